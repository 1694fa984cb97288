"""Tables as people save or paste them: CSV with any usual separator, Markdown, or a LaTeX tabular."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from symcascade.core.errors import InputError
from symcascade.notation.cells import Cell, Sheet, is_numeral
from symcascade.notation.comments import without_comments

_RULES = re.compile(
    r"\\(?:(?:top|mid|bottom)rule|hline|centering|addlinespace|end(?:first)?head)\b|\\c(?:line|midrule)(?:\([a-z]*\))?\{[^}]*\}"
    r"|(?<![\\0-9])%.*"
)
_GROUP = r"\s*\{(?:[^{}]|\{[^{}]*\})*\}"
_TABULAR = re.compile(rf"\\begin\{{(?:(?:tabular|array|longtable)\}}|tabular[x*]\}}{_GROUP})(?:\[\w\])?{_GROUP}")
_COMMA_NUMBER = re.compile(r"[-+−]?(?:\d{1,3}(?:[. \u00a0\u202f']\d{3})+|\d*),\d+(?:[eE][-+]?\d+)?\s*%?")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}(?:[, \u00a0\u202f']\d{3})+(?:\.\d+)?")
# The separator is chosen from so many lines, and a \multicolumn is taken to span at most so many cells.
_SAMPLED_LINES, _WIDEST_SPAN = 300, 100


@dataclass(frozen=True)
class Grid:
    """`remark` is the last comment above the rows, and `notes` say what was doubtful in reading them."""

    source: str
    rows: list[list[Cell]]
    decimal_comma: bool = False
    remark: list[Cell] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def headed(self) -> list[list[Cell]]:
        """The rows, under the comment that names their columns if nothing else does."""
        first = self.rows[0]
        is_named = len(self.remark) == len(first) and any(is_numeral(cell.text) for cell in first)
        return [self.remark, *self.rows] if is_named else self.rows

    def with_cells(self, changes: Mapping[Cell, str]) -> str:
        """The source, with some cells replaced and the rest of its layout kept."""
        text = self.source
        for cell in sorted(changes, key=lambda cell: -cell.start):
            old = text[cell.start : cell.end]
            new = changes[cell].replace(".", ",") if self.decimal_comma else changes[cell]
            before, after = re.match(r'["$]*', old)[0], re.search(r'["$]*$', old)[0]  # type: ignore[index]
            text = (
                text[: cell.start]
                + (before + new + after).rjust(len(old) if "|" in self.source else 0)
                + text[cell.end :]
            )
        return text


def read_grid(source: str) -> Grid:
    r"""The rows that are not empty.

    >>> [[cell.text for cell in row] for row in read_grid("k;R\n\n1;0,5\n").rows]
    [['k', 'R'], ['1', '0.5']]
    """
    if isinstance(source, Sheet):
        rows, separator = _delimited(source, ","), ","
    elif "&" in source and ("\\\\" in source or _TABULAR.search(source)):
        rows, separator = _tabular(source), "&"
    else:
        separator = _separator(source)
        rows = _delimited(source, separator)
    rows = [row for row in rows if any(cell.text for cell in row) and not _is_rule(row)]
    kept = without_comments(rows, source, separator)
    if not (rows := kept.rows):
        raise InputError("the table is empty")
    while all(row and not row[0].text for row in rows):
        rows = [row[1:] for row in rows]
    while all(len(row) < max(map(len, rows)) or not row[-1].text for row in rows):
        widest = max(map(len, rows))
        rows = [row[: widest - 1] for row in rows]
    if isinstance(source, Sheet):  # a number that was typed as text says nothing of the others
        rows = [[cell.with_text(_alone(cell.text)) for cell in row] for row in rows]
        return Grid(source, rows, remark=kept.header, notes=kept.notes)
    return replace(_with_decimal_points(source, rows, separator), remark=kept.header, notes=kept.notes)


def _alone(text: str) -> str:
    """A numeral with a decimal point, where its own form shows what its marks mean. Of 1,234 it does not."""
    if _GROUPED.fullmatch(text):
        return text if re.fullmatch(r"[^,]+,\d{3}", text) else re.sub(r"[, \u00a0\u202f']", "", text)
    return re.sub(r"[. \u00a0\u202f']", "", text).replace(",", ".") if _COMMA_NUMBER.fullmatch(text) else text


def _is_rule(row: list[Cell]) -> bool:
    return bool(re.fullmatch(r"[-:+= ]{3,}|sep=.?", "".join(cell.text for cell in row)))


def _separator(source: str) -> str:
    if declared := re.match(r'"?sep=(.)', source):
        return declared[1]
    filled = [line for line in source.split("\n") if line.strip()]
    uncommented = [line for line in filled if not re.match(r"\s*#+ +\D", line)]
    filled = (uncommented or filled)[:_SAMPLED_LINES]
    lines = [re.sub(r'"[^"]*"|\{[^{}]*\}|\([^()]*\)', "x", line) for line in filled]
    for separator in "|\t;,":
        if 2 * sum(separator in line for line in lines) > len(lines):
            # One column of numbers with decimal commas, under a header that has no comma.
            numbers = [bool(re.fullmatch(r"\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*", line)) for line in lines]
            header = [line for line, number in zip(lines, numbers, strict=True) if not number]
            single = (
                separator == "," and header and not any("," in line for line in header) and sum(numbers) >= len(header)
            )
            return ";" if single else separator
    words = Counter(len(line.split()) for line in lines).most_common(1)
    grouped = any(_GROUPED.fullmatch(line.strip()) for line in lines)
    return " " if words and words[0][0] > 1 and 2 * words[0][1] > len(lines) and not grouped else ","


def _delimited(source: str, separator: str) -> list[list[Cell]]:
    mark, blank = re.escape(separator), r"[^\S\n]" if separator != "\t" else r"[^\S\n\t]"
    bare = rf"(?:\{{[^{{}}\n]*\}}|\([^()\n]*\)|[^{mark}\n])*"
    after = "" if separator == " " else f"{blank}*"
    pattern = re.compile(rf'{blank}*("(?:[^"]|"")*"(?={after}(?:{mark}|\n|\Z))|{bare}){after}({mark}|\n|\Z)')
    rows: list[list[Cell]] = [[]]
    position, line = 0, 1
    while True:
        match = pattern.match(source, position)
        assert match is not None
        raw = match[1].rstrip()
        quoted = len(raw) > 1 and raw[0] == raw[-1] == '"'
        text = raw[1:-1].replace('""', '"') if quoted else raw
        rows[-1].append(
            Cell(
                text.strip().strip("*`") if separator == "|" else text.strip(),
                match.start(1),
                match.start(1) + len(raw),
                line,
            )
        )
        line += match[0].count("\n")
        if not match[2]:  # the end of the text
            break
        if match[2] == "\n":
            rows.append([])
        position = match.end()
    return rows


def _tabular(source: str) -> list[list[Cell]]:
    if len(_TABULAR.findall(source)) > 1:
        raise InputError("there is more than one tabular here; give each a [[claim_table]] of its own")
    opening = _TABULAR.search(source)
    start = opening.end() if opening else 0
    body = _RULES.sub(lambda rule: " " * len(rule[0]), source)
    closing = re.compile(r"\\end\{(?:tabular|array|longtable)").search(body, start)
    body = body[: closing.start() if closing else len(body)] + "\\\\"
    rows: list[list[Cell]] = [[]]
    for mark in re.compile(r"(?<!\\)&|\\\\(?:\[[^\]]*\])?").finditer(body, start):
        raw = body[start : mark.start()]
        first = start + len(raw) - len(raw.lstrip())
        spanning = re.fullmatch(r"\\multi(column|row)\{(\d+)\}\{[^{}]*\}\{(.*)\}", raw.strip())
        text = re.sub(r"\\(?:textbf|mathbf|emph|num)\{([^{}]*)\}", r"\1", spanning[3] if spanning else raw).strip()
        cell = Cell(
            text.replace("{,}", ",").strip("$"), first, first + len(raw.strip()), body.count("\n", 0, first) + 1
        )
        extra = min(int(spanning[2]), _WIDEST_SPAN) - 1 if spanning and spanning[1] == "column" else 0
        rows[-1] += [cell, *[Cell("", first, first, cell.line)] * extra]
        if mark[0] != "&":
            rows.append([])
        start = mark.end()
    return rows


def _with_decimal_points(source: str, rows: list[list[Cell]], separator: str) -> Grid:
    """Settle, for the table as a whole, whether a comma is a decimal mark or a mark of thousands."""
    cells = [cell for row in rows for cell in row if not cell.text.isdigit() and cell.text[-1:] in "0123456789%"]
    commas = [cell for cell in cells if "," in cell.text and _COMMA_NUMBER.fullmatch(cell.text)]
    points = [c for c in cells if re.fullmatch(r"[-+−]?[\d, ]*\.\d+(?:[eE][-+]?\d+)?\s*%?", c.text)]
    sure_commas = [cell for cell in commas if not _GROUPED.fullmatch(cell.text)]
    sure_points = [cell for cell in points if not re.fullmatch(r"[-+−]?[1-9]\d{0,2}\.\d{3}", cell.text)]
    if sure_commas and sure_points:
        a, b = sure_commas[0], sure_points[0]
        raise InputError(f"line {a.line} has a decimal comma ({a.text}) and line {b.line} a point ({b.text}); use one")
    if commas and not sure_commas and not points and separator != ";":
        cell = commas[0]
        raise InputError(
            f"line {cell.line}: is the comma in {cell.text} a decimal mark, or of thousands? Use a point, or none"
        )
    comma = bool(sure_commas or (commas and not points))

    def plain(cell: Cell) -> Cell:
        text = cell.text
        if comma and (_COMMA_NUMBER.fullmatch(text) or re.fullmatch(r"[-+−]?[1-9]\d{0,2}(?:\.\d{3})+", text)):
            text = re.sub(r"[. \u00a0\u202f']", "", text).replace(",", ".")
        elif len(text) > 4 and _GROUPED.fullmatch(text):
            text = re.sub(r"[, \u00a0\u202f']", "", text)
        return cell if text == cell.text else Cell(text, cell.start, cell.end, cell.line)

    return Grid(source, [list(map(plain, row)) for row in rows], comma)
