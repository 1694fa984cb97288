"""Judging a file's claims and printed tables."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from symcascade.claims import assess
from symcascade.claims.records import Judgement, Note, NoValue
from symcascade.core.errors import InputError, SymcascadeError, noting, suggestion
from symcascade.core.names import canonical
from symcascade.derivation import Derivation
from symcascade.derivation.points import point_in
from symcascade.documents.document import Document
from symcascade.documents.tables import NO_VALUE, check_symbols
from symcascade.documents.two_way import read_two_way
from symcascade.evaluation.values import missing
from symcascade.notation.cells import Cell, heading
from symcascade.notation.grids import Grid, read_grid
from symcascade.notation.margins import summary_label
from symcascade.notation.units import is_of_units
from symcascade.result import result_of

_BLANK = ("", "-", "--", "---", "–", "—", "n/a", "na")
# The header is looked for among so many rows, since a title and notes may come first.
_HEADER_ROWS = 20


@dataclass(frozen=True)
class Judged:
    id: str
    judgement: Judgement
    # None where the claim's model is bad.
    derivation: Derivation | None
    of: str = ""


@dataclass
class JudgedTable:
    id: str
    grid: Grid
    header: list[Cell]
    body: list[list[Cell]]
    cells: dict[Cell, Judged] = field(default_factory=dict)
    # The header as it was understood, where that is not as it was printed.
    headings: list[str] = field(default_factory=list)
    # The columns and rows of numbers that were not judged, each in words.
    left_out: list[str] = field(default_factory=list)

    @property
    def corrections(self) -> dict[Cell, str]:
        """The right value of each wrong cell, to the places and in the style that it was printed with."""
        wrong = {cell: judged.judgement for cell, judged in self.cells.items() if judged.judgement.counterexample}
        return {cell: _restyled(cell.text, judgement) for cell, judgement in wrong.items()}

    @property
    def uncertified(self) -> int:
        judgements = (judged.judgement for judged in self.cells.values())
        return sum(judgement.verdict in ("agrees", "refuted") and not judgement.certified for judgement in judgements)

    @property
    def corrected(self) -> str:
        return self.grid.with_cells(self.corrections).strip("\n")


@dataclass(frozen=True)
class Audit:
    claims: list[Judged]
    tables: list[JudgedTable]
    # The errors in the models and values of claims, each of which spoilt only its own claims.
    faults: list[SymcascadeError]

    @property
    def everything(self) -> list[Judged]:
        return self.claims + [judged for table in self.tables for judged in table.cells.values()]


def _restyled(printed: str, judgement: Judgement) -> str:
    assert judgement.counterexample is not None
    if isinstance(judgement.correction, NoValue):
        return NO_VALUE
    right = judgement.correction or judgement.counterexample.derived
    percent = re.search(r"\s*\\?%(?=\s*$)", printed)
    if percent and "e" not in right:
        whole, _, fraction = right.partition(".")
        fraction = fraction.ljust(2, "0")
        return f"{int(whole + fraction[:2])}.{fraction[2:]}".rstrip(".") + percent[0]
    return right.removeprefix("0") if printed.startswith(".") and right.startswith("0.") else right


def audit(document: Document, progress: Callable[[str], None] = lambda text: None) -> Audit:
    claims, names, faults = [], document.formulas(), list[SymcascadeError]()
    for claim in document.sections["claim"]:
        progress(claim["id"])
        try:
            with document.at(f"claim '{claim['id']}'"):
                derivation = document.derivation(claim["of"])
                point = point_in(result_of(derivation).scope, claim["at"])
                text = document.expanded(str(claim["equals"]), claim.get("macros"))
        except SymcascadeError as error:
            faults.append(error)
            claims.append(Judged(claim["id"], _spoilt(error), None, claim["of"]))
            continue
        result, small = result_of(derivation), claim.get("small")
        judgement = assess(result, text, point, names, document.faults, document.functions(), small)
        claims.append(Judged(claim["id"], judgement, derivation, claim["of"]))
    tables = []
    for entry in document.sections["claim_table"]:
        with document.at(f"claim table '{entry['id']}'"):
            columns = _columns(document, entry)
            bad = {name: error for name, error in columns.items() if isinstance(error, SymcascadeError)}
            faults += bad.values()
            claims += [Judged(f"{entry['id']}, {name}", _spoilt(error), None) for name, error in bad.items()]
            sound = {name: column for name, column in columns.items() if isinstance(column, Derivation)}
            if sound or not bad:
                judge = _two_way if "of" in entry else _table
                tables.append(judge(document, entry, sound, progress))
    return Audit(claims, tables, faults)


def _spoilt(error: SymcascadeError) -> Judgement:
    return Judgement("unreadable", Note.of_error(error))


def _columns(document: Document, entry: dict[str, Any]) -> dict[str, Derivation | SymcascadeError]:
    if ("file" in entry) == ("text" in entry) or bool(entry.get("columns")) == ("of" in entry):
        raise InputError("a claim table needs either 'file' or 'text', and its 'columns' or, if it is two-way, 'of'")
    if "across" in entry and "of" not in entry:
        raise InputError("'across' is for a two-way table, whose measure is given as 'of'")
    found: dict[str, Derivation | SymcascadeError] = {}
    for name, text in (entry.get("columns") or {entry["of"]: entry["of"]}).items():
        try:
            with document.at(f"claim table '{entry['id']}'"):
                found[name] = document.derivation(text)
        except SymcascadeError as error:
            found[name] = error
    return found


def _named(text: str) -> str:
    return heading(canonical(re.sub(r"\\(?:text|math)(?:rm|it|bf)?\b|\$", "", text)))


def _position(header: list[Cell], name: str, taken: set[int]) -> int | None:
    """The column of that name: spelt exactly if there is one, and otherwise in any case or markup."""
    for spelling in (str.strip, lambda text: canonical(text.strip("$ ")), _named):
        places = [i for i, cell in enumerate(header) if i not in taken and spelling(cell.text) == spelling(name)]
        if len(places) > 1:
            raise InputError(f"line {header[0].line}: more than one column could be '{name}'")
        if places:
            return places[0]
    return None


def _grid(document: Document, entry: dict[str, Any]) -> Grid:
    text = entry["text"] if "text" in entry else document.table_text(entry["file"], entry.get("sheet"), as_shown=True)
    with noting(entry.get("file", entry["id"])) as notes:
        notes += (grid := read_grid(text)).notes
    return grid


def _two_way(
    document: Document, entry: dict[str, Any], derivations: dict[str, Derivation], progress: Callable[[str], None]
) -> JudgedTable:
    """Every cell is a value of the one measure."""
    (derivation,), grid = derivations.values(), _grid(document, entry)
    rows, summaries = list(grid.headed), list[list[Cell]]()
    while len(rows) > 2 and summary_label(rows[-1][:1]) and "=" not in rows[-1][0].text:
        summaries.insert(0, rows.pop())
    layout = read_two_way(rows, result_of(derivation).scope.takes, entry.get("across", ""))
    table = JudgedTable(entry["id"], grid, layout.header, [row for row, _ in layout.rows], headings=layout.headings)
    table.left_out = _summaries(summaries)
    given = {canonical(name): value for name, value in entry["at"].items()}
    for number, (row, down) in enumerate(layout.rows, 1):
        progress(f"{table.id}, row {number}")
        for place, across in layout.columns.items():
            check_symbols(derivations, [*given, *down, *across])
            if row[place].text.lower() not in _BLANK:
                judgement = _cell(document, derivation, row[place], given | down | across)
                name = f"{table.id}, row {number}, {layout.headings[place]}"
                table.cells[row[place]] = Judged(name, judgement, derivation)
    if not table.cells:
        raise InputError("the table has no values under its header")
    return table


def _table(
    document: Document, entry: dict[str, Any], derivations: dict[str, Derivation], progress: Callable[[str], None]
) -> JudgedTable:
    grid = _grid(document, entry)
    rows = grid.headed
    scores = [sum(_position(row, name, set()) is not None for name in derivations) for row in rows[:_HEADER_ROWS]]
    top = scores.index(max(scores))
    header, outputs = rows[top], dict[int, Derivation]()
    for name, derivation in derivations.items():
        if (place := _position(header, name, set(outputs))) is None:
            names = [cell.text for cell in header]
            hint = f" The header has: {', '.join(names)}. For a two-way table, give 'of' in place of 'columns'."
            raise InputError(f"there is no column '{name}'.{suggestion(name, names) or hint}")
        outputs[place] = derivation
    symbols = list(dict.fromkeys(name for derivation in derivations.values() for name in derivation.symbols))
    given = {canonical(name): value for name, value in entry["at"].items()}
    scopes = [result_of(derivation).scope for derivation in derivations.values()]
    unknown = [name for name in given if not any(scope.takes(name) for scope in scopes)]
    if unknown and len(derivations) == len(entry["columns"]):  # otherwise it may belong to a column that is spoilt
        raise InputError(f"the model has no symbol '{unknown[0]}'.{suggestion(unknown[0], symbols)}")
    inputs: dict[int, str] = {}
    exact = {canonical(cell.text.strip("$ ")) for cell in header}
    symbols += [name for name in exact if any(scope.takes(name) for scope in scopes)]  # such as a family's members
    for name in sorted(set(symbols) - given.keys(), key=lambda name: (name not in exact, name)):
        if (place := _position(header, name, {*outputs, *inputs})) is not None:
            inputs[place] = name
    below = rows[top + 1 :]
    below = below[1:] if below and all(is_of_units(below[0], place) for place in inputs or outputs) else below
    body = [row for row in below if sum(bool(cell.text) for cell in row) > 1 or len(header) == 1 or not row[0].text]
    summaries = [row for row in body if summary_label(row) and _lacks_inputs(row, inputs)]
    table = JudgedTable(entry["id"], grid, header, [row for row in body if row not in summaries])
    used = {*outputs, *inputs, *(_position(header, name, set()) for name in entry["columns"])}
    table.left_out = [*_other_columns(header, table.body, used), *_summaries(summaries)]
    for number, (row, at) in enumerate(_rows(table.body, header, inputs), 1):
        progress(f"{table.id}, row {number}")
        for place, derivation in outputs.items():
            if place < len(row) and row[place].text.lower() not in _BLANK:
                judgement = _cell(document, derivation, row[place], given | at)
                table.cells[row[place]] = Judged(
                    f"{table.id}, row {number}, {header[place].text}", judgement, derivation
                )
    if not table.cells:
        raise InputError("the table has no values under its header")
    return table


def _summaries(rows: list[list[Cell]]) -> list[str]:
    return [f"the row '{summary_label(row)}'" for row in rows]


def _lacks_inputs(row: list[Cell], inputs: dict[int, str]) -> bool:
    """A row that has them is a claim like any other, whatever it is called."""
    texts = [row[place].text for place in inputs if place < len(row)]
    return bool(inputs) and not any(re.search(r"\d", text) for text in texts)


def _other_columns(header: list[Cell], body: list[list[Cell]], used: set[int | None]) -> list[str]:
    """Those that hold numbers, other than the rows' own serial numbers."""
    found, serial = [], [str(number) for number in range(1, len(body) + 1)]
    for place, name in enumerate(header):
        texts = [row[place].text.strip("$ ") for row in body if place < len(row)]
        has_numbers = any(re.match(r"[-+−]?\.?\d", text) for text in texts)
        if place not in used and has_numbers and not (place == 0 and texts == serial):
            found.append(f"the column '{name.text}'" if name.text else f"column {place + 1}")
    return found


