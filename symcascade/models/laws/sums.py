"""Sums of a fixed or a random number of independent terms."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy as sp

from symcascade.algebra.exppoly import collected
from symcascade.algebra.partial_fractions import inverse_laplace
from symcascade.algebra.rational import simplest
from symcascade.algebra.signs import nonnegative
from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT
from symcascade.expressions.special import Choose
from symcascade.expressions.unsolved import is_closed
from symcascade.models.base import Parameter, public
from symcascade.models.laws.altered import mixture
from symcascade.models.laws.counting import Counting, Geometric
from symcascade.models.laws.finite import Combined, constant
from symcascade.models.laws.indirect import ByTransform, Delegating
from symcascade.models.laws.law import ONE, ZERO, Function, Law, Tails, piecewise
from symcascade.models.process import Process, chained, merged_moves
from symcascade.result import Quantity

NESTED_CONVOLUTIONS = 3
_MOST_PHASES = 40


class Convolution(ByTransform):
    """The sum of two independent laws."""

    def __init__(self, first: Law, second: Law) -> None:
        # The law that is integrated over comes first. One with few values is the cheapest, and then one with a density.
        self._first, self._second = sorted(
            (first, second), key=lambda law: (law._has_density or not law._stated_by_mass, not law._has_density)
        )
        self._low, self._high = first._low + second._low, first._high + second._high
        self._has_density = first._has_density or second._has_density
        self._whole = first._whole and second._whole

    def _phases(self) -> Process | None:
        first, second = self._first._phases(), self._second._phases()
        return chained(first, second) if first and second and first.size + second.size <= _MOST_PHASES else None

    def _laplace(self, s: sp.Expr) -> Quantity:
        return self._first._laplace(s) * self._second._laplace(s)

    def _convolved(self, h: Function, x: sp.Expr) -> Quantity:
        """E[h(x − X₁)] over the X₁ that leave the second term room."""
        if self._second._low == -sp.oo:
            return self._first._expect(lambda y: h(x - y))
        left = sp.Dummy("u", nonnegative=True)
        inner = h(self._second._low + left).lemma()
        return self._first._expect(
            lambda y: inner.replaced({left: x - y - self._second._low}), high=x - self._second._low
        )

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        if self._phases() is not None:
            return super()._tails(x)
        first, second, t = self._first, self._second, self._variable("t")
        if not first._has_density and first._atoms() is not None:
            upper, lower = (first._expect(lambda y, side=side: second._tails(x - y, left)[side]) for side in (0, 1))  # type: ignore[misc]
            return upper, lower
        upper, lower = (self._convolved(lambda u, side=side: second._tails(u, left)[side], t) for side in (0, 1))  # type: ignore[misc]
        if second._low != -sp.oo:
            upper += first._tails(t - second._low)[0]
        exact = self._rational_survival(t)
        if exact is not None or is_closed(upper.formula):
            exact = collected(upper.formula, t) if exact is None else exact
            upper, lower = upper.restated(exact), lower.restated(1 - exact)
        tails = upper.replaced({t: x}), lower.replaced({t: x})
        return piecewise(x, (ONE, ZERO), tails) if t.is_positive else tails

    def _rational_survival(self, t: sp.Dummy) -> sp.Expr | None:
        s = sp.Dummy("s", positive=True)
        return inverse_laplace((1 - self._laplace(s).formula) / s, s, t) if self._low == 0 else None

    def _pdf(self, x: sp.Expr) -> Quantity:
        if self._phases() is not None or not self._second._has_density:
            return super()._pdf(x)
        return self._convolved(self._second._pdf, x)

    def _expect(self, h: Function, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Quantity:
        if self._has_density:
            return super()._expect(h, low, high)

        def given(y: sp.Expr) -> Quantity:
            return self._second._expect(lambda z: h(y + z), *(e if e.is_infinite else e - y for e in (low, high)))

        return self._first._expect(given)

    def _moment(self, r: sp.Expr) -> Quantity:
        if not r.is_Integer or r > 20:
            return Law._moment(self, r)
        terms = (_moment(self._first, j) * _moment(self._second, r - j) * Choose(r, j) for j in range(r + 1))
        total = Quantity.total(terms)
        return Quantity(total.formula, super()._moment(r).definition) if self._phases() else total


def _moment(law: Law, r: Any) -> Quantity:
    return law._moment(sp.Integer(r)) if r else ONE


def _sum_moment(law: Law, n: sp.Expr, r: int) -> Quantity:
    """E (X₁ + … + Xₙ)^r, by Bell's polynomials in the moments of one term."""
    moments = [_moment(law, j).lemma() for j in range(1, r + 1)]

    def total(*ms: sp.Expr) -> sp.Expr:
        return sp.Add(*(sp.Mul(*(n - i for i in range(j))) * sp.bell(r, j, ms[: r - j + 1]) for j in range(1, r + 1)))

    return Quantity.combine(total, *moments)


class _Repeated(ByTransform):
    def __init__(self, law: Law, n: sp.Expr) -> None:
        if not law._has_density or not nonnegative(law._low):
            raise InputError(f"a sum of many {type(law).__name__} terms is not available; give a small number of them")
        self._law, self._n = law, n

    def _laplace(self, s: sp.Expr) -> Quantity:
        return Quantity.combine(lambda f: f**self._n, self._law._laplace(s))

    def _moment(self, r: sp.Expr) -> Quantity:
        return _sum_moment(self._law, self._n, int(r)) if r.is_Integer and r <= 12 else super()._moment(r)


