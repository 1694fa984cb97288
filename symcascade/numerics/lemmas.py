"""Evaluating a lemma by its formula, and noting where it was used so that it can be tested there."""

from __future__ import annotations

from symcascade.core.errors import LimitError
from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import Lemma
from symcascade.numerics.frames import Frame, LemmaUse, rule
from symcascade.numerics.numbers import Number, Undefined

# Where a formula fails in one of these ways, as when two rates coincide, the definition may still have a value.
FORMULA_FAILS = (ZeroDivisionError, Undefined, LimitError)
# One test could fall where a wrong formula happens to be right. More would cost more than the value itself.
TESTS_PER_SUBJECT = 2


@rule(Lemma)
def _lemma(node: Lemma, frame: Frame) -> Number:
    try:
        value = frame(node.formula)
    except FORMULA_FAILS:
        return frame(node.definition)
    if frame.run.audit and not frame.ordinary:
        _note(node, frame, value)
    return value


def _note(node: Lemma, frame: Frame, value: Number) -> None:
    """Keep the first few uses of each subject. A chance of exactly 0 or 1 shows little, so it gives way."""
    subject = node if node.subject == 0 else node.subject
    uses = frame.run.lemmas.setdefault(subject, [])
    use = LemmaUse(node, {symbol: frame(symbol) for symbol in free(node) if frame.knows(symbol)}, value in (0, 1))
    if use not in uses:
        uses.append(use)
        uses.sort(key=lambda kept: kept.trivial)
        del uses[TESTS_PER_SUBJECT:]
