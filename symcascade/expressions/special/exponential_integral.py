"""The exponential integrals, which are the upper incomplete gamma function of any real shape."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp
from flint import acb
from mpmath.libmp import NoConvergence

from symcascade.expressions.nodes import Cases
from symcascade.expressions.special import incomplete_balls, multiprecision
from symcascade.expressions.special.balls import NAN, is_real, is_wide, monotone
from symcascade.expressions.special.gamma import GammaQ, poisson_terms
from symcascade.expressions.special.guarded import MOST_TERMS, are_moderate, moderate, real_if
from symcascade.expressions.special.multiprecision import Number, Undefined, real
from symcascade.expressions.special.record import RECORDS, Errors, Kernel, Record, Signed, Special, enrol
from symcascade.expressions.special.sensitivity import inherited_share

# To decide an identity, a shape is shifted by at most so many steps.
_MOST_SHIFTS = 12
# Keeps a logarithm finite at 0.
_TINY = sp.Float("1e-320")


class ExpInt(Special):
    """ExpInt(n, x) = ∫ exp(−xt)/t^n dt from 1 to ∞, for any real n and x > 0; and for x = 0 if n > 1.

    >>> x = sp.Symbol("x")
    >>> ExpInt(1, x).diff(x), ExpInt(3, 0)
    (-exp(-x)/x, 1/2)
    """

    @classmethod
    def eval(cls, n: sp.Expr, x: sp.Expr) -> Any:
        if x is sp.oo:
            return sp.S.Zero
        if x == 0 and n.is_Rational:
            return 1 / (n - 1) if n > 1 else sp.zoo
        return sp.exp(-x) / x if n == 0 else None


def in_one_shape(a: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Γ(a, x), by DLMF 8.8.2, in terms of the shape whose constant is from 0 to 1."""
    if a.is_Rational and a > 0:
        terms = poisson_terms(a, x)
        return sp.gamma(a) * (GammaQ(a, x) if terms is None else terms)
    shift = int(sp.floor(a.as_coeff_Add(rational=True)[0]))
    if abs(shift) > _MOST_SHIFTS:
        return x**a * ExpInt(1 - a, x)
    low = a - shift
    found = in_one_shape(low, x) if low.is_Rational and low > 0 else x**low * ExpInt(1 - low, x)
    for step in range(shift):
        found = (low + step) * found + x ** (low + step) * sp.exp(-x)
    for step in range(1, 1 - shift):
        found = (found - x ** (low - step) * sp.exp(-x)) / (low - step)
    return found


def _fraction(mp: Any, a: Number, x: Number) -> Number:
    """Γ(a, x) over x^a exp(−x), by Lentz's method for Legendre's continued fraction (DLMF 8.9.2)."""
    tolerance = mp.eps
    with mp.extraprec(30):
        b = c = fraction = x - a + 1
        d = mp.zero
        for i in range(1, MOST_TERMS):
            b += 2
            c, d = b + i * (a - i) / c, 1 / (b + i * (a - i) * d)
            fraction *= c * d
            if abs(c * d - 1) < tolerance / i:
                return 1 / fraction
    raise NoConvergence


def _upper_gamma_value(mp: Any, a: Number, x: Number) -> Number:
    """For a negative shape, the terms of mpmath's series fall and then rise by some x bits, and it may stop between."""
    if mp.im(a) or mp.im(x) or mp.re(a) > 0 or mp.re(x) <= 0:
        return multiprecision.named("gammainc")(mp, a, x)
    a, x = real(a), real(x)
    if x - a > mp.prec / 2:
        return _fraction(mp, a, x) * mp.power(x, a) * multiprecision.exp(mp, -x)
    with mp.extraprec(30 + 3 * int(x)):
        return mp.re(mp.gammainc(a, x))


def _expint(mp: Any, n: Number, x: Number) -> Number:
    n, x = real(n), real(x)
    if x < 0 or (x == 0 and n <= 1):
        raise Undefined("expint(n, x) needs x > 0, or x = 0 and n > 1")
    if x == 0:
        return 1 / (n - 1)
    moderate("the order of expint", n)
    with mp.extraprec(30):
        return mp.zero if mp.mag(x) > 200 else _upper_gamma_value(mp, 1 - n, x) * mp.power(x, n - 1)


