"""Finding the headings, the prose and the displays among a manuscript's expanded pieces."""

from __future__ import annotations

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import accumulate

from symcascade.notation.tex.expansion import MISSING
from symcascade.notation.tex.pieces import DIRECTIVE, PARAGRAPH, Piece, Stream, joined, spaced

_LEVELS = {r"\part": 0, r"\chapter": 0, r"\section": 0, r"\subsection": 1, r"\subsubsection": 2, r"\paragraph": 3}
# In these each row has a number of its own.
_BY_ROWS = re.compile(r"(align|x?alignat|flalign|gather|eqnarray|IEEEeqnarray)\*?")
_DISPLAY = re.compile(rf"{_BY_ROWS.pattern}|(equation|multline|displaymath|dmath|empheq)\*?")
_WITH_AN_ARGUMENT = ("alignat", "xalignat", "IEEEeqnarray", "empheq")
_FLOATS = re.compile(r"(figure|table|tabular|longtable|abstract)\*?")
_LABEL = re.compile(r"\\label\s*\{([^{}]*)\}|\(\\#(eq:[^()]*)\)")
_TAG = re.compile(r"\\tag\*?\s*\{([^{}]*)\}")


@dataclass(frozen=True)
class Heading:
    """Level 0 starts a section."""

    level: int
    title: str


@dataclass
class Prose:
    text: str = ""
    # Each formula in the running text, with where it starts.
    formulas: list[tuple[int, str]] = field(default_factory=list)


@dataclass(frozen=True)
class Place:
    file: str
    line: int
    label: str | None = None

    @property
    def name(self) -> str:
        return self.label or f"{self.file}:{self.line}"

    def __str__(self) -> str:
        return f"({self.label})" if self.label else f"line {self.line}"


@dataclass(frozen=True, eq=False)
class Display:
    text: str
    file: str
    # Where each piece of the text starts, with its line; and where each numbered row starts, with its label.
    lines: tuple[tuple[int, int], ...]
    rows: tuple[tuple[int, str | None], ...]
    # What a comment says that it is a formula for.
    directive: str | None = None

    def place(self, start: int, end: int | None = None) -> Place:
        """The line of a position, and the first label from its row on to the row of `end`."""
        first, last = (bisect_right(self.rows, at, key=lambda row: row[0]) - 1 for at in (start, end or start))
        label = next((label for _, label in self.rows[first : last + 1] if label), None)
        return Place(self.file, self.lines[max(0, bisect_right(self.lines, start, key=lambda p: p[0]) - 1)][1], label)


Block = Heading | Prose | Display


def blocks(found: list[Piece], is_markdown: bool = False) -> list[Block]:
    return _Scanner(found, is_markdown).scanned()


