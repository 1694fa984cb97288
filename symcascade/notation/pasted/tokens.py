"""The pieces into which a formula is cut."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NoReturn

from symcascade.core.errors import Span, error_at

# The kinds of token with which an operand may end, and those with which one may start.
ENDS = ("NUMBER", "NAME", "_CLOSE", "POSTFIX")
STARTS = ("NUMBER", "NAME", "OPEN", "FUNCTION", "BINARY", "ROOT", "BIG", "INTEGRAL", "CASES")


@dataclass
class Token:
    kind: str
    text: str
    start: int
    end: int
    # A name's subscripts, each a list of tokens; or an operator's lower and upper limits.
    below: list[Any] = field(default_factory=list)
    above: list[Token] = field(default_factory=list)
    # For a letter, the whole word that it came from; for an integral, its variable; for a call, what is called.
    note: Any = None
    primes: int = 0
    # Whether a name is set as text, as units are.
    upright: bool = False
    # Why this token may be meant in another way than it is read.
    doubt: str = ""

    @property
    def name(self) -> str:
        """A name with its subscripts as they are written."""
        return "_".join([self.text, *(written(part) for part in self.below if isinstance(part, list))])

    def mark(self, kind: str, text: str) -> Token:
        """A token that is not in the text, at the place of this one."""
        return Token(kind, text, self.start, self.start)


def written(tokens: list[Token]) -> str:
    """One spelling for a run of tokens, whatever its spaces, braces and kinds of bracket."""

    def spelt(token: Token) -> str:
        if token.kind in ("OPEN", "_CLOSE"):
            return "" if token.text == "{" else "(" if token.kind == "OPEN" else ")"
        return token.name + "'" * token.primes

    return "".join(map(spelt, tokens))


def refuse(message: str, text: str, position: int) -> NoReturn:
    raise error_at(message, Span(text, position))


def closing(tokens: list[Token], opening: int) -> int:
    """Where the bracket at this position closes. For any other token, that is its own position."""
    depth = 0
    for position in range(opening, len(tokens)):
        depth += {"OPEN": 1, "CASES": 1, "_CLOSE": -1}.get(tokens[position].kind, 0)
        if depth <= 0:
            return position
    return len(tokens) - 1


def opening(tokens: list[Token], end: int) -> int:
    """Where the bracket that closes at this position opens. For any other token, that is its own position."""
    depth = 0
    for position in range(end, -1, -1):
        depth += {"OPEN": -1, "CASES": -1, "_CLOSE": 1}.get(tokens[position].kind, 0)
        if depth <= 0:
            return position
    return 0
