"""The marks of a function as numbers: where to cut its range, and on what scales it changes in each piece."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from typing import NamedTuple

import gmpy2
import sympy as sp
from gmpy2 import mpc, mpq

from symcascade.core.errors import EvaluationError
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.numerics import floats
from symcascade.numerics.closures import Scope
from symcascade.numerics.floats import INFINITY
from symcascade.numerics.marks import Index, Kind, Mark, line_in, marks
from symcascade.numerics.numbers import EXACT, Number

# A feature is cut at its centre when it is this many widths from the ends of its piece. A broader one cannot fall
# between the nodes of the first trapezoidal rule.
_NARROW = 8
# A family with no more members than this in the range is listed one by one.
FEW = 32
_MOST_LISTED, _MOST_OFFSETS = 20_000, 256
_WORK_A_MARK = 3


class Progression(NamedTuple):
    """The points origin + k · step that lie from low to high."""

    origin: Number
    step: Number
    low: Number
    high: Number
    period: Number  # a length over which every kind of piece occurs
    singular: bool = False

    def multiples(self, low: Number, high: Number) -> tuple[Number, Number]:
        """The least and the greatest k within a closed range. Either may be infinite."""
        low, high = max(low, self.low), min(high, self.high)
        first = low if is_infinite(low) else -((self.origin - low) // self.step)
        return first, high if is_infinite(high) else (high - self.origin) // self.step

    def number(self, low: Number, high: Number) -> Number:
        first, last = self.multiples(low, high)
        return max(0, last - first + 1)

    def within(self, low: Number, high: Number) -> list[Number]:
        first, last = self.multiples(low, high)
        return [self.origin + k * self.step for k in range(first, last + 1)]


def is_infinite(x: Number) -> bool:
    return not isinstance(x, EXACT) and gmpy2.is_infinite(x)


@dataclass
class Layout:
    breaks: set[Number] = field(default_factory=set)
    singular: set[Number] = field(default_factory=set)
    features: set[tuple[Number, Number]] = field(default_factory=set)  # centre and width
    rates: set[int] = field(default_factory=set)  # the sizes of their widths
    lattices: list[Progression] = field(default_factory=list)
    unknown: bool = False
    frequency: Number = 0  # the nodes of an infinite piece must also serve for the function times exp(i · this · x)

    def edges(self, low: Number, high: Number) -> list[Number]:
        """The ends, the listed breaks and the centres of narrow features, in order."""
        edges = [low, *sorted(x for x in self.breaks if low < x < high), high]
        for centre, width in sorted(self.features, key=lambda feature: feature[::-1]):
            if low < centre < high:
                i = bisect_left(edges, centre)
                if edges[i - 1] < centre - _NARROW * width and centre + _NARROW * width < edges[i]:
                    edges.insert(i, centre)
        if len(edges) == 2 and is_infinite(low) and is_infinite(high):
            edges.insert(1, mpq(0))
        return edges

    def lattice_points(self, low: Number, high: Number, most: int = FEW) -> list[Number] | None:
        """Those strictly between two points, unless there are many."""
        if any(lattice.number(low, high) > most for lattice in self.lattices):
            return None
        return sorted({x for lattice in self.lattices for x in lattice.within(low, high) if low < x < high})

    def next_break(self, x: Number) -> Number:
        found = [point for point in self.breaks if point > x]
        for lattice in self.lattices:
            start = max(x, lattice.low)
            found += [point for point in lattice.within(start, start + lattice.step) if point > x]
        return min(found, default=INFINITY)

    def is_singular(self, x: Number) -> bool:
        return x in self.singular or any(lattice.singular and lattice.number(x, x) for lattice in self.lattices)

    def distances(self, low: Number, high: Number) -> tuple[set[int], set[int]]:
        """The sizes of the distances from each end at which the function changes its behaviour."""
        from_low, from_high = set(self.rates), set(self.rates)
        open_low, open_high = is_infinite(low), is_infinite(high)
        middle = low if open_low else high if open_high else (low + high) / 2
        for centre, width in (*self.features, *((x, 0) for x in self.singular)):
            end, sizes = (low, from_low) if centre < middle else (high, from_high)
            if distance := max(abs(centre - end), width):
                sizes.add(floats.size(distance))
            if width and not low < centre < high:  # what is left of it here falls faster than it is far
                sizes.add(floats.size(width))
        return from_low, from_high


class Survey:
    """The layout of an expression along a scope's variable, for the present values of the outer variables.

    >>> from symcascade.numerics.precision import scratch_frame
    >>> x = sp.Symbol("x")
    >>> expr = sp.floor(x / 2) + abs(x - 3)
    >>> layout = Survey(expr, Scope.of(scratch_frame(), expr).within(x)).over(mpq(0), mpq(5))
    >>> [int(edge) for edge in layout.edges(mpq(0), mpq(5))]
    [0, 2, 3, 4, 5]
    """

    def __init__(self, expr: sp.Expr, scope: Scope) -> None:
        assert scope.parent is not None
        symbol, outer = scope.variable.symbol, scope.parent.quiet()
        self._meter, self._unknown = scope.meter, False
        self._placers: list[Callable[[Layout, Number, Number], None]] = []
        for mark in marks(expr, frozenset([symbol])):
            try:
                self._placers.append(_Family(mark, symbol, outer).place)
            except _Unplaced:
                self._unknown = True
            except (ArithmeticError, EvaluationError):  # it belongs to a branch that these values do not reach
                continue

    def over(self, low: Number, high: Number) -> Layout:
        layout = Layout(unknown=self._unknown)
        self._meter.units += _WORK_A_MARK * len(self._placers)
        for place in self._placers:
            try:
                place(layout, low, high)
            except _Unplaced:
                layout.unknown = True
            except (ArithmeticError, EvaluationError):
                continue
        layout.lattices = list(dict.fromkeys(layout.lattices))
        return layout


class _Unplaced(Exception):
    """The places of a mark cannot be found."""


@lru_cache(maxsize=20_000)
def _parted(mark: Mark, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr, list[Index], list[tuple[sp.Expr, Index]]]:
    """A mark's slope and intercept, the indices that must be listed, and those that move it in equal steps."""
    slope, intercept = line_in(mark.gap, x)
    symbols, listed, stepped = {index[0] for index in mark.indices}, [], []
    for index in mark.indices:
        line = linear(intercept, index[0])
        if index[0] in free(slope) or line is None or free(line[0]) & symbols:
            listed.append(index)
        else:
            intercept = line[1]
            stepped.append((line[0], index))
    return slope, intercept, listed, stepped


