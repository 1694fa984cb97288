"""Renewal processes."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ZERO, Calculus
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.sums import repeated
from symcascade.markov.process import cycled
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Floats, Run, exceeds


@described
class Renewal(Description):
    """Events separated by independent gaps of one law."""

    gap: Law

    def expected(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        if self.gap.fixed_value == 0:
            raise InputError("the mean is infinite: the gaps between renewals are all 0")
        phases = self.gap.phases
        process = phases and cycled(phases)
        if phases is None or process is None:
            return self.expected_by_transform(by, t)
        return by.integral(lambda u: by.ask(self.rate, u), [ZERO], [t], "u")

    def rate(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        """The renewal density, for gaps that have phases."""
        phases = self.gap.phases
        assert phases is not None and (process := cycled(phases)) is not None
        return by.transient(process, phases.exits, t)

    def expected_by_transform(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        return by.inverse(lambda by, s: by.transform(self.gap, s) / ((1 - by.transform(self.gap, s)) * s), t)

    def simulate_expected(self, run: Run, t: sp.Expr) -> Estimate:
        return estimates.mean(run, self.counts(run, run.size, run.number(t)))

    def exactly(self, by: Calculus, n: sp.Expr, t: sp.Expr) -> sp.Expr:
        """Pr(n renewals by t): the n-th has come, and the next has not."""

        def some() -> sp.Expr:
            return by.fall(by.tails(repeated(self.gap, n + 1), t), by.tails(repeated(self.gap, n), t))

        return by.if_less(ZERO, n, some, lambda: by.tails(self.gap, t).survival)

    def probability(self, by: Calculus, n: sp.Expr, t: sp.Expr) -> sp.Expr:
        return by.ask(self.exactly, n, t)

    def simulate_probability(self, run: Run, n: sp.Expr, t: sp.Expr) -> Estimate:
        return estimates.share(self.counts(run, run.size, run.number(t)) == run.count(n))

    def residual(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        """The chance, in the steady state, that no renewal comes within a span t."""
        mean = by.moment(self.gap, 1)
        return by.integral(lambda x: by.tails(self.gap, x).survival, [t, ZERO], [sp.oo]) / mean

    def simulate_residual(self, run: Run, t: sp.Expr) -> Estimate:
        """The share of a long history from which the next renewal is more than t away."""
        gaps = run.draw(self.gap, run.size)
        return estimates.ratio(run, np.maximum(gaps - run.number(t), 0.0), gaps)

    def counts(self, run: Run, size: int, t: float) -> Floats:
        clock, counts, rows = np.zeros(size), np.zeros(size), np.arange(size)
        while rows.size:
            clock[rows] += run.draw(self.gap, rows.size)
            rows = rows[~exceeds(clock[rows], t)]
            counts[rows] += 1
        return counts
