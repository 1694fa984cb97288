"""Laws made from others by mixing, shifting and conditioning."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy as sp

from symcascade.definitions.calculus import ALIVE, DEAD, ZERO, Calculus, Function, Tails
from symcascade.definitions.description import described
from symcascade.definitions.laws.law import Atoms, Delegating, Law
from symcascade.definitions.laws.support import Between, Lattice, Place, Point, Support, above, below, united
from symcascade.definitions.order import ceiling, floor
from symcascade.markov.process import Process, mixed
from symcascade.simulation.run import Flags, Floats, Run, added, exceeds
from symcascade.simulation.sampling import conditional


@described
class Mixture(Law):
    """With each weight as its probability, a draw from that law."""

    components: tuple[tuple[sp.Expr, Law], ...]

    def _mean(self, measure: Callable[[Law], sp.Expr]) -> sp.Expr:
        return sp.Add(*(measure(law) * weight for weight, law in self.components))

    def support(self, by: Calculus) -> Support:
        each = [by.support(law) for _, law in self.components]
        return Support(
            by.least(*(support.low for support in each)),
            by.greatest(*(support.high for support in each)),
            any(support.has_density for support in each),
            united(by, (place for support in each for place in support.places)),
            any(support.endless for support in each),
        )

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return self._mean(lambda law: by.density(law, x))

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return self._mean(lambda law: by.mass(law, x))

    def never(self, by: Calculus) -> sp.Expr:
        return self._mean(by.never)

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        return Tails(
            self._mean(lambda law: by.tails(law, x, left).survival), self._mean(lambda law: by.tails(law, x, left).cdf)
        )

    def expect(self, by: Calculus, h: Function, between: Between | None) -> sp.Expr:
        return self._mean(lambda law: by.expect(law, h, between))

    def over_masses(self, by: Calculus, h: Function, between: Between) -> sp.Expr:
        return self._mean(lambda law: law.over_masses(by, h, between))

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        return self._mean(lambda law: by.moment(law, r))

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        return self._mean(lambda law: by.transform(law, s))

    @cached_property
    def atoms(self) -> Atoms | None:
        if any(law.atoms is None for _, law in self.components):
            return None
        return tuple((value, weight * p) for weight, law in self.components for value, p in law.atoms or ())

    @cached_property
    def phases(self) -> Process | None:
        each = [(weight, law.phases) for weight, law in self.components if law.phases]
        return mixed(each) if len(each) == len(self.components) else None

    def draw(self, run: Run, size: int) -> Floats:
        chosen, values = run.choose([run.number(weight) for weight, _ in self.components], size), np.empty(size)
        for i, (_, law) in enumerate(self.components):
            values[chosen == i] = run.draw(law, int(np.sum(chosen == i)))
        return values


def mixture(*components: tuple[sp.Expr, Law]) -> Law:
    """The mixture, without the components that have no weight."""
    kept = tuple((weight, law) for weight, law in components if weight != 0)
    return Mixture(kept) if len(kept) > 1 else kept[0][1]


@described
class Shifted(Law):
    """X + shift."""

    law: Law
    shift: sp.Expr

    def support(self, by: Calculus) -> Support:
        inner = by.support(self.law)
        low, high = (self._moved(by, end) for end in (inner.low, inner.high))
        return replace(inner, low=low, high=high, places=tuple(place.shifted(self.shift) for place in inner.places))

    def _moved(self, by: Calculus, end: sp.Expr) -> sp.Expr:
        if isinstance(end, sp.Max | sp.Min):
            return (by.greatest if isinstance(end, sp.Max) else by.least)(*(value + self.shift for value in end.args))
        return end if end.is_infinite else end + self.shift

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.density(self.law, x - self.shift)

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.mass(self.law, x - self.shift)

    def never(self, by: Calculus) -> sp.Expr:
        return by.never(self.law)

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        return by.tails(self.law, x - self.shift, left)

    def expect(self, by: Calculus, h: Function, between: Between | None) -> sp.Expr:
        return by.expect(self.law, lambda x: h(self._moved(by, x)), between and between.shifted(-self.shift))

    def masses_beyond(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.ask(self.law.masses_beyond, x - self.shift)

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        if r == 1:
            return by.moment(self.law, 1) + self.shift
        if r == 2:
            return by.moment(self.law, 2) + 2 * self.shift * by.moment(self.law, 1) + self.shift**2
        return super().moment(by, r)

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        return by.transform(self.law, s) * sp.exp(-s * self.shift)

    @property
    def atoms(self) -> Atoms | None:
        return self.law.atoms and tuple((value + self.shift, p) for value, p in self.law.atoms)

    def draw(self, run: Run, size: int) -> Floats:
        return added(run.draw(self.law, size), run.number(self.shift))

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        return added(self.law.at_hazards(run, hazards), run.number(self.shift))


@described
class Truncated(Law):
    """X given that low ≤ X ≤ high, or that low < X ≤ high if it does not `keep_low`."""

    law: Law
    low: sp.Expr
    high: sp.Expr = sp.oo
    keep_low: bool = True

    @property
    def range(self) -> Between:
        return above(self.low, self.keep_low) & below(self.high)

    def kept(self, by: Calculus) -> sp.Expr:
        return self._chance(by, above(self.low, self.keep_low), below(self.high))

    def _chance(self, by: Calculus, lower: Between, upper: Between) -> sp.Expr:
        """An end that the law never passes is left out, so that the chance is one tail where it can be."""
        support = by.support(self.law)
        if not support.endless and all(end.included and by.at_most(support.high, end.at) for end in upper.highs):
            upper = Between()
        if all((end.included or not support.places) and by.at_most(end.at, support.low) for end in lower.lows):
            lower = Between()
        return by.ask(self.law.chance, lower & upper)

    def support(self, by: Calculus) -> Support:
        inner = by.support(self.law)
        low, high = by.greatest(self.low, inner.low), by.least(self.high, inner.high)
        places = tuple(kept for place in inner.places if (kept := self._cut(by, place)) is not None)
        has_density = inner.has_density and not by.at_most(high, low)
        return Support(low, high, has_density, places, inner.endless and self.high == sp.oo)

    def _cut(self, by: Calculus, place: Place) -> Place | None:
        if isinstance(place, Point):
            return place if self.range.only(by, place.at, 1) != 0 else None
        if not isinstance(place, Lattice):
            return place
        first = place.first if self.low == -sp.oo else by.greatest(place.first, ceiling(place.position(self.low)))
        last = place.last if self.high == sp.oo else by.least(place.last, floor(place.position(self.high)))
        return None if by.is_less(last, first) else replace(place, first=first, last=last)

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        inside = above(self.low, True) & below(self.high)
        return inside.only(by, x, lambda: by.density(self.law, x)) / self.kept(by)

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return self.range.only(by, x, lambda: by.mass(self.law, x)) / self.kept(by)

    def never(self, by: Calculus) -> sp.Expr:
        return by.never(self.law) / self.kept(by)

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        def inside() -> Tails:
            survival = self._chance(by, above(x, left), below(self.high))
            cdf = self._chance(by, above(self.low, self.keep_low), below(x, not left))
            return Tails(survival / self.kept(by), cdf / self.kept(by))

        if left:
            return by.tails_if_less(self.low, x, lambda: by.tails_if_less(self.high, x, DEAD, inside), ALIVE)
        return by.tails_if_less(x, self.low, ALIVE, lambda: by.tails_if_less(x, self.high, inside, DEAD))

    def expect(self, by: Calculus, h: Function, between: Between | None) -> sp.Expr:
        return by.expect(self.law, h, self.range & between) / self.kept(by)

    def draw(self, run: Run, size: int) -> Floats:
        low, high = run.number(self.low), run.number(self.high)

        def keeps(values: Floats) -> Flags:
            return (~exceeds(low, values) if self.keep_low else exceeds(values, low)) & ~exceeds(values, high)

        return conditional(run, self.law, size, keeps)


@described
class Residual(Delegating):
    """X − age, given X > age."""

    life: Law
    age: sp.Expr

    @cached_property
    def outlived(self) -> Truncated:
        return Truncated(self.life, self.age, keep_low=False)

    @cached_property
    def law(self) -> Law:
        return Shifted(self.outlived, -self.age)

    def support(self, by: Calculus) -> Support:
        support = by.support(self.law)
        return support if support.low.is_number else replace(support, low=ZERO)

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        """The difference of two moments about 0 would cancel at a great age."""
        return self.moment_by_tails(by, r) if by.support(self).has_density else by.expect(self, lambda x: x**r)

    @property
    def constant_hazard(self) -> sp.Expr | None:
        return self.life.constant_hazard
