"""The arrangements: k out of n, groups of copies, named units and networks."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ZERO, Calculus, Tails
from symcascade.definitions.description import Description, described
from symcascade.definitions.ladders import Group
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.support import Support
from symcascade.definitions.repair.unit import RepairableUnit
from symcascade.definitions.systems.layout import Leaves
from symcascade.definitions.systems.system import Draws, System, View
from symcascade.expressions.special import Choose
from symcascade.simulation.run import Floats, Run
from symcascade.simulation.structures import kth_longest
from symcascade.structures.boolean import Connected, Structure, Variable, at_least

# Up to so many copies are separate leaves; more are one leaf, with a binomial law.
_SEPARATE_COPIES = 12
_DRAWS_AT_ONCE = 2_000_000


@described
class Threshold(System):
    """At least k of the members must work."""

    k: int
    members: tuple[Description, ...]

    def compose(self, leaves: Leaves) -> Structure:
        return at_least(self.k, [leaves.add(member) for member in self.members])


@described
class Named(System):
    """One physical unit, the same wherever its name appears."""

    name: str
    part: Description

    def compose(self, leaves: Leaves) -> Structure:
        return leaves.add_named(self.name, self.part)


@described
class Network(System):
    """Link i joins the nodes ends[i], and the links that work must join all the terminals."""

    links: tuple[Description, ...]
    ends: tuple[tuple[int, int], ...]
    terminals: tuple[int, ...]

    def compose(self, leaves: Leaves) -> Structure:
        return Connected(tuple(map(leaves.add, self.links)), self.ends, self.terminals)


@described
class Copies(System):
    """At least k of n independent copies of a part, where n is a symbol or large. In a structure it is one leaf."""

    k: sp.Expr
    n: sp.Expr
    one: System

    def compose(self, leaves: Leaves) -> Structure:
        return leaves.add_leaf(self)

    @cached_property
    def elements(self) -> list[Description]:
        return self.one.elements

    @cached_property
    def is_series(self) -> bool:
        return self.k == self.n and self.one.is_series

    @cached_property
    def constant_hazard(self) -> sp.Expr | None:
        rate = self.one.constant_hazard
        return self.n * rate if rate is not None and self.k == self.n else None

    @property
    def count(self) -> sp.Expr:
        return self.n

    @cached_property
    def mended(self) -> Law | None:
        """Like exponential units, each with a crew of its own, are a chain on the number that have failed."""
        unit, *others = self.one.layout[1].parts
        if isinstance(unit, RepairableUnit) and not others and not self.is_series:
            rate, repair_rate = unit.life.constant_hazard, unit.repair.constant_hazard
            if rate is not None and repair_rate is not None:
                return Group(self.n, self.n - self.k + 1, self.n, ZERO, self.n, rate, ZERO, repair_rate)
        return super().mended

    def seen(self, by: Calculus, view: View) -> Tails:
        return by.copies(self.k, self.n, self.one.seen(by, view))

    def flow(self, by: Calculus, view: View, rate: Callable[[Description], sp.Expr]) -> sp.Expr:
        k, n, (p, q) = self.k, self.n, self.one.seen(by, view)
        others = p ** (n - 1) if k == n else Choose(n - 1, k - 1) * p ** (k - 1) * q ** (n - k)
        return n * others * self.one.flow(by, view, rate)

    def support(self, by: Calculus) -> Support:
        return by.support(self.mended or self.one)

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        def jump() -> sp.Expr:
            return by.fall(by.tails(self, x, left=True), by.tails(self, x))

        return by.if_less(ZERO, by.mass(self.one, x), jump, 0)

    def simulated(self, run: Run, size: int, draws: Draws) -> Floats:
        k, n = run.count(self.k), run.count(self.n)
        run.spend(n * size / 10)  # so that a hopeless group is refused at once
        batch = max(1, _DRAWS_AT_ONCE // n)
        sizes = [min(batch, size - start) for start in range(0, size, batch)]
        return np.concatenate([kth_longest(k, self.one.simulated(run, n * m, draws).reshape(n, m)) for m in sizes])

    def simulated_layout(self, run: Run) -> tuple[Structure, list[Description]]:
        n = run.count(self.n)
        limits.within(n, limits.PARTS, "the number of copies in a simulation with repair", "use fewer")
        return at_least(run.count(self.k), [Variable((), i) for i in range(n)]), [self.one] * n


def k_out_of_n(k: sp.Expr, n: sp.Expr, parts: tuple[Description, ...]) -> System:
    """At least k of the parts, or of n copies of a single one."""
    if n == 0:
        return Threshold(int(k), ())
    if len(parts) > 1 or (k.is_Integer and n.is_Integer and n <= _SEPARATE_COPIES):
        return Threshold(int(k), parts * (int(n) // len(parts)))
    return Copies(k, n, one_of_many(parts[0]))


def one_of_many(part: Description) -> System:
    one = Threshold(1, (part,))
    if one.layout[1].named:
        raise InputError("a named Unit is one physical unit, so it cannot be among a symbolic number of copies")
    return one
