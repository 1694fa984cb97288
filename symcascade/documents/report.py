"""A whole derivation file as LaTeX, PDF or HTML."""

from __future__ import annotations

import base64
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sympy as sp

from symcascade.claims.records import TEX_RELATIONS, Judgement, Note
from symcascade.core.errors import InputError
from symcascade.core.listings import Listing, lines_of
from symcascade.core.scope import Scope
from symcascade.core.verdicts import tally
from symcascade.derivation import Derivation
from symcascade.derivation.conditions import condition_texts
from symcascade.derivation.display import display_of
from symcascade.derivation.steps import assumptions, displayed_steps
from symcascade.documents import figures, hints, pdf
from symcascade.documents.audit import Judged, JudgedTable, audit
from symcascade.documents.captions import tex_caption, tex_words
from symcascade.documents.document import Document
from symcascade.documents.drawing.canvas import saved
from symcascade.documents.fronts import as_front, front_table
from symcascade.documents.mathml import heading, html_caption, mathml
from symcascade.documents.names import Numbering, in_words, tex_heading
from symcascade.documents.tables import Sweep, Table, arranged, check_across, tex_number
from symcascade.notation.interpreter import scalar
from symcascade.printing import layout
from symcascade.printing.latex import latex, left_side
from symcascade.printing.latex import symbol as tex_symbol
from symcascade.printing.templates import Folder, render
from symcascade.printing.text import tex_prose, tex_text
from symcascade.printing.widths import width
from symcascade.result import result_of

Progress = Callable[[str], None]
# The width in points to which formulas are broken in HTML, and the rows of a table that fit on a page.
_HTML_WIDTH = 400.0
_ROWS_A_BLOCK = 36
_LISTED_CONDITIONS = 15
# An integer of up to so many characters needs no breaking across lines.
_SHORT_NUMBER = 30


class Report:
    """What the templates are given. `verdicts` holds every verdict, for the exit status."""

    def __init__(self, document: Document, points: float, progress: Progress) -> None:
        self.points, self.verdicts = points, list[str]()
        results, found = [], audit(document, progress)
        for name, result in document.results().items():
            progress(name)
            with document.at(f"[derive] {name}"):
                results.append(
                    _listed(name, result)
                    if isinstance(result, list)
                    else self._result(name, result, str(document.derive[name]))
                )
        self.verdicts += [judged.judgement.verdict for judged in found.everything]
        self.drawings = []
        for entry in document.sections["plot"]:
            with document.at(f"plot '{entry['id']}'"):
                self.drawings.append((entry.get("caption", entry["id"]), figures.planned(document, entry, progress)))
        self.values: dict[str, Any] = {
            "title": document.title or (document.path.stem if document.path else "Derivation"),
            "source": document.source,
            "definitions": [f"{name} = {' '.join(str(text).split())}" for name, text in document.define.items()],
            "results": results,
            "tally": tally(judged.judgement.verdict for judged in found.everything),
            "claims": list(map(self._claim, found.claims)),
            "claim_tables": list(map(_claim_table, found.tables)),
            "numbered": Numbering(document.path.stem if document.path else ""),
            "tables": [_table(table) for table in tables_of(document, progress)],
        }

    def _result(self, name: str, derivation: Derivation, text: str) -> dict[str, Any]:
        result, verification = result_of(derivation), derivation.verify()
        self.verdicts.append(verification.verdict)
        conditions = condition_texts(result, tex=True)
        fitting = [text for text in conditions if width(text) < self.points / 10 - 2][:_LISTED_CONDITIONS]
        return {
            "name": name,
            "heading": in_words(name, result.about),
            "sets": None,
            "model": " ".join(text.split()),
            "about": result.about,
            "symbols": [
                {"names": list(map(latex, group)), "range": str(span)} for group, span in assumptions(result.scope)
            ],
            "steps": displayed_steps(result, self.points),
            "conditions": fitting,
            "more_conditions": len(conditions) - len(fitting),
            "verification": verification,
        }

    def _claim(self, judged: Judged) -> dict[str, Any]:
        judgement, derivation = judged.judgement, judged.derivation
        label = result_of(derivation).label if derivation else None
        symbols = derivation.symbols if derivation else []
        left = left_side(label) if label else ""

        def shown(step: Judgement) -> layout.Display:
            if step.printed or (isinstance(step.expr, sp.Integer) and len(step.read_as) <= _SHORT_NUMBER):
                return _related(layout.Display(layout.Equation(left, [step.read_as_latex]), []), step)
            return _related(layout.display(left, step.shown, self.points, symbols), step)

        found = judgement.counterexample
        at = [f"{tex_symbol(name)} = {tex_value(value)}" for name, value in (found.at.items() if found else ())]
        sentence = None
        if found:
            opening = f"At {', '.join(f'${value}$' for value in at)}, the" if at else "The"
            sentence = f"{opening} claim gives {tex_prose(found.claimed)} and the model {tex_prose(found.derived)}."
        needs_formula = judgement.verdict == "refuted" and not judgement.printed
        return {
            "id": judged.id,
            "heading": in_words(judged.id) if re.fullmatch(r"[a-z]{2,}(_[a-z0-9]+)+", judged.id) else judged.id,
            "verdict": judgement.in_words(),
            "model": " ".join(judged.of.split()),
            "readings": [shown(step) for step in judgement.steps or [judgement] if step.expr is not None],
            "at": at,
            "counterexample": sentence,
            "notes": [
                _note(note, self.points) for note in (judgement.reason, *judgement.hints, *judgement.grounds) if note
            ],
            "correction": display_of(result_of(derivation), None, self.points)
            if derivation and needs_formula
            else None,
        }


