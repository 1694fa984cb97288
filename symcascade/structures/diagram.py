"""The binary decision diagram of a structure, built gate by gate."""

from __future__ import annotations

from functools import lru_cache

from symcascade.structures.boolean import AtLeast, Connected, Not, Structure, Variable, postorder
from symcascade.structures.frontier import link_order, sweep
from symcascade.structures.table import Diagram, check_size

# Three nodes (test, low, high), which stand for: `high` if `test` holds, else `low`.
_Choice = tuple[int, int, int]


@lru_cache(maxsize=16)
def diagram(structure: Structure) -> Diagram:
    """The reduced, ordered decision diagram.

    >>> diagram(AtLeast((Variable((), 0), Variable((), 1)), 1))
    Diagram(nodes=[(1, 0, 1), (0, 2, 1)], root=3)
    """
    if isinstance(structure, Not) and not isinstance(structure.children[0], Not):
        inner, swap = diagram(structure.children[0]), {0: 1, 1: 0}  # the same diagram, with its leaves exchanged
        nodes = [(v, swap.get(low, low), swap.get(high, high)) for v, low, high in inner.nodes]
        return Diagram(nodes, swap.get(inner.root, inner.root))
    if isinstance(structure, Connected) and _has_plain_links(structure):
        swept = sweep(structure, link_order(structure.ends))
        return Diagram([(structure.variables[link], low, high) for link, low, high in swept.nodes], swept.root)
    builder = _Builder(_variable_order(structure))
    built: dict[Structure, int] = {}
    for gate in postorder(structure):
        if gate not in built:
            built[gate] = builder.gate(gate, [built[child] for child in gate.children])
    return builder.reachable_from(built[structure])


def _has_plain_links(network: Connected) -> bool:
    links = network.children
    return all(isinstance(link, Variable) for link in links) and len(network.variables) == len(links)


def _variable_order(structure: Structure) -> list[int]:
    """The order of mention, except that a child with most of a gate's variables comes after its siblings.

    That child's diagram is then pointed to and not copied, so nesting and sharing cost nothing.
    """
    below: dict[Structure, int] = {}  # the variables of each gate, as the bits of an integer
    for gate in postorder(structure):
        below[gate] = 1 << gate.number if isinstance(gate, Variable) else 0
        for child in gate.children:
            below[gate] |= below[child]
    last_first, seen, stack = [], set(), [structure]
    while stack:
        gate = stack.pop()
        if gate in seen:
            continue
        seen.add(gate)
        if isinstance(gate, Variable):
            last_first.append(gate.number)
        children = list(gate.children)
        if isinstance(gate, Connected):
            children = [children[link] for link in link_order(gate.ends)]
        half = below[gate].bit_count() / 2
        stack += [child for child in children if below[child].bit_count() <= half]
        stack += [child for child in children if below[child].bit_count() > half]
    return last_first[::-1]


class _Builder:
    """Nodes 0 and 1 are false and true. Any other is (variable, if false, if true), and is made only once."""

    def __init__(self, order: list[int]) -> None:
        no_variable = -1
        self.rank = {variable: rank for rank, variable in enumerate([*order, no_variable])}
        self.nodes = [(no_variable, 0, 0), (no_variable, 1, 1)]
        self.unique: dict[tuple[int, int, int], int] = {}
        self.chosen: dict[_Choice, int] = {}

    def gate(self, gate: Structure, inputs: list[int]) -> int:
        """The node of a gate, from those of its children."""
        if isinstance(gate, Variable):
            return self._node(gate.number, 0, 1)
        if isinstance(gate, Not):
            return self._choose(inputs[0], 1, 0)
        if isinstance(gate, Connected):
            swept = sweep(gate, link_order(gate.ends))
            return swept.fold(0, 1, lambda link, low, high: self._choose(inputs[link], low, high))
        assert isinstance(gate, AtLeast)
        inputs = sorted(inputs, key=lambda node: self.rank[self.nodes[node][0]])
        # needing[j] is the node for: at least j hold, of the inputs from `before` on.
        needing = [1] + [0] * gate.k
        for before in reversed(range(len(inputs))):
            for need in range(min(gate.k, len(inputs) - before), max(0, gate.k - before - 1), -1):
                needing[need] = self._choose(inputs[before], needing[need], needing[need - 1])
        return needing[gate.k]

    def reachable_from(self, root: int) -> Diagram:
        needed = {0, 1, root}
        for node in range(root, 1, -1):
            if node in needed:
                needed.update(self.nodes[node][1:])
        number = {node: position for position, node in enumerate(sorted(needed))}
        kept = [self.nodes[node] for node in number if node > 1]
        return Diagram([(variable, number[low], number[high]) for variable, low, high in kept], number[root])

    def _node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        key = (variable, low, high)
        if key not in self.unique:
            check_size(len(self.nodes), "the size of the decision diagram")
            self.unique[key] = len(self.nodes)
            self.nodes.append(key)
        return self.unique[key]

    def _choose(self, test: int, low: int, high: int) -> int:
        """The node for: `high` if `test` holds, else `low`. A choice waits on the stack for its two halves."""
        stack = [(test, low, high)]
        while (node := self._known(test, low, high)) is None:
            choice = stack[-1]
            variable = min((self.nodes[part][0] for part in choice), key=self.rank.__getitem__)
            if_false, if_true = zip(*(self._halves(part, variable) for part in choice), strict=True)
            if (false_node := self._known(*if_false)) is None:
                stack.append(if_false)
            elif (true_node := self._known(*if_true)) is None:
                stack.append(if_true)
            else:
                self.chosen[stack.pop()] = self._node(variable, false_node, true_node)
        return node

    def _halves(self, node: int, variable: int) -> tuple[int, int]:
        top, low, high = self.nodes[node]
        return (low, high) if top == variable else (node, node)

    def _known(self, test: int, low: int, high: int) -> int | None:
        """The node of a choice that is trivial, or has been made before."""
        if test < 2 or low == high:
            return high if test else low
        if low in (0, test) and high in (1, test):
            return test
        return self.chosen.get((test, low, high))
