"""Where a law's values lie: between which ends, and at which places it may have point masses."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ONE, ZERO, Calculus, Function
from symcascade.definitions.order import Branch, ceiling, floor
from symcascade.expressions import nodes
from symcascade.expressions.signs import Sign, is_integer

# More sums of two laws' points than this are kept as the lattice that holds them.
_MOST_POINTS = 60


class End(NamedTuple):
    at: sp.Expr
    included: bool


@dataclass(frozen=True)
class Between:
    """The values above each of `lows` and below each of `highs`. With no high end, infinity is among them."""

    lows: tuple[End, ...] = ()
    highs: tuple[End, ...] = ()

    def __and__(self, other: Between | None) -> Between:
        return self if other is None else Between(self.lows + other.lows, self.highs + other.highs)

    def shifted(self, by: sp.Expr) -> Between:
        return Between(*(tuple(End(end.at + by, end.included) for end in ends) for ends in (self.lows, self.highs)))

    def only(self, by: Calculus, x: sp.Expr, value: Branch) -> sp.Expr:
        """The value where x lies between the ends, and 0 elsewhere."""
        if not self.lows and not self.highs:
            return by.if_less(ZERO, ONE, value, 0)
        if self.lows:
            end, others = self.lows[0], Between(self.lows[1:], self.highs)
            lesser, greater = end.at, x
        else:
            end, others = self.highs[0], Between((), self.highs[1:])
            lesser, greater = x, end.at
        if end.included:
            return by.if_less(greater, lesser, 0, lambda: others.only(by, x, value))
        return by.if_less(lesser, greater, lambda: others.only(by, x, value), 0)


def above(x: sp.Expr, included: bool = False) -> Between:
    return Between(lows=(End(x, included),)) if x != -sp.oo else Between()


def below(x: sp.Expr, included: bool = True) -> Between:
    return Between(highs=(End(x, included),)) if x != sp.oo else Between()


class Place:
    """A set of values at which a law may have point masses. It need not have one at each."""

    def holds(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        """1 where x is one of the values, and 0 elsewhere."""
        raise NotImplementedError

    def total(self, by: Calculus, term: Function, between: Between, rest: Function | None = None) -> sp.Expr:
        """The sum of a term over the values that lie between. `rest(x)` is the size of the terms beyond x."""
        raise NotImplementedError

    def shifted(self, by: sp.Expr) -> Place:
        raise NotImplementedError

    @property
    def whole(self) -> bool:
        return False


@dataclass(frozen=True)
class Point(Place):
    at: sp.Expr

    def holds(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.equal(x, self.at)

    def total(self, by: Calculus, term: Function, between: Between, rest: Function | None = None) -> sp.Expr:
        return between.only(by, self.at, lambda: term(self.at))

    def shifted(self, by: sp.Expr) -> Place:
        return Point(self.at + by)

    @property
    def whole(self) -> bool:
        return is_integer(self.at)


@dataclass(frozen=True)
class Lattice(Place):
    """origin + step·n, for the integers n from `first` to `last`. The step is positive."""

    first: sp.Expr
    last: sp.Expr = sp.oo
    origin: sp.Expr = ZERO
    step: sp.Expr = ONE

    def at(self, n: sp.Expr) -> sp.Expr:
        return self.origin + self.step * n

    def position(self, x: sp.Expr) -> sp.Expr:
        return sp.Add(*(term / self.step for term in sp.Add.make_args(x - self.origin)))

    def holds(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        n = self.position(x)
        return (above(self.first, True) & below(self.last)).only(by, n, by.is_whole(n))

    def limits(self, between: Between) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """What n must be at least, and at most, for its value to lie between."""
        firsts, lasts = [self.first], [self.last]
        for end in between.lows:
            firsts.append(ceiling(self.position(end.at)) if end.included else floor(self.position(end.at)) + 1)
        for end in between.highs:
            lasts.append(floor(self.position(end.at)) if end.included else ceiling(self.position(end.at)) - 1)
        return firsts, lasts

    def total(self, by: Calculus, term: Function, between: Between, rest: Function | None = None) -> sp.Expr:
        firsts, lasts = self.limits(between)
        if rest and not between.highs and nodes.parts(self.last, nodes.Large):
            lasts = [sp.oo]  # a sum so long is better stopped on its rest
        return by.series(lambda n: term(self.at(n)), firsts, lasts, rest=rest and (lambda n: rest(self.at(n))))

    def shifted(self, by: sp.Expr) -> Place:
        return replace(self, origin=self.origin + by)

    @property
    def whole(self) -> bool:
        return is_integer(self.origin) and is_integer(self.step)


class Sample(tuple[Any, ...]):
    """Sorted exact values, with a hash that is quick however many there are."""

    def __hash__(self) -> int:
        return hash((len(self), self[:: 1 + len(self) // 50]))

    def count_up_to(self, x: sp.Expr) -> sp.Expr:
        return nodes.Rank(x, nodes.Data(self))

    def count_from(self, x: sp.Expr) -> sp.Expr:
        return nodes.Rank(-x, nodes.Data(Sample(-value for value in reversed(self))))

    def count_at(self, x: sp.Expr) -> sp.Expr:
        return self.count_up_to(x) + self.count_from(x) - len(self)


@dataclass(frozen=True)
class Sampled(Place):
    """The values of a long sample that has no repeats, moved by an offset."""

    values: Sample
    offset: sp.Expr = ZERO

    def holds(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return self.values.count_at(x - self.offset)

    def total(self, by: Calculus, term: Function, between: Between, rest: Function | None = None) -> sp.Expr:
        i = by.index("i", [ONE])
        x = nodes.Element(i, nodes.Data(self.values)) + self.offset
        return nodes.Sum(between.only(by, x, lambda: term(x)), i, 1, len(self.values))

    def shifted(self, by: sp.Expr) -> Place:
        return replace(self, offset=self.offset + by)

    @property
    def whole(self) -> bool:
        return is_integer(self.offset) and all(value.denominator == 1 for value in self.values)


@dataclass(frozen=True)
class Unlisted(Place):
    """Sums of values that lie on no one lattice. Any x may be one, and they cannot be gone through in order."""

    def holds(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return ONE

    def total(self, by: Calculus, term: Function, between: Between, rest: Function | None = None) -> sp.Expr:
        raise InputError(
            "this measure must go through the values of a sum that have a chance of their own, and they lie on no one "
            "lattice; give the terms' values as numbers that are not negative"
        )

    def shifted(self, by: sp.Expr) -> Place:
        return self


Places = tuple[Place, ...]


@dataclass(frozen=True)
class Support:
    """The finite values lie from `low` to `high`. An `endless` law may also be infinite."""

    low: sp.Expr = ZERO
    high: sp.Expr = sp.oo
    has_density: bool = True
    places: Places = ()
    endless: bool = False

    @property
    def whole(self) -> bool:
        """Whether its finite values are all integers."""
        return not self.has_density and all(place.whole for place in self.places)

    @property
    def listed(self) -> bool:
        return Unlisted() not in self.places

    @property
    def cost(self) -> tuple[bool, ...]:
        """A key that orders laws by how hard it is to go through their values."""
        return not self.listed, not self.has_few_values, self.has_density, self.has_density and bool(self.places)

    @property
    def has_few_values(self) -> bool:
        return not self.has_density and all(isinstance(place, Point) for place in self.places)


def united(by: Calculus, places: Iterable[Place]) -> Places:
    """The places, with lattices joined where they can be, and without the points that a lattice is known to hold."""
    lattices: list[Lattice] = []
    others = []
    for place in dict.fromkeys(places):
        if not isinstance(place, Lattice):
            others.append(place)
            continue
        for i, known in enumerate(lattices):
            offset = known.position(place.origin)
            if known.step == place.step and is_integer(offset):
                first, last = by.least(known.first, place.first + offset), by.greatest(known.last, place.last + offset)
                lattices[i] = replace(known, first=first, last=last)
                break
        else:
            lattices.append(place)
    if Unlisted() in others:
        return (Unlisted(),)
    points = [p for p in others if not isinstance(p, Point) or all(known.holds(by, p.at) != 1 for known in lattices)]
    return (*lattices, *points)


def added(by: Calculus, first: Places, second: Places) -> Places:
    """Where the sum of two independent laws may have point masses."""
    sums = united(by, (_sum(a, b) for a in first for b in second))
    if len(sums) > _MOST_POINTS and all(isinstance(p, Point) and p.at.is_Rational for p in sums):
        values = [p.at for p in sums if isinstance(p, Point)]
        step = _common_step([value - min(values) for value in values])
        if step is not None and (count := (max(values) - min(values)) / step) < 20 * len(values):
            return (Lattice(ZERO, count, min(values), step),)
    return sums


def _sum(a: Place, b: Place) -> Place:
    if isinstance(a, Point):
        return b.shifted(a.at)
    if isinstance(b, Point):
        return a.shifted(b.at)
    if not isinstance(a, Lattice) or not isinstance(b, Lattice) or (step := _common_step([a.step, b.step])) is None:
        return Unlisted()
    m, n = a.step / step, b.step / step
    return Lattice(m * a.first + n * b.first, m * a.last + n * b.last, a.origin + b.origin, step)


def multiples(by: Calculus, support: Support, least: sp.Expr, most: sp.Expr) -> Places:
    """Where a sum of from `least` to `most` independent terms may have point masses."""
    if not support.places:
        return (Point(ZERO),) if by.sign(least) is not Sign.POSITIVE else ()
    # With a fixed count, the terms can be measured from their lowest value, which may give a coarser lattice.
    origin = support.low if least == most and not support.has_density else ZERO
    generators = []
    for place in support.places:
        if isinstance(place, Point):
            generators.append(place.at - origin)
        elif isinstance(place, Lattice):
            generators += [place.origin - origin, place.step]
        else:
            return (Unlisted(),)
    if all(value == 0 for value in generators):
        return (Point(least * origin),)
    step = _common_step(generators)
    if step is None or by.sign(step) is not Sign.POSITIVE or not by.at_most(origin, support.low):
        return (Unlisted(),)
    last = sp.oo if sp.oo in (most, support.high) else floor(most * (support.high - origin) / step)
    return (Lattice(ceiling(least * (support.low - origin) / step), last, least * origin, step),)


def _common_step(values: Sequence[sp.Expr]) -> sp.Expr | None:
    """The greatest step of which the values are all whole multiples."""
    pairs = [value.as_coeff_Mul(rational=True) for value in values if value != 0]
    if all(is_integer(rest) for _, rest in pairs):
        pairs = [(c, ONE) for c, _ in pairs]
    if len({rest for _, rest in pairs}) != 1:
        return None
    return abs(reduce(lambda a, b: a.gcd(b), (c for c, _ in pairs))) * pairs[0][1]
