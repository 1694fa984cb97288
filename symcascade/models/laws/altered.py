"""Laws made from others: mixed, shifted, cut, aged, or with the hazard changed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symcascade.algebra.exppoly import poisson_tail
from symcascade.algebra.tidy import at_most, cases, extreme, raised
from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, EXTENDED_REAL, NATURAL, NONNEGATIVE, POSITIVE, PROBABILITY
from symcascade.core.scope import within_scope
from symcascade.expressions.special import GammaP, GammaQ, Log1p, OneMinusExp
from symcascade.models.base import Parameter, listed, public, sums_to_one
from symcascade.models.laws.finite import within
from symcascade.models.laws.law import ONE, ZERO, Function, Law, Tails, life_law, piecewise
from symcascade.models.process import Process, merged_moves
from symcascade.result import Quantity


@public
class Mixture(Law):
    """With each weight as its probability, a draw from that law.

    >>> from symcascade import Exponential
    >>> print(Mixture([("w", Exponential("a")), ("1 - w", Exponential("b"))]).mean())
    w/a + (1 - w)/b
    """

    def __init__(self, components: Any) -> None:
        pairs = [listed(pair, "each (weight, law) of Mixture", 2) for pair in listed(components, "Mixture's argument")]
        self._settle([(self._read(w, "weight", PROBABILITY), self._adopt(law, Law, "component")) for w, law in pairs])
        sums_to_one([weight for weight, _ in self._parts], self._scope, "the weights of Mixture")

    def _settle(self, parts: list[tuple[sp.Expr, Law]]) -> None:
        self._parts = [(weight, law) for weight, law in parts if weight != 0]
        laws = [law for _, law in self._parts]
        if not laws:
            raise InputError("the weights of Mixture must sum to 1, but the sum is 0")
        with within_scope(self._scope):
            self._low = extreme(sp.Min, [law._low for law in laws])
            self._high = extreme(sp.Max, [law._high for law in laws])
        self._has_density = all(law._has_density for law in laws)
        self._whole = all(law._whole for law in laws)
        self._stated_by_mass = all(law._stated_by_mass for law in laws)

    def _mixed(self, measure: Callable[[Law], Quantity]) -> Quantity:
        return Quantity.total(measure(law) * weight for weight, law in self._parts)

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        each = [[tail * weight for tail in law._tails(x, left)] for weight, law in self._parts]
        upper, lower = (Quantity.total(side) for side in zip(*each, strict=True))
        return upper, lower

    def _pdf(self, x: sp.Expr) -> Quantity:
        return self._mixed(lambda law: law._pdf(x)) if self._has_density or self._whole else super()._pdf(x)

    def _expect(self, h: Function, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Quantity:
        return self._mixed(lambda law: law._expect(h, low, high))

    def _moment(self, r: sp.Expr) -> Quantity:
        return self._mixed(lambda law: law._moment(r))

    def _laplace(self, s: sp.Expr) -> Quantity:
        return self._mixed(lambda law: law._laplace(s))

    def _atoms(self) -> list[tuple[sp.Expr, sp.Expr]] | None:
        each = [(weight, law._atoms()) for weight, law in self._parts]
        return None if any(a is None for _, a in each) else [(v, w * p) for w, a in each for v, p in a or ()]

    def _phases(self) -> Process | None:
        each = [(weight, phases) for weight, law in self._parts if (phases := law._phases())]
        if len(each) < len(self._parts):
            return None
        last, offset, moves, start = sum(phases.last for _, phases in each), 0, [], []
        for weight, phases in each:
            number = [*range(offset, offset + phases.last), last]
            moves += [(number[i], number[j], w) for (i, j), w in phases.moves.items()]
            start += [(number[i], 0, weight * w) for i, w in phases.start.items()]
            offset += phases.last
        return Process(last + 1, merged_moves(moves), {i: w for (i, _), w in merged_moves(start).items()})


def mixture(parts: list[tuple[sp.Expr, Law]]) -> Mixture:
    """A mixture of weights that have been read already and sum to 1."""
    law = Mixture.__new__(Mixture, parts)
    law._settle(parts)
    return law


class _Altered(Law):
    _law: Law

    def _take(self, law: Law) -> None:
        self._law, self._low, self._high = law, law._low, law._high
        self._has_density, self._stated_by_mass = law._has_density, law._stated_by_mass


@public
class Shifted(_Altered):
    """X + by.

    >>> from symcascade import Exponential
    >>> print(Shifted(Exponential("a"), "d").mean())
    (1 + a*d)/a
    """

    def __init__(self, law: Any, by: Parameter) -> None:
        self._take(self._adopt(law, Law, "law"))
        self._shift(self._position(by, "shift"))

    def _shift(self, by: sp.Expr) -> None:
        self._by = by
        self._low, self._high = (end if end.is_infinite else end + by for end in (self._low, self._high))

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        return self._law._tails(x - self._by, left)

    def _pdf(self, x: sp.Expr) -> Quantity:
        return self._law._pdf(x - self._by)

    def _expect(self, h: Function, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Quantity:
        ends = (end if end.is_infinite else end - self._by for end in (low, high))
        return self._law._expect(lambda x: h(x + self._by), *ends)

    def _moment(self, r: sp.Expr) -> Quantity:
        return self._expect(lambda x: Quantity.of(x**r))

    def _laplace(self, s: sp.Expr) -> Quantity:
        return self._law._laplace(s) * sp.exp(-s * self._by)


@public
class Truncated(_Altered):
    """X given that low ≤ X ≤ high.

    >>> from symcascade import Normal
    >>> print(Truncated(Normal(0, 1), 0).reliability("t"))
    2*Phi(-t)
    """

    def __init__(self, law: Any, low: Parameter, high: Parameter = "oo") -> None:
        self._take(self._adopt(law, Law, "law"))
        self._cut(self._position(low, "low end", EXTENDED_REAL), self._position(high, "high end", EXTENDED_REAL))

    _keeps_low = True

    def _cut(self, low: sp.Expr, high: sp.Expr) -> None:
        self._ends = low, high
        if not (high - low).is_extended_positive:
            self._scope.constrain(high - low, "the high end of Truncated less its low end", POSITIVE)
        with within_scope(self._scope):
            self._low, self._high = extreme(sp.Max, (low, self._low)), extreme(sp.Min, (high, self._high))
            if self._kept().formula == 0:
                raise InputError("the law has no probability left in this range")

    def _mass(self, low: sp.Expr, high: sp.Expr, with_low: bool, with_high: bool) -> Quantity:
        """The chance of lying between the two, as one tail where it is one."""
        law = self._law
        if high == sp.oo or (at_most(law._high, high) and with_high):
            return ONE if low == -sp.oo else law._tails(low, with_low)[0]
        below = law._tails(high, not with_high)[1]
        if low == -sp.oo:
            return below
        difference = below - law._tails(low, with_low)[1]
        direct = law._expect(lambda x: ONE, low, high).definition if law._has_density else difference.definition
        return Quantity(difference.formula, direct).lemma()

    def _kept(self) -> Quantity:
        return self._mass(*self._ends, self._keeps_low, True)

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        (low, high), kept = self._ends, self._kept()
        inner = self._mass(x, high, left, True) / kept, self._mass(low, x, self._keeps_low, not left) / kept
        if left:
            return piecewise(low - x, piecewise(high - x, (ZERO, ONE), inner), (ONE, ZERO))
        return piecewise(x - low, (ONE, ZERO), piecewise(x - high, inner, (ZERO, ONE)))

    def _pdf(self, x: sp.Expr) -> Quantity:
        low, high = self._ends
        inside = Quantity.combine(lambda f: cases(x - low, 0, cases(high - x, 0, f)), self._law._pdf(x))
        return inside / self._kept()

    def _expect(self, h: Function, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Quantity:
        law, edge = self._law, self._ends[0]
        total = law._expect(h, extreme(sp.Max, (low, edge)), extreme(sp.Min, (high, self._ends[1])))
        if self._keeps_low and not law._has_density and edge != -sp.oo:
            total += within(edge, low, high, lambda: h(edge)) * (law._tails(edge)[1] - law._tails(edge, True)[1])
        return total / self._kept()

    def _moment(self, r: sp.Expr) -> Quantity:
        return self._expect(lambda x: Quantity.of(x**r))


class _Outlived(Truncated):
    _keeps_low = False


@public
class Residual(Shifted):
    """The life left to a unit that has reached an age: X − age, given X > age.

    >>> from symcascade import Exponential
    >>> print(Residual(Exponential("a"), "x").mean())
    1/a
    """

    def __init__(self, law: Any, age: Parameter) -> None:
        age, law = self._read(age, "age", NONNEGATIVE), life_law(self, law, "law")
        with within_scope(self._scope):
            self._take(_Outlived(law, age))
        self._shift(-age)
        self._low = sp.S.Zero


class _ByHazard(_Altered):
    """A law given by a function of the part's cumulative hazard."""

    def _adopt_part(self, part: Any) -> None:
        self._take(life_law(self, part, "part"))
        self._stated_by_mass = False

    def _hazard(self, x: sp.Expr, left: bool = False) -> tuple[Quantity, Quantity]:
        """The part's reliability R, and −ln R in a form that is accurate at both ends."""
        upper, lower = (tail.lemma() for tail in self._law._tails(x, left))
        accurate = cases(lower.definition - sp.S.Half, -Log1p(-lower.definition), -sp.log(upper.definition))
        return upper, Quantity(-sp.log(upper.formula), accurate)

    def _until_dead(self, upper: Quantity, alive: Tails) -> Tails:
        """Where R is 0 its logarithm is not wanted. That happens only with a bounded life, or by underflow."""
        defined = piecewise(-upper.definition, alive, (ZERO, ONE))
        shown = piecewise(-upper.formula, alive, (ZERO, ONE)) if self._high != sp.oo else alive
        return defined[0].restated(shown[0].formula), defined[1].restated(shown[1].formula)


