"""A structure of independent parts: as a law, as something that is repaired, and in a simulation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import product

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError, LimitError
from symcascade.definitions.calculus import ONE, ZERO, Calculus, Tails
from symcascade.definitions.description import Description, described
from symcascade.definitions.indices import only_at_a_fixed_size
from symcascade.definitions.laws.absorption import Absorption
from symcascade.definitions.laws.finite import Chance
from symcascade.definitions.laws.law import ByTails, Law
from symcascade.definitions.laws.support import Support, united
from symcascade.definitions.repair.repairable import Dynamics, Repairable
from symcascade.definitions.repair.unit import RepairableUnit
from symcascade.definitions.systems.ageing import Ageing
from symcascade.definitions.systems.layout import Arrangement, Leaves
from symcascade.definitions.systems.weighing import birnbaum
from symcascade.markov.process import Process, explored
from symcascade.simulation.courses import Combination, Course, Once
from symcascade.simulation.run import Floats, Run
from symcascade.simulation.structures import lasting
from symcascade.structures.boolean import AtLeast, Structure, Variable, postorder

# How a measure sees a part that is no structure: the chances that it works and that it does not.
View = Callable[[Description], Tails]
# The same in a simulation: so many of its lives, or of its states.
Draws = Callable[[Description, int], Floats]
_JOINT_STATES = 512
# A simulation holds at most so many of the parts' draws at once.
_DRAWS_AT_ONCE = 4_000_000


@described
class System(ByTails, Repairable, Arrangement):
    """It is a law, and so a part of larger systems. Its `RepairableUnit` parts are mended while it runs."""

    @cached_property
    def layout(self) -> tuple[Structure, Leaves]:
        leaves = Leaves()
        return self.compose(leaves), leaves

    @property
    def count(self) -> sp.Expr:
        """The number of its leaves, or of the members of a group."""
        return sp.Integer(len(self.layout[1].parts))

    @cached_property
    def elements(self) -> list[Description]:
        """Its parts that are no structures, with one for all the copies in a group."""
        return [e for part in self.layout[1].parts for e in (part.elements if isinstance(part, System) else [part])]

    @cached_property
    def is_series(self) -> bool:
        structure, leaves = self.layout
        if not all(part.is_series for part in leaves.parts if isinstance(part, System)):
            return False
        gates = [gate for gate in postorder(structure) if not isinstance(gate, Variable)]
        if all(isinstance(gate, AtLeast) and gate.k == len(gate.children) for gate in gates):
            return True
        everything = range(len(leaves.parts))
        return not any(structure.holds([v != failed for v in everything]) for failed in structure.variables)

    def seen(self, by: Calculus, view: View) -> Tails:
        structure, leaves = self.layout
        return by.chances(structure, seen_leaves(by, leaves, view), leaves.labels)

    def flow(self, by: Calculus, view: View, rate: Callable[[Description], sp.Expr]) -> sp.Expr:
        """The rate at which it fails: each leaf's rate, times the chance that the leaf is decisive."""
        structure, leaves = self.layout
        seen, total = seen_leaves(by, leaves, view), []
        for v in structure.variables:
            part = leaves.parts[v]
            own = part.flow(by, view, rate) if isinstance(part, System) else rate(part)
            if own != 0:
                total.append(own * birnbaum(by, structure, v, seen, leaves.labels))
        return sp.Add(*total)

    def simulated(self, run: Run, size: int, draws: Draws) -> Floats:
        structure, leaves = self.layout
        if not leaves.parts:
            return np.full(size, np.inf if structure.holds([]) else 0.0)
        batch = max(1, _DRAWS_AT_ONCE // max(1, len(leaves.parts)))
        sizes = [min(batch, size - start) for start in range(0, size, batch)]
        return np.concatenate([lasting(run, structure, drawn_leaves(run, leaves, n, draws)) for n in sizes])

    # As a law.

    @cached_property
    def mended(self) -> Law | None:
        """The life of a redundant structure whose units are mended while it runs. Their laws alone do not fix it."""
        if not self.holds_repair or self.is_series:
            return None
        require_plain_repair(self.elements)
        process, down = self._joint(lambda part: part.dynamics if isinstance(part, RepairableUnit) else _once(part))
        return Absorption(process.stopped(down))

    @property
    def phases(self) -> Process | None:
        if self.constant_hazard is not None:
            return Process(2, {(0, 1): self.constant_hazard}, {0: ONE})
        return self.mended.phases if self.mended else None

    @cached_property
    def constant_hazard(self) -> sp.Expr | None:
        structure, leaves = self.layout
        rates = [as_law(leaves.parts[v]).constant_hazard for v in structure.variables]
        return sp.Add(*rates) if None not in rates and self.is_series else None

    def lowest(self, by: Calculus) -> sp.Expr:
        return ZERO

    def masses_beyond(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return sp.Add(*(by.ask(as_law(part).masses_beyond, x) for part in dict.fromkeys(self.elements)))

    def support(self, by: Calculus) -> Support:
        if self.mended:
            return by.support(self.mended)
        structure, leaves = self.layout
        if not leaves.parts:
            return by.support(Chance(sp.Integer(int(structure.holds([])))))
        each = [by.support(as_law(part)) for part in leaves.parts]
        bounds: dict[int, Support] = {}
        for gate in postorder(structure):
            children = [bounds[id(child)] for child in gate.children]
            bounds[id(gate)] = each[gate.number] if isinstance(gate, Variable) else _bounds(by, gate, children)
        whole = bounds[id(structure)]
        has_density = any(support.has_density for support in each) and not by.at_most(whole.high, whole.low)
        places = united(by, (place for support in each for place in support.places))
        return Support(whole.low, whole.high, has_density, places, structure.holds([s.endless for s in each]))

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        if self.mended:
            return by.tails(self.mended, x, left)
        return self.seen(by, lambda part: by.tails(as_law(part), x, left))

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        if self.mended:
            return by.density(self.mended, x)
        return self.flow(by, lambda part: by.tails(as_law(part), x), lambda part: by.density(as_law(part), x))

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        """Leaves that fail together at x are taken one after another, and one of them is the last straw."""
        if self.mended:
            return by.mass(self.mended, x)
        structure, leaves = self.layout
        laws, total = list(map(as_law, leaves.parts)), []
        for v in structure.variables:
            if (own := by.mass(laws[v], x)) != 0:
                seen = [by.tails(law, x, left=other > v) for other, law in enumerate(laws)]
                total.append(own * birnbaum(by, structure, v, seen, leaves.labels))
        return sp.Add(*total)

    def never(self, by: Calculus) -> sp.Expr:
        if self.mended:
            return by.never(self.mended)
        return self.seen(by, lambda part: by.tails(as_law(part), sp.oo, left=True)).survival

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        return by.moment(self.mended, r) if self.mended else super().moment(by, r)

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        return by.transform(self.mended, s) if self.mended else super().transform(by, s)

    def require_finite(self, by: Calculus) -> None:
        if all(isinstance(part, Chance) for part in self.elements):
            raise InputError("a system of plain probabilities has no lifetime; give its parts laws")
        super().require_finite(by)

    def draw(self, run: Run, size: int) -> Floats:
        return self.draw_up_to(run, size, np.inf)

    def draw_up_to(self, run: Run, size: int, horizon: float) -> Floats:
        if self.holds_repair and not self.is_series:
            require_plain_repair(self.elements)
            return self.combined_course(run, size, lambda part: _mended_course(run, part, size)).first_failure(horizon)
        return self.simulated(run, size, lambda part, n: as_law(part).draw_up_to(run, n, horizon))

    # As something that is repaired.

    def up_and_down(self, by: Calculus, t: sp.Expr | None) -> Tails:
        require_plain_repair(self.elements)

        def view(part: Description) -> Tails:
            if t is None or isinstance(part, Repairable):
                return by.ask(_repairable(part).up_and_down, t)
            return by.tails(as_law(part), t)

        return self.seen(by, view)

    def frequency(self, by: Calculus) -> sp.Expr:
        return self.flow(
            by,
            lambda part: by.ask(_repairable(part).up_and_down, None),
            lambda part: by.ask(_repairable(part).frequency),
        )

    def up_throughout(self, by: Calculus, t: sp.Expr) -> sp.Expr:
        if self.is_series:

            def view(part: Description) -> Tails:
                up = by.ask(_repairable(part).up_throughout, t)
                return Tails(up, 1 - up)

            return self.seen(by, view).survival
        dynamics = self._joint(lambda part: _repairable(part).dynamics)
        if len(dynamics.process.closed_classes) > 1:
            raise InputError("the stationary law of this structure is not unique")
        return dynamics.up_throughout(by, t)

    def course(self, run: Run, size: int, steady: bool) -> Course:
        def of(part: Description) -> Course:
            return part.course(run, size, steady) if isinstance(part, Repairable) else Once(run, as_law(part), size)

        return self.combined_course(run, size, of)

    def combined_course(self, run: Run, size: int, of: Callable[[Description], Course]) -> Course:
        structure, parts = self.simulated_layout(run)
        courses = [part.combined_course(run, size, of) if isinstance(part, System) else of(part) for part in parts]
        return Combination(run, structure, courses)

    def simulated_layout(self, run: Run) -> tuple[Structure, list[Description]]:
        return self.layout[0], self.layout[1].parts

    def _joint(self, dynamics: Callable[[Description], Dynamics | None]) -> Dynamics:
        """The chain whose state lists those of all the leaves."""
        structure, leaves = self.layout
        if groups := [part for part in leaves.parts if isinstance(part, System)]:
            raise only_at_a_fixed_size("with redundancy and repair, this measure", *(group.count for group in groups))
        each = [found for part in leaves.parts if not isinstance(part, System) and (found := dynamics(part))]
        if len(each) < len(leaves.parts):
            raise InputError(
                "with redundancy and repair this measure needs a Markov model, so every life and repair time must be "
                "exponential, Erlang or a mixture of them; for a pair with other laws, see RepairablePair"
            )
        if sp.prod(process.size for process, _ in each) > _JOINT_STATES:
            raise LimitError(f"the parts' joint chain is past the limit of {_JOINT_STATES} states; see RepairableGroup")

        def moves(state: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], sp.Expr]]:
            for leaf, (process, _) in enumerate(each):
                for (i, j), rate in process.moves.items():
                    if i == state[leaf]:
                        yield (*state[:leaf], j, *state[leaf + 1 :]), rate

        starts = product(*(process.start.items() for process, _ in each))
        start = {tuple(i for i, _ in pairs): sp.Mul(*(w for _, w in pairs)) for pairs in starts}
        joint, states = explored(start, moves)
        works = [[i not in down for i, (_, down) in zip(state, each, strict=True)] for state in states]
        return Dynamics(joint, {number for number, state in enumerate(works) if not structure.holds(state)})


