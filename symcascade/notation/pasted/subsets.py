"""Sums over the subsets of a range, whether written with a set or with indices that rise."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.expressions import general, nodes
from symcascade.notation.pasted.structure import split
from symcascade.notation.pasted.tokens import Token, written

_FORMS = r"write S \subseteq \{1, \dots, n\} with any condition on |S| after it, or 1 \le i_1 < \dots < i_k \le n"


def is_over_subsets(below: list[Token]) -> bool:
    runs, marks = split(below, "RELATION", "EQUALS")
    has_dots = any([token.kind for token in run] == ["ELLIPSIS"] for run in runs)
    return has_dots or any(mark.text == "subset" for mark in marks)


def over_subsets(reader: Any, sign: Token, below: list[Token], body: list[Any], ends: Any) -> sp.Expr:
    """`ends` reads a set of consecutive integers."""
    clauses = [split(clause, "RELATION", "EQUALS") for clause in split(below, "_COMMA")[0]]
    if sign.text != "sum" or not all(all(runs) for runs, _ in clauses):
        reader.fail(_FORMS, sign)
    runs, marks = clauses[0]
    if "subset" not in (mark.text for mark in marks):
        if len(clauses) > 1:
            reader.fail(_FORMS, sign)
        return _rising(reader, sign, runs, [mark.text for mark in marks], body)
    if len(runs) < 2 or marks[-1].text != "subset" or len(runs[-2]) != 1:
        reader.fail(_FORMS, sign)
    name, whole = runs[-2][0].text, runs[-1]
    span = (sp.S.One, reader.read(whole)) if whole[0].text == "[" else ends(reader, whole)
    if not isinstance(span, tuple):
        reader.fail(_FORMS, sign)
    subset, outer = sp.Dummy(name), reader.spans
    reader.spans, reader.subsets = {**outer, name: subset}, {**reader.subsets, subset: span}
    try:
        with reader.binding({name: subset}):
            term = reader.product(body)
            for sides, relations in [(runs[:-1], marks[:-1]), *clauses[1:]]:
                for left, relation, right in zip(sides, relations, sides[1:], strict=False):
                    term = _only_if(reader, term, subset, left, relation, right)
    finally:
        reader.spans = outer
    return nodes.SubsetSum(term, subset, *span)


def _only_if(reader: Any, term: sp.Expr, subset: sp.Dummy, left: Any, relation: Token, right: Any) -> sp.Expr:
    if relation.text == "!=" and {written(left), written(right)} == {subset.name, "emptyset"}:
        return nodes.Cases(nodes.Size(subset) - 1, 0, term)
    gap = reader.read(left) - reader.read(right)
    if subset in nodes.free(gap.xreplace({nodes.Size(subset): 0})):
        reader.fail(_FORMS, relation)
    if relation.text == "=":
        return nodes.Cases(-(gap**2), 0, term)
    margins = {">=": gap, ">": gap - 1, "<=": -gap, "<": -gap - 1}
    if relation.text not in margins:
        reader.fail(_FORMS, relation)
    return nodes.Cases(margins[relation.text], 0, term)


def _rising(reader: Any, sign: Token, runs: list[list[Token]], marks: list[str], body: list[Any]) -> sp.Expr:
    """1 ≤ i₁ < ⋯ < iₖ ≤ n, or a path, 1 = i₁ < ⋯ < iᵣ = m."""
    dots = next(place for place, run in enumerate(runs) if run[0].kind == "ELLIPSIS")
    letter = runs[dots - 1][0].text
    places = [p for p, run in enumerate(runs) if len(run) == 1 and run[0].text == letter and len(run[0].below) == 1]
    if len(places) < 2 or places[-1] < dots or set(marks[places[0] : places[-1]]) != {"<"}:
        reader.fail(_FORMS, sign)
    first, last = runs[places[0]][0].below[0], runs[places[-1]][0].below[0]
    outer_marks = marks[: places[0]] + marks[places[-1] :]
    if outer_marks in (["=", "="], ["<=", "<="]) and places[0] == 1:
        span = reader.read(runs[0]), reader.read(runs[-1])
    elif (
        outer_marks
        or (span := (sp.S.One, reader.read(sign.above)) if sign.above else reader.families.usual_range) is None
    ):
        reader.fail(_FORMS, sign)
    chosen, shift, name = sp.Dummy(letter), 1 - reader.read(first), written(last)
    is_any_number = len(last) == 1 and last[0].kind == "NAME" and name not in (*reader.bound, *reader.known)
    outer, reader.sequences = reader.sequences, {**reader.sequences, letter: (chosen, shift)}
    try:
        with reader.binding({name: nodes.Size(chosen) - shift} if is_any_number else {}):
            term = reader.product(body)
    finally:
        reader.sequences = outer
    gap = nodes.Size(chosen) - 1 if is_any_number else -((nodes.Size(chosen) - shift - reader.read(last)) ** 2)
    if outer_marks == ["=", "="]:
        return general.PathSum(term if is_any_number else nodes.Cases(gap, 0, term), chosen, *span)
    return nodes.SubsetSum(nodes.Cases(gap, 0, term), chosen, *span)
