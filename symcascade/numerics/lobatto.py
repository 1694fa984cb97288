"""Gauss–Lobatto rules, which need far fewer nodes than the trapezoidal rule where the integrand is smooth.

Their nodes include the ends of the piece, so a layer or a singularity there cannot go unseen.
"""

from __future__ import annotations

import math
from functools import lru_cache

from gmpy2 import mpfr, mpq

from symcascade.numerics import floats
from symcascade.numerics.numbers import Number


@lru_cache(maxsize=256)
def lobatto(n: int, bits: int) -> tuple[Number, list[tuple[Number, Number]]]:
    """The rule of n nodes on (0, 1), for an even n: the weight of each end, and the inner nodes with their weights.

    >>> end, inner = lobatto(4, 60)
    >>> print(f"{end + sum(weight * x**5 for x, weight in inner):.12g}")
    0.166666666667
    """
    found, degree = [], n - 1
    with floats.context(bits + 16):
        for k in range(1, n // 2):
            x = mpfr(math.cos(math.pi * (k + 0.25) / (degree + 0.5)))
            step = x
            while floats.size(step) > -bits - 4:
                # Newton's method on (1 − x²) P′(x), whose derivative is −degree (degree + 1) P(x).
                lower, value = _legendre(degree, x)
                step = (lower - x * value) / (n * value)
                x += step
            weight = 1 / (degree * n * value**2)
            near = mpq(mpfr((1 - x) / 2, bits))
            found += [(near, weight), (1 - near, weight)]
        return floats.ONE / (degree * n), sorted(found)


def _legendre(degree: int, x: Number) -> tuple[Number, Number]:
    """The Legendre polynomials of this degree less one and of this degree."""
    lower, value = floats.ONE, x
    for k in range(1, degree):
        lower, value = value, ((2 * k + 1) * x * value - k * lower) / (k + 1)
    return lower, value
