"""Lives that go through cycles until one goes wrong: a repairable pair, and a unit whose short outages do no harm."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ONE, Calculus
from symcascade.definitions.description import described
from symcascade.definitions.laws.gamma import exponential
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.support import Support, above, below, multiples, united
from symcascade.definitions.laws.transforms import ByTransform, Kernel, Laplace
from symcascade.markov.process import Process, explored
from symcascade.simulation.run import Floats, Run, exceeds

_FAILED = (-1, -1)
_MOST_STATES = 60


@described
class Cyclic(ByTransform):
    """It ends in the first cycle that goes wrong."""

    @cached_property
    def holds_repair(self) -> bool:
        return False  # its repairs are all within it

    def never_ends(self, by: Calculus) -> str:
        """Why no cycle can go wrong, if that is so."""
        raise NotImplementedError

    def require_finite(self, by: Calculus) -> None:
        if reason := self.never_ends(by):
            raise InputError(f"the mean is infinite: {reason}")
        super().require_finite(by)

    def never(self, by: Calculus) -> sp.Expr:
        return ONE if self.never_ends(by) else super().never(by)

    def draw(self, run: Run, size: int) -> Floats:
        return self.draw_up_to(run, size, np.inf)


@described
class RepairablePair(Cyclic):
    """A working unit, a spare that fails at `spare_rate` while it waits, and one repair crew."""

    life: Law
    repair: Law
    spare_rate: sp.Expr

    @property
    def whole_time(self) -> Law:
        """The time for which both units are whole."""
        rate = self.life.constant_hazard
        return self.life if rate is None else exponential(rate + self.spare_rate)

    def never_ends(self, by: Calculus) -> str:
        life, repair = by.support(self.life), by.support(self.repair)
        in_time = not repair.endless and by.at_most(repair.high, life.low)
        return "every repair ends before the working unit fails" if in_time else ""

    def support(self, by: Calculus) -> Support:
        life = by.support(self.life)
        places = multiples(by, life, sp.Integer(2), sp.oo)
        return Support(2 * life.low, sp.oo, life.has_density, places, life.endless or bool(self.never_ends(by)))

    def composed(self, kernel: Kernel) -> sp.Expr:
        """After a failure, the other unit's life races the repair. A repair that ends just in time wins."""
        if self.never_ends(kernel.by):
            return sp.S.Zero
        first = kernel.of(self.whole_time)
        if isinstance(kernel, Laplace):
            late, again = (kernel.by.ask(self.transform_of_race, kernel.s, won) for won in (False, True))
        else:
            late, again = self.race(kernel, won=False), self.race(kernel, won=True)
        cycle = again * first if self.spare_rate != 0 else again
        return first * late / kernel.one_less(cycle, lambda: kernel.by.ask(self.transform_of_race, sp.S.Zero, False))

    def race(self, kernel: Kernel, won: bool) -> sp.Expr:
        """The time from one start of a repair to the next, if the repair wins, or else to the pair's failure.

        With a warm spare, a race that is won ends with the repair, and both units are then as new.
        """
        by = kernel.by
        if won and self.spare_rate != 0:
            return kernel.weighted(self.repair, lambda y: by.tails(self.life, y).survival)
        return kernel.weighted(self.life, lambda x: by.tails(self.repair, x)[won])

    def transform_of_race(self, by: Calculus, s: sp.Expr, won: bool) -> sp.Expr:
        return self.race(Laplace(by, s), won)

    @cached_property
    def phases(self) -> Process | None:
        life, repair = self.life.phases, self.repair.phases
        if life is None or repair is None or life.last in life.start or life.size * repair.size > _MOST_STATES:
            return None
        idle = repair.last

        def moves(state: tuple[int, int]) -> Iterator[tuple[tuple[int, int], sp.Expr]]:
            age, work = state
            yield from (((age, j), rate) for (i, j), rate in repair.moves.items() if i == work)
            if work == idle and self.spare_rate != 0:
                yield from (((age, j), self.spare_rate * p) for j, p in repair.start.items())
            for (i, j), rate in life.moves.items():
                if i == age and j == life.last and work == idle:
                    yield from (((a, b), rate * p * q) for a, p in life.start.items() for b, q in repair.start.items())
                elif i == age:
                    yield _FAILED if j == life.last else (j, work), rate

        process, states = explored({(age, idle): p for age, p in life.start.items()}, moves)
        return process.stopped([states.index(_FAILED)] if _FAILED in states else [])

    def draw_up_to(self, run: Run, size: int, horizon: float) -> Floats:
        """`fails` is when the working unit will fail, and `ready` is when the other is next fit to take over."""
        spare_rate = run.number(self.spare_rate)
        fails, ready, rows = run.draw(self.life, size), np.zeros(size), np.arange(size)
        while (rows := rows[np.isfinite(fails[rows]) & ~exceeds(fails[rows], horizon)]).size:
            rows = rows[~exceeds(ready[rows], fails[rows])]
            spare_fails = ready[rows] + run.rng.standard_exponential(rows.size) / spare_rate
            changes_over = ~(spare_fails < fails[rows])
            ready[rows] = np.where(changes_over, fails[rows], spare_fails) + run.draw(self.repair, rows.size)
            fails[rows[changes_over]] += run.draw(self.life, int(changes_over.sum()))
        return fails


@described
class Tolerant(Cyclic):
    """A repairable unit, until an outage has lasted longer than `outage`."""

    life: Law
    repair: Law
    outage: sp.Expr

    def never_ends(self, by: Calculus) -> str:
        repair = by.support(self.repair)
        short = not repair.endless and by.at_most(repair.high, self.outage)
        return "no repair takes longer than the tolerated outage" if short else ""

    def support(self, by: Calculus) -> Support:
        life, repair = by.support(self.life), by.support(self.repair)
        steps = replace(life, low=sp.S.Zero, high=sp.oo, places=united(by, life.places + repair.places))
        places = tuple(p.shifted(self.outage) for p in multiples(by, steps, ONE, sp.oo)) if life.places else ()
        endless = life.endless or bool(self.never_ends(by))
        return Support(life.low + self.outage, sp.oo, life.has_density or repair.has_density, places, endless)

    def composed(self, kernel: Kernel) -> sp.Expr:
        if self.never_ends(kernel.by):
            return sp.S.Zero
        life, too_long = kernel.of(self.life), kernel.by.ask(self.repair.chance, above(self.outage))
        cycle = life * kernel.of(self.repair, below(self.outage))
        return life * too_long * kernel.at(self.outage) / kernel.one_less(cycle, lambda: too_long)

    def draw_up_to(self, run: Run, size: int, horizon: float) -> Floats:
        outage, clock, rows = run.number(self.outage), np.zeros(size), np.arange(size)
        while rows.size:
            clock[rows] += run.draw(self.life, rows.size)
            repairs = run.draw(self.repair, rows.size)
            clock[rows] += np.minimum(repairs, outage)
            rows = rows[~exceeds(repairs, outage) & np.isfinite(clock[rows]) & ~exceeds(clock[rows], horizon)]
        return clock
