"""A whole derivation file as LaTeX, PDF or HTML."""

from __future__ import annotations

import base64
import html
import os
import re
import shutil
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from markupsafe import Markup

from symcascade.core.errors import InputError
from symcascade.core.scope import Scope
from symcascade.core.verdicts import Verdict
from symcascade.derivation import Derivation
from symcascade.derivation.display import display_of
from symcascade.derivation.steps import algebra_steps, assumptions, condition_texts
from symcascade.documents import figures
from symcascade.documents.audit import Judged, JudgedTable, audit
from symcascade.documents.document import Document
from symcascade.documents.tables import Sweep, Table, tex_heading, tex_number
from symcascade.notation.interpreter import scalar
from symcascade.printing import layout
from symcascade.printing.latex import latex, left_side
from symcascade.printing.latex import symbol as tex_symbol
from symcascade.printing.templates import Folder, render
from symcascade.printing.text import from_tex_text, tex_prose
from symcascade.printing.widths import width
from symcascade.result import result_of

Progress = Callable[[str], None]
_HTML_WIDTH = 400.0
_ROWS_A_BLOCK = 36
_LISTED_CONDITIONS = 15
# A hint that starts otherwise starts with a symbol, which must keep its case.
_SENTENCES = (
    "a ",
    "an ",
    "the ",
    "it ",
    "its ",
    "to ",
    "wrong ",
    "step ",
    "all ",
    "equal ",
    "rates ",
    "column ",
    "line ",
)


class Report:
    """What the templates are given. `verdicts` holds every verdict, for the exit status."""

    def __init__(self, document: Document, points: float, progress: Progress) -> None:
        self.points, self.verdicts = points, list[str]()
        results, found = [], audit(document, progress)
        for name, result in document.results().items():
            progress(name)
            results.append(
                {"name": name, "sets": result}
                if isinstance(result, list)
                else self._result(name, result, str(document.derive[name]))
            )
        self.verdicts += [judged.verdict.verdict for judged in found.everything]
        tally = Counter(judged.verdict.verdict for judged in found.everything)
        self.drawings = []
        for entry in document.sections["plot"]:
            with document.at(f"plot '{entry['id']}'"):
                self.drawings.append((entry.get("caption", entry["id"]), figures.planned(document, entry, progress)))
        self.values: dict[str, Any] = {
            "title": document.title or (document.path.stem if document.path else "Derivation"),
            "source": document.source,
            "definitions": [f"{name} = {' '.join(str(text).split())}" for name, text in document.define.items()],
            "results": results,
            "tally": ", ".join(f"{count} {verdict}" for verdict, count in sorted(tally.items())),
            "claims": list(map(self._claim, found.claims)),
            "claim_tables": list(map(_claim_table, found.tables)),
            "tables": [_table(table) for table in tables_of(document, progress)],
        }

    def _result(self, name: str, derivation: Derivation, text: str) -> dict[str, Any]:
        result, verification = result_of(derivation), derivation.verify()
        self.verdicts.append(verification.verdict)
        left, conditions = left_side(result.label) if result.label else "", condition_texts(result, tex=True)
        fitting = [text for text in conditions if width(text) < self.points / 10 - 2][:_LISTED_CONDITIONS]
        steps = [
            (step.text, layout.display(left, step.form, self.points, derivation.symbols))
            for step in algebra_steps(result)
        ]
        return {
            "name": name,
            "sets": None,
            "model": " ".join(text.split()),
            "about": result.about,
            "symbols": [
                {"names": list(map(latex, group)), "range": str(span)} for group, span in assumptions(result.scope)
            ],
            "steps": [{"text": text, "display": display} for text, display in steps],
            "conditions": fitting,
            "more_conditions": len(conditions) - len(fitting),
            "verification": verification,
        }

    def _claim(self, judged: Judged) -> dict[str, Any]:
        verdict, derivation = judged.verdict, judged.derivation
        label = result_of(derivation).label
        left = left_side(label) if label else ""

        def shown(step: Verdict) -> layout.Display:
            if step._correction or re.fullmatch(r"[-0-9.e]{1,30}", step.read_as):
                return layout.Display(layout.Equation(left, [step.read_as_latex]), [])
            return layout.display(left, step._expr, self.points, derivation.symbols)

        found = verdict.counterexample
        at = [f"{tex_symbol(name)} = {_tex_value(value)}" for name, value in (found.at.items() if found else ())]
        corrected = verdict.verdict == "refuted" and not verdict._correction
        return {
            "id": judged.id,
            "verdict": verdict,
            "model": " ".join(judged.of.split()),
            "readings": [shown(step) for step in verdict.steps or [verdict] if step._expr is not None],
            "at": at,
            "counterexample": found
            and (f"At {', '.join(f'${value}$' for value in at)}, the" if at else "The")
            + f" claim gives {tex_prose(found.claimed)} and the model {tex_prose(found.derived)}.",
            "notes": [_note(text) for text in (verdict.reason, *verdict.hints) if text],
            "correction": display_of(result_of(derivation), None, self.points) if corrected else None,
        }


def _tex_value(text: str) -> str:
    return text if re.fullmatch(r"[-0-9./]+", text) else latex(scalar(text, Scope(), "a value"))


def _note(text: str) -> dict[str, str]:
    """A hint as a sentence, and the formula that follows its first colon."""
    words, colon, formula = text.split("; this holds: ")[0].partition(": ")  # the right formula is typeset below
    return {
        "words": words[:1].upper() * words.startswith(_SENTENCES)
        + words[words.startswith(_SENTENCES) :]
        + (":" if colon else "."),
        "formula": formula,
    }


