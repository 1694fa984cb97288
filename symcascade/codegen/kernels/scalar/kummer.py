"""Kummer's function 1F1, with an estimate of its error. A parameter p may come with a `rest` that its double lacks."""

import math

import numpy as np

from symcascade.codegen.kernels.constants import LARGEST_GAMMA, MOST_SERIES_TERMS, NEGLIGIBLE
from symcascade.codegen.kernels.scalar.estimates import (
    UNDERFLOW_UNITS,
    better,
    gamma_units,
    if_accurate,
    is_good,
    lost_in_difference,
)

# A sum that grows large is multiplied by exp of minus this.
RESCALING = 256.0
# Below this, the expansion at infinity cannot fill a double.
KUMMER_FAR = 40.0


def kummer_series(p: float, rest: float, b: float, z: float, shift: float) -> tuple[float, float]:
    """The power series, times exp(shift)."""
    term = total = error = 1.0
    for k in range(MOST_SERIES_TERMS):
        rising = p + k + rest
        # No later ratio of terms exceeds this, once b + k is positive.
        ratio = abs(z) * max(1.0, abs(rising) / (k + 1)) / (b + k) if b + k > 0 else 1.0
        if rising == 0 or abs(term) < NEGLIGIBLE * (1 - ratio) * error / (k + 1):
            half = math.exp(shift / 2)
            return total * half * half, (error + 4 * abs(total)) * half * half + UNDERFLOW_UNITS * half * error
        if b + k == 0:
            break
        term *= rising / (b + k) * z / (k + 1)
        total += term
        error += (4 + 2 * k) * abs(term)
        if error > 1e200 and shift < -RESCALING:
            shift += RESCALING
            term *= math.exp(-RESCALING)
            total *= math.exp(-RESCALING)
            error *= math.exp(-RESCALING)
    return math.nan, math.nan


def kummer_far(p: float, p_rest: float, q: float, q_rest: float, b: float, x: float) -> tuple[float, float]:
    """exp(-x) 1F1(p; b; x), where q = b - p, by DLMF 13.7.2 if its second series is negligible."""
    at_a_pole = (p <= 0 and p == np.floor(p)) or (b <= 0 and b == np.floor(b))
    if at_a_pole or not (x > KUMMER_FAR and abs(p) < LARGEST_GAMMA and abs(b) < LARGEST_GAMMA):
        return math.nan, math.nan
    # The logarithm of the ratio of the two series, at most. The reciprocal of gamma(q) is below gamma(1 + |q|).
    other = math.lgamma(p) + (-math.lgamma(q) if q > 0 else math.lgamma(1 - q)) + (q - p) * math.log(x) - x
    quotient = math.gamma(b) / math.gamma(p)
    if not (other + abs(p * (1 - q)) / x < math.log(NEGLIGIBLE) and abs(quotient) > UNDERFLOW_UNITS):
        return math.nan, math.nan
    term = total = error = 1.0
    for k in range(int(min(x, float(MOST_SERIES_TERMS)))):
        term *= (q + k + q_rest) * (k + 1 - p - p_rest) / (k + 1) / x
        total += term
        error += (4 + 2 * k) * abs(term)
        if abs(term) < NEGLIGIBLE * abs(total) and (k + 1 + abs(q)) * abs(k + 2 - p) < (k + 2) * x:
            half = math.pow(x, -q / 2) * math.exp(-q_rest / 2 * math.log(x))
            front = quotient * half * half
            return front * total, abs(front) * (error + (20 + gamma_units(p, p_rest)) * abs(total))
    return math.nan, math.nan


def kummer(a: float, b: float, z: float) -> tuple[float, float]:
    """The best of the expansion at infinity, the series, and the series after Kummer's transformation."""
    if not (math.isfinite(a + b + z) and (b > 0 or b != np.floor(b))):
        return kummer_series(a, 0.0, b, z, 0.0) if math.isfinite(a + b + z) else (math.nan, math.nan)
    other = b - a
    rest = lost_in_difference(b, a)
    if z < 0:
        value, error = kummer_far(other, rest, a, 0.0, b, -z)
    else:
        value, error = kummer_far(a, 0.0, other, rest, b, z)
        if math.isfinite(value):
            half = math.exp(z / 2)
            value = value * half * half if abs(value) > UNDERFLOW_UNITS else math.nan
            error = error * half * half
    if is_good(value, error):
        return value, error
    direct, direct_error = kummer_series(a, 0.0, b, z, 0.0)
    found, found_error = better(value, error, direct, direct_error)
    if is_good(found, found_error) or z > 700:
        return found, found_error
    turned, turned_error = kummer_series(other, rest, b, -z, z)
    return better(found, found_error, turned, turned_error)


def hyp1f1(a: float, b: float, z: float) -> float:
    """Kummer's function, or NaN where doubles cannot give it.

    >>> round(1e6 * hyp1f1(1.0, 2.0, -1e6), 13)
    1.0
    """
    value, error = kummer(a, b, z)
    return if_accurate(value, error)


def hyp1f1_error(a: float, b: float, z: float) -> float:
    """Its absolute error, in units of one rounding."""
    return kummer(a, b, z)[1]
