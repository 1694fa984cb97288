"""The measures of whatever fails and is repaired: a chain, a unit, or a structure of them."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.rational import simplest
from symcascade.core.errors import InputError
from symcascade.expressions.unsolved import Transient
from symcascade.models.base import TIME, Model, Parameter, measure
from symcascade.models.calculus import collected_in
from symcascade.models.laws.law import Tails
from symcascade.models.process import Process, ones
from symcascade.result import Quantity

# A process, and the states in which it is down.
Dynamics = tuple[Process, set[int]]


class Repairable(Model):
    def _up_and_down(self, t: sp.Expr | None) -> Tails:
        """The chances of being up and down at time t, or in the long run."""
        raise NotImplementedError

    def _frequency(self) -> Quantity:
        raise NotImplementedError

    def _interval(self, t: sp.Expr) -> Quantity:
        raise NotImplementedError

    def _dynamics(self) -> Dynamics | None:
        raise NotImplementedError

    @measure("A(#)", "the availability: the chance of being up at time t, or in the long run", t=TIME)
    def availability(self, t: Parameter = None) -> Quantity:
        return collected_in(self._up_and_down(t)[0], t)

    @measure("U(#)", "the unavailability: the chance of being down at time t, or in the long run", t=TIME)
    def unavailability(self, t: Parameter = None) -> Quantity:
        return collected_in(self._up_and_down(t)[1], t)

    @measure(r"R_{\mathrm{int}}(#)", "the chance, in the steady state, of being up throughout a span t", t=TIME)
    def interval_reliability(self, t: Parameter) -> Quantity:
        return self._interval(t)

    @measure(r"\omega", "the long-run number of failures in unit time")
    def failure_frequency(self) -> Quantity:
        frequency = self._frequency()
        return frequency.restated(simplest(frequency.formula))

    def _per_failure(self, share: Quantity) -> Quantity:
        frequency = self._frequency()
        if frequency.formula == 0:
            raise InputError("the mean is infinite or undefined: in the long run there are no failures and repairs")
        mean = share / frequency
        return mean.restated(simplest(mean.formula))

    @measure(r"\mathrm{MUT}", "the long-run mean length of a period of working")
    def mean_up_time(self) -> Quantity:
        return self._per_failure(self._up_and_down(None)[0])

    @measure(r"\mathrm{MDT}", "the long-run mean length of an outage")
    def mean_down_time(self) -> Quantity:
        return self._per_failure(self._up_and_down(None)[1])


def up_throughout(dynamics: Dynamics, t: sp.Expr) -> Quantity:
    """π_U exp(Q_UU t) 1: the process started from its stationary law, and stopped when it goes down."""
    process, down = dynamics
    up = [i for i in process.closed_classes[0] if i not in down]
    if not up or not down:
        return Quantity.of(int(bool(up)))
    weights = process.stationary(*(ones([i]) for i in up))

    def from_(start: list[sp.Expr]) -> Process:
        return Process(process.size, process.moves, dict(zip(up, start, strict=True))).stopped(down)

    exact, defined = from_([w.formula for w in weights]), from_([w.definition for w in weights])
    alive = ones(range(exact.last))
    found = exact.transient(alive, t)
    return Quantity(found.formula, defined.node(Transient, alive, t), found.steps)
