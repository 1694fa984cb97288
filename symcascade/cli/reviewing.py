"""symcascade check and symcascade report, on a manuscript."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from symcascade.cli.common import COLOURS, Count, print_json, printable, say, status
from symcascade.cli.deriving import wrapped
from symcascade.cli.verdicts import entry, note_text, reading
from symcascade.core.errors import InputError
from symcascade.core.verdicts import tally
from symcascade.documents.report import check_form
from symcascade.manuscripts.blocks import Place
from symcascade.manuscripts.claim import Claim
from symcascade.manuscripts.report import referee_report
from symcascade.manuscripts.review import Review, review
from symcascade.manuscripts.source import Source
from symcascade.printing.plain import plain

Progress = Callable[[str], None]


def _reviewed(source: Source, progress: Progress) -> Review:
    for warning in source.warnings:
        print(printable(f"warning: {warning}"), file=sys.stderr)
    if not source.displays:
        raise InputError(f"{source.name} has no displayed formula to check")
    return review(source, lambda text: progress(Count(text)))


def checked(source: Source, progress: Progress) -> Callable[[bool], int]:
    """What prints the verdicts and gives the exit status, once the progress is off the screen."""
    return partial(_print, _reviewed(source, progress))


def reported(
    source: Source, output: Path, columns: int, fragment: bool, templates: Path | None, progress: Progress
) -> tuple[dict[Path, str | bytes], list[str]]:
    check_form(output, fragment)
    found = _reviewed(source, progress)
    progress("typesetting")
    return {output: referee_report(found, output.suffix.lower(), columns, fragment, templates)}, found.verdicts


def _print(found: Review, as_json: bool) -> int:
    if as_json:
        print_json(_as_json(found))
        return status(found.verdicts)
    for item in found.entries:
        if isinstance(item, Claim):
            _claim(item)
        else:
            _opening(item.place, "skipped", f" ({item.reason})")
    say("")
    say(f"{found.share}: {tally(found.verdicts)}" if found.claims else found.share)
    return status(found.verdicts)


def _as_json(found: Review) -> dict[str, Any]:
    claims = [
        {
            "id": claim.place.name,
            **entry(claim.judgement.in_words()),
            **asdict(claim.place),
            "assumed": list(claim.assumed),
            "inherits": claim.inherits or None,
        }
        for claim in found.claims
    ]
    skipped = [{**asdict(item.place), "reason": item.reason} for item in found.skipped]
    counts = {"displays": len(found.source.displays), "judged": found.judged}
    return {"claims": claims, "tables": [], "skipped": skipped, **counts, "warnings": found.source.warnings}


def _opening(place: Place, verdict: str, rest: str = "") -> None:
    """In the form of a compiler's message, which editors and logs link to."""
    style = f"bold {COLOURS[verdict]}" if verdict in COLOURS else "dim"
    say(f"{place.file}:{place.line}: ", (verdict, style), (f": {place.label}" if place.label else "", "bold"), rest)


def _claim(claim: Claim) -> None:
    judgement = claim.judgement
    _opening(claim.place, judgement.verdict)
    if claim.is_arithmetic:
        say(f"  the text has {wrapped(claim.worst.written, 15)}")
    elif not judgement and judgement.read_as and not claim.worst.finding.is_of_mass:
        say(f"  read as {wrapped(reading(judgement), 10)}")
    if claim.other_side is not None:
        say(f"  {claim.source} gives {wrapped(plain(claim.other_side), 4)}")
    for note in claim.notes:
        say(note_text(note))
