"""A load that varies in time as a stationary Gaussian process, and its crossings of a level."""

from __future__ import annotations

import math

import numpy as np
import sympy as sp

from symcascade.definitions.calculus import ZERO, Calculus
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.families import Normal
from symcascade.definitions.laws.support import above
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Flags, Floats, Run


@described
class GaussianProcess(Description):
    """`value` is the law of the load at any one time, and `slope_sd` the deviation of its derivative."""

    value: Normal
    slope_sd: sp.Expr

    def crossing_rate(self, by: Calculus, level: sp.Expr) -> sp.Expr:
        """Rice's formula. The value and the slope of a stationary Gaussian process are independent."""
        return by.density(self.value, level) * by.expect(Normal(ZERO, self.slope_sd), lambda v: v, above(ZERO))

    def simulate_crossing_rate(self, run: Run, level: sp.Expr) -> Estimate:
        period, crosses, _ = self._waves(run, level)
        return estimates.share(crosses).times(1 / period)

    def excursion(self, by: Calculus, level: sp.Expr, below: bool) -> sp.Expr:
        """The mean length of a stay above the level, or below it."""
        return by.tails(self.value, level)[below] / by.ask(self.crossing_rate, level)

    def simulate_excursion(self, run: Run, level: sp.Expr, below: bool) -> Estimate:
        period, crosses, share_above = self._waves(run, level)
        return estimates.ratio(run, period * (1 - share_above if below else share_above), crosses)

    def no_poisson_crossing(self, by: Calculus, level: sp.Expr, t: sp.Expr) -> sp.Expr:
        return sp.exp(-by.ask(self.crossing_rate, level) * t)

    def simulate_no_poisson_crossing(self, run: Run, level: sp.Expr, t: sp.Expr) -> Estimate:
        """A Poisson stream of waves, one a period on average, of which some cross the level."""
        period, _, _ = self._waves(run, level)
        left, clear = run.rng.poisson(run.number(t) / period, run.size), np.ones(run.size, bool)
        while (clear & (left > 0)).any():
            clear &= (left <= 0) | ~self._waves(run, level)[1]
            left -= 1
        return estimates.share(clear)

    def _waves(self, run: Run, level: sp.Expr) -> tuple[float, Flags, Floats]:
        """A sine wave with normal coefficients is such a process. Its period, and for each draw of one, whether it
        crosses the level and its share of time above it."""
        mean, sd = run.number(self.value.mean), run.number(self.value.sd)
        run.spend(4 * run.size)
        height = (run.number(level) - mean) / np.hypot(*run.rng.normal(0, sd, (2, run.size)))
        period = 2 * math.pi * sd / run.number(self.slope_sd)
        return period, np.abs(height) < 1, np.arccos(np.clip(height, -1, 1)) / math.pi
