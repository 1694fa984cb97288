"""Results over a grid of values."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import EvaluationError, InputError, located, suggestion
from symcascade.core.names import canonical
from symcascade.core.scope import Scope
from symcascade.derivation import Derivation
from symcascade.derivation.points import point_in, value_of
from symcascade.documents.bulk import Column
from symcascade.documents.cells import cell_text, printed
from symcascade.documents.mathml import heading, html_caption
from symcascade.documents.names import as_text, own_name, tex_heading
from symcascade.evaluation.values import lack, missing
from symcascade.notation.functions import number
from symcascade.notation.interpreter import scalar
from symcascade.printing.latex import symbol as tex_symbol
from symcascade.printing.templates import Folder, render
from symcascade.printing.text import tex_text
from symcascade.result import result_of

FORMATS = ("terminal", "csv", "markdown", "latex", "html")
NO_VALUE = "none"
# From so many rows on, a column is worked out all at once.
_BULK_ROWS = 40


def grid_values(spec: Any) -> list[sp.Expr]:
    """A list, "a,b,c", "from:to:count", or "from:to:count:log".

    >>> grid_values("0:1:3"), grid_values("1e-2:1:3:log")
    ([0, 1/2, 1], [1/100, 1/10, 1])
    """
    if isinstance(spec, list):
        return _numbers(spec)
    parts = [part.strip() for part in str(spec).split(":")]
    if len(parts) == 1:
        return _numbers(parts[0].split(","))
    values = _numbers(parts[:3])
    if len(parts) < 3 or parts[3:] not in ([], ["log"]) or not values[2].is_Integer or values[2] < 2:
        raise InputError("write a range as from:to:count, or from:to:count:log, with a count of 2 or more")
    low, high, count = values
    limits.within(count, limits.GRID_POINTS, "the number of values", "use fewer, or generate an evaluator")
    if not parts[3:] and low.is_Rational and high.is_Rational:  # in integers, which are far quicker than SymPy's
        first, last, steps = low.p * high.q, high.p * low.q, int(count) - 1
        return [sp.Rational(first * (steps - i) + last * i, low.q * high.q * steps) for i in range(steps + 1)]
    if not parts[3:]:
        return [low + (high - low) * i / (count - 1) for i in range(count)]
    if not (1e-300 < low < 1e300 and 1e-300 < high < 1e300):
        raise InputError("a logarithmic range needs positive ends")
    # Rounded, so that the value printed is the very value used.
    first, last, steps, read = float(low), float(high), int(count) - 1, cache(number)
    return [read(f"{first ** (1 - i / steps) * last ** (i / steps):.4g}") for i in range(steps + 1)]


def _numbers(items: list[Any]) -> list[sp.Expr]:
    values = [scalar(item, Scope(), "a value") for item in items]
    if not values or not all(isinstance(value, sp.Expr) and value.is_number and value.is_finite for value in values):
        raise InputError("the values must be numbers")
    return values


@dataclass(frozen=True)
class Sweep:
    """Some results, the symbols that vary with their values, and the symbols that stay fixed."""

    results: Mapping[str, Derivation]
    over: dict[str, list[sp.Expr]]
    at: dict[str, Any]

    @classmethod
    def of(cls, results: Mapping[str, Derivation], over: Mapping[str, Any], at: Mapping[str, Any]) -> Sweep:
        grids = {}
        for name, spec in over.items():
            with located(f"the values of {name}"):
                grids[canonical(name)] = grid_values(spec)
        given = {canonical(name): value for name, value in at.items()}
        check_symbols(results, [*grids, *given])
        limits.within(
            math.prod(map(len, grids.values())), limits.GRID_POINTS, "the size of the grid", "use fewer values"
        )
        sweep = cls(results, grids, given)
        for name, derivation in results.items():
            result = result_of(derivation)
            # Which members a general result needs depends on its sizes, so it is asked at a true point.
            known = dict.fromkeys([*map(sp.Symbol, [*grids, *given]), *result.scope.relations], 1)
            is_plain = not (result.scope.families or result.scope.laws)
            if absent := missing(result, known if is_plain else sweep.point(name, next(sweep.points()))):
                if result.scope.laws:
                    raise InputError(f"{name}: {lack(result.scope, absent)}")
                raise InputError(f"{name} needs values for {', '.join(map(str, absent))}")
        return sweep

    def points(self) -> Iterator[dict[str, sp.Expr]]:
        return (dict(zip(self.over, values, strict=True)) for values in product(*self.over.values()))

    def point(self, name: str, point: Mapping[str, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        scope = result_of(self.results[name]).scope
        return point_in(scope, {symbol: value for symbol, value in {**self.at, **point}.items() if scope.takes(symbol)})

    def value(self, name: str, point: Mapping[str, sp.Expr], digits: int) -> Any:
        """None where the result has no value, as where an equation has no root."""
        derivation = self.results[name]
        with located(f"{name} at {', '.join(f'{symbol} = {cell_text(value)}' for symbol, value in point.items())}"):
            at, scope = self.point(name, point), result_of(derivation).scope
            if scope.families and (absent := missing(result_of(derivation), at)):
                raise InputError(lack(scope, absent))
            try:
                return value_of(result_of(derivation), at, digits).number
            except EvaluationError:
                return None

    def cell(self, name: str, point: Mapping[str, sp.Expr], digits: int) -> str:
        value = self.value(name, point, digits)
        return NO_VALUE if value is None else printed(value, digits)

    def column(self, name: str, digits: int, progress: Callable[[str], None]) -> list[str | None]:
        """The cells that can be found all at once, and None for the others."""
        count, first = math.prod(map(len, self.over.values())), next(self.points())
        if count < _BULK_ROWS:
            return [None] * count
        self.value(name, first, digits)  # it refuses whatever is wrong in every row
        axes, scope = {sp.Symbol(s): values for s, values in self.over.items()}, result_of(self.results[name]).scope
        if any(scope.takes(s.name) and (s not in scope.symbols or s in scope.families) for s in axes):
            return [None] * count
        derived = {symbol for symbol in scope.relations if symbol.name not in self.at}
        fixed = {s: value for s, value in self.point(name, first).items() if s not in axes and s not in derived}
        return Column(result_of(self.results[name]), axes, fixed, digits).found(progress)


def check_symbols(results: Mapping[str, Derivation], names: list[str]) -> None:
    """Refuse a name that is a symbol of none of the results, or that is given twice."""
    symbols = list(dict.fromkeys(symbol for derivation in results.values() for symbol in derivation.symbols))
    for name in names:
        if not any(result_of(derivation).scope.takes(name) for derivation in results.values()):
            hint = suggestion(name, symbols) or f" It has {', '.join(symbols) or 'none'}."
            raise InputError(f"the model has no symbol '{name}'.{hint}")
        if names.count(name) > 1:
            raise InputError(f"{name} is given more than once")


@dataclass(frozen=True)
class Table:
    """`inputs` counts the leading columns that hold symbols' values, and `title` stands above the others.

    `typeset` has the LaTeX for any heading or title that is ours, and not a user's.
    """

    caption: str
    header: list[str]
    rows: list[list[str]]
    inputs: int
    title: str = ""
    typeset: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, sweep: Sweep, digits: int, caption: str = "", progress: Callable[[str], None] = lambda text: None
    ) -> Table:
        inputs = product(*(map(cell_text, values) for values in sweep.over.values()))
        columns, rows = [sweep.column(name, digits, progress) for name in sweep.results], list[list[str]]()
        for values, texts, *cells in zip(product(*sweep.over.values()), inputs, *columns, strict=True):
            if None in cells:
                progress(f"row {len(rows) + 1}")
                point = dict(zip(sweep.over, values, strict=True))
                cells = [
                    cell or sweep.cell(name, point, digits) for name, cell in zip(sweep.results, cells, strict=True)
                ]
            rows.append([*texts, *cells])
        return cls(caption, [*sweep.over, *sweep.results], rows, len(sweep.over))

    def named(self, name: str, derivation: Derivation) -> Table:
        """With the measure's own name, if it has one, in place of this one."""
        if not (tex := own_name([derivation])):
            return self
        text = as_text(tex)
        header = [*self.header[: self.inputs], *(text if old == name else old for old in self.header[self.inputs :])]
        return replace(self, header=header, typeset=self.typeset | {text: f"${tex}$"})

    def two_way(self, sweep: Sweep, across: str) -> list[Table]:
        """A table for each result, with a column for each value of one symbol."""
        place, values = list(sweep.over).index(across), list(dict.fromkeys(map(cell_text, sweep.over[across])))
        down = [name for name in sweep.over if name != across]
        headings = {f"{across} = {value}": f"${tex_symbol(across)} = {tex_number(value)[1:]}" for value in values}
        typeset = self.typeset | {text: tex for text, tex in headings.items() if tex.endswith("$")}
        tables = []
        for column, name in enumerate(self.header[self.inputs :], self.inputs):
            cells: dict[tuple[str, ...], dict[str, str]] = {}
            for row in self.rows:
                cells.setdefault((*row[:place], *row[place + 1 : self.inputs]), {})[row[place]] = row[column]
            rows = [[*inputs, *(found[value] for value in values)] for inputs, found in cells.items()]
            tables.append(Table(self.caption, [*down, *headings], rows, len(down), name, typeset))
        return tables

    def tex_header(self) -> list[str]:
        inputs, outputs = self.header[: self.inputs], self.header[self.inputs :]
        return [*(f"${tex_symbol(name)}$" for name in inputs), *map(self._tex, outputs)]

    def tex_title(self) -> str:
        return self._tex(self.title)

    def _tex(self, name: str) -> str:
        return self.typeset.get(name) or tex_heading(name)

    def tex_rows(self) -> list[list[str]]:
        return [list(map(tex_number, row)) for row in self.rows]

    def text(self, form: str, templates: Folder = None, titled: bool = True) -> str:
        """Unless it is `titled`, CSV starts with its header, as programs expect."""
        top = {"header": self.tex_header(), "title": self.tex_title(), "inputs": self.inputs}
        if form == "latex":
            return render("table.tex.j2", templates, **top, rows=self.tex_rows())
        if form == "html":
            caption = html_caption(self.caption)
            return render("table.html.j2", templates, **top, rows=self.rows, caption=caption, heading=heading)
        if form == "csv":
            titles = [[_inert(self.title)]] if self.title and titled else []
            lines = [*titles, list(map(_inert, self.header)), *self.rows]
            csv.writer(out := io.StringIO(), lineterminator="\n").writerows(lines)
            return out.getvalue()
        header = list(map(_markdown, self.header))
        widths = [max(3, *(len(row[i]) for row in [header, *self.rows])) for i in range(len(header))]
        padded = [[cell.rjust(width) for cell, width in zip(row, widths, strict=True)] for row in [header, *self.rows]]
        title = _markdown(self.title)
        return render("table.md.j2", templates, header=padded[0], rows=padded[1:], widths=widths, title=title)


def check_across(sweep: Sweep, across: str) -> str:
    """The symbol of a two-way table's columns, or nothing for a table that is not two-way."""
    name = canonical(across)
    if name and (name not in sweep.over or len(sweep.over) < 2):
        varying = ", ".join(sweep.over) or "none"
        raise InputError(f"a two-way table needs {name} and another symbol to vary; those that vary are: {varying}")
    return name


def arranged(table: Table, sweep: Sweep, across: str, title: str) -> list[Table]:
    """The table as it was asked for: two-way if `across` names a symbol, and with the user's title if any."""
    tables = table.two_way(sweep, across) if across else [table]
    if not title:
        return tables
    return [replace(one, title=title if len(tables) == 1 else f"{title}: {one.title}") for one in tables]


def _inert(name: str) -> str:
    """A spreadsheet would run a name that starts like a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "\t")) else name


def _markdown(name: str) -> str:
    return re.sub(r"([\\|<>*`&\[\]$]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", " ".join(name.split()))


def tex_number(text: str) -> str:
    match = re.fullmatch(r"(-?[0-9./]+)(?:e\+?(-?[0-9]+))?", text)
    return tex_text(text) if not match else f"${match[1]}" + (rf" \times 10^{{{match[2]}}}$" if match[2] else "$")