class _Scanner:
    def __init__(self, found: list[Piece], is_markdown: bool) -> None:
        self.stream, self.is_markdown = Stream(found), is_markdown
        self.blocks: list[Block] = []
        self.prose: list[str] = []
        self.length, self.formulas = 0, list[tuple[int, str]]()
        self.directive: str | None = None
        self.floats, self.documents = 0, 0

    def scanned(self) -> list[Block]:
        while self.stream:
            piece = self.stream.take()
            if piece.text.startswith(DIRECTIVE):
                self.directive = piece.text.removeprefix(DIRECTIVE)
            elif piece.text in _LEVELS:
                self.stream.takes("*")
                self.stream.optional()
                self._add(Heading(_LEVELS[piece.text], self.stream.name()))
            elif piece.text == MISSING:  # it may have changed the meaning of any name
                self._add(Heading(0, ""))
            elif piece.text in (r"\begin", r"\end"):
                self._environment(piece, self.stream.name())
            elif piece.text == "$" and self.stream and self.stream.stack[-1].text == "$":
                self.stream.take()
                self._display(piece, ["$", "$"])
            elif piece.text == r"\[":
                self._display(piece, [r"\]"])
            elif piece.text in ("$", r"\("):
                self._inline("$" if piece.text == "$" else r"\)")
            else:
                self._say(piece.text + " " * piece.is_word)
        self._add(None)
        return self.blocks

    def _say(self, text: str) -> None:
        if not self.floats:
            self.prose.append(text)
            self.length += len(text)

    def _add(self, block: Block | None) -> None:
        if (text := "".join(self.prose)).strip():
            self.blocks.append(Prose(text, self.formulas))
        self.prose, self.length, self.formulas = [], 0, []
        if block is not None:
            self.blocks.append(block)

    def _environment(self, piece: Piece, name: str) -> None:
        step = 1 if piece.text == r"\begin" else -1
        if name == "document":
            self.documents += step
            if step > 0 and self.documents == 1:
                self.blocks, self.prose, self.length, self.formulas = [], [], 0, []
            elif self.documents == 0:
                self.stream.stack.clear()
        elif _FLOATS.fullmatch(name):
            self.floats = max(0, self.floats + step)
        elif step > 0 and _DISPLAY.fullmatch(name):
            if name.rstrip("*") in _WITH_AN_ARGUMENT:
                self.stream.optional()
                self.stream.argument()
            self._display(piece, [r"\end", "{", *name, "}"], by_rows=bool(_BY_ROWS.fullmatch(name)))
        elif step > 0:
            self._say(rf"\begin{{{name}}} ")

    def _taken(self, ending: list[str], stops: tuple[str, ...]) -> tuple[list[Piece], bool]:
        """The pieces up to the ending, and whether that came before any of the stops."""
        stack, found = self.stream.stack, list[Piece]()
        while stack and stack[-1].text not in stops:
            if stack[-1].text == ending[0] and [p.text for p in stack[: -len(ending) - 1 : -1]] == ending:
                del stack[-len(ending) :]
                return found, True
            found.append(stack.pop())
        return found, False

    def _inline(self, ending: str) -> None:
        found, is_closed = self._taken([ending], (PARAGRAPH, r"\[", *_LEVELS))
        runs_on = ending == "$" and self.stream and self.stream.stack[-1].text == "$"
        if is_closed and self.is_markdown and runs_on and found and found[-1].text == " ":
            found, is_closed = [*found, found[-1]._replace(text="$")], False  # a price, and then a display
        if not is_closed:
            self.stream.push(found)
            return
        if not self.floats:
            self.formulas.append((self.length, joined(found)))
        self._say(f"${joined(found)}$")

    def _display(self, opening: Piece, ending: list[str], by_rows: bool = False) -> None:
        found, is_closed = self._taken(ending, tuple(_LEVELS))
        if not is_closed or _has_prose(found):
            end = next((position for position, piece in enumerate(found) if piece.text == PARAGRAPH), len(found))
            self.stream.push(found[end:] + [opening._replace(text=text) for text in ending if is_closed])
            found = [*found[:end], opening._replace(text=r"\UnclosedDisplay")]
        for piece in found:
            if piece.text.startswith(DIRECTIVE):
                self.directive = piece.text.removeprefix(DIRECTIVE)
        found = [piece for piece in found if not piece.text.startswith(DIRECTIVE)]
        texts = spaced(found)
        starts, text = list(accumulate(map(len, texts), initial=0)), "".join(texts)
        if not _LABEL.sub("", text).strip():  # as when Markdown defines its macros
            return
        lines = tuple((start, piece.line) for start, piece in zip(starts, found, strict=False))
        ends = [0, *(starts[position + 1] for position in _row_ends(found, by_rows)), len(text)]
        rows = [(a, _label(text[a:b])) for a, b in zip(ends, ends[1:], strict=False)]
        if self.is_markdown and (attribute := re.match(r"\s*\{#([\w:-]+)\}", joined(self.stream.stack[:-80:-1]))):
            rows = [(0, attribute[1])]
        text = _LABEL.sub(lambda label: " " * len(label[0]), text)
        self._add(Display(text, opening.file, lines, tuple(rows), self.directive))
        self.directive = None


def _has_prose(found: list[Piece]) -> bool:
    """Then the display was never closed, and what seemed its end is the start of the next."""
    return re.search(r"\n\n[^\\{}=]*[A-Za-z]{2,} [a-z]{2,} [a-z]{2,}", joined(found)) is not None


def _row_ends(found: list[Piece], by_rows: bool) -> list[int]:
    """Markdown may put an environment with numbered rows between dollars."""
    ends, open_ones = [], [by_rows]
    for position, piece in enumerate(found):
        if piece.text == r"\begin":
            name = re.match(r"\s*\{(.*?)\}", joined(found[position + 1 : position + 20]))
            open_ones.append(bool(name and _BY_ROWS.fullmatch(name[1])))
        elif piece.text == "{":
            open_ones.append(False)
        elif piece.text in (r"\end", "}") and len(open_ones) > 1:
            open_ones.pop()
        elif piece.text == "\\\\" and open_ones[-1]:
            ends.append(position)
    return ends


def _label(row: str) -> str | None:
    found = _LABEL.search(row) or _TAG.search(row)
    return next(filter(None, found.groups()), "").strip() or None if found else None
