"""The exponential integrals, and the upper incomplete gamma function of any real shape."""

import math

from symcascade.codegen.kernels.constants import NEGLIGIBLE
from symcascade.codegen.kernels.scalar.gamma import SAFE_EXPONENT, gamma_q, scaled_gamma_q, upper_over_front

# Below this shape, Legendre's continued fraction is quick however small x is.
QUICK_SHAPE = -20.0


def upper_over_front_of_any(a: float, x: float) -> float:
    """The upper incomplete gamma function over x**a * exp(-x).

    For x below 1 and a shape that is not positive, it is the value at 1 and the integral back to x, term by term.
    """
    if not (0 < x < math.inf and abs(a) < math.inf):
        return math.nan
    if a > 0:
        return scaled_gamma_q(a, x)
    if x >= 1 or a < QUICK_SHAPE:
        return upper_over_front(a, x)
    logarithm = math.log(x)
    total = math.pow(x, -a) * upper_over_front(a, 1.0) / math.e
    factor = 1.0
    k = 0.0
    while abs(factor) > NEGLIGIBLE:
        gap = abs(a + k)
        area = -math.expm1(gap * logarithm) / gap if gap > NEGLIGIBLE * NEGLIGIBLE else -logarithm
        total += factor * math.pow(x, min(-a, k)) * area
        k += 1
        factor /= -k
    return total * math.exp(x)


def scaled_expint(n: float, x: float) -> float:
    """exp(x) times the exponential integral of order n."""
    return 1 / (n - 1) if x == 0 and n > 1 else upper_over_front_of_any(1 - n, x)


def expint(n: float, x: float) -> float:
    """The integral of exp(-x t) / t**n over t from 1.

    >>> round(expint(1.0, 1.0), 13)
    0.2193839343955
    """
    if x == math.inf:
        return 0.0
    scaled = scaled_expint(n, x)
    return math.nan if scaled == math.inf else scaled * math.exp(-x / 2) * math.exp(-x / 2)


def upper_gamma(a: float, x: float) -> float:
    """The integral of t**(a - 1) * exp(-t) over t from x."""
    if x == math.inf:
        return 0.0
    if a > 0 and 0 <= x < a + 1:
        return math.gamma(a) * gamma_q(a, x)
    if not x > 0:
        return math.nan
    scaled = upper_over_front_of_any(a, x)
    if x + abs(a * math.log(x)) < SAFE_EXPONENT:
        return scaled * math.pow(x, a) * math.exp(-x)
    return scaled * math.exp(a * math.log(x) - x)
