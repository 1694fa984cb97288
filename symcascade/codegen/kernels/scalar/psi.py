"""The digamma function and its derivatives, harmonic numbers, and Riemann's zeta function."""

import math

import numpy as np

from symcascade.codegen.kernels.constants import MOST_CANCELLED, NEGLIGIBLE
from symcascade.codegen.kernels.scalar.elementary import sin_pi

# The positive zero of the digamma function.
DIGAMMA_ZERO = 1.4616321449683622
# What that double lacks of it.
DIGAMMA_ZERO_REST = 9.549995429965697e-17
# From this argument on, six terms of Stirling's series fill a double.
STIRLING_FROM = 16
# Beyond this order, n! / x**n may underflow on the way to its value.
HIGHEST_ORDER = 500.0


def digamma_rise(start: float, d: float) -> float:
    """digamma(start + d) - digamma(start), with nothing subtracted: by DLMF 5.5.2, and then 5.11.2."""
    total = 0.0
    for k in range(STIRLING_FROM):
        total += d / (start + k + d) / (start + k)
    x = start + STIRLING_FROM
    u = 1 / (x * x)
    rise = math.log1p(d / x)
    series = math.expm1(-10 * rise) / 132 - u * math.expm1(-12 * rise) * 691 / 32760
    series = math.expm1(-6 * rise) / 252 - u * (math.expm1(-8 * rise) / 240 - u * series)
    series = math.expm1(-2 * rise) / 12 - u * (math.expm1(-4 * rise) / 120 - u * series)
    return total + rise + d / (x + d) / (2 * x) - u * series


def digamma(x: float) -> float:
    """Measured from its zero, so that it keeps its digits there. A negative argument is reflected."""
    if x >= 1:
        return digamma_rise(DIGAMMA_ZERO, x - DIGAMMA_ZERO - DIGAMMA_ZERO_REST)
    if x > 0:
        return digamma_rise(DIGAMMA_ZERO, x - (DIGAMMA_ZERO - 1)) - 1 / x
    if not x > np.floor(x):
        return math.nan
    cosine = sin_pi(x - 2 * np.floor(x / 2) + 0.5)
    return digamma_rise(DIGAMMA_ZERO, 1 - DIGAMMA_ZERO - x) - math.pi * cosine / sin_pi(x)


def harmonic(n: float) -> float:
    """digamma(n + 1) plus Euler's constant.

    >>> round(6 * harmonic(3.0), 13)
    11.0
    """
    return digamma_rise(1.0, n) if n > -1 else digamma(n + 1) + 0.5772156649015329


def hurwitz(excess: float, x: float) -> float:
    """The sum of (x / (x + k))**s over k from 0, for s = 1 + excess, by Euler and Maclaurin's formula."""
    s = 1 + excess
    total = 0.0
    term = 1.0
    k = 0.0
    while x + k < STIRLING_FROM + 3 * s:
        total += term
        k += 1
        term = math.exp(-s * math.log1p(k / x))
        if excess > 1 and term * (x + k + 1) < NEGLIGIBLE:
            return total
    end = x + k
    u = 1 / (end * end)
    series = 691 / 1307674368000.0 - (s + 11) * (s + 12) * u / 74724249600.0
    series = 1 / 1209600 - (s + 7) * (s + 8) * u * (1 / 47900160 - (s + 9) * (s + 10) * u * series)
    series = 1 / 720 - (s + 3) * (s + 4) * u * (1 / 30240 - (s + 5) * (s + 6) * u * series)
    return total + term * (end / excess + 0.5 + s / end * (1 / 12 - (s + 1) * (s + 2) * u * series))


def polygamma_size(n: float, x: float) -> float:
    """The absolute value, for n from 1 and a positive x."""
    value = hurwitz(n, x) / x
    for i in range(1, int(n) + 1):
        value *= i / x
    return value


def polygamma(n: float, x: float) -> float:
    """Derivative n of the digamma function.

    >>> round(6 * polygamma(1.0, 1.0) / math.pi**2, 14)
    1.0
    """
    if n == 0:
        return digamma(x)
    if not (1 <= n <= HIGHEST_ORDER and n == np.floor(n) and (x > 0 or x > np.floor(x))):
        return math.nan
    sign = 1.0 if int(n) % 2 == 1 else -1.0
    if x > 0:
        return sign * polygamma_size(n, x)
    # The poles to the left of x, and those from x to 0.
    left = polygamma_size(n, x - np.floor(x))
    value = sign * left + polygamma_size(n, np.floor(x) + 1 - x) - polygamma_size(n, 1 - x)
    return value if left < MOST_CANCELLED * abs(value) else math.nan


def zeta(s: float) -> float:
    """Riemann's function. A negative argument is reflected, by DLMF 25.4.2.

    >>> round(12 * zeta(-1.0), 13)
    -1.0
    """
    if s == 1 or not s > -170:
        return math.nan
    if abs(s) < NEGLIGIBLE:
        return -0.5
    if s > 0:
        return hurwitz(s - 1, 1.0)
    return math.pow(2 * math.pi, s) / math.pi * sin_pi(s / 2) * math.gamma(-s) * -s * hurwitz(-s, 1.0)
