"""Some choice that reaches a target, whose cost then limits the search; or the reason why there is none."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import sympy as sp

from symcascade.allocation.problem import COSTLY_DIGITS, DIGITS, WORK, Counts, Problem, fraction_of, text_of
from symcascade.core.errors import EvaluationError, InputError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.scope import shown
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import with_formulas
from symcascade.numerics.evaluate import evaluate
from symcascade.numerics.numbers import as_fraction

# The counts rise together by quarters, and then by doubling, as far as the most.
_BY_QUARTERS, _MOST = 200, 2**13
# One count is tried alone so far above its least, and all of them so far to see whether the measure has settled.
_CLIMBED, _FAR = [*range(24), *range(24, 60, 4), 70, 90, 120, 160], 10**9


def first_to_reach(problem: Problem, only_rises: bool) -> Counts:
    assert problem.target is not None
    target, choices = fraction_of(problem.target, {}, DIGITS), list[Counts]()
    for more in _steps():
        if problem.is_allowed(counts := _raised(problem, more)):
            if problem.reaches(counts):
                return counts
            choices.append(counts)
        is_short = _has_settled(problem, choices) and _is_above(target, problem.value(choices[-1]))
        if counts == problem.highs or (is_short and more >= _BY_QUARTERS and not _rises_again(problem, counts)):
            break
    if not choices:
        raise InputError("no counts were found that the model allows")
    if not only_rises:
        choices.append(_climbed(problem, max(choices, key=problem.value)))
        if problem.reaches(choices[-1]):
            return choices[-1]
    nearest, unmet = text_of(max(map(problem.value, choices))), f"the target {shown(problem.target)} cannot be met"
    if only_rises and counts == problem.highs:
        raise InputError(f"{unmet}: the most that the counts allow is {nearest}")
    if only_rises and _has_settled(problem, choices) and _rises_again(problem, counts) is False:
        raise InputError(f"{unmet}: as the counts grow, the measure only nears {nearest}")
    raise LimitError(f"no choice was found that reaches the target; the best that was tried gives {nearest}")


def _steps() -> Iterator[int]:
    more = 0
    while more <= _MOST:
        yield more
        more = max(more + 1, more * 5 // 4) if more < _BY_QUARTERS else 2 * more


def _raised(problem: Problem, more: int) -> Counts:
    pairs = zip(problem.lows, problem.highs, strict=True)
    return tuple(low + more if high is None else min(low + more, high) for low, high in pairs)


def _is_above(a: Fraction, b: Fraction) -> bool:
    return (a - b) * 10**12 > abs(b)


def _has_settled(problem: Problem, choices: list[Counts]) -> bool:
    if len(choices) < 2:
        return False
    before, last = map(problem.value, choices[-2:])
    return abs(last - before) * 10**14 < abs(last)


def _rises_again(problem: Problem, counts: Counts) -> bool | None:
    """A measure may be level for thousands of counts, as where that many spares are used. None if it is not known."""
    measure = problem.measure
    form = measure.formula if measure.scope.sizes else min(with_formulas(measure.stable), measure.formula, key=_sums)
    with suppress(EvaluationError, LimitError):
        far = evaluate(form, problem.point(_raised(problem, _FAR)), COSTLY_DIGITS, Budget(WORK / 50))
        return _is_above(Fraction(*map(int, as_fraction(far.number).as_integer_ratio())), problem.value(counts))
    return None


def _sums(expr: sp.Expr) -> int:
    return len(nodes.parts(expr, nodes.Binder))


def _climbed(problem: Problem, counts: Counts) -> Counts:
    """Each count in turn takes its best value, since they need not peak together."""
    for i in [*range(len(counts))] * 2:
        values = {_raised(problem, more)[i] for more in _CLIMBED} | {counts[i]}
        options = ((*counts[:i], n, *counts[i + 1 :]) for n in sorted(values))
        counts = max(filter(problem.is_allowed, options), key=problem.value)
        if problem.reaches(counts):
            break
    return counts
