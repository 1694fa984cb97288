"""Cutting a display into its clauses: the chains A = B = C that it states, each with what is said after it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from symcascade.notation.pasted.structure import paired, split
from symcascade.notation.pasted.tokens import ENDS, STARTS, Token, closing, written

RELATIONS = ("EQUALS", "RELATION")
_BREAKS = ("_COMMA", "STOP", "FOR", "WHERE", "WORDS", "IMPLIES")
_MARKS = ("_ROW", "_COLUMN")
_WIDE_GAP = re.compile(r"\\q?quad|\\hspace|\\hfill|\\enspace|(?:(?:\\[ ;:]|~)\s*){2}|\\[ ;]\s*(?=\()")


@dataclass
class Clause:
    """`lead` holds the punctuation, the words and the breaks between the clause and the one before."""

    lead: list[Token] = field(default_factory=list)
    tokens: list[Token] = field(default_factory=list)

    @property
    def sides(self) -> list[list[Token]]:
        return split(self.tokens, *RELATIONS)[0]

    @property
    def relations(self) -> list[Token]:
        return split(self.tokens, *RELATIONS)[1]

    def follows(self, *kinds: str) -> bool:
        return any(token.kind in kinds for token in self.lead)


def clauses(tokens: list[Token], text: str) -> list[Clause]:
    """The last clause may have a lead and no tokens."""
    tokens = _unwrapped(paired(tokens, text, marks=True))
    found, position = [Clause()], 0
    while position < len(tokens):
        token, end, clause = tokens[position], closing(tokens, position) + 1, found[-1]
        is_break = token.kind in _BREAKS or token.text == ":"
        if is_break or _starts_anew(clause, tokens, position, text):
            if clause.tokens:
                found.append(Clause())
            if is_break or token.kind in _MARKS:
                found[-1].lead.append(token)
                position = end
                continue
        clause = found[-1]
        if not clause.tokens and token.kind in _MARKS:
            clause.lead.append(token)
        elif not clause.tokens and len(found) > 1 and _is_aside(tokens[position:end]) and _is_last(tokens, end):
            tokens[position:end] = [*tokens[position + 1 : end - 1], token.mark("_COMMA", ",")]
            continue
        else:
            clause.tokens += tokens[position:end]
        position = end
    return _joined(found)


def _unwrapped(tokens: list[Token]) -> list[Token]:
    r"""Without the braces of \boxed{R = …}."""
    position = 0
    while position < len(tokens):
        end = closing(tokens, position)
        is_group = (tokens[position].kind, tokens[position].text) == ("OPEN", "{")
        is_free = not position or tokens[position - 1].kind in (*_BREAKS, *_MARKS, *RELATIONS)
        if is_group and is_free and split(tokens[position + 1 : end], *RELATIONS, "WORDS")[1]:
            tokens = tokens[:position] + tokens[position + 1 : end] + tokens[end + 1 :]
        else:
            position = end + 1
    return tokens


def _is_aside(group: list[Token]) -> bool:
    """As (x > 0) is."""
    return group[0].text == "(" and len(group) > 2 and bool(split(group[1:-1], *RELATIONS, "WORDS")[1])


def _is_last(tokens: list[Token], end: int) -> bool:
    return end == len(tokens) or tokens[end].kind in (*_BREAKS, *_MARKS)


def _starts_anew(clause: Clause, tokens: list[Token], position: int, text: str) -> bool:
    """Whether a row, a column or a wide gap parts a finished chain from one with a left side of its own."""
    token = tokens[position]
    last = next((t for t in reversed(clause.tokens) if t.kind not in _MARKS), None)
    if last is None or last.kind not in (*ENDS, "BETWEEN", "SET", "ELLIPSIS", "UNKNOWN"):
        return False
    if token.kind not in _MARKS:
        if token.kind == "OPEN" and _is_aside(tokens[position : (end := closing(tokens, position) + 1)]):
            is_event = last.kind == "NAME" and last.text[0] in "PEIV" or last.text == "1" or last.kind == "UNKNOWN"
            if not is_event and _is_last(tokens, end) and clause.relations:
                return True
        if clause.tokens[-1].kind in _MARKS or not _WIDE_GAP.search(text[last.end : token.start + 1]):
            return False
    ahead = split(tokens[position + (token.kind in _MARKS) :], "_ROW", "STOP", "WHERE", "WORDS", "IMPLIES", "FOR")[0][0]
    first = next((t for t in ahead if t.kind != "_COLUMN"), None)
    if first is None or first.kind in (*RELATIONS, "OPERATOR", "POWER"):
        return False
    if first.kind == "OPEN" and _is_aside(ahead[ahead.index(first) :]):
        return True
    sides, relations = split(ahead, *RELATIONS)
    if not relations or (token.kind != "_ROW" and not clause.relations and not _is_alone(clause)):
        return False
    if first.kind == "SIGN":  # it goes on with the sum, unless the row is aligned at its own relation
        return written(sides[0]) == "-oo" or (token.kind == "_ROW" and sides[0][-1].kind == "_COLUMN")
    is_indented = token.kind == "_ROW" and ahead[0].kind == "_COLUMN" and clause.tokens[0].kind != "_COLUMN"
    is_aligned_at_relation = any(t.kind == "_COLUMN" for t in clause.tokens)
    return first.kind in (*STARTS, "UNKNOWN") and not (is_indented and is_aligned_at_relation)


def _is_alone(clause: Clause) -> bool:
    """Whether it is the formula of a claim that has no left side."""
    return not clause.lead


def _joined(found: list[Clause]) -> list[Clause]:
    """A row that starts with a relation, or that repeats the left side, goes on with the chain above it."""
    joined: list[Clause] = []
    for clause in found:
        clause.tokens = _stripped(clause.tokens)
        above = joined[-1] if joined else None
        if above and clause.tokens and above.relations and clause.follows("_ROW") and not clause.follows("IMPLIES"):
            left = _stripped(clause.sides[0])
            if clause.relations and left and written(left) == written(_stripped(above.sides[0])):
                clause.tokens = clause.tokens[len(clause.sides[0]) :]
                clause.tokens[0].note = "repeated"
            if clause.tokens[0].kind in RELATIONS and not clause.follows("WORDS", "FOR", "WHERE"):
                above.tokens += clause.tokens
                continue
        joined.append(clause)
    return joined


def _stripped(tokens: list[Token]) -> list[Token]:
    """Without marks of alignment at either end."""
    inner = [position for position, token in enumerate(tokens) if token.kind not in _MARKS]
    return tokens[inner[0] : inner[-1] + 1] if inner else []


def links(clause: Clause) -> list[tuple[Token | None, list[Token]]]:
    """Each member with the relation before it. A relation that ends one row and starts the next counts once."""
    sides, relations = split(clause.tokens, *RELATIONS)
    pairs = zip([None, *relations], map(_stripped, sides), strict=True)
    return [
        (relation, side) for position, (relation, side) in enumerate(pairs) if side or position in (0, len(relations))
    ]
