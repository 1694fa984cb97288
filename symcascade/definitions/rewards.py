"""A reward that a chain earns at a rate that depends on its state (Gnedenko and Ushakov, 1995, 8.3)."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ONE, ZERO, Calculus
from symcascade.definitions.chains import Chain
from symcascade.definitions.description import Description, described
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import ChainNode
from symcascade.markov.process import Process, Vector
from symcascade.markov.rewards import sampled
from symcascade.simulation import estimates
from symcascade.simulation.courses import Walk
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Run


@described
class Reward(Description):
    """`rates` is (state, rate). A step earns the rate of the state that it leaves."""

    chain: Chain
    rates: tuple[tuple[int, sp.Expr], ...]

    @property
    def subject(self) -> Description:
        return self.chain

    @cached_property
    def vector(self) -> Vector:
        return {state: rate for state, rate in self.rates if rate != 0}

    def up_to(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        """The chain runs on through its failed states."""
        groups = _by_signs(by, self.vector) if t != 0 else {}
        return sp.Add(*(outside * self._by_ticks(by, part, t) for outside, part in groups.items()))

    def _by_ticks(self, by: Calculus, reward: Vector, t: sp.Expr) -> sp.Expr:
        larger, noted, at, factor = sampled(self.chain.process, reward, t)
        return factor * by.transient(larger, noted, at)

    def in_its_own_states(self, by: Calculus, t: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        """Each transient of the larger process, as it is to be shown: in terms of the chain that the user gave."""
        shown = {}
        for part in _by_signs(by, self.vector).values():
            ticked = self._by_ticks(by, part, t)
            for node in nodes.parts(ticked, ChainNode)[:1]:
                shown[node] = Reward(self.chain, tuple(part.items())).rate_by_rate(by, t) * node / ticked
        return shown

    def rate_by_rate(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        """The same as a reader would define it, which costs a transient at every time."""
        process = self.chain.process
        if process.discrete:
            j = by.index("j", [ZERO])
            return by.total(by.transient(process, self.vector, j), j, ZERO, t - 1)
        return by.integral(lambda u: by.transient(process, self.vector, u), [ZERO], [t], "u")

    def simulate_up_to(self, run: Run, t: sp.Expr) -> Estimate:
        return self._simulated(run, set(), run.number(t))

    @cached_property
    def ends(self) -> set[int]:
        """The states that are failed or absorb, and those of closed classes in which there is nothing more to earn."""
        process, names = self.chain.process, self.chain.names
        ends = set(self.chain.failed) | (set(range(process.size)) - {i for i, j in process.moves if i != j})
        live = set(process.live(ends))
        for members in process.closed_classes:
            if live.issuperset(members):
                if earning := sorted(self.vector.keys() & members):
                    raise InputError(
                        f"the reward has no end: from state {names[earning[0]]!r} the chain never fails and is never "
                        "absorbed; give a time, or list the states that end it in failed="
                    )
                ends.update(members)
        return ends

    @cached_property
    def until_the_end(self) -> tuple[Process, Vector]:
        process = self.chain.process
        reward = {i: self.vector[state] for i, state in enumerate(process.live(self.ends)) if state in self.vector}
        return process.stopped(self.ends), reward

    def in_all(self, by: Calculus) -> sp.Expr:
        stopped, reward = self.until_the_end
        return sp.Add(*(outside * by.accumulated(stopped, part) for outside, part in _by_signs(by, reward).items()))

    def simulate_in_all(self, run: Run) -> Estimate:
        return self._simulated(run, self.ends, np.inf)

    def _simulated(self, run: Run, ends: set[int], horizon: float) -> Estimate:
        process = self.chain.process
        rates = np.array([run.number(self.vector.get(state, ZERO)) for state in range(process.size)])
        walk = Walk(run, process, ends, run.size)
        earned, now, rows = np.zeros(run.size), np.zeros(run.size), np.flatnonzero(walk.up)
        while rows.size:
            until = np.minimum(walk.until[rows], horizon)
            earned[rows] += rates[walk.state[rows]] * (until - now[rows])
            now[rows] = until
            rows = rows[until < horizon]
            walk.step(rows)
            rows = rows[walk.up[rows]]
        return estimates.mean(run, earned)


def _by_signs(by: Calculus, reward: Vector) -> dict[sp.Expr, dict[int, sp.Expr]]:
    """A chain's methods take rewards that are not negative, so each rate that may be a cost stands outside one."""
    groups: dict[sp.Expr, dict[int, sp.Expr]] = {}
    for state, rate in reward.items():
        outside = ONE if by.nonnegative(rate) else -ONE if by.nonnegative(-rate) else rate
        groups.setdefault(outside, {})[state] = rate / outside
    return groups
