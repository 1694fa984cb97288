"""Matrices, lists of transitions and samples, read from tables."""

from __future__ import annotations

import re
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError, located, suggestion
from symcascade.core.scope import Scope
from symcascade.notation.cells import Cell, Matrix, heading
from symcascade.notation.functions import is_decimal, number
from symcascade.notation.grids import Grid, read_grid
from symcascade.notation.interpreter import scalar
from symcascade.notation.margins import is_a_total, is_their_sum, observations, summary_label
from symcascade.notation.units import is_missing, is_of_units

# So many lines of titles may precede a lone column of numbers, and a named column's header is within so many rows.
_TITLE_LINES, _HEADER_ROWS = 3, 20
# As in "load (kN)".
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def _numeral(cell: Cell) -> sp.Expr | None:
    text = cell.text.replace("−", "-").replace("\u00a0", " ")
    digits = text.rstrip("% ")
    return number(digits.lstrip("+")) / (100 if text.endswith("%") else 1) if is_decimal(digits) else None


def _entry(cell: Cell) -> sp.Expr:
    value = _numeral(cell) if cell.text else sp.S.Zero
    if cell.text in ("NaN", "nan", "NA", "N/A"):  # these would pass as symbols
        raise _not_a_number(cell)
    with located(f"line {cell.line}"):
        return scalar(cell.text, Scope(), "an entry") if value is None else value


def _state(cell: Cell) -> int | str:
    return int(cell.text) if cell.text.isascii() and cell.text.isdigit() and len(cell.text) < 10 else cell.text


def read_data(text: str, column: Any, notes: list[str]) -> list[Any]:
    """A sample if a column is named or there is only one; transitions under a header "from, to"; or else a matrix.

    `notes` is told of whatever is left out.
    """
    grid = read_grid(text)
    rows = grid.rows
    notes += grid.notes
    if column is not None:
        return _column(grid, column, notes)
    filled = [[cell for cell in row if cell.text] for row in rows]
    if max(map(len, filled)) == 1:
        return _lone_column(grid, filled, notes)
    if len(rows) == 1:
        _note_empty([cell for cell in rows[0] if not cell.text], notes)
        return _sample(filled[0])
    rows = rows[next(i for i, cells in enumerate(filled) if len(cells) > 1 or _numeral(cells[0]) is not None) :]
    while len([cell for cell in rows[-1] if cell.text]) == 1 and " " in rows[-1][0].text:  # a note below the table
        if len(rows[-1]) > 1:
            notes.append(f"line {rows[-1][0].line} ('{rows[-1][0].text}') is taken as a note below the table")
        rows = rows[:-1]
    if [heading(cell.text) for cell in rows[0][:2]] == ["from", "to"]:
        return _transitions(rows, notes)
    return _matrix(_without_totals(rows, notes))


def _lone_column(grid: Grid, rows: list[list[Cell]], notes: list[str]) -> list[sp.Expr]:
    start = next((i for i, (cell,) in enumerate(rows) if _numeral(cell) is not None), len(rows))
    if start > _TITLE_LINES:
        raise _not_a_number(rows[_TITLE_LINES][0])
    for i, (cell,) in enumerate(rows[:start]):
        is_like_a_value = is_missing(cell.text) or re.match(r"[-+−<>≤≥~≈=(.\s]*\d(?!/)", cell.text)
        if is_like_a_value or (i > 0 and not is_of_units([cell], 0, notes)):
            notes.append(f"line {cell.line} ('{cell.text}') is taken as a heading")
    return _observed(grid, rows[start:], 0, notes)


def _observed(grid: Grid, body: list[list[Cell]], place: int, notes: list[str]) -> list[sp.Expr]:
    """The numbers of a column. Its empty cells are passed over, and those of a lone column are empty lines."""
    if len(body) > 1 and max(map(len, body)) == 1 and summary_label(body[-2]):  # a label above its total
        notes.append(f"line {body[-1][0].line} summarises the others, so it is left out")
        body = body[:-2]
    cells = [row[place] if place < len(row) else row[0].with_text("") for row in observations(body, place, notes)]
    empty = [cell for cell in cells if not cell.text]
    if cells and max(map(len, body)) == 1:
        lines = enumerate(grid.source.split("\n")[cells[0].line : cells[-1].line], cells[0].line + 1)
        blank = [Cell("", 0, 0, number) for number, line in lines if not line.strip('", ;\t')]
        empty += blank if len(blank) < len(cells) - 1 or len(cells) == 2 else []  # not if it is double-spaced
    _note_empty(empty, notes)
    return _sample([cell for cell in cells if cell.text])


def _note_empty(cells: list[Cell], notes: list[str]) -> None:
    if len(cells) == 1:
        notes.append(f"the cell in line {cells[0].line} is empty, so it is left out of the sample")
    elif cells:
        notes.append(f"{len(cells)} cells are empty, from line {cells[0].line} on, so they are left out of the sample")


