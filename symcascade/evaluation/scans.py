"""Searching a range with balls: for a place where an expression is negative, for its zeros, and for a pole.

A ball over a whole cell cannot step over a narrow dip. What a search finds is there; the work is bounded, so finding
nothing is strong evidence and no proof.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise

import sympy as sp
from flint import acb, arb

from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.precision import flint_precision
from symcascade.enclosures.balls import fraction, real
from symcascade.enclosures.closures import as_function
from symcascade.enclosures.frames import Frame, Pass
from symcascade.expressions import nodes

Point = Mapping[sp.Symbol, sp.Expr]
Cell = tuple[arb, arb]

_WORK, _GOAL_BITS = 2e6, 60
# The precision of a search for a sign, for a zero that may be a multiple one, and of the approach to an end.
_SIGN_BITS, _ZERO_BITS, _END_BITS = 200, 640, 3_000
# The first cells shrink towards a finite end by these powers of 2, and grow towards an infinite one by those.
_NEAR, _FAR = (96, 64, 48, 32, 24, 16, 12, 8, 6, 5), (*range(-4, 24), 28, 32, 40, 48, 64)
_EVEN_CELLS = 16
# How many cells are halved in one search, and how often at most each one is in a search for zeros.
_HALVINGS, _DEEPEST = 400, 16
# At most so many zeros are refined, each by so many golden sections, which give about 140 bits.
_MOST_ZEROS, _SECTIONS = 12, 200
# A least size is a zero if it is this small beside the sizes around it.
_VANISHING = 2.0**-20
# The distances from which a zero inside the range is approached, and an end of the range, in powers of 2.
_TO_A_ZERO, _TO_AN_END = range(60, 111, 10), range(200, 701, 100)
# A logarithm can outrun a small power for a long way, so an end is also tried from these.
_FAR_BEYOND = (10**4, 10**6, 10**9, 10**12, 10**18)
# Size times distance is constant at a simple pole, to within this.
_STEADY = 1 - 2.0**-20


class _Curve:
    """An expression as a function of one real ball. Where nothing is known, the value is not finite."""

    def __init__(self, expr: sp.Expr, x: sp.Symbol, frame: Frame) -> None:
        self._function = as_function(expr, x, frame)

    def at(self, place: arb) -> arb:
        try:
            return self._function(acb(place), False).real
        except (EvaluationError, ZeroDivisionError):
            return arb.nan()

    def over(self, cell: Cell) -> arb:
        return self.at(cell[0].union(cell[1]))

    def size(self, place: arb) -> arb:
        value = self.at(place)
        return abs(value.mid()) if value.is_finite() else arb.pos_inf()


@contextmanager
def _scanning(point: Point, bits: int) -> Iterator[Frame]:
    """A search ends with nothing found where balls do not reach the expression, or the work runs out."""
    with flint_precision(bits), suppress(EvaluationError, LimitError, ZeroDivisionError):
        run = Pass(_GOAL_BITS, Budget(_WORK))
        constants = Frame(run, {})
        yield Frame(run, {symbol: constants(value) for symbol, value in point.items() if value.is_finite})


def _ends(over: Sequence[sp.Expr], frame: Frame) -> Cell:
    """In rising order, whichever way they were given."""
    a, b = (_place(end, frame) for end in over)
    return (a, b) if a < b else (b, a)


def _place(end: sp.Expr, frame: Frame) -> arb:
    return arb(float(end)) if end.is_infinite else real(frame(end)).mid()


def _middle(cell: Cell) -> arb:
    return ((cell[0] + cell[1]) / 2).mid()


def _halves(cell: Cell) -> list[Cell]:
    return [(cell[0], _middle(cell)), (_middle(cell), cell[1])]


def _cells(low: arb, high: arb) -> list[Cell]:
    """They leave out a sliver at each end, where the expression need have no value."""
    if not low < high:
        return []
    near = [arb(2) ** -k for k in _NEAR]
    outwards = near + [arb(2) ** k for k in _FAR]
    if low.is_finite() and high.is_finite():
        even = [arb(i) / _EVEN_CELLS for i in range(1, _EVEN_CELLS)]
        marks = [low + (high - low) * share for share in (*near, *even, *(1 - share for share in reversed(near)))]
    elif low.is_finite():
        marks = [low + distance for distance in outwards]
    elif high.is_finite():
        marks = [high - distance for distance in reversed(outwards)]
    else:
        marks = [-distance for distance in reversed(outwards)] + outwards
    return list(pairwise(mark.mid() for mark in marks))


def _rational(place: arb) -> sp.Rational:
    exact = fraction(place)
    return sp.Rational(int(exact.p), int(exact.q))


def negative_place(expr: sp.Expr, x: sp.Symbol, over: Sequence[sp.Expr], point: Point) -> sp.Rational | None:
    """A place between the two ends at which the expression is proved to be negative, if one is found.

    >>> x = sp.Symbol("x")
    >>> dip = 1 - 2 * sp.exp(-(10**12) * (3 * x - 1) ** 2)
    >>> round(float(negative_place(dip, x, (sp.S.Zero, sp.oo), {})), 5)
    0.33333
    """
    with _scanning(point, _SIGN_BITS) as frame:
        curve, fresh = _Curve(expr, x, frame), _cells(*_ends(over, frame))
        fresh.sort(key=lambda cell: abs(float((cell[1] - cell[0]).log())))  # ordinary places make better messages
        # Doubtful cells are halved by turns: the oldest, which finds a dip, and the lowest, which follows a slope.
        oldest: list[tuple[float, int]] = []
        lowest: list[tuple[float, int]] = []
        doubtful: dict[int, Cell] = {}
        number = 0
        for turn in range(_HALVINGS):
            for cell in (cell for cell in fresh if not curve.over(cell) >= 0):
                value, number = curve.at(_middle(cell)), number + 1
                if value < 0:
                    return _rational(_middle(cell))
                doubtful[number] = cell
                heapq.heappush(oldest, (0, number))
                heapq.heappush(lowest, (float(value) if float(value) > 0 else float("inf"), number))
            if not doubtful:
                break
            queue = lowest if turn % 2 else oldest
            while queue[0][1] not in doubtful:
                heapq.heappop(queue)
            fresh = _halves(doubtful.pop(queue[0][1]))
    return None


def zeros(expr: sp.Expr, x: sp.Symbol, over: Sequence[sp.Expr], point: Point) -> list[sp.Rational]:
    """Places between the two ends at which the expression crosses or touches 0, to about 40 digits.

    >>> x = sp.Symbol("x")
    >>> [round(float(z), 9) for z in zeros(x**2 - 2, x, (-sp.oo, sp.oo), {})]
    [-1.414213562, 1.414213562]
    """
    with _scanning(point, _ZERO_BITS) as frame:
        return [_rational(place) for place, _ in _zeros(_Curve(expr, x, frame), *_ends(over, frame))]
    return []


def _zeros(curve: _Curve, low: arb, high: arb) -> Iterator[tuple[arb, arb]]:
    """Each with the width of the stretch that it was found in."""

    def doubtful(cells: list[Cell]) -> list[Cell]:
        return [cell for cell in cells if not ((values := curve.over(cell)) > 0 or values < 0)]

    cells, halved = doubtful(_cells(low, high)), 0
    for _ in range(_DEEPEST):
        if (halved := halved + len(cells)) > _HALVINGS:
            break
        cells = doubtful([half for cell in cells for half in _halves(cell)])
    stretches: list[Cell] = []
    for a, b in cells:
        start = stretches.pop()[0] if stretches and stretches[-1][1] == a else a
        stretches.append((start, b))
    for a, b in stretches[:_MOST_ZEROS]:
        place = _least(curve, a, b)
        if curve.size(place) < _VANISHING * max(curve.size(a), curve.size(b)):
            yield place, b - a


def _least(curve: _Curve, a: arb, b: arb) -> arb:
    """Where the size is least, by golden sections."""
    share = (3 - arb(5).sqrt()) / 2
    best = (a + (b - a) * share).mid()
    least = curve.size(best)
    for _ in range(_SECTIONS):
        trial = (best + ((a if best - a > b - best else b) - best) * share).mid()
        if (size := curve.size(trial)) < least:
            best, trial, least = trial, best, size
        a, b = (trial, b) if trial < best else (a, trial)
    return best


def pole(whole: nodes.Binder, divisors: Sequence[sp.Expr], point: Point) -> sp.Expr | None:
    """An end of an integral, or a zero of one of the divisors, at which the integrand is too large to integrate.

    >>> x = sp.Dummy("x")
    >>> round(float(pole(nodes.Integral(sp.tan(x), x, 0, 2), [sp.cos(x)], {})), 6)
    1.570796
    >>> pole(nodes.Integral(sp.sin(x) / x, x, -1, 1), [x], {})
    """
    for end in whole.over:
        with _scanning(point, _END_BITS) as frame:
            if _diverges_at(whole, end, frame):
                return end if end.is_infinite else _rational(_place(end, frame))
    for divisor in divisors:
        with _scanning(point, _ZERO_BITS) as frame:
            curve = _Curve(whole.body, whole.var, frame)
            for place, width in _zeros(_Curve(divisor, whole.var, frame), *_ends(whole.over, frame)):
                for way in (1, -1):
                    if _is_steady(_shares(curve, place, [way * width * arb(2) ** -k for k in _TO_A_ZERO])):
                        return _rational(place)
    return None


def _diverges_at(whole: nodes.Binder, end: sp.Expr, frame: Frame) -> bool:
    low, high = _ends(whole.over, frame)
    if not low < high:
        return False
    inwards = 1 if _place(end, frame) == low else -1
    # Measured from the end, so that no distance is too small to be added to it.
    x, growth = whole.var, 1 if end.is_infinite else -1
    curve = _Curve(nodes.replaced(whole.body, {x: -inwards * x if end.is_infinite else end + inwards * x}), x, frame)
    near, far = ([arb(2) ** (growth * k) for k in powers] for powers in (_TO_AN_END, _FAR_BEYOND))
    shares = _shares(curve, arb(0), near)
    return _is_steady(shares) and not any(
        abs(later) < abs(shares[-1]) * _STEADY for later in _shares(curve, arb(0), far)
    )


def _shares(curve: _Curve, origin: arb, steps: list[arb]) -> list[arb]:
    """Value times distance: about what the stretch at each distance adds to the integral."""
    return [curve.at((origin + step).mid()) * step for step in steps]


def _is_steady(shares: list[arb]) -> bool:
    """Whether they keep their sign and do not fall, as at a pole of order 1 or more."""
    return all(later / earlier > _STEADY for earlier, later in pairwise(shares))


def values_at(expr: sp.Expr, x: sp.Symbol, step: sp.Expr, count: int, point: Point) -> list[float]:
    """At the first multiples of a step, to within the rounding of 1, and as far as they can be had."""
    found: list[float] = []
    with _scanning(point, _SIGN_BITS) as frame:
        curve, width = _Curve(expr, x, frame), real(frame(step))
        for i in range(1, count + 1):
            value = curve.at(width * i)
            if not value.is_finite() or not value.rad() < (1 + abs(value.mid())) * 2.0**-_GOAL_BITS:
                break
            found.append(float(value.mid()))
    return found