def seen_leaves(by: Calculus, leaves: Leaves, view: View) -> list[Tails]:
    distinct = dict.fromkeys(leaves.parts)
    seen = {part: part.seen(by, view) if isinstance(part, System) else view(part) for part in distinct}
    return [seen[part] for part in leaves.parts]


def drawn_leaves(run: Run, leaves: Leaves, size: int, draws: Draws) -> list[Floats]:
    return [
        part.simulated(run, size, draws) if isinstance(part, System) else draws(part, size) for part in leaves.parts
    ]


def as_law(part: Description) -> Law:
    if isinstance(part, Ageing):
        raise InputError("a structure with an Ageing part has only bounds, such as lower_bound(t) and mean_bound(side)")
    assert isinstance(part, Law)
    return part


def require_plain_repair(parts: list[Description]) -> None:
    """Refuse a part whose repair would count here, and is out of sight within another law."""
    if any(part.holds_repair and not isinstance(part, RepairableUnit) for part in parts):
        raise InputError(
            "a RepairableUnit inside Standby, Reduced, Mixture or the like counts by its first life alone, so its "
            "repair would be lost here; put that law inside the unit, as in RepairableUnit(Reduced(life, 2), repair)"
        )


def _repairable(part: Description) -> Repairable:
    if not isinstance(part, Repairable):
        raise InputError("a part is never repaired; for availability each part must be a RepairableUnit or a chain")
    return part


def _once(part: Description) -> Dynamics | None:
    phases = as_law(part).phases
    return None if phases is None else Dynamics(phases, {phases.last})


def _mended_course(run: Run, part: Description, size: int) -> Course:
    return part.course(run, size, steady=False) if isinstance(part, RepairableUnit) else Once(run, as_law(part), size)


def _bounds(by: Calculus, gate: Structure, children: list[Support]) -> Support:
    """The ends between which a gate's finite lives lie, and whether it may be endless."""
    if not children:  # a group of no parts
        return Support(ZERO, ZERO, endless=gate.holds([]))
    lows, highs = [child.low for child in children], [child.high for child in children]
    k = gate.k if isinstance(gate, AtLeast) else None
    low = by.greatest(*lows) if k == 1 else by.least(*lows)
    certain = [child.high for child in children if not child.endless]
    bounded = [high for high in certain if high != sp.oo]
    if k == len(children) and certain:
        return Support(low, by.least(*certain))
    if k is not None and len(children) - len(bounded) < k:  # too few are left once the bounded ones are gone
        return Support(low, by.greatest(*bounded))
    return Support(low, by.greatest(*highs), endless=len(certain) < len(children))
