"""Functions for which mpmath's own are slow or wrong at some arguments, or have another domain."""

from symcascade.codegen.kernels.constants import LARGE_SHAPE, MOST_STEPS
from symcascade.codegen.kernels.precise.quadrature import piece
from symcascade.codegen.kernels.precise.settling import Number, mp, real

# The exponential of a number of more bits than these, before its point, would take mpmath too long.
HUGE_BITS = 400


def minimum(a: Number, b: Number) -> Number:
    """The lesser, or NaN if either is."""
    return b if mp.isnan(b) else min(real(a), real(b))


def maximum(a: Number, b: Number) -> Number:
    """The greater, or NaN if either is."""
    return b if mp.isnan(b) else max(real(a), real(b))


def plus(value: Number, step: Number) -> Number:
    """A value as it was rounded, and a step from it."""
    return value + step


def relative(error: Number, value: Number) -> Number:
    """An error as a share of a value. None at all is no share, even of 0."""
    if not error:
        return mp.zero
    return error / abs(value) if value else mp.inf


def exp(x: Number) -> Number:
    if not mp.mag(x) > HUGE_BITS:
        return mp.exp(x)
    return mp.zero if mp.re(x) < 0 else mp.inf


def one_minus_exp(x: Number) -> Number:
    return 1 - exp(-x) if abs(x) > 1 else -mp.expm1(-x)


def phi(x: Number) -> Number:
    """The standard normal distribution function."""
    if 2 * mp.mag(real(x)) > HUGE_BITS:
        return mp.zero if x < 0 else mp.one
    return mp.ncdf(x)


def probit(p: Number) -> Number:
    """The inverse of phi."""
    if not 0 < real(p) < 1:
        raise ArithmeticError("only a number between 0 and 1 has a normal quantile")
    with mp.extraprec(20 - mp.mag(min(p, 1 - p))):
        return mp.sqrt(2) * mp.erfinv(2 * p - 1)


def gamma_tail(a: Number, x: Number, upper: bool) -> Number:
    """P, or the upper tail Q. For a large shape, the smaller is the integral of the density over x * exp(way * v)."""
    a, x = real(a), real(x)
    if a <= 0 or (x > a and mp.mag(x) > HUGE_BITS):
        return mp.zero if upper else mp.one
    if x <= 0:
        return mp.one if upper else mp.zero
    way = 1 if x > a else -1
    if a <= LARGE_SHAPE:
        if upper or x > a + 1:
            tail = mp.gammainc(a, x, regularized=True)
            return tail if upper else 1 - tail
        return mp.gammainc(a, 0, x, regularized=True)
    with mp.extraprec(20 + mp.mag(a + x)):
        span = (mp.zero, mp.inf, 0, 1 / (abs(x - a) + mp.sqrt(x)))
        area = piece(lambda v, _: exp(way * a * v + x * one_minus_exp(-way * v)), lambda v, _: 1, (), span, 0)[0]
        tail = area * mp.exp(a * mp.log(x) - x - mp.loggamma(a))
    return tail if upper == (way > 0) else 1 - tail


def gamma_p(a: Number, x: Number) -> Number:
    """The lower tail of a gamma law.

    >>> mp.nstr(gamma_p(mp.mpf(10015001), mp.mpf(10**7)), 13)
    '1.055785932179e-6'
    """
    return gamma_tail(a, x, False)


def gamma_q(a: Number, x: Number) -> Number:
    """The upper tail of a gamma law."""
    return gamma_tail(a, x, True)


def beta_i(a: Number, b: Number, x: Number) -> Number:
    """The lower tail of a beta law, by its continued fraction, which unlike mpmath's series is quick at any size."""
    a, b, x = real(a), real(b), real(x)
    if b <= 0 or (a > 0 and x <= 0):
        return mp.zero
    if a <= 0 or x >= 1:
        return mp.one
    converged = mp.eps / 2**20
    with mp.extraprec(50 + max(0, mp.mag(a + b)) + max(0, -mp.mag(b))):
        front = mp.exp(a * mp.log(x) + b * mp.log1p(-x) + mp.loggamma(a + b) - mp.loggamma(a) - mp.loggamma(b))
        turned = x * (a + b + 2) > a + 1
        if turned:
            a, b, x = b, a, 1 - x
            converged = mp.ldexp(converged, min(0, mp.mag(a)))
        c, d, fraction = mp.one, mp.zero, mp.one
        for n in range(1, MOST_STEPS):
            m = n // 2
            term = (-(a + m) * (a + b + m) if n % 2 else m * (b - m)) * x / ((a + n - 1) * (a + n))
            c, d = 1 + term / c, 1 / (1 + term * d)
            fraction *= c * d
            if n % 2 and abs(c * d - 1) < converged:
                return 1 - front / (a * fraction) if turned else front / (a * fraction)
    raise ArithmeticError("the incomplete beta function did not converge")


def choose(n: Number, k: Number) -> Number:
    """The binomial coefficient."""
    return mp.binomial(n, k)
