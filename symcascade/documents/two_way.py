"""The layout of a printed two-way table: which symbols its rows and columns stand for. None is ever guessed."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from symcascade.core.errors import InputError
from symcascade.core.names import canonical
from symcascade.notation.cells import Cell

_NUMBER = re.compile(r"[-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+|/\d+|\s*\\?%)?")
_POWER = re.compile(r"(?:([\d.]+)\s*(?:\\times|\\cdot|×)\s*)?10\^(?:\{([-+]?\d+)\}|(\d))")
_FRACTION = re.compile(r"\\[dt]?frac\{(\d+)\}\{(\d+)\}")
# A comma that cannot be a mark of thousands.
_DECIMAL_COMMA = re.compile(r"(?<=^0),|(?<=\d),(?!\d{3}\b)")
_GROUP = r"\{((?:[^{}]|\{[^{}]*\})*)\}"
# The symbol of the rows, and then that of the columns.
_CORNERS = (
    re.compile(rf"\\(?:diagbox|backslashbox)(?:\[(?![^\]]*dir)[^\]]*\])?{_GROUP}{_GROUP}"),
    re.compile(r"(.+?)(?:\\(?:text)?backslash|\\setminus|\\\\|\\\s)(.+)"),
    re.compile(r"(\\?[^\\]+)\\([^\\]+)"),
)
_ADVICE = "head the columns as in 'rho = 0.5', write the corner as 'k \\ rho', or name their symbol with 'across'"


@dataclass(frozen=True)
class TwoWay:
    """Values as text: `rows` has each row's, and `columns` each column's, by its position."""

    header: list[Cell]
    headings: list[str]
    rows: list[tuple[list[Cell], dict[str, str]]]
    columns: dict[int, dict[str, str]]


def _bare(cell: Cell) -> str:
    return re.sub(r"\$|\\[()]", "", cell.text).strip()


def _number(text: str) -> str | None:
    """In the expression language."""
    if power := _POWER.fullmatch(text):
        return f"{power[1] or 1}e{power[2] or power[3]}"
    if fraction := _FRACTION.fullmatch(text):
        return f"{fraction[1]}/{fraction[2]}"
    if not _NUMBER.fullmatch(text):
        return None
    text = text.replace("−", "-")
    return text.rstrip("\\% ") + "/100" if text.endswith("%") else text


def _setting(cell: Cell) -> tuple[str, str] | None:
    """The symbol, if it is given, and the value of a cell such as "rho = 0.5" or "0.5"."""
    name, _, text = _bare(cell).rpartition("=")
    value = _number(_DECIMAL_COMMA.sub(".", text.strip()))
    return None if value is None else (canonical(name), value)


def read_two_way(rows: list[list[Cell]], is_symbol: Callable[[str], bool], across: str = "") -> TwoWay:
    r"""The layout, where `across` is the columns' symbol if the user has named it.

    >>> from symcascade.notation.grids import read_grid
    >>> table = read_two_way(read_grid("k \\ rho,1,2\n3,0.5,0.4").rows, {"k", "rho"}.__contains__)
    >>> table.rows[0][1], table.columns
    ({'k': '3'}, {1: {'rho': '1'}, 2: {'rho': '2'}})
    """
    if all(not row[0].text for row in rows if len(row) > 1):  # Markdown's first bar, under a title that has none
        rows = [row[1:] or row for row in rows]
    top = next((i for i, row in enumerate(rows) if len(row) > 1 and _setting(row[-1])), None)
    if top is None or _setting(rows[top][0]):
        raise InputError(f"no row is the header of a two-way table; {_ADVICE}")
    header, line = rows[top], rows[top][0].line
    first = next(place for place, cell in enumerate(header) if _setting(cell))
    above = [canonical(_bare(cell)) for cell in rows[top - 1]] if top else []
    above += [""] * len(header)
    down = [canonical(_bare(cell)) or above[place] for place, cell in enumerate(header[:first])]
    stated = {canonical(across)}
    if not is_symbol(down[-1]) and (corner := _corner(header[first - 1], is_symbol)):
        down[-1] = corner[0]
        stated.add(corner[1])
    spanning = [name for name in above[first:] if name]
    if len(spanning) > 1:
        raise InputError(f"line {line}: the columns are in several groups; give each a [[claim_table]] of its own")
    stated.update(filter(is_symbol, spanning))
    values: dict[int, str] = {}
    for place, cell in enumerate(header[first:], first):
        if not (setting := _setting(cell)):
            raise InputError(f"line {line}: the heading '{cell.text}' is not a value, as those before it are")
        if setting[1] in values.values():
            raise InputError(f"line {line}: two columns are headed {setting[1]}; give each group a table of its own")
        stated.add(setting[0])
        values[place] = setting[1]
    symbol = _only(stated - {""}, line, is_symbol)
    body = _body(rows[top + 1 :], len(header))
    down = [
        _row_symbol(name, [row[place] for row in body], header[place], is_symbol) for place, name in enumerate(down)
    ]
    if len({symbol, *down}) <= len(down):
        raise InputError(f"line {line}: one symbol heads two parts of the table")
    headings = [*down, *(f"{symbol} = {value}" for value in values.values())]
    return TwoWay(header, headings, _inputs(body, down), {place: {symbol: value} for place, value in values.items()})


def _corner(cell: Cell, is_symbol: Callable[[str], bool]) -> tuple[str, str] | None:
    for pattern in _CORNERS:
        if (match := pattern.fullmatch(_bare(cell))) and all(is_symbol(canonical(name)) for name in match.groups()):
            return canonical(match[1]), canonical(match[2])
    return None


def _only(names: set[str], line: int, is_symbol: Callable[[str], bool]) -> str:
    if not names:
        raise InputError(f"line {line}: nothing says which symbol of the model the columns stand for; {_ADVICE}")
    if len(names) > 1:
        raise InputError(f"line {line}: the columns could stand for {' or '.join(sorted(names))}; they need one symbol")
    if not is_symbol(name := names.pop()):
        raise InputError(f"line {line}: the columns stand for '{name}', and the model has no such symbol")
    return name


def _body(rows: list[list[Cell]], width: int) -> list[list[Cell]]:
    while rows and not any(cell.text for cell in rows[-1][1:]):  # notes below the table
        rows = rows[:-1]
    for row in rows:
        if len(row) < width or any(cell.text for cell in row[width:]):
            raise InputError(f"line {row[0].line} has {len(row)} entries, and the header has {width}")
    return rows


def _row_symbol(heading: str, cells: list[Cell], head: Cell, is_symbol: Callable[[str], bool]) -> str:
    """It heads its column, or is in the cells, as in "k = 2"."""
    names = {setting[0] for setting in map(_setting, cells) if setting and setting[0]}
    names.update(filter(is_symbol, [heading]))
    if len(names) != 1 or not is_symbol(min(names)):
        raise InputError(f"line {head.line}: the rows under '{head.text}' must stand for one symbol of the model")
    return names.pop()


def _inputs(body: list[list[Cell]], down: list[str]) -> list[tuple[list[Cell], dict[str, str]]]:
    """An outer input that is left blank is the one above, as papers print it."""
    found, at = [], dict[str, str]()
    for row in body:
        for name, cell in zip(down, row, strict=False):
            if setting := _setting(cell):
                at = at | {name: setting[1]}
            elif cell.text or name not in at or name == down[-1]:
                raise InputError(f"line {cell.line}: '{cell.text}' is not a value of {name}")
        found.append((row, at))
    return found
