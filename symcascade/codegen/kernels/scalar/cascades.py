"""The integral of an exponential cascade."""

import math

import numpy as np

from symcascade.codegen.kernels.constants import FIRST_OCTAVE
from symcascade.codegen.kernels.scalar.types import Vector

# Up to here, ten terms of the series give 1 - exp(-x) to the last place.
SHORT_SERIES = 0.125
# The share of the integral that may lie below the first node.
LEFT_OUT = 1e-15
# 1 - exp(-z) is at least z over this, for z up to 1.
CHORD = 1.6


def risen(x: float) -> float:
    """1 - exp(-x), by its series where that is quicker than the library."""
    if x > SHORT_SERIES:
        return 1.0 if x > 40 else -math.expm1(-x)
    y = x * x
    odd = x * (1 + y * (1 / 6 + y * (1 / 120 + y * (1 / 5040 + y * (1 / 362880)))))
    return odd - y * (0.5 + y * (1 / 24 + y * (1 / 720 + y * (1 / 40320 + y * (1 / 3628800)))))


def rising(ratios: Vector, starts: Vector, octaves: float, power: float) -> float:
    """The integral over z > 0 of z**power * exp(-z) times each 1 - exp(-ratio * z).

    It is the trapezoidal rule in log z. When z doubles, r = 1 - exp(-ratio * z) becomes r * (2 - r), so one row of
    exponentials serves every octave, and nothing is ever subtracted from a number near it.

    >>> print(round(rising((1.0,), tuple(2 ** (lane / 4) for lane in range(4)), 54.0, 0.0), 12))
    0.5
    """
    n = len(ratios)
    least = 0.25
    share = 1.0
    octaves += FIRST_OCTAVE + 2
    while share > LEFT_OUT:  # start at the first z below which the integral's share is bound to be negligible
        least /= 4
        octaves += 2
        share = least
        for i in range(n):
            bound = CHORD * least * (ratios[i] if ratios[i] > 1 else 1.0)
            share *= bound if bound < 1 else 1.0
    # The factors are padded with ones to a multiple of four, whose products a processor takes side by side.
    padded = (n + 3) // 4 * 4
    r = np.zeros(padded)
    total = 0.0
    for lane in range(len(starts)):
        z = starts[lane] * least
        for i in range(padded):
            r[i] = risen(ratios[i] * z) if i < n else 1.0
        gone = risen(z)
        left = 1.0
        for _ in range(int(octaves)):
            left = 1 - gone if z < 1 else left * left  # exp(-z)
            term = z * left
            for _ in range(int(power)):
                term *= z
            p0 = p1 = p2 = p3 = 1.0
            for i in range(0, padded, 4):
                p0 *= r[i]
                p1 *= r[i + 1]
                p2 *= r[i + 2]
                p3 *= r[i + 3]
            for i in range(padded):
                r[i] *= 2 - r[i]
            total += term * ((p0 * p2) * (p1 * p3))
            gone *= 2 - gone
            z *= 2
    return total * math.log(2.0) / len(starts)