def _listed(name: str, answer: list[Any]) -> dict[str, Any]:
    """Minimal paths or cuts are `sets`. Any other list is given as its `lines`."""
    is_sets = not isinstance(answer, Listing)
    lines = [] if is_sets else lines_of(answer)
    return {"name": name, "heading": in_words(name), "sets": answer if is_sets else [], "lines": lines}


def _related(display: layout.Display, step: Judgement) -> layout.Display:
    """The templates put = after a left side, so any other relation goes into the first line."""
    if step.relation == "=":
        return display
    first, *rest = display.formula.lines
    line = f"{display.formula.left} {TEX_RELATIONS[step.relation]} {first}"
    return layout.Display(layout.Equation("", [line, *rest]), display.where)


def tex_value(text: str) -> str:
    """A counterexample's value: a number, a formula, or the law that was put for an arbitrary one."""
    if re.fullmatch(r"[-0-9./]+", text):
        return text
    try:
        return latex(scalar(text, Scope(), "a value"))
    except InputError:
        return r"\allowbreak\ ".join(rf"\text{{{tex_text(word)}}}" for word in text.split())


def _note(note: Note, points: float) -> dict[str, Any]:
    """A reason or a hint as a sentence, and its formulas. A repaired formula is left out: ours is typeset below."""
    words = note.words if note.keeps_case else note.words[:1].upper() + note.words[1:]
    return {
        "words": words + (":" if note.particulars else "."),
        "formula": "; ".join(note.particulars),
        "pieces": hints.pieces(note, points),
    }


def tables_of(document: Document, progress: Progress, digits: int | None = None) -> list[Table]:
    """The tables that a file asks for."""
    found = []
    for entry in document.sections["table"]:
        with document.at(f"table '{entry['id']}'"):
            if ("front" in entry) == ("columns" in entry):
                raise InputError("a table needs either its 'columns' or an allocation's 'front'")
            if "front" in entry:
                front, words = (
                    as_front(document.value(entry["front"])),
                    (entry.get(key, "") for key in ("caption", "title")),
                )
                found.append(front_table(front, digits or entry.get("digits", 6), *words))
                continue
            results = {name: document.derivation(text) for name, text in entry["columns"].items()}
            sweep = Sweep.of(results, entry.get("over", {}), entry["at"])
            across = check_across(sweep, entry.get("across", ""))
            table = Table.of(sweep, digits or entry.get("digits", 6), entry.get("caption", ""), progress)
            found += arranged(table, sweep, across, entry.get("title", ""))
    return found


