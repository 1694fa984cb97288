"""Sum and product signs, and the other operators that bind a variable: their limits, and how far they reach."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from symcascade.expressions import general, nodes
from symcascade.notation.functions import FUNCTIONS, checked, root_sum
from symcascade.notation.pasted.pending import Limit, Slope
from symcascade.notation.pasted.structure import all_tokens, first_token, paired, split
from symcascade.notation.pasted.subsets import is_over_subsets, over_subsets
from symcascade.notation.pasted.tokens import Token, written

# A sum or product of up to so many terms is read term by term, so that its index may stand in a subscript.
_UNROLLED = 200
_HIGHEST_ORDER = 8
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
    if sign.text in _OF_ANALYSIS:
        return _OF_ANALYSIS[sign.text](reader, sign, rest), len(rest)
    if len(sign.below) > 2 and sign.below[0].text == sign.below[-1].text == "{":  # as \substack leaves it
        sign = replace(sign, below=sign.below[1:-1])
    below = [Token("_COMMA", ",", t.start, t.end) if t.kind == "_ROW" else t for t in sign.below]
    runs, marks = split(paired(below, reader.text), "EQUALS", "RELATION", "_COMMA", "POWER")
    shape = " ".join(mark.text for mark in marks)
    if not all(runs):
        reader.fail(f"the limits are missing or incomplete; {_FORMS}", sign)
    if sign.text not in ("sum", "product", "coproduct"):
        return _other(reader, sign, runs, rest[:1]), 1
    if shape.startswith(":"):
        return _over_roots(reader, sign, runs, marks, rest), len(rest)
    if is_over_subsets(paired(below, reader.text)):
        return over_subsets(reader, sign, paired(below, reader.text), rest, _listed), len(rest)
    runs, marks = split(paired(below, reader.text), "EQUALS", "RELATION", "_COMMA")
    if nested := _as_several_signs(reader, sign, runs, marks):
        return reader.product([*nested, *rest]), len(rest)
    if shape == "=" and re.fullmatch(r"\w+\+\w+", written(runs[0])) and sign.text == "sum":
        return _over_parts(reader, runs, rest), len(rest)
    index = _index(reader, sign, runs, [mark.text for mark in marks])
    body = rest[: _reach(reader, sign, index.name, rest)]
    return _series(reader, sign, index, body), len(body)


def _as_several_signs(reader: Any, sign: Token, runs: list[list[Token]], marks: list[Token]) -> list[Token]:
    """A sum over 1 ≤ i < j ≤ n, or over i < j up to n, as one over j around one over i. Likewise over i ≠ j."""
    shape, at_most = [mark.text for mark in marks], sign.mark("RELATION", "<=")
    are_indices = all(len(run) == 1 and run[0].kind == "NAME" and run[0].text not in reader.bound for run in runs)
    are_new = are_indices and not any(run[0].name in reader.known for run in runs[1:] if not sign.above)
    if shape == ["!="] and are_new:
        outer = [*runs[0], sign.mark("EQUALS", "="), sign.mark("NUMBER", "1")] if sign.above else runs[0]
        return [replace(sign, below=outer), replace(sign, below=[*runs[1], marks[0], *runs[0]], above=[])]
    if not shape or not set(shape) <= {"<", "<="}:
        return []
    if are_new and sign.above:
        runs, marks = [[sign.mark("NUMBER", "1")], *runs, sign.above], [at_most, *marks, at_most]
    elif are_new:  # each index starts where the families do
        inner = zip(runs[:-1], marks, runs[1:], strict=True)
        return [replace(sign, below=runs[-1]), *reversed([replace(sign, below=[*a, m, *b]) for a, m, b in inner])]
    if len(marks) < 3:
        return []
    places = reversed(range(1, len(runs) - 1))
    return [replace(sign, below=[*runs[0], marks[0], *runs[p], marks[p], *runs[p + 1]], above=[]) for p in places]


def _over_parts(reader: Any, runs: list[list[Token]], body: list[Any]) -> sp.Expr:
    """A sum over i + j = k, in which i and j run from 0."""
    first, second, total = _variable(reader, runs[0][:1]), _variable(reader, runs[0][2:]), reader.read(runs[1])

    def term(i: sp.Expr) -> sp.Expr:
        outer, reader.spans = reader.spans, reader.spans | {name: _Index(name) for name in (first, second)}
        try:
            with reader.binding({first: i, second: total - i}):
                return reader.product(body)
        finally:
            reader.spans = outer

    if total.is_Integer and total < _UNROLLED:
        return checked(sp.Add(*(term(sp.Integer(i)) for i in range(total + 1))))
    i = sp.Dummy(first, integer=True)
    return nodes.Sum(term(i), i, 0, total)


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
    usual = reader.families.usual_range
    if not marks and isinstance(reader.spans.get(partner), _Index) and index.last is None:  # j ≠ i runs where i does
        outer = reader.spans[partner]
        index.values, index.first, index.last = outer.values, outer.first, outer.last
    elif not marks and usual:
        index.first, index.last = usual[0], usual[1] if index.last is None else index.last
    elif marks in (["<"], ["<="]) and usual and index.last is None:
        index.first, index.last = usual[0], reader.read(runs[1]) - _step_inside(marks[0])
    elif marks in ([">"], [">="]) and usual and index.last is None and written(runs[1]) in reader.spans:
        index.first, index.last = reader.read(runs[1]) + _step_inside(marks[0]), usual[1]
    elif marks == ["not in"] and (subset := reader.read(runs[1])) in reader.subsets:
        index.first = general.Outside(subset, *reader.subsets[subset])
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

    def complement(value: sp.Expr) -> sp.Expr:
        """A coproduct is 1 less the product of 1 less each factor."""
        return 1 - value if sign.text == "coproduct" else value

    if values is None and first is not None and last is not None and first.is_Integer and last.is_Integer:
        values = list(map(sp.Integer, range(first, last + 1))) if last - first < _UNROLLED else None
    outer, reader.spans = reader.spans, {**reader.spans, index.name: index}
    try:
        if values is not None and all(value.is_number for value in index.excluded):
            terms = []
            for value in (value for value in values if value not in index.excluded):
                with reader.binding({index.name: value}):
                    terms.append(complement(reader.product(body)))
            return complement(checked(sp.Add(*terms) if adds else sp.Mul(*terms)))
        i = sp.Dummy(index.name, integer=True)
        with reader.binding({index.name: i}):
            term = complement(reader.product(body))
    finally:
        reader.spans = outer
    for value in index.excluded:
        term = nodes.Cases(-((i - value) ** 2), term, 0 if adds else 1)
    if index.values is not None:
        return complement((sp.Add if adds else sp.Mul)(*(nodes.replaced(term, {i: value}) for value in index.values)))
    if isinstance(first, general.Outside):
        return complement((nodes.SumOver if adds else nodes.ProductOver)(term, i, first))
    ends = (end for end in (first, last) if end is not None)
    return complement(FUNCTIONS["sum" if adds else "product"].build(term, i, *ends))


def _over_roots(reader: Any, sign: Token, runs: list[list[Token]], marks: list[Token], body: list[Any]) -> sp.Expr:
    name = _variable(reader, runs[0])
    x = sp.Dummy(name)
    sides = split(paired([t for t in sign.below if t.start > marks[0].start], reader.text), "EQUALS")[0]
    if sign.text != "sum" or len(sides) != 2:
        reader.fail("write a sum over the roots of a polynomial with r : p(r) = 0 below it", sign)
    with reader.binding({name: x}):
        return root_sum(reader.product(body), x, reader.read(sides[0]) - reader.read(sides[1]))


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


def _body(reader: Any, name: str, items: list[Any]) -> tuple[sp.Expr, sp.Dummy]:
    x = sp.Dummy(name)
    with reader.binding({name: x}):
        return reader.product(items), x


def _derivative(reader: Any, sign: Token, rest: list[Any]) -> sp.Expr:
    order = reader.read(sign.above) if sign.above else sp.S.One
    if not order.is_Integer or not 0 < order <= _HIGHEST_ORDER:
        reader.fail(f"the order of a derivative must be a number from 1 to {_HIGHEST_ORDER}", sign)
    if len(rest) > 1 and getattr(rest[0], "data", "") == "group":
        reader.doubts.append("a derivative was read as acting on its whole term, and may act on its bracket alone")
    return Slope(*_body(reader, _variable(reader, sign.below), rest), reader.read(sign.below), order)


def _limit(reader: Any, sign: Token, rest: list[Any]) -> sp.Expr:
    runs, arrows = split(sign.below, "RELATION")
    if [arrow.text for arrow in arrows] != ["to"] or not all(runs):
        reader.fail("a limit needs its variable and where that goes, as in x \\to 0", sign)
    target, side = runs[1], -1 if arrows[0].note == r"\uparrow" else 1
    if sided := re.search(r"\^?([-+])$", written(target)):
        side = -1 if sided[1] == "-" else 1
        target = target[: max(i for i, t in enumerate(target) if t.kind == ("POWER" if "^" in sided[0] else "SIGN"))]
    to = reader.read(target, sign.start)
    if not sided and to == 1:  # a probability can only rise to 1
        side = -1
    return Limit(*_body(reader, _variable(reader, runs[0]), rest), to, side)


def _between(reader: Any, sign: Token, rest: list[Any]) -> sp.Expr:
    """[F(x)]_a^b is F(b) − F(a), and F(x)|_{x=a} is F(a), each as a limit."""
    ends = [split(tokens, "EQUALS")[0] for tokens in (sign.below, sign.above) if tokens]
    named = [_variable(reader, end[0]) for end in ends if len(end) == 2 and end[0]]
    if not named and len(ends) == 1:
        reader.fail("a subscript follows nothing that can take one", sign)
    body, x = _body(reader, named[0] if named else _running(reader, sign, rest), rest)
    low, *high = (reader.read(end[-1], sign.start) for end in ends)
    return Limit(body, x, high[0], -1) - Limit(body, x, low, 1) if high else Limit(body, x, low, 1)


def _running(reader: Any, sign: Token, body: list[Any]) -> str:
    """The variable of an antiderivative: that of an integral in the same formula, or else a usual one."""
    inside = {token.text for item in body for token in all_tokens(item) if token.kind == "NAME"}
    in_limits = {token.text for token in (*sign.below, *sign.above)}
    differentials = re.findall(r"(?<![a-zA-Z])d\}?\s*\\?([a-zA-Z]+)", reader.text)
    for candidates in (differentials, "xtuyzsvw"):
        names = {name for name in candidates if name in inside}
        names = names - in_limits or names
        if len(names) == 1:
            return names.pop()
    reader.fail("it is not clear which variable takes these limits", sign)
    raise AssertionError


_OF_ANALYSIS = {"derivative": _derivative, "limit": _limit, "between": _between}
