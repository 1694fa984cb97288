"""A whole manuscript, judged: a claim for each labelled chain, and the reason for all that is left out."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby

from symcascade.claims.records import Note
from symcascade.manuscripts.blocks import Place
from symcascade.manuscripts.claim import Claim
from symcascade.manuscripts.paper import passages
from symcascade.manuscripts.questions import SKIPPED, Finding, Question
from symcascade.manuscripts.setting import Result
from symcascade.manuscripts.source import Source
from symcascade.manuscripts.walk import walk
from symcascade.manuscripts.workers import Workers

_SEVERITY = ("proved", "agrees", "undecided", "refuted", "unreadable")
# The most reasons that are given for one chain.
_REASONS = 2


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
    steps = [result for result in results if result.finding.verdict != SKIPPED]
    left_out = [result for result in results if result.finding.verdict == SKIPPED]
    if steps:  # that a chain also defines a name goes without saying
        left_out = [result for result in left_out if not result.is_opening]
    # That F is the integral of f says nothing for the formula that follows and could not be read.
    if left_out and all(result.is_opening and result.finding.judgement for result in steps):
        steps = []
    reasons = list(dict.fromkeys(str(result.finding.judgement.reason) for result in left_out))
    skipped = [Skipped(left_out[0].place, "; ".join(reasons[:_REASONS]))] if left_out else []
    return [_claim(steps, is_partial=bool(left_out)), *skipped] if steps else [*skipped]


def _claim(steps: list[Result], is_partial: bool) -> Claim:
    worst = max(steps, key=lambda result: _SEVERITY.index(result.finding.verdict))
    judgement, findings = worst.finding.judgement, [result.finding for result in steps]
    if len(steps) > 1:
        judgement = replace(judgement, steps=tuple(finding.judgement for finding in findings))
    if not judgement:
        return Claim(worst.place, judgement, worst, worst.finding.assumed)
    remarks = _once(finding.remark for finding in findings) + ("only a part of it was judged",) * is_partial
    judgement = replace(
        judgement,
        certified=all(finding.judgement.certified for finding in findings),
        conditions=_once(condition for finding in findings for condition in finding.judgement.conditions),
        reason=Note("; ".join(remarks)) if remarks else judgement.reason,
    )
    assumed = _once(words for finding in findings for words in finding.assumed)
    return Claim(steps[0].place, judgement, worst, assumed, remarks)


def _once(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, texts)))
