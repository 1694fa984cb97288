"""The gamma and beta functions, complete and incomplete."""

from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.expressions.special import multiprecision
from symcascade.expressions.special.record import (
    Errors,
    Kernel,
    Record,
    Signed,
    Special,
    Typesetter,
    by_kernel,
    enrol,
    library,
)

# To decide an identity, Q(n, x) is written as its Poisson terms if it has no more than these.
_POISSON_TERMS = 12


def _gamma_rounding(errors: Errors, x: sp.Expr) -> sp.Expr:
    size = errors.magnitude(x)
    return errors.relative(x) * (1 + size * sp.log(2 + size)) + 6


_gamma = enrol(
    Record(
        node=sp.gamma,
        names=("gamma", "gamma_function"),
        largest=limits.FACTORIAL,
        latex=r"\Gamma",
        counting=True,
        sign=Signed.POSITIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE,
        value=multiprecision.named("gamma"),
        cost=15,
        exact=lambda x: multiprecision.exact_factorial(x - 1),
        code=library("gamma", numpy="special.gamma", c="tgamma"),
        rounding=_gamma_rounding,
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
        cost=15,
        exact=multiprecision.exact_factorial,
        code=lambda x: sp.gamma(x + 1, evaluate=False),
    )
)


class LogGamma(Special):
    """The logarithm of the gamma function, of a positive number."""


enrol(
    Record(
        node=LogGamma,
        restated=lambda x: sp.log(sp.gamma(x)),
        value=multiprecision.named("loggamma"),
        cost=15,
        code=library("lgamma", numpy="special.gammaln", mpmath="mp.loggamma"),
    )
)

enrol(
    Record(
        node=sp.beta,
        arity=2,
        names=("beta",),
        read=lambda a, b: _gamma(a) * _gamma(b) / _gamma(a + b),
        latex=r"\operatorname{beta}",
        value=multiprecision.named("beta"),
        cost=45,
        code=lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b),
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


def _poisson_terms(a: sp.Expr, x: sp.Expr) -> sp.Expr | None:
    if not (a.is_Integer and a <= _POISSON_TERMS):
        return None
    return sp.exp(-x) * sp.Add(*(x**j / sp.factorial(j) for j in range(a)))


def _complement_of_upper(a: sp.Expr, x: sp.Expr) -> sp.Expr:
    terms = _poisson_terms(a, x)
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
        cost=60,
        code=Kernel("gamma_p"),
        rounding=by_kernel,
    )
)

enrol(
    Record(
        node=GammaQ,
        arity=2,
        names=("gamma_q",),
        latex=r"\operatorname{Q}",
        restated=lambda a, x: sp.uppergamma(a, x, evaluate=False) / sp.gamma(a),
        canonical=_poisson_terms,
        sign=Signed.POSITIVE,
        value=multiprecision.gamma_q,
        cost=60,
        code=Kernel("gamma_q"),
        rounding=by_kernel,
    )
)

enrol(
    Record(
        node=sp.uppergamma,
        arity=2,
        names=("upper_gamma",),
        read=lambda a, x: _gamma(a) * GammaQ(a, x) if a.is_positive else sp.uppergamma(a, x, evaluate=False),
        latex=r"\Gamma",
        value=multiprecision.named("gammainc"),
        cost=300,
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
        cost=300,
        code=lambda a, x: sp.gamma(a) * GammaP(a, x),
    )
)


class BetaI(Special):
    """BetaI(a, b, x): the regularised incomplete beta function I_x(a, b)."""


def _beta_i_latex(tex: Typesetter, a: sp.Expr, b: sp.Expr, x: sp.Expr) -> str:
    return rf"\operatorname{{I}}_{{{tex.small(x)}}}" + tex.parentheses(f"{tex(a)}, {tex(b)}")


enrol(
    Record(
        node=BetaI,
        arity=3,
        names=("beta_i",),
        latex=_beta_i_latex,
        restated=lambda a, b, x: sp.betainc_regularized(a, b, 0, x),
        sign=Signed.NONNEGATIVE,
        value=multiprecision.beta_i,
        cost=200,
        code=Kernel("beta_i"),
        rounding=by_kernel,
        loses_digits=True,
    )
)
