"""The terms of Poisson's and of the binomial law, in the forms that generated code gives them for large counts."""

import sympy as sp

from symcascade.expressions.special.discrete import Choose
from symcascade.expressions.special.record import Errors, Kernel, Record, Signed, Special, enrol


class Deviance(Special):
    """Deviance(a, x) = a log(a/x) + x − a: how far the logarithm of x^a exp(−x) lies below its peak."""


def _deviance_rounding(errors: Errors, a: sp.Expr, x: sp.Expr) -> sp.Expr:
    through_a = errors.absolute(a) * errors.finite(errors.magnitude(sp.log(a / x)))
    own = 4 * errors.magnitude(Deviance(a, x)) + 2 * errors.at_most(a, 30)
    return errors.relative(x) * errors.magnitude(x - a) + through_a + own


enrol(
    Record(
        node=Deviance,
        arity=2,
        restated=lambda a, x: a * sp.log(a / x) + x - a,
        sign=Signed.NONNEGATIVE,
        code=Kernel("deviance"),
        rounding=_deviance_rounding,
        rounding_is_absolute=True,
        loses_digits=True,
    )
)


class PoissonPeak(Special):
    """a^a exp(−a)/a!."""


enrol(
    Record(
        node=PoissonPeak,
        restated=lambda a: a**a * sp.exp(-a) / sp.gamma(a + 1),
        sign=Signed.POSITIVE,
        code=Kernel("poisson_peak"),
        rounding=lambda errors, a: errors.relative(a) + 20,
    )
)


class BinomialTerm(Special):
    """BinomialTerm(a, b, x) = (a + b)!/(a! b!) x^a (1 − x)^b."""


def _binomial_rounding(errors: Errors, a: sp.Expr, b: sp.Expr, x: sp.Expr) -> sp.Expr:
    gap = errors.magnitude(a - (a + b) * x)
    moved = errors.share(errors.relative(x) * gap, 1 - x) + (errors.relative(a) + errors.relative(b)) * (gap + 1)
    return moved + 4 * errors.at_most(gap**2 / ((a + b) * x * (1 - x) + 1), 700) + 100


enrol(
    Record(
        node=BinomialTerm,
        arity=3,
        restated=lambda a, b, x: Choose(a + b, a) * x**a * (1 - x) ** b,
        sign=Signed.NONNEGATIVE,
        code=Kernel("binomial_term"),
        rounding=_binomial_rounding,
        loses_digits=True,
        underflows=True,
    )
)
