"""The same Boolean function, regrouped so that more of its gates are modules."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from symcascade.structures.boolean import AtLeast, Structure, at_least, distinct_gates
from symcascade.structures.modules import modules

Gates = dict[Structure, Structure]
# Each round may bring further inputs together. After so many, little is left to gain.
_ROUNDS = 4


def regrouped(structure: Structure) -> Gates:
    """What each gate becomes when nested groups are merged, and the inputs that always go together are one gate.

    >>> from symcascade.structures.boolean import Variable
    >>> w, x, y, z = (Variable((), i) for i in range(4))
    >>> pair = at_least(1, [w, x])
    >>> tangled = at_least(2, [at_least(1, [w, x, y]), at_least(1, [w, x, z])])
    >>> regrouped(tangled)[tangled] == at_least(2, [at_least(1, [pair, y]), at_least(1, [pair, z])])
    True
    """
    became = {gate: gate for gate in distinct_gates(structure)}
    for _ in range(_ROUNDS):
        before = became[structure]
        for rewrite in (_merged, _gathered):
            new = rewrite(became[structure])
            became = {old: new[gate] for old, gate in became.items() if gate in new}
        if became[structure] == before:
            break
    return became


def needs_all(gate: Structure) -> bool | None:
    """True for a series, false for a parallel group, and None for any other gate."""
    if isinstance(gate, AtLeast) and len(gate.children) > 1 and gate.k in (1, len(gate.children)):
        return gate.k > 1
    return None


def _rebuilt(gates: list[Structure], inputs_of: Callable[[Structure, Gates], list[Structure]]) -> Gates:
    """From the leaves up. `inputs_of` gives a series or a parallel group its new inputs, from the new gates so far."""
    new: Gates = {}
    for gate in gates:
        series = needs_all(gate)
        inputs = tuple(map(new.__getitem__, gate.children) if series is None else dict.fromkeys(inputs_of(gate, new)))
        if inputs == gate.children:
            new[gate] = gate
        else:
            new[gate] = gate.over(inputs) if series is None else at_least(len(inputs) if series else 1, inputs)
    return new


def _merged(structure: Structure) -> Gates:
    """A group within a group of its own kind gives up its inputs to that, unless it has other users."""
    gates = distinct_gates(structure)
    uses = Counter(child for gate in gates for child in gate.children)

    def inputs_of(gate: Structure, new: Gates) -> list[Structure]:
        inputs: list[Structure] = []
        for child in gate.children:
            dissolves = uses[child] == 1 and needs_all(new[child]) == needs_all(gate)
            inputs += new[child].children if dissolves else [new[child]]
        return inputs

    return _rebuilt(gates, inputs_of)


def _gathered(structure: Structure) -> Gates:
    """Modules that are inputs of just the same groups, all of one kind, become one module."""
    gates = distinct_gates(structure)
    users: dict[Structure, list[int]] = {gate: [] for gate in gates}
    for number, gate in enumerate(gates):
        for child in gate.children:
            users[child].append(number)
    kinds, alone = list(map(needs_all, gates)), set(modules(structure))
    company = {
        gate: tuple(numbers)
        for gate, numbers in users.items()
        if (gate in alone or not gate.children) and len({kinds[number] for number in numbers}) == 1
    }
    gathered: dict[object, Structure] = {}

    def inputs_of(gate: Structure, new: Gates) -> list[Structure]:
        groups: dict[object, list[Structure]] = {}
        for child in gate.children:
            groups.setdefault(company.get(child, child), []).append(new[child])
        for key, group in groups.items():
            if len(group) > 1 and key not in gathered:
                gathered[key] = at_least(len(group) if needs_all(gate) else 1, group)
        return [gathered.get(key, group[0]) for key, group in groups.items()]

    return _rebuilt(gates, inputs_of)