@public
class Reduced(_ByHazard):
    """The part with its hazard rate multiplied by a factor, so that its reliability is R^factor.

    >>> from symcascade import Exponential
    >>> print(Reduced(Exponential("lambda"), "rho").mttf())
    1/(lambda*rho)
    """

    def __init__(self, part: Any, factor: Parameter) -> None:
        self._adopt_part(part)
        self._factor = self._read(factor, "factor")

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        upper, hazard = self._hazard(x, left)
        power = raised(upper.formula, self._factor)
        lower = Quantity(1 - power, OneMinusExp(self._factor * hazard.definition))
        return self._until_dead(upper, (Quantity(power, sp.exp(-self._factor * hazard.definition)), lower))

    def _pdf(self, x: sp.Expr) -> Quantity:
        upper, _ = self._hazard(x)
        slope = Quantity.combine(lambda r: raised(r, self._factor - 1), upper) * self._law._pdf(x) * self._factor
        return self._until_dead(upper, (slope, ZERO))[0]


@public
class MinimalRepair(_ByHazard):
    """The part, mended `repairs` times to its state just before failing: R·(1 − ln R) for one repair.

    This equals a cold spare only for an exponential life, since a spare starts new and a mended part does not.

    >>> from symcascade import Exponential
    >>> print(MinimalRepair(Exponential("a")).mttf())
    2/a
    """

    def __init__(self, part: Any, repairs: Parameter = 1) -> None:
        self._adopt_part(part)
        self._repairs = self._read(repairs, "number of repairs", COUNT, NATURAL)

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        upper, hazard = self._hazard(x, left)
        h, n = sp.Dummy(), self._repairs + 1
        survives = upper.formula * (poisson_tail(n, h) * sp.exp(h)).xreplace({h: hazard.formula})
        tails = Quantity(survives, GammaQ(n, hazard.definition)), Quantity(1 - survives, GammaP(n, hazard.definition))
        return self._until_dead(upper, tails)

    def _pdf(self, x: sp.Expr) -> Quantity:
        upper, hazard = self._hazard(x)
        weight = Quantity.combine(lambda h: h**self._repairs / sp.factorial(self._repairs), hazard)
        return self._until_dead(upper, (self._law._pdf(x) * weight, ZERO))[0]
