"""The cells of a table."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

_NUMERAL = re.compile(r"[-+−]?(?:\d[\d,. \u00a0\u202f']*|[.,]\d+)(?:[eE][-+]?\d+)?\s*\\?%?")


@dataclass(frozen=True)
class Cell:
    """`text` has a decimal point, whatever the source has. `start` and `end` enclose the cell in the source."""

    text: str
    start: int
    end: int
    line: int

    def with_text(self, text: str) -> Cell:
        return replace(self, text=text)


Row = list[Cell]


class Sheet(str):
    """A workbook's cells as CSV. Its separator and its numbers' decimal points are known, and are not to be guessed."""


class Matrix(list[list[Any]]):
    """Rows of entries, and the states' names if the table gave them."""

    labels: list[int | str] | None = None


def is_numeral(text: str) -> bool:
    """Whether it looks like a number, with any decimal mark."""
    return _NUMERAL.fullmatch(text) is not None


def heading(text: str) -> str:
    """A column's name without markup, spacing or letter case."""
    return re.sub(r"\\(?:text|math)(?:rm|it|bf)?\b|[\s$*`{}\\_]", "", text).casefold()
