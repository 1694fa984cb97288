"""Orders of a structure's variables. None is good for every structure, so the diagram tries several."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

from symcascade.structures.boolean import Connected, Structure, Variable, distinct_gates
from symcascade.structures.link_order import link_order

# The children of a gate with more are ranked once, and not again after each is visited.
_RANKED_AGAIN = 40
# Weighing takes a pass over the gates for each variable. Past so many steps, the order of mention serves in its place.
_MOST_WEIGHING = 30_000_000


def fewest_new_first(structure: Structure) -> list[int]:
    """Depth first, into the child that brings the fewest new variables.

    A child that is most of its gate then comes last, and is pointed to and not copied, so nesting costs nothing.
    """
    return _depth_first(structure, lambda new, size: new)


def most_known_first(structure: Structure) -> list[int]:
    """Depth first, into the child with the greatest share of its variables placed; of those, the largest."""
    return _depth_first(structure, lambda new, size: (new / max(size, 1), -size))


def heaviest_first(structure: Structure) -> list[int]:
    """A weight flows down from the top, split evenly at each gate. The variable that gets the most is taken out."""
    gates = distinct_gates(structure)
    position = {gate: i for i, gate in enumerate(gates)}
    wiring = [(position[gate], [position[child] for child in gate.children]) for gate in gates if gate.children]
    left = {position[gate]: gate.number for gate in gates if isinstance(gate, Variable)}
    if len(left) * sum(len(children) for _, children in wiring) > _MOST_WEIGHING:
        return list(structure.variables)
    order = []
    while left:
        weights = [0.0] * (len(gates) - 1) + [1.0]
        for gate, children in reversed(wiring):
            share = weights[gate] / len(children)
            for child in children:
                weights[child] += share
        heaviest = max(left, key=weights.__getitem__)
        order.append(left.pop(heaviest))
        gone = {heaviest}
        for gate, children in wiring:
            if not gone.isdisjoint(children):
                children[:] = [child for child in children if child not in gone]
                if not children:
                    gone.add(gate)
        wiring = [(gate, children) for gate, children in wiring if children]
    return order


def _depth_first(structure: Structure, rank: Callable[[int, int], Any]) -> list[int]:
    """`rank` takes a child's numbers of new variables and of all its variables. Ties go to the child most used."""
    gates = distinct_gates(structure)
    uses = Counter(child for gate in gates for child in gate.children)
    below: dict[Structure, int] = {}  # the variables of each gate, as the bits of an integer
    for gate in gates:
        below[gate] = 1 << gate.number if isinstance(gate, Variable) else 0
        for child in gate.children:
            below[gate] |= below[child]
    order, unplaced = [], below[structure]

    def key(child: Structure) -> Any:
        return rank((below[child] & unplaced).bit_count(), below[child].bit_count()), -uses[child]

    stack = [([structure], False)]  # the children yet to visit, the next one last; and whether to rank them again
    while stack:
        waiting, again = stack[-1]
        if not waiting:
            stack.pop()
            continue
        if again:
            waiting.sort(key=key, reverse=True)
        gate = waiting.pop()
        if not below[gate] & unplaced:
            continue
        if isinstance(gate, Variable):
            order.append(gate.number)
            unplaced ^= below[gate]
        elif isinstance(gate, Connected):
            stack.append(([gate.children[link] for link in reversed(link_order(gate.ends))], False))
        else:
            stack.append((sorted(gate.children, key=key)[::-1], len(gate.children) <= _RANKED_AGAIN))
    return order
