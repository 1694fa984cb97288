"""Bounds on a structure's reliability from its minimal paths and cuts (Gnedenko and Ushakov, 1995, 9.2).

Each is the reliability of a simpler structure: paths in parallel or cuts in series, each with parts of its own. With
all the paths that is Esary and Proschan's upper bound, and with all the cuts their lower one. With paths that share no
part it is Litvak and Ushakov's lower bound, and with such cuts their upper one.
"""

from __future__ import annotations

from itertools import count

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import Calculus, Tails
from symcascade.definitions.description import Description, described
from symcascade.definitions.systems.ageing import Ageing
from symcascade.definitions.systems.measures import at_time, states_at
from symcascade.definitions.systems.system import System
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Flags, Run
from symcascade.structures.boolean import Variable, at_least, without_constants
from symcascade.structures.minimal import minimal_sets

# Sets of parts, by their numbers.
Sets = tuple[tuple[int, ...], ...]


def paths_or_cuts(system: System, paths: bool) -> Sets:
    structure, leaves = system.layout
    if any(isinstance(part, System) for part in leaves.parts):
        raise InputError("this bound is made from minimal paths and cuts, which need a fixed and moderate size")
    return tuple(map(tuple, minimal_sets(without_constants(structure), paths)))


def part_at(by: Calculus, part: Description, t: sp.Expr | None, upper: bool) -> Tails:
    """An ageing part counts by its own bound on that side."""
    if not isinstance(part, Ageing):
        return at_time(by, part, t)
    if t is None:
        raise InputError("this system has ageing parts, so the bound needs a time, as in bound(side, method, t)")
    return by.ask(part.bounds, t, upper)


@described
class BySets(Description):
    """The best of the `choices`, each of which is a collection of `paths`, or else of cuts."""

    system: System
    choices: tuple[Sets, ...]
    paths: bool
    upper: bool

    def bound(self, by: Calculus, t: sp.Expr | None) -> sp.Expr:
        each = [by.ask(self.simpler, sets, t) for sets in self.choices]
        return each[0] if len(each) == 1 else (sp.Min if self.upper else sp.Max)(*each, evaluate=False)

    def seen(self, by: Calculus, part: int, t: sp.Expr | None) -> Tails:
        return part_at(by, self.system.layout[1].parts[part], t, self.upper)

    def simpler(self, by: Calculus, sets: Sets, t: sp.Expr | None) -> sp.Expr:
        numbers = count()
        groups = [[Variable((), next(numbers)) for _ in members] for members in sets]
        gates = [at_least(len(group) if self.paths else 1, group) for group in groups]
        leaves = [self.seen(by, part, t) for members in sets for part in members]
        return by.chances(at_least(1 if self.paths else len(gates), gates), leaves).survival

    def simulate_bound(self, run: Run, t: sp.Expr | None) -> Estimate:
        each = [estimates.share(self._works(run, sets, t)) for sets in self.choices]
        return (min if self.upper else max)(each, key=lambda estimate: estimate.value)

    def _works(self, run: Run, sets: Sets, t: sp.Expr | None) -> Flags:
        """A path occurs if all its parts work, and a cut if all its parts fail."""
        some_occurs = np.zeros(run.size, bool)
        for members in sets:
            occurs = np.ones(run.size, bool)
            for part in members:
                occurs &= self._drawn(run, self.system.layout[1].parts[part], t) == self.paths
            some_occurs |= occurs
        return some_occurs == self.paths

    def _drawn(self, run: Run, part: Description, t: sp.Expr | None) -> Flags:
        if isinstance(part, Ageing):
            return part.extreme_lasts(run, run.size, run.number(t), self.upper)
        return states_at(run, part, run.size, t) > 0