def added(first: Law, second: Law) -> Law:
    if any(law._atoms() == [(0, 1)] for law in (first, second)):
        return second if first._atoms() == [(0, 1)] else first
    if family := first._plus(second):
        return family
    return Combined("sum", first, second) if first._atoms() and second._atoms() else Convolution(first, second)


def repeated(law: Law, n: sp.Expr) -> Law:
    """The sum of n independent copies."""
    if n in (0, 1):
        return law if n == 1 else constant(sp.S.Zero)
    if family := law._repeated(n):
        return family
    phases = law._phases()
    if n.is_Integer and (n <= NESTED_CONVOLUTIONS or law._atoms() or (phases and n * phases.size <= _MOST_PHASES)):
        limits.within(n, limits.PARTS, "the number of terms", "use fewer")
        return reduce(added, [law] * int(n))
    return _Repeated(law, n)


@public
class Total(Delegating):
    """The sum of independent terms, or of `copies` of one.

    >>> from symcascade import Normal
    >>> print(Total(Normal("m", "s"), copies="n").variance())
    n*s^2
    """

    def __init__(self, *terms: Any, copies: Parameter = None) -> None:
        self._take([self._adopt(term, Law, "term") for term in terms], copies)

    def _take(self, terms: list[Law], copies: Parameter) -> None:
        if not terms or (copies is not None and len(terms) > 1):
            raise InputError(f"{type(self).__name__} needs one or more parts, and just one with copies=")
        limits.within(len(terms), 100, "the number of parts", "use copies= for like parts")
        self._terms, self._copies = terms, None if copies is None else self._read(copies, "number of copies", COUNT)
        if copies is not None:
            self._repeatable()
        self._settle()

    def _built(self) -> Law:
        return reduce(added, self._terms) if self._copies is None else repeated(self._terms[0], self._copies)


class Compound(ByTransform):
    def __init__(self, count: Law, term: Law) -> None:
        self._count, self._term = count, term
        self._has_density, self._whole = term._has_density and bool(count._low.is_positive), term._whole
        self._low = sp.S.Zero if nonnegative(term._low) else -sp.oo

    def _over_counts(self, measure: Callable[[Law], Quantity]) -> Quantity:
        """The mean of a measure of the sum. The empty sum stands apart, since no family holds it."""
        if self._count._low.is_positive:
            return self._count._expect(lambda n: measure(repeated(self._term, n)))
        some = self._count._expect(lambda n: measure(repeated(self._term, n)), low=sp.S.Zero)
        return self._count._tails(sp.S.Zero)[1] * measure(constant(sp.S.Zero)) + some

    def _phases(self) -> Process | None:
        phases = self._term._phases()
        if not isinstance(self._count, Geometric) or phases is None or phases.last in phases.start:
            return None
        p, last = self._count._p, phases.last
        moves = [(i, j, w * p if j == last else w) for (i, j), w in phases.moves.items()]
        moves += [(i, j, w * (1 - p) * a) for i, w in phases.exits.items() for j, a in phases.start.items() if i != j]
        return Process(phases.size, merged_moves(moves), phases.start)

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        if self._phases() is not None:
            return super()._tails(x)
        return self._over_counts(lambda law: law._tails(x, left)[0]), self._over_counts(
            lambda law: law._tails(x, left)[1]
        )

    def _pdf(self, x: sp.Expr) -> Quantity:
        return (
            super()._pdf(x) if self._phases() or not self._has_density else self._over_counts(lambda law: law._pdf(x))
        )

    def _laplace(self, s: sp.Expr) -> Quantity:
        one = self._term._laplace(s).lemma()
        total = self._count._expect(lambda n: Quantity.combine(lambda f: f**n, one))
        known = isinstance(self._count, Counting)
        return total.restated(simplest(self._count._generating(one.formula))) if known else total  # type: ignore[attr-defined]

    def _moment(self, r: sp.Expr) -> Quantity:
        if not r.is_Integer or r > 12:
            return super()._moment(r)
        return self._count._expect(lambda n: _sum_moment(self._term, n, int(r)))

    def _atoms(self) -> list[tuple[sp.Expr, sp.Expr]] | None:
        counts = self._count._atoms()
        if counts is None or self._term._atoms() is None:
            return None
        return mixture([(p, repeated(self._term, n)) for n, p in counts])._atoms()


@public
class RandomSum(Delegating):
    """The sum of a random number of independent terms. Nested, it counts the leaves of a branching tree.

    >>> from symcascade import Exponential, Geometric
    >>> print(RandomSum(Geometric("q"), Exponential("lambda")).reliability("t"))
    exp(-lambda*q*t)
    """

    def __init__(self, count: Any, term: Any) -> None:
        self._count, self._term = self._adopt(count, Law, "count"), self._adopt(term, Law, "term")
        self._repeatable()
        if not self._count._whole:
            raise InputError("the count of RandomSum must take whole values, as Geometric, Poisson and Binomial do")
        self._settle()

    def _built(self) -> Law:
        return Compound(self._count, self._term)
