"""The order in which to decide a network's links. It changes the work by orders of magnitude, and never the result."""

from __future__ import annotations

from functools import lru_cache
from heapq import nsmallest

Ends = tuple[tuple[int, int], ...]
# Each further node on the frontier multiplies the number of states by about this much.
_STATES_A_NODE = 3
# A beam is widened until searching would cost a good share of the states that are left, or up to this width.
_STATES_A_TRIAL, _WIDEST_BEAM = 100, 1000


@lru_cache(maxsize=64)
def link_order(ends: Ends) -> list[int]:
    """An order that keeps the frontier narrow: the nodes that have some links decided and some not.

    >>> link_order(((0, 1), (2, 3), (1, 2)))
    [0, 2, 1]
    """
    place = {node: i for i, node in enumerate(sorted({node for link in ends for node in link}))}
    ends = tuple((place[a], place[b]) for a, b in ends)
    neighbours = [0] * len(place)  # sets of nodes are the bits of integers
    for a, b in ends:
        if a != b:
            neighbours[a] |= 1 << b
            neighbours[b] |= 1 << a

    def by_nodes(order: list[int]) -> list[list[int]]:
        """Each node in turn has its links to the later ones decided, or else those to the earlier ones."""
        rank = {node: position for position, node in enumerate(order)}
        ranks = [sorted((rank[a], rank[b])) for a, b in ends]
        return [sorted(range(len(ends)), key=lambda link: ranks[link][::way]) for way in (1, -1)]

    def best(orders: list[list[int]]) -> list[int]:
        return min(orders, key=lambda links: _states(ends, links))

    found, width = best(by_nodes(list(range(len(place))))), 1
    while width <= _WIDEST_BEAM and _STATES_A_TRIAL * width * len(ends) < _states(ends, found):
        found, width = best([found, *by_nodes(_beam_search(neighbours, width))]), 4 * width
    return found


def _states(ends: Ends, links: list[int]) -> int:
    """Roughly how many states a sweep in this order meets."""
    last = {node: position for position, link in enumerate(links) for node in ends[link]}
    frontier: set[int] = set()
    states = 0
    for position, link in enumerate(links):
        frontier.update(ends[link])
        frontier.difference_update(node for node in ends[link] if last[node] == position)
        states += _STATES_A_NODE ** len(frontier)
    return states


def _members(nodes: int) -> list[int]:
    found = []
    while nodes:
        found.append(nodes.bit_length() - 1)
        nodes ^= 1 << found[-1]
    return found


def _beam_search(neighbours: list[int], width: int) -> list[int]:
    """An order of the nodes, grown one node at a time. So many of the best beginnings are kept at each length."""
    everything = (1 << len(neighbours)) - 1
    # By the set of nodes placed: the cost so far, how many nodes are next to them, the frontier, those, the order.
    beam: dict[int, tuple[int, int, int, int, tuple[int, ...]]] = {0: (0, 0, 0, 0, ())}
    for _ in neighbours:
        longer: dict[int, tuple[int, int, int, int, tuple[int, ...]]] = {}
        for placed, (cost, _, frontier, near, order) in beam.items():
            for node in _members(near or everything ^ placed):
                now = placed | 1 << node
                if now in longer:  # the beam is sorted, so it was reached more cheaply
                    continue
                rest, still = everything ^ now, frontier | 1 << node
                for other in _members(still & (neighbours[node] | 1 << node)):
                    if not neighbours[other] & rest:
                        still ^= 1 << other
                next_to = (near | neighbours[node]) & rest
                total = cost + _STATES_A_NODE ** still.bit_count()
                longer[now] = total, next_to.bit_count(), still, next_to, (*order, node)
        beam = dict(nsmallest(width, longer.items(), key=lambda entry: entry[1][:2]))
    return list(beam[everything][-1])
