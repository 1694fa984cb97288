"""A verdict as the command line gives it, in words and in JSON."""

from __future__ import annotations

import textwrap
from dataclasses import asdict
from typing import Any

from symcascade.claims.records import Judgement, Note
from symcascade.cli.deriving import wrapped
from symcascade.core.verdicts import Verdict


def entry(verdict: Verdict) -> dict[str, Any]:
    return {
        "verdict": verdict.verdict,
        "read_as": verdict.read_as,
        "counterexample": verdict.counterexample and asdict(verdict.counterexample),
        "hints": list(verdict.hints),
        "reason": verdict.reason,
        "steps": list(map(entry, verdict.steps)),
        "certified": verdict.certified,
        "conditions": list(verdict.conditions),
    }


def note_text(note: Note) -> str:
    """On one line if it fits, and otherwise with each of its formulas on lines of its own."""
    text, (words, formulas) = str(note), note.parts
    if len(text.splitlines()) > 1:  # a caret must stay under its place
        return textwrap.indent(text, "  ")
    if not formulas or len(wrapped(text, 2).splitlines()) == 1:
        return f"  {wrapped(text, 4)}"
    return "\n    ".join([f"  {wrapped(words, 4)}:", *(wrapped(formula, 6) for formula in formulas)])


def reading(judgement: Judgement) -> str:
    return judgement.read_as if judgement.relation == "=" else f"{judgement.relation} {judgement.read_as}"
