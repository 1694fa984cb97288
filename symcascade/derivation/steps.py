"""A derivation told in order: the model, its definition, the algebra, the result, its conditions and its check."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from symcascade.algebra.conditions import Condition, conditions, finished, simplified
from symcascade.algebra.integrals.series import as_series
from symcascade.algebra.integrals.values import Need, binding
from symcascade.core.errors import LimitError
from symcascade.core.names import natural
from symcascade.core.ranges import NONNEGATIVE, POSITIVE, Range
from symcascade.core.scope import Scope, within_scope
from symcascade.expressions import nodes, unsolved
from symcascade.expressions.signs import is_integer
from symcascade.expressions.sympy_bridge import to_sympy
from symcascade.printing import order
from symcascade.printing.latex import latex
from symcascade.printing.plain import PlainPrinter, bounds, plain
from symcascade.printing.printer import readable
from symcascade.printing.text import tex_text
from symcascade.result import Result

_LARGEST_STEP, _MOST_SERIES = 700, 4
_TEX = ("<", r"\le", ">", r"\ge")
_DEFINITIONS = {
    unsolved.Transient: "from the chain's forward equations, with generator Q, start a and weights w",
    unsolved.Stepped: "from the powers of the transition matrix P, with start a and weights w",
    unsolved.Occupation: "from the first-step equations, with generator Q, start a and rewards w",
    unsolved.Stationary: "from the balance equations of the generator Q, with weights w",
    unsolved.Expectation: "over the states X of the parts",
}


@dataclass(frozen=True)
class Step:
    """A sentence and, for a step of the algebra, an expression that equals the result."""

    text: str
    _form: sp.Expr | None = field(default=None, repr=False)
    _scope: Scope = field(default_factory=Scope, repr=False, compare=False)

    @property
    def expr(self) -> sp.Expr | None:
        return None if self._form is None else to_sympy(self._form, self._scope)

    def latex(self) -> str:
        return "" if self._form is None else latex(self._form, (s.name for s in self._scope.symbols))

    def __str__(self) -> str:
        names = (s.name for s in self._scope.symbols)
        return self.text if self._form is None else f"{self.text}\n  = {plain(self._form, names)}"


class Stage(NamedTuple):
    """A caption, and a form of the result."""

    text: str
    form: sp.Expr


def algebra_steps(result: Result) -> list[Stage]:
    """The definition, the forms between, and the result."""
    shown = readable(result.limit.shown if result.limit else result.definition)
    how = next((text for kind, text in _DEFINITIONS.items() if nodes.parts(shown, kind)), "")
    forms = {shown: f"By definition{', ' * bool(how)}{how}:"}
    with within_scope(Scope.of(result.scope)):
        for caption, build in result.quantity.steps.items():
            try:
                form = readable(finished(build()))
            except LimitError:
                continue
            if nodes.size(form) < _LARGEST_STEP:
                forms.setdefault(form, f"{caption}:")
        is_open = not result.limit and not unsolved.is_closed(result.formula)
        if is_open and (series := _as_a_series(result.formula) or _as_a_series(result.definition)) is not None:
            forms.setdefault(readable(finished(series.form)), series.text)
    formula = readable(result.formula)
    if result.limit and isinstance(shown, unsolved.Limit):
        last = "In the limit:"
    elif result.limit:
        last = f"The leading terms, as {result.limit.symbol} {'falls to 0' if result.limit.to == 0 else 'grows'}:"
    elif unsolved.is_closed(formula):
        last = "In closed form:"
    else:
        last = "No closed form was found; the exact result is:"
    # Forms that differ only in the names of bound variables are one step.
    told = {plain(form): (form, text) for form, text in reversed(forms.items()) if form is not formula}
    if told:
        told.pop(plain(formula), None)
    return [Stage(text, form) for form, text in [*reversed(told.values()), (formula, last)]]


def _as_a_series(formula: sp.Expr) -> Stage | None:
    """With a series for each of its integrals, if each has one."""
    integrals = unsolved.unsolved_parts(formula)
    if not 0 < len(integrals) <= _MOST_SERIES or nodes.size(formula) > _LARGEST_STEP:
        return None
    found = {}
    for integral in integrals:
        is_plain = isinstance(integral, nodes.Integral) and unsolved.is_closed(integral.body)
        if not is_plain or not nodes.free(integral) <= nodes.free(formula) or (series := as_series(integral)) is None:
            return None
        found[integral] = series
    kinds = " and the ".join(sorted({series.kind for series in found.values()}))
    needs = binding(Need(margin) for series in found.values() for margin in series.margins)
    where = " and ".join(inequality(simplified(need.margin), strict=True) for need in needs)
    where = f"for {where}" if where else "wherever the result exists"
    text = f"Term by term in the {kinds} series, which converges {where}:"
    return Stage(text, nodes.replaced(formula, {integral: series.series for integral, series in found.items()}))


def preamble(result: Result) -> list[str]:
    """What is wanted, and what the symbols may be."""
    ranges = [f"{', '.join(map(str, group))}: {span}" for group, span in assumptions(result.scope)]
    if laws := sorted(symbol.name for symbol in result.scope.laws & result.scope.symbols):
        ranges.append(f"{', '.join(laws)}: any continuous life")
    sentences = [f"Wanted: {result.about}."] if result.about else []
    return [*sentences, f"Symbols: {'; '.join(ranges)}."] if ranges else sentences


def assumptions(scope: Scope) -> list[tuple[list[sp.Symbol], Range]]:
    """The symbols, grouped by their ranges."""
    groups: dict[Range, list[sp.Symbol]] = {}
    for symbol in (symbol for symbol in scope.ordered if symbol not in scope.laws):
        groups.setdefault(scope.range(symbol), []).append(symbol)
    return [(symbols, span) for span, symbols in groups.items()]


def condition_texts(result: Result, tex: bool = False) -> list[str]:
    with within_scope(result.scope):
        texts = dict.fromkeys(_condition_text(condition, tex) for condition in conditions(result.formula))
    along = [requirement.words for requirement in result.scope.requirements]
    return [rf"\text{{{tex_text(words)}}}" if tex else words for words in along] + sorted(
        texts,
        key=lambda text: ("=" in text.replace("!=", ""), natural(text)),
    )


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
    left, right = (right, left) if left == 0 else (left, right)
    return spell(left) + (r" \ne " if tex else " != ") + spell(right)
