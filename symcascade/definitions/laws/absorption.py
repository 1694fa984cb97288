"""The time until a Markov process is absorbed."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ALIVE, ZERO, Calculus, Tails
from symcascade.definitions.description import described
from symcascade.definitions.laws.law import ByTails
from symcascade.definitions.laws.support import Point, Support
from symcascade.markov.process import Process, ones
from symcascade.simulation.courses import Walk
from symcascade.simulation.run import Floats, Run

# A moment of a higher order is not found by solving the first-step equations so many times.
_HIGHEST_ORDER = 20


@described
class Absorption(ByTails):
    """The time until a process in continuous time reaches its last state."""

    process: Process

    @property
    def phases(self) -> Process | None:
        return self.process

    @property
    def constant_hazard(self) -> sp.Expr | None:
        process = self.process
        return process.exits.get(0) if process.size == 2 and process.last not in process.start else None

    def support(self, by: Calculus) -> Support:
        process = self.process
        places = (Point(ZERO),) if process.last in process.start else ()
        high = sp.oo if process.exits else ZERO
        return Support(ZERO, high, bool(process.exits), places, endless=bool(process.stuck([process.last])))

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        process = self.process

        def started() -> Tails:
            return Tails(*(by.transient(process, ones(states), x) for states in (range(process.last), [process.last])))

        return by.tails_if_less(ZERO, x, started, ALIVE) if left else by.tails_if_less(x, ZERO, ALIVE, started)

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.if_less(x, ZERO, 0, lambda: by.transient(self.process, self.process.exits, x))

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return self.process.start.get(self.process.last, ZERO) * by.equal(x, ZERO)

    def never(self, by: Calculus) -> sp.Expr:
        stuck = set(self.process.stuck([self.process.last]))
        return entering(by, self.process, stuck, stuck | {self.process.last})

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        if not r.is_Integer or r > _HIGHEST_ORDER:
            return super().moment(by, r)
        return by.accumulated(self.process, ones(range(self.process.last)), int(r)) * sp.factorial(r)

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        return by.accumulated(self.process, self.process.exits, s=s) + by.mass(self, ZERO)

    def require_finite(self, by: Calculus) -> None:
        if by.support(self).endless:
            raise InputError("the mean is infinite: the system may never fail")

    def draw(self, run: Run, size: int) -> Floats:
        return self.draw_up_to(run, size, np.inf)

    def draw_up_to(self, run: Run, size: int, horizon: float) -> Floats:
        return time_to_enter(run, self.process, {self.process.last}, size, horizon)


def entering(by: Calculus, process: Process, targets: set[int], ends: set[int]) -> sp.Expr:
    """The chance that the first of the `ends` to be entered is one of the targets. Some end must be sure to come."""
    flow = process.flow_into(targets)
    reward = {i: flow[state] for i, state in enumerate(process.live(ends)) if state in flow}
    at_once = sp.Add(*(weight for state, weight in process.start.items() if state in targets))
    return at_once + by.accumulated(process.stopped(ends), reward)


def time_to_enter(run: Run, process: Process, targets: set[int], size: int, horizon: float = np.inf) -> Floats:
    """Infinite for a walk that outlasts the horizon, or gets to where no target can be reached."""
    walk = Walk(run, process, targets | set(process.stuck(targets)), size)
    times = walk.first_failure(horizon)
    return np.where(np.isin(walk.state, list(targets)), times, np.inf)
