"""The normal, lognormal, Weibull, uniform and Pareto laws."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symcascade.definitions.description import described
from symcascade.definitions.laws.continuous import Continuous
from symcascade.expressions.special import Log1p, OneMinusExp, Phi
from symcascade.markov.process import Process, ones
from symcascade.simulation.run import Floats, Run


def _normal_at(hazards: Floats) -> Floats:
    from scipy.special import ndtri_exp

    return -ndtri_exp(-hazards)


@described
class Normal(Continuous):
    mean: sp.Expr
    sd: sp.Expr

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return -sp.oo, sp.oo

    def pdf(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(sp.Mul(-1 / (2 * self.sd**2), (x - self.mean) ** 2)) / (sp.sqrt(2 * sp.pi) * self.sd)

    def survival(self, x: sp.Expr) -> sp.Expr:
        return Phi((self.mean - x) / self.sd)

    def cdf(self, x: sp.Expr) -> sp.Expr:
        return Phi((x - self.mean) / self.sd)

    def variates(self, run: Run, size: int) -> Floats:
        return run.rng.normal(run.number(self.mean), run.number(self.sd), size)


@described
class Lognormal(Continuous):
    mu: sp.Expr
    sigma: sp.Expr

    def pdf(self, x: sp.Expr) -> sp.Expr:
        z = (sp.log(x) - self.mu) / self.sigma
        return sp.exp(-(z**2) / 2) / (sp.sqrt(2 * sp.pi) * self.sigma * x)

    def survival(self, x: sp.Expr) -> sp.Expr:
        return Phi((self.mu - sp.log(x)) / self.sigma)

    def cdf(self, x: sp.Expr) -> sp.Expr:
        return Phi((sp.log(x) - self.mu) / self.sigma)

    def variates(self, run: Run, size: int) -> Floats:
        return run.rng.lognormal(run.number(self.mu), run.number(self.sigma), size)

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        return np.exp(run.number(self.mu) + run.number(self.sigma) * _normal_at(hazards))


@described
class Weibull(Continuous):
    shape: sp.Expr
    scale: sp.Expr

    def pdf(self, x: sp.Expr) -> sp.Expr:
        return self.shape * x ** (self.shape - 1) * self.scale**-self.shape * sp.exp(-((x / self.scale) ** self.shape))

    def survival(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(-((x / self.scale) ** self.shape))

    def cdf(self, x: sp.Expr) -> sp.Expr:
        return OneMinusExp((x / self.scale) ** self.shape)

    @property
    def constant_hazard(self) -> sp.Expr | None:
        return 1 / self.scale if self.shape == 1 else None

    @property
    def phases(self) -> Process | None:
        return Process(2, {(0, 1): 1 / self.scale}, ones([0])) if self.shape == 1 else None

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        return run.number(self.scale) * hazards ** (1 / run.number(self.shape))


@described
class Uniform(Continuous):
    low: sp.Expr
    high: sp.Expr

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self.low, self.high

    def pdf(self, x: sp.Expr) -> sp.Expr:
        return 1 / (self.high - self.low)

    def survival(self, x: sp.Expr) -> sp.Expr:
        return (self.high - x) / (self.high - self.low)

    def cdf(self, x: sp.Expr) -> sp.Expr:
        return (x - self.low) / (self.high - self.low)

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        low, high = run.number(self.low), run.number(self.high)
        return low - (high - low) * np.expm1(-hazards)


@described
class Pareto(Continuous):
    shape: sp.Expr
    scale: sp.Expr

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self.scale, sp.oo

    def pdf(self, x: sp.Expr) -> sp.Expr:
        return self.shape * self.scale**self.shape * x ** (-self.shape - 1)

    def survival(self, x: sp.Expr) -> sp.Expr:
        return (self.scale / x) ** self.shape

    def cdf(self, x: sp.Expr) -> sp.Expr:
        return OneMinusExp(self.shape * Log1p((x - self.scale) / self.scale))

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        return run.number(self.scale) * np.exp(hazards / run.number(self.shape))
