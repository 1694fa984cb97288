"""Answering one question about a manuscript. A difference is a refutation only if nothing can account for it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symcascade.claims.diagnosis import hints
from symcascade.claims.records import Judgement, Note
from symcascade.claims.verdict import judged
from symcascade.core.errors import SymcascadeError
from symcascade.expressions import nodes
from symcascade.manuscripts import allowances
from symcascade.manuscripts.faults import cause
from symcascade.manuscripts.questions import Finding, Reading, Shape, Step
from symcascade.manuscripts.trials import Trial
from symcascade.notation.pasted import Member
from symcascade.notation.pasted.conventions import CONVENTIONS
from symcascade.notation.pasted.pending import as_exact
from symcascade.numerics.evaluate import Point, relative_gap

_EQUATION = "it is an equation to be solved, or values have been put in"
_NO_IDENTITY = "it is not an identity, and may be an equation to be solved, or a condition"
_GAMMA = CONVENTIONS["Gamma", False, 2].unannounced
# Letters that are taken to count, if a step holds only then.
_COUNTING = frozenset("i j k l m n r s K M N".split())
# With a unit, numbers further apart than this, as a logarithm of their relative gap, may be on two scales.
_OTHER_SCALE = -0.3


def judge_step(step: Step) -> Finding:
    tried: list[tuple[Trial, Judgement]] = []
    for reading in step.readings:
        try:
            trial = Trial.of(reading.left, reading.right, step.conditions)
            judgement = _compared(trial, step)
        except SymcascadeError as error:
            if not tried:
                return Finding.skipped(step.excuse or cause(error))
            continue
        if judgement and not reading.granted and (step.excuse or step.shape is Shape.BARE):
            return Finding.skipped(step.excuse or _NO_IDENTITY, differs=True)
        if judgement:
            return _holding(trial, judgement, reading, tried)
        if judgement.verdict != "refuted" and not tried and step.member.relation != "≈":
            return Finding.skipped(step.excuse or str(judgement.reason).partition(": ")[0], bool(step.excuse))
        tried.append((trial, judgement))
    return _failing(*tried[0], step)


def _compared(trial: Trial, step: Step) -> Judgement:
    """With its decimals as exact, and then as rounded."""
    is_printed = step.member.unit is not None and step.member.expr == trial.claim
    member = Member(trial.claim, relation=step.member.relation)
    judgement = judged(
        trial.truth, replace(step.member, doubts=(), rounded=None) if is_printed else member, explain=False
    )
    slack = allowances.slack(trial, step, generous=False) if judgement.verdict == "refuted" else None
    if slack is None or slack.first_breach(trial.truth, _point(trial, judgement)) is not True:
        return judgement
    agreeing = replace(judgement, verdict="agrees", counterexample=None, hints=(), certified=False)
    return replace(agreeing, reason=slack.note, is_rounded=True)


def _point(trial: Trial, judgement: Judgement) -> Point:
    return {**next(trial.truth.points(), {}), **judgement.at}


def _holding(trial: Trial, judgement: Judgement, reading: Reading, tried: list[tuple[Trial, Judgement]]) -> Finding:
    finding = Finding(judgement, trial.truth.result.formula, assumed=reading.assumed)
    if reading.error:
        return finding.inheriting(reading.error)
    if reading.granted:
        return finding
    reason = Note(f"it holds only if {', and '.join(reading.assumed)}", keeps_case=True)
    shown = tried[0][1] if tried else judgement
    undecided = replace(shown, verdict="undecided", reason=reason, counterexample=None, hints=(), certified=False)
    return replace(finding, judgement=undecided, differs=True, assumed=())


def _failing(trial: Trial, judgement: Judgement, step: Step) -> Finding:
    reading = step.readings[0]
    left, right = (nodes.free(as_exact(side)) - trial.truth.fixed.keys() for side in (reading.left, reading.right))
    dropped = allowances.dependence(trial, set(left - right))
    if excuse := step.excuse or _excuse(trial, step, set(right - left), dropped):
        return Finding.skipped(excuse, differs=True)
    finding = Finding(judgement, trial.truth.result.formula, assumed=reading.assumed, differs=True)
    if judgement.verdict != "refuted":
        return finding
    if (whole := _with_counts(trial, step)) is not None:
        return whole
    doubts = (doubt for doubt in step.doubts if doubt != _GAMMA or allowances.holds_by_another_convention(step))
    doubt = next(doubts, "") or _doubt(trial, judgement, step, dropped)
    if not doubt and not judgement.printed and step.member.relation == "=":
        judgement = replace(judgement, hints=tuple(hints(trial.truth, trial.claim)))
    if not doubt and not _is_put_as_an_identity(trial, judgement, step, dropped):
        return Finding.skipped(_NO_IDENTITY, differs=True)
    if doubt and step.shape is Shape.BARE and (trial.truth.open_symbols or step.member.relation != "="):
        return Finding.skipped(_NO_IDENTITY, differs=True)
    return replace(finding, judgement=judgement.doubted(doubt) if doubt else judgement, left=trial.simplest_left())


def _excuse(trial: Trial, step: Step, new: set[sp.Symbol], dropped: list[sp.Symbol]) -> str:
    if new:
        names = ", ".join(sorted(symbol.name for symbol in new))
        return f"it brings in {names}, so it is a definition or an equation, or rests on an assumption"
    if dropped and (not nodes.free(trial.claim) or len(dropped) > 2 or allowances.has_new_numbers(trial)):
        return _EQUATION if step.member.relation in ("=", "≈") else "it is a condition"
    return ""


def _with_counts(trial: Trial, step: Step) -> Finding | None:
    counts = [s for s in trial.truth.open_symbols if s.name in _COUNTING and not trial.truth.scope.range(s).integer]
    if not counts or step.member.relation != "=" or not allowances.holds_for_integers(trial):
        return None
    with suppress(SymcascadeError):
        reading = step.readings[0]
        whole = Trial.of(reading.left, reading.right, step.conditions, counts)
        if judgement := _compared(whole, step):
            return _holding(whole, judgement, reading, [])
    return None


def _doubt(trial: Trial, judgement: Judgement, step: Step, dropped: list[sp.Symbol]) -> str:
    if step.cues.inexact:
        return f"the words '{step.cues.inexact}' suggest that it is not meant to hold as it stands"
    if step.cues.algebra and allowances.may_be_of_another_algebra(trial):
        return f"the words '{step.cues.algebra}' suggest that these are not sums and products of numbers"
    if allowances.is_made_whole(trial, step):
        return "it may have been rounded up or down to a whole number"
    slack = allowances.slack(trial, step, generous=True)
    if slack and slack.first_breach(trial.truth, _point(trial, judgement)) is True:
        return "it is off by no more than a unit in the last place of its numbers"
    if step.cues.loose and allowances.is_approximation(trial, step):
        return f"the words '{step.cues.loose}' suggest an approximation, and as one it holds"
    if not trial.truth.open_symbols:
        pair = allowances.values(trial, dict(trial.truth.fixed))
        return "a unit may have been changed" if step.has_unit and pair and relative_gap(*pair) > _OTHER_SCALE else ""
    if len(dropped) > 1 and (step.cues.special or step.shape is not Shape.WORKED):
        return f"{' and '.join(map(str, dropped))} may have been given values"
    value = allowances.special_case(trial, dropped[0]) if len(dropped) == 1 else None
    # A symbol that is left out, or mistaken for another, is a common slip, so those need a cue in the text.
    if value is not None and (step.cues.special or not (value == 1 or value.is_Symbol)):
        return f"it holds if {dropped[0]} = {value}, which the text may assume"
    if step.member.relation != "=":
        return ""
    if allowances.holds_for_indicators(trial):
        return "it holds if its symbols are 0 or 1"
    if allowances.holds_for_integers(trial):
        return "it holds for integers, which the text may assume"
    return "it holds in a part of the range, which the text may assume" if allowances.holds_in_part(trial) else ""


def _is_put_as_an_identity(trial: Trial, judgement: Judgement, step: Step, dropped: list[sp.Symbol]) -> bool:
    """An equation to be solved has solutions, and is not one slip away from an identity."""
    if not trial.truth.open_symbols:
        return True
    if step.member.relation != "=":
        return step.is_universal or (step.shape is not Shape.BARE and len(allowances.signs(trial)) == 1)
    is_a_slip = any(hint.repair is not None or hint.change for hint in judgement.hints)
    if step.shape is Shape.WORKED:
        return is_a_slip or not step.may_be_solved or (not dropped and len(allowances.signs(trial)) == 1)
    if step.shape is Shape.OPERATION:
        return is_a_slip or not dropped
    return not dropped and (step.is_universal or (is_a_slip and len(allowances.signs(trial)) == 1))
