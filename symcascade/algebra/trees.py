"""The chances of a fault tree: written out where that is short, and otherwise kept as a module."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from symcascade.algebra import polynomials
from symcascade.algebra.polynomials import Chances
from symcascade.core.errors import LimitError
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Labels, Module
from symcascade.structures.boolean import Not, Structure, Variable
from symcascade.structures.decomposition import Piece, decomposed

# A tree of so few events is always written out.
_FEW_EVENTS = 12
# Otherwise it may have so many distinct chances, or so many events if all are numbers; and a module whose gates share
# inputs may have so many of those.
_DISTINCT_CHANCES, _NUMBERS, _TANGLED_INPUTS = 150, 40, 20
# And then the formula may have so many nodes, and its fractions this denominator.
_LONGEST_FORMULA, _GREATEST_DENOMINATOR = 1500, 10**40


def as_module(structure: Structure, parts: Sequence[Chances], labels: Labels) -> Chances:
    held = sp.Tuple(*(sp.Tuple(*pair, sympify=False) for pair in parts), sympify=False)
    works, fails = (Module(nodes.Data(side), held, nodes.Data(labels)) for side in (structure, Not((structure,))))
    return works, fails


def chances(structure: Structure, parts: Sequence[Chances], labels: Labels) -> Chances:
    """The chances that the top event has not occurred, and that it has."""
    used = [parts[v][0] for v in structure.variables]
    with suppress(LimitError):
        if len(used) <= _FEW_EVENTS:
            return polynomials.chances(structure, parts)
        are_numbers = all(chance.is_Rational for chance in used)
        if len(used) <= _NUMBERS if are_numbers else len(set(used)) <= _DISTINCT_CHANCES:
            whole = decomposed(structure)
            if all(map(is_simple, whole.pieces.values())):
                found = polynomials.chances(whole.top, parts)
                if _is_short(found[1]):
                    return found
    return as_module(structure, parts, labels)


def is_simple(piece: Piece) -> bool:
    """Whether its formula is quickly found."""
    return len(piece.inputs) <= _TANGLED_INPUTS or all(isinstance(c, Variable) for c in piece.skeleton.children)


def _is_short(formula: sp.Expr) -> bool:
    numbers = nodes.parts(formula, sp.Rational)
    return nodes.size(formula) <= _LONGEST_FORMULA and all(x.q <= _GREATEST_DENOMINATOR for x in numbers)
