"""Sum and product signs, and the other operators that bind a variable: their limits, and how far they reach."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from symcascade.expressions import nodes
from symcascade.notation.functions import FUNCTIONS, checked, root_sum
from symcascade.notation.pasted.lexer import Token
from symcascade.notation.pasted.structure import all_tokens, first_token, paired, split

# A sum or product of up to so many terms is read term by term, so that its index may stand in a subscript.
_UNROLLED = 200
_FORMS = "write them as i=1 below and n above, a list such as i=1,2,4, or j \\neq i"


@dataclass
class _Index:
    name: str
    values: list[sp.Expr] | None = None
    first: sp.Expr | None = None
    last: sp.Expr | None = None
    excluded: list[sp.Expr] = field(default_factory=list)


def apply_operator(reader: Any, sign: Token, rest: list[Any]) -> tuple[sp.Expr, int]:
    """The operator's value, and how many of the items that follow it are its body."""
    if len(sign.below) > 2 and sign.below[0].text == sign.below[-1].text == "{":  # as \substack leaves it
        sign = replace(sign, below=sign.below[1:-1])
    below = [Token("_COMMA", ",", t.start, t.end) if t.kind == "_ROW" else t for t in sign.below]
    runs, marks = split(paired(below, reader.text), "EQUALS", "RELATION", "_COMMA", "POWER")
    shape = " ".join(mark.text for mark in marks)
    if not all(runs):
        reader.fail(f"the limits are missing or incomplete; {_FORMS}", sign)
    if sign.text not in ("sum", "product"):
        return _other(reader, sign, runs, rest[:1]), 1
    if shape.startswith(":") or shape == "subset":
        return _over_set(reader, sign, runs, marks, rest), len(rest)
    runs, marks = split(paired(below, reader.text), "EQUALS", "RELATION", "_COMMA")
    index = _index(reader, sign, runs, [mark.text for mark in marks])
    body = rest[: _reach(reader, sign, index.name, rest)]
    return _series(reader, sign, index, body), len(body)


def _variable(reader: Any, tokens: list[Token]) -> str:
    if len(tokens) != 1 or tokens[0].kind != "NAME":
        reader.fail(f"the index must be a single name; {_FORMS}", tokens[0])
    return reader.spelling(tokens[0])


def _listed(reader: Any, tokens: list[Token]) -> list[sp.Expr] | tuple[sp.Expr, sp.Expr]:
    """The members of {1, 2, 4}, or the ends of {1, …, n}."""
    items = split(tokens[1:-1] if tokens[0].text == "⦃" else tokens, "_COMMA")[0]
    if len(items) < 3 or [token.kind for token in items[-2]] != ["ELLIPSIS"]:
        return [reader.read(item, tokens[0].start) for item in items]
    start = [reader.read(item, tokens[0].start) for item in items[:-2]]
    if any(b - a != 1 for a, b in zip(start, start[1:], strict=False)):
        reader.fail("an ellipsis is read only for consecutive integers", items[-2][0])
    return start[0], reader.read(items[-1], tokens[0].start)


def _step_inside(relation: str) -> int:
    """How far an index stays from a limit: a strict inequality leaves the limit itself out."""
    return 1 if relation in ("<", ">") else 0


def _index(reader: Any, sign: Token, runs: list[list[Token]], marks: list[str]) -> _Index:
    if len(marks) == 2 and set(marks) <= {"<", "<="}:
        first = reader.read(runs[0]) + _step_inside(marks[0])
        last = reader.read(runs[2]) - _step_inside(marks[1])
        return _Index(_variable(reader, runs[1]), None, first, last)
    index, partner = _Index(_variable(reader, runs[0])), None
    if marks[-2:] == [",", "!="] and _variable(reader, runs[-2]) == index.name:
        index.excluded.append(reader.read(runs[-1]))
        runs, marks = runs[:-2], marks[:-2]
    if marks[:1] == ["!="]:
        index.excluded.append(reader.read(runs[1]))
        runs, marks, partner = runs[1:], marks[1:], runs[1][0].text
    index.last = reader.read(sign.above) if sign.above else None
    if not marks and partner in reader.spans and index.last is None:  # j ≠ i runs where i does
        outer = reader.spans[partner]
        index.values, index.first, index.last = outer.values, outer.first, outer.last
    elif marks in (["="], [">="], [">"]) and (index.last is not None or marks != ["="]):
        index.first = reader.read(runs[1]) + _step_inside(marks[0])
        if index.last is None:
            index.last = sp.oo
    elif marks == ["in"] and runs[1][0].text != "⦃":
        index.first = reader.read(runs[1])
    elif marks == ["in"] or (len(marks) > 1 and marks[0] == "=" and set(marks[1:]) == {","}):
        comma = Token("_COMMA", ",", sign.start, sign.start)
        members = _listed(reader, [token for run in runs[1:] for token in (comma, *run)][1:])
        if isinstance(members, tuple):
            index.first, index.last = members
        elif index.last is not None and index.last not in (members[-1], len(members)):
            reader.fail("the upper limit does not fit the list of indices below", sign)
        else:
            index.values = members
    else:
        reader.fail(f"these limits are not read; {_FORMS}", sign)
    return index


