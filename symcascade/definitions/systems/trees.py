"""Fault trees. A tree is held as the structure that works for as long as its top event has not occurred."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NoReturn

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import Calculus
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.law import Law
from symcascade.definitions.systems.layout import Leaves
from symcascade.definitions.systems.system import System
from symcascade.expressions.nodes import Data
from symcascade.expressions.unsolved import Labels
from symcascade.structures.boolean import Not, Structure, at_least, distinct_gates, is_coherent, negation


@dataclass(frozen=True, eq=False, repr=False)
class Basic(Structure):
    """That the basic event of this name has not occurred. Laying the tree out puts a variable in its place."""

    name: str


def occurring(k: int, events: Sequence[Structure]) -> Structure:
    """The gate that occurs when at least k of its events have."""
    return at_least(len(events) - k + 1, events)


def an_odd_number(events: Sequence[Structure]) -> Structure:
    """The gate that occurs when an odd number of its events have: of two, just one."""

    def exclusive(a: Structure, b: Structure) -> Structure:
        return occurring(1, [occurring(2, [a, negation(b)]), occurring(2, [negation(a), b])])

    return reduce(exclusive, events)


@described
class FaultTree(System):
    """`logic` holds a structure over `Basic` events, each with the law of its time. `gates` names some of its gates."""

    logic: Data
    events: tuple[tuple[str, Description], ...]
    gates: Labels = ()

    @cached_property
    def is_coherent(self) -> bool:
        return is_coherent(self.logic.value)

    def compose(self, leaves: Leaves) -> Structure:
        leaves.holds_tree = True
        events = {name: leaves.add_named(name, law) for name, law in self.events}
        names, built = dict(self.gates), dict[Structure, Structure]()
        for gate in distinct_gates(self.logic.value):
            inputs = [built[child] for child in gate.children]
            if isinstance(gate, Basic):
                built[gate] = events[gate.name]
            else:
                built[gate] = negation(inputs[0]) if isinstance(gate, Not) else gate.over(inputs)
            if gate.digest in names:
                leaves.gates[built[gate].digest] = names[gate.digest]
        return built[self.logic.value]


@described
class Unquantified(Law):
    """An event of which a file gives no probability. The tree still has its cuts."""

    name: str

    def support(self, by: Calculus) -> NoReturn:
        raise InputError(f"the basic event '{self.name}' has no probability; give it one in a define-basic-event")
