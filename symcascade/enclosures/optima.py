"""Where a function is least, by branch and bound: every other part of the range is shown to be higher, or to slope."""

from __future__ import annotations

from contextlib import suppress
from itertools import pairwise

import sympy as sp
from flint import acb, arb, fmpq

from symcascade.core.errors import NoSolution
from symcascade.enclosures.balls import EXACT_BITS, Ball, NoProof, Undecided, between, is_exact, real, sign, whole
from symcascade.enclosures.closures import as_function
from symcascade.enclosures.frames import Frame, rule
from symcascade.enclosures.growth import End, Unbounded
from symcascade.enclosures.roots import CUTS, MOST_INTERVALS, halfway, joined
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Argmax, Argmin, Optimum, WholeArgmax, WholeArgmin, unsolved_parts

Cell = tuple[fmpq, fmpq]
# A first height to beat is taken from places at these distances from an end, in powers of 2.
_SAMPLED = [fmpq(2) ** k * share for k in range(-40, 41) for share in (1, fmpq(3, 2))]
_BREAKS = (nodes.Cases, sp.floor, sp.ceiling, sp.tan, nodes.Rank)
_CONSECUTIVE, _DOUBLINGS = 16, 40


def _require_closed(node: Optimum, frame: Frame) -> None:
    if frame.analytic or any(node.var in nodes.free(part) for part in unsolved_parts(sp.Tuple(*node.args))):
        raise NoProof("ball arithmetic does not search for the optimum of an integral or a series")
    frame.run.iterative = True


def _is_above(node: Optimum, end: End, level: arb) -> bool:
    """Whether the function stays above a level all the way to an end."""
    mantissa, exponent = level.upper().man_exp()
    if abs(exponent) > EXACT_BITS:
        return False
    with suppress(Unbounded):
        return bool(end.of(node.height - int(mantissa) * sp.Integer(2) ** int(exponent)).c > 0)
    return False


def _none(node: Optimum, end: sp.Expr) -> NoSolution:
    way, place = "falling" if node.way > 0 else "rising", "grows" if end == sp.oo else f"nears {end}"
    return NoSolution(f"there is no best value: the measure keeps {way} as {node.var.name} {place}")


class _Search:
    def __init__(self, node: Optimum, frame: Frame) -> None:
        self.node, self.frame = node, frame
        self.f, self.slope = (as_function(expr, node.var, frame) for expr in (node.height, node.over[2]))
        self.ends = [None if end.is_infinite else frame(end) for end in node.over[:2]]
        if not all(end is None or is_exact(end) for end in self.ends):
            raise NoProof("the end of a range is not a fraction")
        self.level = arb.pos_inf()  # some place is at least as low as this

    def at(self, x: fmpq) -> arb:
        value = self.f(acb(x), False)
        if not value.is_finite() or not value.imag.contains(0):
            return arb.nan()
        self.level = min(self.level, value.real.upper())
        return value.real

    def sample(self) -> None:
        low, high = self.ends
        origins = [(end, way) for end, way in ((low, 1), (high, -1)) if end is not None] or [(0, 1), (0, -1)]
        for x in (origin + way * distance for origin, way in origins for distance in _SAMPLED):
            if (low is None or x > low) and (high is None or x < high):
                self.at(x)

    def cut(self, side: int) -> tuple[fmpq, str]:
        """A place beyond which the search need not go. It is the "end" itself, or beyond it all is "higher", or
        the function keeps "falling"."""
        node, origin, inwards = self.node, self.ends[side], 1 - 2 * side
        if origin is not None and self.at(origin).is_finite():
            return origin, "end"
        falling = None
        for far in (fmpq(2) ** k for k in CUTS):
            place = -inwards * far if origin is None else origin + inwards / far
            if (other := self.ends[1 - side]) is not None and inwards * (other - place) <= 0:
                continue
            start, way = (None, -inwards) if origin is None else (node.over[side], inwards)
            end = End(self.frame, node.var, start, way, far)
            if _is_above(node, end, self.level):
                return place, "higher"
            with suppress(Unbounded):
                # Finite bounds on both rule out a pole, so with no break the slope's sign tells.
                end.of(node.height)
                outwards = 0 if nodes.parts(node.body, _BREAKS) else sign(-inwards * end.of(node.over[2]).c)
                if outwards == 1:
                    return place, "higher"
                falling = falling or (place if outwards == -1 else None)
        if falling is None:
            raise NoProof("the function was not bounded towards an end of the range")
        return falling, "falling"

    def over(self, cell: Cell) -> arb | None:
        """Bounds on the function, or None if it slopes all through the cell."""
        ball, middle = between(*cell), (cell[0] + cell[1]) / 2
        centre, values = self.at(middle), self.f(ball, False)
        if not self.f(ball, True).is_finite():
            return values.real if values.is_finite() else arb.nan()
        slope = self.slope(ball, False)
        if not slope.is_finite():
            return values.real
        if not slope.real.contains(0):
            return None
        return max(values.real, centre + slope.real * (ball.real - middle), key=lambda bound: bound.lower())

    def narrowed(self, low: fmpq, high: fmpq) -> list[tuple[Cell, arb]]:
        waiting, narrow, goal = [(low, high)], list[Cell](), self.frame.run.goal
        while waiting:
            if len(waiting) > MOST_INTERVALS:
                raise NoProof("the bounds on the function are too loose to isolate its optimum")
            bounds, waiting = [(cell, self.over(cell)) for cell in waiting], []
            for (a, b), values in bounds:
                if values is None or values > self.level:
                    continue
                if (b - a) * 2**goal <= max(abs(a), abs(b)) or (b - a) * 2 ** (6 * goal) < 1:
                    narrow.append((a, b))
                else:
                    waiting += pairwise((a, halfway(a, b), b))
        found = [(cell, self.f(between(*cell), False).real) for cell in joined(narrow)]
        return [(cell, values) for cell, values in found if not values > self.level]


