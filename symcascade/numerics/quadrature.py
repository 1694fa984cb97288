"""Double-exponential quadrature, centred on the integrand's peak, with a relative tolerance.

mpmath's own `quad` has an absolute tolerance and returns a value even when it has not converged, so it cannot be
trusted with 1e-300. Here an interval is mapped onto the line, the peak is found, and the trapezoidal rule is halved
until it settles. Otherwise the interval is split, or the quadrature fails and says so.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import flint

from symcascade.numerics.errors import Diverges, Unsettled
from symcascade.numerics.numbers import Number, from_ball

Integrand = Callable[[Number], Number]
_NODES = 3000
_SPLITS = 4
# Tuned for the fewest nodes on gamma, Weibull and normal integrands.
_STRETCH = 0.8
_LONG_TAIL = 12
_EASE = 3


@lru_cache(maxsize=50_000)
def _stretched(mp: Any, t: float, slow: tuple[bool, bool], prec: int) -> tuple[Number, Number]:
    """A map of the line onto itself that grows exponentially on the slow sides, and its derivative."""
    e = mp.exp(mp.mpf(t))
    left, right = slow[0] / (_EASE * e), slow[1] * e / _EASE
    return t + right - left, 1 + right + left


@lru_cache(maxsize=64)
def _legendre(mp: Any, n: int, prec: int) -> list[tuple[Number, Number]]:
    with flint.ctx.workprec(prec + 10):
        pairs = [flint.arb.legendre_p_root(n, k, weight=True) for k in range(n)]
    return [(from_ball(mp, x), from_ball(mp, weight)) for x, weight in pairs]


@dataclass
class Quadrature:
    """`goal` is in bits. A `provisional` run trusts that each halving doubles the digits; `shift` moves every node."""

    mp: Any
    f: Integrand
    goal: int
    provisional: bool = False
    shift: float = 0.0
    # Points that carry the integral, at which the caller can examine the integrand.
    witnesses: list[tuple[Number, Number]] = field(default_factory=list)
    # Bits lost because the integrand changes sign.
    lost: int = 0
    # If a list is given, it receives every node of the final rules, with its share of the integral.
    record: list[tuple[Number, Number]] | None = None

    def over(self, edges: list[Number]) -> Number:
        mp = self.mp
        pieces = [_Piece(self, a, b) for a, b in zip(edges, edges[1:], strict=False) if a < b]
        pieces.sort(key=lambda piece: -piece.estimate)
        total = mass = mp.zero
        for piece in pieces:
            value, size = piece.integral(mass, _SPLITS)
            total, mass = total + value, mass + size
        if mass:
            self.lost = mp.mag(mass) - mp.mag(total) if total else mp.prec
        elif pieces:
            self.witnesses.append((mp.zero, pieces[0].point(mp.zero)[0]))
        return total


class _Piece:
    def __init__(self, rule: Quadrature, low: Number, high: Number) -> None:
        self.rule, self.mp, self.low, self.high = rule, rule.mp, low, high
        self.open_low, self.open_high = self.mp.isinf(low), self.mp.isinf(high)
        self.seen: dict[float, Number] = {}
        self.peak, self.width = self._survey()
        self.estimate = self.height(self.peak) * self.width

    def point(self, u: Number) -> tuple[Number, Number]:
        """x and dx/du."""
        mp, e = self.mp, self.mp.exp(u)
        if self.open_low and self.open_high:
            return e - 1 / e, e + 1 / e
        if self.open_low or self.open_high:
            return (self.high - e if self.open_low else mp.fadd(self.low, e, prec=4 * mp.prec)), e
        span = self.high - self.low
        near = span * e / (1 + e) if u < 0 else -span / (1 + e)
        return mp.fadd(self.low if u < 0 else self.high, near, prec=4 * mp.prec), span * e / (1 + e) ** 2

    def g(self, u: Number) -> Number:
        x, slope = self.point(u)
        return self.rule.f(x) * slope if self.low < x < self.high else self.mp.zero

    def height(self, u: float) -> Number:
        if u not in self.seen:
            self.seen[u] = abs(self.g(self.mp.mpf(u)))
        return self.seen[u]

    def _survey(self) -> tuple[float, float]:
        """The highest point of the mapped integrand, and the distance over which it falls by about e."""
        best = self.height(0.0)
        for way in (1, -1):
            u, step, last = 0.0, 1.0, best
            while abs(u) < 5000:
                u, step = u + way * step, step * 1.3
                here = self.height(u)
                best = max(best, here)
                if here <= last and here < self.mp.ldexp(best, -self.rule.goal) and (not here or abs(u) > 15):
                    break
                if abs(u) >= 5000 and here >= last > 0:
                    self.rule.witnesses.append((here, self.point(self.mp.mpf(way * 40))[0]))
                    raise Diverges("an integral diverges here")
                last = here
        if not best:
            return 0.0, 1.0
        for _ in range(60):
            marks = sorted(self.seen)
            top = max(range(len(marks)), key=lambda i: self.seen[marks[i]])
            peak, sides = marks[top], [marks[i] for i in (top - 1, top + 1) if 0 <= i < len(marks)]
            steep = [u for u in sides if self.seen[u] < self.seen[peak] / 2]
            if not steep:
                break
            for u in steep:
                self.height((u + peak) / 2)
        falls = [abs(u - peak) for u, height in self.seen.items() if height < self.seen[peak] / 2]
        return peak, min(1.0, 2 * min(falls, default=1.0))

    def integral(self, others: Number, splits: int) -> tuple[Number, Number]:
        """The integral and that of the absolute value, to a tolerance relative to `others` too."""
        mp, rule = self.mp, self.rule
        if self.estimate <= mp.ldexp(others, -rule.goal - 30):
            return mp.zero, mp.zero
        for u in (self.peak, self.peak - 1.5 * self.width, self.peak + 1.1 * self.width):
            rule.witnesses.append((self.height(u) * self.width, self.point(mp.mpf(u))[0]))
        if not (self.open_low or self.open_high or rule.record is not None) and (found := self._by_gauss(others)):
            return found
        negligible = mp.ldexp(self.estimate + others, -rule.goal - 12)
        reach = [u - self.peak for u, height in self.seen.items() if height > negligible]
        if not reach:
            return mp.zero, mp.zero
        centre, stretch = mp.mpf(self.peak + rule.shift * self.width), mp.mpf(_STRETCH * self.width)
        # A tail that already falls double-exponentially is best left as it is; a slower one is compressed.
        slow = tuple(self.height(self.peak + way * _LONG_TAIL * self.width) > negligible for way in (-1, 1))
        taken: list[tuple[Number, Number]] = []

        def term(t: float) -> Number:
            offset, slope = _stretched(mp, t, slow, mp.prec)
            value = self.g(u := centre + stretch * offset) * slope
            if rule.record is not None:
                taken.append((self.point(u)[0], value))
            return value

        values, ends, h = [term(0.0)], [], 0.5
        for way in (-1, 1):
            t, far, least = 0.0, 0.0, max(way * u for u in reach)
            while t == 0 or far < least or abs(values[-1]) * stretch > negligible:
                t += h
                far = way * stretch * _stretched(mp, way * t, slow, mp.prec)[0]
                if far > 1e8 or t > 200:
                    raise Unsettled("an integral does not converge here")
                values.append(term(way * t))
            ends.append(way * t)
            self._check_end(centre + way * far, values[-1], negligible)
        total, mass, count = mp.fsum(values), mp.fsum(values, absolute=True), len(values) - 1
        while count < _NODES * max(1, rule.goal // 200) * (1 if rule.record is None else 10):
            before = total
            values = [term(ends[0] + h * (i + 0.5)) for i in range(count)]
            total, mass = total + mp.fsum(values), mass + mp.fsum(values, absolute=True)
            h, count = h / 2, count * 2
            wanted = int(0.62 * rule.goal) if rule.provisional else rule.goal
            if abs(total - 2 * before) <= mp.ldexp(mass + others / (h * stretch), -wanted):
                if rule.record is not None:
                    rule.record += [(x, value * h * stretch) for x, value in taken]
                return total * h * stretch, mass * h * stretch
        if not splits:
            raise Unsettled("a quadrature did not converge here")
        middle = self.point(mp.mpf(self.peak))[0]
        scale = others + mass * h * stretch
        halves = [_Piece(rule, a, b).integral(scale, splits - 1) for a, b in ((self.low, middle), (middle, self.high))]
        return halves[0][0] + halves[1][0], halves[0][1] + halves[1][1]

    def _by_gauss(self, others: Number) -> tuple[Number, Number] | None:
        """Gauss–Legendre rules, which need far fewer nodes for a broad and smooth integrand."""
        mp, rule = self.mp, self.rule
        if self.width < 1 or abs(self.peak) > 2.5:
            return None
        middle, half, last = (self.low + self.high) / 2, (self.high - self.low) / 2, None
        for step in range(2):
            n = (rule.goal // (6 if rule.provisional else 4) + 3 * bool(rule.shift)) * (step + 2) // 2
            terms = [weight * half * rule.f(middle + half * x) for x, weight in _legendre(mp, n, mp.prec)]
            total, mass = mp.fsum(terms), mp.fsum(terms, absolute=True)
            wanted = int(0.75 * rule.goal) if rule.provisional else rule.goal
            if last is not None and mass and abs(total - last) <= mp.ldexp(mass + others, -wanted):
                return total, mass
            last = total
        return None

    def _check_end(self, u: Number, last: Number, negligible: Number) -> None:
        """Refuse a singularity so strong that it still matters where nodes can no longer be told from the end."""
        if not last and self.point(u)[0] in (self.low, self.high):
            edge = self.mp.sign(u) * 2.5 * self.mp.prec
            if abs(self.g(edge)) > negligible:
                raise Unsettled("an integral is too singular at its end here")
