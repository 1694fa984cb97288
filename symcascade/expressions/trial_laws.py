"""The unlike lives that are tried in the place of an arbitrary one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.general import LawCdf, LawDensity, LawSurvival, LawTransform, OfLaw
from symcascade.expressions.special import GammaP, GammaQ, OneMinusExp

Function = Callable[[sp.Expr], sp.Expr]


@dataclass(frozen=True)
class TrialLaw:
    """`text` states the law in the expression language. Its functions are written out here, apart from that model."""

    text: str
    cdf: Function
    survival: Function
    density: Function
    transform: Function | None = None

    def of(self, kind: type[OfLaw], x: sp.Expr) -> sp.Expr:
        if kind is LawTransform:
            assert self.transform is not None
            return self.transform(x)
        function, before = {LawCdf: (self.cdf, 0), LawSurvival: (self.survival, 1), LawDensity: (self.density, 0)}[kind]
        return function(x) if x.is_nonnegative else nodes.Cases(x, before, function(x))


def _gamma(shape: str, rate: str) -> TrialLaw:
    a, b = sp.Rational(shape), sp.Rational(rate)
    return TrialLaw(
        f"Gamma({shape}, {rate})",
        lambda x: GammaP(a, b * x),
        lambda x: GammaQ(a, b * x),
        lambda x: b**a * x ** (a - 1) * sp.exp(-b * x) / sp.gamma(a),
        lambda s: (1 + s / b) ** -a,
    )


def _two_rates(slow: str, fast: str) -> TrialLaw:
    rates = sp.Rational(slow), sp.Rational(fast)
    return TrialLaw(
        f"Mixture([(0.5, Exponential({slow})), (0.5, Exponential({fast}))])",
        lambda x: sum(OneMinusExp(r * x) for r in rates) / 2,
        lambda x: sum(sp.exp(-r * x) for r in rates) / 2,
        lambda x: sum(r * sp.exp(-r * x) for r in rates) / 2,
        lambda s: sum(r / (r + s) for r in rates) / 2,
    )


_LOMAX = TrialLaw(
    "Lomax(6, 4)",
    lambda x: 1 - (1 + x / 4) ** -6,
    lambda x: (1 + x / 4) ** -6,
    lambda x: 3 * (1 + x / 4) ** -7 / 2,
)
_WEIBULL = TrialLaw(
    "Weibull(2, 1.5)",
    lambda x: OneMinusExp(4 * x**2 / 9),
    lambda x: sp.exp(-4 * x**2 / 9),
    lambda x: 8 * x * sp.exp(-4 * x**2 / 9) / 9,
)
# In each list the hazards rise and fall by turns. The second serves where a transform is wanted.
_ANY = (_gamma("2", "1"), _two_rates("0.5", "3"), _WEIBULL, _LOMAX)
_WITH_TRANSFORMS = (*_ANY[:2], _gamma("2.5", "2"), _two_rates("0.25", "1"))


def trial_laws(expr: sp.Basic) -> tuple[TrialLaw, ...]:
    return _WITH_TRANSFORMS if nodes.parts(expr, LawTransform) else _ANY
