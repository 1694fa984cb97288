"""A sheet of an .xlsx workbook as the text of a table, by openpyxl, which is optional."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from symcascade.core import limits
from symcascade.core.errors import InputError, SymcascadeError, suggestion
from symcascade.files import read_bytes
from symcascade.notation.cells import Sheet

_READ, _NOT_READ = (".xlsx", ".xlsm"), (".xls", ".xlsb", ".ods", ".numbers")
# A spreadsheet keeps so many digits, and shows so many in a cell with no format.
_KEPT, _SHOWN = 15, 10
# Its XML takes about so many times the room of the same table as text.
_MARKUP = 10


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() in _NOT_READ:
        raise InputError(f"{path}: a {path.suffix} workbook is not read; save it as .xlsx or .csv")
    return path.suffix.lower() in _READ


def sheet_text(path: Path, sheet: Any, as_shown: bool, notes: list[str]) -> str:
    """Line n is row n. A printed table is taken `as_shown`, since its digits are what is claimed."""
    try:
        import openpyxl
    except ImportError:
        raise InputError(f"{path}: a workbook needs openpyxl; install it with: pip install openpyxl") from None
    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist()) // _MARKUP
        limits.within(unpacked, limits.FILE_BYTES, f"the size of {path} as text", "save the one sheet as .csv")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it drops
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            name = _chosen(values, sheet, path, notes)
            rows = _rows(values[name], formulas[name], as_shown, path)
    except SymcascadeError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path} is not a workbook that can be read; it may be damaged, or locked") from None
    width = max(map(len, rows), default=0)
    csv.writer(out := io.StringIO(), lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
    return Sheet(out.getvalue())


def _chosen(book: Any, sheet: Any, path: Path, notes: list[str]) -> str:
    names = [page.title for page in book.worksheets]
    if sheet is not None and sheet not in names:
        hint = suggestion(str(sheet), names) or f" It has {', '.join(names)}."
        raise InputError(f"{path} has no sheet '{sheet}'.{hint}")
    if sheet is not None:
        return sheet
    shown = [page for page in book.worksheets if page.sheet_state == "visible"]
    filled = [page.title for page in shown if any(x is not None for row in page.values for x in row)] or names[:1]
    if len(filled) > 1:
        notes.append(f"its first sheet is read, '{filled[0]}'; name one with 'sheet': {', '.join(filled)}")
    return filled[0]


def _rows(values: Any, formulas: Any, as_shown: bool, path: Path) -> list[list[str]]:
    rows, cells = [], 0
    for page in (values, formulas):
        page.reset_dimensions()  # some programs state them wrongly
    for row, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        cells += len(row) + 1
        limits.within(cells, limits.FILE_BYTES, f"the number of cells in {path}", "save the one sheet as .csv")
        for cell, source in zip(row, written, strict=True):
            if cell.value is None and source.data_type == "f" and cell.data_type not in ("s", "str"):
                raise InputError(
                    f"{path}: the formula in {source.coordinate} has no stored value; open the workbook and save it"
                )
        rows.append([_text(cell, as_shown) for cell in row])
        while rows[-1] and not rows[-1][-1]:
            rows[-1].pop()
    return rows


def _text(cell: Any, as_shown: bool) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else " ".join(str(value).split())
    shown = re.fullmatch(r"[#,]*0(?:\.(0+))?(%|E\+0+)?", cell.number_format or "")
    if as_shown and shown:
        return format(value, f".{len(shown[1] or '')}{ {'': 'f', '%': '%', 'E': 'e'}[(shown[2] or '')[:1]] }")
    return str(value) if isinstance(value, int) else format(value, f".{_SHOWN if as_shown else _KEPT}g")
