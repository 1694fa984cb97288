"""What a formula assumes, in words or in LaTeX."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.algebra.conditions import Condition, conditions
from symcascade.core.names import natural
from symcascade.core.ranges import NONNEGATIVE, POSITIVE
from symcascade.core.scope import within_scope
from symcascade.derivation.forms import form_of
from symcascade.expressions import nodes
from symcascade.expressions.signs import is_integer
from symcascade.printing import order
from symcascade.printing.latex import latex
from symcascade.printing.plain import PlainPrinter, bounds, plain
from symcascade.printing.text import tex_text
from symcascade.result import Result

_TEX = ("<", r"\le", ">", r"\ge")


def condition_texts(result: Result, tex: bool = False) -> list[str]:
    form = form_of(result)
    with within_scope(result.scope):
        found = conditions(sp.Tuple(result.formula, nodes.replaced(form.formula, form.held)))
        texts = dict.fromkeys(_condition_text(condition, tex) for condition in found)
    along = [requirement.words for requirement in result.scope.requirements]
    return [rf"\text{{{tex_text(words)}}}" if tex else words for words in along] + sorted(
        texts,
        key=lambda text: ("=" in text.replace("!=", ""), natural(text)),
    )


class Conditions(list[str]):
    """A list that Jupyter shows as mathematics."""

    def __init__(self, result: Result) -> None:
        super().__init__(condition_texts(result))
        self._result = result

    def _repr_latex_(self) -> str | None:
        return "$" + r",\quad ".join(condition_texts(self._result, tex=True)) + "$" if self else None

    def __reduce__(self) -> tuple[Any, ...]:
        return Conditions, (self._result,)


def inequality(margin: sp.Expr, strict: bool, tex: bool = False) -> str:
    """That something is positive, with no minus signs and any number on the right.

    >>> inequality(1 - sp.Symbol("p"), strict=True)
    'p < 1'
    """
    spell, (less, at_most, greater, at_least) = (latex, _TEX) if tex else (plain, ("<", "<=", ">", ">="))
    more, fewer = PlainPrinter().sides(margin)
    if more.is_number:
        return f"{spell(fewer)} {less if strict else at_most} {spell(more)}"
    return f"{spell(more)} {greater if strict else at_least} {spell(fewer)}"


def _condition_text(condition: Condition, tex: bool) -> str:
    spell = latex if tex else plain
    text = spell(condition.expr)
    if condition.span == POSITIVE and condition.expr.as_base_exp()[1] == 2:
        return _condition_text(Condition("not zero", condition.expr.base), tex)
    if condition.span in (POSITIVE, NONNEGATIVE):
        return inequality(condition.expr, condition.span.low_open, tex)
    span = condition.span
    if span and span.integer and span.low.is_finite and span.high == sp.oo and is_integer(condition.expr):
        is_strict = bool(span.low > 0)
        return inequality(condition.expr - span.low + int(is_strict), is_strict, tex)
    if condition.span is not None:
        whole = (r" \text{ and whole}" if tex else " and whole") * condition.span.integer
        return (bounds(text, condition.span, _TEX) if tex else bounds(text, condition.span)) + whole
    if condition.value is not None:
        return f"{text} = {spell(condition.value)}"
    if condition.kind == "distinct roots":
        return r"\text{the roots are distinct}" if tex else "the roots are distinct"
    terms = order.terms(condition.expr)
    left, right = PlainPrinter().sides(
        condition.expr if terms[0] == min(terms, key=order.term_key) else -condition.expr
    )
    left, right = (right, left) if left.is_number else (left, right)
    return spell(left) + (r" \ne " if tex else " != ") + spell(right)
