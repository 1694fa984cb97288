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
_BOTH = "Q1 is the same with {name} failed, and Q0 with it sound."
_KINDS = {
    "birnbaum": f"{_BOTH} This importance is Q1 - Q0.",
    "criticality": f"{_BOTH} This importance is (Q1 - Q0)/Q, times the chance that {{name}} has failed.",
    "fussell_vesely": "This importance is the chance that some minimal cut with {name} has wholly failed, over Q.",
    "achievement": "Q1 is the same with {name} failed. This importance is Q1/Q.",
    "reduction": "Q0 is the same with {name} sound. This importance is Q/Q0.",
}


def opening(result: Result, definition: sp.Expr, letters: Letters) -> list[Stage]:
    """For a small tree: its function of the events' states, and the mean of that."""
    asked = result.question and result.question.stated
    tree = getattr(asked.__self__, "system", None) if asked else None
    found = nodes.parts(definition, Expectation)
    if not isinstance(tree, FaultTree) or not found:
        return []
    structure, leaves = tree.layout
    names = {unit.number: name for name, (_, unit) in leaves.named.items() if isinstance(unit, Variable)}
    is_the_mean = asked.__name__ == "chance" and result.question.args[0] and definition == found[0]
    is_told = is_the_mean or isinstance(asked.__self__, Importance)
    if len(leaves.parts) > _MOST_EVENTS or len(names) < len(leaves.parts) or not is_told:
        return []

    def occurs(events: list[sp.Expr]) -> sp.Expr:
        return polynomials.chances(structure, [(1 - event, event) for event in events])[1]

    state, letter = letters.new("xyz"), letters.new("qpr")
    given = [fails for _, fails in found[0].chances[: len(names)]]
    states = [sp.Symbol(f"{state}_{v + 1}") for v in range(len(given))]
    key = ", ".join(names[v] for v in range(len(given)))
    function = Name.of(f"psi({state})", rf"\psi({state})")
    text = f"The events are, in order: {key}. With {state} as 1 for one that has occurred and else 0, the top event is:"
    stages = [Stage(text, equations=[(function, occurs(states))])]
    chances = given
    if not all(chance.is_Symbol for chance in given):
        chances = [sp.Symbol(f"{letter}_{v + 1}") for v in range(len(given))]
        listed: list[Equation] = list(zip(chances, given, strict=True))
        stages.append(Stage("The events are independent, and have the probabilities:", equations=listed))
    text = "No event multiplies itself there, so the mean is the same polynomial in their probabilities:"
    if is_the_mean:
        return [*stages, Stage(text, equations=[(None, occurs(chances))], value=occurs(given))]
    return [*stages, Stage(text, equations=[(Name.of("Q", "Q"), occurs(chances))])]


def of_importance(result: Result) -> list[Stage]:
    asked = result.question and result.question.stated
    if not asked or not isinstance(asked.__self__, Importance):
        return []
    return [Stage(f"Q is the chance of failure. {_KINDS[asked.__name__].format(name=asked.__self__.name)}")]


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
