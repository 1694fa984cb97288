"""An expression as a truncated power series: in a variable for a coefficient, or in exp(−s) for a transform."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from itertools import count

import sympy as sp

from symcascade.expressions import nodes, special
from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import Lemma, TermWithRest
from symcascade.numerics import floats, lemmas, numbers
from symcascade.numerics.closures import Meter, constant_fraction
from symcascade.numerics.errors import Diverges
from symcascade.numerics.floats import INFINITY, NOTHING, ONE
from symcascade.numerics.frames import Frame
from symcascade.numerics.layout import is_infinite
from symcascade.numerics.numbers import EXACT, Number, Undefined
from symcascade.numerics.power_series import NAUGHT, UNIT, Arithmetic, Coefficient, Series, TooShort, size
from symcascade.numerics.series import rests_of
from symcascade.numerics.sums import domain, limits_of

# An infinite sum ends after so many terms in a row that lie beyond the limit, each further than the last; after so
# many that are negligible, with a bound on the rest or without one; or after so many zeros.
_BEYOND, _QUIET_WITH_A_REST, _QUIET, _ZEROS = 3, 2, 8, 200
_MOST_RISING = 5000
_MOST_ROUNDS = 40
_SUMS = (nodes.Sum, nodes.SumOver, nodes.SubsetSum, nodes.RootSum)


class Expansion:
    """The walk over an expression. A subclass says what the variable is, and what becomes of other kinds of node."""

    def __init__(self, var: sp.Symbol, meter: Meter) -> None:
        self.var, self.meter = var, meter
        self.arithmetic = Arithmetic(NAUGHT, meter)
        self.irrational = False  # some exponent has been rounded
        self._known: dict[tuple[sp.Expr, Frame], Series] = {}
        self._powers: dict[tuple[sp.Expr, Frame], tuple[Number, Series]] = {}

    def variable(self) -> Series:
        raise NotImplementedError

    def other(self, expr: sp.Expr, frame: Frame) -> Series:
        raise NotImplementedError

    def test_point(self) -> Number:
        """A value of the variable at which a lemma can be tested."""
        raise NotImplementedError

    def bound_on_the_rest(self, sizes: list[int]) -> int:
        """The size beside which the weight of the rest of a sum must be negligible, given its coefficients' sizes."""
        raise NotImplementedError

    def blurred(self, value: Number, blur: int) -> Coefficient:
        """A constant in which something has cancelled."""
        self.arithmetic.cancels = True
        return value

    def raising(self, node: sp.Pow, frame: Frame, exponent: Number) -> None:
        """Called before each power is taken."""

    def up_to(self, limit: Number, expr: sp.Expr, frame: Frame) -> Series:
        """Every term whose exponent is at most the limit. A negative one on the way takes the others further."""
        working = limit
        for _ in range(_MOST_ROUNDS):
            self.arithmetic.limit, self._known, self._powers = working, {}, {}
            try:
                found = self(expr, frame)
            except TooShort as short:
                working = max(short.order, 2 * working + UNIT)
                continue
            if found.order > limit:
                return found
            working = max(working + limit - found.order, self._next_limit(working))
        raise Undefined("this has no expansion in powers")

    def _next_limit(self, working: Number) -> Number:
        orders = [series.order for series in self._known.values() if working < series.order < INFINITY]
        return min(orders, default=working + UNIT)

    def __call__(self, expr: sp.Expr, frame: Frame) -> Series:
        if self.var not in free(expr):
            value, blur = frame.measured(expr)
            constant = floats.from_mp(value)
            if blur is not None and frame.loss(value, blur) > 4:
                constant = self.blurred(constant, blur)
            return self.arithmetic.series({NAUGHT: constant})
        owner = frame.owner(expr)
        if owner is frame and frame.parent is not None:  # one term of a sum, which is not met again
            return self._fresh(expr, frame)
        if (expr, owner) not in self._known:
            self._known[expr, owner] = self._fresh(expr, owner)
        return self._known[expr, owner]

    def exponent(self, expr: sp.Expr, frame: Frame) -> Number:
        """A constant as a fraction. An irrational one is rounded the same way at every precision."""
        value, _ = frame.measured(expr)
        if isinstance(value, EXACT):
            return floats.from_mp(value)
        self.irrational, run = True, frame.run
        with frame.mp.workprec(run.precision), floats.context(run.precision):
            value = constant_fraction(expr, Frame(run, frame.bindings(free(expr))).quiet())
        if not isinstance(value, EXACT):
            raise Undefined("an exponent or a delay is not a real number here")
        return value

    def exponential(self, exponent: sp.Expr, frame: Frame) -> Series:
        inner = self(exponent, frame)
        if inner.valuation < 0:
            raise Undefined("this has no expansion in powers")
        return self.arithmetic.exponential(inner)

    def _fresh(self, expr: sp.Expr, frame: Frame) -> Series:
        arithmetic = self.arithmetic
        if expr == self.var:
            return self.variable()
        if expr.is_Add:
            return arithmetic.sum(self(term, frame) for term in expr.args)
        if expr.is_Mul:
            return self._product((factor, frame) for factor in sorted(expr.args, key=lambda f: self.var in free(f)))
        if expr.is_Pow and self.var not in free(expr.exp):
            return self._power(expr, frame)
        if expr.is_Pow:
            return self.exponential(expr.exp * sp.log(expr.base), frame)
        if isinstance(expr, sp.exp):
            return self.exponential(expr.args[0], frame)
        if isinstance(expr, special.OneMinusExp):
            return self(1 - sp.exp(-expr.args[0], evaluate=False), frame)
        if isinstance(expr, Lemma):
            return self._lemma(expr, frame)
        if isinstance(expr, TermWithRest | nodes.Large):
            return self(expr.args[0], frame)
        if isinstance(expr, nodes.Cases) and self.var not in free(expr.args[0]):
            return self(expr.args[1 if frame.quiet().is_negative(expr.args[0]) else 2], frame)
        if isinstance(expr, nodes.Element) and self.var not in free(expr.args[0]):
            return self(numbers.entry(expr.args[1], frame.measured(expr.args[0])[0]), frame)
        if isinstance(expr, (*_SUMS, nodes.Product, nodes.ProductOver)) and self.var not in free(sp.Tuple(*expr.over)):
            return self._over_an_index(expr, frame)
        return self.other(expr, frame)

    def _product(self, factors: Iterator[tuple[sp.Expr, Frame]]) -> Series:
        found = []
        for factor, frame in factors:
            found.append(self(factor, frame))
            if found[-1] == Series({}):
                return found[-1]
        return reduce(self.arithmetic.product, found, Series({NAUGHT: UNIT}))

    def _power(self, node: sp.Pow, frame: Frame) -> Series:
        """A sum over n asks for one power after another, so each is found from the last."""
        base, exponent = self(node.base, frame), self.exponent(node.exp, frame)
        self.raising(node, frame, exponent)
        key = (node.base, frame.owner(node.base))
        last = self._powers.get(key)
        if last is not None and last[0] == exponent - 1 and last[0] > 0:
            found = self.arithmetic.product(last[1], base)
        else:
            found = self.arithmetic.power(base, exponent)
        if key[1] is not frame:
            self._powers[key] = exponent, found
        return found

    def _lemma(self, node: Lemma, frame: Frame) -> Series:
        try:
            found = self(node.formula, frame)
        except lemmas.FORMULA_FAILS:
            return self(node.definition, frame)
        if frame.run.audit:
            lemmas.note(node, frame.bind(self.var, self.test_point()), lemmas.Rank.TELLING)
        return found

    def _over_an_index(self, node: nodes.Binder, frame: Frame) -> Series:
        if isinstance(node, nodes.Sum):
            first, last = limits_of(node, frame.quiet())
            if is_infinite(last):
                return self._endless(node, frame, first)
        children = (_child(frame, node.var, value) for value in domain(node, frame.quiet()))
        if isinstance(node, _SUMS):
            return self.arithmetic.sum(self(node.body, child) for child in children)
        return self._product((node.body, child) for child in children)

    def _endless(self, node: nodes.Sum, frame: Frame, first: int) -> Series:
        """An infinite sum, until its terms lie beyond the limit or no longer change any coefficient."""
        total: dict[Number, Coefficient] = {}
        rests, bits = rests_of(node.body)[0], floats.precision()
        order, onset, largest = INFINITY, -INFINITY, NOTHING
        beyond = quiet = zeros = rising = 0
        for i in count(first):
            child = _child(frame, node.var, i)
            term = self(node.body, child)
            order = min(order, term.order)
            if not term.terms and term.order < INFINITY:
                beyond, onset = beyond + 1 if term.order > onset else 0, term.order
                if beyond >= _BEYOND:
                    return self.arithmetic.series(total, order)
                continue
            negligible = all(size(c) <= max(NOTHING, size(total.get(e, NAUGHT)) - bits) for e, c in term.terms.items())
            self.arithmetic.add_to(total, term)
            beyond = 0 if term.terms else beyond
            quiet, zeros = quiet + 1 if negligible else 0, 0 if term.terms else zeros + 1
            if rests and quiet >= _QUIET_WITH_A_REST:
                rest = max(size(c) for bound in rests for c in (NAUGHT, *self(bound, child).terms.values()))
                if rest == NOTHING and zeros == quiet:
                    return self.arithmetic.series(total, order)
                if rest < self.bound_on_the_rest([size(c) for c in total.values()]) - bits:
                    break
            elif not rests and quiet >= (_ZEROS if zeros else _QUIET):
                break
            if term.terms and (here := size(term.terms[term.valuation])) > largest:
                largest, rising = here, rising + 1
                if rising > _MOST_RISING:
                    raise Diverges("a series diverges here")
        return self.arithmetic.series({e: c * ONE for e, c in total.items()}, order)


def _child(frame: Frame, var: sp.Symbol, value: Number) -> Frame:
    """The same frame each time, so that a weight is computed once however often its sum is expanded."""
    key = (var, value)
    if key not in frame.values:
        frame.values[key] = frame.bind(var, value)
    return frame.values[key]
