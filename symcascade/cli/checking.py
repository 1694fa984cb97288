"""symcascade check."""

from __future__ import annotations

import sys
import textwrap
from dataclasses import asdict
from typing import Any

from symcascade.claims.records import Note
from symcascade.cli.common import COLOURS, print_json, printable, say, status, tally, working
from symcascade.cli.deriving import wrapped
from symcascade.core.errors import InputError
from symcascade.core.verdicts import Verdict
from symcascade.documents.audit import Judged, JudgedTable, audit
from symcascade.documents.document import open_target


def run(file: str, as_json: bool) -> int:
    with working("checking") as progress:
        document = open_target(file, tolerant=True)
        if not document.sections["claim"] and not document.sections["claim_table"]:
            raise InputError(
                f"{file} has nothing to check; it must be a derivation file with [[claim]] or [[claim_table]]"
            )
        found = audit(document, progress)
    verdicts = [judged.judgement.verdict for judged in found.everything]
    for fault in dict.fromkeys(map(str, [*document.faults.values(), *found.faults])):
        print(printable(f"error: {fault}"), file=sys.stderr)
    exit_status = status([*verdicts, "unreadable"] if document.faults else verdicts)
    if as_json:
        tables = [{"id": table.id, "corrected": table.corrected} for table in found.tables]
        print_json(
            {"claims": [{"id": j.id, **_entry(j.judgement.in_words())} for j in found.everything], "tables": tables}
        )
        return exit_status
    for judged in found.claims:
        _claim(judged)
    for table in found.tables:
        _table(table)
    say(tally(verdicts))
    return exit_status


def _entry(verdict: Verdict) -> dict[str, Any]:
    return {
        "verdict": verdict.verdict,
        "read_as": verdict.read_as,
        "counterexample": verdict.counterexample and asdict(verdict.counterexample),
        "hints": list(verdict.hints),
        "reason": verdict.reason,
        "steps": list(map(_entry, verdict.steps)),
        "certified": verdict.certified,
        "conditions": list(verdict.conditions),
    }


def _claim(judged: Judged) -> None:
    verdict = judged.judgement
    say((verdict.verdict, f"bold {COLOURS[verdict.verdict]}"), "  ", (judged.id, "bold"))
    for number, step in enumerate(verdict.steps, 1):
        say(f"  step {number} ", (step.verdict, COLOURS[step.verdict]), f": {wrapped(step.read_as, 6)}")
    if verdict.read_as and not verdict.steps:
        say(f"  read as {wrapped(verdict.read_as, 10)}")
    if verdict.reason:
        say(_note(verdict.reason))
    if verdict.counterexample:
        say(_note(Note(str(verdict.counterexample))))
    for note in (*verdict.hints, *verdict.grounds):
        say(_note(note))
    say("")


def _note(note: Note) -> str:
    """On one line if it fits, and otherwise with each of its formulas on lines of its own."""
    text, (words, formulas) = str(note), note.parts
    if len(text.splitlines()) > 1:  # a caret must stay under its place
        return textwrap.indent(text, "  ")
    if not formulas or len(wrapped(text, 2).splitlines()) == 1:
        return f"  {wrapped(text, 4)}"
    return "\n    ".join([f"  {wrapped(words, 4)}:", *(wrapped(formula, 6) for formula in formulas)])


def _table(table: JudgedTable) -> None:
    corrections = table.corrections
    failing = [judged.judgement.verdict for judged in table.cells.values() if not judged.judgement]
    verdict = "refuted" if corrections else next(iter(failing), "agrees")
    say(
        (verdict, f"bold {COLOURS[verdict]}"),
        "  ",
        (table.id, "bold"),
        f": {len(corrections)} of {len(table.cells)} values are wrong",
    )
    if failing:
        _marked_rows(table)
    for judged in table.cells.values():
        judgement = judged.judgement
        if judgement.verdict in ("undecided", "unreadable") or judgement.truncated:
            say(f"  {judged.id}: {judgement.verdict}: {judgement.reason}")
    if table.uncertified:
        say(f"  not certified: {table.uncertified} of the verdicts rest on numerical checks")
    if corrections:
        say("  corrected:")
        say(textwrap.indent(table.corrected, "    "))
    say("")


def _marked_rows(table: JudgedTable) -> None:
    """The table, with brackets around each value that does not hold."""
    marked = {cell: f"[{cell.text}]" for cell, judged in table.cells.items() if not judged.judgement}
    rows = [table.header, *table.body]
    widths: dict[int, int] = {}
    for row in rows:
        for column, cell in enumerate(row):
            widths[column] = max(widths.get(column, 0), len(marked.get(cell, cell.text)))
    for row in rows:
        pieces = [
            (marked.get(cell, cell.text).rjust(widths[column] + 2), "red" if cell in marked else "")
            for column, cell in enumerate(row)
        ]
        say(*pieces)
