"""Modules: the gates whose variables occur nowhere else, so that each can be solved alone and stand as one part."""

from __future__ import annotations

from collections.abc import Mapping

from symcascade.structures.boolean import FALSE, TRUE, Structure


def modules(structure: Structure) -> list[Structure]:
    """The gates that are modules, inner ones first. A module may itself be shared.

    A depth-first walk enters each gate once, and notes the time of every visit. A gate is a module when all that is
    below it is visited only between the walk's entering it and leaving it.

    >>> from symcascade.structures.boolean import Variable, at_least
    >>> w, x, y, z = (Variable((), i) for i in range(4))
    >>> pair = at_least(1, [w, x])
    >>> whole = at_least(1, [at_least(2, [pair, y]), at_least(2, [pair, z])])
    >>> modules(whole) == [pair, whole]
    True
    """
    entered: dict[Structure, int] = {}
    left: dict[Structure, int] = {}
    last_visit: dict[Structure, int] = {}
    stack, time = [(structure, False)], 0
    while stack:
        gate, leaving = stack.pop()
        time += 1
        last_visit[gate] = time
        if leaving:
            left[gate] = time
        elif gate not in entered:
            entered[gate] = time
            stack.append((gate, True))
            stack += [(child, False) for child in reversed(gate.children) if child not in (TRUE, FALSE)]

    found = []
    span: dict[Structure, tuple[int, int]] = {}  # the first and last visits to a gate or to anything below it
    for gate in left:
        below = [span[child] for child in gate.children if child in span]
        first = min((start for start, _ in below), default=entered[gate])
        last = max((end for _, end in below), default=left[gate])
        if gate.children and entered[gate] <= first and last <= left[gate]:
            found.append(gate)
        span[gate] = min(first, entered[gate]), max(last, last_visit[gate])
    return found


def skeleton(module: Structure, stand_ins: Mapping[Structure, Structure]) -> Structure:
    """A module with each of the modules inside it replaced by its stand-in."""
    built: dict[Structure, Structure] = {}
    stack = [module]
    while stack:
        gate = stack[-1]
        if gate in built:
            stack.pop()
        elif gate in stand_ins or not gate.children:
            built[gate] = stand_ins.get(gate, gate)
        elif waiting := [child for child in gate.children if child not in built]:
            stack += waiting
        else:
            built[gate] = gate.over([built[child] for child in gate.children])
    return built[module]
