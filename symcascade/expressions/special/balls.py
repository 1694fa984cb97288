"""The functions on Arb's complex balls. Each result holds the function's value at every point of its arguments.

Each takes `analytic` first. If that is set, the result must not be finite unless the function is analytic throughout,
since Arb's quadrature bounds its error on that assumption.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import acb, arb, ctx

NAN = acb(arb.nan(), arb.nan())
Enclosure = Callable[..., Any]
# A ball is wide if fewer bits than this are known. Arb's special functions are then loose, and slow.
_NARROW_BITS = 25
# Arb does not raise its precision where a series cancels, so that is done here, at most so many times.
_RETRIES = 6
# A bound is found with so many bits.
_ROUGH_BITS = 40
# Arb takes some x terms for an incomplete gamma function, so for a large x it is summed here, to so many terms at most.
_ARB_SERIES_UP_TO, _MOST_TERMS = 100, 2**21


def is_real(z: acb) -> bool:
    return bool(z.imag.is_zero())


def is_wide(z: acb) -> bool:
    return bool(z.rel_accuracy_bits() < _NARROW_BITS and not z.is_exact())


def method(name: str) -> Enclosure:
    """A function that has at most poles, where Arb's result is not finite."""
    return lambda analytic, z: getattr(z, name)()


def with_cut(name: str) -> Enclosure:
    return lambda analytic, z: getattr(z, name)(analytic=analytic)


def exp(analytic: bool, z: acb) -> acb:
    if is_real(z) or not is_wide(z):
        return z.exp()
    return z.real.exp() * acb(0, z.imag).exp()


def one_minus_exp(analytic: bool, z: acb) -> acb:
    return 1 - exp(analytic, -z) if is_wide(z) and not abs(z) < 1 else -(-z).expm1()


def log1p(analytic: bool, z: acb) -> acb:
    return z.log1p() if abs(z) < 0.5 else (1 + z).log(analytic=analytic)


def atan(analytic: bool, z: acb) -> acb:
    return NAN if analytic and z.real.contains(0) and not abs(z.imag) < 1 else z.atan()


def log_gamma(analytic: bool, z: acb) -> acb:
    return z.lgamma() if z.real > 0 else NAN


def lambert_w(analytic: bool, z: acb) -> acb:
    return z.lambertw() if z.real > -(-arb(1)).exp() else NAN


def gamma(analytic: bool, z: acb) -> acb:
    if is_wide(z) and is_real(z) and z.real > 2:
        return acb(z.real.lower().gamma().union(z.real.upper().gamma()))
    return z.gamma()


def choose(analytic: bool, n: acb, k: acb) -> acb:
    if k.is_exact() and (whole := k.unique_fmpz()) is not None and whole < 2**32:
        return (n - k + 1).rising(k) * (k + 1).rgamma() if whole >= 0 else acb(0)
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


def _accurately(function: Callable[..., arb], *args: arb) -> arb:
    """A real function of exact arguments, with its precision raised until the result is as good as is wanted."""
    wanted = ctx.prec
    for retry in range(_RETRIES):
        with ctx.workprec((wanted + 20) << retry):
            value = function(*args)
        if value.rel_accuracy_bits() >= wanted - 10 or value.is_zero() or (retry and not value.is_finite()):
            break
    return value


def _monotone(function: Callable[..., arb], args: tuple[arb, ...], rising: tuple[bool, ...]) -> acb:
    """A real function that is monotone in each argument lies between its values at two corners."""
    corners = [
        [x.upper() if up == high else x.lower() for x, up in zip(args, rising, strict=True)] for high in (False, True)
    ]
    with ctx.workprec(_ROUGH_BITS):
        return acb(_accurately(function, *corners[0]).union(_accurately(function, *corners[1])))


def _about_the_middle(value: Callable[[arb], arb], slope: Callable[[acb], acb], z: acb) -> acb:
    """The value at the real point in the middle, and what a bound on the derivative lets it change by."""
    middle = z.real.mid()
    if z.is_exact() and is_real(z):
        return acb(value(middle))
    change = (z - middle) * slope(z.union(acb(middle)))
    if not is_wide(z):
        return value(middle) + change
    with ctx.workprec(_ROUGH_BITS):
        return value(middle) + change


def erfc(analytic: bool, z: acb) -> acb:
    if is_real(z) and is_wide(z):
        return _monotone(arb.erfc, (z.real,), (False,))
    return _about_the_middle(arb.erfc, lambda w: -2 * exp(False, -w * w) / arb.pi().sqrt(), z)


def erf(analytic: bool, z: acb) -> acb:
    return z.erf() if abs(z) < 1 else 1 - erfc(analytic, z)


def normal_cdf(analytic: bool, z: acb) -> acb:
    return erfc(analytic, -z / arb(2).sqrt()) / 2


def probit(analytic: bool, p: acb) -> acb:
    if analytic or not is_real(p) or not 0 < p.real < 1:
        return NAN
    return acb(-arb(2).sqrt() * (2 * p.real).erfcinv())


def _gamma_tail(upper: bool, a: arb, x: arb) -> arb:
    if a <= 0 or x <= 0:  # the limits that a sum with no terms, or a time of 0, calls for
        return arb(int(upper == bool(a > 0)))
    if upper != bool(x > a):
        return 1 - _gamma_tail(not upper, a, x)
    if x > _ARB_SERIES_UP_TO and (found := _gamma_series(upper, a, x)).is_finite():
        return found
    return x.gamma_upper(a, regularized=1) if upper else x.gamma_lower(a, regularized=1)


