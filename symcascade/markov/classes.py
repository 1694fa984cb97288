"""The communicating classes of a chain, in time that is linear in its size."""

from __future__ import annotations

from collections.abc import Iterable

Links = Iterable[tuple[int, int]]


def communicating(states: Iterable[int], links: Links) -> list[list[int]]:
    """The classes that can be reached from these states, each after all that it leads to (Tarjan's algorithm).

    >>> communicating([0], [(0, 1), (1, 2), (2, 1)])
    [[1, 2], [0]]
    """
    after: dict[int, list[int]] = {}
    for i, j in links:
        after.setdefault(i, []).append(j)
    classes: list[list[int]] = []
    lowest: dict[int, float] = {}  # the least depth in `unplaced` that a state is known to reach
    unplaced: list[int] = []
    for root in states:
        path = [] if root in lowest else [(root, 0, iter(after.get(root, ())))]
        while path:
            state, depth, onward = path[-1]
            if state not in lowest:
                lowest[state] = depth
                unplaced.append(state)
            following = next(onward, None)
            if following is None:
                path.pop()
                if lowest[state] == depth:
                    classes.append(sorted(unplaced[depth:]))
                    lowest.update(dict.fromkeys(unplaced[depth:], float("inf")))
                    del unplaced[depth:]
                else:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[state])
            elif following in lowest:
                lowest[state] = min(lowest[state], lowest[following])
            else:
                path.append((following, len(unplaced), iter(after.get(following, ()))))
    return classes


def closed(states: Iterable[int], links: Links) -> list[list[int]]:
    """Those of the classes that are never left, in the order of their first states.

    >>> closed([0], [(0, 3), (0, 1), (1, 2), (2, 1)])
    [[1, 2], [3]]
    """
    links = list(links)
    classes = communicating(states, links)
    place = {state: k for k, members in enumerate(classes) for state in members}
    left = {place[i] for i, j in links if i in place and place[i] != place[j]}
    return sorted(members for k, members in enumerate(classes) if k not in left)


def has_only_short_cycles(states: Iterable[int], links: Links) -> bool:
    """Whether every class is a tree, as in a birth-death chain. The eigenvalues are then real.

    >>> has_only_short_cycles([0], [(0, 1), (1, 0), (1, 2)]), has_only_short_cycles([0], [(0, 1), (1, 2), (2, 0)])
    (True, False)
    """
    links = list(links)
    classes = communicating(states, links)
    place = {state: k for k, members in enumerate(classes) for state in members}
    within = {(min(i, j), max(i, j)) for i, j in links if i != j and i in place and place[i] == place[j]}
    return len(within) == len(place) - len(classes)
