"""Functions that count, compare or round."""

from typing import Any

import sympy as sp

from symcascade.expressions.nodes import Cases
from symcascade.expressions.special import balls, multiprecision
from symcascade.expressions.special.record import (
    Errors,
    Kernel,
    Record,
    Signed,
    Special,
    enrol,
    library,
    well_conditioned,
)

_MANY = range(1, 100)
# A few units of the last place of a double.
_GENEROUS_UNIT = sp.Float("1e-15")
# To decide an identity, a binomial coefficient is written as a product if that has no more factors than these.
_FALLING_FACTORS = 100


class Choose(Special):
    """The binomial coefficient. SymPy's own expands or changes meaning when an index is substituted."""

    @classmethod
    def eval(cls, n: sp.Expr, k: sp.Expr) -> Any:
        if k == 0:
            return sp.S.One
        if k == 1:
            return n
        return sp.binomial(n, k) if n.is_Integer and k.is_Integer and abs(n) < 20_000 else None


def _falling_product(n: sp.Expr, k: sp.Expr) -> sp.Expr | None:
    if not (k.is_Integer and 0 <= k <= _FALLING_FACTORS):
        return None
    return sp.Mul(*((n - i) / (i + 1) for i in range(k)))


def _choose_rounding(errors: Errors, n: sp.Expr, k: sp.Expr) -> sp.Expr:
    size = errors.magnitude(n) + errors.magnitude(k) + 1
    factors = errors.at_most(errors.magnitude(k), 1100)
    return size * (errors.relative(n) + errors.relative(k)) + 2 * factors + 30


enrol(
    Record(
        node=Choose,
        arity=2,
        names=("binomial",),
        latex=lambda tex, n, k: rf"\binom{{{tex.index(n)}}}{{{tex.index(k)}}}",
        counting=True,
        restated=lambda n, k: sp.binomial(n, k, evaluate=False),
        canonical=_falling_product,
        sign=Signed.NONNEGATIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE,
        value=multiprecision.named("binomial"),
        ball=balls.choose,
        cost=40,
        exact=multiprecision.exact_binomial,
        code=Kernel("choose"),
        rounding=_choose_rounding,
        loses_digits=True,
        overflows=True,
    )
)


class Delta(Special):
    """Delta(i, j): 1 where i = j, and 0 elsewhere."""

    @classmethod
    def eval(cls, i: sp.Expr, j: sp.Expr) -> Any:
        return sp.Integer(int(i == j)) if (i - j).is_Rational else None


enrol(
    Record(
        node=Delta,
        arity=2,
        names=("kronecker",),
        latex=lambda tex, i, j: rf"\operatorname{{\delta}}({tex(i)}, {tex(j)})",
        restated=sp.KroneckerDelta,
        sign=Signed.NONNEGATIVE,
        exact=lambda i, j: int(i == j),
        selects=True,
        code=lambda i, j: Cases(-((i - j) ** 2), 0, 1),
        rounding=lambda errors, i, j: sp.S.Zero,
    )
)

enrol(
    Record(
        node=sp.Abs,
        names=("abs",),
        latex=lambda tex, x: rf"\left\lvert {tex(x)} \right\rvert",
        sign=Signed.NONNEGATIVE,
        exact=abs,
        selects=True,
        code=library("fabs"),
        rounding=well_conditioned,
    )
)

enrol(
    Record(
        node=sp.floor,
        names=("floor",),
        latex=lambda tex, x: rf"\left\lfloor {tex(x)} \right\rfloor",
        sign=Signed.NONNEGATIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE,
        exact=multiprecision.floor,
        selects=True,
        code=library("floor", numba="np.floor"),
        rounding=lambda errors, x: sp.S.Zero,
    )
)

enrol(
    Record(
        node=sp.ceiling,
        names=("ceil",),
        latex=lambda tex, x: rf"\left\lceil {tex(x)} \right\rceil",
        sign=Signed.NONNEGATIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE,
        exact=lambda x: -multiprecision.floor(-x),
        selects=True,
        code=library("ceil", numba="np.ceil"),
        rounding=lambda errors, x: sp.S.Zero,
    )
)


def _selected_rounding(errors: Errors, chosen: sp.Expr) -> sp.Expr:
    """The errors of those arguments that lie within their errors of the one chosen."""
    total = sp.S.Zero
    for arg in chosen.args:
        error = errors.absolute(arg)
        if error != 0:
            total += Cases(_GENEROUS_UNIT * errors.finite(error) - errors.magnitude(arg - chosen), 0, error)
    return total


enrol(
    Record(
        node=sp.Min,
        arity=_MANY,
        names=("min",),
        latex=r"\min",
        exact=lambda *args: min(args),
        selects=True,
        code=Kernel("minimum"),
        rounding=lambda errors, *args: _selected_rounding(errors, sp.Min(*args, evaluate=False)),
        rounding_is_absolute=True,
    )
)

enrol(
    Record(
        node=sp.Max,
        arity=_MANY,
        names=("max",),
        latex=r"\max",
        exact=lambda *args: max(args),
        selects=True,
        code=Kernel("maximum"),
        rounding=lambda errors, *args: _selected_rounding(errors, sp.Max(*args, evaluate=False)),
        rounding_is_absolute=True,
    )
)
