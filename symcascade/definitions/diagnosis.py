"""Testing units in turn to find one that has failed."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import sympy as sp

from symcascade.definitions.calculus import ONE, Calculus
from symcascade.definitions.description import Description, described
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import FEW, Run

# Up to so many units, the best order is defined as the least of them all.
_ALL_ORDERS = 5


@described
class Search(Description):
    """Each unit is (probability, cost). Exactly one has failed, or each has, `independent` of the others."""

    units: tuple[tuple[sp.Expr, sp.Expr], ...]
    independent: bool

    def cost_in(self, by: Calculus, order: Sequence[int]) -> sp.Expr:
        """Over where the search ends: the chance of that, times all that was spent on the way."""
        spent, clear, outcomes = sp.S.Zero, ONE, []
        for p, cost in (self.units[i] for i in order):
            spent += cost
            outcomes.append(clear * p * spent)
            clear *= 1 - p if self.independent else 1
        return sp.Add(*outcomes, clear * spent if self.independent else 0)

    def least_cost(self, by: Calculus) -> sp.Expr:
        if len(self.units) > _ALL_ORDERS:
            return self.by_ratios(by)
        costs = dict.fromkeys(self.cost_in(by, order) for order in permutations(range(len(self.units))))
        return sp.Min(*costs, evaluate=False) if len(costs) > 1 else next(iter(costs))

    def precedes(self, by: Calculus, i: int, j: int, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
        """The first value if unit i is tested before unit j. To exchange two neighbours changes the mean cost by a
        multiple of cᵢpⱼ − cⱼpᵢ, so the best order is that of cost over probability."""
        (p, c), (q, d) = self.units[min(i, j)], self.units[max(i, j)]
        return by.if_less(d * p, c * q, *((otherwise, then) if i < j else (then, otherwise)))

    def by_ratios(self, by: Calculus) -> sp.Expr:
        """Each unit's cost, times the chance that it is tested."""
        everyone, terms = range(len(self.units)), []
        for i, (p, cost) in enumerate(self.units):
            others = [(j, self.units[j][0]) for j in everyone if j != i]
            if self.independent:
                terms.append(cost * sp.Mul(*(self.precedes(by, j, i, 1 - q, ONE) for j, q in others)))
            else:
                terms.append(cost * (p + sp.Add(*(self.precedes(by, j, i, sp.S.Zero, q) for j, q in others))))
        return sp.Add(*terms)

    def simulate_least_cost(self, run: Run) -> Estimate:
        chances, costs = np.array([[run.number(x) for x in unit] for unit in self.units]).T
        return self.simulate_cost_in(run, np.argsort(-chances / costs, kind="stable").tolist())

    def simulate_cost_in(self, run: Run, order: Sequence[int]) -> Estimate:
        chances, costs = np.array([[run.number(x) for x in self.units[i]] for i in order]).T
        if not self.independent:
            return estimates.mean(run, np.cumsum(costs)[run.choose(chances, run.size)])
        spent, rows = np.zeros(run.size), np.arange(run.size)
        for chance, cost in zip(chances, costs, strict=True):
            spent[rows] += cost
            rows = rows[run.choose([chance, 1 - chance], rows.size) == 1]
            run.incomplete |= rows.size < FEW
        return estimates.mean(run, spent)
