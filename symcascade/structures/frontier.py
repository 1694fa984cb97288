"""The decision diagram of a network, by a sweep over its links that remembers only the frontier.

A state is a row, which labels each frontier node with its component. An odd label marks one that holds a terminal.
All the states that a link meets are one array, and are taken past it together.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symcascade.structures.boolean import Connected
from symcascade.structures.link_order import link_order
from symcascade.structures.table import Diagram, check_size

Array = NDArray[Any]
# A state of up to so many labels fits one integer of 64 bits.
_PACKED = 16


def sweep(network: Connected) -> Diagram:
    """The diagram over a network's links.

    >>> from symcascade.structures.boolean import Variable
    >>> path = Connected((Variable((), 0), Variable((), 1)), ((0, 1), (1, 2)), (0, 2))
    >>> sweep(path).nodes
    [(1, 0, 1), (0, 0, 2)]
    """
    terminals, ends, order = set(network.terminals), network.ends, link_order(network.ends)
    last = {node: position for position, link in enumerate(order) for node in ends[link]}
    if len(terminals) < 2 or not terminals <= last.keys():
        return Diagram([], int(len(terminals) < 2), order)
    frontier: list[int] = []
    states = np.zeros((1, 0), np.int16)
    layers, unseen, count = [], set(terminals), 0
    for position, link in enumerate(order):
        entering = [node for node in dict.fromkeys(ends[link]) if node not in frontier]
        labels = np.array([2 * (len(frontier) + i) + (node in terminals) for i, node in enumerate(entering)], np.int16)
        states = np.hstack([states, np.tile(labels, (len(states), 1))])
        frontier += entering
        unseen.difference_update(entering)
        joined, done = _joined(states, *(frontier.index(node) for node in ends[link]))
        staying = np.array([last[node] > position for node in frontier])
        both = np.vstack([states, joined])
        outcomes = np.where(np.concatenate([np.zeros_like(done), done & (not unseen)]), 1, 0)
        going_on = (outcomes == 0) & ~_cut_off(both, staying)
        states, numbers = _distinct(both[going_on][:, staying])
        outcomes[going_on] = numbers + 2
        layers.append(outcomes.reshape(2, -1))
        count += len(states)
        check_size(count, "the size of the network's decision diagram")
        frontier = [node for node in frontier if last[node] > position]
    return _reduced(order, layers, len(states))


def _joined(states: Array, a: int, b: int) -> tuple[Array, Array]:
    """The states once the link between two places works, and whether that joins all the terminals met so far."""
    x, y = states[:, [a]], states[:, [b]]
    kept, lost = np.where(x & 1, x, y), np.where(x & 1, y, x)
    joined = np.where(states == lost, kept, states)
    return joined, (kept[:, 0] & 1 == 1) & ((joined == kept) | (joined & 1 == 0)).all(axis=1)


def _cut_off(states: Array, staying: Array) -> Array:
    """Whether a component with a terminal has no node left on the frontier."""
    lost, kept = np.zeros(len(states), bool), states[:, staying]
    for label in states[:, ~staying].T:
        lost |= (label & 1 == 1) & (kept != label[:, None]).all(axis=1)
    return lost


def _distinct(states: Array) -> tuple[Array, Array]:
    """The distinct states, with each component labelled by its first place; and which of them each state is."""
    columns = np.ascontiguousarray(states.T)
    first = np.zeros_like(columns)
    for place in reversed(range(len(columns))):
        np.copyto(first[place:], place, where=columns[place:] == columns[place])
    columns = 2 * first + (columns & 1)
    if len(columns) > _PACKED:
        distinct, numbers = np.unique(columns.T, axis=0, return_inverse=True)
        return distinct, numbers.ravel()
    keys = np.zeros(len(states), np.uint64)
    for place, labels in enumerate(columns):
        keys = keys * np.uint64(2 * place + 2) + labels.astype(np.uint64)
    _, examples, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return columns.T[examples], numbers


def _reduced(order: Sequence[int], layers: list[Array], unfinished: int) -> Diagram:
    """From the last link back, merge the states that have the same future. Those unfinished at the end are false."""
    nodes: list[tuple[int, int, int]] = []
    below = np.array([0, 1] + [0] * unfinished, np.int64)
    for link, layer in zip(reversed(order), reversed(layers), strict=True):
        low, high = below[layer]
        matters, count = low != high, len(nodes) + 2
        pairs, numbers = np.unique(low[matters] * count + high[matters], return_inverse=True)
        low[matters] = numbers + count
        below = np.concatenate([[0, 1], low])
        nodes += zip([link] * len(pairs), (pairs // count).tolist(), (pairs % count).tolist(), strict=True)
    return Diagram(nodes, int(below[2]), order)
