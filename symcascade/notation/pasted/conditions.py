"""The ranges that follow a formula, such as x > 0; a, b > 0; 0 < p < 1; k = 1, 2, …; or u ∈ (0, 1)."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import sympy as sp

from symcascade.core.ranges import COUNT, INTEGER, NONNEGATIVE, POSITIVE, REAL, Range
from symcascade.expressions import nodes
from symcascade.notation.pasted.structure import split
from symcascade.notation.pasted.tokens import Token

if TYPE_CHECKING:
    from symcascade.notation.pasted.reader import Reader

ZERO = Range(sp.S.Zero, sp.S.Zero, False, False)
_SETS = {"R": REAL, "R+": POSITIVE, "N": COUNT, "N+": COUNT, "N0": NONNEGATIVE & INTEGER, "Z": INTEGER, "Z+": COUNT}


@dataclass(frozen=True)
class Condition:
    """`expr` lies in `span`."""

    expr: sp.Expr
    span: Range
    text: str

    def replaced(self, changes: dict[sp.Expr, sp.Expr]) -> Condition:
        return replace(self, expr=nodes.replaced(self.expr, changes))


def read_conditions(runs: list[list[Token]], reader: Reader) -> list[Condition]:
    """From the runs of tokens between commas. One with ≠ excludes too little to matter, and ≫ is taken as >."""
    found: list[Condition] = []
    waiting: list[list[Token]] = []
    runs = list(runs)
    while runs:
        run = runs.pop(0)
        sides, relations = split(run, "RELATION", "EQUALS")
        if not relations:
            waiting.append(run)  # the a of a, b > 0
            continue
        listed = []
        if relations[0].kind == "EQUALS" or _is_half_a_range(sides, runs):
            while runs and not split(runs[0], "RELATION", "EQUALS")[1]:
                listed.append(runs.pop(0))
        if listed and relations[0].kind != "EQUALS":  # 0 < p, q < 1
            reader.fail("this condition is not read", relations[0])
        if _is_half_a_range(sides, runs):
            more, others = split(runs[0], "RELATION")
            for name in (sides[1], more[0]):
                text = reader.text[run[0].start : runs[0][-1].end]
                found += _chain([sides[0], name, more[1]], [*relations, *others], text, reader)
            runs.pop(0)
            continue
        text = " ".join(reader.text[(waiting or [run])[0][0].start : (listed or [run])[-1][-1].end].split())
        for subject in [*waiting, sides[0]]:
            if listed:
                found += _counting(reader.read(subject), [sides[1], *listed], text, reader)
            else:
                found += _chain([subject, *sides[1:]], relations, text, reader)
        waiting = []
    if waiting:
        reader.fail("this condition is not read", waiting[0][0])
    return found


def _is_half_a_range(sides: list[list[Token]], later: list[list[Token]]) -> bool:
    """As 0 < p is in 0 < p, q < 1."""
    if len(sides) != 2 or not later:
        return False
    kinds = [[token.kind for token in run] for run in (*sides, later[0])]
    return kinds == [["NUMBER"], ["NAME"], ["NAME", "RELATION", "NUMBER"]] and later[0][1].text in ("<", "<=")


def _chain(sides: list[list[Token]], relations: list[Token], text: str, reader: Reader) -> list[Condition]:
    found = []
    for left, relation, right in zip(sides, relations, sides[1:], strict=False):
        subject, sign = reader.read(left, relation.start), relation.text
        if sign == "in":
            found += _membership(subject, right, text, reader, relation)
        elif sign in ("<", "<=", "<<"):
            found += _ordered(subject, reader.read(right, relation.end), sign != "<=", text)
        elif sign in (">", ">=", ">>"):
            found += _ordered(reader.read(right, relation.end), subject, sign != ">=", text)
        elif sign == "=":
            found.append(Condition(subject - reader.read(right, relation.end), ZERO, text))
        elif sign not in ("!=", "to"):
            reader.fail("this condition is not read", relation)
    return found


def _ordered(low: sp.Expr, high: sp.Expr, strict: bool, text: str) -> list[Condition]:
    if low == -sp.oo:
        return [Condition(high, REAL, text)]
    return [] if high == sp.oo else [Condition(high - low, POSITIVE if strict else NONNEGATIVE, text)]


def _membership(subject: sp.Expr, right: list[Token], text: str, reader: Reader, relation: Token) -> list[Condition]:
    if right and right[0].text == "⦃":
        return _counting(subject, split(right[1:-1], "_COMMA")[0], text, reader)
    if [token.kind for token in right] != ["SET"] or not re.fullmatch(r"[][(][][)]|R\+?|N[+0]?|Z\+?", right[0].text):
        reader.fail("this condition is not read", relation)
    given = right[0]
    if given.text in _SETS:
        return [Condition(subject, _SETS[given.text], text)]
    low, high = reader.read(given.below, given.start), reader.read(given.above, given.start)
    return _ordered(low, subject, given.text[0] != "[", text) + _ordered(subject, high, given.text[1] != "]", text)


def _counting(subject: sp.Expr, items: list[list[Token]], text: str, reader: Reader) -> list[Condition]:
    """Consecutive integers, with or without an ellipsis and a last one."""
    dots = [position for position, item in enumerate(items) if any(token.kind == "ELLIPSIS" for token in item)]
    start = [reader.read(item) for item in (items[: dots[0]] if dots else items)]
    if not start or any(b - a != 1 for a, b in zip(start, start[1:], strict=False)):
        reader.fail("a list of values is read only if they are consecutive integers", (items[0] or items[-1])[0])
    last = sp.oo if dots and dots[-1] == len(items) - 1 else reader.read(items[-1])
    ends = _ordered(start[0], subject, False, text) + _ordered(subject, last, False, text)
    return [Condition(subject, INTEGER, text), *ends]
