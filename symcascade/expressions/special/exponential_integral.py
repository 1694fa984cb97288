"""The exponential integrals, which are the upper incomplete gamma function of any real shape."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp
from flint import acb

from symcascade.expressions.special.balls import NAN, is_real, is_wide, monotone
from symcascade.expressions.special.guarded import are_moderate, moderate, real_if
from symcascade.expressions.special.multiprecision import Number, Undefined, real
from symcascade.expressions.special.record import Record, Signed, Special, enrol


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


def _expint(mp: Any, n: Number, x: Number) -> Number:
    n, x = real(n), real(x)
    if x < 0 or (x == 0 and n <= 1):
        raise Undefined("expint(n, x) needs x > 0, or x = 0 and n > 1")
    if x == 0:
        return 1 / (n - 1)
    moderate("the order of expint", n)
    with mp.extraprec(30):
        return mp.zero if mp.mag(x) > 200 else mp.re(mp.expint(n, x))


def _expint_ball(analytic: bool, n: acb, z: acb) -> acb:
    if z.is_zero() and n.real > 1 and not analytic:
        return 1 / (n - 1)
    if not (z.real > 0 and are_moderate(n)):
        return NAN
    if is_real(n) and is_real(z) and (is_wide(n) or is_wide(z)):
        return monotone(lambda order, x: x.expint(order), (n.real, z.real), (False, False))
    return real_if(z.expint(n), n, z)


_RECORD = Record(
    node=ExpInt,
    arity=2,
    names=("expint",),
    latex=lambda tex, n, x: f"E_{{{tex.small(n)}}}{tex.parentheses(tex(x))}",
    restated=lambda n, x: sp.expint(n, x, evaluate=False),
    sign=Signed.POSITIVE,
    slope=lambda n, x: -ExpInt(n - 1, x),
    value=_expint,
    ball=_expint_ball,
    cost=300,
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
        code=lambda x: -ExpInt(1, -x),
    )
)
enrol(_RECORD)
