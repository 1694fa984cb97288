"""An integral, piece by piece, to a relative tolerance.

mpmath's own `quad` has an absolute tolerance and returns a value even when it has not converged, so it cannot be
trusted with 1e-300. Here the range is cut at the integrand's marks, and the heaviest piece is taken first, so that
lighter ones need fewer bits. A piece that does not settle is split, or the quadrature fails and says so.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from gmpy2 import mpq

from symcascade.core.errors import EvaluationError
from symcascade.numerics import floats
from symcascade.numerics.bodies import LEAST_BITS, Noisy, Shares
from symcascade.numerics.errors import Unsettled
from symcascade.numerics.floats import ONE, ZERO
from symcascade.numerics.frames import GUARD_BITS
from symcascade.numerics.layout import FEW, Layout, is_infinite
from symcascade.numerics.lobatto import lobatto
from symcascade.numerics.numbers import Number
from symcascade.numerics.trapezoid import Estimate, Integrand, Trapezoid

# When two rules agree to so many bits, the finer is taken to be good to at most this many times as many. In theory a
# halved step doubles them. The first is for a value that stands alone, the second for one that will be confirmed.
TRUST, PROVISIONAL_TRUST = 1.5, 1.65
# The orders of the Lobatto rules. Each is at least a third higher than the last.
_ORDERS = (4, 6, 8, 12, 16, 22, 30, 40, 54, 72, 96, 128)
# Two Lobatto rules must agree to these bits of a piece's own mass, or they may both have missed most of it.
_OWN_BITS = 4
# Lobatto rules are not tried on a piece that is more than 2⁴ times as long as a feature.
_SMOOTH_BITS = 4
# The first steps among which a trapezoidal rule chooses. They are few, so that rules share their nodes.
_UNITS = (1.25, 1.0625, 0.875, 0.75, 0.625)
# From so many bits, the bits of a trapezoidal rule are about inversely as its step.
_STEADY_BITS = 12
_NODES_A_BIT, _LEAST_NODES = 12, 600
_SPLITS = 6
# Where a span is sampled to guess its weight. Its middle may be a lattice point.
_OFF_CENTRE = mpq(2_083_476_913, 2**32)
# An infinite span is taken piece by piece for about so many, if they hold nothing, before it is tried whole.
_PIECES_OF_NOTHING = 200
# Before lattice points are ignored, one period is looked at closely at up to so many distances from each end: at these
# places in each of its pieces, of which it may have so many.
_SITES, _PIECES_A_PERIOD = 7, 200
_SHARES_OF_A_PIECE = (mpq(1, 2**20), _OFF_CENTRE, 1 - mpq(1, 2**20))
# What each node of an interpolation over one period gains, on a function whose scale is sixteen periods.
_BITS_A_CURVE_NODE = 6
# The precision is doubled at most so often when rounding inside the integrand keeps a rule from settling.
_DOUBLINGS = 3


@dataclass
class Habits:
    """What one integral has learnt for the next of the same form."""

    trust: float
    shift: float
    bits_a_node: float = 5.0  # of the last Lobatto rule
    bits_a_step: float = 10.0  # the bits of the last trapezoidal rule, times its step


class _Span(NamedTuple):
    low: Number
    high: Number
    splits: int = _SPLITS
    chunk: Number = 0  # the length that was last cut from its ends, where it holds many lattice points


def integrated(
    f: Integrand, layout: Layout, low: Number, high: Number, goal: int, habits: Habits, with_shares: bool = False
) -> Estimate:
    """The integral from low to a higher high, to `goal` bits of the integral of the absolute value."""
    bits = floats.precision()
    for doubling in count():
        try:
            with floats.context(bits << doubling):
                return _Quadrature(f, layout, goal, habits, with_shares).over(low, high)
        except ZeroDivisionError:  # a denominator may have cancelled to nothing near an end
            if doubling == _DOUBLINGS:
                raise
        except Noisy:
            if doubling == _DOUBLINGS:
                break
    raise Unsettled("a quadrature did not converge here")


class _Quadrature:
    def __init__(self, f: Integrand, layout: Layout, goal: int, habits: Habits, with_shares: bool) -> None:
        self.f, self.layout, self.goal, self.habits, self.with_shares = f, layout, goal, habits, with_shares
        self.total = self.mass = ZERO
        self.shares: Shares = []
        self.waiting: list[tuple[int, int, _Span]] = []
        self.turns = count()

    def over(self, low: Number, high: Number) -> Estimate:
        edges = self.layout.edges(low, high)
        if len(edges) == 2:
            self._take(_Span(low, high), 0)
        else:
            self._queue(edges, _SPLITS)
        while self.waiting:
            lightness, _, span = heapq.heappop(self.waiting)
            self._take(span, -lightness)
        return Estimate(self.total, self.mass, self.shares)

    def _queue(self, edges: list[Number], splits: int, chunk: Number = 0) -> None:
        for low, high in zip(edges, edges[1:], strict=False):
            if is_infinite(low) or is_infinite(high):
                guess = floats.NOTHING
            else:
                guess = floats.size(self.f.weighed(low + (high - low) * _OFF_CENTRE, (high - low) * ONE, 0, 0, 0))
            heapq.heappush(self.waiting, (-guess, next(self.turns), _Span(low, high, splits, chunk)))

    def _take(self, span: _Span, guess: int) -> None:
        points = self.layout.lattice_points(span.low, span.high)
        if points is None:
            found = self._crowded(span)
        elif points:
            self._queue([span.low, *points, span.high], span.splits)
            return
        else:
            found = self._by_lobatto(span, guess) if self._looks_smooth(span) else None
            found = found or self._by_trapezoid(span, guess)
        if found is not None:
            self.total += found.total
            self.mass += found.mass
            self.shares += found.shares

    def _looks_smooth(self, span: _Span) -> bool:
        if any(is_infinite(end) or self.layout.is_singular(end) for end in (span.low, span.high)):
            return False
        least = floats.size(span.high - span.low) - _SMOOTH_BITS
        return all(size >= least for side in self.layout.distances(span.low, span.high) for size in side)

    def _by_lobatto(self, span: _Span, guess: int) -> Estimate | None:
        habits, length = self.habits, span.high - span.low
        needed = self.goal - max(0, floats.size(self.mass) - guess)
        most = max(_ORDERS[-4] if self.with_shares else 0, self.goal // 2 + _ORDERS[3])
        orders = [n + 2 * bool(habits.shift) for n in _ORDERS if n <= most]
        wanted = needed / habits.trust / habits.bits_a_node
        rung = next((i for i, n in enumerate(orders[:-1]) if n >= wanted), len(orders) - 2)
        beside = floats.size(self.mass) if self.mass else floats.NOTHING
        nudge = length / 2 ** (self.goal + 8)  # so that each end is taken on this side of a jump
        try:
            ends = [
                (x, self.f.weighed(x, length * ONE, guess, beside, self.goal))
                for x in (span.low + nudge, span.high - nudge)
            ]
        except (ArithmeticError, EvaluationError):
            return None
        last = self._lobatto(span, orders[rung], ends, beside)
        while rung + 1 < len(orders):
            found = self._lobatto(span, orders[rung + 1], ends, beside)
            own = floats.size(found.mass)
            agreed = own - floats.size(found.total - last.total) - 1 if found.total != last.total else self.goal
            needed = self.goal - max(0, beside - own)
            if agreed >= _OWN_BITS and agreed * min(habits.trust, orders[rung + 1] / orders[rung]) >= needed:
                if needed > self.goal // 2:
                    habits.bits_a_node = min(agreed, self.goal) / orders[rung]
                return found
            if agreed * orders[-1] < needed * orders[rung] and (agreed > 0 or rung):
                break
            last, rung = found, rung + 1
        return None

    def _lobatto(self, span: _Span, order: int, ends: Shares, beside: int) -> Estimate:
        length = span.high - span.low
        end_weight, inner = lobatto(order, floats.precision())
        shares, rounded = [(x, value * end_weight) for x, value in ends], length * ONE
        share = shares[0][1]
        for place, weight in inner:
            x = span.low + length * place
            share = self.f.weighed(x, weight * rounded, floats.size(share) + 2, beside, self.goal)
            shares.append((x, share))
        total, mass = sum(share for _, share in shares), sum(abs(share) for _, share in shares)
        if self.with_shares and not self.layout.frequency:
            # The shares then only say where to examine the integrand, and so near an end too much would cancel.
            shares[0], shares[1] = (shares[2][0], shares[0][1]), (shares[-1][0], shares[1][1])
        return Estimate(total, mass, shares if self.with_shares else [])

    def _unit(self, guess: int) -> float:
        """A first step whose halves come just below the step that the last rule of this form would have needed."""
        needed = max(LEAST_BITS, self.goal - max(0, floats.size(self.mass) - guess) * (guess > floats.NOTHING))
        step = self.habits.bits_a_step * self.habits.trust / (needed + _OWN_BITS)
        while step <= _UNITS[-1]:
            step *= 2
        return next(unit for unit in _UNITS if unit <= step)

    def _by_trapezoid(self, span: _Span, guess: int) -> Estimate | None:
        rule = Trapezoid(self.f, self.layout, span.low, span.high, self.goal, self._unit(guess), self.habits.shift)
        rule.scan(self.mass)
        most, tested = (
            _LEAST_NODES + _NODES_A_BIT * self.goal + self.goal * len(rule.values) * bool(rule.radians),
            False,
        )
        before = None
        while len(rule.values) < most:
            # Both counts are of the piece's own mass. The next halving gains at least as many bits as the last did.
            agreed, needed = rule.halve() - rule.slack(), self.goal - rule.slack()
            expected = agreed if before is None else min(agreed + max(0, agreed - before), self.habits.trust * agreed)
            if min(max(agreed, expected), rule.gain() * min(max(agreed, 0), self.goal)) >= needed:
                if not rule.radians and _STEADY_BITS < agreed < floats.precision() - rule.slack() - GUARD_BITS // 2:
                    self.habits.bits_a_step = min(agreed, needed + _OWN_BITS) * 2 * rule.step * rule.unit
                peak = rule.hidden_peak()
                if peak is None:
                    return rule.estimate(self.with_shares)
                self._split(span, peak)
                return None
            if before is not None and not tested and rule.step < 0.2 and agreed < before + _OWN_BITS:
                self._test_rounding(rule)
                tested = True
            before = max(0, agreed)
        self._test_rounding(rule)
        self._split(span, rule.median())
        return None

    def _split(self, span: _Span, x: Number) -> None:
        if not span.splits:
            raise Unsettled("a quadrature did not converge here")
        self._queue([span.low, x, span.high], span.splits - 1)

    def _test_rounding(self, rule: Trapezoid) -> None:
        beside = floats.size(rule.mass + rule.others)
        for t in rule.telling():
            x, weight = rule.point(t)
            with floats.context(2 * floats.precision()):
                again = self.f.weighed(x, weight, rule.sizes[t], beside, self.goal)
            if floats.size(again - rule.values[t]) > beside - self.goal:
                raise Noisy

    def _crowded(self, span: _Span) -> Estimate | None:
        """A span with many lattice points. It is taken whole if they make no difference, and else cut up."""
        lattices = [lattice for lattice in self.layout.lattices if lattice.number(span.low, span.high) > 1]
        densest = min((each for each in lattices if each.number(span.low, span.high) > FEW), key=lambda each: each.step)
        # With nothing yet to be negligible beside, a rule would run on to where the integrand is very costly.
        patience = _PIECES_OF_NOTHING * densest.step if is_infinite(span.high - span.low) else 0
        early = not self.mass and span.chunk <= patience
        found = None if early else self._whole(span, max(lattice.period for lattice in lattices))
        if found is not None:
            return found
        low, high = max(span.low, densest.low), min(span.high, densest.high)
        chunk = 2 * span.chunk or FEW // 2 * densest.step
        cuts = [(low + high) / 2] if high - low < 4 * chunk else [low + chunk, high - chunk]
        cuts = [x - (x - densest.origin) % densest.step for x in cuts if not is_infinite(x)]
        self._queue([span.low, *cuts, span.high], span.splits, chunk)
        return None

    def _whole(self, span: _Span, period: Number) -> Estimate | None:
        """Jumps and kinks between the nodes act as noise, so a rule that settles outright shows them to be small."""
        rule = Trapezoid(self.f, self.layout, span.low, span.high, self.goal, 1.0, self.habits.shift)
        rule.scan(self.mass)
        before = -math.inf
        while True:
            agreed = rule.halve()
            if rule.slack() > self.goal or not rule.mass or (agreed >= self.goal and rule.step < 0.5):
                break
            if rule.step < 0.5 and agreed < before + 2 * _OWN_BITS:
                if not rule.finite and agreed > self.goal // 2:  # so near that rounding in the tail may be the cause
                    self.f.is_noise(rule.point(max(rule.telling()))[0], matters=True)
                return None
            before = agreed
        beside = floats.size(self.mass + rule.mass * rule.step)
        sites = self._sites(span, period, rule.reach())
        if rule.hidden_peak() is None and all(self._is_even(x, period, length, beside) for x, length in sites):
            return rule.estimate(self.with_shares)
        return None

    def _sites(self, span: _Span, period: Number, reach: Number) -> list[tuple[Number, Number]]:
        """Where to look closely at one period, each with the length that it stands for."""
        room = min(span.high - span.low - period, max(reach, period))
        distances = [0, *(period * 4**power for power in range(_SITES) if period * 4**power <= room)]
        sites = [(span.low + d, 4 * d + period) for d in distances if not is_infinite(span.low)]
        sites += [(span.high - period - d, 4 * d + period) for d in distances if not is_infinite(span.high)]
        sites += [(x, width + period) for x, width in sorted(self.layout.features)]
        return [(x, length) for x, length in sites if span.low <= x <= span.high - period] or [(span.low, period)]

    def _is_even(self, start: Number, period: Number, length: Number, beside: int) -> bool:
        """Whether each piece of one period is negligible or lies on one smooth curve. Nodes may miss short pieces."""
        points = self.layout.lattice_points(start, start + period, _PIECES_A_PERIOD)
        if points is None:
            return False

        def sampled(x: Number) -> Number:
            return self.f.weighed(x, length * ONE, beside - self.goal // 2, beside, self.goal)

        edges, floor = [start, *points, start + period], max(floats.NOTHING, beside - self.goal + _OWN_BITS)
        places = [a + (b - a) * share for a, b in zip(edges, edges[1:], strict=False) for share in _SHARES_OF_A_PIECE]
        values = [sampled(x) for x in places]
        if all(floats.size(value) <= floor for value in values):
            return True
        order = 2 * (self.goal // (2 * _BITS_A_CURVE_NODE) + 2)
        nodes = [start + period * place for place, _ in lobatto(order, floats.precision())[1]]
        curve = _through(nodes, [sampled(x) for x in nodes])
        return all(floats.size(value - curve(x)) <= floor + _OWN_BITS for x, value in zip(places, values, strict=True))


def _through(nodes: list[Number], values: list[Number]) -> Callable[[Number], Number]:
    """The polynomial through some points, in Lagrange's barycentric form."""
    weights = [1 / math.prod((node - other) * ONE for other in nodes if other != node) for node in nodes]

    def polynomial(x: Number) -> Number:
        shares = [weight / (x - node) for weight, node in zip(weights, nodes, strict=True)]
        return sum(share * value for share, value in zip(shares, values, strict=True)) / sum(shares)

    return polynomial
