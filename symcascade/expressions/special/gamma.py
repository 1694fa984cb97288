"""The gamma and beta functions, complete and incomplete."""

from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.expressions.nodes import Cases
from symcascade.expressions.special import balls, incomplete_balls, multiprecision
from symcascade.expressions.special.record import (
    Errors,
    Kernel,
    Record,
    Signed,
    Special,
    Typesetter,
    enrol,
    library,
    of_a_tail,
)

# To decide an identity, Q(n, x) is written as its Poisson terms if it has no more than these.
_POISSON_TERMS = 12


def _gamma_rounding(errors: Errors, x: sp.Expr) -> sp.Expr:
    size = errors.magnitude(x)
    smooth = errors.relative(x) * (1 + size * sp.log(2 + size)) + 10
    if size == x:
        return smooth
    return smooth + Cases(-x, 0, errors.share(4 * size + 1, sp.sin(sp.pi * x, evaluate=False)))  # near a pole


_gamma = enrol(
    Record(
        node=sp.gamma,
        names=("gamma", "gamma_function"),
        largest=limits.FACTORIAL,
        latex=r"\Gamma",
        counting=True,
        sign=Signed.POSITIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE,
        value=multiprecision.named("gamma"),
        ball=balls.gamma,
        cost=15,
        exact=lambda x: multiprecision.exact_factorial(x - 1),
        code=library("gamma", numpy="special.gamma", c="tgamma"),
        rounding=_gamma_rounding,
        loses_digits=True,
        underflows=True,  # its reciprocal does
        overflows=True,
        scaled=lambda x: (sp.S.One, LogGamma(x)),
    )
).built


def _factorial_latex(tex: Typesetter, x: sp.Expr) -> str:
    return (tex(x) if x.is_Atom else tex.parentheses(tex.index(x))) + "!"


enrol(
    Record(
        node=sp.factorial,
        names=("factorial",),
        largest=limits.FACTORIAL,
        latex=_factorial_latex,
        counting=True,
        sign=Signed.POSITIVE,
        value=multiprecision.named("factorial"),
        ball=lambda analytic, z: balls.gamma(analytic, z + 1),
        cost=15,
        exact=multiprecision.exact_factorial,
        code=lambda x: sp.gamma(x + 1, evaluate=False),
        loses_digits=True,
        underflows=True,
        overflows=True,
    )
)


class LogGamma(Special):
    """The logarithm of the gamma function, of a positive number."""


def _log_gamma_rounding(errors: Errors, x: sp.Expr) -> sp.Expr:
    slope = errors.magnitude(sp.log(x)) + 1 / errors.magnitude(x)
    # The logarithm of the argument also makes the bound NaN where the gamma function may be negative.
    return (errors.absolute(x) + errors.magnitude(x)) * slope + 2 * errors.magnitude(LogGamma(x)) + 2


enrol(
    Record(
        node=LogGamma,
        restated=lambda x: sp.log(sp.gamma(x)),
        value=multiprecision.named("loggamma"),
        ball=balls.log_gamma,
        cost=15,
        code=library("lgamma", numpy="special.gammaln", mpmath="mp.loggamma"),
        rounding=_log_gamma_rounding,
        rounding_is_absolute=True,
        loses_digits=True,
    )
)

enrol(
    Record(
        node=sp.beta,
        arity=2,
        names=("beta",),
        read=lambda a, b: _gamma(a) * _gamma(b) / _gamma(a + b),
        latex=r"\operatorname{B}",
        canonical=lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b),
        sign=Signed.POSITIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE,
        value=multiprecision.named("beta"),
        ball=lambda analytic, a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
        cost=45,
        code=lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b),
        loses_digits=True,
    )
)


class GammaP(Special):
    """The regularised lower incomplete gamma function P(a, x)."""

    @classmethod
    def eval(cls, a: sp.Expr, x: sp.Expr) -> Any:
        return {sp.S.Zero: sp.S.Zero, sp.oo: sp.S.One}.get(x)


class GammaQ(Special):
    """The regularised upper incomplete gamma function Q(a, x) = 1 − P(a, x)."""

    @classmethod
    def eval(cls, a: sp.Expr, x: sp.Expr) -> Any:
        return {sp.S.Zero: sp.S.One, sp.oo: sp.S.Zero}.get(x)


class ScaledGammaQ(Special):
    """Q(a, x) Γ(a) exp(x)/x^a, which does not underflow in the upper tail."""


def _tail_rounding(errors: Errors, a: sp.Expr, x: sp.Expr, depth: sp.Expr) -> sp.Expr:
    moved = errors.relative(x)
    if errors.relative(a) != 0:
        moved += errors.relative(a) * (1 + errors.at_most(errors.magnitude(sp.log(x / a)), 700))
    return of_a_tail(errors, depth, errors.finite(errors.magnitude(x)), moved)


