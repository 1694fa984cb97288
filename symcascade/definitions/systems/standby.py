"""Cold standby."""

from __future__ import annotations

from functools import cached_property, reduce

import numpy as np
import sympy as sp

from symcascade.definitions.calculus import ZERO
from symcascade.definitions.description import described
from symcascade.definitions.laws.altered import mixture
from symcascade.definitions.laws.counting import Changeovers
from symcascade.definitions.laws.finite import constant
from symcascade.definitions.laws.law import Delegating, Law
from symcascade.definitions.laws.sums import WRITTEN_COPIES, RandomSum, repeated, total
from symcascade.definitions.repair.pair import RepairablePair
from symcascade.simulation.run import Floats, Run, added
from symcascade.simulation.sampling import by_rank


@described
class Standby(Delegating):
    """Spares that are used in order, each of them `copies` times. A changeover succeeds with probability `switch`."""

    spares: tuple[Law, ...]
    copies: sp.Expr
    switch: sp.Expr

    @cached_property
    def law(self) -> Law:
        if self.switch == 1:
            return total(*self.spares) if self.copies == 1 else repeated(self.spares[0], self.copies)
        if not (self.copies.is_Integer and self.copies <= WRITTEN_COPIES):
            return RandomSum(Changeovers(self.copies, self.switch), self.spares[0])

        def backed(later: Law, part: Law) -> Law:
            return total(part, mixture((self.switch, later), (1 - self.switch, constant(ZERO))))

        return reduce(backed, reversed(self.spares * int(self.copies)))

    def draw(self, run: Run, size: int) -> Floats:
        switch, lives, rows = run.number(self.switch), np.zeros(size), np.arange(size)
        for turn in range(run.count(self.copies) * len(self.spares)):
            if turn:
                rows = rows[run.choose([switch, 1 - switch], rows.size) == 0]
            lives[rows] = added(lives[rows], run.draw(self.spares[turn % len(self.spares)], rows.size))
        return lives

    def draw_up_to(self, run: Run, size: int, horizon: float) -> Floats:
        return run.draw(self, size)

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        return by_rank(run, self, hazards)


@described
class MendedPair(RepairablePair):
    """Two like repairable units in standby. Their repair would go on after the pair had failed."""

    @cached_property
    def holds_repair(self) -> bool:
        return True
