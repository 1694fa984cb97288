"""Binomial coefficients and terms, and the regularised incomplete beta function."""

import math

import numpy as np

from symcascade.codegen.kernels.constants import CONVERGED, LARGEST_GAMMA, MOST_STEPS
from symcascade.codegen.kernels.scalar.poisson import deviance_at, poisson_peak

# A binomial coefficient of whole numbers with more factors than these overflows.
MOST_FACTORS = 1100
# A tail that is found as one minus the other has too few digits below this.
LEAST_COMPLEMENT = 0.02


def choose(n: float, k: float) -> float:
    """The binomial coefficient. For a whole k it is a product, since a ratio of gammas loses digits.

    >>> choose(5.0, 2.0), choose(0.5, 2.0), choose(5.0, 7.0)
    (10.0, -0.125, 0.0)
    """
    if not (math.isfinite(n) and math.isfinite(k)):
        return math.nan
    if k != np.floor(k):
        if not abs(n) + abs(k) < LARGEST_GAMMA:
            return math.nan
        if n - k < 0 and n - k == np.floor(n - k):
            return 0.0
        return math.gamma(n + 1) / math.gamma(k + 1) / math.gamma(n - k + 1)
    if n >= 0 and n == np.floor(n):
        k = min(k, n - k)
    if k < 0 or k > MOST_FACTORS:
        return 0.0 if k < 0 else math.nan
    total = 1.0
    for i in range(int(k)):
        total = total * (n - i) / (i + 1)
    return total


def upper_half(x: float) -> float:
    """The leading 26 bits of a number from 0 to 1e300. A product of two such is exact."""
    if not x > 1e-200:
        return 0.0
    unit = math.pow(2.0, np.floor(math.log2(x)) - 25)
    return np.floor(x / unit) * unit


def shortfall(a: float, b: float, x: float) -> float:
    """a - (a + b) x, with the digits that rounding the sum and the product would lose."""
    if x > 0.5:  # then 1 - x is exact, and the mirror image has the smaller product
        return -lesser_shortfall(b, a, 1 - x)
    return lesser_shortfall(a, b, x)


def lesser_shortfall(a: float, b: float, x: float) -> float:
    """The same, for x up to one half."""
    n = a + b
    lost = min(a, b) - (n - max(a, b))
    n_high = upper_half(n)
    x_high = upper_half(x)
    return (a - n_high * x_high) - n_high * (x - x_high) - (n - n_high + lost) * x


def binomial_term(a: float, b: float, x: float) -> float:
    """(a + b)! / (a! b!) * x**a * (1 - x)**b, as a ratio of three Poisson terms.

    >>> round(binomial_term(2.0, 2.0, 0.5), 14)
    0.375
    """
    if not (0 <= a < math.inf and 0 <= b < math.inf and 0 <= x <= 1):
        return math.nan
    n = a + b
    gap = shortfall(a, b, x)
    exponent = deviance_at(a, n * x, gap) + deviance_at(b, n * (1 - x), -gap)
    return poisson_peak(a) * poisson_peak(b) / poisson_peak(n) * math.exp(-exponent)


def beta_fraction(a: float, b: float, x: float, gap: float) -> float:
    """The even part of the continued fraction for I_x(a, b), in gap = a - (a + b) x so that little cancels."""
    c = fraction = a * (gap + 1) / (a + 1)
    d = 0.0
    for m in range(1, MOST_STEPS):
        below = a + (2 * m - 1)
        shared = m * (b - m) * x / below
        above = (a + (m - 1)) * (a + b + (m - 1)) * shared * x / below
        beside = m + shared + (a + m) * (gap + 1 + m * (2 - x)) / (below + 2)
        c = beside + above / c
        d = 1 / (beside + above * d)
        fraction *= c * d
        if not abs(c * d - 1) > CONVERGED:
            return fraction
    return math.nan


def beta_i(a: float, b: float, x: float) -> float:
    """The regularised incomplete beta function I_x(a, b).

    >>> print(round(beta_i(2.0, 1.0, 0.5), 14))
    0.25
    """
    if not (a < math.inf and b < math.inf) or math.isnan(x):
        return math.nan
    if b <= 0 or (a > 0 and x <= 0):
        return 0.0
    if a <= 0 or x >= 1:
        return 1.0
    gap = shortfall(a, b, x)
    front = a * b / (a + b) * binomial_term(a, b, x)
    if gap >= 2 * x - 1:
        return front / beta_fraction(a, b, x, gap)
    complement = 1 - front / beta_fraction(b, a, 1 - x, -gap)
    return complement if complement > LEAST_COMPLEMENT else math.nan
