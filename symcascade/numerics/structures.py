"""Evaluating structures: small ones by enumeration, and large ones module by module, by pivoting.

Formulas come from `structures.modules` and `structures.diagram`. This checks them, and so may import neither.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import Any

from symcascade.expressions.unsolved import Expectation
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.numbers import EXACT, Number, from_mpfr, inexact, mpfr_context, to_mpfr
from symcascade.numerics.partitions import Partitions
from symcascade.numerics.pivoting import Walk, walk
from symcascade.structures.boolean import Connected, Not, Structure, Variable, postorder

# Up to so many variables, every state is listed.
_ENUMERATED = 12
# The work of one move of a walk, in MPFR, against that of one operation in mpmath.
_WORK_A_MOVE = 0.25


@rule(Expectation)
def _expectation(node: Expectation, frame: Frame) -> Number:
    mp, structure = frame.mp, node.structure
    chances = {v: [frame(chance) for chance in node.chances[v]] for v in structure.variables}
    exact = all(isinstance(chance, EXACT) for pair in chances.values() for chance in pair)
    if len(chances) <= _ENUMERATED:
        frame.run.took("enumeration of states")
        frame.run.spend(2 ** (len(chances) + 1))
        weights = [1]
        for pair in chances.values():
            pair = pair if exact else [inexact(mp, chance) for chance in pair]
            weights = [weight * chance for weight in weights for chance in pair]
        return sum(weight for weight, holds in zip(weights, _truth_table(structure), strict=True) if holds)
    frame.run.took("numeric pivoting")
    side = 0
    while isinstance(structure, Not):  # a walk gives both chances, so a structure and its negation share one
        structure, side = structure.children[0], 1 - side
    frame.run.spend(_WORK_A_MOVE * sum(steps.size for _, steps in _walks(structure)))
    rounded = {v: [inexact(mp, chance) for chance in pair] for v, pair in chances.items()}
    if any(chance.imag for pair in rounded.values() for chance in pair):
        return by_pivoting(structure, rounded)[side]
    with mpfr_context(mp):
        quick = {v: [to_mpfr(chance.real) for chance in pair] for v, pair in rounded.items()}
        return from_mpfr(mp, by_pivoting(structure, quick)[side])


@lru_cache(maxsize=64)
def _truth_table(structure: Structure) -> list[bool]:
    states = product((True, False), repeat=len(structure.variables))
    return [structure.holds(dict(zip(structure.variables, state, strict=True))) for state in states]


def by_pivoting(structure: Structure, chances: dict[int, list[Any]]) -> Sequence[Any]:
    """The chances that a structure holds and that it does not, from those of its variables.

    >>> from symcascade.structures.boolean import at_least
    >>> by_pivoting(at_least(2, [Variable((), i) for i in range(3)]), {i: [0.75, 0.25] for i in range(3)})
    (0.84375, 0.15625)
    """
    known: dict[Structure, Sequence[Any]] = {leaf: chances[leaf.number] for leaf in _leaves(structure)}
    for module, steps in _walks(structure):
        known[module] = steps.chances(known)
    return known[structure]


@lru_cache(maxsize=16)
def _leaves(structure: Structure) -> list[Variable]:
    return [gate for gate in postorder(structure) if isinstance(gate, Variable)]


@lru_cache(maxsize=16)
def _walks(structure: Structure) -> list[tuple[Structure, Walk]]:
    """A walk for each module, inner ones first. A gate is a module when nothing below it has a parent outside it.

    Sets of gates are held as the bits of integers.
    """
    gates = list(dict.fromkeys(postorder(structure)))
    bit = {gate: 1 << i for i, gate in enumerate(gates)}
    parents = dict.fromkeys(gates, 0)
    for gate in gates:
        for child in gate.children:
            parents[child] |= bit[gate]
    within, users = dict(bit), dict.fromkeys(gates, 0)
    solved: set[Structure] = set(_leaves(structure))
    walks = []
    for gate in gates:
        for child in gate.children:
            if child.children or isinstance(child, Variable):  # a constant ties nothing together
                within[gate] |= within[child]
                users[gate] |= users[child] | parents[child]
        is_module = gate.children and not users[gate] & ~within[gate]
        if gate not in solved and (is_module or gate == structure):
            walks.append((gate, walk(*_contents(gate, solved, within))))
            solved.add(gate)
    return walks


def _contents(
    module: Structure, solved: set[Structure], within: dict[Structure, int]
) -> tuple[list[Structure], list[Structure]]:
    """A module's inputs in the order in which to decide them, and its other gates with children before parents."""
    inputs, gates, seen, stack = [], [], set(), [(module, False)]
    while stack:
        gate, children_done = stack.pop()
        if children_done:
            gates.append(gate)
        elif gate in solved and gate not in seen:
            inputs.append(gate)
        elif gate not in seen:
            children = list(gate.children)
            if isinstance(gate, Connected):
                children = [children[link] for link in Partitions(gate.ends, gate.terminals).order]
            # A child that is most of the gate is decided first, so that little else is half decided meanwhile.
            half = within[gate].bit_count() / 2
            children.sort(key=lambda child: within[child].bit_count() <= half)
            stack += [(gate, True), *((child, False) for child in reversed(children))]
        seen.add(gate)
    return inputs, gates
