"""The term x**a * exp(-x) / a!, as its peak times exp(-deviance), which keeps its digits at any size."""

import math

from symcascade.codegen.kernels.constants import NEGLIGIBLE, SMALL_SHAPE


def deviance_at(a: float, x: float, gap: float) -> float:
    """a log(a / x) - gap, where gap = a - x. Near x = a the two cancel, and a series in gap / (a + x) takes over."""
    if a == 0:
        return x
    if not x > 0:
        return math.inf if x == 0 else math.nan
    if a <= SMALL_SHAPE or not 2 * abs(gap) < a + x:
        ratio = a / x
        return a * (math.log(ratio) if 0 < ratio < math.inf else math.log(a) - math.log(x)) - gap
    v = gap / (a + x)
    total = 0.0
    power = 1.0
    odd = 1.0
    while power > NEGLIGIBLE:
        odd += 2
        total += power / odd
        power *= v * v
    return v * (gap + 2 * a * v * v * total)


def deviance(a: float, x: float) -> float:
    """a log(a / x) + x - a.

    >>> deviance(1e18, 1e18 + 2.0**30) < 0.58
    True
    """
    return deviance_at(a, x, a - x) if a >= 0 else math.nan


def poisson_peak(a: float) -> float:
    """a**a * exp(-a) / a!, by Stirling's series where a is large.

    >>> round(poisson_peak(1.0) * math.e, 14)
    1.0
    """
    if not a >= 0:
        return math.nan
    if a <= SMALL_SHAPE:
        return math.pow(a, a) * math.exp(-a) / math.gamma(a + 1)
    y = 1 / (a * a)
    return math.exp((-1 / 12 + y * (1 / 360 + y * (-1 / 1260 + y / 1680))) / a) / math.sqrt(2 * math.pi * a)
