"""The measures that every law has: what each means, and how it is estimated from draws."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ONE, ZERO, Calculus
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.distorted import cumulative_hazard
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.support import above
from symcascade.expressions.unsolved import Infimum, Least
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Flags, Floats, Run, exceeds


@described
class Measures(Description):
    law: Law

    @property
    def subject(self) -> Description:
        return self.law

    def survival(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.tails(self.law, x).survival

    def simulate_survival(self, run: Run, x: sp.Expr) -> Estimate:
        return estimates.share(self._outlast(run, x))

    def survival_from_measure(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        """The same by adding up the density and the masses, which tests them against a tail that is known otherwise."""
        return Law.expect(self.law, by, lambda _: ONE, above(x))

    def cdf(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.tails(self.law, x).cdf

    def simulate_cdf(self, run: Run, x: sp.Expr) -> Estimate:
        return estimates.share(~self._outlast(run, x))

    def at_least(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.tails(self.law, x, left=True).survival

    def simulate_at_least(self, run: Run, x: sp.Expr) -> Estimate:
        return estimates.share(~exceeds(run.number(x), self.law.draw_up_to(run, run.size, run.number(x))))

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.mass(self.law, x)

    def simulate_mass(self, run: Run, x: sp.Expr) -> Estimate:
        return estimates.share(_equal(self.law.draw_up_to(run, run.size, run.number(x)), run.number(x)))

    def discrete_hazard(self, by: Calculus, n: sp.Expr) -> sp.Expr:
        return by.mass(self.law, n) / by.tails(self.law, n, left=True).survival

    def simulate_discrete_hazard(self, run: Run, n: sp.Expr) -> Estimate:
        draws = self._draws(run)
        return estimates.ratio(run, _equal(draws, run.number(n)), ~exceeds(run.number(n), draws))

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        if not by.support(self.law).has_density:
            raise InputError("this law has no density, since each of its values has a chance; ask for probability(x)")
        return by.density(self.law, x)

    def simulate_density(self, run: Run, x: sp.Expr) -> Estimate:
        return estimates.rough(estimates.mean(run, estimates.slope(run, self._draws(run), run.number(x))))

    def hazard(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.ask(self.density, x) / by.ask(self.survival, x)

    def simulate_hazard(self, run: Run, x: sp.Expr) -> Estimate:
        draws, at = self._draws(run), run.number(x)
        return estimates.rough(estimates.ratio(run, estimates.slope(run, draws, at), exceeds(draws, at)))

    def cumulative_hazard(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return cumulative_hazard(by, by.tails(self.law, x))

    def simulate_cumulative_hazard(self, run: Run, x: sp.Expr) -> Estimate:
        return estimates.logarithm(self.simulate_survival(run, x)).times(-1)

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        return by.moment(self.law, r)

    def simulate_moment(self, run: Run, r: sp.Expr) -> Estimate:
        return estimates.mean(run, self._draws(run) ** run.number(r))

    def variance(self, by: Calculus) -> sp.Expr:
        return by.moment(self.law, 2) - by.moment(self.law, 1) ** 2

    def simulate_variance(self, run: Run) -> Estimate:
        return estimates.variance(run, self._draws(run))

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        return by.transform(self.law, s)

    def simulate_transform(self, run: Run, s: sp.Expr) -> Estimate:
        draws = self._draws(run)
        return estimates.mean(run, np.where(np.isfinite(draws), np.exp(-run.number(s) * draws), 0.0))

    def life(self, by: Calculus, level: sp.Expr) -> sp.Expr:
        """The least t with Pr(X > t) ≤ level."""
        support = by.support(self.law)
        is_life = by.nonnegative(support.low)
        if support.whole and is_life:
            t = by.index("t", [ZERO])
        else:
            t = sp.Dummy("t", nonnegative=True) if is_life else sp.Dummy("t", real=True)
        tails = by.tails(self.law, t)
        # Of the two tails, the smaller is the more accurate.
        gap = by.if_less(level, sp.S.Half, level - tails.survival, tails.cdf - (1 - level))
        return (Least if t.is_integer else Infimum)(gap, t, 0 if is_life else -sp.oo, sp.oo)

    def simulate_life(self, run: Run, level: sp.Expr) -> Estimate:
        return estimates.quantile(self._draws(run), run.number(level))

    def _draws(self, run: Run) -> Floats:
        return run.draw(self.law, run.size)

    def _outlast(self, run: Run, x: sp.Expr) -> Flags:
        return exceeds(self.law.draw_up_to(run, run.size, run.number(x)), run.number(x))


def _equal(draws: Floats, x: float) -> Flags:
    return ~exceeds(draws, x) & ~exceeds(x, draws)
