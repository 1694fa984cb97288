"""Which rows of a table that start with # are comments, and which are data, as in "#1,10" and "#,load"."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

from symcascade.notation.cells import Row, is_numeral

# A spreadsheet's #N/A or #VALUE! is a cell.
_COMMENT = re.compile(r"#(?!N/A|NV\b|[A-Z/0]+[!?]|##+$)")
# The name of a specimen or a state, whatever else its row holds.
_TAG = re.compile(r"#(?:\d[\w.-]*|[A-Z]\d*)")


@dataclass
class Sorted:
    """`header` is a comment that may name the columns, as NumPy writes it. `notes` are on the rows in doubt."""

    rows: list[Row] = field(default_factory=list)
    header: Row = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def without_comments(rows: list[Row], source: str, separator: str) -> Sorted:
    """A row that has the table's shape is data, unless it reads as prose or as a row that was put out of use."""
    marked = {id(row) for row in rows if _COMMENT.match(source[row[0].start : row[0].end])}
    others = [row for row in rows if id(row) not in marked]
    if not marked or separator in "|&":
        return Sorted([row for row in rows if id(row) not in marked or len(row) > 1])
    width = Counter(map(len, others or rows)).most_common(1)[0][0]
    numbered = [row for row in others if any(is_numeral(cell.text) for cell in row)]
    shaped = {id(row) for row in rows if id(row) in marked and len(row) == width > 1 and _reads_as_data(row, separator)}
    header = {id(rows[0])} if not any(map(str.isdigit, rows[0][0].text)) else set()  # as in "#N,load"
    shaped |= {id(row) for row in rows if id(row) in marked and _is_tagged(row, width, separator)} - header
    found = Sorted()
    for row in rows:
        first = row[0].text
        if id(row) not in marked:
            found.rows.append(row)
        elif id(row) in shaped:
            is_data = len(shaped) >= len(numbered) or not _is_put_out_of_use(first, numbered)
            is_data &= not (first.startswith("# ") and numbered)
            found.rows += [row] if is_data else []
            if numbered or (" " in first.lstrip("# ") and any(_TAG.fullmatch(other[0].text) for other in rows[:9])):
                taken = 'data; start a comment with "# "' if is_data else "a comment; put quotes round a first cell"
                found.notes.append(f"line {row[0].line} starts with #, and is taken as {taken}")
        elif first == "#" and len(row) == width > 1 and separator != " " and not found.rows:
            found.rows.append(row)
        elif not found.rows:
            found.header = _unmarked(row, separator)
    return found


def _reads_as_data(row: Row, separator: str) -> bool:
    """It has a number after its first cell, and no sentence in that one."""
    is_prose = len(row[0].text.lstrip("# ").split()) > 1 and row[0].text.startswith("# ")
    is_bare_mark = separator == " " and not row[0].text.strip("#")
    return not is_prose and not is_bare_mark and any(is_numeral(cell.text) for cell in row[1:])


def _is_tagged(row: Row, width: int, separator: str) -> bool:
    return separator != " " and 1 < len(row) <= width and _TAG.fullmatch(row[0].text) is not None


def _is_put_out_of_use(first: str, numbered: list[Row]) -> bool:
    """Without its mark it is a number, like the first cell of every other row."""
    return is_numeral(first.lstrip("# ")) and all(is_numeral(row[0].text) for row in numbered)


def _unmarked(row: Row, separator: str) -> Row:
    name = row[0].text.lstrip("# ")
    if not name and separator == " ":
        return row[1:]
    return row if name.startswith("of ") else [row[0].with_text(name), *row[1:]]
