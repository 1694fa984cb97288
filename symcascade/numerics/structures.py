"""Evaluating structures: small ones by enumeration, and large ones module by module, by pivoting.

Formulas come from `structures.decomposition` and its diagrams. This checks them, and so learns nothing from them but
their size and their order of the variables.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import product
from typing import Any

from symcascade.core import limits
from symcascade.core.errors import LimitError
from symcascade.expressions.unsolved import CutCount, CutFailed, Expectation
from symcascade.numerics import decisions
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.numbers import EXACT, Number, from_mpfr, inexact, mpfr_context, to_mpfr
from symcascade.numerics.partitions import Partitions
from symcascade.numerics.pivoting import Walk, walk
from symcascade.structures.boolean import Connected, Not, Structure, Variable, postorder
from symcascade.structures.guidance import good_order, size_in_that_order

Chances = dict[int, list[Any]]
# Up to so many variables, every state is listed.
_ENUMERATED = 12
# The work of one move of a walk, in MPFR, against that of one operation in mpmath.
WORK_A_MOVE = 0.25
# Gates that share inputs are pivoted on up to so many states. Beyond that, a diagram in a good order is far smaller.
_PIVOTED_STATES = 30_000
# Each pivot copies what is left of a gate, so one with more children goes to the diagram first.
_PIVOTED_CHILDREN = 300
# With more nodes than these, a second diagram would only meet its limit on work.
_REBUILT_NODES = 1_500_000


@rule(Expectation)
def _expectation(node: Expectation, frame: Frame) -> Number:
    mp, structure = frame.mp, node.structure
    if len(structure.variables) <= _ENUMERATED:
        chances = [[frame(chance) for chance in node.chances[v]] for v in structure.variables]
        exact = all(isinstance(chance, EXACT) for pair in chances for chance in pair)
        frame.run.took("enumeration of states")
        frame.run.spend(2 ** (len(chances) + 1))
        weights = [1]
        for pair in chances:
            pair = pair if exact else [inexact(mp, chance) for chance in pair]
            weights = [weight * chance for weight in weights for chance in pair]
        return sum(weight for weight, holds in zip(weights, _truth_table(structure), strict=True) if holds)
    side = 0
    while isinstance(structure, Not):  # a walk gives both chances, so a structure and its negation share one
        structure, side = structure.children[0], 1 - side
    _take(frame, [steps for _, steps in _walks(structure)])
    return in_quick_numbers(node, frame, lambda chances: by_pivoting(structure, chances)[side])


@rule(CutFailed)
def _cut_failed(node: CutFailed, frame: Frame) -> Number:
    around = _decisive_walks((node.structure, node.variable))
    if around is None:
        return 0
    _take(frame, [*(steps for _, steps in _walks(node.structure)), *around])

    def chance(chances: Chances) -> Any:
        known, found = _of_modules(node.structure, chances), chances[node.variable][1]
        for steps in around:
            found *= steps.chances(known)[0]
        return found

    return in_quick_numbers(node, frame, chance)


@rule(CutCount)
def _cut_count(node: CutCount, frame: Frame) -> Number:
    frame.run.took("a second count (other code, from the gates as stated)")
    return _count_of_cuts(node.structure)


def _take(frame: Frame, walks: list[Walk]) -> None:
    for steps in walks:
        frame.run.took(steps.route)
    frame.run.spend(WORK_A_MOVE * sum(steps.size for steps in walks))


def in_quick_numbers(node: Expectation | CutFailed, frame: Frame, work: Callable[[Chances], Any]) -> Number:
    """Sums and products of the chances of a structure's variables, in MPFR unless they are complex."""
    mp = frame.mp
    rounded = {v: [inexact(mp, frame(chance)) for chance in node.chances[v]] for v in node.structure.variables}
    if any(chance.imag for pair in rounded.values() for chance in pair):
        return work(rounded)
    with mpfr_context(mp):
        return from_mpfr(mp, work({v: [to_mpfr(chance.real) for chance in pair] for v, pair in rounded.items()}))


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
    return _of_modules(structure, chances)[structure]


def _of_modules(structure: Structure, chances: Chances) -> dict[Structure, Sequence[Any]]:
    known: dict[Structure, Sequence[Any]] = {leaf: chances[leaf.number] for leaf in _leaves(structure)}
    for module, steps in _walks(structure):
        known[module] = steps.chances(known)
    return known


@limits.remembered(4)
def _count_of_cuts(structure: Structure) -> int:
    counts: dict[Structure, int] = {}
    for module, steps in _walks(structure):
        counts[module] = decisions.count_of_cuts(steps, lambda part: counts.get(part, 1))
    return counts.get(structure, 1)


@limits.remembered(4)
def _decisive_walks(asked: tuple[Structure, int]) -> list[Walk] | None:
    """For each module around a variable, that the one within it could be decisive. None if it is in none."""
    structure, found = asked[0], []
    inner: Structure = Variable((), asked[1])
    for module, steps in _walks(structure):
        if any(decided == inner for decided, _ in steps.moves):
            found.append(decisions.could_be_decisive(steps, inner))
            inner = module
    return found if inner == structure else None


@lru_cache(maxsize=16)
def _leaves(structure: Structure) -> list[Variable]:
    return [gate for gate in postorder(structure) if isinstance(gate, Variable)]


@limits.remembered(16)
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
            walks.append((gate, _walk(structure, *_contents(gate, solved, within))))
            solved.add(gate)
    return walks


def _walk(whole: Structure, inputs: list[Structure], gates: list[Structure]) -> Walk:
    if any(isinstance(gate, Connected) for gate in gates):
        return walk(inputs, gates)
    ways = [partial(walk, inputs, gates, _PIVOTED_STATES), partial(_by_diagram, whole, inputs, gates)]
    first, second = ways if max(len(gate.children) for gate in gates) <= _PIVOTED_CHILDREN else ways[::-1]
    with suppress(LimitError):
        return first()
    return second()


def _by_diagram(whole: Structure, inputs: list[Structure], gates: list[Structure]) -> Walk:
    if len(gates) == 1:  # every order is as good
        return decisions.by_diagram(inputs, gates)
    limits.within(size_in_that_order(whole), _REBUILT_NODES, "the size of a diagram to build twice", "simulate it")
    rank = {variable: rank for rank, variable in enumerate(good_order(whole))}
    ordered = sorted(inputs, key=lambda part: min(map(rank.__getitem__, part.variables), default=0))
    return decisions.by_diagram(ordered, gates)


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
