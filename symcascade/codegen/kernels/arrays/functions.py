"""Special functions over arrays: SciPy's where they are accurate, and otherwise as the other targets have them."""

import numpy as np
from scipy import special

from symcascade.codegen.kernels.arrays.broadcasting import Array, by_library
from symcascade.codegen.kernels.constants import SMALL_SHAPE
from symcascade.codegen.kernels.scalar import beta, gamma

# SciPy's incomplete gamma functions keep 13 digits up to this shape.
LIBRARY_SHAPE = 100.0
# At larger shapes they do so within so many deviations of the mean.
LIBRARY_DEVIATIONS = 3.0
# Its incomplete beta function keeps them up to this sum of shapes.
LIBRARY_SHAPES = 300.0
# Its binomial coefficient is a product up to this k.
LIBRARY_FACTORS = 19.0


def minimum(a: Array, b: Array) -> Array:
    return np.minimum(a, b)


def maximum(a: Array, b: Array) -> Array:
    return np.maximum(a, b)


def plus(value: Array, step: Array) -> Array:
    """A value as it was rounded, and a step from it."""
    return value + step


def relative(error: Array, value: Array) -> Array:
    """An error as a share of a value. None at all is no share, even of 0."""
    return np.where(error == 0, 0.0, error / np.abs(value))


def within_library(a: Array, x: Array) -> Array:
    """Where SciPy's incomplete gamma functions are accurate."""
    ordinary = (a <= LIBRARY_SHAPE) | (np.abs(x - a) < LIBRARY_DEVIATIONS * np.sqrt(np.abs(a)))
    return (a > 0) & ordinary


def gamma_p(a: Array, x: Array) -> Array:
    """The lower tail of a gamma law.

    >>> gamma_p(np.array([1.0, 0.0, 10015001.0]), np.array([-1.0, 1.0, 1e7]))
    array([0.00000000e+00, 1.00000000e+00, 1.05578593e-06])
    """
    return by_library(within_library(a, x), special.gammainc, gamma.gamma_p, a, np.maximum(x, 0.0))


def gamma_q(a: Array, x: Array) -> Array:
    """The upper tail of a gamma law."""
    return by_library(within_library(a, x), special.gammaincc, gamma.gamma_q, a, np.maximum(x, 0.0))


def beta_i(a: Array, b: Array, x: Array) -> Array:
    """The lower tail of a beta law."""
    trusted = (a > 0) & (b > 0) & (a + b <= LIBRARY_SHAPES)
    return by_library(trusted, special.betainc, beta.beta_i, a, b, np.clip(x, 0.0, 1.0))


def probit(p: Array) -> Array:
    """The inverse of Phi."""
    return np.where((p > 0) & (p < 1), special.ndtri(p), np.nan)


def choose(n: Array, k: Array) -> Array:
    """The binomial coefficient."""
    whole = (n == np.floor(n)) & (k == np.floor(k)) & (k >= 0) & (k <= n)
    return by_library(whole & (np.minimum(k, n - k) <= LIBRARY_FACTORS), special.binom, beta.choose, n, k)


def deviance(a: Array, x: Array) -> Array:
    """a log(a / x) + x - a. Near x = a the terms cancel, and a series in (a - x) / (a + x) takes over."""
    gap, ratio = np.subtract(a, x), np.divide(a, x)
    logarithm = np.where((ratio > 0) & np.isfinite(ratio), np.log(ratio), np.log(a) - np.log(x))
    direct = np.where(a == 0, x, a * logarithm - gap)
    near = (a > SMALL_SHAPE) & (2 * np.abs(gap) < a + x)
    if not np.any(near):
        return direct
    v, total = gap / (a + x), 0.0
    for odd in range(57, 1, -2):
        total = total * v * v + 1 / odd
    return np.where(near, v * (gap + 2 * a * v * v * total), direct)
