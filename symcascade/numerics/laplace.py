"""Numerical inversion of Laplace transforms.

The transform is expanded in its delays. Those up to the time t each add the inverse of their coefficient at the time
since the delay: exactly for a polynomial in 1/s, and otherwise by the Bromwich series. The result is continuous from
the right. The bits and the terms are raised until the estimated error is small, or the inversion fails and says so.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from gmpy2 import mpq

from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import InverseLaplace
from symcascade.numerics import delays, floats  # noqa: F401  (it enrols the marks of an inverse)
from symcascade.numerics.bromwich import Inverse, Plan, Spectrum, level_of
from symcascade.numerics.closures import Closure, Scope, rounded_rule
from symcascade.numerics.errors import Diverges, InversionFailed
from symcascade.numerics.floats import NOTHING, ONE, ZERO
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.numbers import EXACT, Number, Undefined
from symcascade.numerics.poles import Poles
from symcascade.numerics.power_series import NAUGHT, SCALARS, Coefficient, Series
from symcascade.numerics.samples import Laurent, Line, Samples
from symcascade.numerics.transforms import Transform

# The first attempt has these bits beyond the goal, and bits are taken in multiples, so that times can share lines.
_MARGIN_BITS, _BITS_A_STEP, _MOST_BITS = 8, 16, 8000
# A value is given up as zero once its error is this far below the finest goal, beside the inverse's usual size.
_BEYOND_THE_FINEST = 32
_PLAIN_TERMS = (2, 40, 120, 300, 750, 1900, 4800, 12_000)
# At a delay itself, s F(s) is taken at two powers of 2, and to some accuracy, all given here as multiples of the
# bits. The second try is for a term as slow as s^−0.02, and the third for a difference that cancels far out.
_FAR_POINTS = ((2, 16, 1), (64, 128, 1), (1, 2, 4))
_MOST_INVERSIONS = 64
_FAILED = "the numerical inversion of a transform did not converge here"


@dataclass
class _Sum:
    value: Number
    error: float  # as a power of two
    scale: int = NOTHING  # of the terms


class Inversion:
    """The inverse of one transform, at any number of times."""

    def __init__(self, transform: Transform) -> None:
        self.transform, self.run = transform, transform.run
        self.poles = Poles(transform)
        self.limit, self.largest = NAUGHT, NOTHING
        self._series: dict[Line, Series] = {}
        self._spectra: dict[tuple[Number, Plan], Spectrum | Coefficient] = {}
        self._plain: dict[tuple[Number, int], int] = {}
        self._bits: dict[int, int] = {}

    def at(self, t: Number, goal: int) -> tuple[Number, float]:
        """The value and its error, as a power of two. The error misses the goal only where the value is near zero."""
        if t < 0:
            return NAUGHT, NOTHING
        if t > self.limit:
            self.limit = max(t, self.limit * 3 / 2)
        bits = goal + _MARGIN_BITS
        while bits < _MOST_BITS:
            bits = _BITS_A_STEP * math.ceil(bits / _BITS_A_STEP)
            try:
                found = self._summed(t, bits, goal)
            except ZeroDivisionError:  # a divisor may have cancelled to nothing
                if bits > 4 * self.run.finest:
                    raise
                bits *= 2
                continue
            except Diverges:
                raise InversionFailed(_FAILED) from None
            size = floats.size(found.value)
            enough = max(size - goal, min(0, max(found.scale, self.largest)) - self.run.finest - _BEYOND_THE_FINEST)
            if found.error <= max(enough, NOTHING):
                if found.error >= size > NOTHING:
                    return ZERO, found.error
                self.largest = max(self.largest, size)
                return found.value, found.error
            bits += min(bits, math.ceil(found.error - enough) + _MARGIN_BITS)
        raise InversionFailed(_FAILED)

    def _summed(self, t: Number, bits: int, goal: int) -> _Sum:
        plan = self._plan(NAUGHT, t or mpq(1), bits)
        series = self._along(plan.line, t)
        closed: list[Number] = []
        inverses: dict[Number, Inverse] = {}
        with floats.context(plan.line.accuracy + _BITS_A_STEP):
            for delay, c in series.terms.items():
                if delay <= t and isinstance(c, Laurent):
                    closed += c.inverse(t - delay)
                elif delay <= t and isinstance(c, Samples):
                    inverses[delay] = self._inverse(delay, t, bits)
            self.transform.meter.units += len(series.terms) + 3 * len(closed)
            exact, rounding = self._closed(closed, plan.line.accuracy)
            while True:
                value = sum((inverse.value for inverse in inverses.values()), exact)
                floor = max([rounding, *(inverse.floor for inverse in inverses.values())])
                spread = math.log2(len(inverses) + 1)
                tolerance = max(floats.size(value) - goal - spread - 2, floor)
                short = [delay for delay, inverse in inverses.items() if inverse.truncation > tolerance]
                if not short:
                    break
                for delay in short:
                    self._lengthen(delay, t, bits)
                    inverses[delay] = self._inverse(delay, t, bits)
        self.transform.meter.settle()
        error = max([floor, *(inverse.truncation for inverse in inverses.values())])
        scale = max([NOTHING, *(inverse.scale for inverse in inverses.values()), *(0 for _ in closed)])
        return _Sum(value, error + spread if error > NOTHING else NOTHING, 0 if scale == NOTHING else scale)

    def _closed(self, terms: list[Number], accuracy: int) -> tuple[Number, float]:
        """The sum of the terms that are known in closed form, and its error."""
        total = sum(terms, NAUGHT)
        rounded = self.transform.vanished or not isinstance(total, EXACT)
        error = max([0, *map(floats.size, terms)]) - accuracy if rounded else NOTHING
        if self.transform.irrational:  # the delays then differ a little from the same numbers in the coefficients
            return total * ONE, max(error, min(0, max(map(floats.size, terms), default=NOTHING)) - self.run.precision)
        return total, error

    def _plan(self, delay: Number, time: Number, bits: int) -> Plan:
        level = level_of(time)
        if not self._bits:  # a first expansion, far to the right of any pole, finds the parts to watch
            far = mpq(2) ** (max(level, 0) + 40)
            self.run.shared.setdefault(self.transform.s, mpq(2) ** level * mpq(9, 8))
            self.transform.along(Line(far, far, 1, _BITS_A_STEP), NAUGHT)
        bits = self._bits[level] = max(bits, self._bits.get(level, 0))
        hazards, period = self.poles.hazards(level), 2.0 ** -max(-900, min(level, 900))
        lasting = [frequency for frequency, decay in hazards.oscillations if decay * period / 2 < bits * math.log(2)]
        least = max(self._plain.get((delay, level), 0), max(lasting, default=0) * period / math.pi)
        plain = next((plain for plain in _PLAIN_TERMS if plain >= least), None)
        if plain is None:
            raise InversionFailed(_FAILED)
        return Plan(level, bits, hazards.abscissa, plain)

    def _lengthen(self, delay: Number, t: Number, bits: int) -> None:
        plan = self._plan(delay, t - delay, bits)
        self._plain[delay, plan.level] = plan.plain + 1

    def _along(self, line: Line, needed: Number) -> Series:
        if line not in self._series or self._series[line].order <= needed:
            self._series[line] = self.transform.along(line, self.limit)
        return self._series[line]

    def _coefficient(self, line: Line, delay: Number) -> Samples:
        c = self._along(line, delay).terms.get(delay, NAUGHT)
        if isinstance(c, SCALARS):
            raise InversionFailed(_FAILED)
        with floats.context(line.accuracy + _BITS_A_STEP):
            return c.sampler.sampled(c)

    def _inverse(self, delay: Number, t: Number, bits: int) -> Inverse:
        if t == delay:
            return self._initial(delay, bits)
        plan = self._plan(delay, t - delay, bits)
        if (delay, plan) not in self._spectra:
            bounds = [bound for line in plan.real_lines if (bound := self._bound(line, delay, plan.bits))]
            if not bounds:
                raise InversionFailed(_FAILED)
            self._spectra[delay, plan] = Spectrum(plan, self._coefficient(plan.line, delay), bounds)
        return self._spectra[delay, plan].at(t - delay)

    def _bound(self, line: Line, delay: Number, bits: int) -> tuple[Number, int] | None:
        """The size of a coefficient at a real point. A few bits of it will do, unless they all cancel."""
        for accuracy in (line.accuracy, 2 * bits):
            try:
                samples = self._coefficient(line._replace(accuracy=accuracy), delay)
            except Diverges:
                return None
            except ZeroDivisionError:
                if accuracy > line.accuracy:
                    raise
                continue
            size, noise = floats.size(samples.values[0]), floats.size(samples.blur) - accuracy
            if size > noise + _MARGIN_BITS:
                break
        return line.real, max(size, noise)

    def _initial(self, delay: Number, bits: int) -> Inverse:
        """The limit of s c(s), from two far points. Where c cancels there, nearer ones serve at a higher accuracy."""
        for near_level, far_level, accuracy in _FAR_POINTS:
            points, accuracy = [mpq(2) ** (level * bits) for level in (near_level, far_level)], accuracy * bits
            samples = [self._coefficient(Line(s, s, 1, accuracy), delay) for s in points]
            with floats.context(accuracy + _BITS_A_STEP):
                near, far = (s * each.values[0].real for s, each in zip(points, samples, strict=True))
                noise = floats.size(samples[1].blur * points[1]) - accuracy
                gap, size = floats.size(near - far), floats.size(far)
            if noise > max(0, size) - bits // 2:
                continue
            if size < floats.size(near) - bits // 2 or far == 0:
                return Inverse(NAUGHT, NOTHING, NOTHING if noise < floats.size(near) or not samples[1].blur else noise)
            if size > max(floats.size(near), noise) + 2:
                raise Undefined("the formula is not finite here")
            if gap <= max(size - bits // 2, noise + _MARGIN_BITS):
                return Inverse(far, NOTHING, max(noise, gap), size)
        raise InversionFailed(_FAILED)


def _inversion(node: InverseLaplace, frame: Frame) -> Inversion:
    run, values = frame.run, frame.bindings(free(node.body) - {node.var})
    known: dict[Any, Inversion] = run.shared.setdefault((InverseLaplace, node.body, node.var), {})
    key = frozenset(values.items())
    if key not in known:
        if len(known) >= _MOST_INVERSIONS:
            known.clear()
        known[key] = Inversion(Transform(node.body, node.var, run, values))
    return known[key]


def _real(time: Number) -> Number:
    time = floats.fraction(time.real)
    if not isinstance(time, EXACT):
        raise Undefined("the time of an inverse transform is not finite here")
    return time


@rule(InverseLaplace)
def _inverse_laplace(node: InverseLaplace, frame: Frame) -> Number:
    frame.run.took("numerical Laplace inversion", iterative=True, estimated=True)
    with floats.context(frame.mp.prec):
        t = _real(Scope.of(frame, node).exact(node.over[0])())
        value, error = _inversion(node, frame).at(t, frame.goal)
        if error > NOTHING:
            frame.blur(math.ceil(error) + frame.goal)
        elif not isinstance(frame(node.over[0]), EXACT):
            value = value * ONE
        return floats.to_mp(frame.mp, value.real)


@rounded_rule(InverseLaplace)
def _inner_inverse(node: InverseLaplace, scope: Scope) -> Closure:
    scope.frame.run.took("numerical Laplace inversion", iterative=True, estimated=True)
    time, variable = scope.exact(node.over[0]), scope.variable
    moving = any(scope.owner(symbol) for symbol in free(node.body) - {node.var})
    fixed = None if moving else _inversion(node, scope.frame)

    def inverse() -> Number:
        inversion = fixed or _inversion(node, scope.frame_here(node))
        return inversion.at(_real(time()), variable.goal)[0].real * ONE

    return inverse
