"""The best allocation, by the quickest method that is exact for it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
from operator import le

from symcascade.algebra.monotony import rises
from symcascade.allocation.problem import Costs, Counts, Problem
from symcascade.allocation.reach import first_to_reach
from symcascade.allocation.separable import NotPositive, Separable, separated
from symcascade.core.errors import InputError, LimitError
from symcascade.core.scope import Scope, within_scope

_MOST_LISTED = 20_000


@dataclass(frozen=True)
class Solution:
    """`limits` on the costs hold every choice that could be the best. `method` says in words how it was found."""

    problem: Problem
    counts: Counts
    limits: Costs
    method: str
    separable: Separable | None = None

    def value(self, counts: Counts) -> Fraction:
        """Of a choice on the front."""
        return (self.separable or self.problem).value(counts)

    @cached_property
    def front(self) -> list[Counts]:
        """The choices within the limits that no other matches in the measure and in every cost, cheapest first."""
        problem = self.problem
        if self.separable:
            return sorted(self.separable.front(self.limits), key=problem.spent)
        kept: list[Counts] = []
        for counts in sorted(_listed(problem, self.limits), key=lambda c: (problem.spent(c), -problem.value(c))):
            cheaper = (other for other in reversed(kept) if all(map(le, problem.spent(other), problem.spent(counts))))
            if not any(problem.compared(other, counts) >= 0 for other in cheaper):
                kept.append(counts)
        return kept


def solved(problem: Problem) -> Solution:
    found, measure = _best(problem), problem.measure
    with within_scope(Scope.of(problem.scope)):
        forms = measure.stable, measure.formula
        if found.counts == problem.lows and all(
            any(rises(-f, x) for f in forms) and not any(rises(f, x) for f in forms) for x in problem.unknowns
        ):
            raise InputError(
                "an allocation makes its measure great, and this one only falls as the counts grow; "
                "give the reliability, or put a minus before the measure and any target"
            )
    return found


def _best(problem: Problem) -> Solution:
    separable, measure = separated(problem), problem.measure
    if problem.budget is not None:
        problem.require_affordable()
    with within_scope(Scope.of(problem.scope)):
        only_rises = (
            not problem.is_tied
            and not (separable and problem.budget)
            and all(rises(measure.stable, x) or rises(measure.formula, x) for x in problem.unknowns)
        )
    limits = problem.budget or problem.spent(first_to_reach(problem, only_rises))
    with suppress(NotPositive):
        if separable and (problem.budget or problem.target > 0 or not separable.is_product):  # type: ignore[operator]
            counts = separable.within(limits) if problem.budget else separable.reaching(limits)
            kind = "a product" if separable.is_product else "a sum"
            method = (
                f"The measure is {kind} with a part for each count, so undominated sequences are built count by count"
            )
            return Solution(problem, counts, problem.budget or problem.spent(counts), method, separable)
    search = _Search(problem, limits)
    if only_rises:
        search.branch(())
        method = "The measure rises with each count, so branch and bound is exact"
    else:
        for counts in _listed(problem, limits):
            search.offer(counts)
        method = "The measure is not shown to rise with each count, so every affordable choice is tried"
    if search.best is None:
        raise InputError("the budget cannot be met by any counts that the model allows")
    return Solution(problem, search.best, search.limits, method)


def _listed(problem: Problem, limits: Costs) -> list[Counts]:
    found = list(islice(problem.affordable(limits), _MOST_LISTED + 1))
    if len(found) > _MOST_LISTED:
        raise LimitError(f"every choice must be tried here, and they are past the limit of {_MOST_LISTED:,}")
    return list(filter(problem.is_allowed, found))


class _Search:
    """With a target, the limit on cost falls to that of the best choice so far."""

    def __init__(self, problem: Problem, limits: Costs) -> None:
        self.problem, self.limits = problem, limits
        self.best: Counts | None = None

    def offer(self, counts: Counts) -> None:
        problem, best = self.problem, self.best
        if problem.target is not None and (problem.spent(counts) > self.limits or not problem.reaches(counts)):
            return
        if best is not None and not (problem.target is not None and problem.spent(counts) < self.limits):
            way = problem.compared(counts, best)
            if way < 0 or (way == 0 and problem.spent(counts) >= problem.spent(best)):
                return
        self.best = counts
        self.limits = self.limits if problem.target is None else problem.spent(counts)

    def branch(self, start: Counts) -> None:
        """No completion of these first counts beats the one in which each other count takes all that is left."""
        problem, i = self.problem, len(start)
        least = start + problem.lows[i:]
        problem.work.spend(100 * len(least))
        hopes = []
        for n in range(problem.lows[i], problem.most(i, least, self.limits) + 1) if i < len(least) - 1 else ():
            trial = (*start, n, *least[i + 1 :])
            hopes.append(trial[: i + 1] + tuple(problem.most(j, trial, self.limits) for j in range(i + 1, len(least))))
        for hope in sorted(hopes, key=problem.value, reverse=True):
            if self._is_promising(hope):
                self.branch(hope[: i + 1])
        if i == len(least) - 1:
            self._finish(start)

    def _is_promising(self, hope: Counts) -> bool:
        if self.problem.target is not None:
            return self.problem.reaches(hope)
        return self.best is None or self.problem.compared(hope, self.best) >= 0

    def _finish(self, start: Counts) -> None:
        """The last count is the least that does as well as the greatest affordable, or that reaches the target."""
        problem, low = self.problem, self.problem.lows[-1]
        high = problem.most(len(start), (*start, low), self.limits)
        if high < low or not self._is_promising((*start, high)):
            return
        greatest = (*start, high)

        def is_enough(n: int) -> bool:
            counts = (*start, n)
            return problem.compared(counts, greatest) >= 0 if problem.target is None else problem.reaches(counts)

        if problem.target is None and low < high and not is_enough(high - 1):
            low = high
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if is_enough(middle) else (middle + 1, high)
        self.offer((*start, high))
