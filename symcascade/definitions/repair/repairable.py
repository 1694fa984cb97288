"""Whatever fails and is repaired: a chain, a unit, or a structure of them."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import Calculus, Tails
from symcascade.definitions.description import Description, described
from symcascade.markov.process import Process, ones
from symcascade.simulation import estimates
from symcascade.simulation.courses import Course
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Run


class Dynamics(NamedTuple):
    """A Markov process, and the states in which it is down."""

    process: Process
    down: set[int]

    @property
    def rewards(self) -> tuple[dict[int, sp.Expr], dict[int, sp.Expr]]:
        """1 in each state that is up; 1 in each that is down."""
        return ones(i for i in range(self.process.size) if i not in self.down), ones(sorted(self.down))

    def up_and_down(self, by: Calculus, t: sp.Expr | None) -> Tails:
        if t is None:
            return Tails(*by.stationary(self.process, *self.rewards))
        return Tails(*(by.transient(self.process, reward, t) for reward in self.rewards))

    def up_throughout(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        """π_U exp(Q_UU t) 1: the process started from its stationary law, and stopped when it goes down."""
        up = [i for i in self.process.closed_classes[0] if i not in self.down]
        if not up or not self.down:
            return sp.Integer(int(bool(up)))
        start = dict(zip(up, by.stationary(self.process, *(ones([i]) for i in up)), strict=True))
        stopped = Process(self.process.size, self.process.moves, start).stopped(self.down)
        return by.transient(stopped, ones(range(stopped.last)), t)


@described
class Repairable(Description):
    def up_and_down(self, by: Calculus, t: sp.Expr | None) -> Tails:
        """The chances of being up and down at time t, or in the long run."""
        raise NotImplementedError

    def frequency(self, by: Calculus) -> sp.Expr:
        """The long-run number of failures in unit time."""
        raise NotImplementedError

    def up_throughout(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        """The chance, in the steady state, of being up throughout a span t."""
        raise NotImplementedError

    @property
    def dynamics(self) -> Dynamics | None:
        """The same as a Markov process, if it is one."""
        return None

    def course(self, run: Run, size: int, steady: bool) -> Course:
        """Simulated courses of events, from new or from a random instant of a long history."""
        raise NotImplementedError

    def availability(self, by: Calculus, t: sp.Expr | None, down: bool) -> sp.Expr:
        return by.ask(self.up_and_down, t)[down]

    def simulate_availability(self, run: Run, t: sp.Expr | None, down: bool) -> Estimate:
        course = self.course(run, run.size, steady=t is None)
        return estimates.share((course.up if t is None else course.at(run.number(t))) != down)

    def failure_frequency(self, by: Calculus) -> sp.Expr:
        return by.ask(self.frequency)

    def simulate_failure_frequency(self, run: Run) -> Estimate:
        up_time, down_time, failures = self.course(run, run.size, steady=True).watched()
        return estimates.ratio(run, failures, up_time + down_time)

    def simulate_up_throughout(self, run: Run, t: sp.Expr) -> Estimate:
        span = run.number(t)
        return estimates.share(self.course(run, run.size, steady=True).first_failure(span) > span)

    def mean_period(self, by: Calculus, down: bool) -> sp.Expr:
        """The long-run mean length of a period of working, or of an outage."""
        frequency = by.ask(self.frequency)
        if frequency == 0:
            raise InputError("the mean is infinite or undefined: in the long run there are no failures and repairs")
        return by.ask(self.up_and_down, None)[down] / frequency

    def simulate_mean_period(self, run: Run, down: bool) -> Estimate:
        *times, failures = self.course(run, run.size, steady=True).watched()
        return estimates.ratio(run, times[down], failures)