def _mentions(item: Any, name: str) -> bool:
    def within(tokens: Any) -> bool:
        return any(
            within(t) if isinstance(t, list) else t.text == name or within(t.below) or within(t.above) for t in tokens
        )

    return within(all_tokens(item))


def _reach(reader: Any, sign: Token, name: str, rest: list[Any]) -> int:
    """A sum may take the whole term, since factors free of its index come out. A product's reach must be clear."""
    if sign.text == "sum":
        clash = (
            i
            for i, item in enumerate(rest)
            if isinstance(item, Token) and item.kind == "BIG" and item.below[:1] and item.below[0].text == name
        )
        end = next(clash, len(rest))
        if end in (0, len(rest)):
            return len(rest)
        return end - 1 if isinstance(rest[end - 1], Token) else end  # an operator between two sums is in neither
    end = 1
    for position, item in enumerate(rest):
        if isinstance(item, Token) and item.kind == "BIG" and item.below and item.below[0].text == name:
            break
        end = position + 1 if _mentions(item, name) else end
    while end < len(rest) and any(isinstance(item, Token) and item.kind in ("BIG", "PREFIX") for item in rest[:end]):
        end += 1
    following = [item for item in rest[end:] if first_token(item).kind != "OPERATOR"]
    if (
        following
        and first_token(following[0]).kind != "BIG"
        and not (isinstance(rest[end], Token) and rest[end].text == "*")
    ):
        reader.fail("it is ambiguous where this product ends; use brackets", following[0])
    return end


def _series(reader: Any, sign: Token, index: _Index, body: list[Any]) -> sp.Expr:
    adds, first, last, values = sign.text == "sum", index.first, index.last, index.values
    if values is None and first is not None and last is not None and first.is_Integer and last.is_Integer:
        values = list(map(sp.Integer, range(first, last + 1))) if last - first < _UNROLLED else None
    outer, reader.spans = reader.spans, {**reader.spans, index.name: index}
    try:
        if values is not None and all(value.is_number for value in index.excluded):
            terms = []
            for value in (value for value in values if value not in index.excluded):
                with reader.binding({index.name: value}):
                    terms.append(reader.product(body))
            return checked(sp.Add(*terms) if adds else sp.Mul(*terms))
        i = sp.Dummy(index.name, integer=True)
        with reader.binding({index.name: i}):
            term = reader.product(body)
    finally:
        reader.spans = outer
    for value in index.excluded:
        term = nodes.Cases(-((i - value) ** 2), term, 0 if adds else 1)
    if index.values is not None:
        return (sp.Add if adds else sp.Mul)(*(nodes.replaced(term, {i: value}) for value in index.values))
    return FUNCTIONS[sign.text].build(term, i, *(end for end in (first, last) if end is not None))


def _over_set(reader: Any, sign: Token, runs: list[list[Token]], marks: list[Token], body: list[Any]) -> sp.Expr:
    """A sum over the roots of a polynomial, or over the subsets of a range."""
    name = _variable(reader, runs[0])
    x, outer = sp.Dummy(name), reader.spans
    sides = split(paired([t for t in sign.below if t.start > marks[0].start], reader.text), "EQUALS")[0]
    ends = _listed(reader, runs[1]) if marks[0].text == "subset" else None
    if sign.text != "sum" or isinstance(ends, list) or (ends is None and len(sides) != 2):
        reader.fail("write a sum over S \\subseteq \\{1, \\dots, n\\}, or over r : p(r) = 0", sign)
    reader.spans = {**outer, name: x} if ends else outer
    try:
        with reader.binding({name: x}):
            if ends:
                return nodes.SubsetSum(reader.product(body), x, *ends)
            return root_sum(reader.product(body), x, reader.read(sides[0]) - reader.read(sides[1]))
    finally:
        reader.spans = outer


def _other(reader: Any, sign: Token, runs: list[list[Token]], body: list[Any]) -> sp.Expr:
    """A coefficient, an inverse transform, a root or a least integer, as our own LaTeX writes them."""
    ranged = sign.text in ("root", "least", "infimum")
    runs = split(paired(sign.below, reader.text), "RELATION")[0] if sign.text != "coefficient" else runs
    if len(runs) != (3 if ranged else 2):
        reader.fail("these limits are not read", sign)
    name = _variable(reader, runs.pop(1 if ranged else 0))
    x, ends = sp.Dummy(name), [reader.read(run) for run in runs]
    with reader.binding({name: x}):
        return FUNCTIONS[sign.text].build(reader.product(body), x, *ends)
