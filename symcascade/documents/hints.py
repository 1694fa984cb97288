"""A reason or a hint as a sentence whose formulas are typeset."""

from __future__ import annotations

import re
from dataclasses import dataclass

import sympy as sp

from symcascade.claims.records import TEX_RELATIONS, Note
from symcascade.core.errors import SymcascadeError
from symcascade.core.scope import Scope
from symcascade.notation.interpreter import scalar
from symcascade.printing import layout
from symcascade.printing.latex import latex
from symcascade.printing.plain import plain
from symcascade.printing.widths import width

_RELATIONS = TEX_RELATIONS | {"!=": r"\ne"}
# The hints that hold formulas among their words. Each group is one.
_PHRASES = re.compile(
    r"factor (.+?) is missing|special case (.+)|exponent (?:like )?(.+?) should be (.+?)(?=, and |$)"
    r"|(\w+) and (\w+) are swapped|(\w+) stands where (.+?) belongs|^(?!the )(\w+) is off by one|^it should be (.+)"
)
# A formula within a line takes at most this share of it.
_INLINE = 0.7


@dataclass(frozen=True)
class Piece:
    """Words, a formula within a line, text as it was typed, or a display."""

    words: str = ""
    math: str = ""
    code: str = ""
    display: layout.Display | None = None


def pieces(note: Note, points: float) -> list[Piece]:
    r"""The note, for lines of so many points. A repaired formula is left out, since a report gives the model's.

    >>> [piece.words or piece.math for piece in pieces(Note("a factor 2*rho is missing"), 345)]
    ['A factor ', '2 \\rho', ' is missing', '.']
    """
    found = _phrase(note.words, points)
    if found and found[0].words and not note.keeps_case:
        found[0] = Piece(found[0].words[0].upper() + found[0].words[1:])
    if note.change:
        before, after = note.change
        ending = [Piece(" should go")] if after == 0 else [Piece(" should be "), _formula(after, points)]
        listed = [[_formula(before, points), *ending]]
    else:
        listed = [[_formula(term, points)] for term in note.terms]
        listed += [_particular(text, points) for text in note.particulars[len(listed) :]]
    for position, item in enumerate(listed):
        if not found or found[-1].display is None:
            found.append(Piece("; " if position else ": "))
        found += item
    return found if found and found[-1].display else [*found, Piece(".")]


def _formula(expr: sp.Expr, points: float) -> Piece:
    tex = latex(expr)
    return Piece(math=tex) if _fits(tex, points) else Piece(display=layout.display("", expr, points))


def _fits(tex: str, points: float) -> bool:
    return width(tex) <= _INLINE * points / 10


def _particular(text: str, points: float) -> list[Piece]:
    if _PHRASES.search(text):
        return _phrase(text, points)
    tex = _read_back(text, points)
    return [Piece(math=tex) if tex else Piece(code=text)]


def _phrase(text: str, points: float) -> list[Piece]:
    found, position = [], 0
    for match in _PHRASES.finditer(text):
        for group, formula in enumerate(match.groups(), 1):
            if formula and (tex := _read_back(formula, points)):
                found += [Piece(text[position : match.start(group)]), Piece(math=tex)]
                position = match.end(group)
    return [piece for piece in (*found, Piece(text[position:])) if piece != Piece()]


def _read_back(text: str, points: float) -> str:
    """The LaTeX of a formula or a relation in plain text; nothing unless it prints as the very same text again."""
    parts = re.split(r" (<=|>=|!=|<|>|=) ", text)
    try:
        sides = [scalar(side, Scope(), "a formula") for side in parts[::2]]
    except SymcascadeError:
        return ""
    if not all(isinstance(side, sp.Expr) for side in sides) or list(map(plain, sides)) != parts[::2]:
        return ""
    parts[::2], parts[1::2] = map(latex, sides), [_RELATIONS[sign] for sign in parts[1::2]]
    return tex if _fits(tex := " ".join(parts), points) else ""
