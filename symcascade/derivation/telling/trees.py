"""Fault trees, told as their readers think of them: by the events that occur, and by modules."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra import polynomials
from symcascade.definitions.systems.importance import Importance
from symcascade.definitions.systems.trees import FaultTree
from symcascade.derivation.letters import Letters
from symcascade.derivation.telling.stages import Equation, Stage
from symcascade.expressions import nodes
from symcascade.expressions.notation import Name
from symcascade.expressions.unsolved import Expectation, Module
from symcascade.result import Result
from symcascade.structures.boolean import Variable
from symcascade.structures.decomposition import decomposed, unsigned

# A larger tree is left as the chance that its top event occurs.
_MOST_EVENTS = 10
_KINDS = {
    "birnbaum": "the difference Q1 - Q0",
    "criticality": "(Q1 - Q0) q / Q, where q is the chance that it has failed",
    "fussell_vesely": "the chance that a minimal cut with it has failed, over Q",
    "achievement": "Q1 / Q",
    "reduction": "Q / Q0",
}


def opening(result: Result, definition: sp.Expr, letters: Letters) -> list[Stage]:
    """For the probability of a small tree: its function of the events' states, and the mean of that."""
    asked = result.question and result.question.stated
    tree = getattr(asked.__self__, "system", None) if asked and asked.__name__ == "chance" else None
    if not isinstance(tree, FaultTree) or not isinstance(definition, Expectation):
        return []
    structure, leaves = tree.layout
    names = {unit.number: name for name, (_, unit) in leaves.named.items() if isinstance(unit, Variable)}
    if len(leaves.parts) > _MOST_EVENTS or len(names) < len(leaves.parts) or not result.question.args[0]:
        return []

    def occurs(events: list[sp.Expr]) -> sp.Expr:
        return polynomials.chances(structure, [(1 - event, event) for event in events])[1]

    state, letter, given = letters.new("xyz"), letters.new("qpr"), [fails for _, fails in definition.chances]
    states = [sp.Symbol(f"{state}_{v + 1}") for v in range(len(given))]
    key = ", ".join(f"{states[v]} for {names[v]}" for v in range(len(given)))
    function = Name.of(f"psi({state})", rf"\psi({state})")
    text = f"With {key}, each 1 if that event has occurred and else 0, the top event is:"
    stages = [Stage(text, equations=[(function, occurs(states))])]
    chances = given
    if not all(chance.is_Symbol for chance in given):
        chances = [sp.Symbol(f"{letter}_{v + 1}") for v in range(len(given))]
        listed: list[Equation] = list(zip(chances, given, strict=True))
        stages.append(Stage("The events are independent, and have the probabilities:", equations=listed))
    text = "No event multiplies itself there, so the mean is the same polynomial in their probabilities:"
    return [*stages, Stage(text, equations=[(None, occurs(chances))], value=occurs(given))]


def of_importance(result: Result) -> list[Stage]:
    asked = result.question and result.question.stated
    if not asked or not isinstance(asked.__self__, Importance):
        return []
    meanings = f"Q is the chance of failure, Q1 that with {asked.__self__.name} failed, and Q0 that with it sound."
    return [Stage(f"{meanings} This importance is {_KINDS[asked.__name__]}.")]


def of_modules(formula: sp.Expr) -> list[Stage]:
    """How the largest module of a formula is worked out."""
    found = [unsigned(node.structure)[0] for node in nodes.parts(formula, Module)]
    if not found:
        return []
    structure = max(found, key=lambda one: len(one.variables))
    whole = decomposed(structure)
    count, largest = len(whole.pieces), max((len(piece.inputs) for piece in whole.pieces.values()), default=0)
    split = f"fall into {count:,} modules, which share none; the largest has {largest:,} inputs"
    text = (
        f"The {len(structure.variables):,} parts {split if count > 1 else 'are one module'}. A module is a binary "
        f"decision diagram, whose every node pivots on one input. There are {whole.size:,} nodes in all."
    )
    return [Stage(text)]
