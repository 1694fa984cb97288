"""The effect of one variable on a structure. A large tree keeps its shape, so that one diagram serves for them all."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symcascade.definitions.calculus import ALIVE, DEAD, Calculus, Tails
from symcascade.expressions.unsolved import Labels
from symcascade.structures.boolean import Structure

_LARGE = 24


def is_large_tree(structure: Structure, labels: Labels) -> bool:
    return bool(labels) and len(structure.variables) > _LARGE


def given_state(seen: Sequence[Tails], variable: int, works: bool) -> list[Tails]:
    return [*seen[:variable], ALIVE if works else DEAD, *seen[variable + 1 :]]


def birnbaum(by: Calculus, structure: Structure, variable: int, seen: Sequence[Tails], labels: Labels) -> sp.Expr:
    """The chance that a variable is decisive. For a large tree it is a difference, which allows negation too."""
    if not is_large_tree(structure, labels):
        return by.decisive(structure.given(variable, True), structure.given(variable, False), seen, labels)
    failed, sound = (by.chances(structure, given_state(seen, variable, works), labels).cdf for works in (False, True))
    return failed - sound
