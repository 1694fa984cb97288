"""The modified Bessel functions of any real order. Each is times exp(shift), which keeps the scaled ones in range."""

import math

import numpy as np

from symcascade.codegen.kernels.constants import MOST_CANCELLED, MOST_STEPS, NEGLIGIBLE
from symcascade.codegen.kernels.scalar.elementary import sin_pi
from symcascade.codegen.kernels.scalar.gamma import SAFE_EXPONENT, exp_remainder

# Beyond this x, and half the square of the order, Hankel's expansion of I fills a double.
HANKEL_FROM = 30.0
# Up to this x, I is summed from its power series.
BESSEL_SERIES_UP_TO = 2.0


def bessel_peak(v: float, x: float) -> float:
    """The greatest value of v t - x (cosh t - 1)."""
    return v * math.asinh(v / x) - v * (v / (math.hypot(v, x) + x))


def bessel_areas(v: float, x: float) -> tuple[float, float]:
    """K of orders v and v + 1, each over its integrand at the peak of the first: by trapezoids on DLMF 10.32.9."""
    r = math.hypot(v, x)
    right = r / 2 + v / 2
    left = x / 2 * (x / 2 / right)
    # This logarithm serves where the weight of the left side underflows.
    log_left = 2 * math.log(x / 2) - math.log(right)
    step = 0.6 / math.sqrt(r + 9)
    area = next_area = 1.0
    for way in range(-1, 2, 2):
        for i in range(1, MOST_STEPS):
            u = way * i * step
            fall = left * exp_remainder(-u) if u > -SAFE_EXPONENT / 2 else math.exp(log_left - u)
            term = math.exp(-fall - right * exp_remainder(u))
            area += term
            next_area += term * math.exp(u)
            if not term * math.exp(max(u, 0.0)) > NEGLIGIBLE:
                break
    return area * step / 2, next_area * step / 2


def times_exponentials(value: float, one: float, other: float) -> float:
    """value * exp(one + other), without rounding the sum unless a factor would leave the doubles."""
    if abs(one) + abs(other) < SAFE_EXPONENT:
        return value * math.exp(one) * math.exp(other)
    half = math.exp((one + other) / 2)
    return value * half * half


def shifted_k(v: float, x: float, shift: float) -> float:
    """K times exp(x + shift)."""
    if not (1e-300 < x < math.inf and abs(v) < MOST_STEPS):
        return math.nan
    return times_exponentials(bessel_areas(abs(v), x)[0], bessel_peak(abs(v), x), shift)


def bessel_k(v: float, x: float) -> float:
    """The modified Bessel function of the second kind.

    >>> round(bessel_k(0.5, 2.0) ** 2 * 4 * math.exp(4) / math.pi, 14)
    1.0
    """
    return 0.0 if x == math.inf else shifted_k(v, x, -x)


def scaled_bessel_k(v: float, x: float) -> float:
    """K times exp(x)."""
    return shifted_k(v, x, 0.0)


def shifted_i_of_positive(v: float, x: float, shift: float) -> float:
    """I times exp(shift - x), for a positive x and an order from 0."""
    term = total = 1.0
    k = 0.0
    if x <= BESSEL_SERIES_UP_TO:
        while term > NEGLIGIBLE:
            k += 1
            term *= x * x / (4 * k * (v + k))
            total += term
        return math.pow(x, v) * math.pow(2.0, -v) / math.gamma(min(v, 170.0) + 1) * total * math.exp(shift - x)
    if x > HANKEL_FROM and x > v * v / 2:  # DLMF 10.40.1
        while abs(term) > NEGLIGIBLE:
            k += 1
            term *= (k - 0.5 - v) * (k - 0.5 + v) / (2 * k) / x
            total += term
        return times_exponentials(total / math.sqrt(2 * math.pi) / math.sqrt(x), 0.0, shift)
    # The ratio of two orders of I, by its continued fraction, gives I from K by their Wronskian (DLMF 10.28.2).
    ratio = 0.0
    for i in range(int(math.sqrt(v * v + 45 * x) - v) + 20, 0, -1):
        ratio = x / (2 * (v + i) + x * ratio)
    area, next_area = bessel_areas(v, x)
    return times_exponentials(1 / ((v + math.hypot(v, x)) * next_area + x * ratio * area), -bessel_peak(v, x), shift)


def shifted_i(v: float, x: float, shift: float) -> float:
    """I times exp(shift - x). A negative order is reflected, by DLMF 10.27.2."""
    whole = v == np.floor(v)
    if not (0 <= x < math.inf and abs(v) < MOST_STEPS):
        return math.nan
    if v >= 0 or whole:
        return shifted_i_of_positive(abs(v), x, shift)
    reflected = shifted_i_of_positive(-v, x, shift)
    value = reflected + 2 / math.pi * sin_pi(-v) * shifted_k(v, x, shift - 2 * x)
    return value if reflected <= MOST_CANCELLED * abs(value) else math.nan


def bessel_i(v: float, x: float) -> float:
    """The modified Bessel function of the first kind.

    >>> round(bessel_i(0.5, 4.0) * math.sqrt(2 * math.pi) / math.sinh(4), 14)
    1.0
    """
    if x < 0 and v == np.floor(v):
        return shifted_i(v, -x, -x) * (1.0 if v == 2 * np.floor(v / 2) else -1.0)
    return shifted_i(v, x, x)


def scaled_bessel_i(v: float, x: float) -> float:
    """I times exp(-x), for x from 0."""
    return shifted_i(v, x, 0.0)
