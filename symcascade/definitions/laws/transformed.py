"""The law of a monotone function of a random quantity."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from symcascade.definitions.calculus import ALIVE, DEAD, ZERO, Calculus, Function, Tails
from symcascade.definitions.description import described
from symcascade.definitions.laws.continuous import X
from symcascade.definitions.laws.law import Atoms, Law
from symcascade.definitions.laws.support import Between, End, Place, Point, Support, above, below
from symcascade.expressions import nodes
from symcascade.simulation import formulas
from symcascade.simulation.run import Floats, Run


@dataclass(frozen=True)
class Map:
    """A `formula` in X, with its `inverse` and that one's `slope`, which hold between `low` and `high`."""

    formula: sp.Expr
    inverse: sp.Expr
    slope: sp.Expr
    rises: bool
    low: sp.Expr
    high: sp.Expr

    def at(self, x: sp.Expr) -> sp.Expr:
        return x if x == sp.oo else nodes.replaced(self.formula, {X: x})

    def back(self, y: sp.Expr) -> sp.Expr:
        return nodes.replaced(self.inverse, {X: y})

    @property
    def image(self) -> Between:
        return above(self.low, included=True) & below(self.high)


@dataclass(frozen=True)
class Mapped(Place):
    """The images of another place's values, moved by an offset."""

    place: Place
    map: Map
    offset: sp.Expr = ZERO

    def holds(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        y = x - self.offset
        return self.map.image.only(by, y, lambda: self.place.holds(by, self.map.back(y)))

    def total(self, by: Calculus, term: Function, between: Between, rest: Function | None = None) -> sp.Expr:
        def at(x: sp.Expr) -> sp.Expr:
            y = self.map.at(x) + self.offset
            return between.only(by, y, lambda: term(y))

        return self.place.total(by, at, Between())

    def shifted(self, by: sp.Expr) -> Place:
        return replace(self, offset=self.offset + by)


@described
class Transformed(Law):
    law: Law
    map: Map

    def support(self, by: Calculus) -> Support:
        inner = by.support(self.law)
        places = tuple(Point(self.map.at(p.at)) if isinstance(p, Point) else Mapped(p, self.map) for p in inner.places)
        return replace(inner, low=self.map.low, high=self.map.high, places=places)

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        g = self.map

        def inside() -> Tails:
            if g.rises:
                return by.tails(self.law, g.back(x), left)
            return Tails(*reversed(by.tails(self.law, g.back(x), not left)))

        # At an end itself the inverse may have no value, and the law's own end serves.
        support = by.support(self.law)
        first, last = (support.low, support.high) if g.rises else (support.high, support.low)
        at_low, at_high = by.mass(self.law, first), by.mass(self.law, last)
        start = ALIVE if left else by.tails_if_less(x, g.low, ALIVE, Tails(1 - at_low, at_low))
        end = by.tails_if_less(g.high, x, DEAD, Tails(at_high, 1 - at_high)) if left else DEAD
        return by.tails_if_less(g.low, x, lambda: by.tails_if_less(x, g.high, inside, end), start)

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        g = self.map

        def inside() -> sp.Expr:
            return by.density(self.law, g.back(x)) * nodes.replaced(g.slope, {X: x}) * (1 if g.rises else -1)

        return by.if_less(g.low, x, lambda: by.if_less(x, g.high, inside, 0), 0)

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return (
            self.law.over_masses(by, lambda y: by.equal(self.map.at(y), x), Between())
            if self.law.atoms
            else (self.map.image.only(by, x, lambda: by.mass(self.law, self.map.back(x))))
        )

    def never(self, by: Calculus) -> sp.Expr:
        return by.never(self.law)

    def expect(self, by: Calculus, h: Function, between: Between | None) -> sp.Expr:
        g, between = self.map, between or Between()
        ends = [*between.lows, *between.highs]
        if all(by.is_less(g.low, end.at) and by.is_less(end.at, g.high) for end in ends):
            sides = [tuple(End(g.back(end.at), end.included) for end in side) for side in (between.lows, between.highs)]
            return by.expect(self.law, lambda x: h(g.at(x)), Between(*sides[:: 1 if g.rises else -1]) if ends else None)
        masses = self.law.over_masses(by, lambda x: between.only(by, g.at(x), lambda: h(g.at(x))), Between())
        never = by.never(self) if not between.highs else ZERO
        return self.over_density(by, h, between) + masses + (never * h(sp.oo) if never != 0 else ZERO)

    @property
    def atoms(self) -> Atoms | None:
        return self.law.atoms and tuple((self.map.at(value), p) for value, p in self.law.atoms)

    def draw(self, run: Run, size: int) -> Floats:
        return formulas.values(run, self.map.formula, X, run.draw(self.law, size))
