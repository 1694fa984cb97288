"""One pass over an expression at one precision, noting how many bits cancel on the way."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symcascade.core.errors import EvaluationError
from symcascade.core.limits import Budget
from symcascade.expressions.nodes import free
from symcascade.expressions.special import RECORDS, Record
from symcascade.expressions.unsolved import Lemma
from symcascade.numerics import numbers
from symcascade.numerics.numbers import EXACT, EXACT_BITS, Number, inexact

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
    values: dict[sp.Symbol, Number]
    trivial: bool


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
    lemmas: dict[Any, list[LemmaUse]] = field(default_factory=dict)  # by subject
    iterative: bool = False
    routes: dict[str, None] = field(default_factory=dict)

    def spend(self, units: float) -> None:
        self.budget.spend(units * (1 + (self.mp.prec / 700) ** 1.6))

    def took(self, route: str, iterative: bool = False) -> None:
        self.routes[route] = None
        self.iterative |= iterative


class Frame:
    """The values of the symbols, and of the subexpressions found so far. A child frame binds one more variable."""

    def __init__(self, run: Pass, values: dict[Any, Number], parent: Frame | None = None, var: Any = None) -> None:
        self.run, self.values, self.parent, self.var = run, values, parent, var
        self.mp = run.mp
        self.inside: bool = parent is not None and parent.inside
        self.complex: bool = parent is not None and parent.complex
        # One of the many nodes of a quadrature or terms of a series. Far out in a tail everything may cancel,
        # harmlessly, so losses and lemmas are noted only at the few that carry weight.
        self.ordinary: bool = parent is not None and parent.ordinary

    def bind(self, var: sp.Symbol, value: Any, inside: bool = False) -> Frame:
        child = Frame(self.run, {var: value}, self, var)
        child.inside |= inside
        child.complex |= isinstance(value, self.mp.mpc)
        return child

    def __call__(self, expr: sp.Expr) -> Number:
        value = self.values.get(expr)
        if value is None:
            if self.parent is not None and self.var not in free(expr):
                return self.parent(expr)
            value = self.values[expr] = self._compute(expr)
        return value

    def knows(self, symbol: sp.Symbol) -> bool:
        return symbol in self.values or (self.parent is not None and self.parent.knows(symbol))

    def float(self, expr: sp.Expr) -> Number:
        return inexact(self.mp, self(expr))

    def _compute(self, expr: sp.Expr) -> Number:
        kind, mp = type(expr), self.mp
        self.run.spend(2 + len(expr.args))
        if expr.is_Rational:
            return numbers.exact(expr)
        if kind is sp.Add:
            return self.total(map(self, expr.args))
        if kind is sp.Mul:
            return self.product(map(self, expr.args))
        if kind is sp.Pow:
            base, exponent = self(expr.base), self(expr.exp)
            if self.run.iterative and isinstance(exponent, EXACT) and abs(exponent) > _EXACT_IN_A_SERIES:
                base = inexact(mp, base)
            value = numbers.power(mp, base, exponent)
            if isinstance(value, EXACT):
                self.run.spend(numbers.bits(value) / 200)
            else:
                self.amplified(inexact(mp, exponent), 1)
            return value
        if kind in RULES:
            return RULES[kind](expr, self)
        constants = {sp.pi: mp.pi, sp.E: mp.e, sp.oo: mp.inf, -sp.oo: mp.ninf, sp.EulerGamma: mp.euler}
        if expr in constants:
            return +constants[expr]
        if expr is sp.I:
            return mp.mpc(0, 1)
        if expr.is_Atom:
            raise numbers.Undefined(f"{expr} has no value")
        if kind not in RECORDS:
            raise EvaluationError(f"{kind.__name__} cannot be evaluated")
        return self._function(RECORDS[kind], [self(arg) for arg in expr.args])

    def _function(self, record: Record, args: list[Number]) -> Number:
        growing = self.run.iterative and record.node in (sp.factorial, sp.gamma)
        huge = growing and abs(args[0]) > _EXACT_IN_A_SERIES
        if not huge and (value := numbers.exactly(record, args)) is not None:
            return value
        if record.value is None:
            raise EvaluationError(f"{record.node.__name__} cannot be evaluated")
        self.run.spend(record.cost)
        rounded = [inexact(self.mp, arg) for arg in args]
        value = record.value(self.mp, *rounded)
        if record.amplifies:
            self.amplified(rounded[-1], record.amplifies)
        if record.cancels_against:
            self.note_loss(inexact(self.mp, record.cancels_against(rounded[-1])), value)
        return value

    def amplified(self, argument: Number, order: int) -> None:
        """exp(x) turns a relative error in x into one that is x times as large."""
        if argument and 8 < (size := self.mp.mag(argument)) < 200:
            self.lose(order * size)

    def note_loss(self, largest: Number, result: Number) -> None:
        if largest and self.mp.isfinite(largest):
            self.lose(self.mp.mag(largest) - self.mp.mag(result) if result else self.mp.prec)

    def lose(self, lost: int) -> None:
        if self.ordinary:
            return
        if self.inside:
            self.run.lost_inside = max(self.run.lost_inside, lost)
        else:
            self.run.lost = max(self.run.lost, lost)

    def total(self, terms: Iterable[Number]) -> Number:
        mp, exact, rounded = self.mp, 0, []
        for term in terms:
            if not isinstance(term, EXACT):
                rounded.append(term)
            elif numbers.bits(exact := exact + term) > EXACT_BITS // 2:
                rounded.append(inexact(mp, exact))
                exact = 0
        if not rounded:
            return exact
        rounded.append(inexact(mp, exact))
        result = mp.fsum(rounded)
        self.note_loss(max(map(abs, rounded)), result)
        return result

    def product(self, factors: Iterable[Number]) -> Number:
        exact, rounded = 1, None
        for factor in factors:
            if isinstance(factor, EXACT) and numbers.bits(exact) < EXACT_BITS:
                exact *= factor
            else:
                rounded = inexact(self.mp, factor) * (1 if rounded is None else rounded)
        return (
            exact
            if rounded is None or (exact == 0 and self.mp.isfinite(rounded))
            else rounded * inexact(self.mp, exact)
        )