def tables_of(document: Document, progress: Progress, digits: int | None = None) -> list[Table]:
    """The tables that a file asks for."""
    found = []
    for entry in document.sections["table"]:
        with document.at(f"table '{entry['id']}'"):
            results = {name: document.derivation(text) for name, text in entry["columns"].items()}
            sweep = Sweep.of(results, entry.get("over", {}), entry["at"])
            found.append(Table.of(sweep, digits or entry.get("digits", 6), entry.get("caption", ""), progress))
    return found


def _blocks(rows: list[Any]) -> list[list[Any]]:
    """A tabular cannot break across pages, so a long table is several."""
    return [rows[start : start + _ROWS_A_BLOCK] for start in range(0, len(rows), _ROWS_A_BLOCK)]


def _table(table: Table) -> dict[str, Any]:
    return {
        "caption": table.caption,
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
                "doubtful": cell in table.cells and not table.cells[cell].verdict,
            }
            for cell in row
        ]
        for row in (row[: len(table.header)] for row in table.body)
    ]
    tex = [
        [
            rf"{{\boldmath {tex_number(c['right'])}}} ({tex_number(c['printed'])})"
            if c["right"]
            else tex_number(c["printed"]) + "?" * c["doubtful"]
            for c in row
        ]
        for row in rows
    ]
    header = [tex_heading(cell.text) for cell in table.header]
    return {
        "id": table.id,
        "header": header,
        "rows": rows,
        "blocks": _blocks(tex),
        "wrong": len(corrections),
        "count": len(table.cells),
    }


def mathml(tex: str, display: bool = False) -> Markup:
    """Users' words are set aside first, so that they reach the page only as escaped text."""
    from latex2mathml.converter import convert

    words: list[str] = []

    def aside(match: re.Match[str]) -> str:
        words.append(html.escape(from_tex_text(match[1])).replace(" ", "&#160;"))
        return rf"\text{{WORD{len(words) - 1}END}}"

    tex = re.sub(r"\\text\{((?:\\.|[^{}\\]|\{(?:\\.|[^{}\\]|\{[^{}]*\})*\})*)\}", aside, tex)
    tex = re.sub(r"(\\sum|\\prod)_", r"\1\\limits_", tex).replace("(-1)", "({-}1)")
    markup = convert((r"\displaystyle " if display else "") + tex.replace(r"\!", "").replace(r"\colon", ":"))
    markup = markup.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
    return Markup(re.sub(r"WORD(\d+)END", lambda match: words[int(match[1])], markup))


def _heading(tex: str) -> Markup:
    return mathml(tex[1:-1]) if tex.startswith("$") else Markup.escape(from_tex_text(tex))


def report_files(
    document: Document, path: Path, columns: int, fragment: bool, templates: Folder, progress: Progress
) -> tuple[dict[Path, str | bytes], list[str]]:
    """The files to write, and every verdict in them."""
    form = path.suffix.lower()
    if form not in (".tex", ".pdf", ".html"):
        raise InputError(f"a report is written as .tex, .pdf or .html, not as '{path.name}'")
    if fragment and form != ".tex":
        raise InputError("only a .tex report can be a fragment")
    if form == ".pdf" and not shutil.which("pdflatex"):
        raise InputError(
            "a PDF needs pdflatex, which was not found; install TeX Live or MiKTeX, or write .tex or .html"
        )
    report = Report(
        document,
        _HTML_WIDTH if form == ".html" else layout.TWO_COLUMNS if columns == 2 else layout.ONE_COLUMN,
        progress,
    )
    if form == ".html":
        drawn = [
            {"caption": text, "data": base64.b64encode(figures.saved(draw, "svg")).decode()}
            for text, draw in report.drawings
        ]
        return {
            path: render("report.html.j2", templates, **report.values, figures=drawn, math=mathml, heading=_heading)
        }, report.verdicts
    stem = re.sub(r"[^A-Za-z0-9]+", "-", path.stem) if form == ".tex" else "report"
    pictures = {f"{stem}-figure-{i}.pdf": drawing for i, drawing in enumerate(report.drawings, 1)}
    drawn = [{"caption": text, "file": name} for name, (text, _) in pictures.items()]
    tex = render(
        "fragment.tex.j2" if fragment else "report.tex.j2", templates, **report.values, figures=drawn, columns=columns
    )
    files: dict[str, str | bytes] = {name: figures.saved(draw, "pdf") for name, (_, draw) in pictures.items()}
    if form == ".pdf":
        progress("typesetting")
        return {path: _typeset(tex, files)}, report.verdicts
    return {path: tex, **{path.with_name(name): data for name, data in files.items()}}, report.verdicts


def _typeset(tex: str, files: dict[str, Any]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        for name, data in {**files, "report.tex": tex.encode()}.items():
            Path(folder, name).write_bytes(data)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "report.tex"]
        fixed_date = os.environ | {"SOURCE_DATE_EPOCH": "0"}
        done = subprocess.run(command, cwd=folder, env=fixed_date, capture_output=True, stdin=subprocess.DEVNULL)
        if done.returncode:
            errors = re.findall(r"^! .*", done.stdout.decode(errors="replace"), re.M) or ["no message"]
            raise InputError(f"pdflatex failed: {errors[0].lstrip('! ')} Write a .tex report to see why.")
        return Path(folder, "report.pdf").read_bytes()
