"""Evaluating a lemma by its formula, and noting where it was used so that it can be tested there."""

from __future__ import annotations

from enum import IntEnum

from symcascade.core.errors import LimitError
from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import Lemma
from symcascade.numerics.closures import Closure, Scope, rounded_rule
from symcascade.numerics.frames import Frame, LemmaUse, rule
from symcascade.numerics.numbers import Number, Undefined
from symcascade.numerics.operations import lazily

# Where a formula fails in one of these ways, as when two rates coincide, the definition may still have a value.
FORMULA_FAILS = (ZeroDivisionError, Undefined, LimitError)
# One test could fall where a wrong formula happens to be right. More would cost more than the value itself.
TESTS_PER_SUBJECT = 2


class Rank(IntEnum):
    """How much a test at some use would show, from the most to the least."""

    TELLING = 0
    TRIVIAL = 1  # a chance of exactly 0 or 1
    UNWEIGHED = 2  # at some node of an iteration, which is kept only while there is no other


@rule(Lemma)
def _lemma(node: Lemma, frame: Frame) -> Number:
    try:
        value = frame.passed(node.formula)
    except FORMULA_FAILS:
        return frame.passed(node.definition)
    if frame.run.audit and not frame.ordinary:
        note(node, frame, Rank.TRIVIAL if value in (0, 1) else Rank.TELLING)
    return value


@rounded_rule(Lemma)
def _inner_lemma(node: Lemma, scope: Scope) -> Closure:
    try:
        formula = scope.rounded(node.formula)
    except FORMULA_FAILS:
        return scope.rounded(node.definition)
    definition, unnoted = lazily(lambda: scope.rounded(node.definition)), scope.frame.run.audit

    def value() -> Number:
        nonlocal unnoted
        try:
            found = formula()
        except FORMULA_FAILS:
            scope.meter.settle()  # which raises again if it was the work that ran out
            return definition()
        if unnoted:
            unnoted = False
            note(node, scope.frame_here(node), Rank.UNWEIGHED)
        return found

    return value


def note(node: Lemma, frame: Frame, rank: Rank) -> None:
    """Keep the first few uses of each subject, of the best ranks."""
    uses = frame.run.lemmas.setdefault(node if node.subject == 0 else node.subject, [])
    if sum(kept.rank <= rank for kept in uses) >= (1 if rank is Rank.UNWEIGHED else TESTS_PER_SUBJECT):
        return
    use = LemmaUse(node, frame.bindings(free(node)), rank)
    if use not in uses:
        better = [kept for kept in uses if kept.rank != Rank.UNWEIGHED]
        uses[:] = sorted([*better, use], key=lambda kept: kept.rank)[:TESTS_PER_SUBJECT]
