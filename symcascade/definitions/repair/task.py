"""Time redundancy: a fixed amount of work on a unit that fails (Gnedenko and Ushakov, 1995, section 6.5)."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ONE, ZERO, Calculus
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.sums import repeated
from symcascade.definitions.laws.support import below
from symcascade.definitions.laws.transforms import Kernel, Laplace, Moments
from symcascade.definitions.repair.renewal import Renewal
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Floats, Run, exceeds


@described
class Task(Description):
    """A failure at the very moment when the work would be done still comes first."""

    life: Law
    work: sp.Expr
    repair: Law

    def in_slack(self, by: Calculus, slack: sp.Expr) -> sp.Expr:
        """The chance that the time lost to failures is at most the slack."""
        raise NotImplementedError

    def mean_time(self, by: Calculus) -> sp.Expr:
        raise NotImplementedError

    def left_after(self, left: Floats, life: Floats) -> Floats:
        """The work that is left after a failure."""
        raise NotImplementedError

    def success(self, by: Calculus, deadline: sp.Expr) -> sp.Expr:
        return by.if_less(deadline, self.work, 0, lambda: by.ask(self.in_slack, deadline - self.work))

    def simulate_success(self, run: Run, deadline: sp.Expr) -> Estimate:
        return estimates.share(~exceeds(self._finished(run, run.number(deadline)), run.number(deadline)))

    def simulate_mean_time(self, run: Run) -> Estimate:
        return estimates.mean(run, self._finished(run, np.inf))

    def _finished(self, run: Run, horizon: float) -> Floats:
        clock, left, rows = np.zeros(run.size), np.full(run.size, run.number(self.work)), np.arange(run.size)
        while rows.size:
            life = run.draw(self.life, rows.size)
            # What is left of the work is a difference, so it is compared as a part of the whole, to allow for rounding.
            fails = ~exceeds(run.number(self.work) - left[rows] + life, run.number(self.work))
            clock[rows] += np.where(fails, life, left[rows])
            rows = rows[fails]
            left[rows] = self.left_after(left[rows], life[fails])
            clock[rows] += run.draw(self.repair, rows.size)
            rows = rows[np.isfinite(clock[rows]) & ~exceeds(clock[rows], horizon)]
        return clock


@described
class Restarting(Task):
    """After each repair the work starts over."""

    def lost(self, kernel: Kernel) -> sp.Expr:
        """The transform of the time lost: a geometric number of attempts that are cut short, each with its repair."""
        lasts = kernel.by.tails(self.life, self.work).survival
        return lasts / kernel.one_less(kernel.of(self.life, below(self.work)) * kernel.of(self.repair), lambda: lasts)

    def in_slack(self, by: Calculus, slack: sp.Expr) -> sp.Expr:
        return by.inverse(lambda by, s: self.lost(Laplace(by, s)) / s, slack)

    def mean_time(self, by: Calculus) -> sp.Expr:
        self.require_lasting(by)
        z = by.formal("z")
        return self.work + by.coefficient(self.lost(Moments(by, z, 1)), z, ONE)

    def require_lasting(self, by: Calculus) -> None:
        if by.stable.tails(self.life, self.work).survival == 0:
            raise InputError("the mean is infinite: no life lasts as long as the work")

    def left_after(self, left: Floats, life: Floats) -> Floats:
        return left


@described
class Resuming(Task):
    """After each repair the work goes on from where it was."""

    def in_slack(self, by: Calculus, slack: sp.Expr) -> sp.Expr:
        rate = self.life.constant_hazard
        if rate is None:
            return self.in_slack_over_counts(by, slack)
        # The failures are then a Poisson stream, and the time lost to repairs is a compound Poisson sum.
        return by.inverse(lambda by, s: sp.exp(rate * self.work * (by.transform(self.repair, s) - 1)) / s, slack)

    def in_slack_over_counts(self, by: Calculus, slack: sp.Expr) -> sp.Expr:
        failures = Renewal(self.life)

        def term(n: sp.Expr) -> sp.Expr:
            return by.ask(failures.exactly, n, self.work) * by.tails(repeated(self.repair, n), slack).cdf

        def rest(n: sp.Expr) -> sp.Expr:
            lives, repairs = repeated(self.life, n + 1), repeated(self.repair, n + 1)
            return by.stable.tails(lives, self.work).cdf * by.stable.tails(repairs, slack).cdf

        return by.tails(self.life, self.work).survival + by.series(term, [ONE], [sp.oo], rest=rest)

    def mean_time(self, by: Calculus) -> sp.Expr:
        repair = by.moment(self.repair, 1)
        return self.work + (by.ask(Renewal(self.life).expected, self.work) * repair if repair != 0 else ZERO)

    def left_after(self, left: Floats, life: Floats) -> Floats:
        return left - life
