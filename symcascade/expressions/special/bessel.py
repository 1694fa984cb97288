"""The modified Bessel functions, of any real order."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import acb

from symcascade.expressions.nodes import Cases
from symcascade.expressions.special.balls import NAN
from symcascade.expressions.special.guarded import are_moderate, moderate, real_if, summed, whole_number
from symcascade.expressions.special.multiprecision import Number, Undefined, real
from symcascade.expressions.special.record import Errors, Kernel, Record, Signed, Special, Typesetter, enrol
from symcascade.expressions.special.sensitivity import inherited_share

# To decide an identity, an order is lowered by at most so many steps.
_MOST_SHIFTS = 12
_LARGEST_ORDER = 10_000


class BesselI(Special):
    """BesselI(ν, x) = Σ (x/2)^(ν + 2k)/(k! Γ(ν + k + 1)), for x > 0; for x = 0 if ν ≥ 0; and for any x if ν is whole.

    >>> x = sp.Symbol("x")
    >>> BesselI(0, x).diff(x)
    BesselI(1, x)
    """

    @classmethod
    def eval(cls, order: sp.Expr, x: sp.Expr) -> Any:
        if order.is_Integer and order < 0:
            return cls(-order, x)
        return sp.Integer(int(order == 0)) if x == 0 and order.is_Rational and order >= 0 else None


class BesselK(Special):
    """BesselK(ν, x) = ∫ exp(−x cosh t) cosh(νt) dt from 0 to ∞, for x > 0. It is even in ν.

    >>> x = sp.Symbol("x")
    >>> BesselK(0, x).diff(x)
    -BesselK(1, x)
    """

    @classmethod
    def eval(cls, order: sp.Expr, x: sp.Expr) -> Any:
        if x is sp.oo:
            return sp.S.Zero
        return cls(-order, x) if order.is_Rational and order < 0 else None


class ScaledBesselI(Special):
    """BesselI(ν, x) exp(−x), which does not overflow."""


class ScaledBesselK(Special):
    """BesselK(ν, x) exp(x), which does not underflow."""


def _rounding(node: Any) -> Callable[..., sp.Expr]:
    def bound(errors: Errors, order: sp.Expr, x: sp.Expr) -> sp.Expr:
        """The kernels round an exponent of about ν log(2ν/x), and x with it unless they are scaled."""
        size = errors.magnitude(order)
        own = 100 + 4 * errors.finite(size * sp.log(1 + errors.share(2 * size, x)))
        if node in (BesselI, BesselK):
            own += errors.finite(errors.magnitude(x))
        if node in (BesselI, ScaledBesselI):  # a negative order is reflected, and the two terms may cancel
            own *= Cases(order, 8, 1)
        return own + inherited_share(errors, node, order, x)

    return bound


def _latex(letter: str) -> Callable[..., str]:
    def typeset(tex: Typesetter, order: sp.Expr, x: sp.Expr) -> str:
        return f"{letter}_{{{tex.small(order)}}}{tex.parentheses(tex(x))}"

    return typeset


def _in_two_orders(at: Callable[[sp.Expr], sp.Expr], way: int, order: sp.Expr, x: sp.Expr) -> sp.Expr | None:
    """In the orders ν and ν + 1, where the constant in ν is from 0 to 1, by f(ν + 1) = f(ν − 1) + way 2ν f(ν)/x."""
    shift = int(sp.floor(order.as_coeff_Add(rational=True)[0]))
    if abs(shift) > _MOST_SHIFTS or x == 0:
        return None
    low = order - shift
    first, second = at(low), at(low + 1)
    for step in range(shift):
        first, second = second, first + way * 2 * (low + step + 1) * second / x
    for step in range(-shift):
        first, second = second - way * 2 * (low - step) * first / x, first
    return first


def _canonical_i(order: sp.Expr, x: sp.Expr) -> sp.Expr | None:
    front, sinh, cosh = 1 / sp.sqrt(2 * sp.pi * x), sp.exp(x) - sp.exp(-x), sp.exp(x) + sp.exp(-x)
    elementary = {sp.S.Half: front * sinh, sp.Rational(3, 2): front * (cosh - sinh / x)}
    return _in_two_orders(lambda v: elementary.get(v, BesselI(v, x)), -1, order, x)


def _canonical_k(order: sp.Expr, x: sp.Expr) -> sp.Expr | None:
    half = sp.sqrt(sp.pi / 2) * sp.exp(-x) / sp.sqrt(x)
    elementary = {sp.S.Half: half, sp.Rational(3, 2): half * (1 + 1 / x)}
    if order.as_coeff_Add(rational=True)[1].could_extract_minus_sign():
        order = -order
    return _in_two_orders(lambda v: elementary.get(v, BesselK(v, x)), 1, order, x)


def _bessel_i(mp: Any, order: Number, x: Number) -> Number:
    order, x = real(order), real(x)
    if mp.isint(order):
        order = abs(order)
    elif x < 0 or (x == 0 and order < 0):
        raise Undefined("bessel_i needs x > 0, unless its order is whole")
    moderate("the order of bessel_i", order, largest=_LARGEST_ORDER)
    if mp.mag(x) > 200:
        raise OverflowError
    with mp.extraprec(3 * int(min(-order, x)) if order < 0 else 0):  # mpmath could stop in a dip of its terms
        return summed(mp, mp.besseli, order, x)


def _k_by_trapezoids(mp: Any, order: Number, x: Number) -> Number:
    """For x from 1, the trapezoidal rule on DLMF 10.32.9, since mpmath then tries a series that diverges.

    Its error falls as exp(-2 pi d / step), times the growth of the integrand at a distance d from the line.
    """
    digits = 0.7 * mp.prec + 10
    with mp.extraprec(30 + 2 * mp.mag(order + x)):
        r = mp.hypot(order, x)
        d = min(1.2, mp.sqrt(2 * digits / r))
        step, centre = 2 * mp.pi * d / (digits - r * mp.log(mp.cos(d))), mp.asinh(order / x)
        total, least = mp.one, mp.exp(-digits)
        for way in (-step, step):
            t, term = centre, mp.one
            while term > least:
                t += way
                term = mp.exp(order * (t - centre) - x * mp.cosh(t) + r)
                total += term
        return total * step / 2 * mp.exp(order * centre - r)


def _bessel_k(mp: Any, order: Number, x: Number) -> Number:
    order, x = real(order), real(x)
    if x <= 0:
        raise Undefined("bessel_k needs x > 0")
    moderate("the order of bessel_k", order, largest=_LARGEST_ORDER)
    if x < 1:
        return summed(mp, mp.besselk, abs(order), x)
    return mp.zero if mp.mag(x) > 200 else _k_by_trapezoids(mp, abs(order), x)


def _bessel_i_ball(analytic: bool, order: acb, z: acb) -> acb:
    is_entire = whole_number(order) is not None
    if z.is_zero() and order.real > 0 and not analytic:
        return acb(0)
    if not ((z.real > 0 or is_entire) and are_moderate(order, largest=_LARGEST_ORDER)):
        return NAN
    return real_if(z.bessel_i(order), order, z)


def _bessel_k_ball(analytic: bool, order: acb, z: acb) -> acb:
    if not (z.real > 0 and are_moderate(order, largest=_LARGEST_ORDER)):
        return NAN
    return real_if(z.bessel_k(order), order, z)


enrol(
    Record(
        node=BesselI,
        arity=2,
        names=("bessel_i",),
        latex=_latex("I"),
        restated=lambda order, x: sp.besseli(order, x, evaluate=False),
        canonical=_canonical_i,
        sign=Signed.NONNEGATIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE,
        sign_if_positive=lambda order, x: [order + 1, x],
        slope=lambda order, x: (BesselI(order - 1, x) + BesselI(order + 1, x)) / 2,
        value=_bessel_i,
        ball=_bessel_i_ball,
        cost=200,
        code=Kernel("bessel_i"),
        rounding=_rounding(BesselI),
        steep_at_zero=lambda order, x: order - 1,
        loses_digits=True,
        underflows=True,
        overflows=True,
        scaled=lambda order, x: (ScaledBesselI(order, x), x),
    )
)

enrol(
    Record(
        node=BesselK,
        arity=2,
        names=("bessel_k",),
        latex=_latex("K"),
        restated=lambda order, x: sp.besselk(order, x, evaluate=False),
        canonical=_canonical_k,
        sign=Signed.POSITIVE,
        slope=lambda order, x: -(BesselK(order - 1, x) + BesselK(order + 1, x)) / 2,
        value=_bessel_k,
        ball=_bessel_k_ball,
        cost=600,
        code=Kernel("bessel_k"),
        rounding=_rounding(BesselK),
        loses_digits=True,
        underflows=True,
        overflows=True,
        scaled=lambda order, x: (ScaledBesselK(order, x), -x),
    )
)

enrol(
    Record(
        node=ScaledBesselI,
        arity=2,
        restated=lambda order, x: BesselI(order, x) * sp.exp(-x),
        sign=Signed.NONNEGATIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE,
        code=Kernel("scaled_bessel_i"),
        rounding=_rounding(ScaledBesselI),
        steep_at_zero=lambda order, x: order - 1,
        loses_digits=True,
        underflows=True,
    )
)

enrol(
    Record(
        node=ScaledBesselK,
        arity=2,
        restated=lambda order, x: BesselK(order, x) * sp.exp(x),
        sign=Signed.POSITIVE,
        code=Kernel("scaled_bessel_k"),
        rounding=_rounding(ScaledBesselK),
        loses_digits=True,
        overflows=True,
    )
)
