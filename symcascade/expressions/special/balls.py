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


def gamma(analytic: bool, z: acb) -> acb:
    if is_wide(z) and is_real(z) and z.real > 2:
        return acb(z.real.lower().gamma().union(z.real.upper().gamma()))
    return z.gamma()


def choose(analytic: bool, n: acb, k: acb) -> acb:
    if k.is_exact() and (whole := k.unique_fmpz()) is not None and whole < 2**32:
        return (n - k + 1).rising(k) * (k + 1).rgamma() if whole >= 0 else acb(0)
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


def accurately(function: Callable[..., arb], *args: arb) -> arb:
    """A real function of exact arguments, with its precision raised until the result is as good as is wanted."""
    wanted = ctx.prec
    for retry in range(_RETRIES):
        with ctx.workprec((wanted + 20) << retry):
            value = function(*args)
        if value.rel_accuracy_bits() >= wanted - 10 or value.is_zero() or (retry and not value.is_finite()):
            break
    return value


def monotone(function: Callable[..., arb], args: tuple[arb, ...], rising: tuple[bool, ...]) -> acb:
    """A real function that is monotone in each argument lies between its values at two corners."""
    corners = [
        [x.upper() if up == high else x.lower() for x, up in zip(args, rising, strict=True)] for high in (False, True)
    ]
    with ctx.workprec(_ROUGH_BITS if any(is_wide(acb(x)) for x in args) else ctx.prec):
        return acb(accurately(function, *corners[0]).union(accurately(function, *corners[1])))


def about_the_middle(value: Callable[[arb], arb], slope: Callable[[acb], acb], z: acb) -> acb:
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
        return monotone(arb.erfc, (z.real,), (False,))
    return about_the_middle(arb.erfc, lambda w: -2 * exp(False, -w * w) / arb.pi().sqrt(), z)


def erf(analytic: bool, z: acb) -> acb:
    return z.erf() if abs(z) < 1 else 1 - erfc(analytic, z)


def normal_cdf(analytic: bool, z: acb) -> acb:
    return erfc(analytic, -z / arb(2).sqrt()) / 2


def probit(analytic: bool, p: acb) -> acb:
    if analytic or not is_real(p) or not 0 < p.real < 1:
        return NAN
    return acb(-arb(2).sqrt() * (2 * p.real).erfcinv())
