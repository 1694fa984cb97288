"""The binary decision diagram of a structure, built gate by gate in OxiDD."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from symcascade.core import limits
from symcascade.core.errors import LimitError
from symcascade.structures import orders
from symcascade.structures.boolean import AtLeast, Connected, Not, Structure, Variable, distinct_gates
from symcascade.structures.export import tabulated
from symcascade.structures.frontier import sweep
from symcascade.structures.table import Diagram

# The nodes that may be made, with the orders that are tried. Most structures need few, and one order is enough.
_RIVALS = (orders.heaviest_first, orders.fewest_new_first, orders.most_known_first)
_ROUNDS = ((30_000, (orders.fewest_new_first,)), (1_000_000, _RIVALS), (limits.WORKING_NODES, _RIVALS))
_LEADERS_PACE = 4
# Counting the nodes visits every level, so with many levels it is not done at each step.
_LEVELS_A_STEP = 300
_LARGEST_CACHE = 1 << 20
# OxiDD would reserve a gigabyte of addresses for each manager's stack. This is ample for the limit on parts.
os.environ.setdefault("OXIDD_STACK_SIZE", str(32 << 20))


@limits.remembered(256)
def diagram(structure: Structure) -> Diagram:
    """The reduced, ordered decision diagram.

    >>> diagram(AtLeast((Variable((), 0), Variable((), 1)), 1))
    Diagram(nodes=[(1, 0, 1), (0, 2, 1)], root=3)
    """
    if isinstance(structure, Not) and not isinstance(structure.children[0], Not):
        inner, swap = diagram(structure.children[0]), {0: 1, 1: 0}  # the same diagram, with its leaves exchanged
        nodes = [(v, swap.get(low, low), swap.get(high, high)) for v, low, high in inner.nodes]
        return Diagram(nodes, swap.get(inner.root, inner.root), inner.order)
    if isinstance(structure, Connected) and _has_plain_links(structure):
        swept, variables = sweep(structure), structure.variables
        if variables == tuple(range(len(variables))):
            return swept
        nodes = [(variables[link], low, high) for link, low, high in swept.nodes]
        return Diagram(nodes, swept.root, [variables[link] for link in swept.order])
    found: dict[Any, list[int]] = {}
    for most, rivals in _ROUNDS:
        found |= {rival: rival(structure) for rival in rivals if rival not in found}
        if winner := _race([_Builder(structure, found[rival], most) for rival in rivals]):
            return winner.table()
    raise LimitError(
        f"building the decision diagram is past the limit of {limits.WORKING_NODES:,} nodes, in every order of the "
        "parts that was tried; simulate the model, or split it into modules"
    )


def _has_plain_links(network: Connected) -> bool:
    links = network.children
    return all(isinstance(link, Variable) for link in links) and len(network.variables) == len(links)


def _race(builders: list[_Builder]) -> _Builder | None:
    """The first to finish. They make nodes at one pace, except for the one that got furthest with equally many."""
    running = {builder: builder.steps() for builder in builders}
    builders.clear()  # so that the nodes of one that drops out are freed
    while running:
        mark = min(len(rival.progress) for rival in running) - 1
        leader = max(running, key=lambda rival: rival.progress[mark])
        builder = min(running, key=lambda rival: rival.size / (_LEADERS_PACE if rival is leader else 1))
        try:
            if not next(running[builder], False):
                return builder
            builder.note_step()
        except DDMemoryError:
            builder.size = builder.most + 1
        if builder.size > builder.most:
            del running[builder]
    return None


class _Builder:
    """One structure in one order of its variables, made one operation at a time."""

    def __init__(self, structure: Structure, order: list[int], most: int) -> None:
        self.structure, self.order, self.most, self.size = structure, order, most, 0
        self.steps_taken = 0
        self.progress = [0]  # the steps that had been taken each time that the number of nodes doubled
        # With room to spare OxiDD collects no garbage, so the count of nodes is the same in every run.
        self.manager = BDDManager(most + most // 4, min(most // 4, _LARGEST_CACHE), 1)
        self.manager.add_vars(len(order))
        self.false, self.true = self.manager.false(), self.manager.true()
        self.built: dict[Structure, BDDFunction] = {
            Variable((), variable): self.manager.var(level) for level, variable in enumerate(order)
        }

    def note_step(self) -> None:
        if self.steps_taken % (1 + len(self.order) // _LEVELS_A_STEP) == 0:
            self.size = self.manager.num_inner_nodes()
        self.progress += [self.steps_taken] * (self.size.bit_length() - len(self.progress))
        self.steps_taken += 1

    def table(self) -> Diagram:
        return tabulated(self.built[self.structure], self.false, self.true, self.order)

    def steps(self) -> Iterator[bool]:
        for gate in distinct_gates(self.structure):
            inputs = [self.built[child] for child in gate.children]
            if isinstance(gate, AtLeast):
                yield from self._at_least(gate, inputs)
            elif isinstance(gate, Connected):
                yield from self._connected(gate, inputs)
            elif isinstance(gate, Not):
                self.built[gate] = ~inputs[0]
                yield True

    def _at_least(self, gate: AtLeast, inputs: list[BDDFunction]) -> Iterator[bool]:
        inputs.sort(key=lambda node: node.node_level() or 0)
        # needing[j] is the node for: at least j hold, of the inputs from `before` on.
        needing = [self.true] + [self.false] * gate.k
        for before in reversed(range(len(inputs))):
            for need in range(min(gate.k, len(inputs) - before), max(0, gate.k - before - 1), -1):
                needing[need] = inputs[before].ite(needing[need - 1], needing[need])
            yield True
        self.built[gate] = needing[gate.k]

    def _connected(self, gate: Connected, inputs: list[BDDFunction]) -> Iterator[bool]:
        self.built[gate] = sweep(gate).fold(self.false, self.true, lambda link, low, high: inputs[link].ite(high, low))
        yield True
