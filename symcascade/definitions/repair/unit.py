"""One unit that is up and down by turns."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import sympy as sp

from symcascade.definitions.calculus import ZERO, Calculus, Tails
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.law import Delegating, Law
from symcascade.definitions.repair.repairable import Dynamics, Repairable
from symcascade.markov.process import chained, cycled
from symcascade.simulation.courses import Alternating, Course
from symcascade.simulation.run import Floats, Run


@described
class RepairableUnit(Delegating, Repairable):
    """New at time 0. As a law, it is its first life. Where it is a Markov process, that is its definition."""

    life: Law
    repair: Law

    @property
    def law(self) -> Law:
        return self.life

    @cached_property
    def holds_repair(self) -> bool:
        return True

    @cached_property
    def dynamics(self) -> Dynamics | None:
        up, down = self.life.phases, self.repair.phases
        if up is None or down is None or up.last in up.start or down.last in down.start:
            return None
        process = cycled(chained(up, down))
        return None if process is None else Dynamics(process, set(range(up.last, process.size)))

    def up_and_down(self, by: Calculus, t: sp.Expr | None) -> Tails:
        if t is None:
            self._require_cycles(by)
        return self.dynamics.up_and_down(by, t) if self.dynamics else self.up_and_down_by_renewal(by, t)

    def up_and_down_by_renewal(self, by: Calculus, t: sp.Expr | None) -> Tails:
        if t is None:
            life, repair = by.moment(self.life, 1), by.moment(self.repair, 1)
            return Tails(life / (life + repair), repair / (life + repair))

        def image(by: Calculus, s: sp.Dummy, down: bool) -> sp.Expr:
            f, g = by.transform(self.life, s), by.transform(self.repair, s)
            return (f * (1 - g) if down else 1 - f) / ((1 - f * g) * s)

        return Tails(by.inverse(lambda by, s: image(by, s, False), t), by.inverse(lambda by, s: image(by, s, True), t))

    def frequency(self, by: Calculus) -> sp.Expr:
        return 1 / (by.moment(self.life, 1) + by.moment(self.repair, 1))

    def up_throughout(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        self._require_cycles(by)
        return self.dynamics.up_throughout(by, t) if self.dynamics else self.up_throughout_by_renewal(by, t)

    def up_throughout_by_renewal(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        left = by.integral(lambda x: by.tails(self.life, x).survival, [t, ZERO], [sp.oo])
        return left * by.ask(self.frequency)

    def _require_cycles(self, by: Calculus) -> None:
        self.life.require_finite(by)
        self.repair.require_finite(by)

    def course(self, run: Run, size: int, steady: bool) -> Course:
        return Alternating(run, self.life, self.repair, size, steady)


@described
class StoppingSeries(RepairableUnit):
    """Exponential `units` in series, all at rest while one is repaired. That makes one unit, with a mixed repair."""

    units: tuple[RepairableUnit, ...]

    def course(self, run: Run, size: int, steady: bool) -> Course:
        return Alternating(run, _Race(self.units, repairs=False), _Race(self.units, repairs=True), size, steady)


@described
class _Race(Description):
    """In a simulation: the first of the units' lives to end, or the repair of the unit whose life that is."""

    units: tuple[RepairableUnit, ...]
    repairs: bool

    @property
    def fixed_value(self) -> sp.Expr | None:
        return None

    def draw(self, run: Run, size: int) -> Floats:
        lives = np.array([run.draw(unit.life, size) for unit in self.units])
        if not self.repairs:
            return lives.min(axis=0)
        repairs = np.array([run.draw(unit.repair, size) for unit in self.units])
        return repairs[lives.argmin(axis=0), np.arange(size)]
