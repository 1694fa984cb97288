"""Replacing a unit before it fails, and checking for failures that are hidden.

Each policy renews the unit in cycles, so a long-run rate is the mean over a cycle divided by its mean length.
"""

from __future__ import annotations

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ZERO, Calculus, Tails
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.measures import Measures
from symcascade.definitions.repair.renewal import Renewal
from symcascade.definitions.repair.repairable import Repairable
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import FEW, TIE, Floats, Run, exceeds


@described
class Replacement(Description):
    """A failure at the very moment of a planned replacement is still a failure."""

    life: Law
    planned: sp.Expr
    failure: sp.Expr

    def cost_rate(self, by: Calculus, period: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def simulate_cost_rate(self, run: Run, period: sp.Expr) -> Estimate:
        raise NotImplementedError


@described
class AtAnAge(Replacement):
    def cost_rate(self, by: Calculus, period: sp.Expr) -> sp.Expr:
        lasts, fails = by.tails(self.life, period)
        return (self.planned * lasts + self.failure * fails) / by.ask(self.mean_length, period)

    def mean_length(self, by: Calculus, period: sp.Expr) -> sp.Expr:
        return by.integral(lambda x: by.tails(self.life, x).survival, [ZERO], [period])

    def simulate_cost_rate(self, run: Run, period: sp.Expr) -> Estimate:
        age = run.number(period)
        lives = self.life.draw_up_to(run, run.size, age)
        lasts = exceeds(lives, age)
        run.incomplete |= bool(min(lasts.sum(), (~lasts).sum()) < FEW)
        costs = np.where(lasts, run.number(self.planned), run.number(self.failure))
        return estimates.ratio(run, costs, np.minimum(lives, age))


@described
class InBlocks(Replacement):
    """Between the planned times, a failed unit is replaced, or with `minimal` mended to the state just before."""

    minimal: bool

    def cost_rate(self, by: Calculus, period: sp.Expr) -> sp.Expr:
        if self.minimal:
            failures = by.ask(Measures(self.life).cumulative_hazard, period)
        else:
            failures = by.ask(Renewal(self.life).expected, period)
        return (self.planned + self.failure * failures) / period

    def simulate_cost_rate(self, run: Run, period: sp.Expr) -> Estimate:
        span = run.number(period)
        failures = self._minimal_repairs(run, span) if self.minimal else Renewal(self.life).counts(run, run.size, span)
        run.incomplete |= bool(np.count_nonzero(failures != failures[0]) < FEW)
        return estimates.mean(run, (run.number(self.planned) + run.number(self.failure) * failures) / span)

    def _minimal_repairs(self, run: Run, span: float) -> Floats:
        hazards, counts, rows = np.zeros(run.size), np.zeros(run.size), np.arange(run.size)
        while rows.size:
            run.spend(rows.size)
            hazards[rows] += run.rng.standard_exponential(rows.size)
            rows = rows[~exceeds(self.life.at_hazards(run, hazards[rows]), span)]
            counts[rows] += 1
        return counts


@described
class Inspected(Repairable):
    """The first check is one period after a renewal. A failure at the moment of a check is found by it."""

    life: Law
    period: sp.Expr
    repair: Law

    def cycle(self, by: Calculus) -> sp.Expr:
        """Its mean length. A check follows each at which the unit works, and its start in any case."""
        self.life.require_finite(by)

        def passes(k: sp.Expr) -> sp.Expr:
            return by.tails(self.life, k * self.period).survival

        checks = by.tails(self.life, ZERO).cdf + by.series(passes, [ZERO], [sp.oo], "k")
        return self.period * checks + by.moment(self.repair, 1)

    def up_and_down(self, by: Calculus, t: sp.Expr | None) -> Tails:
        if t is not None:
            raise InputError("an inspected unit has only the stationary measures; leave the time out")
        up = by.moment(self.life, 1) / by.ask(self.cycle)
        return Tails(up, 1 - up)

    def frequency(self, by: Calculus) -> sp.Expr:
        return 1 / by.ask(self.cycle)

    def mean_period(self, by: Calculus, down: bool) -> sp.Expr:
        life = by.moment(self.life, 1)
        return by.ask(self.cycle) - life if down else life

    def up_throughout(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        return by.integral(lambda x: by.tails(self.life, x).survival, [t, ZERO], [sp.oo]) / by.ask(self.cycle)

    def _cycles(self, run: Run) -> tuple[Floats, Floats]:
        """The time up in each, and its length."""
        lives, period = run.draw(self.life, run.size), run.number(self.period)
        checks = np.maximum(np.ceil(lives / period * (1 - TIE)), 1)
        return lives, checks * period + run.draw(self.repair, run.size)

    def simulate_availability(self, run: Run, t: sp.Expr | None, down: bool) -> Estimate:
        up, lengths = self._cycles(run)
        return estimates.ratio(run, lengths - up if down else up, lengths)

    def simulate_failure_frequency(self, run: Run) -> Estimate:
        return estimates.ratio(run, np.ones(run.size), self._cycles(run)[1])

    def simulate_up_throughout(self, run: Run, t: sp.Expr) -> Estimate:
        up, lengths = self._cycles(run)
        return estimates.ratio(run, np.maximum(up - run.number(t), 0), lengths)

    def simulate_mean_period(self, run: Run, down: bool) -> Estimate:
        up, lengths = self._cycles(run)
        return estimates.mean(run, lengths - up if down else up)
