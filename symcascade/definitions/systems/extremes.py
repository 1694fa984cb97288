"""Bounds for structures of ageing parts, from the two extreme laws of a given mean: the constant and the exponential.

An ageing life lies between them in the convex order. The least of several lives is concave in each, and the greatest is
convex. So a series lasts longest on average with constant lives and shortest with exponential ones, and a parallel
group the other way round (Gnedenko and Ushakov, 1995, 5.3). Neither holds for other structures, but any one outlasts
each of its paths, and none of its cuts.
"""

from __future__ import annotations

from collections import Counter
from functools import cached_property

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.definitions.calculus import Calculus
from symcascade.definitions.description import Description, described, substituted
from symcascade.definitions.laws.finite import Chance
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.measures import Measures
from symcascade.definitions.systems.ageing import Ageing
from symcascade.definitions.systems.bounds import paths_or_cuts
from symcascade.definitions.systems.structures import Copies, Threshold
from symcascade.definitions.systems.system import System, as_law
from symcascade.definitions.systems.unlike import Unlike
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Run

_MOST_RIVALS = 200


def _is_parallel(system: System) -> bool:
    """Whether any one part is enough."""
    if isinstance(system, Copies | Unlike):
        return system.k == 1 and _is_parallel(system.one)
    structure, leaves = system.layout
    everything = range(len(leaves.parts))
    if not all(_is_parallel(part) for part in leaves.parts if isinstance(part, System)):
        return False
    return all(structure.holds([v == working for v in everything]) for working in structure.variables)


def _with_extremes(system: System, steady: bool) -> System:
    return substituted(system, {part: part.extreme(steady) for part in system.elements if isinstance(part, Ageing)})


@described
class MeanBound(Description):
    system: System
    upper: bool

    @cached_property
    def is_sharp(self) -> bool:
        return self.system.is_series or _is_parallel(self.system)

    @cached_property
    def rivals(self) -> list[Law]:
        """Laws whose means are all bounds."""
        if self.is_sharp:
            return [_with_extremes(self.system, steady=self.system.is_series == self.upper)]
        parts = self.system.layout[1].parts
        lives = [part.extreme(steady=False) if isinstance(part, Ageing) else as_law(part) for part in parts]
        groups = [tuple(lives[part] for part in members) for members in paths_or_cuts(self.system, not self.upper)]
        distinct = {frozenset(Counter(group).items()): group for group in groups}
        what = f"the number of unlike minimal {'cuts' if self.upper else 'paths'}"
        limits.within(len(distinct), _MOST_RIVALS, what, "integrate lower_bound(t) or upper_bound(t) instead")
        if self.upper:  # a plain probability may last for ever, and then its cut says nothing
            distinct = {key: group for key, group in distinct.items() if not any(map(_is_a_chance, group))}
        if not distinct:
            raise InputError("the mean has no upper bound: there is a chance of never failing")
        return [Threshold(1 if self.upper else len(group), group) for group in distinct.values()]

    def bound(self, by: Calculus) -> sp.Expr:
        each = [by.ask(Measures(law).moment, sp.S.One) for law in self.rivals]
        return by.least(*each) if self.upper else by.greatest(*each)

    def simulate_bound(self, run: Run) -> Estimate:
        each = [Measures(law).simulate_moment(run, sp.S.One) for law in self.rivals]
        return (min if self.upper else max)(each, key=lambda estimate: estimate.value)


def _is_a_chance(law: Law) -> bool:
    return isinstance(law, Chance) and law.p != 0