def _gamma_transition(a: sp.Expr, x: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    return x, a + 1, sp.sqrt(a + 1)


enrol(
    Record(
        node=ScaledGammaQ,
        arity=2,
        restated=lambda a, x: sp.uppergamma(a, x, evaluate=False) * sp.exp(x) / x**a,
        sign=Signed.POSITIVE,
        code=Kernel("scaled_gamma_q"),
        # Its logarithm is flat in the upper tail, and as steep as that of P in the lower.
        rounding=lambda errors, a, x: _tail_rounding(errors, a, x, a - x) + errors.relative(x),
        loses_digits=True,
        overflows=True,
    )
)


def poisson_terms(a: sp.Expr, x: sp.Expr) -> sp.Expr | None:
    if not (a.is_Integer and a <= _POISSON_TERMS):
        return None
    return sp.exp(-x) * sp.Add(*(x**j / sp.factorial(j) for j in range(a)))


def _complement_of_upper(a: sp.Expr, x: sp.Expr) -> sp.Expr:
    terms = poisson_terms(a, x)
    return 1 - (GammaQ(a, x) if terms is None else terms)


enrol(
    Record(
        node=GammaP,
        arity=2,
        names=("gamma_p",),
        latex=r"\operatorname{P}",
        restated=lambda a, x: sp.lowergamma(a, x, evaluate=False) / sp.gamma(a),
        canonical=_complement_of_upper,
        sign=Signed.NONNEGATIVE,
        value=multiprecision.gamma_p,
        ball=incomplete_balls.gamma_tail(upper=False),
        cost=60,
        code=Kernel("gamma_p"),
        steep_at_zero=lambda a, x: a - 1,
        rounding=lambda errors, a, x: _tail_rounding(errors, a, x, a - x),
        loses_digits=True,
        underflows=True,
        transition=_gamma_transition,
    )
)

enrol(
    Record(
        node=GammaQ,
        arity=2,
        names=("gamma_q",),
        latex=r"\operatorname{Q}",
        restated=lambda a, x: sp.uppergamma(a, x, evaluate=False) / sp.gamma(a),
        canonical=poisson_terms,
        sign=Signed.POSITIVE,
        value=multiprecision.gamma_q,
        ball=incomplete_balls.gamma_tail(upper=True),
        cost=60,
        code=Kernel("gamma_q"),
        steep_at_zero=lambda a, x: 16 * a - 1,
        rounding=lambda errors, a, x: _tail_rounding(errors, a, x, x - a),
        loses_digits=True,
        underflows=True,
        scaled=lambda a, x: (ScaledGammaQ(a, x), a * sp.log(x) - x - LogGamma(a)),
        transition=_gamma_transition,
    )
)

enrol(
    Record(
        node=sp.lowergamma,
        arity=2,
        names=("lower_gamma",),
        read=lambda a, x: _gamma(a) * GammaP(a, x),
        latex=r"\operatorname{lower\_gamma}",
        value=multiprecision.lower_gamma,
        ball=incomplete_balls.lower_gamma,
        cost=300,
        code=lambda a, x: sp.gamma(a) * GammaP(a, x),
        loses_digits=True,
    )
)


class BetaI(Special):
    """BetaI(a, b, x): the regularised incomplete beta function I_x(a, b)."""


def _beta_i_latex(tex: Typesetter, a: sp.Expr, b: sp.Expr, x: sp.Expr) -> str:
    return rf"\operatorname{{I}}_{{{tex.small(x)}}}" + tex.parentheses(f"{tex(a)}, {tex(b)}")


def _beta_i_rounding(errors: Errors, a: sp.Expr, b: sp.Expr, x: sp.Expr) -> sp.Expr:
    """In the log-odds of x. Where x has rounded to 1, only a large b keeps the tail that is lost negligible."""
    rest = errors.at_least(errors.magnitude(1 - x), sp.Float("1e-16"))
    moved = errors.relative(x) / rest + errors.relative(a) + errors.relative(b)
    depth, variance = a - (a + b) * x, errors.magnitude((a + b) * x * (1 - x))
    near_one = errors.at_most(errors.magnitude(a + b) * rest, 1) ** errors.at_least(b, 0) * errors.at_least(b, 1)
    return of_a_tail(errors, depth, variance, moved * errors.at_most(near_one, 1))


def _beta_transition(a: sp.Expr, b: sp.Expr, x: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    n = a + b + 2
    return x, (a + 1) / n, sp.sqrt((a + 1) * (b + 1) / n) / n


enrol(
    Record(
        node=BetaI,
        arity=3,
        names=("beta_i",),
        latex=_beta_i_latex,
        restated=lambda a, b, x: sp.betainc_regularized(a, b, 0, x),
        sign=Signed.NONNEGATIVE,
        value=multiprecision.beta_i,
        ball=incomplete_balls.beta_tail,
        cost=200,
        code=Kernel("beta_i"),
        steep_at_zero=lambda a, b, x: a - 1,
        rounding=_beta_i_rounding,
        loses_digits=True,
        underflows=True,
        transition=_beta_transition,
    )
)
