"""One component under one load, or under repeated ones. It fails when the stress is at least its strength."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.ranges import NONNEGATIVE
from symcascade.core.scope import active
from symcascade.definitions.calculus import ZERO, Calculus
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.support import Between, below
from symcascade.expressions import nodes
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Floats, Run, exceeds

_WRITTEN_CYCLES = 6


@described
class StressStrength(Description):
    stress: Law
    strength: Law

    def chance(self, by: Calculus, fails: bool) -> sp.Expr:
        """By conditioning on the law that is the simpler to go through: one with no density, if there is one."""
        stress, strength = by.support(self.stress), by.support(self.strength)
        return self.given_strength(by, fails) if strength.cost < stress.cost else self.given_stress(by, fails)

    def given_stress(self, by: Calculus, fails: bool) -> sp.Expr:
        return by.expect(self.stress, lambda y: by.tails(self.strength, y)[fails])

    def given_strength(self, by: Calculus, fails: bool) -> sp.Expr:
        return by.expect(self.strength, lambda x: by.tails(self.stress, x, left=True)[not fails])

    def simulate_chance(self, run: Run, fails: bool) -> Estimate:
        return estimates.share(exceeds(run.draw(self.strength, run.size), run.draw(self.stress, run.size)) != fails)

    def cycles(self, by: Calculus, n: sp.Expr, decay: sp.Expr) -> sp.Expr:
        return by.expect(self.strength, lambda x: self._outlasts(by, x, n, decay))

    def simulate_cycles(self, run: Run, n: sp.Expr, decay: sp.Expr) -> Estimate:
        return estimates.share(np.isinf(self._failing_cycle(run, decay, run.count(n))))

    def mean_cycles(self, by: Calculus, decay: sp.Expr) -> sp.Expr:
        if by.support(self.strength).endless and not by.support(self.stress).endless:
            raise InputError("the mean is infinite: there is a chance that the strength has no bound")
        if decay == 1:
            return by.expect(self.strength, lambda x: 1 / by.tails(self.stress, x, left=True).survival, self._reach(by))
        return by.expect(self.strength, lambda x: by.series(lambda n: self._outlasts(by, x, n, decay), [ZERO], [sp.oo]))

    def _reach(self, by: Calculus) -> Between | None:
        """The strengths that some load can break, which must be all of them."""
        load, strength = by.support(self.stress), by.support(self.strength)
        if load.endless or by.at_most(strength.high, load.high):
            return None
        if by.is_less(load.high, strength.high):
            raise InputError("the mean is infinite: there is a chance that the strength is above every load")
        active().constrain(load.high - strength.high, "the greatest load less the greatest strength", NONNEGATIVE)
        return below(load.high)

    def simulate_mean_cycles(self, run: Run, decay: sp.Expr) -> Estimate:
        return estimates.mean(run, self._failing_cycle(run, decay, np.inf))

    def _outlasts(self, by: Calculus, x: sp.Expr, n: sp.Expr, decay: sp.Expr) -> sp.Expr:
        """Given the strength x, the chance that n loads in a row stay below it."""
        if decay == 1 or x == sp.oo:
            return by.tails(self.stress, x, left=True).cdf ** n
        j = by.index("j", [ZERO])
        below = by.tails(self.stress, x * decay**j, left=True).cdf
        return nodes.short_sum(below, j, 0, n - 1, _WRITTEN_CYCLES, nodes.Product)

    def _failing_cycle(self, run: Run, decay: sp.Expr, most: float) -> Floats:
        """The number of the load that breaks each component, or infinity if none does among the first so many."""
        strength, rows, found = run.draw(self.strength, run.size), np.arange(run.size), np.full(run.size, np.inf)
        cycle = 0
        while rows.size and cycle < most:
            cycle += 1
            holds = exceeds(strength, run.draw(self.stress, rows.size))
            found[rows[~holds]] = cycle
            rows, strength = rows[holds], strength[holds] * run.number(decay)
        return found