def _gamma_series(upper: bool, a: arb, x: arb) -> arb:
    """The smaller tail: P by DLMF 8.7.1, with ratios x/(a + j), or Q by 8.11.2, with ratios (a − j)/x while positive.

    It is summed in integers that count units of 2^−bits, which is the quicker. Each of the n terms is cut short by
    under n units. They fall ever faster, so a geometric series bounds the rest.
    """
    bits = ctx.prec + 2 * _MOST_TERMS.bit_length()
    one = 1 << bits
    if not (2 < a < one and x < one):
        return arb.nan()
    with ctx.workprec(4 * bits):
        top, bottom = (int((value.mid() * one).floor().unique_fmpz()) for value in ((a, x) if upper else (x, a)))
    total, term, n = one, one, 0
    while term > _MOST_TERMS:
        n, top, bottom = (n + 1, top - one, bottom) if upper else (n + 1, top, bottom + one)
        if n > _MOST_TERMS or not one < top < bottom:
            return arb.nan()
        term = term * top // bottom
        total += term
    falling = arb(top) / arb(bottom - top)
    cut_short = n * n + (term + n) * falling
    # Each ratio moves by at most this share within the balls, and a term has under n + falling + 1 ratios on average.
    share = (x.rad() + a.rad() + 2 / arb(one)) * one / (top - one)
    moved = (4 * (n + falling + 1) * share).expm1()
    if not moved < 0.5:
        return arb.nan()
    series = (total + arb(0, cut_short.abs_upper())) / one * (1 + arb(0, moved.abs_upper()))
    power = a - 1 if upper else a
    return (power * x.log() - x - (power + 1).lgamma()).exp() * series


def gamma_tail(upper: bool) -> Enclosure:
    """The regularised Q(a, x) if `upper`, and otherwise P(a, x)."""

    def tail(a: arb, x: arb) -> arb:
        return _gamma_tail(upper, a, x)

    def enclosed(analytic: bool, a: acb, z: acb) -> acb:
        def slope(w: acb) -> acb:
            """Its logarithm is expanded about the middle, since the two large terms would otherwise widen it."""
            m = acb(w.real.mid())
            logarithm = (a - 1) * m.log() - m - a.lgamma() + ((a - 1) / w - 1) * (w - m)
            return exp(False, logarithm) * (-1 if upper else 1)

        if is_real(a) and is_real(z) and not analytic and (is_wide(a) or is_wide(z)):
            return _monotone(tail, (a.real, z.real), (upper, not upper))
        if is_real(a) and (a.real <= 0 or (is_real(z) and z.real <= 0 and a.real > 0)):
            return acb(tail(a.real, z.real))
        if not (is_real(a) and a.real > 0) or is_wide(a):
            return NAN
        if not z.real > 0:  # only a whole number of stages leaves no branch point at 0
            is_entire = a.is_exact() and a.unique_fmpz() is not None and a.real < _ARB_SERIES_UP_TO
            function = z.gamma_upper if upper else z.gamma_lower
            return function(a, regularized=1) if is_entire and analytic else NAN
        return _about_the_middle(lambda x: _accurately(tail, a.real, x), slope, z)

    return enclosed


def upper_gamma(analytic: bool, a: acb, z: acb) -> acb:
    return z.gamma_upper(a) if z.real > 0 else NAN


def lower_gamma(analytic: bool, a: acb, z: acb) -> acb:
    return z.gamma_lower(a) if z.real > 0 else NAN


def _beta_tail(a: arb, b: arb, x: arb) -> arb:
    if b <= 0 or (x <= 0 and a > 0):
        return arb(0)
    if a <= 0 or x >= 1:
        return arb(1)
    if x * (a + b + 2) > a + 1:
        return 1 - _beta_series(b, a, 1 - x)
    return _beta_series(a, b, x)


def _beta_series(a: arb, b: arb, x: arb) -> arb:
    """DLMF 8.17.8, whose terms are all positive."""
    front = (a * x.log() + b * (-x).log1p() + (a + b).lgamma() - a.lgamma() - b.lgamma()).exp() / a
    return front * acb(x).hypgeom([a + b, 1], [a + 1]).real


def beta_tail(analytic: bool, a: acb, b: acb, z: acb) -> acb:
    """The regularised incomplete beta function I_z(a, b)."""

    def slope(w: acb) -> acb:
        return w ** (a - 1) * (1 - w) ** (b - 1) * ((a + b).lgamma() - a.lgamma() - b.lgamma()).exp()

    if not (is_real(a) and is_real(b)):
        return NAN
    inside = bool(0 < z.real < 1)
    if is_real(z) and not analytic and (any(map(is_wide, (a, b, z))) or not inside):
        if z.is_exact() and not is_wide(a) and not is_wide(b):
            return acb(_beta_tail(a.real, b.real, z.real))
        return _monotone(_beta_tail, (a.real, b.real, z.real), (False, True, True))
    if is_wide(a) or is_wide(b):
        return NAN
    if not (a.real > 0 and b.real > 0):
        return acb(_beta_tail(a.real, b.real, arb(0.5))) if a.real <= 0 or b.real <= 0 else NAN
    if not inside:  # only whole a and b leave a polynomial, with no branch points
        whole = all(x.is_exact() and x.unique_fmpz() is not None for x in (a, b))
        nearest = acb(int(z.real.mid() > 0.5))
        return nearest + (z - nearest) * slope(z.union(nearest)) if whole else NAN
    return _about_the_middle(lambda x: _accurately(_beta_tail, a.real, b.real, x), slope, z)
