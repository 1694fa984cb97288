"""Birth-death chains whose number of states is a symbol. Their means and stationary laws are sums of products."""

from __future__ import annotations

from functools import cached_property

import sympy as sp

from symcascade.core import limits
from symcascade.definitions.calculus import ONE, ZERO, Calculus, Tails
from symcascade.definitions.description import described
from symcascade.definitions.indices import only_at_a_fixed_size
from symcascade.definitions.laws.absorption import Absorption
from symcascade.definitions.laws.law import ByTails, Law
from symcascade.definitions.laws.support import Support
from symcascade.definitions.repair.repairable import Repairable
from symcascade.expressions import nodes
from symcascade.markov.process import Process, merged_moves
from symcascade.simulation.run import Floats, Run


@described
class Ladder(ByTails, Repairable):
    """The chain on 0 … top, from 0. As a law, the time to first reach `failed_from`."""

    top: sp.Expr
    failed_from: sp.Expr

    def birth(self, by: Calculus, state: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def death(self, by: Calculus, state: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    @cached_property
    def phases(self) -> Process | None:
        """The states below failure may be few, however many lie beyond it, as in a disk array."""
        if not self.failed_from.is_Integer:
            return None
        limits.within(self.failed_from, limits.STATES, "the number of states", "use a smaller group")
        by, last = Calculus(), int(self.failed_from)
        moves = [(j, j + 1, self.birth(by, sp.Integer(j))) for j in range(last)]
        moves += [(j, j - 1, self.death(by, sp.Integer(j))) for j in range(1, last)]
        return Process(last + 1, merged_moves(moves), {0: ONE})

    def _climb(self, what: str) -> Law:
        if self.phases is None:
            raise only_at_a_fixed_size(f"{what} of this chain", self.failed_from)
        return Absorption(self.phases)

    def support(self, by: Calculus) -> Support:
        return Support()

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        return by.tails(self._climb("the reliability"), x, left)

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.density(self._climb("the density"), x)

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        return by.transform(self._climb("the transform"), s)

    def draw(self, run: Run, size: int) -> Floats:
        return run.draw(self._climb("a simulation"), size)

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        """The mean is the sum, over the states, of the mean time to climb from each to the next."""
        if r != 1 or self.phases:
            return by.moment(self._climb("any moment but the mean"), r)

        def to_climb(j: sp.Expr) -> sp.Expr:
            def by_way_of(i: sp.Expr) -> sp.Expr:
                between = by.index("l", [i + 1], [j])
                odds = self.death(by, between) / self.birth(by, between)
                return by.product(odds, between, i + 1, j) / self.birth(by, i)

            return by.series(by_way_of, [ZERO], [j], "i")

        return by.series(to_climb, [ZERO], [self.failed_from - 1], "j")

    def weight(self, by: Calculus, state: sp.Expr) -> sp.Expr:
        """The long-run chance of a state, over that of state 0."""
        below = by.index("l", [ONE], [state])
        return by.product(self.birth(by, below - 1) / self.death(by, below), below, ONE, state)

    def weights(self, by: Calculus, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        return by.series(lambda j: self.weight(by, j), [first], [last], "j")

    def stationary(self, by: Calculus, state: sp.Expr) -> sp.Expr:
        return self.weight(by, state) / by.ask(self.weights, ZERO, self.top)

    def up_and_down(self, by: Calculus, t: sp.Expr | None) -> Tails:
        if t is not None:
            raise only_at_a_fixed_size("the availability of this chain at a given time", self.top)
        up, down = by.ask(self.weights, ZERO, self.failed_from - 1), by.ask(self.weights, self.failed_from, self.top)
        whole = by.ask(self.weights, ZERO, self.top)
        return Tails(up / whole, down / whole)

    def frequency(self, by: Calculus) -> sp.Expr:
        return self.stationary(by, self.failed_from - 1) * self.birth(by, self.failed_from - 1)

    def up_throughout(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        raise only_at_a_fixed_size("the interval reliability of this chain", self.top)


@described
class BirthDeath(Ladder):
    """Both rates lead out of the state `index`."""

    births: sp.Expr
    deaths: sp.Expr
    index: sp.Dummy

    def birth(self, by: Calculus, state: sp.Expr) -> sp.Expr:
        return nodes.replaced(self.births, {self.index: state})

    def death(self, by: Calculus, state: sp.Expr) -> sp.Expr:
        return nodes.replaced(self.deaths, {self.index: state})


@described
class Group(Ladder):
    """`top` units, of which the state counts those that have failed. The cold spares are used up first."""

    running: sp.Expr
    warm: sp.Expr
    crews: sp.Expr
    rate: sp.Expr
    warm_rate: sp.Expr
    repair_rate: sp.Expr

    def birth(self, by: Calculus, state: sp.Expr) -> sp.Expr:
        whole = self.top - state
        waiting = by.least(self.warm, by.greatest(ZERO, whole - self.running)) if self.warm != 0 else ZERO
        return self.rate * by.least(self.running, whole) + self.warm_rate * waiting

    def death(self, by: Calculus, state: sp.Expr) -> sp.Expr:
        return self.repair_rate * (state if self.crews == self.top else by.least(self.crews, state))