def _rows(
    body: list[list[Cell]], header: list[Cell], inputs: dict[int, str]
) -> Iterator[tuple[list[Cell], dict[str, str]]]:
    """Each row with its inputs. An input that is left blank is the one above, as papers print it."""
    at: dict[str, str] = {}
    for row in body:
        if any(cell.text for cell in row[len(header) :]):
            raise InputError(f"line {row[0].line} has more entries than the header; is a comma a decimal mark?")
        texts = {name: row[place].text.strip("$ ") for place, name in inputs.items() if place < len(row)}
        at = at | {name: _input(text) for name, text in texts.items() if text}
        yield row, at


def _input(text: str) -> str:
    if not text.endswith("%"):
        return text
    percentage = text.rstrip("\\% ")
    return f"({percentage})/100"


def _cell(document: Document, derivation: Derivation, cell: Cell, at: dict[str, Any]) -> Judgement:
    try:
        point = point_in(
            result_of(derivation).scope,
            {name: value for name, value in at.items() if result_of(derivation).scope.takes(name)},
        )
    except SymcascadeError as error:
        return Judgement("unreadable", Note(f"line {cell.line}", (str(error),)))
    if (absent := missing(result_of(derivation), point)) and not re.search(r"[^\W\deE]", cell.text):
        raise InputError(f"no column gives {', '.join(map(str, absent))}; add one, or give a value with at = {{...}}")
    return assess(result_of(derivation), cell.text, point, document.formulas(), document.faults, document.functions())
