"""The decision diagram of a network, by a sweep over its links that remembers only the frontier."""

from __future__ import annotations

from collections.abc import Sequence

from symcascade.structures.boolean import Connected
from symcascade.structures.table import Diagram, check_size

# Each further node on the frontier multiplies the number of states by about this much.
_STATES_A_NODE = 3


def link_order(ends: Sequence[tuple[int, int]]) -> list[int]:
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
        last = {node: position for position, link in enumerate(links) for node in ends[link]}
        frontier: set[int] = set()
        states = 0
        for position, link in enumerate(links):
            frontier.update(ends[link])
            frontier.difference_update(node for node in ends[link] if last[node] == position)
            states += _STATES_A_NODE ** len(frontier)
        return states

    def by_nodes(order: list[int]) -> list[int]:
        rank = {node: position for position, node in enumerate(order)}
        return sorted(range(len(ends)), key=lambda link: sorted(rank[node] for node in ends[link]))

    far = visit(min(neighbours))[-1]
    candidates = [by_nodes(order) for order in (visit(far), visit(visit(far)[-1]), sorted(neighbours))]
    return min(candidates, key=cost)


def sweep(network: Connected, order: Sequence[int]) -> Diagram:
    """The diagram over a network's links.

    A state labels each frontier node with its component, and an odd label marks one that holds a terminal.

    >>> from symcascade.structures.boolean import Variable
    >>> path = Connected((Variable((), 0), Variable((), 1)), ((0, 1), (1, 2)), (0, 2))
    >>> sweep(path, [0, 1]).nodes
    [(1, 0, 1), (0, 0, 2)]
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
        check_size(count, "the size of the network's decision diagram")
        frontier, states = [frontier[i] for i in staying], following
    return _reduced(order, layers, len(states))


def _reduced(order: Sequence[int], layers: list[list[tuple[int, int]]], unfinished: int) -> Diagram:
    """From the last link back, merge the states that have the same future. Those unfinished at the end are false."""
    nodes: list[tuple[int, int, int]] = []
    below = [0, 1] + [0] * unfinished
    for link, layer in zip(reversed(order), reversed(layers), strict=True):
        unique: dict[tuple[int, int], int] = {}
        pairs = [(below[low], below[high]) for low, high in layer]
        below = [0, 1]
        for low, high in pairs:
            below.append(low if low == high else unique.setdefault((low, high), len(nodes) + len(unique) + 2))
        nodes += [(link, low, high) for low, high in unique]
    return Diagram(nodes, below[2])


def _settle(state: tuple[int, ...], staying: list[int], leaving: list[int], states: dict[tuple[int, ...], int]) -> int:
    """The number of the state that is left when some nodes leave the frontier; 0 if that cuts a terminal off."""
    kept = [state[i] for i in staying]
    for i in leaving:
        if state[i] & 1 and state[i] not in kept:
            return 0
    first = kept.index
    return states.setdefault(tuple([2 * first(label) + (label & 1) for label in kept]), len(states) + 2)