def _transitions(rows: list[list[Cell]], notes: list[str]) -> list[tuple[int | str, int | str, sp.Expr]]:
    if len(rows) > 1 and not rows[1][0].text.strip("-–—") and is_of_units(rows[1], 2, notes):
        rows = [rows[0], *rows[2:]]
    for row in rows:
        if len(row) != 3 or not all(cell.text for cell in row):
            needs = "three entries: from, to, and a rate or probability"
            raise InputError(f"line {row[0].line}: a transition needs {needs}")
    return [(_state(a), _state(b), _entry(weight)) for a, b, weight in rows[1:]]


def _without_totals(rows: list[list[Cell]], notes: list[str]) -> list[list[Cell]]:
    """A last row or column of totals."""
    below, beside = (cell.text if is_a_total(cell.text) else "" for cell in (rows[-1][0], rows[0][-1]))
    if below and heading(below) == heading(beside):
        inner = [[cell.text for cell in row[1:]] for row in rows[1:]]
        if not all(is_their_sum(row[-1], row[:-1]) for row in inner if row):  # a state, as of total failure
            return rows
    if below:
        notes.append(f"line {rows[-1][0].line} ('{below}') summarises the others, so it is left out")
    if beside:
        notes.append(f"the column '{beside}' summarises the others, so it is left out")
    width = max(map(len, rows)) - bool(beside)
    return [row[:width] for row in (rows[:-1] if below else rows)]


def _sample(cells: list[Cell]) -> list[sp.Expr]:
    values = [_numeral(cell) for cell in cells]
    for cell, value in zip(cells, values, strict=True):
        if value is None:
            raise _not_a_number(cell)
    return values


def _not_a_number(cell: Cell) -> InputError:
    return InputError(f"line {cell.line}: '{cell.text}' is not a number")


def _column(grid: Grid, column: Any, notes: list[str]) -> list[sp.Expr]:
    rows = grid.headed
    if not isinstance(column, str):
        raise InputError('the column is named in quotes, as in column="load"')
    for at, row in enumerate(rows[:_HEADER_ROWS]):
        places = [i for i, cell in enumerate(row) if cell.text == column]
        places = places or [i for i, cell in enumerate(row) if heading(cell.text) == heading(column)]
        places = places or [i for i, cell in enumerate(row) if heading(_UNIT.sub("", cell.text)) == heading(column)]
        if len(places) > 1:
            raise InputError(f"line {row[0].line}: more than one column is called '{column}'")
        if places:
            return _observed(grid, _below(row, places[0], rows[at + 1 :], notes), places[0], notes)
    names = [cell.text for row in rows[:3] for cell in row if cell.text and _numeral(cell) is None]
    raise InputError(
        f"there is no column '{column}'.{suggestion(column, names) or ' The header has: ' + ', '.join(names[:12])}"
    )


def _below(header: list[Cell], place: int, body: list[list[Cell]], notes: list[str]) -> list[list[Cell]]:
    for row in body:
        if any(cell.text for cell in row[len(header) :]):
            raise InputError(f"line {row[0].line} has more entries than the header; is a comma a decimal mark?")
    return body[1:] if body and is_of_units(body[0], place, notes) else body


def _matrix(rows: list[list[Cell]]) -> Matrix:
    width, height = max(map(len, rows)), len(rows)
    rows = [row + [Cell("", 0, 0, row[0].line)] * (width - len(row)) for row in rows]
    across, down = [cell.text for cell in rows[0]], [row[0].text for row in rows]
    if width == height and not across[-1] and sorted(map(heading, across[:-1])) == sorted(map(heading, down[1:])):
        across = ["", *across[:-1]]  # a header with no corner, as R writes it
    cornered = _numeral(rows[0][0]) is None and len(set(across[1:])) == width - 1 > 1
    both = width == height and cornered and sorted(map(heading, across[1:])) == sorted(map(heading, down[1:]))
    words = all(_numeral(row[0]) is None for row in rows) and all(_numeral(cell) is None for cell in rows[0][1:])
    both |= (
        width == height
        and words
        and all(_numeral(cell) is not None for row in rows[1:] for cell in row[1:] if cell.text)
    )
    header, labelled = both or height == width + 1, both or width == height + 1
    if width != height and not (header or labelled):
        raise InputError(
            f"the table has {height} rows and {width} columns, so it is no matrix; for a sample, give column="
        )
    names, body = (rows[0], rows[1:]) if header else (None, rows)
    if labelled:
        names, body = [row[0] for row in body], [row[1:] for row in body]
    if both and sorted(map(heading, across[1:])) == sorted(map(heading, down[1:])):
        order = [list(map(heading, across[1:])).index(heading(name)) for name in down[1:]]
        body = [[row[j] for j in order] for row in body]
    if names is not None and (
        len({cell.text for cell in names}) < len(names) or any("." in c.text and _numeral(c) is not None for c in names)
    ):
        raise InputError(f"the matrix is not square: it has {height} rows and {width} columns")
    matrix = Matrix([[_entry(cell) for cell in row] for row in body])
    matrix.labels = [_state(cell) for cell in names] if names else None
    return matrix
