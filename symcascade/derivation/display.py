"""A result's formula as text: laid out for LaTeX, or plain."""

from __future__ import annotations

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.derivation.forms import form_of
from symcascade.derivation.remainders import error_in_latex, is_an_expansion, is_approximate
from symcascade.expressions import nodes
from symcascade.numerics.evaluate import decimal, evaluate
from symcascade.printing import layout
from symcascade.printing.expansion import written_pieces
from symcascade.printing.latex import latex, left_side, printer_for
from symcascade.printing.plain import PlainPrinter, plain
from symcascade.printing.printer import as_decimal
from symcascade.result import Result

# A sum over subsets with more terms is printed straight from its structure, since laying it out would be slow.
_LAID_OUT_TERMS = 2**9
_LEAST_WIDTH = 150
# A fraction with a greater denominator has so many digits beside it, on its line if that has few characters a point.
_SHORT_DENOMINATOR, _DIGITS, _SHORT_LINE = 100, 6, 0.12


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
    if expand is not None and (expand or result.compact is not None):
        return _related(result, layout.display(left, _form(result, expand), width, names), width)
    formula, meanings = form_of(result).with_names()
    shown = layout.display(left, formula, width, names)
    where = [layout.display(latex(name), meaning, width, names) for name, meaning in meanings.items()]
    others = [equation for display in where for equation in (display.formula, *display.where)]
    return _related(result, layout.Display(shown.formula, [*others, *shown.where]), width)


def _related(result: Result, display: layout.Display, width: float | None) -> layout.Display:
    """An approximation has its sign and its error, and a long fraction its decimal."""
    left, lines = display.formula.left, list(display.formula.lines)
    if is_approximate(result) and left:  # the templates put = after a left side
        left, lines[0] = "", rf"{left} \approx {lines[0]}"
    elif is_approximate(result) and width:
        lines[0] = rf"\approx {lines[0]}"
    if is_an_expansion(result) and width:
        lines.append(error_in_latex(result))
    elif left and (number := decimal_beside(result)):
        mantissa, _, power = number.partition("e")
        beside = rf"\approx {mantissa}" + (rf" \times 10^{{{int(power)}}}" if power else "")
        lines = [f"{lines[0]} {beside}"] if width is None or len(lines[-1]) < _SHORT_LINE * width else [*lines, beside]
    return layout.Display(layout.Equation(left, lines), display.where)


def decimal_beside(result: Result) -> str | None:
    """For a fraction too long to be taken in at a glance."""
    number = result.formula
    is_long = number.is_Rational and number.q > _SHORT_DENOMINATOR and not as_decimal(number)
    return decimal(evaluate(number, {}, _DIGITS + 2).number, _DIGITS, zeros=True) if is_long else None


def plain_text(result: Result, expand: bool | None = None) -> str:
    """The formula in the expression language."""
    names = result.scope.names
    pieces = written_pieces(result.formula, PlainPrinter(names), ("*(", ")")) if expand else None
    return plain(_form(result, expand), names) if pieces is None else "".join(pieces)


def _form(result: Result, expand: bool | None) -> sp.Expr:
    if expand is False and result.compact is not None:
        return result.compact()
    return nodes.written_out(result.formula) if expand else form_of(result).shown
