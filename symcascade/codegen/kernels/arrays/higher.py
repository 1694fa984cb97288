"""The higher special functions over arrays: SciPy's where they are accurate, and otherwise point by point."""

import numpy as np
from scipy import special

from symcascade.codegen.kernels.arrays.broadcasting import Array, by_library, pointwise
from symcascade.codegen.kernels.scalar import bessel, exponential_integral, hypergeometric, lambert, psi

# SciPy's functions are taken up to this order.
LIBRARY_ORDER = 20.0


def polygamma(n: Array, x: Array) -> Array:
    """Derivative n of the digamma function."""
    trusted = (n == np.floor(n)) & (n >= 0) & (n <= LIBRARY_ORDER) & (x > 1e-10) & (x < 1e10)
    return by_library(trusted, special.polygamma, psi.polygamma, n, x)


def harmonic(n: Array) -> Array:
    """The harmonic number of any real n.

    >>> harmonic(np.array([0.0, 2.0]))
    array([0. , 1.5])
    """
    return by_library(np.greater(n, 0.5), lambda m: special.psi(m + 1) + np.euler_gamma, psi.harmonic, n)


def expint(n: Array, x: Array) -> Array:
    """The exponential integral of order n."""
    trusted = (n == np.floor(n)) & (n >= 1) & (n <= LIBRARY_ORDER) & (x > 0)
    return by_library(trusted, lambda m, y: special.expn(np.int32(m), y), exponential_integral.expint, n, x)


def is_ordinary_bessel(v: Array, x: Array) -> Array:
    """Where SciPy's Bessel functions are accurate."""
    return np.less_equal(v, LIBRARY_ORDER) & ((v == 0) | (v > 1e-10)) & (x > 1e-10) & (x < 600)


def bessel_i(v: Array, x: Array) -> Array:
    """The modified Bessel function of the first kind."""
    return by_library(is_ordinary_bessel(v, x), special.iv, bessel.bessel_i, v, x)


def bessel_k(v: Array, x: Array) -> Array:
    """The modified Bessel function of the second kind."""
    return by_library(is_ordinary_bessel(np.abs(v), x), special.kv, bessel.bessel_k, v, x)


def lambert_w(x: Array, branch: Array) -> Array:
    """Lambert's function. SciPy's loses digits where the branches meet."""
    trusted = np.greater(x, -0.3) & (x < np.where(branch == 0, 1e300, -1e-300))
    return by_library(trusted, lambda y, k: special.lambertw(y, np.int32(k), 1e-12).real, lambert.lambert_w, x, branch)


def hyppfq(given: tuple[Array, ...]) -> Array:
    """A hypergeometric series, of p, the upper parameters, the lower, and z."""
    return pointwise(lambda *point: hypergeometric.hyppfq(point), *given)


def hyppfq_error(given: tuple[Array, ...]) -> Array:
    """Its absolute error, in units of one rounding."""
    return pointwise(lambda *point: hypergeometric.hyppfq_error(point), *given)
