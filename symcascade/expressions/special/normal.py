"""The normal law's distribution function, and its relatives."""

from typing import Any

import gmpy2
import sympy as sp

from symcascade.expressions.nodes import Cases, Integral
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


class Phi(Special):
    """The standard normal distribution function."""

    @classmethod
    def eval(cls, x: sp.Expr) -> Any:
        return {sp.S.Zero: sp.S.Half, sp.oo: sp.S.One, -sp.oo: sp.S.Zero}.get(x)


class ScaledPhi(Special):
    """Phi(x) exp(x²/2), which does not underflow in the lower tail."""


def _phi_rounding(errors: Errors, x: sp.Expr) -> sp.Expr:
    """The slope of log Phi(x) is below 1 − x on the left, and below 1/(1 + x⁴) on the right."""
    slope = errors.finite(errors.at_least(-x, 0)) + 1 / (1 + errors.at_least(x, 0) ** 4)
    return errors.finite(errors.absolute(x) + errors.magnitude(x)) * slope + 4


enrol(
    Record(
        node=ScaledPhi,
        restated=lambda x: Phi(x).restated() * sp.exp(x**2 / 2),
        sign=Signed.POSITIVE,
        code={"numpy": "(0.5 * special.erfcx(-0.7071067811865476 * ({0})))"}
        | dict.fromkeys(("numba", "c"), Kernel("scaled_phi")),
        rounding=lambda errors, x: (
            (errors.absolute(x) + errors.magnitude(x)) * (errors.at_least(x, 0) + 1 / errors.at_least(-x, 1)) + 50
        ),
        overflows=True,
    )
)

enrol(
    Record(
        node=Phi,
        names=("Phi",),
        latex=r"\Phi",
        restated=lambda x: sp.erfc(-x / sp.sqrt(2)) / 2,
        sign=Signed.POSITIVE,
        value=multiprecision.phi,
        ball=balls.normal_cdf,
        cost=35,
        exact=exact_at(0, gmpy2.mpq(1, 2)),
        amplifies=2,
        code={
            "numpy": "special.ndtr({0})",
            "numba": "(0.5 * math.erfc(-0.7071067811865476 * ({0})))",
            "c": "(0.5 * erfc(-0.7071067811865476 * ({0})))",
            "mpmath": Kernel("phi"),
        },
        rounding=_phi_rounding,
        underflows=True,
        scaled=lambda x: (ScaledPhi(x), -(x**2) / 2),
        transition=near_zero,
    )
)

enrol(
    Record(
        node=sp.erf,
        names=("erf",),
        latex=r"\operatorname{erf}",
        canonical=lambda x: 1 - 2 * Phi(-sp.sqrt(2) * x),
        sign=Signed.AS_ARGUMENT,
        value=multiprecision.erf,
        ball=balls.erf,
        cost=30,
        code=library("erf", numpy="special.erf"),
        transition=near_zero,
        rounding=well_conditioned,
    )
)

enrol(
    Record(
        node=sp.erfc,
        names=("erfc",),
        latex=r"\operatorname{erfc}",
        canonical=lambda x: 2 * Phi(-sp.sqrt(2) * x),
        sign=Signed.POSITIVE,
        value=multiprecision.erfc,
        ball=balls.erfc,
        cost=30,
        amplifies=2,
        code=library("erfc", numpy="special.erfc"),
        rounding=lambda errors, x: _phi_rounding(errors, -sp.sqrt(2) * x),
        underflows=True,
        scaled=lambda x: (2 * ScaledPhi(-sp.sqrt(2) * x), -(x**2)),
        transition=near_zero,
    )
)


class Probit(Special):
    """The inverse of Phi."""

    @classmethod
    def eval(cls, p: sp.Expr) -> Any:
        return sp.S.Zero if p == sp.S.Half else None


def _probit_rounding(errors: Errors, p: sp.Expr) -> sp.Expr:
    """The normal density at the quantile is at least p(1 − p)."""
    return errors.share(errors.absolute(p), p * (1 - p)) + 10 * errors.magnitude(Probit(p))


enrol(
    Record(
        node=Probit,
        names=("probit",),
        latex=r"\Phi^{-1}",
        restated=lambda p: sp.sqrt(2) * sp.erfinv(2 * p - 1),
        value=multiprecision.probit,
        ball=balls.probit,
        cost=1000,
        exact=lambda p: 0 if 2 * p == 1 else None,
        cancels_against=lambda p: 1,
        code=Kernel("probit"),
        rounding=_probit_rounding,
        rounding_is_absolute=True,
        loses_digits=True,
    )
)


class Phi2(Special):
    """Phi2(h, k, r) = Pr(U ≤ h, V ≤ k) for standard normal U and V with correlation r."""


def _plackett(h: sp.Expr, k: sp.Expr, r: sp.Expr) -> sp.Expr:
    """Plackett's identity, integrated from correlation −1 so that nothing is subtracted; v² = (1 + r)/(1 − r)."""
    v = sp.Dummy("v", positive=True)
    slope = sp.exp(-(1 + v**2) * ((h + k) ** 2 / v**2 + (h - k) ** 2) / 8) / (sp.pi * (1 + v**2))
    opposed = Cases(-h - k, Cases(h - k, Phi(h) - Phi(-k), Phi(k) - Phi(-h)), 0)
    return opposed + Integral(slope, v, 0, sp.sqrt((1 + r) / (1 - r)))


enrol(
    Record(
        node=Phi2,
        arity=3,
        names=("Phi2",),
        latex=r"\Phi_2",
        restated=_plackett,
        sign=Signed.NONNEGATIVE,
        code=_plackett,
    )
)


class OwenT(Special):
    """Owen's T(h, a)."""


def _owen(h: sp.Expr, a: sp.Expr) -> sp.Expr:
    x = sp.Dummy("x", positive=True)
    return Integral(sp.exp(-(h**2) * (1 + x**2) / 2) / (2 * sp.pi * (1 + x**2)), x, 0, a)


enrol(Record(node=OwenT, arity=2, names=("owens_t",), latex=r"\operatorname{T}", restated=_owen, code=_owen))
