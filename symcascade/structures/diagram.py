"""Binary decision diagrams of structures. A network's diagram comes from a frontier sweep."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from symcascade.core import limits
from symcascade.structures.boolean import AtLeast, Connected, Not, Structure, Variable

_SMALLER = "split the system into modules, or give it fewer links"


@dataclass(frozen=True)
class Diagram:
    """Node 0 is false and node 1 is true. Node i + 2 is nodes[i] = (variable, if false, if true), children first."""

    nodes: list[tuple[int, int, int]]
    root: int

    @cached_property
    def _last_use(self) -> list[int]:
        last = [-1] * (len(self.nodes) + 2)
        for node, (_, low, high) in enumerate(self.nodes):
            last[low] = last[high] = node
        last[self.root] = -1
        return last

    def fold(self, false: Any, true: Any, pivot: Callable[[int, Any, Any], Any]) -> Any:
        """Combine from the leaves up. A value is dropped after its last use, since polynomials are large."""
        values, last_use = [false, true], self._last_use
        for node, (variable, low, high) in enumerate(self.nodes):
            values.append(pivot(variable, values[low], values[high]))
            if last_use[low] == node:
                values[low] = None
            if last_use[high] == node:
                values[high] = None
        return values[self.root]


def link_order(ends: Sequence[tuple[int, int]], backwards: bool = False) -> list[int]:
    """The links in breadth-first order from an outlying node, which keeps the frontier narrow."""
    neighbours: dict[int, set[int]] = {}
    for a, b in ends:
        neighbours.setdefault(a, set()).add(b)
        neighbours.setdefault(b, set()).add(a)

    def visit(start: int) -> list[int]:
        order, seen = [start], {start}
        for node in order:
            new = sorted(neighbours[node] - seen)
            seen.update(new)
            order += new
        return order + sorted(neighbours.keys() - seen)

    def cost(links: list[int]) -> int:
        first, last = dict[int, int](), dict[int, int]()
        for position, link in enumerate(links):
            for node in ends[link]:
                last[node] = position
                first.setdefault(node, position)
        return sum(3 ** sum(first[n] <= position < last[n] for n in first) for position in range(len(links)))

    def by_nodes(order: list[int]) -> list[int]:
        rank = {node: position for position, node in enumerate(order)}
        return sorted(range(len(ends)), key=lambda link: sorted(rank[node] for node in ends[link]))

    far = visit(min(neighbours))[-1]
    candidates = [by_nodes(order) for order in (visit(far), visit(visit(far)[-1]), sorted(neighbours))]
    best = min(candidates, key=cost)
    return best[::-1] if backwards else best


def sweep(network: Connected, order: Sequence[int]) -> Diagram:
    """The diagram over a network's links.

    A state labels each frontier node with its component, and an odd label marks one that holds a terminal.
    """
    terminals, ends = set(network.terminals), network.ends
    last = {node: position for position, link in enumerate(order) for node in ends[link]}
    if len(terminals) < 2 or not terminals <= last.keys():
        return Diagram([], int(len(terminals) < 2))
    frontier: list[int] = []
    states: dict[tuple[int, ...], int] = {(): 2}
    layers, unseen, count = [], set(terminals), 0
    for position, link in enumerate(order):
        entering = [node for node in dict.fromkeys(ends[link]) if node not in frontier]
        labels = tuple(2 * (len(frontier) + i) + (node in terminals) for i, node in enumerate(entering))
        frontier += entering
        unseen.difference_update(entering)
        a, b = (frontier.index(node) for node in ends[link])
        staying = [i for i, node in enumerate(frontier) if last[node] > position]
        leaving = [i for i, node in enumerate(frontier) if last[node] == position]
        following: dict[tuple[int, ...], int] = {}
        layer = []
        for state in states:
            state += labels
            low = high = _settle(state, staying, leaving, following)
            x, y = state[a], state[b]
            if x != y:
                kept, lost = (x, y) if x & 1 else (y, x)
                joined = tuple([kept if label == lost else label for label in state])
                done = not unseen and x & y & 1 and all(label == kept or not label & 1 for label in joined)
                high = 1 if done else _settle(joined, staying, leaving, following)
            layer.append((low, high))
        layers.append(layer)
        count += len(layer)
        limits.within(count, limits.DIAGRAM_NODES, "the size of the network's decision diagram", _SMALLER)
        frontier, states = [frontier[i] for i in staying], following
    nodes: list[tuple[int, int, int]] = []
    below = [0, 1] + [0] * len(states)
    for link, layer in zip(reversed(order), reversed(layers), strict=True):
        unique: dict[tuple[int, int], int] = {}
        pairs = [(below[low], below[high]) for low, high in layer]
        below = [0, 1] + [p[0] if p[0] == p[1] else unique.setdefault(p, len(nodes) + len(unique) + 2) for p in pairs]
        nodes += [(link, low, high) for low, high in unique]
    return Diagram(nodes, below[2])


def _settle(state: tuple[int, ...], staying: list[int], leaving: list[int], states: dict[tuple[int, ...], int]) -> int:
    kept = [state[i] for i in staying]
    for i in leaving:
        if state[i] & 1 and state[i] not in kept:
            return 0
    first = kept.index
    return states.setdefault(tuple([2 * first(label) + (label & 1) for label in kept]), len(states) + 2)


class _Builder:
    def __init__(self, structure: Structure, backwards: bool) -> None:
        self.backwards = backwards
        self.rank: dict[int, int] = {}
        self._number(structure)
        self.nodes: list[tuple[int, int, int]] = [(-1, 0, 0), (-1, 1, 1)]
        self.rank[-1] = len(self.rank)
        self.unique: dict[tuple[int, int, int], int] = {}
        self.chosen: dict[tuple[int, int, int], int] = {}

    def _order(self, structure: Structure) -> list[int]:
        if isinstance(structure, Connected):
            return link_order(structure.ends, self.backwards)
        return list(range(len(structure.children)))[:: -1 if self.backwards else 1]

    def _number(self, structure: Structure) -> None:
        if isinstance(structure, Variable):
            self.rank.setdefault(structure.number, len(self.rank))
        for i in self._order(structure):
            self._number(structure.children[i])

    def node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        key = (variable, low, high)
        if key not in self.unique:
            limits.within(len(self.nodes), limits.DIAGRAM_NODES, "the size of the decision diagram", _SMALLER)
            self.unique[key] = len(self.nodes)
            self.nodes.append(key)
        return self.unique[key]

    def choose(self, test: int, low: int, high: int) -> int:
        """The node for: `high` if `test` holds, else `low`."""
        if test < 2 or low == high:
            return high if test else low
        key = (test, low, high)
        if key not in self.chosen:
            tops = [self.nodes[node] for node in key]
            variable = min((top[0] for top in tops), key=self.rank.__getitem__)
            halves = [top[1:] if top[0] == variable else (node, node) for node, top in zip(key, tops, strict=True)]
            self.chosen[key] = self.node(variable, *(self.choose(*half) for half in zip(*halves, strict=True)))
        return self.chosen[key]

    def build(self, structure: Structure) -> int:
        if isinstance(structure, Variable):
            return self.node(structure.number, 0, 1)
        children, order = [self.build(child) for child in structure.children], self._order(structure)
        if isinstance(structure, Not):
            return self.choose(children[0], 1, 0)
        if isinstance(structure, Connected):
            return sweep(structure, order).fold(0, 1, lambda link, low, high: self.choose(children[link], low, high))
        assert isinstance(structure, AtLeast)
        needing = [1] + [0] * structure.k
        for before in reversed(range(len(order))):
            for need in range(min(structure.k, len(order) - before), max(0, structure.k - before - 1), -1):
                needing[need] = self.choose(children[order[before]], needing[need], needing[need - 1])
        return needing[structure.k]


@lru_cache(maxsize=16)
def diagram(structure: Structure, backwards: bool = False) -> Diagram:
    """The reduced decision diagram, with the variables in their natural order or its reverse."""
    if isinstance(structure, Not):  # the same diagram, with its two leaves exchanged
        inner, swap = diagram(structure.children[0], backwards), {0: 1, 1: 0}
        nodes = [(v, swap.get(low, low), swap.get(high, high)) for v, low, high in inner.nodes]
        return Diagram(nodes, swap.get(inner.root, inner.root))
    flat = isinstance(structure, Connected) and all(isinstance(child, Variable) for child in structure.children)
    if isinstance(structure, Connected) and flat and len(structure.variables) == len(structure.children):
        swept = sweep(structure, link_order(structure.ends, backwards))
        return Diagram([(structure.variables[link], low, high) for link, low, high in swept.nodes], swept.root)
    builder = _Builder(structure, backwards)
    root = builder.build(structure)
    needed = {0, 1, root}
    for node in range(root, 1, -1):
        if node in needed:
            needed.update(builder.nodes[node][1:])
    number = {node: position for position, node in enumerate(sorted(needed))}
    kept = [builder.nodes[node] for node in number if node > 1]
    return Diagram([(variable, number[low], number[high]) for variable, low, high in kept], number[root])