class _Family:
    """One mark, as closures of the outer variables."""

    def __init__(self, mark: Mark, x: sp.Symbol, scope: Scope) -> None:
        if mark.kind is Kind.UNKNOWN:
            raise _Unplaced
        slope, intercept, listed, stepped = _parted(mark, x)
        if mark.kind is Kind.RATE:
            intercept, stepped = sp.S.Zero, []
            listed = [index for index in listed if index[0] in free(slope)]
        self.kind, self.meter, self.listed = mark.kind, scope.meter, []
        for symbol, *ends in listed:
            if not all(scope.knows(end) and not end.is_infinite for end in ends):
                raise _Unplaced
            limits = [scope.exact(end) for end in ends]
            scope = scope.within(symbol, discrete=True)
            self.listed.append((scope.variable, limits))
        if not scope.knows(sp.Tuple(slope, intercept, mark.width, *(step for step, _ in stepped))):
            raise _Unplaced
        self.slope, self.intercept, self.width = map(scope.exact, (slope, intercept, mark.width))
        self.stepped = []
        for step, (_, first, last) in stepped:  # a limit that moves with an inner variable may be anywhere
            span = first if scope.knows(first) else -sp.oo, last if scope.knows(last) else sp.oo
            self.stepped.append([scope.exact(part) for part in (step, *span)])

    def place(self, layout: Layout, low: Number, high: Number) -> None:
        for _ in self._members(0, 1) if self.listed else (None,):
            slope = self.slope()
            if slope == 0:
                continue
            width = abs(self.width() / slope)
            if self.kind is Kind.RATE:
                layout.rates.add(floats.size(width))
                continue
            place = -self.intercept() / slope
            if type(place) is mpc:  # a singularity off the line is felt on it as a feature
                _put(layout, Kind.FEATURE, floats.fraction(place.real), floats.fraction(abs(place.imag) + width))
            elif not isinstance(place, EXACT):
                continue
            elif self.stepped:
                ranges = [(-step() / slope, first(), last()) for step, first, last in self.stepped]
                self._spread(layout, _progressions(place, ranges, high), floats.fraction(width), low, high)
            else:
                _put(layout, self.kind, place, floats.fraction(width))

    def _members(self, depth: int, count: int) -> Iterator[None]:
        if depth == len(self.listed):
            yield
            return
        variable, (first, last) = self.listed[depth]
        values = range(math.ceil(first()), math.floor(last()) + 1)
        if count * (values.stop - values.start) > _MOST_LISTED:
            raise _Unplaced
        for value in values:
            variable.set(mpq(value))
            self.meter.units += _WORK_A_MARK
            yield from self._members(depth + 1, count * len(values))

    def _spread(self, layout: Layout, families: list[Progression], width: Number, low: Number, high: Number) -> None:
        for family in families:
            self.meter.units += _WORK_A_MARK
            near = (low - family.step, high + family.step)
            if family.number(*near) <= FEW:
                for x in family.within(*near):
                    _put(layout, self.kind, x, width)
            elif self.kind is not Kind.FEATURE:
                layout.lattices.append(family._replace(singular=self.kind is Kind.SINGULAR))
            elif width:
                layout.rates.add(floats.size(width))
                if _NARROW * width < family.step:
                    layout.lattices.append(family)


