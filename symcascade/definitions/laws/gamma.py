"""The gamma law and its relatives: exponential and Lindley."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symcascade.definitions.calculus import ONE
from symcascade.definitions.description import described
from symcascade.definitions.laws.continuous import Continuous
from symcascade.expressions.special import GammaP, GammaQ, OneMinusExp
from symcascade.markov.process import Process, ones
from symcascade.simulation.run import Floats, Run

_MOST_PHASES = 30
# SymPy would write out the gamma function of a larger number, digit by digit.
_LARGEST_EVALUATED = 1000


@described
class Gamma(Continuous):
    shape: sp.Expr
    rate: sp.Expr

    def pdf(self, x: sp.Expr) -> sp.Expr:
        a = self.shape
        scale = sp.gamma(a, evaluate=not a.is_number or a < _LARGEST_EVALUATED)
        return self.rate**a * x ** (a - 1) * sp.exp(-self.rate * x) / scale

    def survival(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(-self.rate * x) if self.shape == 1 else GammaQ(self.shape, self.rate * x)

    def cdf(self, x: sp.Expr) -> sp.Expr:
        return OneMinusExp(self.rate * x) if self.shape == 1 else GammaP(self.shape, self.rate * x)

    @property
    def constant_hazard(self) -> sp.Expr | None:
        return self.rate if self.shape == 1 else None

    @property
    def phases(self) -> Process | None:
        if not self.shape.is_Integer or not 0 < self.shape <= _MOST_PHASES:
            return None
        return Process(int(self.shape) + 1, {(i, i + 1): self.rate for i in range(self.shape)}, ones([0]))

    def variates(self, run: Run, size: int) -> Floats:
        return run.rng.standard_gamma(run.number(self.shape), size) / run.number(self.rate)

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        if self.shape == 1:
            return hazards / run.number(self.rate)
        from scipy.special import gammainccinv

        run.spend(20 * hazards.size)
        return gammainccinv(run.number(self.shape), np.exp(-hazards)) / run.number(self.rate)


def exponential(rate: sp.Expr) -> Gamma:
    return Gamma(ONE, rate)


@described
class Lindley(Continuous):
    theta: sp.Expr

    def pdf(self, x: sp.Expr) -> sp.Expr:
        return self.theta**2 / (1 + self.theta) * sp.exp(-self.theta * x) * (1 + x)

    def survival(self, x: sp.Expr) -> sp.Expr:
        return (1 + self.theta * x / (1 + self.theta)) * sp.exp(-self.theta * x)

    def cdf(self, x: sp.Expr) -> sp.Expr:
        theta = self.theta
        return (theta * OneMinusExp(theta * x) + GammaP(2, theta * x)) / (1 + theta)

    @property
    def phases(self) -> Process | None:
        theta = self.theta
        return Process(3, {(0, 1): theta, (1, 2): theta}, {0: 1 / (1 + theta), 1: theta / (1 + theta)})

    def variates(self, run: Run, size: int) -> Floats:
        """One exponential time, and with chance 1/(1 + θ) a second."""
        theta = run.number(self.theta)
        return run.rng.standard_gamma(1.0 + run.choose([theta / (1 + theta), 1 / (1 + theta)], size)) / theta
