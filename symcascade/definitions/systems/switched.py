"""Spares behind a switch that has a life of its own (Gnedenko and Ushakov, 1995, 3.6.1).

The parts take over in order. A changeover at time y works if the switch outlasts y, and otherwise ends the group's
life. With a sure switch the first j parts would last Y_j: the sum of their lives if they wait cold, and the greatest if
they wait hot. The group lasts Y_j for the first j at which the switch has failed by then, or else for the last.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import product

import numpy as np
import sympy as sp

from symcascade.definitions.calculus import ONE, ZERO, Calculus, Tails
from symcascade.definitions.description import described
from symcascade.definitions.laws.law import ByTails, Law
from symcascade.definitions.laws.sums import MOST_PHASES, total
from symcascade.definitions.laws.support import Support, below, united
from symcascade.definitions.laws.transforms import HIGHEST_ORDER
from symcascade.definitions.systems.structures import Threshold
from symcascade.markov.process import Process, explored
from symcascade.simulation.run import Floats, Run, added, exceeds

# The parts that are left, each with its phase once it has started; and the phase of the switch, or None once it failed.
State = tuple[tuple[tuple[Process, int | None], ...], int | None]
_FAILED: State = (), None


@described
class Switched(ByTails):
    members: tuple[Law, ...]
    switch: Law

    def ideal(self, count: int) -> Law:
        """The life of the first so many parts, with a sure switch."""
        raise NotImplementedError

    def age(self, taken_over: sp.Expr, x: sp.Expr) -> sp.Expr:
        """At time x, that of a part that took over earlier."""
        raise NotImplementedError

    def ending(self, by: Calculus, j: int, x: sp.Expr, as_density: bool) -> sp.Expr:
        """The density, or the mass, of the group's ending at x after j changeovers."""
        raise NotImplementedError

    def extended(self, so_far: Floats, lives: Floats) -> Floats:
        """In a simulation, how long the group lasts with one more part."""
        raise NotImplementedError

    def started(self, count: int) -> int:
        """How many of the parts that are left are ageing."""
        raise NotImplementedError

    @property
    def changeovers(self) -> range:
        return range(1, len(self.members))

    def support(self, by: Calculus) -> Support:
        each = [by.support(self.ideal(j + 1)) for j in range(len(self.members))]
        return Support(
            each[0].low,
            by.greatest(*(support.high for support in each)),
            any(support.has_density for support in each),
            united(by, (place for support in each for place in support.places)),
            each[-1].endless,
        )

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        """Where some part would be at work at x, all turns on the switch at the time when that part took over."""

        def at_work(j: int, switch_failed: bool) -> sp.Expr:
            def given(y: sp.Expr) -> sp.Expr:
                lasts = by.tails(self.members[j], self.age(y, x), left).survival
                return by.tails(self.switch, y)[switch_failed] * lasts

            return by.expect(self.ideal(j), given, below(x, included=not left))

        first, all_spent = by.tails(self.members[0], x, left), by.tails(self.ideal(len(self.members)), x, left)
        return Tails(
            first.survival + sp.Add(*(at_work(j, False) for j in self.changeovers)),
            all_spent.cdf + sp.Add(*(at_work(j, True) for j in self.changeovers)),
        )

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        first = by.density(self.members[0], x) * by.tails(self.switch, x).cdf
        return first + sp.Add(*(self.ending(by, j, x, True) for j in self.changeovers))

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        first = by.mass(self.members[0], x) * by.tails(self.switch, x).cdf
        return first + sp.Add(*(self.ending(by, j, x, False) for j in self.changeovers))

    def last_turn(self, by: Calculus, j: int, y: sp.Expr, x: sp.Expr) -> sp.Expr:
        """The chance that the switch lets part j take over at y, and lets no other do so at x."""
        before = by.tails(self.switch, y)
        if j == len(self.members) - 1:
            return before.survival
        return by.fall(before, by.tails(self.switch, x))

    def reached(self, by: Calculus, j: int, power: int = 0) -> sp.Expr:
        """The chance that changeover j is called for and works, weighted by a power of its time."""
        return by.expect(self.ideal(j), lambda y: y**power * by.tails(self.switch, y).survival)

    def never(self, by: Calculus) -> sp.Expr:
        endless = [j for j in self.changeovers if by.support(self.members[j]).endless]
        later = (by.never(self.members[j]) * by.ask(self.reached, j) for j in endless)
        return by.never(self.members[0]) + sp.Add(*later)

    def masses_beyond(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return sp.Add(*(by.ask(self.ideal(j + 1).masses_beyond, x) for j in range(len(self.members))))

    def draw(self, run: Run, size: int) -> Floats:
        switch, lives = run.draw(self.switch, size), run.draw(self.members[0], size).copy()
        for member in self.members[1:]:
            rows = np.flatnonzero(exceeds(switch, lives))
            lives[rows] = self.extended(lives[rows], run.draw(member, rows.size))
        return lives

    # As a chain, where every law has phases.

    @cached_property
    def phases(self) -> Process | None:
        switch, each = self.switch.phases, [member.phases for member in self.members]
        parts = [process for process in each if process and process.last not in process.start]
        if switch is None or len(parts) < len(each) or self._most_states(parts, switch) > 4 * MOST_PHASES:
            return None
        starts: dict[State, sp.Expr] = {}
        for phase, chance in switch.start.items():
            left = tuple((process, None) for process in parts)
            for state, weight in self._begun((left, None if phase == switch.last else phase)):
                starts[state] = starts.get(state, ZERO) + chance * weight
        joint, states = explored(starts, partial(self._moves, switch))
        if _FAILED not in states or len(states) > MOST_PHASES:
            return None
        return joint.stopped({states.index(_FAILED)})

    def _most_states(self, parts: list[Process], switch: Process) -> int:
        if self.started(len(parts)) == 1 or (len(set(parts)) == 1 and parts[0].last == 1):
            return switch.size * sum(process.last for process in parts)
        return switch.size * int(sp.prod(process.size for process in parts))

    def _begun(self, state: State) -> Iterator[tuple[State, sp.Expr]]:
        """With a first phase for each part that starts now. Behind a failed switch, the spares no longer count."""
        left, switch = state
        left = left[:1] if switch is None else left
        count = self.started(len(left))
        choices = [process.start.items() if phase is None else [(phase, ONE)] for process, phase in left[:count]]
        for chosen in product(*choices):
            running = tuple((process, phase) for (process, _), (phase, _) in zip(left, chosen, strict=False))
            yield (running + left[count:], switch if len(left) > 1 else None), sp.Mul(*(w for _, w in chosen))

    def _moves(self, switch: Process, state: State) -> Iterator[tuple[State, sp.Expr]]:
        left, switch_phase = state
        after: list[tuple[State, sp.Expr]] = [
            ((left, None if j == switch.last else j), rate)
            for (i, j), rate in switch.moves.items()
            if i == switch_phase
        ]
        for place, (process, phase) in enumerate(left):
            for (i, j), rate in process.moves.items():
                if i == phase:
                    moved = () if j == process.last else ((process, j),)
                    after.append((((*left[:place], *moved, *left[place + 1 :]), switch_phase), rate))
        for following, rate in after:
            yield from ((begun, rate * chance) for begun, chance in self._begun(following))


@described
class ColdSwitched(Switched):
    def ideal(self, count: int) -> Law:
        return total(*self.members[:count])

    def age(self, taken_over: sp.Expr, x: sp.Expr) -> sp.Expr:
        return x - taken_over

    def ending(self, by: Calculus, j: int, x: sp.Expr, as_density: bool) -> sp.Expr:
        earlier, part, turn = self.ideal(j), self.members[j], partial(self.last_turn, by, j)
        if not as_density:
            return earlier.over_masses(by, lambda y: by.mass(part, x - y) * turn(y, x), below(x))
        spread = by.expect(earlier, lambda y: by.density(part, x - y) * turn(y, x), below(x))
        return spread + part.over_masses(by, lambda life: by.density(earlier, x - life) * turn(x - life, x), below(x))

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        """A part that takes over at y adds (y + X)^r − y^r, and whether it does so is independent of its life X."""
        if not r.is_Integer or r > HIGHEST_ORDER:
            return super().moment(by, r)
        later = (
            sp.binomial(r, i) * by.moment(self.members[j], i) * by.ask(self.reached, j, int(r) - i)
            for j in self.changeovers
            for i in range(1, int(r) + 1)
        )
        return by.moment(self.members[0], r) + sp.Add(*later)

    def extended(self, so_far: Floats, lives: Floats) -> Floats:
        return added(so_far, lives)

    def started(self, count: int) -> int:
        return 1


@described
class HotSwitched(Switched):
    """The switch passes over the spares that have failed."""

    def ideal(self, count: int) -> Law:
        return self.members[0] if count == 1 else Threshold(1, self.members[:count])

    def age(self, taken_over: sp.Expr, x: sp.Expr) -> sp.Expr:
        return x

    def ending(self, by: Calculus, j: int, x: sp.Expr, as_density: bool) -> sp.Expr:
        earlier, part, at = self.ideal(j), self.members[j], by.density if as_density else by.mass
        found = at(part, x)
        if found != 0:
            found *= by.expect(earlier, lambda y: self.last_turn(by, j, y, x), below(x, included=False))
        if j == len(self.members) - 1:  # the switch still works, and finds no part that does
            found += at(earlier, x) * by.tails(self.switch, x).survival * by.tails(part, x).cdf
        return found

    def extended(self, so_far: Floats, lives: Floats) -> Floats:
        return np.maximum(so_far, lives)

    def started(self, count: int) -> int:
        return count
