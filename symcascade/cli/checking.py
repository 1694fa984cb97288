"""symcascade check."""

from __future__ import annotations

import textwrap
from dataclasses import asdict
from typing import Any

from symcascade.cli.common import COLOURS, print_json, say, status, tally, working
from symcascade.cli.deriving import wrapped
from symcascade.core.errors import InputError
from symcascade.core.verdicts import Verdict
from symcascade.documents.audit import Judged, JudgedTable, audit
from symcascade.documents.document import open_target


def run(file: str, as_json: bool) -> int:
    with working("checking") as progress:
        document = open_target(file)
        if not document.sections["claim"] and not document.sections["claim_table"]:
            raise InputError(
                f"{file} has nothing to check; it must be a derivation file with [[claim]] or [[claim_table]]"
            )
        found = audit(document, progress)
    verdicts = [judged.verdict.verdict for judged in found.everything]
    if as_json:
        tables = [{"id": table.id, "corrected": table.corrected} for table in found.tables]
        print_json({"claims": [{"id": j.id, **_entry(j.verdict)} for j in found.everything], "tables": tables})
        return status(verdicts)
    for judged in found.claims:
        _claim(judged)
    for table in found.tables:
        _table(table)
    say(tally(verdicts))
    return status(verdicts)


def _entry(verdict: Verdict) -> dict[str, Any]:
    return {
        "verdict": verdict.verdict,
        "read_as": verdict.read_as,
        "counterexample": verdict.counterexample and asdict(verdict.counterexample),
        "hints": list(verdict.hints),
        "reason": verdict.reason,
        "steps": list(map(_entry, verdict.steps)),
    }


def _claim(judged: Judged) -> None:
    verdict = judged.verdict
    say((verdict.verdict, f"bold {COLOURS[verdict.verdict]}"), "  ", (judged.id, "bold"))
    for number, step in enumerate(verdict.steps, 1):
        say(f"  step {number} ", (step.verdict, COLOURS[step.verdict]), f": {wrapped(step.read_as, 6)}")
    if verdict.read_as and not verdict.steps:
        say(f"  read as {wrapped(verdict.read_as, 10)}")
    for detail in verdict.details:
        say(textwrap.indent(detail, "  ") if "\n" in detail else _detail(detail))
    say("")


def _detail(text: str) -> str:
    """On one line if it fits, and otherwise with each of its formulas on lines of its own."""
    if "\n" not in wrapped(text, 2) or ": " not in text:
        return f"  {wrapped(text, 4)}"
    words, _, formulas = text.rpartition(": ")
    return "\n    ".join([f"  {wrapped(words, 4)}:", *(wrapped(formula, 6) for formula in formulas.split("; "))])


def _table(table: JudgedTable) -> None:
    corrections = table.corrections
    verdict = (
        "refuted" if corrections else next((j.verdict.verdict for j in table.cells.values() if not j.verdict), "agrees")
    )
    say(
        (verdict, f"bold {COLOURS[verdict]}"),
        "  ",
        (table.id, "bold"),
        f": {len(corrections)} of {len(table.cells)} values are wrong",
    )
    marked = {cell: f"[{cell.text}]" for cell, judged in table.cells.items() if not judged.verdict}
    rows = [[marked.get(cell, cell.text) for cell in row] for row in [table.header, *table.body]]
    widths = [max(len(row[i]) for row in rows if i < len(row)) for i in range(max(map(len, rows)))]
    for row in rows if marked else []:
        say(
            *(
                (text.rjust(width + 2), "red" if text.startswith("[") else "")
                for text, width in zip(row, widths, strict=False)
            )
        )
    for judged in table.cells.values():
        if judged.verdict.verdict in ("undecided", "unreadable") or "truncated" in judged.verdict.reason:
            say(f"  {judged.id}: {judged.verdict.verdict}: {judged.verdict.reason}")
    if corrections:
        say("  corrected:")
        say(textwrap.indent(table.corrected, "    "))
    say("")
