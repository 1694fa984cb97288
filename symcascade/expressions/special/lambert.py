"""The two real branches of Lambert's W."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import acb, arb

from symcascade.core.errors import InputError
from symcascade.expressions.special.balls import NAN
from symcascade.expressions.special.guarded import real_if
from symcascade.expressions.special.multiprecision import Number, Undefined, real
from symcascade.expressions.special.record import Errors, Kernel, Record, Special, Typesetter, enrol

# An argument that lies below −1/e by no more than so many units of the last place is taken to have been rounded there.
_ROUNDED_PAST = 16


class LambertW(Special):
    """LambertW(x, branch): the w with w exp(w) = x. Branch 0 has w ≥ −1, for x ≥ −1/e; branch −1 has w ≤ −1, for x < 0.

    >>> LambertW(sp.E), LambertW(-2 * sp.exp(-2), -1), LambertW(-2 * sp.exp(-2))
    (1, -2, LambertW(-2*exp(-2), 0))
    """

    def __new__(cls, x: Any, branch: Any = 0, **options: Any) -> Any:
        if branch not in (0, -1):
            raise InputError(f"the branch of lambert_w must be 0 or -1, not {branch}")
        return super().__new__(cls, x, branch, **options)

    @classmethod
    def eval(cls, x: sp.Expr, branch: sp.Expr) -> Any:
        w = x.as_coeff_Mul(rational=True)[0]
        if x == w * sp.exp(w) and (w == -1 or bool(w < -1) == (branch == -1)):
            return w
        if branch == 0 and x.is_number and not (known := sp.LambertW(x)).has(sp.LambertW, sp.I):
            return known
        return None


def _lambert_w(mp: Any, x: Number, branch: Number) -> Number:
    x = real(x)
    with mp.extraprec(mp.prec if x < -0.36 else 10):
        past = -1 - mp.e * x
    if past > _ROUNDED_PAST * mp.eps or (branch and x >= 0):
        raise Undefined(f"this branch of lambert_w is real only for {'-1/e <= x < 0' if branch else 'x >= -1/e'}")
    return -mp.one if past >= 0 else mp.re(mp.lambertw(x, int(branch)))


def _near_the_branch_point(x: Number, branch: Number) -> Number:
    """There it goes as a square root, which halves the digits."""
    mp = x.context
    return 1 / mp.sqrt(abs(1 + mp.e * x) + mp.eps) if x < -0.25 else 0


def _ball(analytic: bool, z: acb, branch: acb) -> acb:
    if not z.real > -(-arb(1)).exp():
        return NAN
    if branch.is_zero():
        return real_if(z.lambertw(), z)
    # Arb's middle branch continues the real one to both sides of the line.
    return real_if(z.lambertw(-1, middle=True), z) if z.real < 0 else NAN


def _rounding(errors: Errors, x: sp.Expr, branch: sp.Expr) -> sp.Expr:
    """The slope of log |W| in log |x| is 1/(1 + W), and at the branch point it goes as a square root."""
    return errors.relative(x) / (errors.magnitude(1 + LambertW(x, branch)) + sp.sqrt(errors.unit)) + 10


def _latex(tex: Typesetter, x: sp.Expr, branch: sp.Expr) -> str:
    return f"W_{{{branch}}}{tex.parentheses(tex(x))}"


def _plain(text: Callable[[sp.Expr], str], x: sp.Expr, branch: sp.Expr) -> str:
    return f"lambert_w({text(x)}{', -1' if branch else ''})"


enrol(
    Record(
        node=LambertW,
        arity=2,
        names=("lambert_w",),
        plain=_plain,
        latex=_latex,
        restated=lambda x, branch: sp.LambertW(x, branch, evaluate=False) if branch else sp.LambertW(x),
        sign_if_positive=lambda x, branch: [] if branch else [-x if x.could_extract_minus_sign() else x],
        sign_then=lambda x, branch: -1 if branch or x.could_extract_minus_sign() else 1,
        main=0,
        slope=lambda x, branch: sp.exp(-LambertW(x, branch)) / (1 + LambertW(x, branch)),
        value=_lambert_w,
        ball=_ball,
        cost=60,
        amplifies=0,
        cancels_against=_near_the_branch_point,
        code=Kernel("lambert_w"),
        rounding=_rounding,
        steep_at_zero=lambda x, branch: branch,
        loses_digits=True,
    )
)
