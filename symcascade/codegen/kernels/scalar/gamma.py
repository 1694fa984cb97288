"""The regularised incomplete gamma functions. The front of each is x**a * exp(-x) / gamma(a)."""

import math

from symcascade.codegen.kernels.constants import CONVERGED, LARGE_SHAPE, MOST_STEPS, NEGLIGIBLE, SMALL_SHAPE
from symcascade.codegen.kernels.scalar.poisson import deviance, poisson_peak

# Below this shape, Q is so small near x = 1 that 1 - P would lose its digits.
TINY_SHAPE = 0.25
# Up to this x, exp(-x) is far from underflow.
SAFE_EXPONENT = 600.0
# The step of the trapezoidal rule for large shapes, at which its error is below the last place.
SHAPE_STEP = 0.0625


def gamma_front(a: float, x: float) -> float:
    """x**a * exp(-x) / gamma(a)."""
    if a <= SMALL_SHAPE:
        return math.exp(a * math.log(x) - x - math.lgamma(a))
    return a * poisson_peak(a) * math.exp(-deviance(a, x))


def exp_remainder(v: float) -> float:
    """exp(v) - 1 - v."""
    if abs(v) > 0.5:
        return math.expm1(v) - v
    term = total = v * v / 2
    order = 2.0
    while abs(term) > NEGLIGIBLE * total:
        order += 1
        term *= v / order
        total += term
    return total


def near_the_mean(a: float, x: float, way: float) -> float:
    """The tail over its front, for a large shape: the integral of the density over x * exp(way * v), for v > 0."""
    slope = way * (x - a)
    width = 1 / (abs(slope) + math.sqrt(x))
    total = 0.0
    t = -4.0
    while t < 4.5:
        e = math.exp(-t)
        v = width * math.exp(t - e)
        total += v * (1 + e) * math.exp(-slope * v - x * exp_remainder(way * v))
        t += SHAPE_STEP
    return total * SHAPE_STEP


def lower_over_front(a: float, x: float) -> float:
    """P over its front, for x below a + 1."""
    if a > LARGE_SHAPE and x > 0.9 * a:
        return near_the_mean(a, x, -1.0)
    term = total = 1 / a
    while term > NEGLIGIBLE * total:
        a += 1
        term *= x / a
        total += term
    return total


def upper_over_front(a: float, x: float) -> float:
    """Q over its front, for x from a + 1, by Lentz's method for Legendre's continued fraction."""
    if a > LARGE_SHAPE and x < 1.1 * a:
        return near_the_mean(a, x, 1.0)
    b = c = fraction = x - a + 1
    d = 0.0
    for i in range(1, MOST_STEPS):
        b += 2
        c = b + i * (a - i) / c
        d = 1 / (b + i * (a - i) * d)
        fraction *= c * d
        if not abs(c * d - 1) > CONVERGED:
            return 1 / fraction
    return math.nan


def upper_of_tiny_shape(a: float, x: float) -> float:
    """Q for x below a + 1: its value there, and the integral back to x, term by term."""
    end = a + 1
    logarithm = math.log(x) - math.log(end)
    total = math.exp(-end) * upper_over_front(a, end)
    factor = 1.0
    n = 0.0
    while abs(factor) > NEGLIGIBLE:
        total -= factor * math.expm1((a + n) * logarithm) / (a + n)
        n += 1
        factor *= -end / n
    return total * math.pow(end, a) / math.gamma(a)


def gamma_tail(a: float, x: float, upper: bool) -> float:
    """P, or the upper tail Q. The smaller is found directly, and the other by subtraction."""
    if 0 < a <= SMALL_SHAPE and a == int(a) and 0 < x < SAFE_EXPONENT:  # finitely many Poisson terms
        term = math.exp(-x)
        tail = 0.0
        for j in range(1, int(a) + 1):
            tail += term
            term *= x / j
        if upper or tail < 0.9:
            return tail if upper else 1 - tail
        return a * term * lower_over_front(a, x)
    if not a < math.inf or math.isnan(x):
        return math.nan
    if a <= 0 or x == math.inf:
        return 0.0 if upper else 1.0
    if x <= 0:
        return 1.0 if upper else 0.0
    if x >= a + 1:
        tail = gamma_front(a, x) * upper_over_front(a, x)
        return tail if upper else 1 - tail
    if upper and a < TINY_SHAPE:
        return upper_of_tiny_shape(a, x)
    tail = gamma_front(a, x) * lower_over_front(a, x)
    return 1 - tail if upper else tail


def gamma_p(a: float, x: float) -> float:
    """The lower tail of a gamma law.

    >>> round(gamma_p(10015001.0, 1e7) * 1e6, 12)
    1.055785932179
    """
    return gamma_tail(a, x, False)


def gamma_q(a: float, x: float) -> float:
    """The upper tail of a gamma law."""
    return gamma_tail(a, x, True)


def scaled_gamma_q(a: float, x: float) -> float:
    """Q over its front, which does not underflow in the upper tail."""
    if not (0 < a < math.inf and 0 < x < math.inf):
        return math.nan
    return upper_over_front(a, x) if x >= a + 1 else gamma_tail(a, x, True) / gamma_front(a, x)
