"""Markov chains with named states, in steps and in time."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import Calculus, Tails
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.absorption import Absorption, entering, time_to_enter
from symcascade.definitions.laws.law import Delegating, Law
from symcascade.definitions.repair.repairable import Dynamics, Repairable
from symcascade.markov.process import Process, ones
from symcascade.simulation import estimates
from symcascade.simulation.courses import Course, Walk, long_run_states
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Floats, Run

States = frozenset[int]


@described
class Chain(Description):
    """A process, the names of its states, and those that count as failed."""

    process: Process
    names: tuple[int | str, ...]
    failed: States

    @property
    def down(self) -> set[int]:
        """The failed states, for a measure that needs some."""
        if not self.failed:
            raise InputError("this measure needs failed=[...], the states that count as failure")
        return set(self.failed)

    @cached_property
    def until_failure(self) -> Process:
        return self.process.stopped(self.down)

    def require_absorption(self, targets: Collection[int], what: str) -> None:
        if stuck := self.process.stuck(targets):
            raise InputError(f"the mean is infinite: from state {self.names[stuck[-1]]!r} the chain never {what}")

    def require_one_class(self) -> None:
        classes = self.process.closed_classes
        if len(classes) > 1:
            a, b = (self.names[states[0]] for states in classes[:2])
            raise InputError(f"the stationary law is not unique: states {a!r} and {b!r} lie in separate closed classes")

    def probability(self, by: Calculus, states: States, t: sp.Expr) -> sp.Expr:
        return by.transient(self.process, ones(sorted(states)), t)

    def simulate_probability(self, run: Run, states: States, t: sp.Expr) -> Estimate:
        return estimates.share(~Walk(run, self.process, states, run.size).at(run.number(t)))

    def stationary(self, by: Calculus, states: States) -> sp.Expr:
        self.require_one_class()
        return by.stationary(self.process, ones(sorted(states)))[0]

    def simulate_stationary(self, run: Run, states: States) -> Estimate:
        return estimates.share(~Walk(run, self.process, states, run.size, steady=True).up)

    def long_run(self, by: Calculus, states: States) -> sp.Expr:
        return by.long_run(self.process, ones(sorted(states)))

    def simulate_long_run(self, run: Run, states: States) -> Estimate:
        return estimates.share(np.isin(long_run_states(run, self.process, run.size), list(states)))

    @cached_property
    def absorbing(self) -> set[int]:
        return set(self.failed) | (set(range(self.process.size)) - {i for i, j in self.process.moves if i != j})

    def absorption(self, by: Calculus, targets: States) -> sp.Expr:
        if passing := targets - self.absorbing:
            raise InputError(f"state {self.names[min(passing)]!r} does not absorb; to stop there, list it in failed=")
        # Being stuck for good elsewhere ends the walk as well.
        return entering(by, self.process, set(targets), self.absorbing | set(self.process.stuck(self.absorbing)))

    def simulate_absorption(self, run: Run, targets: States) -> Estimate:
        walk = Walk(run, self.process, self.absorbing | set(self.process.stuck(self.absorbing)), run.size)
        walk.first_failure()
        return estimates.share(np.isin(walk.state, list(targets)))


@described
class DiscreteChain(Chain):
    def lasts(self, by: Calculus, k: sp.Expr, fails: bool) -> sp.Expr:
        """The chance of not having entered a failed state in k steps, or with `fails` of having done so."""
        process = self.until_failure
        return by.transient(process, ones([process.last] if fails else range(process.last)), k)

    def simulate_lasts(self, run: Run, k: sp.Expr, fails: bool) -> Estimate:
        steps = Walk(run, self.process, self.failed, run.size).first_failure(run.number(k))
        return estimates.share(np.isfinite(steps) == fails)

    def mean_steps(self, by: Calculus) -> sp.Expr:
        self.require_absorption(self.absorbing, "is absorbed")
        process = self.process.stopped(self.absorbing)
        return by.accumulated(process, ones(range(process.last)))

    def simulate_mean_steps(self, run: Run) -> Estimate:
        return estimates.mean(run, time_to_enter(run, self.process, self.absorbing, run.size))


@described
class ContinuousChain(Chain, Delegating, Repairable):
    """As a law, the time to first enter a failed state."""

    @cached_property
    def law(self) -> Law:
        return Absorption(self.until_failure)

    def lowest(self, by: Calculus) -> sp.Expr:
        return sp.S.Zero

    def require_finite(self, by: Calculus) -> None:
        self.require_absorption(self.down, "fails")

    def draw(self, run: Run, size: int) -> Floats:
        return self.draw_up_to(run, size, np.inf)

    def draw_up_to(self, run: Run, size: int, horizon: float) -> Floats:
        return time_to_enter(run, self.process, self.down, size, horizon)

    @property
    def dynamics(self) -> Dynamics:
        return Dynamics(self.process, self.down)

    def up_and_down(self, by: Calculus, t: sp.Expr | None) -> Tails:
        dynamics = self.dynamics
        if t is None:
            self.require_one_class()
        return dynamics.up_and_down(by, t)

    def frequency(self, by: Calculus) -> sp.Expr:
        process, down = self.dynamics
        self.require_one_class()
        return by.stationary(process, process.flow_into(down))[0]

    def up_throughout(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        self.require_one_class()
        return self.dynamics.up_throughout(by, t)

    def course(self, run: Run, size: int, steady: bool) -> Course:
        return Walk(run, self.process, self.failed, size, steady)
