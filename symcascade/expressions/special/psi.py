"""The derivatives of the logarithm of the gamma function, harmonic numbers, and Riemann's zeta function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import gmpy2
import sympy as sp
from flint import acb, arb

from symcascade.core.errors import InputError
from symcascade.expressions.nodes import Cases
from symcascade.expressions.special.balls import NAN
from symcascade.expressions.special.guarded import are_moderate, moderate, real_if, whole_number
from symcascade.expressions.special.multiprecision import Number, Undefined, real
from symcascade.expressions.special.record import Errors, Kernel, Record, Signed, Special, Typesetter, enrol
from symcascade.expressions.special.sensitivity import inherited

# A value is written in constants up to this order and this argument.
_SMALL = 12
# To decide an identity, an argument is shifted by at most so many steps.
_MOST_SHIFTS = 40
# A harmonic number is evaluated as a fraction up to this n.
_EXACT_HARMONIC = 300
_LARGEST_ORDER = 1000


class Zeta(Special):
    """Riemann's zeta function, Σ 1/n^s and its continuation, for real s ≠ 1.

    >>> Zeta(2), Zeta(3)
    (pi**2/6, Zeta(3))
    """

    @classmethod
    def eval(cls, s: sp.Expr) -> Any:
        is_elementary = s.is_Integer and abs(s) <= 2 * _SMALL and (s <= 1 or s.is_even)
        return sp.zeta(s) if is_elementary or s is sp.oo else None


def _zeta(mp: Any, s: Number) -> Number:
    if (s := real(s)) == 1:
        raise Undefined("the zeta function has a pole at 1")
    moderate("a negative argument of zeta", min(s, 0))
    return mp.one if s > mp.prec else mp.zeta(s)


def _zeta_rounding(errors: Errors, s: sp.Expr) -> sp.Expr:
    """Between 0 and 1, the sum and the integral that stands for its rest cancel."""
    own = Cases(s - 1, 200 + errors.magnitude(s), 20)
    return own * errors.magnitude(Zeta(s)) + inherited(errors, Zeta, s)


enrol(
    Record(
        node=Zeta,
        names=("zeta",),
        latex=r"\zeta",
        restated=lambda s: sp.zeta(s, evaluate=False),
        sign_if_positive=lambda s: [s - 1],
        slope=lambda s: None,
        value=_zeta,
        ball=lambda analytic, s: s.zeta() if are_moderate(acb(s.imag), acb(s.real.min(0))) else NAN,
        cost=200,
        cancels_against=lambda s: s / (s - 1) ** 2 if s < 2 else 0,
        code=Kernel("zeta"),
        rounding=_zeta_rounding,
        rounding_is_absolute=True,
        loses_digits=True,
    )
)


class Polygamma(Special):
    """Polygamma(n, x): derivative n + 1 of log Γ(x), for n = 0, 1, 2, … With n = 0 it is the digamma function.

    >>> Polygamma(0, 1), Polygamma(1, 2), Polygamma(0, sp.S.Half)
    (-EulerGamma, -1 + pi**2/6, -2*log(2) - EulerGamma)
    """

    @classmethod
    def eval(cls, n: sp.Expr, x: sp.Expr) -> Any:
        if not (n.is_Integer and n >= 0 and x.is_Rational):
            return None
        if x.is_Integer and x <= 0:
            return sp.zoo
        if n > _SMALL or abs(x) > _SMALL or x.q > 2:
            return None
        start = sp.Rational(1, x.q)
        if n == 0:
            there = -sp.EulerGamma - 2 * sp.log(x.q)
        else:
            there = (-1) ** (n + 1) * sp.factorial(n) * Zeta(n + 1) * (1 if x.is_Integer else 2 ** (n + 1) - 1)
        return there + _steps(n, start, int(x - start))


def _read_polygamma(n: sp.Expr, x: sp.Expr) -> sp.Expr:
    if n.is_Rational and not (n.is_Integer and n >= 0):
        raise InputError(f"the order of polygamma must be 0, 1, 2 and so on, not {n}")
    return Polygamma(n, x)


def _steps(n: sp.Expr, x: sp.Expr, shift: int) -> sp.Expr:
    """Polygamma(n, x + shift) − Polygamma(n, x), by DLMF 5.15.5."""
    weight = (-1) ** n * sp.factorial(n) * (1 if shift > 0 else -1)
    return sp.Add(*(weight / (x + i) ** (n + 1) for i in range(min(shift, 0), max(shift, 0))))


def _unshifted(n: sp.Expr, x: sp.Expr) -> sp.Expr:
    constant = x.as_coeff_Add(rational=True)[0]
    shift = int(sp.ceiling(x) - 1 if x.is_Rational else sp.floor(constant))
    if not (n.is_Integer and 0 <= n <= _SMALL) or abs(shift) > _MOST_SHIFTS:
        return Polygamma(n, x)
    return Polygamma(n, x - shift) + _steps(n, x - shift, shift)


def _polygamma(mp: Any, n: Number, x: Number) -> Number:
    n, x = real(n), real(x)
    if n < 0 or not mp.isint(n):
        raise Undefined("the order of polygamma must be 0, 1, 2 and so on")
    if mp.isnpint(x):
        raise Undefined("the digamma function and its derivatives have poles at 0, -1, -2 and so on")
    moderate("the order of polygamma", n, largest=_LARGEST_ORDER)
    moderate("a negative argument of polygamma", min(x, 0), largest=10 * _LARGEST_ORDER)
    with mp.extraprec(20):
        return mp.psi(int(n), x)


def _polygamma_ball(analytic: bool, n: acb, z: acb) -> acb:
    order = whole_number(n)
    if order is None or not 0 <= order <= _LARGEST_ORDER or not are_moderate(acb(z.real.min(0))):
        return NAN
    return real_if(z.polygamma(n) if order else z.digamma(), z)


def _reflection(errors: Errors, x: sp.Expr) -> sp.Expr:
    """The absolute error of the digamma function at a negative x, from the two terms that may cancel there."""
    return Cases(x, 20 * sp.log(3 + errors.magnitude(x)), 0)


def _polygamma_rounding(errors: Errors, n: sp.Expr, x: sp.Expr) -> sp.Expr:
    own = (20 + 2 * errors.magnitude(n)) * Cases(x, 8, 1) * errors.magnitude(Polygamma(n, x))
    return own + Cases(n - 1, _reflection(errors, x), 0) + inherited(errors, Polygamma, n, x, fixed=1, way=1)


def _polygamma_latex(tex: Typesetter, n: sp.Expr, x: sp.Expr) -> str:
    mark = {0: "", 1: "'"}.get(n, f"^{{({tex.small(n)})}}")
    return rf"\psi{mark}{tex.parentheses(tex.index(x))}"


def _polygamma_plain(text: Callable[[sp.Expr], str], n: sp.Expr, x: sp.Expr) -> str:
    return f"digamma({text(x)})" if n == 0 else f"polygamma({text(n)}, {text(x)})"


enrol(
    Record(
        node=Polygamma,
        arity=2,
        names=("polygamma",),
        read=_read_polygamma,
        plain=_polygamma_plain,
        latex=_polygamma_latex,
        counting=True,
        restated=lambda n, x: sp.polygamma(n, x, evaluate=False),
        canonical=_unshifted,
        sign_if_positive=lambda n, x: [x - sp.Rational(3, 2)] if n == 0 else [x] if n.is_Integer else None,
        sign_then=lambda n, x: -1 if n != 0 and n.is_even else 1,
        slope=lambda n, x: Polygamma(n + 1, x),
        value=_polygamma,
        ball=_polygamma_ball,
        cost=150,
        cancels_against=lambda n, x: 1 if x < 0 or (x < 2 and not n) else 0,
        code=Kernel("polygamma"),
        rounding=_polygamma_rounding,
        rounding_is_absolute=True,
        loses_digits=True,
    )
)


class Harmonic(Special):
    """1 + 1/2 + … + 1/n, which for any real n is ψ(n + 1) + γ.

    >>> Harmonic(3), Harmonic(sp.S.Half)
    (11/6, 2 - 2*log(2))
    """

    @classmethod
    def eval(cls, n: sp.Expr) -> Any:
        if n.is_Integer and 0 <= n <= _SMALL:
            return sp.harmonic(n)
        is_known = n.is_Rational and not isinstance(found := Polygamma(0, n + 1), Polygamma)
        return found + sp.EulerGamma if is_known else None


def _exact_harmonic(n: Number) -> Number | None:
    if n.denominator != 1 or not 0 <= n <= _EXACT_HARMONIC:
        return None
    return sum(gmpy2.mpq(1, i) for i in range(1, int(n) + 1))


def _harmonic(mp: Any, n: Number) -> Number:
    if not n or mp.mag(n) < -mp.prec:
        return real(n) * mp.pi**2 / 6
    with mp.extraprec(10 + max(0, -mp.mag(n))):  # near 0 the two terms cancel
        return _polygamma(mp, mp.zero, n + 1) + mp.euler


enrol(
    Record(
        node=Harmonic,
        names=("harmonic",),
        latex=lambda tex, n: f"H_{{{tex.small(n)}}}",
        counting=True,
        restated=lambda n: sp.harmonic(n, evaluate=False),
        canonical=lambda n: _unshifted(sp.S.Zero, n + 1) + sp.EulerGamma,
        sign=Signed.NONNEGATIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE,
        sign_if_positive=lambda n: [n],
        slope=lambda n: Polygamma(1, n + 1),
        value=_harmonic,
        ball=lambda analytic, n: (n + 1).digamma() + arb.const_euler(),
        cost=100,
        exact=_exact_harmonic,
        code=Kernel("harmonic"),
        rounding=lambda errors, n: (
            20 * errors.magnitude(Harmonic(n)) + _reflection(errors, n + 1) + inherited(errors, Harmonic, n, way=1)
        ),
        rounding_is_absolute=True,
        loses_digits=True,
    )
)
