"""A whole manuscript, judged: a claim for each labelled chain, and the reason for all that is left out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import groupby

from symcascade.claims.records import Judgement, Note
from symcascade.manuscripts.blocks import Place
from symcascade.manuscripts.paper import passages
from symcascade.manuscripts.questions import SKIPPED, Finding, Question
from symcascade.manuscripts.source import Source
from symcascade.manuscripts.walk import Result, walk
from symcascade.manuscripts.workers import Workers

_SEVERITY = ("proved", "agrees", "undecided", "refuted", "unreadable")


@dataclass(frozen=True)
class Claim:
    """`judgement` is that of its worst step, whose finding is `worst`."""

    place: Place
    judgement: Judgement
    worst: Finding
    assumed: tuple[str, ...]

    @property
    def both_values(self) -> str:
        found = self.judgement.counterexample
        assert found is not None
        if self.worst.is_of_mass:
            return f"the integral is {found.derived}"
        return f"this gives {found.claimed} and the other side {found.derived}"

    @property
    def contrast(self) -> Note | None:
        found = self.judgement.counterexample
        if found is None:
            return None
        where = ", ".join(f"{name} = {value}" for name, value in found.at.items())
        return Note(f"at {where} {self.both_values}" if where else self.both_values)

    @property
    def notes(self) -> list[Note]:
        """All that is said of it. Of one that holds, only what it rests on."""
        judgement = self.judgement
        assumed = Note(f"taking {'; '.join(self.assumed)}") if self.assumed else None
        if judgement:
            reason = (
                judgement.reason if judgement.reason and not judgement.reason.words.startswith("equal to") else None
            )
            return [note for note in (reason, assumed, *judgement.grounds[: bool(judgement.conditions)]) if note]
        grounds = [note for note in judgement.grounds if note.particulars or not judgement.certified]
        return [note for note in (assumed, judgement.reason, self.contrast, *judgement.hints, *grounds) if note]


@dataclass(frozen=True)
class Skipped:
    place: Place
    reason: str


@dataclass
class Review:
    """`entries` are in the order of the text. A display counts as judged if any step of it has a verdict."""

    source: Source
    entries: list[Claim | Skipped] = field(default_factory=list)
    judged: int = 0

    @property
    def claims(self) -> list[Claim]:
        return [entry for entry in self.entries if isinstance(entry, Claim)]

    @property
    def skipped(self) -> list[Skipped]:
        return [entry for entry in self.entries if isinstance(entry, Skipped)]

    @property
    def verdicts(self) -> list[str]:
        return [claim.judgement.verdict for claim in self.claims]

    @property
    def share(self) -> str:
        total = len(self.source.displays)
        return f"{self.judged} of {total} display{'s' * (total != 1)} judged"


def review(
    source: Source, progress: Callable[[str], None] = lambda text: None, workers: Workers | None = None
) -> Review:
    r"""
    >>> from pathlib import Path
    >>> text = r"\[ S(t) = e^{-a t^2} \] \[ h(t) = a t \]"
    >>> found = review(Source.of(text, Path("paper.tex")))
    >>> found.share, found.verdicts, str(found.claims[0].judgement.hints[0])
    ('1 of 2 displays judged', ['refuted'], 'a constant factor 2 is missing; this holds: 2*a*t')
    """
    paper, known = passages(source), dict[Question, Finding]()
    if not paper:
        return Review(source)
    with workers or Workers() as pool:
        results, questions = walk(paper, known)
        while questions:
            total = len(known) + len(questions)
            for answered in pool.answers(questions):
                known.update(answered)
                progress(f"step {len(known)} of {total}")
            results, questions = walk(paper, known)
    found = Review(source)
    for _, group in groupby(results, key=lambda result: result.display):
        entries = [entry for part in _by_claim(list(group)) for entry in _entries(part)]
        found.entries += entries
        found.judged += any(isinstance(entry, Claim) for entry in entries)
    return found


def _by_claim(results: list[Result]) -> list[list[Result]]:
    groups: dict[tuple[int, str | None], list[Result]] = {}
    for result in results:
        groups.setdefault((result.chain, result.place.label), []).append(result)
    return list(groups.values())


def _entries(results: list[Result]) -> list[Claim | Skipped]:
    left_out = [result for result in results if result.finding.verdict == SKIPPED]
    steps = [result for result in results if result.finding.verdict != SKIPPED]
    # That F is the integral of f says nothing for the formula that follows and could not be read.
    if left_out and all(result.is_of_law and result.finding.judgement for result in steps):
        steps = []
    if steps:  # that a chain also defines a name goes without saying
        left_out = [
            result
            for result in left_out
            if not str(result.finding.judgement.reason).startswith(("it defines", "it gives"))
        ]
    reasons = dict.fromkeys(str(result.finding.judgement.reason) for result in left_out)
    skipped = [Skipped(left_out[0].place, "; ".join(list(reasons)[:2]))] if left_out else []
    if not steps:
        return list(skipped)
    worst = max(steps, key=lambda result: _SEVERITY.index(result.finding.verdict))
    judgement = worst.finding.judgement
    if len(steps) > 1:
        certified = all(r.finding.judgement.certified for r in steps) if judgement else judgement.certified
        conditions = tuple(dict.fromkeys(c for r in steps for c in r.finding.judgement.conditions))
        judgement = replace(judgement, steps=tuple(result.finding.judgement for result in steps), certified=certified)
        judgement = replace(judgement, conditions=conditions) if judgement else judgement
    if left_out and judgement:
        judgement = replace(judgement, reason=Note("only a part of it was judged"))
    assumed = tuple(
        dict.fromkeys(words for result in (steps if judgement else [worst]) for words in result.finding.assumed)
    )
    return [Claim(steps[0].place if judgement else worst.place, judgement, worst.finding, assumed), *skipped]
