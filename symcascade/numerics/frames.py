"""One pass over an expression at one precision, noting how many bits cancel on the way.

A value may carry a blur: the size, as a power of two, of the numbers from which it was computed. Its error is that
of a number so large. A blurred term of a sum does no harm beside a larger one, so only the blur that reaches the
whole expression makes the precision rise.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symcascade.core.errors import EvaluationError
from symcascade.core.limits import Budget
from symcascade.expressions.nodes import free, parts
from symcascade.expressions.special import RECORDS, Log1p, OneMinusExp, Phi, Record
from symcascade.expressions.unsolved import Expectation, Lemma
from symcascade.numerics import numbers
from symcascade.numerics.numbers import EXACT, EXACT_BITS, Number, Undefined, inexact

# A value and its blur, which is None where nothing has cancelled.
Measured = tuple[Number, int | None]
# The bits by which the working precision exceeds the goal, at least. They absorb the rounding of a million
# operations, or a small cancellation inside an integrand.
GUARD_BITS = 24
# An iteration inside another is asked for at most the working precision less these, which its own rounding takes.
_ROUNDING_BITS = 14
# A number with no more good bits than these may have either sign.
_BITS_OF_A_SIGN = 8
# An argument that amplifies errors by fewer bits than the first costs only guard bits. Beyond the second, the
# functions return their limits.
_AMPLIFIED_BITS = (8, 200)
# In a long series, exact powers and factorials beyond this would grow huge.
_EXACT_IN_A_SERIES = 200
# How each kind of node is evaluated. The modules beside this one enrol their kinds.
RULES: dict[type, Callable[[Any, Frame], Number]] = {}


def rule(*kinds: type) -> Callable[[Any], Any]:
    def enrol(function: Any) -> Any:
        RULES.update(dict.fromkeys(kinds, function))
        return function

    return enrol


@dataclass
class LemmaUse:
    """A lemma, and the values of its symbols at one place where it was used."""

    lemma: Lemma
    values: dict[Any, Number]
    rank: int  # a test at a use of lower rank shows more


@dataclass(slots=True)
class _Account:
    """What has cancelled in the node that is being computed."""

    region: Frame | None
    inherited: int = 0  # bits lost by its operands
    own: int = 0  # bits lost by the node itself
    inherited_blur: int | None = None
    blur: int | None = None


@dataclass
class Pass:
    mp: Any
    goal: int  # bits wanted of each quadrature, series or root
    budget: Budget
    provisional: bool = False
    shift: float = 0.0  # non-zero selects other nodes and other methods, for a second opinion
    audit: bool = False  # note where lemmas are used, to test them against their definitions
    lost: int = 0  # bits cancelled outside any integrand
    lost_inside: int = 0  # bits cancelled within one
    largest_term: float = -math.inf  # about log₂ of the largest term of a rounded sum that has cancelled
    starved: bool = False  # an inner iteration was wanted to more bits than the precision allows
    iterative: bool = False
    estimated: bool = True  # every iteration so far has estimated its own error
    routes: dict[str, None] = field(default_factory=dict)
    lemmas: dict[Any, list[LemmaUse]] = field(default_factory=dict)  # by subject
    shared: dict[Any, Any] = field(default_factory=dict)  # work that one node leaves for another
    account: _Account | None = None

    def __post_init__(self) -> None:
        self.precision: int = self.mp.prec
        self.finest = max(self.goal, self.precision - _ROUNDING_BITS)  # the most bits asked of an inner iteration

    def spend(self, units: float) -> None:
        """Charge for so many operations on mpmath's numbers, whose cost grows slowly with the precision at first."""
        self.budget.spend(units * (1 + (self.mp.prec / 700) ** 1.6))

    def took(self, route: str, iterative: bool = False, estimated: bool = False) -> None:
        """Name a route. An iterative one that has not estimated its error is confirmed by a second pass."""
        self.routes[route] = None
        self.iterative |= iterative
        self.estimated &= estimated or not iterative

    @contextmanager
    def refined(self, goal: int) -> Iterator[None]:
        """Work to another goal for a while, with the same guard."""
        before, step = (self.goal, self.finest), goal - self.goal
        with self.mp.workprec(self.finest + _ROUNDING_BITS + step):
            self.goal, self.finest = goal, self.finest + step
            try:
                yield
            finally:
                self.goal, self.finest = before


