"""A referee's report on a manuscript, as LaTeX, PDF or HTML. No LaTeX of the author's is ever run."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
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
from symcascade.manuscripts.claim import Claim
from symcascade.manuscripts.review import Review
from symcascade.printing import layout
from symcascade.printing.latex import latex
from symcascade.printing.latex import symbol as tex_symbol
from symcascade.printing.templates import Folder, render

_HTML_WIDTH = 400.0
_OPEN = ("undecided", "unreadable")
# A formula of more nodes than this is not set, and one of no more than this is set within its line.
_LARGEST, _INLINE = 400, 14
_LETTERS = {name: letter for letter, name in GREEK.items()} | {"oo": "∞"}


def referee_report(review: Review, form: str, columns: int, fragment: bool, templates: Folder) -> str | bytes:
    points = _HTML_WIDTH if form == ".html" else layout.TWO_COLUMNS if columns == 2 else layout.ONE_COLUMN
    writer, claims = _Writer(review, points), review.claims
    tally = Counter(review.verdicts)
    values = {
        "title": f"The formulas of {Path(review.source.name).name}",
        "share": review.share,
        "tally": ", ".join(f"{count} {verdict}" for verdict, count in sorted(tally.items())),
        "errors": [writer.claim(claim) for claim in claims if claim.judgement.verdict == "refuted"],
        "inherited": [writer.line(claim) for claim in claims if claim.inherits],
        "doubts": [writer.claim(c) for c in claims if c.judgement.verdict in _OPEN and not c.inherits],
        "holding": [writer.line(claim) for claim in claims if claim.judgement],
        "skipped": [
            {"place": writer.place(item.place), "words": _sentence(item.reason) + "."} for item in review.skipped
        ],
        "warnings": [warning.removeprefix(writer.folder) for warning in review.source.warnings],
    }
    if form == ".html":
        return render("review.html.j2", templates, **values, math=mathml)
    tex = render("review.tex.j2", templates, **values, columns=columns, fragment=fragment)
    return pdf.typeset(tex, {}) if form == ".pdf" else tex


@dataclass(frozen=True)
class Piece:
    """Words, a formula within a line, text as it was typed, or a display."""

    words: str = ""
    math: str = ""
    code: str = ""
    display: layout.Display | None = None


class _Writer:
    def __init__(self, review: Review, points: float) -> None:
        self.points, self.has_several_files = points, len({d.file for d in review.source.displays}) > 1
        # The report is for the authors, who have no use for the referee's folders.
        self.folder = review.source.name.removesuffix(Path(review.source.name).name)

    def place(self, place: Place) -> str:
        where = f"{place.file.removeprefix(self.folder)}, line" if self.has_several_files else "Line"
        return f"{where} {place.line}" + (f" ({place.label})" if place.label else "")

    def line(self, claim: Claim) -> dict[str, str]:
        words = " ".join(_sentence(str(note)) + "." for note in claim.notes)
        return {"place": self.place(claim.place), "verdict": claim.judgement.verdict, "words": words}

    def claim(self, claim: Claim) -> dict[str, Any]:
        judgement, pieces = claim.judgement, list[Piece]()
        if claim.is_arithmetic:
            pieces += [Piece("The manuscript has "), Piece(code=claim.worst.written), Piece(". ")]
        elif judgement.printed:
            pieces += [Piece("The manuscript has "), Piece(math=judgement.read_as_latex), Piece(". ")]
        elif judgement.shown is not None and not claim.worst.finding.is_of_mass:
            pieces += [Piece("The formula was read as"), self._display(judgement.shown, judgement.relation)]
        if claim.other_side is not None:
            pieces += [Piece(f"where {claim.source} gives"), self._display(claim.other_side)]
        for note in claim.notes:
            pieces += self._counterexample(claim) if note == claim.contrast else self._note(note)
        return {"place": self.place(claim.place), "verdict": judgement.verdict, "pieces": pieces}

    @staticmethod
    def _counterexample(claim: Claim) -> list[Piece]:
        found = claim.judgement.counterexample
        assert found is not None
        values = (_accented(f"{tex_symbol(name)} = {tex_value(value)}") for name, value in found.at.items())
        at = [piece for value in values for piece in (Piece(math=value), Piece(", "))]
        words = re.sub(r"(?<= )-(?=[0-9])", "−", claim.both_values)
        return [Piece("At "), *at, Piece(f"{words}. ")] if at else [Piece(f"{_sentence(words)}. ")]

    def _note(self, note: Note) -> list[Piece]:
        opening = Piece(f"{_sentence(note.words)}: ")
        if note.change:
            before, after = note.change
            ending = [Piece(" should go")] if after == 0 else [Piece(" should be "), self._formula(after)]
            pieces = [opening, self._formula(before), *ending]
        elif note.terms:
            pieces = [opening, *(piece for term in note.terms for piece in (self._formula(term), Piece("; ")))][:-1]
        else:
            pieces = [Piece(_sentence(str(Note(note.words, note.particulars))))]
        pieces.append(Piece(". " if pieces[-1].display is None else ""))
        return pieces if note.repair is None else [*pieces, Piece("This holds:"), self._display(note.repair)]

    def _formula(self, expr: sp.Expr) -> Piece:
        return Piece(math=_accented(latex(expr))) if nodes.size(expr) <= _INLINE else self._display(expr)

    def _display(self, expr: sp.Expr, relation: str = "=") -> Piece:
        if nodes.size(expr) > _LARGEST:
            return Piece(" a formula too long to print. ")
        shown = layout.display("", expr, self.points)
        first, *rest = map(_accented, shown.formula.lines)
        first = re.sub("^-", "{-}", first) if relation == "=" else f"{TEX_RELATIONS[relation]} {first}"
        where = [layout.Equation(part.left, list(map(_accented, part.lines))) for part in shown.where]
        return Piece(display=layout.Display(layout.Equation("", [first, *rest]), where))


def _accented(tex: str) -> str:
    r"""
    >>> print(_accented(r"\mathit{thetahat}_{1} \mathit{Fbar}"))
    \hat{\theta}_{1} \bar{F}
    """
    return re.sub(r"\\mathit\{([A-Za-z]+)(bar|hat|tilde)\}", lambda m: rf"\{m[2]}{{{tex_symbol(m[1])}}}", tex)


def _sentence(words: str) -> str:
    """With a capital unless it starts with a symbol, and with Greek letters as such outside labels and expressions."""
    if re.match(r"(it|a|[a-z]{2,}):? ", words) and words.split()[0] not in _LETTERS:
        words = words[0].upper() + words[1:]
    words = words.replace(" <= ", " ≤ ").replace(" >= ", " ≥ ").replace(" -oo", " −oo")
    return re.sub(r"\([^()]*\)|[A-Za-z]+", lambda word: _LETTERS.get(word[0], word[0]), words)
