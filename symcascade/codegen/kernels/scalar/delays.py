"""Exponential stays that alternate with pauses of a fixed length, from the start of a stay."""

import math

import numpy as np

from symcascade.codegen.kernels.constants import NEGLIGIBLE, RARELY_DOWN, STEADY_CYCLES, STEADY_VARIANCE
from symcascade.codegen.kernels.scalar.poisson import deviance, poisson_peak


def is_steady(rate: float, pause: float, t: float) -> bool:
    """Whether the start has been forgotten, to the last place."""
    cycle = 1 + rate * pause
    return rate * t > cycle * max(STEADY_CYCLES, STEADY_VARIANCE * cycle * cycle)


def in_a_stay(rate: float, pause: float, t: float) -> float:
    """The sum over k of the chance of k events in the time that k pauses leave. It runs out from its greatest term.

    >>> print(round(in_a_stay(1.0, 2.0, 3.0) / (math.exp(-3) + math.exp(-1)), 14))
    1.0
    """
    load = rate * pause
    if is_steady(rate, pause, t):
        return 1 / (1 + load)
    if not (0 <= rate * t < math.inf and 0 <= load < math.inf):
        return math.nan
    middle = np.floor(rate * t / (1 + load))
    total = rounded = 0.0
    for side in range(2):
        way = 2.0 * side - 1
        k = middle + side
        x = rate * (t - k * pause)
        term = poisson_peak(k) * math.exp(-deviance(k, x)) if x >= 0 else 0.0
        while term > NEGLIGIBLE * total:
            total += term
            if k > 0:  # the time that is left is a difference
                rounded += term * (k * load) * abs(k / x - 1)
            following = rate * (t - (k + way) * pause)
            if k + way < 0 or not following > 0:
                break
            if way > 0:
                term *= following / (k + 1) * math.exp(load + k * math.log1p(-load / x))
            else:
                term *= k / x * math.exp((k - 1) * math.log1p(load / x) - load)
            k += way
            x = following
    return total if rounded <= 4000 * total + 1e-290 else math.nan


def in_a_pause(rate: float, pause: float, t: float) -> float:
    """1 less that. Where it is small, each term is taken from the one that it would be with no pauses.

    >>> round(in_a_pause(1e-20, 2.0, 3.0) * 1e20, 13)
    2.0
    """
    load = rate * pause
    if is_steady(rate, pause, t):
        return load / (1 + load)
    if t <= pause:
        return -math.expm1(-rate * t)
    if not load < RARELY_DOWN:
        return 1 - in_a_stay(rate, pause, t)
    mean = rate * t
    chance = math.exp(-mean)
    total = k = 0.0
    while k < mean or chance > NEGLIGIBLE * total:
        k += 1
        chance *= mean / k
        total -= chance * (math.expm1(k * (load + math.log1p(-pause * k / t))) if k * pause < t else -1.0)
    return total
