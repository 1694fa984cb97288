"""The measures that read a structure's parts one by one: plain chances, bounds, cuts and effectiveness."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ZERO, Calculus, Tails
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.finite import Chance
from symcascade.definitions.repair.unit import RepairableUnit
from symcascade.definitions.systems.ageing import Ageing
from symcascade.definitions.systems.layout import Leaves
from symcascade.definitions.systems.system import System, as_law, drawn_leaves, require_plain_repair, seen_leaves
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import FEW, Floats, Run, exceeds
from symcascade.simulation.structures import lasting
from symcascade.structures.boolean import Structure, at_least, without_constants


def at_time(by: Calculus, part: Description, t: sp.Expr | None) -> Tails:
    law = as_law(part)
    if t is None and not isinstance(law, Chance):
        by.support(law)  # an event with no probability at all says so
        raise InputError("this system has parts with lifetimes, so the measure needs a time, as in reliability(t)")
    return by.tails(law, ZERO if t is None else t)


def states_at(run: Run, part: Description, size: int, t: sp.Expr | None) -> Floats:
    """1 where a simulated part works at time t, and 0 where it does not."""
    time = 0.0 if t is None else run.number(t)
    return exceeds(as_law(part).draw_up_to(run, size, time), time).astype(float)


@described
class SystemMeasures(Description):
    system: System

    def chance(self, by: Calculus, fails: bool, t: sp.Expr | None) -> sp.Expr:
        """From the states of the parts at one time, which plain probabilities do not need."""
        return self.system.seen(by, lambda part: at_time(by, part, t))[fails]

    def simulate_chance(self, run: Run, fails: bool, t: sp.Expr | None) -> Estimate:
        works = self.system.simulated(run, run.size, lambda part, size: states_at(run, part, size, t)) > 0
        return estimates.share(works != fails)

    def bound(self, by: Calculus, t: sp.Expr, upper: bool) -> sp.Expr:
        require_no_repair(self.system, "a bound")

        def view(part: Description) -> Tails:
            return by.ask(part.bounds, t, upper) if isinstance(part, Ageing) else at_time(by, part, t)

        return self.system.seen(by, view).survival

    def simulate_bound(self, run: Run, t: sp.Expr, upper: bool) -> Estimate:
        def states(part: Description, size: int) -> Floats:
            if isinstance(part, Ageing):
                return part.extreme_lasts(run, size, run.number(t), upper).astype(float)
            return states_at(run, part, size, t)

        return estimates.share(self.system.simulated(run, run.size, states) > 0)

    def cut_count(self, by: Calculus) -> sp.Expr:
        return by.cut_count(without_constants(self.system.layout[0]))


def require_no_repair(system: System, what: str) -> None:
    if system.holds_repair and not system.is_series:
        raise InputError(f"{what} is defined here for structures that are not repaired while they run")


@described
class Modes(Description):
    """Each mode is (score, part), best first. The system earns the best score among the modes that work."""

    modes: tuple[tuple[sp.Expr, Description], ...]

    def layout(self, by: Calculus, t: sp.Expr | None) -> tuple[Sequence[Structure], Sequence[Tails]]:
        leaves = Leaves()
        structures = [leaves.add(part) for _, part in self.modes]

        def view(part: Description) -> Tails:
            require_plain_repair([part])
            return by.ask(part.up_and_down, t) if isinstance(part, RepairableUnit) else at_time(by, part, t)

        return structures, seen_leaves(by, leaves, view)

    def effectiveness(self, by: Calculus, t: sp.Expr | None) -> sp.Expr:
        structures, seen = self.layout(by, t)
        better = [at_least(1, structures[:i]) for i in range(len(structures) + 1)]
        best = (by.decisive(with_it, without, seen) for without, with_it in pairwise(better))
        return sp.Add(*(score * chance for (score, _), chance in zip(self.modes, best, strict=True)))

    def simulate_effectiveness(self, run: Run, t: sp.Expr | None) -> Estimate:
        def states(part: Description, size: int) -> Floats:
            if not isinstance(part, RepairableUnit):
                return states_at(run, part, size, t)
            course = part.course(run, size, steady=t is None)
            return (course.up if t is None else course.at(run.number(t))).astype(float)

        leaves = Leaves()
        structures = [leaves.add(part) for _, part in self.modes]
        drawn = drawn_leaves(run, leaves, run.size, states)
        scores = [
            run.number(s) * (lasting(run, mode, drawn) > 0) for (s, _), mode in zip(self.modes, structures, strict=True)
        ]
        run.incomplete |= any(np.count_nonzero(score) < FEW for score in scores)
        return estimates.mean(run, np.max(scores, axis=0))
