"""A referee's report on a manuscript, as LaTeX, PDF or HTML. Each formula is typeset as it was read, never as written."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path
from typing import Any

import sympy as sp

from symcascade.claims.records import TEX_RELATIONS, Note
from symcascade.core.names import GREEK
from symcascade.documents import pdf
from symcascade.documents.mathml import mathml
from symcascade.documents.report import tex_value
from symcascade.expressions import nodes
from symcascade.manuscripts.blocks import Place
from symcascade.manuscripts.review import Claim, Review
from symcascade.printing import layout
from symcascade.printing.latex import symbol as tex_symbol
from symcascade.printing.templates import Folder, render

_HTML_WIDTH = 400.0
# A formula of more nodes than this is not set.
_LARGEST = 400
_LETTERS = {name: letter for letter, name in GREEK.items()}


def referee_report(review: Review, form: str, columns: int, fragment: bool, templates: Folder) -> str | bytes:
    points = _HTML_WIDTH if form == ".html" else layout.TWO_COLUMNS if columns == 2 else layout.ONE_COLUMN
    writer, claims = _Writer(review, points), review.claims
    tally = Counter(review.verdicts)
    values = {
        "title": f"The formulas of {Path(review.source.name).name}",
        "share": review.share,
        "tally": ", ".join(f"{count} {verdict}" for verdict, count in sorted(tally.items())),
        "errors": [writer.claim(claim) for claim in claims if claim.judgement.verdict == "refuted"],
        "doubts": [writer.claim(c) for c in claims if c.judgement.verdict in ("undecided", "unreadable")],
        "holding": [writer.line(claim) for claim in claims if claim.judgement],
        "skipped": [
            {"place": writer.place(item.place), "words": _sentence(item.reason, True)} for item in review.skipped
        ],
        "warnings": [warning.removeprefix(writer.folder) for warning in review.source.warnings],
    }
    if form == ".html":
        return render("review.html.j2", templates, **values, math=mathml)
    tex = render("review.tex.j2", templates, **values, columns=columns, fragment=fragment)
    return pdf.typeset(tex, {}) if form == ".pdf" else tex


class _Writer:
    def __init__(self, review: Review, points: float) -> None:
        self.points, self.has_several_files = points, len({d.file for d in review.source.displays}) > 1
        # The report is for the authors, who have no use for the referee's folders.
        self.folder = review.source.name.removesuffix(Path(review.source.name).name)

    def place(self, place: Place) -> str:
        where = f"{place.file.removeprefix(self.folder)}, line" if self.has_several_files else "Line"
        return f"{where} {place.line}" + (f" ({place.label})" if place.label else "")

    def line(self, claim: Claim) -> dict[str, str]:
        words = " ".join(_sentence(str(note), note.keeps_case) for note in claim.notes)
        return {"place": self.place(claim.place), "verdict": claim.judgement.verdict, "words": words}

    def claim(self, claim: Claim) -> dict[str, Any]:
        """Its `parts` are sentences, each with any formulas that follow it."""
        judgement, parts = claim.worst.judgement, list[dict[str, Any]]()
        step = next((step for step in judgement.steps if step.verdict == judgement.verdict), judgement)
        if step.printed:
            parts.append(self._part("The manuscript has", _line(step.read_as_latex, step.relation)))
        elif step.shown is not None and not claim.worst.is_of_mass:
            parts.append(self._part("The manuscript has", self._display(step.shown, step.relation)))
        if claim.worst.left is not None and not claim.worst.inherits and not step.printed:
            words = "The density's integral is" if claim.worst.is_of_mass else "where the other side comes to"
            parts.append(self._part(words, self._display(claim.worst.left)))
        for note in claim.notes:
            if note.words == str(claim.contrast):
                parts.append(self._counterexample(claim))
            else:
                parts += self._note(note)
        return {"place": self.place(claim.place), "verdict": judgement.verdict, "parts": parts}

    def _counterexample(self, claim: Claim) -> dict[str, Any]:
        found = claim.judgement.counterexample
        assert found is not None
        at = [_accented(f"{tex_symbol(name)} = {tex_value(value)}") for name, value in found.at.items()]
        return self._part(_sentence(claim.both_values, keeps_case=bool(at)), at=at)

    def _note(self, note: Note) -> list[dict[str, Any]]:
        words = _sentence(note.words, note.keeps_case).removesuffix(".")
        if note.change and note.change[1] == 0:
            parts = [self._part(f"{words}. This should go:", self._display(note.change[0]))]
        elif note.change:
            before, after = map(self._display, note.change)
            parts = [self._part(f"{words}:", before), self._part("should be", after)]
        elif note.terms:
            parts = [self._part(f"{words}:", *map(self._display, note.terms))]
        else:
            parts = [self._part(_sentence(str(Note(note.words, note.particulars)), note.keeps_case))]
        if note.repair is not None and note.change[1:] != (note.repair,):
            parts.append(self._part("This holds:", self._display(note.repair)))
        return parts

    @staticmethod
    def _part(words: str, *displays: layout.Display | None, at: list[str] | None = None) -> dict[str, Any]:
        is_too_long = any(display is None for display in displays)
        words += " a formula too long to print." * is_too_long
        return {"at": at or [], "words": words, "displays": [display for display in displays if display]}

    def _display(self, expr: sp.Expr, relation: str = "=") -> layout.Display | None:
        if nodes.size(expr) > _LARGEST:
            return None
        shown = layout.display("", expr, self.points)
        first, *rest = map(_accented, shown.formula.lines)
        where = [layout.Equation(part.left, list(map(_accented, part.lines))) for part in shown.where]
        return layout.Display(layout.Equation("", [*_line(first, relation).formula.lines, *rest]), where)


def _line(tex: str, relation: str) -> layout.Display:
    return layout.Display(layout.Equation("", [tex if relation == "=" else f"{TEX_RELATIONS[relation]} {tex}"]), [])


def _accented(tex: str) -> str:
    r"""
    >>> print(_accented(r"\mathit{thetahat}_{1} \mathit{Fbar}"))
    \hat{\theta}_{1} \bar{F}
    """
    return re.sub(r"\\mathit\{([A-Za-z]+)(bar|hat|tilde)\}", lambda m: rf"\{m[2]}{{{tex_symbol(m[1])}}}", tex)


def _sentence(words: str, keeps_case: bool) -> str:
    """With Greek letters as such, except in labels."""
    words = re.sub(r"(?<![(:\w-])[A-Za-z]+(?![\w:-]*\))", lambda word: _LETTERS.get(word[0], word[0]), words)
    starts_plainly = re.match(r"(it|the|a|an|only|what|words|unknown|unexpected|this|taking|judging) ", words)
    return (
        words if keeps_case and not starts_plainly or not words[:1].isascii() else words[:1].upper() + words[1:]
    ) + "."
