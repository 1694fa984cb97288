"""Structures: the parts' chances, the structure function, and the pivot or the sum."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import sympy as sp

from symcascade.algebra import polynomials
from symcascade.algebra.presentation import best_form
from symcascade.algebra.reading import effort
from symcascade.definitions.systems.importance import Importance
from symcascade.derivation.letters import Letters
from symcascade.derivation.telling.stages import Equation, Stage
from symcascade.expressions import nodes
from symcascade.expressions.notation import Name
from symcascade.expressions.unsolved import Expectation
from symcascade.result import Result
from symcascade.structures.boolean import Connected, Not, Structure, is_coherent, postorder

# A larger structure is left as the chance that it holds.
_MOST_PARTS = 8
# Letters for the structure function, and their names in LaTeX.
_GREEK = {"phi": "varphi", "psi": "psi", "chi": "chi", "zeta": "zeta"}


def _chance(structure: Structure, works: Sequence[sp.Expr]) -> sp.Expr:
    return polynomials.chances(structure, [(p, 1 - p) for p in works])[0]


def opening(result: Result, definition: sp.Expr, letters: Letters) -> list[Stage]:
    found = nodes.parts(definition, Expectation)
    if len(found) != 1 or len(found[0].chances) > _MOST_PARTS or nodes.parts(found[0].chances, Expectation):
        return []
    (node,), parts = found, [chance for chance, _ in found[0].chances]
    state, letter = letters.new("xyz"), letters.new("pqr")
    bound = sorted((symbol for symbol in nodes.free(node) if symbol.is_Dummy), key=str)
    if len(bound) > 1 or len({symbol.name for symbol in bound} & letters.taken) > 0:
        return []
    states, works = [sp.Symbol(f"{state}_{i + 1}") for i in range(len(parts))], _named(parts, letter, bound)
    meanings = dict(zip(works, parts, strict=True))

    def stage(text: str, chance: sp.Expr) -> Stage:
        form = nodes.replaced(definition, {node: chance})
        return Stage(text, equations=[(None, form)], value=nodes.replaced(form, meanings))

    free = {symbol: sp.Symbol(symbol.name) for symbol in bound}
    listed: list[Equation] = [(nodes.replaced(p, free), nodes.replaced(part, free)) for p, part in meanings.items()]
    forced, fails = _forced(result), isinstance(node.structure, Not)
    whole = forced[0] if forced else node.structure.children[0] if fails else node.structure
    greek = next((name for name in _GREEK if letters.taken.isdisjoint((name, _GREEK[name]))), "phi")
    function = Name.of(f"{greek}({state})", rf"\{_GREEK[greek]}({state})")
    stages = [
        Stage(
            f"With the parts in order, and {state} as 1 for one that works and else 0, the structure function is:",
            equations=[(function, _chance(whole, states))],
        )
    ]
    if works != parts:
        stages.append(Stage("The parts are independent, and work with the chances:", equations=listed))
    if forced:
        up, down = (_chance(structure, works) for structure in forced[1:])
        text = "The part is decisive if the system works with it and not without it. That is the difference:"
        return [*stages, stage(text, sp.Add(up, sp.Mul(-1, down, evaluate=False), evaluate=False) if down else up)]
    text, chance = "The mean of the structure function is the same polynomial in those chances:", _chance(whole, works)
    if fails:
        text = "It fails with 1 less the mean of the structure function, which is the same polynomial in those chances:"
    if (pivot := _pivot(whole, works)) is not None:
        text, chance = f"By whether part {pivot + 1} works or not:", _pivoted(whole, works, pivot)
    return [*stages, stage(text, 1 - chance if fails else chance)]


def _named(parts: list[sp.Expr], letter: str, bound: list[sp.Symbol]) -> list[sp.Expr]:
    """Like parts share a name, and symbols keep their own."""
    if all(part.is_Symbol for part in parts):
        return parts
    if len(set(parts)) == 1:
        return [Name.of(f"{letter}(#)", f"{letter}(#)", *bound) if bound else sp.Symbol(letter)] * len(parts)
    numbers = [parts.index(part) + 1 for part in parts]
    if not bound:
        return [sp.Symbol(f"{letter}_{n}") for n in numbers]
    return [Name.of(f"{letter}_#(#)", f"{letter}_{{#}}(#)", n, *bound) for n in numbers]


def _forced(result: Result) -> tuple[Structure, Structure, Structure] | None:
    """For an importance: the structure, and the same with the part up and with it down."""
    asked = result.question and result.question.stated
    if not asked or not isinstance(asked.__self__, Importance) or asked.__name__ != "birnbaum":
        return None
    if not is_coherent(asked.__self__.system.layout[0]):
        return None
    return asked.__self__.system.layout[0], *asked.__self__.forced


def _pivoted(structure: Structure, works: Sequence[sp.Expr], part: int) -> sp.Expr:
    up, down = (_chance(structure, [*works[:part], state, *works[part + 1 :]]) for state in (sp.S.One, sp.S.Zero))
    halves = dict.fromkeys(works, sp.S.Half)
    up, down = (best_form(chance, lambda gap: bool(gap.xreplace(halves) < 0)) for chance in (up, down))
    return works[part] * up + (1 - works[part]) * down


def _pivot(structure: Structure, works: Sequence[sp.Expr]) -> int | None:
    """The part whose state leaves the simplest structures. One built of series, parallel and votes needs none."""
    gates = postorder(structure)
    uses = Counter(child for gate in gates for child in gate.children if not child.children)
    if max(uses.values(), default=1) == 1 and not any(isinstance(gate, Connected) for gate in gates):
        return None
    return min(sorted(structure.variables), key=lambda part: effort(_pivoted(structure, works, part)))
