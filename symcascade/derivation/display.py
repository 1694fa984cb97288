"""A result's formula as text: laid out for LaTeX, or plain."""

from __future__ import annotations

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.expressions import nodes
from symcascade.printing import layout
from symcascade.printing.expansion import written_pieces
from symcascade.printing.latex import left_side, printer_for
from symcascade.printing.plain import PlainPrinter, plain
from symcascade.result import Result

# A sum over subsets with more terms is printed straight from its structure, since laying it out would be slow.
_LAID_OUT_TERMS = 2**9
_LEAST_WIDTH = 150


def display_of(result: Result, expand: bool | None, width: float | None, left: str | None = None) -> layout.Display:
    """Broken to fit a width in points, if one is given. `left` replaces the result's own left-hand side."""
    if width is not None and not width >= _LEAST_WIDTH:
        raise InputError(f"the width must be at least {_LEAST_WIDTH} points, not {width}")
    if left is None:
        left = left_side(result.label) if result.label else ""
    formula, names = result.formula, result.scope.names
    terms = sum(
        2 ** min(64, node.over[1] - node.over[0])
        for node in nodes.parts(formula, nodes.SubsetSum)
        if not nodes.free(node.over[1])
    )
    if expand and (width is None or terms >= _LAID_OUT_TERMS):
        pieces = written_pieces(formula, printer_for(formula, names), (r" \biggl[", r"\biggr]"))
        if pieces is not None:
            return layout.Display(layout.Equation(left, list(pieces) if width else ["".join(pieces)]), [])
    return layout.display(left, _form(result, expand), width, names)


def plain_text(result: Result, expand: bool | None = None) -> str:
    """The formula in the expression language."""
    names = result.scope.names
    pieces = written_pieces(result.formula, PlainPrinter(names), ("*(", ")")) if expand else None
    return plain(_form(result, expand), names) if pieces is None else "".join(pieces)


def _form(result: Result, expand: bool | None) -> sp.Expr:
    if expand is False and result.compact is not None:
        return result.compact()
    return nodes.written_out(result.formula) if expand else result.formula
