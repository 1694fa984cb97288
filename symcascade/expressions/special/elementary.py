"""Exponentials, logarithms and the circular functions."""

import sympy as sp

from symcascade.core import limits
from symcascade.expressions.special import balls, multiprecision
from symcascade.expressions.special.record import (
    Errors,
    Kernel,
    Record,
    Signed,
    Special,
    enrol,
    exact_at,
    library,
    near_zero,
    well_conditioned,
)

# The exponential of this has as many digits as a number may.
_GROWING = int(2.3 * limits.NUMBER_DIGITS)


def _exponential_rounding(errors: Errors, x: sp.Expr) -> sp.Expr:
    return errors.finite(errors.absolute(x)) + 1


enrol(
    Record(
        node=sp.exp,
        names=("exp",),
        largest=_GROWING,
        latex=r"\exp",
        sign=Signed.POSITIVE,
        value=multiprecision.exp,
        ball=balls.exp,
        cost=5,
        exact=exact_at(0, 1),
        code=library("exp", mpmath=Kernel("exp")),
        rounding=_exponential_rounding,
        underflows=True,
    )
)

enrol(
    Record(
        node=sp.log,
        names=("log", "ln"),
        latex=r"\ln",
        sign=Signed.AS_ARGUMENT_MINUS_ONE,
        value=multiprecision.log,
        ball=balls.with_cut("log"),
        cost=6,
        exact=exact_at(1, 0),
        amplifies=0,
        cancels_against=lambda x: 1,
        code=library("log"),
        rounding=lambda errors, x: errors.relative(x) + errors.magnitude(sp.log(x, evaluate=False)),
        rounding_is_absolute=True,
        loses_digits=True,
    )
)


class OneMinusExp(Special):
    """1 − exp(−x)."""


def _one_minus_exp_rounding(errors: Errors, x: sp.Expr) -> sp.Expr:
    growth = 0 if errors.magnitude(x) == x else errors.at_least(-x, 0)
    return errors.relative(x) * (1 + growth) + 1


enrol(
    Record(
        node=OneMinusExp,
        restated=lambda x: 1 - sp.exp(-x),
        canonical=lambda x: 1 - sp.exp(-x),
        sign=Signed.AS_ARGUMENT,
        value=multiprecision.one_minus_exp,
        ball=balls.one_minus_exp,
        cost=7,
        exact=exact_at(0, 0),
        amplifies=0,
        code={
            "numpy": "(-np.expm1(-({0})))",
            "numba": "(-math.expm1(-({0})))",
            "c": "(-expm1(-({0})))",
            "mpmath": Kernel("one_minus_exp"),
        },
        rounding=_one_minus_exp_rounding,
        transition=lambda x: (x, sp.S.One, sp.S.One),
    )
)


class Log1p(Special):
    """log(1 + x)."""


enrol(
    Record(
        node=Log1p,
        restated=lambda x: sp.log(1 + x),
        canonical=lambda x: sp.log(1 + x),
        sign=Signed.AS_ARGUMENT,
        value=multiprecision.log1p,
        ball=balls.log1p,
        cost=15,
        exact=exact_at(0, 0),
        amplifies=0,
        code=library("log1p"),
        rounding=lambda errors, x: errors.share(errors.absolute(x), 1 + x) + errors.magnitude(Log1p(x)),
        rounding_is_absolute=True,
    )
)

enrol(
    Record(
        node=sp.sin,
        names=("sin",),
        latex=r"\sin",
        value=multiprecision.named("sin"),
        ball=balls.method("sin"),
        cost=8,
        exact=exact_at(0, 0),
        cancels_against=lambda x: x,
        code=library("sin"),
        rounding=lambda errors, x: errors.absolute(x) + errors.magnitude(sp.sin(x)),
        rounding_is_absolute=True,
        loses_digits=True,
    )
)

enrol(
    Record(
        node=sp.cos,
        names=("cos",),
        latex=r"\cos",
        value=multiprecision.named("cos"),
        ball=balls.method("cos"),
        cost=8,
        exact=exact_at(0, 1),
        cancels_against=lambda x: 1,
        code=library("cos"),
        rounding=lambda errors, x: errors.absolute(x) + errors.magnitude(sp.cos(x)),
        rounding_is_absolute=True,
        loses_digits=True,
    )
)

enrol(
    Record(
        node=sp.tan,
        names=("tan",),
        latex=r"\tan",
        value=multiprecision.named("tan"),
        ball=balls.method("tan"),
        cost=8,
        code=library("tan"),
        rounding=lambda errors, x: errors.share(errors.absolute(x), sp.sin(x) * sp.cos(x)) + 1,
        loses_digits=True,
    )
)

enrol(
    Record(
        node=sp.atan,
        names=("atan",),
        latex=r"\arctan",
        sign=Signed.AS_ARGUMENT,
        value=multiprecision.named("atan"),
        ball=balls.atan,
        cost=8,
        code=library("atan", numpy="np.arctan"),
        transition=near_zero,
        rounding=well_conditioned,
    )
)

enrol(
    Record(
        node=sp.sinh,
        names=("sinh",),
        largest=_GROWING,
        latex=r"\sinh",
        canonical=lambda x: (sp.exp(x) - sp.exp(-x)) / 2,
        sign=Signed.AS_ARGUMENT,
        value=multiprecision.named("sinh"),
        ball=balls.method("sinh"),
        cost=8,
        code=library("sinh"),
        overflows=True,
        rounding=lambda errors, x: errors.relative(x) * (1 + errors.magnitude(x)) + 4,
    )
)

enrol(
    Record(
        node=sp.cosh,
        names=("cosh",),
        largest=_GROWING,
        latex=r"\cosh",
        canonical=lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
        sign=Signed.POSITIVE,
        value=multiprecision.named("cosh"),
        ball=balls.method("cosh"),
        cost=8,
        code=library("cosh"),
        overflows=True,
        transition=near_zero,
        rounding=_exponential_rounding,
    )
)

enrol(
    Record(
        node=sp.tanh,
        names=("tanh",),
        latex=r"\tanh",
        canonical=lambda x: (sp.exp(x) - sp.exp(-x)) / (sp.exp(x) + sp.exp(-x)),
        sign=Signed.AS_ARGUMENT,
        value=multiprecision.named("tanh"),
        ball=balls.method("tanh"),
        cost=8,
        code=library("tanh"),
        transition=near_zero,
        rounding=well_conditioned,
    )
)
