"""symcascade check."""

from __future__ import annotations

import sys
import textwrap
from functools import partial

from symcascade.claims.records import Note
from symcascade.cli.common import COLOURS, pairs, print_json, printable, say, status, working
from symcascade.cli.deriving import wrapped
from symcascade.cli.inputs import opened
from symcascade.cli.verdicts import entry, note_text, reading
from symcascade.core.errors import InputError, warn
from symcascade.core.verdicts import tally
from symcascade.documents.audit import Audit, Judged, JudgedTable, audit
from symcascade.documents.document import STANDARD_INPUT, Document
from symcascade.files import is_manuscript, standard_input


def run(file: str, as_json: bool, equals: str | None, at: tuple[str, ...], small: str | None) -> int:
    if equals is None and (at or small):
        raise InputError("--at and --small go with --equals; in a file, give each claim its own 'at' and 'small'")
    with working("checking") as progress:
        document = opened(file) if equals is None else _one_claim(file, equals, pairs(at, "--at"), small)
        if not isinstance(document, Document):
            from symcascade.cli.reviewing import checked  # a derivation file need not wait for this to load

            finish = checked(document, progress)
        elif document.sections["claim"] or document.sections["claim_table"]:
            finish = partial(_print, document, audit(document, progress))
        else:
            raise InputError(
                f"{file} has nothing to check; it must be a .tex or .md manuscript, "
                "a derivation file with [[claim]] or [[claim_table]], or an expression with --equals"
            )
    return finish(as_json)


def _one_claim(expression: str, equals: str, at: dict[str, str], small: str | None) -> Document:
    if expression == equals == STANDARD_INPUT:
        raise InputError("standard input can give the expression or the claim, and not both")
    if expression.lower().endswith(".toml") or is_manuscript(expression):
        raise InputError("--equals goes with an expression, and not with a file")
    of, text = (standard_input().strip() if given == STANDARD_INPUT else given for given in (expression, equals))
    claim = {"id": "claim", "of": of, "equals": text, "at": at} | ({"small": small} if small else {})
    return Document({"claim": [claim]}, None, tolerant=True)


def _print(document: Document, found: Audit, as_json: bool) -> int:
    verdicts = [judged.judgement.verdict for judged in found.everything]
    for fault in dict.fromkeys(map(str, [*document.faults.values(), *found.faults])):
        print(printable(f"error: {fault}"), file=sys.stderr)
    for table in (table for table in found.tables if table.left_out and as_json):
        warn(f"{table.id}: not judged: {', '.join(table.left_out)}")
    exit_status = status([*verdicts, "unreadable"] if document.faults else verdicts)
    if as_json:
        tables = [
            {"id": table.id, "corrected": table.corrected, "not_judged": table.left_out} for table in found.tables
        ]
        print_json(
            {"claims": [{"id": j.id, **entry(j.judgement.in_words())} for j in found.everything], "tables": tables}
        )
        return exit_status
    for judged in found.claims:
        _claim(judged)
    for table in found.tables:
        _table(table)
    say(tally(verdicts))
    return exit_status


def _claim(judged: Judged) -> None:
    verdict = judged.judgement
    say((verdict.verdict, f"bold {COLOURS[verdict.verdict]}"), "  ", (judged.id, "bold"))
    for number, step in enumerate(verdict.steps, 1):
        say(f"  step {number} ", (step.verdict, COLOURS[step.verdict]), f": {wrapped(reading(step), 6)}")
    if verdict.read_as and not verdict.steps:
        say(f"  read as {wrapped(reading(verdict), 10)}")
    if verdict.reason:
        say(note_text(verdict.reason))
    if verdict.counterexample:
        say(note_text(Note(str(verdict.counterexample))))
    for note in (*verdict.hints, *verdict.grounds):
        say(note_text(note))
    say("")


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
    if table.left_out:
        say((f"  not judged: {', '.join(table.left_out)}", "yellow"))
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
