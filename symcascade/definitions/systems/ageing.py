"""Bounds for a life of which only the mean is known, and that its hazard rises (Gnedenko and Ushakov, 1995, 5.2)."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symcascade.definitions.calculus import ALIVE, DEAD, ZERO, Calculus, Tails
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.finite import constant
from symcascade.definitions.laws.gamma import exponential
from symcascade.definitions.laws.law import Law
from symcascade.definitions.repair.renewal import Renewal
from symcascade.definitions.repair.unit import RepairableUnit
from symcascade.expressions.special import OneMinusExp
from symcascade.expressions.unsolved import Root
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Flags, Run, exceeds

_HALVINGS = 60


@described
class Ageing(Description):
    """Each bound is the reliability of an extreme law.

    For the lower one that is the exponential law before the mean, and the constant from then on. For the upper one it
    is the constant up to the mean, and then the law that is exponential up to t and ends there.
    """

    mean: sp.Expr

    def bounds(self, by: Calculus, t: sp.Expr, upper: bool) -> Tails:
        if not upper:
            return by.tails_if_less(t, self.mean, lambda: by.tails(exponential(1 / self.mean), t), DEAD)
        x = by.variable("x", [sp.S.Zero])
        hazard = Root(OneMinusExp(x) / x - self.mean / t, x, 0, sp.oo)
        return by.tails_if_less(self.mean, t, Tails(sp.exp(-hazard), OneMinusExp(hazard)), ALIVE)

    def bound(self, by: Calculus, t: sp.Expr, upper: bool) -> sp.Expr:
        return by.ask(self.bounds, t, upper).survival

    def simulate_bound(self, run: Run, t: sp.Expr, upper: bool) -> Estimate:
        return estimates.share(self.extreme_lasts(run, run.size, run.number(t), upper))

    def extreme(self, steady: bool) -> Law:
        """The least variable of the ageing lives with this mean, or else the most."""
        return constant(self.mean) if steady else exponential(1 / self.mean)

    def repaired(self, repair: Law, upper: bool) -> RepairableUnit:
        """The unit with the greatest interval reliability, or the least. That is E max(X − t, 0) over the mean cycle,
        which is convex in the life X (6.1.2)."""
        return RepairableUnit(self.extreme(steady=not upper), repair)

    def renewals(self, by: Calculus, t: sp.Expr, upper: bool) -> sp.Expr:
        """By Wald's identity the mean count is (t + the mean wait for the next renewal)/mean − 1. That wait is from 0
        to the mean (1.5.2). So each bound is the count of a stationary stream, from time 0 or from the mean on."""
        return by.integral(lambda _: 1 / self.mean, [ZERO if upper else self.mean], [t], "u")

    def simulate_renewals(self, run: Run, t: sp.Expr, upper: bool) -> Estimate:
        span = max(0.0, run.number(t) - (0.0 if upper else run.number(self.mean)))
        return estimates.mean(run, Renewal(self.extreme(steady=False)).counts(run, run.size, span))

    def extreme_lasts(self, run: Run, size: int, t: float, upper: bool) -> Flags:
        mean, draws = run.number(self.mean), run.rng.standard_exponential(size)
        run.spend(size)
        if not upper:
            return (mean * draws > t) & exceeds(mean, t)
        if not exceeds(t, mean):
            return np.ones(size, bool)
        # The scale is tuned until the draws, cut off at t, have the given mean.
        run.resampled = True
        low, high = np.log(mean) - 1, np.log(t) + 30
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if np.minimum(np.exp(middle) * draws, t).mean() < mean else (low, middle)
        return np.exp(low) * draws >= t
