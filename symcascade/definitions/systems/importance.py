"""How much one named unit, or one basic event, matters to a structure."""

from __future__ import annotations

from functools import cached_property
from typing import TypeAlias

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import Calculus, Tails
from symcascade.definitions.description import Description, described
from symcascade.definitions.systems.layout import Leaves
from symcascade.definitions.systems.measures import at_time, require_no_repair, states_at
from symcascade.definitions.systems.system import System, drawn_leaves, seen_leaves
from symcascade.definitions.systems.weighing import birnbaum, given_state, is_large_tree
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Flags, Floats, Run
from symcascade.simulation.structures import in_a_failed_cut, lasting
from symcascade.structures.boolean import Structure, Variable, at_least, is_coherent, without_constants

Time: TypeAlias = sp.Expr | None


@described
class Importance(Description):
    """Q is the chance that the system has failed, and Q₁ and Q₀ are the same with the unit failed and with it sound."""

    system: System
    name: str

    @cached_property
    def forced(self) -> tuple[Structure, Structure]:
        """The structure with the unit working, and with it failed."""
        return self.system.compose(Leaves({self.name: True})), self.system.compose(Leaves({self.name: False}))

    @property
    def unit(self) -> Structure:
        return self.system.layout[1].named[self.name][1]

    def birnbaum(self, by: Calculus, t: Time) -> sp.Expr:
        """Q₁ − Q₀, which with no negation is the chance that the unit is decisive."""
        (structure, leaves), seen = self.system.layout, self._seen(by, t)
        if isinstance(self.unit, Variable) and is_large_tree(structure, leaves.labels):
            return birnbaum(by, structure, self.unit.number, seen, leaves.labels)
        return (by.decisive if is_coherent(structure) else by.effect)(*self.forced, seen, leaves.labels)

    def criticality(self, by: Calculus, t: Time) -> sp.Expr:
        """(Q₁ − Q₀)·q / Q, where q is the chance that the unit has failed."""
        self._require_its_own_parts()
        return self.birnbaum(by, t) * by.chances(self.unit, self._seen(by, t)).cdf / self._failed(by, t)

    def fussell_vesely(self, by: Calculus, t: Time) -> sp.Expr:
        """The chance that some minimal cut with the unit has failed, given that the system has."""
        seen = self._seen(by, t)
        seen = [*seen, by.chances(self.unit, seen)]
        return by.cut_failed(*self._with_the_unit_whole, seen, self.system.layout[1].labels) / self._failed(by, t)

    def achievement(self, by: Calculus, t: Time) -> sp.Expr:
        """Q₁ / Q."""
        return self._failed(by, t, unit_works=False) / self._failed(by, t)

    def reduction(self, by: Calculus, t: Time) -> sp.Expr:
        """Q / Q₀."""
        if (sound := self._failed(by, t, unit_works=True)) == 0:
            raise InputError(f"the risk reduction worth of '{self.name}' is infinite: without it nothing can fail")
        return self._failed(by, t) / sound

    def _seen(self, by: Calculus, t: Time) -> list[Tails]:
        require_no_repair(self.system, "importance")
        return seen_leaves(by, self.system.layout[1], lambda part: at_time(by, part, t))

    def _failed(self, by: Calculus, t: Time, unit_works: bool | None = None) -> sp.Expr:
        (structure, leaves), seen = self.system.layout, self._seen(by, t)
        if unit_works is not None and isinstance(self.unit, Variable) and is_large_tree(structure, leaves.labels):
            seen = given_state(seen, self.unit.number, unit_works)
        elif unit_works is not None:
            structure = self.forced[not unit_works]
        return by.chances(structure, seen, leaves.labels).cdf

    def _require_its_own_parts(self) -> None:
        if isinstance(self.unit, Variable):
            return
        if any(not set(self.unit.variables).isdisjoint(rest.variables) for rest in self.forced):
            raise InputError(f"this importance needs '{self.name}' to fail on its own, but a part of it is shared")

    @cached_property
    def _with_the_unit_whole(self) -> tuple[Structure, int]:
        """The structure in which the unit is one variable, and that variable. A new one comes after all the leaves."""
        structure, leaves = self.system.layout
        if not is_coherent(structure):
            raise InputError("Fussell-Vesely importance rests on minimal cuts, so it needs a tree without Not or Xor")
        if isinstance(self.unit, Variable):
            return without_constants(structure), self.unit.number
        self._require_its_own_parts()
        (up, down), whole = self.forced, Variable((), len(leaves.parts))
        return without_constants(at_least(1, [at_least(2, [whole, up]), down])), whole.number

    # In a simulation.

    def simulate_birnbaum(self, run: Run, t: Time) -> Estimate:
        sound, failed = self._have_failed(run, t, *self.forced)
        if is_coherent(self.system.layout[0]):
            return estimates.share(failed & ~sound)
        return estimates.mean(run, failed.astype(float) - sound)

    def simulate_criticality(self, run: Run, t: Time) -> Estimate:
        sound, failed, unit, whole = self._have_failed(run, t, *self.forced, self.unit, self.system.layout[0])
        return estimates.ratio(run, (failed.astype(float) - sound) * unit, whole)

    def simulate_fussell_vesely(self, run: Run, t: Time) -> Estimate:
        states = self._states(run, t)
        states.append(lasting(run, self.unit, states))
        structure, variable = self._with_the_unit_whole
        whole = lasting(run, structure, states) == 0
        return estimates.ratio(run, in_a_failed_cut(run, structure, variable, np.array(states) == 0, whole), whole)

    def simulate_achievement(self, run: Run, t: Time) -> Estimate:
        return estimates.ratio(run, *self._have_failed(run, t, self.forced[1], self.system.layout[0]))

    def simulate_reduction(self, run: Run, t: Time) -> Estimate:
        return estimates.ratio(run, *self._have_failed(run, t, self.system.layout[0], self.forced[0]))

    def _states(self, run: Run, t: Time) -> list[Floats]:
        return drawn_leaves(run, self.system.layout[1], run.size, lambda part, size: states_at(run, part, size, t))

    def _have_failed(self, run: Run, t: Time, *structures: Structure) -> list[Flags]:
        """All in the same runs."""
        states = self._states(run, t)
        return [lasting(run, structure, states) == 0 for structure in structures]
