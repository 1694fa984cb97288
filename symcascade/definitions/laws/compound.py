"""A law with a parameter that is itself drawn, once, from another law."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ZERO, Calculus, Function, Tails
from symcascade.definitions.description import described, substituted
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.support import Between, Lattice, Place, Point, Support
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.signs import is_integer
from symcascade.simulation.run import Floats, Run

# Setting a law up afresh for one draw costs about as much as so many random numbers.
_WORK_A_LAW = 3_000


@described
class Compound(Law):
    """The `law` holds the `parameter`, which is bound here."""

    law: Law
    parameter: sp.Dummy
    mixing: Law

    def given(self, value: sp.Expr) -> Law:
        return substituted(self.law, {self.parameter: value})

    def mean_of(self, by: Calculus, measure: Callable[[Law], sp.Expr]) -> sp.Expr:
        return by.expect(self.mixing, lambda value: measure(self.given(value)))

    def _mean(self, by: Calculus, measure: Callable[[Law], sp.Expr]) -> sp.Expr:
        return by.answer(self.mean_of, measure)

    def support(self, by: Calculus) -> Support:
        mixing = by.support(self.mixing)
        z = (by.index if mixing.whole else by.variable)(self.parameter.name, [mixing.low], [mixing.high])
        inner = by.support(self.given(z))

        def furthest(end: sp.Expr, way: int) -> sp.Expr:
            """How far an end can move, down (−1) or up (1)."""
            line = linear(end, z)
            slope = by.sign(line[0]) if line else None
            if z not in nodes.free(end):
                return end
            if line and slope:
                value = mixing.high if slope * way > 0 else mixing.low
                return way * sp.oo if value.is_infinite else nodes.replaced(end, {z: value})
            return ZERO if way < 0 and by.nonnegative(end) else way * sp.oo

        def widened(place: Place) -> Place:
            if isinstance(place, Point) and is_integer(place.at) and z in nodes.free(place.at):
                place = Lattice(place.at, place.at)
            if isinstance(place, Lattice):
                place = Lattice(furthest(place.first, -1), furthest(place.last, 1), place.origin, place.step)
            if substituted(place, {z: sp.Dummy()}) != place:
                raise InputError(
                    f"the values that have a chance of their own move with {z.name}; for a sum of two laws, use Total"
                )
            return place

        places = tuple(dict.fromkeys(map(widened, inner.places)))
        return Support(furthest(inner.low, -1), furthest(inner.high, 1), inner.has_density, places, inner.endless)

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        return Tails(
            self._mean(by, lambda law: by.tails(law, x, left).survival),
            self._mean(by, lambda law: by.tails(law, x, left).cdf),
        )

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return self._mean(by, lambda law: by.density(law, x))

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return self._mean(by, lambda law: by.mass(law, x))

    def never(self, by: Calculus) -> sp.Expr:
        return self._mean(by, by.never)

    def expect(self, by: Calculus, h: Function, between: Between | None) -> sp.Expr:
        return self._mean(by, lambda law: by.expect(law, h, between))

    def masses_beyond(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.tails(self, x).survival if by.support(self).places else ZERO

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        return self._mean(by, lambda law: by.moment(law, r))

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        return self._mean(by, lambda law: by.transform(law, s))

    def draw(self, run: Run, size: int) -> Floats:
        values, positions = np.unique(run.draw(self.mixing, size), return_inverse=True)
        run.spend(_WORK_A_LAW * values.size)
        drawn = []
        for value, count in zip(values, np.bincount(positions), strict=True):
            with run.given(self.parameter, float(value)):
                drawn.append(self.law.draw(run, int(count)))
        found = np.empty(size)
        found[np.argsort(positions, kind="stable")] = np.concatenate(drawn)
        return found