def _blocks(rows: list[Any]) -> list[list[Any]]:
    """A tabular cannot break across pages, so a long table is several."""
    return [rows[start : start + _ROWS_A_BLOCK] for start in range(0, len(rows), _ROWS_A_BLOCK)]


def _table(table: Table) -> dict[str, Any]:
    return {
        "caption": table.caption,
        "title": table.tex_title(),
        "inputs": table.inputs,
        "header": table.tex_header(),
        "blocks": _blocks(table.tex_rows()),
        "rows": table.rows,
    }


def _claim_table(table: JudgedTable) -> dict[str, Any]:
    corrections = table.corrections
    rows: list[list[dict[str, Any]]] = [
        [
            {
                "printed": cell.text,
                "right": corrections.get(cell),
                "doubtful": cell in table.cells and not table.cells[cell].judgement,
            }
            for cell in row
        ]
        for row in (row[: len(table.header)] for row in table.body)
    ]
    tex = [list(map(_tex_cell, row)) for row in rows]
    header = list(map(tex_heading, table.headings or [cell.text for cell in table.header]))
    return {
        "id": table.id,
        "header": header,
        "rows": rows,
        "blocks": _blocks(tex),
        "wrong": len(corrections),
        "count": len(table.cells),
        "uncertified": table.uncertified,
        "left_out": ", ".join(table.left_out),
    }


def _tex_cell(cell: dict[str, Any]) -> str:
    printed = tex_number(cell["printed"])
    if cell["right"]:
        return rf"{{\boldmath {tex_number(cell['right'])}}} ({printed})"
    return f"{printed}?" if cell["doubtful"] else printed


def check_form(path: Path, fragment: bool) -> str:
    """The ending of a report's file, if such a report can be written here."""
    form = path.suffix.lower()
    if form not in (".tex", ".pdf", ".html"):
        raise InputError(f"a report is written as .tex, .pdf or .html, not as '{path.name}'")
    if fragment and form != ".tex":
        raise InputError("only a .tex report can be a fragment")
    if form == ".pdf":
        pdf.check_installed()
    return form


def report_files(
    document: Document, path: Path, columns: int, fragment: bool, templates: Folder, progress: Progress
) -> tuple[dict[Path, str | bytes], list[str]]:
    """The files to write, and every verdict in them."""
    form = check_form(path, fragment)
    tex_width = layout.TWO_COLUMNS if columns == 2 else layout.ONE_COLUMN
    report = Report(document, _HTML_WIDTH if form == ".html" else tex_width, progress)
    if form == ".html":
        drawn = [
            {"caption": text, "data": base64.b64encode(saved(draw, "svg")).decode()} for text, draw in report.drawings
        ]
        setters = {"math": mathml, "heading": heading, "typeset": html_caption}
        page = render("report.html.j2", templates, **report.values, **setters, figures=drawn)
        return {path: page}, report.verdicts
    stem = re.sub(r"[^A-Za-z0-9]+", "-", path.stem) if form == ".tex" else "report"
    pictures = {f"{stem}-figure-{i}.pdf": drawing for i, drawing in enumerate(report.drawings, 1)}
    drawn = [{"caption": text, "file": name} for name, (text, _) in pictures.items()]
    values = report.values | {"figures": drawn, "columns": columns, "typeset": tex_caption, "words": tex_words}
    tex = render("fragment.tex.j2" if fragment else "report.tex.j2", templates, **values)
    files: dict[str, str | bytes] = {name: saved(draw, "pdf") for name, (_, draw) in pictures.items()}
    if form == ".pdf":
        progress("typesetting")
        return {path: pdf.typeset(tex, files)}, report.verdicts
    return {path: tex, **{path.with_name(name): data for name, data in files.items()}}, report.verdicts