class Frame:
    """The values of the symbols, and of the subexpressions found so far. A child frame binds one more variable."""

    def __init__(self, run: Pass, values: dict[Any, Any], parent: Frame | None = None, var: Any = None) -> None:
        self.run, self.values, self.parent, self.var = run, values, parent, var
        self.mp = run.mp
        self.blurs: dict[sp.Expr, int] = {}
        # The frame of the nearest enclosing integrand or other function that an iteration samples.
        self.region: Frame | None = parent.region if parent else None
        self.complex: bool = parent is not None and parent.complex
        # One of the many nodes of a quadrature or terms of a series. Far out in a tail everything may cancel,
        # harmlessly, so losses and lemmas are noted only at the few that carry weight.
        self.ordinary: bool = parent is not None and parent.ordinary

    @property
    def inside(self) -> bool:
        return self.region is not None

    @property
    def goal(self) -> int:
        """The bits wanted of an iteration here. Inside another, it also pays for what cancels there."""
        return max(self.run.goal, self.run.finest + _ROUNDING_BITS - GUARD_BITS) if self.inside else self.run.goal

    def bind(self, var: sp.Symbol, value: Any, inside: bool = False) -> Frame:
        # A subset is kept under a key of its own, so that it can never be taken for a number.
        child = Frame(self.run, {(var,) if isinstance(value, tuple) else var: value}, self, var)
        if inside:
            child.region = child
        child.complex |= isinstance(value, self.mp.mpc)
        return child

    def quiet(self) -> Frame:
        """The same values, for a side calculation whose losses do not count."""
        child = Frame(self.run, {}, self)
        child.ordinary = True
        return child

    def bindings(self, symbols: Iterable[sp.Symbol]) -> dict[Any, Any]:
        """The values of those of the symbols that have one, from which a new frame can start."""
        found: dict[Any, Any] = {}
        for symbol in symbols:
            values = self.owner(symbol).values
            found |= {key: values[key] for key in (symbol, (symbol,)) if key in values}
        return found

    def owner(self, expr: sp.Basic) -> Frame:
        """The outermost frame in which the expression has the value that it has here."""
        frame, symbols = self, free(expr)
        while frame.parent is not None and frame.var not in symbols:
            frame = frame.parent
        return frame

    def members(self, subset: sp.Expr) -> tuple[int, ...]:
        found = self.owner(subset).values.get((subset,))
        if found is None:
            raise Undefined("a subset is needed here, and a number was given")
        return found

    def __call__(self, expr: sp.Expr) -> Number:
        """The value. What it has lost is charged to the node that is being computed."""
        value, blur = self.measured(expr)
        if blur is not None and not self.ordinary:
            account, lost = self.run.account, self.loss(value, blur)
            if account is not None and account.region is self.region:
                account.inherited = max(account.inherited, lost)
                account.inherited_blur = blur if account.inherited_blur is None else max(account.inherited_blur, blur)
            else:
                self._report(lost)
        return value

    def float(self, expr: sp.Expr) -> Number:
        return inexact(self.mp, self(expr))

    def measured(self, expr: sp.Expr) -> Measured:
        """The value and its blur, for which the caller answers."""
        value = self.values.get(expr)
        if value is None:
            if self.parent is not None and self.var not in free(expr):
                return self.parent.measured(expr)
            value = self.values[expr] = self._compute(expr) if self.ordinary else self._accounted(expr)
        return value, self.blurs.get(expr)

    def passed(self, expr: sp.Expr) -> Number:
        """The value of an operand that is also the value of the node that is being computed."""
        value, blur = self.measured(expr)
        self.blur(blur)
        return value

    def sign(self, expr: sp.Expr) -> int | None:
        """−1, 0 or 1, to which a loss matters only if it leaves nothing: it is then None."""
        value, blur = self.measured(expr)
        if blur is not None and self.loss(value, blur) > self.goal - _BITS_OF_A_SIGN:
            return None
        return int(value.real > 0) - int(value.real < 0)

    def is_negative(self, expr: sp.Expr) -> bool:
        if self.sign(expr) is None:
            self.lose(self.mp.prec)
        return bool(self.measured(expr)[0].real < 0)

    def size(self, value: Number) -> int:
        """About log₂ of a number that is not zero."""
        if isinstance(value, EXACT):
            return value.numerator.bit_length() - value.denominator.bit_length() + 1
        return self.mp.mag(value) if self.mp.isfinite(value) else 0

    def loss(self, value: Number, blur: int) -> int:
        return int(min(blur - self.size(value), self.mp.prec)) if value else self.mp.prec

    def blur(self, blur: int | None) -> None:
        """Say that the node being computed has the error of a number of this size."""
        account = self.run.account
        if blur is not None and account is not None and not self.ordinary:
            account.blur = blur if account.blur is None else max(account.blur, blur)

    def lose(self, lost: int) -> None:
        """Say that the node being computed loses so many bits."""
        account = self.run.account
        if account is not None and account.region is self.region and not self.ordinary:
            account.own = max(account.own, lost)
        else:
            self._report(lost)

    def note_loss(self, largest: Number, result: Number) -> None:
        if largest and self.mp.isfinite(largest):
            self.lose(self.loss(result, self.size(largest)))

    def amplified(self, argument: Number, order: int) -> None:
        """exp(x) turns a relative error in x into one that is x times as large."""
        if argument and _AMPLIFIED_BITS[0] < (size := self.size(argument)) < _AMPLIFIED_BITS[1]:
            self.lose(order * size)

    def total(self, terms: Iterable[Measured]) -> Number:
        """The sum, as the value of the node that is being computed."""
        mp, exact, rounded = self.mp, 0, []
        for term, blur in terms:
            self.blur(blur)
            if not isinstance(term, EXACT):
                rounded.append(term)
            elif numbers.bits(exact := exact + term) > EXACT_BITS // 2:
                rounded.append(inexact(mp, exact))
                exact = 0
        if not rounded:
            return exact
        rounded.append(inexact(mp, exact))
        largest, found = max((self.size(term) for term in rounded if term), default=None), mp.fsum(rounded)
        self.blur(largest)
        if largest is not None and not self.inside and self.loss(found, largest) > mp.prec // 2:
            self.run.largest_term = max(self.run.largest_term, largest)
        return found

    def product(self, factors: Iterable[Measured]) -> Number:
        """The product, as the value of the node that is being computed."""
        measured, exact, rounded = list(factors), 1, None
        for factor, _ in measured:
            if isinstance(factor, EXACT) and numbers.bits(exact) < EXACT_BITS:
                exact *= factor
            else:
                rounded = inexact(self.mp, factor) * (1 if rounded is None else rounded)
        if any(blur is not None for _, blur in measured):
            self.blur(self._blur_of_product(measured))
        if rounded is None or (exact == 0 and self.mp.isfinite(rounded)):
            return exact
        return rounded * inexact(self.mp, exact)

    def _blur_of_product(self, factors: list[Measured]) -> int | None:
        if any(not value and blur is None for value, blur in factors):
            return None
        if any(not value for value, _ in factors):
            return sum(self.size(value) if blur is None else blur for value, blur in factors)
        product = self.mp.fprod(inexact(self.mp, value) for value, _ in factors)
        return self.size(product) + max(blur - self.size(value) for value, blur in factors if blur is not None)

    def _report(self, lost: int) -> None:
        if self.ordinary:
            return
        if self.inside:
            self.run.lost_inside = max(self.run.lost_inside, lost)
        else:
            self.run.lost = max(self.run.lost, lost)

    def _accounted(self, expr: sp.Expr) -> Number:
        run, account = self.run, _Account(self.region)
        outer, run.account = run.account, account
        try:
            value = self._compute(expr)
        finally:
            run.account = outer
        blur, lost = account.blur, account.inherited + account.own
        if isinstance(expr, Expectation) and account.inherited_blur is not None:
            # A structure's chance moves by no more than its parts' do, however few digits of those are left.
            blur, lost = account.inherited_blur, account.own
            if value and account.inherited < self.mp.prec:
                blur = min(blur, self.size(value) + account.inherited)
        if blur is not None and value and blur <= self.size(value):
            blur = None
        if lost > 0 and value:
            blur = (self.size(value) if blur is None else blur) + lost
        elif lost > 0:  # a zero has no size by which to tell what the loss means for the whole
            self._report(min(lost, self.mp.prec))
        if blur is not None:
            self.blurs[expr] = blur
        return value

    def _compute(self, expr: sp.Expr) -> Number:
        kind, mp = type(expr), self.mp
        self.run.spend(2 + len(expr.args))
        if expr.is_Rational:
            return numbers.exact(expr)
        if kind is sp.Add:
            return self.total(map(self.measured, expr.args))
        if kind is sp.Mul:
            return self.product(map(self.measured, expr.args))
        if kind is sp.Pow:
            return self._power(expr.base, self(expr.exp))
        if kind in RULES:
            return RULES[kind](expr, self)
        if kind in RECORDS:
            return self._function(RECORDS[kind], self._arguments(expr))
        constants = {sp.pi: mp.pi, sp.E: mp.e, sp.oo: mp.inf, -sp.oo: mp.ninf, sp.EulerGamma: mp.euler}
        if expr in constants:
            return +constants[expr]
        if expr is sp.I:
            return mp.mpc(0, 1)
        if expr.is_Atom:
            raise Undefined(f"{expr} has no value")
        raise EvaluationError(f"{kind.__name__} cannot be evaluated")

    def _arguments(self, function: sp.Expr) -> list[Number]:
        """For some functions, what an argument has lost means less than the same loss in the value."""
        if isinstance(function, sp.Abs | sp.Min | sp.Max):
            return [self.passed(arg) for arg in function.args]
        if isinstance(function, Phi) and (limit := self._with_logarithms_of_zero(function.args[0])) is not None:
            return [limit]
        if isinstance(function, sp.exp | OneMinusExp | Log1p | Phi):
            value, blur = self.measured(function.args[0])
            if blur is not None and abs(value) < 0.5:
                self.blur(blur)  # their slopes are about 1 there
                return [value]
        return [self(arg) for arg in function.args]

    def _with_logarithms_of_zero(self, expr: sp.Expr) -> Number | None:
        """±∞ for a + b log 0, since a lognormal tail has a value at 0. None for any other expression."""
        try:
            self.measured(expr)
        except ZeroDivisionError:
            logarithms = parts(expr, sp.log)
            infinite = {log: self.mp.ninf for log in logarithms if self.measured(log.args[0]) == (0, None)}
            value = Frame(self.run, self.bindings(free(expr)) | infinite).quiet()(expr)
            if self.mp.isinf(value):
                return value
            raise
        return None

    def _power(self, operand: sp.Expr, exponent: Number) -> Number:
        base, blur = self.measured(operand)
        if blur is not None and not base and isinstance(exponent, EXACT) and exponent >= 1:
            self.blur(max(blur, int(blur * exponent)))
        else:
            self(operand)
        if self.run.iterative and isinstance(exponent, EXACT) and abs(exponent) > _EXACT_IN_A_SERIES:
            base = inexact(self.mp, base)
        value = numbers.power(self.mp, base, exponent)
        if isinstance(value, EXACT):
            self.run.spend(numbers.bits(value) / 200)
        elif base:
            self.amplified(exponent, 1)
        return value

    def _function(self, record: Record, args: list[Number]) -> Number:
        growing = self.run.iterative and record.node in (sp.factorial, sp.gamma)
        huge = growing and abs(args[0]) > _EXACT_IN_A_SERIES
        if not huge and (value := numbers.exactly(record, args)) is not None:
            return value
        self.run.spend(record.cost)
        rounded = [inexact(self.mp, arg) for arg in args]
        if record.loses and not (isinstance(args[-1], EXACT) and args[-1].denominator == 1):
            self.lose(record.loses(self.mp, *rounded))
        value = numbers.applied(record, self.mp, rounded)
        if record.amplifies and value:
            self.amplified(rounded[-1], record.amplifies)
        if record.cancels_against and (largest := record.cancels_against(*rounded)):
            self.blur(self.size(largest))
        return value
