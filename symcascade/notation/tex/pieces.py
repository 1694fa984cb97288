"""TeX's tokens, each with its place in the source, and a stream of them from which arguments are taken."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

PARAGRAPH = "\n\n"
DIRECTIVE = "%symcascade:"
_UNREAD = "verbatim|Verbatim|lstlisting|minted|comment|filecontents|alltt|Sinput|Soutput|tikzpicture|thebibliography"
_PIECES = re.compile(
    rf"(?P<unread>\\begin\s*\{{(?P<name>(?:{_UNREAD})\*?)\}}(?s:.*?)(?:\\end\s*\{{(?P=name)\}}|\Z)"
    r"|\\(?:verb\*?|lstinline)(?P<edge>[^a-zA-Z\s{\[]).*?(?P=edge)|\\(?:url|href)\{[^{}]*\})"
    r"|(?P<comment>%.*(?:\n[ \t]*(?![ \t]*\n))?)"
    r"|(?P<paragraph>[ \t]*\n[ \t]*\n\s*)"
    r"|\\[a-zA-Z@]+|\\(?s:.)|#[#1-9]|[ \t]*\n[ \t]*|[ \t]+|."
)


class Piece(NamedTuple):
    text: str
    file: str = ""
    line: int = 0
    # How many macros were expanded to make it.
    depth: int = 0
    # It keeps the meaning that it had when \let copied it.
    frozen: bool = False

    @property
    def is_word(self) -> bool:
        return self.text[:1] == "\\" and self.text[-1].isalpha()


def pieces(text: str, file: str = "") -> list[Piece]:
    r"""Without comments and verbatim text. A comment that speaks to symcascade is kept.

    >>> [piece.text for piece in pieces("\\frac a{b} % half")]
    ['\\frac', ' ', 'a', '{', 'b', '}', ' ']
    """
    found, line = [], 1
    for match in _PIECES.finditer(text):
        if match["comment"]:
            if directive := re.match(r"%+\s*symcascade\s*:(.*)", match[0], re.I):
                found.append(Piece(DIRECTIVE + directive[1].strip(), file, line))
        elif not match["unread"]:
            piece = PARAGRAPH if match["paragraph"] else " " if match[0].isspace() else match[0].replace("\n", " ")
            found.append(Piece(piece, file, line))
        line += match[0].count("\n")
    return found


def spaced(found: Iterable[Piece]) -> list[str]:
    """The text of each piece, with a space wherever a letter would run on into a command."""
    texts, after_word = [], False
    for piece in found:
        texts.append(" " + piece.text if after_word and piece.text[:1].isalpha() else piece.text)
        after_word = piece.is_word
    return texts


def joined(found: Iterable[Piece]) -> str:
    return "".join(spaced(found))


class Stream:
    def __init__(self, found: list[Piece]) -> None:
        self.stack = found[::-1]

    def __bool__(self) -> bool:
        return bool(self.stack)

    def take(self) -> Piece:
        return self.stack.pop() if self.stack else Piece("")

    def push(self, found: list[Piece]) -> None:
        self.stack += reversed(found)

    def peek(self) -> str:
        """The next piece that is not a space."""
        return next((piece.text for piece in reversed(self.stack) if piece.text != " "), "")

    def takes(self, text: str) -> bool:
        """Take this piece if it is next."""
        if self.peek() != text:
            return False
        while self.take().text != text:
            continue
        return True

    def argument(self) -> list[Piece]:
        """One piece, or a group without its braces."""
        if self.takes("{"):
            return self.until(["}"])
        while self.stack and self.stack[-1].text == " ":
            self.take()
        return [self.take()] if self.stack and self.peek() not in ("}", PARAGRAPH) else []

    def optional(self) -> list[Piece] | None:
        return self.until(["]"]) if self.takes("[") else None

    def name(self) -> str:
        return joined(self.argument()).strip()

    def until(self, ending: list[str]) -> list[Piece]:
        """Up to these pieces outside all braces. If they never come, the argument ends with its paragraph."""
        found, depth = list[Piece](), 0
        while self.stack:
            if not depth and [piece.text for piece in self.stack[: -len(ending) - 1 : -1]] == ending:
                del self.stack[-len(ending) :]
                return found
            found.append(self.take())
            depth = max(0, depth + {"{": 1, "}": -1}.get(found[-1].text, 0))
        end = next((position for position, piece in enumerate(found) if piece.text == PARAGRAPH), len(found))
        self.push(found[end:])
        return found[:end]