def _expint_ball(analytic: bool, n: acb, z: acb) -> acb:
    if z.is_zero() and n.real > 1 and not analytic:
        return 1 / (n - 1)
    if not (z.real > 0 and are_moderate(n)):
        return NAN
    if is_real(n) and is_real(z) and (is_wide(n) or is_wide(z)):
        return monotone(lambda order, x: x.expint(order), (n.real, z.real), (False, False))
    return real_if(z.expint(n), n, z)


class ScaledExpInt(Special):
    """ExpInt(n, x) exp(x), which does not underflow."""


def _rounding(errors: Errors, node: Any, n: sp.Expr, x: sp.Expr) -> sp.Expr:
    """An order below 1 is a gamma law's tail over its density, whose logarithm is rounded."""
    shape = errors.at_least(1 - n, 0)
    logarithm = errors.at_most(errors.magnitude(sp.log(x + _TINY)), 750) + sp.log(2 + shape)
    return 150 + errors.at_most(4 * shape * logarithm, 4000) + inherited_share(errors, node, n, x)


enrol(
    Record(
        node=ScaledExpInt,
        arity=2,
        restated=lambda n, x: ExpInt(n, x) * sp.exp(x),
        sign=Signed.POSITIVE,
        code=Kernel("scaled_expint"),
        rounding=lambda errors, n, x: _rounding(errors, ScaledExpInt, n, x),
        steep_at_zero=lambda n, x: n - 2,
        loses_digits=True,
        overflows=True,
    )
)

_RECORD = Record(
    node=ExpInt,
    arity=2,
    names=("expint",),
    latex=lambda tex, n, x: f"E_{{{tex.small(n)}}}{tex.parentheses(tex(x))}",
    restated=lambda n, x: sp.expint(n, x, evaluate=False),
    canonical=lambda n, x: None if x == 0 else x ** (n - 1) * in_one_shape(1 - n, x),
    sign=Signed.POSITIVE,
    slope=lambda n, x: -ExpInt(n - 1, x),
    value=_expint,
    ball=_expint_ball,
    cost=300,
    code=Kernel("expint"),
    rounding=lambda errors, n, x: _rounding(errors, ExpInt, n, x),
    steep_at_zero=lambda n, x: n - 2,
    loses_digits=True,
    underflows=True,
    scaled=lambda n, x: (ScaledExpInt(n, x), -x),
    transition=lambda n, x: (x, sp.S.One, sp.S.One),
)
# SymPy turns its upper gamma function into these two when it is rebuilt with a shape of 0, -1, -2 and so on.
enrol(replace(_RECORD, node=sp.expint))
enrol(
    Record(
        node=sp.Ei,
        restated=lambda x: -ExpInt(1, -x),
        value=lambda mp, x: -_expint(mp, mp.one, -x),
        ball=lambda analytic, z: -_expint_ball(analytic, acb(1), -z),
        cost=300,
        canonical=lambda x: -in_one_shape(sp.S.Zero, -x),
        code=lambda x: -ExpInt(1, -x),
        loses_digits=True,
        underflows=True,
        scaled=lambda x: (-ScaledExpInt(1, -x), x),
    )
)
enrol(_RECORD)


def _upper_gamma(a: sp.Expr, x: sp.Expr) -> sp.Expr:
    return sp.uppergamma(a, x, evaluate=False)


def _upper_gamma_rounding(errors: Errors, a: sp.Expr, x: sp.Expr) -> sp.Expr:
    """The kernel rounds the logarithm of x^a exp(−x), unless a is positive and x is small."""
    log_x = errors.at_most(sp.log(x + _TINY), 750)
    logarithm = errors.magnitude(a) * Cases(a, errors.magnitude(log_x), errors.at_least(log_x, 0))
    return 200 + errors.finite(3 * logarithm + errors.magnitude(x)) + inherited_share(errors, _upper_gamma, a, x)


enrol(
    Record(
        node=sp.uppergamma,
        arity=2,
        names=("upper_gamma",),
        read=lambda a, x: RECORDS[sp.gamma].built(a) * GammaQ(a, x) if a.is_positive else _upper_gamma(a, x),
        latex=r"\Gamma",
        canonical=lambda a, x: None if x == 0 else in_one_shape(a, x),
        sign_if_positive=lambda a, x: [x],
        value=_upper_gamma_value,
        ball=incomplete_balls.upper_gamma,
        cost=300,
        code=Kernel("upper_gamma"),
        rounding=_upper_gamma_rounding,
        steep_at_zero=lambda a, x: a - 1,
        loses_digits=True,
        underflows=True,
        overflows=True,
        scaled=lambda a, x: (ScaledExpInt(1 - a, x), a * sp.log(x) - x),
    )
)
