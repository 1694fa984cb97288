"""How a whole paper uses its letters, which tells a call from a product where one formula alone cannot."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from symcascade.notation.pasted.conventions import Convention
from symcascade.notation.pasted.tokens import Token, closing

_SEPARATORS = ("_COMMA", "RELATION", "EQUALS")


@dataclass
class Habits:
    """`called` are the names that are plainly used as functions, and `defined` those that stand before an =."""

    prose: str = ""
    called: set[str] = field(default_factory=set)
    defined: set[str] = field(default_factory=set)
    _announced: dict[str, bool] = field(default_factory=dict)

    def learn(self, tokens: list[Token], displayed: bool) -> None:
        for position, token in enumerate(tokens):
            if token.kind != "NAME" or (position and tokens[position - 1].kind in ("POWER", "ROOT")):
                continue
            end, is_call = position, is_round(tokens, position + 1)
            if is_call:
                end = closing(tokens, position + 1)
                if not is_plainly_arguments(tokens[position + 2 : end]):
                    continue
                self.called.add(token.name)
            starts = not position or tokens[position - 1].kind in ("_ROW", "_COMMA", "WHERE", "WORDS")
            if displayed and starts and _first_kind(tokens[end + 1 : end + 3]) == "EQUALS":
                self.defined.add(token.name + "()" * is_call)

    def announces(self, convention: Convention) -> bool:
        if convention.cue not in self._announced:
            self._announced[convention.cue] = re.search(convention.cue, self.prose, re.I) is not None
        return self._announced[convention.cue]


def _first_kind(tokens: Iterable[Token]) -> str:
    return next((token.kind for token in tokens if token.kind != "_COLUMN"), "")


def is_round(tokens: list[Token], position: int) -> bool:
    return position < len(tokens) and tokens[position].kind == "OPEN" and tokens[position].text == "("


def is_plainly_arguments(inner: list[Token]) -> bool:
    """Nobody writes a lone letter, a list or an event in brackets as a factor."""
    position = 0
    while position < len(inner):
        if inner[position].kind in _SEPARATORS:
            return True
        position = closing(inner, position) + 1
    return len([token for token in inner if token.text != "{"]) <= 1
