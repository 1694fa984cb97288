"""The double-exponential rule on one piece, whose ends may be singular or infinite.

The piece is mapped onto the line, so that u is the logarithm of the distance to the nearer finite end. Where the
integrand's features lie, u runs evenly with t; beyond them it grows exponentially. The trapezoidal rule in t is halved
until it settles, but only between nodes that matter, so it closes in on a narrow peak at a few nodes a step.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import gmpy2
from gmpy2 import mpfr, mpq

from symcascade.numerics import floats
from symcascade.numerics.bodies import Shares
from symcascade.numerics.errors import Diverges, Unsettled
from symcascade.numerics.floats import NOTHING, ZERO
from symcascade.numerics.layout import Layout, is_infinite
from symcascade.numerics.numbers import Number

# Beyond the features, u grows as exp(t) / _EASE. Tuned for the fewest nodes on convolutions of lives.
_EASE = 6.0
# Where the nodes must also serve for the integrand times an oscillation, the step is chosen to be the first of these
# over the goal, which is usually just enough, and the oscillation to turn by the second in a step.
_BITS_A_STEP, _RADIANS_A_STEP = 8.0, 1.9
_OCTAVES_A_ZONE = 4
# So that no node falls on a round number, where a lattice point may be.
_OFFSET = 0.0123
# A node is left out when it is this many bits below the tolerance, since hundreds may be.
_NEGLIGIBLE_BITS = 8
# Each finite end is approached to within exp(−20) of the features, in case something hides there.
_LEAST_REACH = 20
# What still rises at |u| = 5000 diverges. What is not negligible at 300,000 is too singular or too slow.
_RISING, _FURTHEST = 5000, 300_000
# A rise is tested for rounding from this |u| on, at so many nodes at most.
_SUSPECT_REACH, _SUSPICIONS = 5, 3
_FINEST_STEP = 2.0**-40
# A node that stands so many bits above a neighbour may be the flank of a much higher peak.
_STEEP_BITS = 12
# Below this size, a neighbour that is 0 has underflowed.
_NEAR_UNDERFLOW = -(2**20)


class Integrand(Protocol):
    def weighed(self, x: Number, weight: Number, guess: int, beside: int, goal: int) -> Number: ...

    def is_noise(self, x: Number, matters: bool) -> bool:
        """Whether the value at x is nothing but rounding. If it is, and it matters, an error is raised."""


@dataclass
class Estimate:
    total: Number
    mass: Number  # the integral of the absolute value
    shares: Shares


class _Map(NamedTuple):
    """From t to the piece."""

    finite: bool
    zone: tuple[int, int]  # the t of the first and of the last feature
    bent: bool  # beyond a distance of 1, the knee, it is the distance itself that runs evenly with t
    unit: float
    shift: float
    bits: int


@lru_cache(maxsize=60_000)
def _node(t: float, way: _Map) -> tuple[bool, Number, Number]:
    """Whether the node is measured from the upper end, its distance in lengths of the piece, and its weight."""
    moved = mpfr(t) * way.unit + (way.shift + _OFFSET)
    left = gmpy2.exp(way.zone[0] * way.unit - moved) / _EASE
    right = gmpy2.exp(moved - way.zone[1] * way.unit) / _EASE if not way.bent else 0
    u, slope = moved + right - left, (1 + right + left) * way.unit
    if way.finite:
        odds = gmpy2.exp(-abs(u))
        distance = odds / (1 + odds)
        return u > 0, mpq(distance), distance / (1 + odds) * slope
    distance = gmpy2.exp(u)
    if way.bent:
        return False, mpq(gmpy2.log1p(distance)), distance / (1 + distance) * slope
    return False, mpq(distance), distance * slope


class Trapezoid:
    """The first step is `unit`, in which t is counted, and `shift` moves every node."""

    def __init__(
        self, f: Integrand, layout: Layout, low: Number, high: Number, goal: int, unit: float, shift: float
    ) -> None:
        self.f, self.low, self.high, self.goal, self.unit = f, low, high, goal, unit
        self.finite = not (is_infinite(low) or is_infinite(high))
        self.span, self.radians = mpq(1), 0.0  # the unit of distance, and how far an oscillation turns in one of t
        sizes = layout.distances(low, high)
        if self.finite:
            self.span = high - low
            length = floats.size(self.span)
            places = {0, *(size - length for size in sizes[0] if size < length)}
            places |= {length - size for size in sizes[1] if size < length}
        elif layout.frequency:
            # All is in proportion to the wavelength, so that rules for other frequencies have the same nodes.
            step = _BITS_A_STEP / goal
            self.unit = step * 2 ** math.floor(math.log2(1.25 / step))
            self.span = mpq(_RADIANS_A_STEP / step) / layout.frequency
            self.radians = _RADIANS_A_STEP / step * self.unit
            below = [size - floats.size(self.span) for size in sizes[0] if size < floats.size(self.span)]
            places = {0, *below, min(below, default=0) // _OCTAVES_A_ZONE * _OCTAVES_A_ZONE}
        else:
            places = sizes[is_infinite(low)]
        self.seeds = {round(place * math.log(2) / self.unit) for place in places if abs(place) < _FURTHEST} or {0}
        self.zone = (min(self.seeds), max(self.seeds))
        self.map = _Map(self.finite, self.zone, bool(self.radians), self.unit, shift, floats.precision())
        self.length, self.scaled, self.leftwards = self.span * floats.ONE, self.span != 1, is_infinite(low)
        self.step = 1.0
        self.values: dict[float, Number] = {}
        self.sizes: dict[float, int] = {}
        self.points: dict[float, Number] = {}
        self.ahead: dict[float, Number] = {}  # values that were found before the step was fine enough for them
        self.end = math.inf  # beyond which the integrand is negligible
        self.sum = self.mass = self.others = ZERO  # all in units of the step

    def point(self, t: float) -> tuple[Number, Number]:
        from_high, distance, weight = _node(t, self.map)
        if self.scaled:
            distance, weight = self.span * distance, weight * self.length
        if from_high or self.leftwards:
            return self.high - distance, weight
        return self.low + distance if self.low else distance, weight

    def gain(self) -> float:
        """The factor by which this rule's bits exceed the last rule's, in theory, with the oscillation put in."""
        return max(0, 2 - self.radians * self.step / math.pi)

    def estimate(self, with_shares: bool) -> Estimate:
        shares = [(self.points[t], value * self.step) for t, value in self.values.items()] if with_shares else []
        return Estimate(self.sum * self.step, self.mass * self.step, shares)

    def scan(self, others: Number) -> None:
        """The first rule, from the features outwards until the integrand is negligible beside `others` and itself."""
        self.others = others
        seeds = sorted(self.seeds)
        for t in sorted(seeds, key=abs):
            self._add(t, self._beside())
        for left, right in zip(seeds, seeds[1:], strict=False):
            for power in range(((right - left) // 2).bit_length()):
                self._add(left + 2**power, self.sizes[left + 2**power // 2])
                self._add(right - 2**power, self.sizes[right - 2**power // 2])
        self._march(self.zone[0], -1)
        self._march(self.zone[1], 1)
        self._fill()

    def halve(self) -> float:
        """Halve the step, and say in how many bits of the whole mass the two rules agree."""
        if self.step < _FINEST_STEP:
            raise Unsettled("a quadrature did not converge here")
        before = 2 * self.sum
        self.step /= 2
        self.others *= 2
        self._fill()
        return self._beside() - floats.size(self.sum - before) - 1 if self.sum != before else math.inf

    def slack(self) -> int:
        """The bits by which this piece is lighter than the whole."""
        return self._beside() - floats.size(self.mass)

    def telling(self) -> list[float]:
        """The heaviest node, and the outermost ones that matter."""
        floor = self._floor()
        heavy = [t for t, size in self.sizes.items() if size > floor + _NEGLIGIBLE_BITS]
        return list({max(self.sizes, key=self.sizes.__getitem__), *([min(heavy), max(heavy)] if heavy else [])})

    def reach(self) -> Number:
        """How far from its finite end an infinite piece has been followed."""
        if self.finite:
            return self.span
        return abs(self.point(min(self.end, max(self.sizes)))[0] - (self.high if self.leftwards else self.low))

    def median(self) -> Number:
        """A point with about half of the mass on each side."""
        left = self.mass / 2
        for t in sorted(self.values):
            left -= abs(self.values[t])
            if left <= 0:
                break
        return self.point(t)[0]

    def hidden_peak(self) -> Number | None:
        """A point on a peak that matters and that the nodes have only grazed."""
        order = sorted(self.sizes)
        sizes = [self.sizes[t] for t in order]
        for i, (left, middle, right) in enumerate(zip(sizes, sizes[1:], sizes[2:], strict=False)):
            if left < middle >= right and middle - min(left, right) > _STEEP_BITS:
                top = self._climbed(order[i : i + 3], [left, middle, right])
                if top is not None:
                    return self.point(top)[0]
        return None

    def _climbed(self, places: list[float], sizes: list[int]) -> float | None:
        """Close in on a local maximum while, were its logarithm concave, it could rise high enough to matter."""
        grazed, floor = sizes[1], self._floor()
        while places[2] - places[0] > _FINEST_STEP:
            known = [size for size in (sizes[0], sizes[2]) if size != NOTHING or sizes[1] < _NEAR_UNDERFLOW]
            drop = sizes[1] - min(known, default=sizes[1])
            if drop < _STEEP_BITS // 2 or sizes[1] + 2 * drop < floor:
                break
            places = [places[0], (places[0] + places[1]) / 2, places[1], (places[1] + places[2]) / 2, places[2]]
            new = [floats.size(self.f.weighed(*self.point(t), 0, 0, 0)) for t in (places[1], places[3])]
            sizes = [sizes[0], new[0], sizes[1], new[1], sizes[2]]
            top = max((2, 1, 3), key=sizes.__getitem__)
            places, sizes = places[top - 1 : top + 2], sizes[top - 1 : top + 2]
        return places[1] if sizes[1] > max(floor, grazed + 2) else None

    def _beside(self) -> int:
        return floats.size(self.mass + self.others)

    def _floor(self) -> int:
        return max(NOTHING, self._beside() - self.goal - _NEGLIGIBLE_BITS)

    def _value(self, t: float, guess: int, beside: int) -> Number:
        self.points[t], weight = self.point(t)
        return ZERO if t > self.end else self.f.weighed(self.points[t], weight, guess, beside, self.goal)

    def _add(self, t: float, guess: int, beside: int | None = None) -> int:
        if t not in self.sizes:
            value = self.ahead.pop(t, None)
            if value is None:
                value = self._value(t, guess, self._beside() if beside is None else beside)
            magnitude = abs(value)
            self.values[t], self.sizes[t] = value, gmpy2.get_exp(magnitude) if magnitude else NOTHING
            self.sum += value
            self.mass += magnitude
        return self.sizes[t]

    def _feel_ahead(self, t: int) -> None:
        """Look for the end in short steps. A whole step can land so far out that the integrand is very costly there."""
        last = self.sizes[t]
        for place in (t + 0.25, t + 0.5, t + 0.75):
            value = self.ahead[place] = self._value(place, last, self._beside())
            size = floats.size(value)
            if NOTHING < size < min(last, self._floor()) or (size == NOTHING and last < self._floor() + self.goal // 2):
                self.end = place
                return
            last = size

    def _march(self, start: int, way: int) -> None:
        t, last, fall, suspicions = start, self.sizes[start], 0, _SUSPICIONS
        towards_an_end = self.finite or way < 0
        while True:
            if not towards_an_end and not self.radians and self.mass and (fall or self.others):
                self._feel_ahead(t)
            t += way
            reach = self.unit * abs(t - start)
            if towards_an_end or not self.radians:
                reach = math.exp(reach) / _EASE
            if reach > _FURTHEST:
                raise Unsettled("an integral converges too slowly here, or not at all")
            size = self._add(t, last - fall)
            # What has fallen and rises again, or rises on and on, may be a difference that has lost every digit.
            if size >= last > NOTHING and (fall or reach > _SUSPECT_REACH) and suspicions:
                suspicions -= 1
                if self.f.is_noise(self.points[t], matters=size > self._floor()):
                    return
            if reach > _RISING and size >= last > NOTHING:
                raise Diverges("an integral diverges here")
            far_enough = reach > _LEAST_REACH or (not towards_an_end and self.mass + self.others > 0)
            if far_enough and size <= self._floor() and (size < last or size == NOTHING):
                return
            last, fall = size, max(0, min(last - size, self.goal))

    def _fill(self) -> None:
        """Add nodes, down to the present step, between any two of which one matters."""
        sizes, step, beside, floor = self.sizes, self.step, self._beside(), self._floor()
        order = sorted(sizes)
        gaps = list(zip(order, order[1:], strict=False))
        while gaps:
            left, right = gaps.pop()
            count, lower, higher = int((right - left) / step), sizes[left], sizes[right]
            if higher < lower:
                lower, higher = higher, lower
            if count < 2 or higher == NOTHING or higher + count.bit_length() <= floor:
                continue
            middle = left + count // 2 * step
            if self._add(middle, higher - min(higher - lower, self.goal) // 4, beside) > beside:
                beside, floor = self._beside(), self._floor()
            if count > 2:
                gaps += [(left, middle), (middle, right)]