@rule(Argmin, Argmax)
def _among_reals(node: Optimum, frame: Frame) -> Ball:
    if len(node.over) < 3:
        raise NoProof("ball arithmetic needs the slope to find an optimum")
    _require_closed(node, frame)
    search = _Search(node, frame)
    search.sample()
    if not search.level.is_finite():
        raise NoProof("ball arithmetic found no value of the function")
    cuts = [search.cut(side) for side in (0, 1)]
    heights = [search.at(place) for place, _ in cuts]
    cells = search.narrowed(cuts[0][0], cuts[1][0])
    rivals = [side for side in (0, 1) if cuts[side][1] != "higher" and not heights[side] > search.level]
    falling = [side for side in (0, 1) if cuts[side][1] == "falling"]
    if falling and not cells and set(rivals) <= set(falling):  # the lowest place that was seen lies out there
        raise _none(node, node.over[(rivals or falling)[-1]])
    if falling:
        raise NoProof("the function falls towards an end of the range, and was not shown to stay above its dip")
    if len(rivals) == 1 and not cells:
        return cuts[rivals[0]][0]
    if len(cells) != 1 or rivals or not search.f(between(*cells[0][0]), True).is_finite():
        raise Undecided("the optimum was not shown to lie at one place where the function is smooth")
    return between(*cells[0][0])


@rule(WholeArgmin, WholeArgmax)
def _among_integers(node: Optimum, frame: Frame) -> Ball:
    _require_closed(node, frame)
    first, heights = whole(frame(node.over[0])), dict[int, Ball]()

    def over(a: int, b: int) -> Ball:
        if a == b:
            heights[a] = heights[a] if a in heights else frame.bind(node.var, a)(node.height)
            return heights[a]
        with suppress(NoProof):
            return frame.bind(node.var, between(fmpq(a), fmpq(b)))(node.height)
        return acb(arb.nan())

    def level() -> arb:
        return min((real(y).upper() for y in heights.values() if real(y).is_finite()), default=arb.pos_inf())

    last = None if node.over[1] == sp.oo else whole(frame(node.over[1]))
    for n in range(first, first + _CONSECUTIVE if last is None else min(first + _CONSECUTIVE, last + 1)):
        over(n, n)
    for n in (abs(first) + 2**k for k in range(2, _DOUBLINGS) if last is None):
        over(n, n)
        if level().is_finite() and _is_above(node, End(frame, node.var, None, 1, fmpq(n)), level()):
            last = n
            break
        if n > MOST_INTERVALS and nodes.parts(node.body, nodes.Binder):
            break
    if last is None:
        raise NoProof("the function was not bounded as the unknown grows")
    waiting = [(first, last)]
    while waiting:
        if len(waiting) > MOST_INTERVALS:
            raise NoProof("the bounds on the function are too loose to isolate its optimum")
        for a, b in waiting:
            over((a + b) // 2, (a + b) // 2)
        least = level()
        left = [(a, b) for a, b in waiting if a < b and not real(over(a, b)) > least]
        waiting = [half for a, b in left for half in ((a, (a + b) // 2), ((a + b) // 2 + 1, b))]
    least = level()
    best = sorted(n for n, y in heights.items() if not real(y) > least)
    if len(best) > 1 and not all(is_exact(heights[n]) for n in best):
        raise Undecided("it is not known which of two integers is the better")
    return fmpq(min(best, key=heights.__getitem__))
