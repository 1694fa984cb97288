"""A derivation's steps as text and as displays, and the sentences that come before them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symcascade.core.ranges import Range
from symcascade.core.scope import Scope
from symcascade.core.verdicts import markdown_text
from symcascade.derivation.display import display_of
from symcascade.derivation.ordinary import ordinary
from symcascade.derivation.telling import Stage, algebra_steps
from symcascade.expressions.nodes import size
from symcascade.printing import layout
from symcascade.printing.latex import latex, left_side
from symcascade.printing.plain import plain
from symcascade.printing.widths import width
from symcascade.result import Result

_EM = 10  # in points


@dataclass(frozen=True)
class Step:
    """A sentence and, for a step of the algebra, an expression that equals the result, or equations on the way."""

    text: str
    _stage: Stage | None = field(default=None, repr=False)
    _scope: Scope = field(default_factory=Scope, repr=False, compare=False)
    _left: str = field(default="", repr=False, compare=False)

    @property
    def expr(self) -> sp.Expr | None:
        value = self._stage and self._stage.value
        return None if value is None else ordinary(value, self._scope)

    def latex(self) -> str:
        stage, names = self._stage, self._scope.names
        if stage is None or (stage.form is None and not stage.equations):
            return ""
        if stage.form is not None:
            return latex(stage.form, names)
        lines = _equation_lines(stage, self._left, None, names)
        return lines[0] if len(lines) == 1 else r"\begin{gathered} " + r" \\ ".join(lines) + r" \end{gathered}"

    def __str__(self) -> str:
        return "\n  ".join([self.text, *(plain_lines(self._stage, self._scope.names) if self._stage else ())])

    def _repr_markdown_(self) -> str:
        words = markdown_text(self.text)
        return f"{words}\n\n$${formula}$$" if (formula := self.latex()) else words


class Steps(list[Step]):
    """A list that Jupyter shows as mathematics."""

    def _repr_markdown_(self) -> str:
        return "\n\n".join(step._repr_markdown_() for step in self)


def told_steps(result: Result) -> list[Step]:
    return [Step(stage.text, stage, result.scope, _left_of(result)) for stage in algebra_steps(result)]


def plain_lines(stage: Stage, names: list[str]) -> list[str]:
    if stage.form is not None:
        return [f"{stage.relation} {plain(stage.form, names)}"]
    return [
        f"{'' if left is None else plain(left, names)} = {plain(right, names)}".lstrip()
        for left, right in stage.equations
    ]


def displayed_steps(result: Result, points: float, expand: bool | None = None) -> list[dict[str, Any]]:
    """Each caption with its display, as the templates take them. The last is the result."""
    *earlier, last = algebra_steps(result)
    left, names, found = _left_of(result), result.scope.names, []
    for stage in earlier:
        if stage.form is not None:
            display = layout.display(left, stage.form, points, names)
        else:
            first, *rest = _equation_lines(stage, left, points, names)
            display = layout.Display(layout.Equation("", [rf"\quad {first}" if rest else first, *rest]), [])
        found.append({"text": stage.text, "display": display})
    return [*found, {"text": last.text, "display": display_of(result, expand, points)}]


def _left_of(result: Result) -> str:
    return left_side(result.label) if result.label else ""


def _equation_lines(stage: Stage, own: str, points: float | None, names: list[str]) -> list[str]:
    """The equations one under another. What a long one has to name follows it."""
    lines, taken = [], list(names)
    for left, right in stage.equations:
        if points and left is not None and size(left) > size(right) and _EM * width(latex(left, names)) > points / 2:
            left, right = right, left  # only a right side can be broken
        shown = layout.display(own if left is None else latex(left, names), right, points and points - 10, taken)
        for equation in (shown.formula, *shown.where):
            first, *rest = equation.lines
            lines += [f"{equation.left} = {first}" if equation.left else first, *(rf"\quad {line}" for line in rest)]
        taken += [equation.left[0] for equation in shown.where]
    return lines


def preamble(result: Result) -> list[str]:
    """What is wanted, and what the symbols may be."""
    sentences = [f"Wanted: {result.about}."] if result.about else []
    return [*sentences, f"Symbols: {ranges}."] if (ranges := ranges_text(result.scope)) else sentences


def ranges_text(scope: Scope, most: int | None = None) -> str:
    """With at most so many names for each range."""

    def listed(group: list[sp.Symbol]) -> str:
        more = len(group) - len(group[:most])
        return ", ".join(map(str, group[:most])) + (f" and {more} more" if more else "")

    ranges = [f"{listed(group)}: {span}" for group, span in assumptions(scope)]
    if laws := sorted(symbol.name for symbol in scope.laws & scope.symbols):
        ranges.append(f"{', '.join(laws)}: any continuous life")
    return "; ".join(ranges)


def assumptions(scope: Scope) -> list[tuple[list[sp.Symbol], Range]]:
    """The symbols, grouped by their ranges."""
    groups: dict[Range, list[sp.Symbol]] = {}
    for symbol in (symbol for symbol in scope.ordered if symbol not in scope.laws):
        groups.setdefault(scope.range(symbol), []).append(symbol)
    return [(symbols, span) for span, symbols in groups.items()]
