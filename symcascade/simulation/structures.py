"""What a structure makes of its parts' simulated lives or states."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np

from symcascade.core import limits
from symcascade.simulation.run import Flags, Floats, Run
from symcascade.structures.boolean import AtLeast, Connected, Not, Structure, Variable, postorder

# A cut is sought among all the subsets of up to so many failed parts.
_MOST_FAILED = 16
# Each search walks the structure, which costs about as much as so many random numbers for each part.
_WORK_A_PART = 200


def lasting(run: Run, structure: Structure, lives: Sequence[Floats]) -> Floats:
    """How long a coherent structure holds, given how long each variable does.

    States serve as well as lives: with 1 for working and 0 for failed, the result is positive where it holds.
    Only states may be negated.
    """
    found: dict[int, Floats] = {}
    for gate in postorder(structure):
        children = [found[id(child)] for child in gate.children]
        run.spend(len(children) * lives[0].size / 4)
        if isinstance(gate, Variable):
            found[id(gate)] = lives[gate.number]
        elif isinstance(gate, Connected):
            found[id(gate)] = _joined(run, gate, children)
        elif isinstance(gate, Not):
            found[id(gate)] = (children[0] == 0).astype(float)
        elif isinstance(gate, AtLeast) and children:
            found[id(gate)] = kth_longest(gate.k, children)
        else:
            found[id(gate)] = np.full(lives[0].size, np.inf if gate.holds([]) else 0.0)
    return found[id(structure)]


def in_a_failed_cut(run: Run, structure: Structure, variable: int, failed: Flags, down: Flags) -> Flags:
    """In which runs a variable is in a minimal cut that has wholly failed. `failed` has a row for each variable.

    It is so if some of the other failures bring the structure down with it, and do not without it.
    """
    found, runs = np.zeros(down.size, bool), np.flatnonzero(down & failed[variable])
    patterns, which = np.unique(failed[:, runs].T, axis=0, return_inverse=True)
    for number, pattern in enumerate(patterns):
        others = [v for v in structure.variables if pattern[v] and v != variable]
        limits.within(len(others), _MOST_FAILED, "the number of parts failed at once", "simulate with smaller chances")
        subsets = np.arange(2 ** (len(others) + 1))
        states = [np.ones(subsets.size)] * len(failed)
        for bit, v in enumerate([variable, *others]):
            states[v] = (subsets >> bit & 1).astype(float)
        run.spend(_WORK_A_PART * len(failed))
        works = lasting(run, structure, states) > 0
        found[runs[which.ravel() == number]] = (works[1::2] & ~works[::2]).any()
    return found


def kth_longest(k: int, lives: Sequence[Floats] | Floats) -> Floats:
    """
    >>> kth_longest(2, np.array([[5.0], [1.0], [3.0]])).tolist()
    [3.0]
    """
    if k in (1, len(lives)):
        return reduce(np.maximum if k == 1 else np.minimum, lives)
    return np.partition(np.asarray(lives), len(lives) - k, axis=0)[len(lives) - k]


def _joined(run: Run, network: Connected, lives: list[Floats]) -> Floats:
    """A path lasts as long as its weakest link, and a node stays joined to the first terminal while some path does."""
    size = lives[0].size
    joined = {node: np.zeros(size) for pair in network.ends for node in pair}
    joined[network.terminals[0]] = np.full(size, np.inf)
    links, improved = list(zip(network.ends, lives, strict=True)), True
    while improved:
        run.spend(len(links) * size / 4)
        improved = False
        for (a, b), life in links:
            through = np.minimum(life, np.maximum(joined[a], joined[b]))
            for node in (a, b):
                if (through > joined[node]).any():
                    joined[node], improved = np.maximum(joined[node], through), True
        links.reverse()
    return reduce(np.minimum, (joined[node] for node in network.terminals))
