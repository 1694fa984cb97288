"""The higher special functions, kept to their real domains, and to parameters for which mpmath's work has a bound."""

from collections.abc import Callable, Sequence
from typing import Any

from symcascade.codegen.kernels.precise.functions import HUGE_BITS
from symcascade.codegen.kernels.precise.settling import Number, mp, real

# mpmath takes about as many terms, or bits, as a parameter is large.
LARGEST_PARAMETER = 10000
# The most terms of one of its series.
MOST_LIBRARY_TERMS = 30000


def require(holds: bool, *parameters: Number) -> None:
    """Decline outside the domain, and where a parameter is too large."""
    if not holds:
        raise ArithmeticError("there is no real value at these arguments")
    if not all(abs(parameter) <= LARGEST_PARAMETER for parameter in parameters):
        raise ArithmeticError("a parameter is too large")


def by_series(function: Callable[..., Number], *arguments: Any) -> Number:
    """One of mpmath's hypergeometric functions, with a bound on its terms and on its precision."""
    return mp.re(function(*arguments, maxterms=MOST_LIBRARY_TERMS, maxprec=4 * mp.prec + 6000))


def unit() -> Number:
    """The relative error of one rounding."""
    return mp.eps / 2


def polygamma(n: Number, x: Number) -> Number:
    """Derivative n of the digamma function."""
    require(mp.isint(n) and real(n) >= 0 and not mp.isnpint(x), 10 * n, min(real(x), 0))
    with mp.extraprec(20):
        return mp.psi(int(n), x)


def harmonic(n: Number) -> Number:
    """The harmonic number of any real n. Near 0 its two terms cancel."""
    if not n or mp.mag(n) < -mp.prec:
        return real(n) * mp.pi**2 / 6
    with mp.extraprec(10 + max(0, -mp.mag(n))):
        return polygamma(mp.zero, n + 1) + mp.euler


def zeta(s: Number) -> Number:
    """Riemann's function."""
    require(s != 1, min(real(s), 0))
    return mp.one if s > mp.prec else mp.zeta(s)


def upper_gamma(a: Number, x: Number) -> Number:
    """The upper incomplete gamma function of any real shape."""
    require(real(x) > 0 or (x == 0 and real(a) > 0), min(real(a), 0))
    with mp.extraprec(30):
        return mp.zero if mp.mag(x) > HUGE_BITS else mp.re(mp.gammainc(a, x))


def expint(n: Number, x: Number) -> Number:
    """The exponential integral of order n."""
    require(real(x) > 0 or (x == 0 and real(n) > 1), n)
    with mp.extraprec(30):
        return upper_gamma(1 - n, x) * x ** (n - 1) if x else 1 / (n - 1)


def bessel_i(v: Number, x: Number) -> Number:
    """The modified Bessel function of the first kind."""
    require(mp.isint(v) or real(x) > 0 or (x == 0 and real(v) > 0), v)
    if mp.mag(x) > HUGE_BITS:
        raise OverflowError
    return by_series(mp.besseli, abs(v) if mp.isint(v) else real(v), real(x))


def bessel_k(v: Number, x: Number) -> Number:
    """The modified Bessel function of the second kind."""
    require(real(x) > 0, v)
    return mp.zero if mp.mag(x) > HUGE_BITS else by_series(mp.besselk, abs(real(v)), x)


def lambert_w(x: Number, branch: Number) -> Number:
    """Branch 0 or -1 of Lambert's function. An argument just past -1/e is taken to have been rounded there."""
    with mp.extraprec(mp.prec):
        past = -1 - mp.e * real(x)
    require(past < 16 * mp.eps and (branch == 0 or x < 0))
    return -mp.one if past >= 0 else mp.re(mp.lambertw(x, int(branch)))


def extrapolated(upper: Sequence[Number], lower: Sequence[Number], order: int) -> Number:
    """A series at z = 1. The rest after n terms is n**-s times a series in 1 / n, which a high difference removes."""
    first = 2 * order + 4 * int(max(abs(parameter) for parameter in (*upper, *lower)))
    with mp.extraprec(order * (4 + (first // order).bit_length())):
        s = mp.fsum(lower) - mp.fsum(upper)
        term, total, weighted, weights = mp.one, mp.zero, mp.zero, mp.zero
        for n in range(first + order + 1):
            if n >= first:
                weight = (-1) ** n * mp.binomial(order, n - first) * mp.power(n, s + order - 1)
                weighted, weights = weighted + weight * total, weights + weight
            total += term
            term *= mp.fprod(a + n for a in upper) / mp.fprod(b + n for b in (*lower, 1))
        return weighted / weights


def at_one(upper: Sequence[Number], lower: Sequence[Number]) -> Number:
    """Such a series, once two orders of extrapolation agree."""
    order = mp.prec // 5 + 10
    earlier = extrapolated(upper, lower, order)
    for _ in range(3):
        order *= 2
        value = extrapolated(upper, lower, order)
        if abs(value - earlier) <= mp.eps * abs(value):
            return value
        earlier = value
    raise ArithmeticError("a hypergeometric series did not converge")


def hypergeometric(upper: Sequence[Number], lower: Sequence[Number], z: Number) -> Number:
    """Any hypergeometric function, where it is real."""
    upper, lower, z = [real(a) for a in upper], [real(b) for b in lower], real(z)
    last = min((-a for a in upper if mp.isnpint(a)), default=mp.inf)
    require(not any(mp.isnpint(b) and -b < last for b in lower), *upper, *lower)
    if last == mp.inf and z and len(upper) > len(lower):
        require(len(upper) == len(lower) + 1 and (z < 1 or (z == 1 and mp.fsum(lower) > mp.fsum(upper))))
        if len(upper) > 2 and z == 1:
            return at_one(upper, lower)
        if len(upper) > 2 and (1 - z) * MOST_LIBRARY_TERMS < 2 * mp.prec:
            raise ArithmeticError("this hypergeometric series is too slow so near to 1")
    return by_series(mp.hyper, upper, lower, z)


def hyp1f1(a: Number, b: Number, z: Number) -> Number:
    """Kummer's function."""
    return hypergeometric([a], [b], z)


def hyp2f1(a: Number, b: Number, c: Number, z: Number) -> Number:
    """Gauss's function."""
    return hypergeometric([a, b], [c], z)


def hyppfq(given: Sequence[Number]) -> Number:
    """The function of p, the upper parameters, the lower, and z.

    >>> mp.nstr(hyppfq([mp.mpf(x) for x in (3, 1, 1, 1, 2, 2, 1)]) * 6 / mp.pi**2, 13)
    '1.0'
    """
    p = int(given[0])
    return hypergeometric(given[1 : p + 1], given[p + 1 : -1], given[-1])