def _put(layout: Layout, kind: Kind, x: Number, width: Number) -> None:
    if kind is Kind.FEATURE and width:
        layout.features.add((x, width))
        return
    layout.breaks.add(x)
    if kind is not Kind.BREAK:
        layout.singular.add(x)


def _progressions(origin: Number, ranges: list[tuple[Number, Number, Number]], high: Number) -> list[Progression]:
    """Progressions that hold every origin + Σ step · k up to `high`, for each k in its range, and perhaps more."""
    spans = []
    for step, first, last in ranges:
        if not isinstance(step, EXACT):
            raise _Unplaced
        if last < first:
            return []
        if step:
            spans.append((abs(step), *sorted((step * first, step * last))))
    room = high - origin - sum(least for _, least, _ in spans) if spans else 0
    if room < 0:
        return []
    if not is_infinite(room):  # nothing can move further than this and stay in the range
        spans = [(step, least, min(most, least + (room // step + 1) * step)) for step, least, most in spans]
    period = max((span[0] for span in spans if span[2] > span[1]), default=mpq(1))
    spans.sort(key=lambda span: (span[2] - span[1]) / span[0], reverse=True)
    origins = {origin}
    while len(spans) > 1:  # the shortest are listed, and the others share the lattice of their common step
        step, least, most = spans[-1]
        count = (most - least) / step + 1
        if len(origins) * count > _MOST_OFFSETS:
            break
        origins = {x + least + k * step for x in origins for k in range(int(count))}
        spans.pop()
    step = reduce(_common_step, (span[0] for span in spans)) if spans else mpq(1)
    least, most = (sum(span[side] for span in spans) for side in (1, 2))
    starts: dict[Number, list[Number]] = {}
    for x in origins:
        starts.setdefault(x % step, []).append(x)
    return [Progression(x, step, min(same) + least, max(same) + most, period) for x, same in starts.items()]


def _common_step(a: Number, b: Number) -> Number:
    return mpq(gmpy2.gcd(a.numerator, b.numerator), gmpy2.lcm(a.denominator, b.denominator))
