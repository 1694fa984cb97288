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


def upper_fraction(a: Number, x: Number) -> Number:
    """Over x**a * exp(-x), by Lentz's method for Legendre's continued fraction (DLMF 8.9.2)."""
    tolerance = mp.eps
    with mp.extraprec(30):
        b = c = fraction = x - a + 1
        d = mp.zero
        for i in range(1, MOST_LIBRARY_TERMS):
            b += 2
            c, d = b + i * (a - i) / c, 1 / (b + i * (a - i) * d)
            fraction *= c * d
            if abs(c * d - 1) < tolerance / i:
                return 1 / fraction
    raise ArithmeticError("the incomplete gamma function did not converge")


def upper_gamma(a: Number, x: Number) -> Number:
    """The upper incomplete gamma function of any real shape.

    For a negative one, the terms of mpmath's series fall and then rise by some x bits, and it may stop between.
    """
    a, x = real(a), real(x)
    require(x > 0 or (x == 0 and a > 0))
    if mp.mag(x) > HUGE_BITS:
        return mp.zero
    if a <= 0 and x - a > mp.prec / 2:
        return upper_fraction(a, x) * mp.power(x, a) * mp.exp(-x)
    with mp.extraprec(30 + (3 * int(x) if a <= 0 else 0)):
        return mp.re(mp.gammainc(a, x))


def expint(n: Number, x: Number) -> Number:
    """The exponential integral of order n."""
    require(real(x) > 0 or (x == 0 and real(n) > 1), min(real(n), 0))
    with mp.extraprec(30):
        return upper_gamma(1 - n, x) * x ** (n - 1) if x else 1 / (n - 1)


def bessel_i(v: Number, x: Number) -> Number:
    """The modified Bessel function of the first kind."""
    require(mp.isint(v) or real(x) > 0 or (x == 0 and real(v) > 0), v)
    if mp.mag(x) > HUGE_BITS:
        raise OverflowError
    v, x = abs(v) if mp.isint(v) else real(v), real(x)
    with mp.extraprec(3 * int(min(-v, x)) if v < 0 else 0):  # mpmath could stop in a dip of its terms
        return by_series(mp.besseli, v, x)


def k_by_trapezoids(v: Number, x: Number) -> Number:
    """For x from 1, the trapezoidal rule on DLMF 10.32.9, since mpmath then tries a series that diverges.

    Its error falls as exp(-2 pi d / step), times the growth of the integrand at a distance d from the line.
    """
    digits = 0.7 * mp.prec + 10
    with mp.extraprec(30 + 2 * mp.mag(v + x)):
        r = mp.hypot(v, x)
        d = min(1.2, mp.sqrt(2 * digits / r))
        step, centre = 2 * mp.pi * d / (digits - r * mp.log(mp.cos(d))), mp.asinh(v / x)
        total, least = mp.one, mp.exp(-digits)
        for way in (-step, step):
            t, term = centre, mp.one
            while term > least:
                t += way
                term = mp.exp(v * (t - centre) - x * mp.cosh(t) + r)
                total += term
        return total * step / 2 * mp.exp(v * centre - r)


def bessel_k(v: Number, x: Number) -> Number:
    """The modified Bessel function of the second kind."""
    require(real(x) > 0, v)
    if x < 1:
        return by_series(mp.besselk, abs(real(v)), x)
    return mp.zero if mp.mag(x) > HUGE_BITS else k_by_trapezoids(abs(real(v)), x)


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


def depth_of_a_dip(upper: Sequence[Number], lower: Sequence[Number], z: Number) -> int:
    """With a negative lower parameter the terms fall and rise again, and mpmath stops in a dip below its precision.

    Its transformations of Gauss's function have c - a - b and a - b among their lower parameters.
    """
    sizes = [0, *(-b for b in lower)]
    if (len(upper), len(lower)) == (2, 1) and abs(z) > 0.5:
        sizes.append(abs(lower[0] - upper[0] - upper[1] if z > 0 else upper[0] - upper[1]))
    return min(int(4 * max(sizes)), 4000)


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
    with mp.extraprec(depth_of_a_dip(upper, lower, z)):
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
