"""The inverse of a transform with no delays, from its values along a line.

With period 2T, the Bromwich integral becomes exp(γt)/T · Re Σ a_k z^k, where z = exp(iπt/T). After some plain terms
the series is accelerated by a Chebyshev polynomial, as Cohen, Rodriguez Villegas and Zagier do for z = −1 in
Experimental Mathematics 9 (2000). It converges nearly as fast for t from 0.6 T to 1.2 T, so one line serves them all.
Every node has a positive real part, so the transform may itself be an integral.

Errors are given as powers of two.
"""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import gmpy2
from gmpy2 import mpc, mpq

from symcascade.numerics import floats
from symcascade.numerics.floats import ONE, ZERO
from symcascade.numerics.numbers import Number
from symcascade.numerics.samples import Line, Samples

_LATEST = mpq(6, 5)
# Each accelerated term gains this many bits at worst, where t = 0.6 T, and amplifies errors by this many.
_BITS_A_TERM, _LOST_A_TERM = 2.3, 0.21
# The residual is taken at so many successive starts, so that it is not small by chance.
_RESIDUALS = 3
_BITS_OF_A_BOUND = 16
_LOG2_E = 1 / math.log(2)


def level_of(time: Number) -> int:
    """The level whose half period, 2^−level, serves this time."""
    level = -floats.size(time)
    while time * mpq(2) ** level > _LATEST:
        level -= 1
    while time * mpq(2) ** level <= _LATEST / 2:
        level += 1
    return level


class Plan(NamedTuple):
    """How a transform is sampled for so many bits of its inverse."""

    level: int
    bits: int
    abscissa: Number
    plain: int

    @property
    def period(self) -> Number:
        return mpq(2) ** -self.level

    @property
    def damping(self) -> int:
        """Later periods come in at exp(−2 · damping) of their size, and errors grow by exp(damping · t/T)."""
        return math.ceil(self.bits / _LOG2_E / 2) + 2

    @property
    def order(self) -> int:
        return math.ceil((self.bits + _LATEST * self.damping * _LOG2_E) / _BITS_A_TERM)

    @property
    def line(self) -> Line:
        accuracy = math.ceil(self.order * (_BITS_A_TERM + _LOST_A_TERM))
        count = self.plain + self.order + _RESIDUALS
        return Line(self.abscissa + self.damping / self.period, self.period, count, accuracy)

    @property
    def real_lines(self) -> list[Line]:
        """Real points nearer the abscissa, at which the transform shows how large the inverse can be later."""
        dampings = [damping for damping in (mpq(33, 32), mpq(17, 4), mpq(33, 2)) if damping < self.damping]
        return [Line(self.abscissa + damping / self.period, self.period, 1, _BITS_OF_A_BOUND) for damping in dampings]


@lru_cache(maxsize=64)
def _chebyshev(order: int, bits: int) -> list[Number]:
    """The coefficients of T(1 − 2x), lowest first."""
    found = [mpq(1)]
    for j in range(order):
        found.append(found[-1] * 2 * (j + order) * (j - order) / ((2 * j + 1) * (j + 1)))
    return [coefficient * ONE for coefficient in found]


@dataclass
class Inverse:
    value: Number
    truncation: float  # the error that more plain terms would lessen
    floor: float  # and the error that only more bits would
    scale: int = floats.NOTHING  # the usual size of the function


class Spectrum:
    """One function's samples, and for each real line a bound on the transform there."""

    def __init__(self, plan: Plan, samples: Samples, bounds: list[tuple[Number, int]]) -> None:
        self.plan, self.line, self.meter = plan, plan.line, samples.sampler.meter
        self.precision = self.line.accuracy + 16
        with floats.context(self.precision):
            weights, values = _chebyshev(plan.order, self.precision), samples.values
            starts = range(plan.plain, plan.plain + _RESIDUALS)
            self.residual = max(floats.size(sum(map(operator.mul, weights, values[k:]))) for k in starts)
            self.noise = floats.size(samples.blur) - self.line.accuracy + floats.size(sum(map(abs, weights)))
            self.scale = floats.size(values[0] * self.line.real)
            terms = [values[0] / 2, *values[1 : plan.plain + plan.order]]
            self.pairs = list(zip(reversed(terms), [*weights[::-1], *[ZERO] * plan.plain], strict=False))
        self.bounds = [(float(real * plan.period), size + floats.size(real)) for real, size in bounds]
        self.damping = float(self.line.real * plan.period)
        self.meter.units += 2 * len(values)

    def at(self, time: Number) -> Inverse:
        self.meter.units += 20 + 0.7 * len(self.pairs)
        share = time / self.plan.period
        with floats.context(self.precision):
            sine, cosine = gmpy2.sin_cos(gmpy2.const_pi() * share)
            turn, weight, total = mpc(cosine, -sine), ZERO, ZERO
            # The weights of the terms are the partial sums of the polynomial at 1/z, by Horner's rule.
            for term, coefficient in self.pairs:
                weight = (weight + coefficient) * turn
                total = total + term * weight
            value = (total / weight).real * gmpy2.exp(self.line.real * time) / self.plan.period
        growth = self.damping * float(share) * _LOG2_E + self.plan.level - floats.size(weight) + 2
        # A rising function is at most γ F(γ) exp(γt) at any time t, for each γ.
        later = min(size + real * (float(share) + 2) * _LOG2_E for real, size in self.bounds)
        aliasing = max(later, floats.size(value)) - 2 * self.damping * _LOG2_E
        return Inverse(value, self.residual + growth, max(self.noise + growth, aliasing), self.scale)
