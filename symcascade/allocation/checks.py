"""An allocation against a second search: every choice, by generated code, or an integer programme."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from operator import le
from typing import Any

import numpy as np

from symcascade.allocation.problem import Counts, Problem, text_of
from symcascade.allocation.separable import Separable
from symcascade.allocation.solution import Solution
from symcascade.core.errors import InputError, LimitError
from symcascade.core.verdicts import Counterexample, Verification
from symcascade.expressions.unsolved import is_closed

# So many choices are all tried, where there is a programme instead, where there is none, and without quick code.
_FEW, _MANY, _SLOW = 20_000, 2_000_000, 5_000
# Doubles tell two values apart to this, and so many of the nearest rivals are then compared exactly.
_CLOSE, _RIVALS = 1e-9, 40
# The programme's objective and limits are scaled to this size, beside which its tolerances are about 1e-10.
_SIZE, _MOST_NODES = 1e4, 200_000
_STANDARD_OUTPUT = 1


def checked(solution: Solution) -> Verification:
    problem = solution.problem
    most = _SLOW if not is_closed(problem.measure.formula) else _FEW if solution.separable else _MANY
    try:
        if (choices := _all_choices(solution, most)) is not None:
            by = f"against all {len(choices):,} choices that can be afforded"
            return _against(solution, _nearest_rivals(solution, choices), by)
        if solution.separable:
            return _by_a_programme(solution, solution.separable)
    except LimitError as error:
        return Verification("undecided", f"no second search could be made: {error}")
    return Verification("undecided", f"no second search could be made: there are over {most:,} choices")


def _all_choices(solution: Solution, most: int) -> Any:
    """As the rows of an array, with any that doubles leave in doubt. None if there are too many."""
    problem = solution.problem
    rooms = np.array(
        [[float(limit - cost) for limit, cost in zip(solution.limits, problem.spent(problem.lows), strict=True)]]
    )
    rows, margin = np.zeros((1, 0), dtype=int), _CLOSE * np.abs(np.array(solution.limits, dtype=float))
    for i, low in enumerate(problem.lows):
        longer = []
        for n in range(low, problem.most(i, problem.lows, solution.limits) + 1):
            left = rooms - [float(cost.of(i, n) - cost.of(i, low)) for cost in problem.costs]
            kept = (left >= -margin).all(axis=1)
            longer.append((np.column_stack([rows[kept], np.full(kept.sum(), n)]), left[kept]))
            if sum(len(part) for part, _ in longer) > most:
                return None
        rows, rooms = (np.concatenate(parts) for parts in zip(*longer, strict=True))
    return rows


def _evaluator(problem: Problem) -> Callable[[Any], Any]:
    from symcascade.codegen import generate  # only this needs it, and it is slow to load

    def one_by_one(rows: Any) -> Any:
        return np.array(
            [float(problem.value(tuple(map(int, row)))) if problem.is_allowed(row) else np.nan for row in rows]
        )

    try:
        code = generate({"result": problem.measure}, "numpy").load()["result"]
    except InputError:
        return one_by_one
    places = [problem.unknowns.index(symbol) for symbol in problem.measure.scope.ordered]
    return lambda rows: code(*rows.T[places])


def _nearest_rivals(solution: Solution, rows: Any) -> list[Counts]:
    problem = solution.problem
    values = np.nan_to_num(_evaluator(problem)(rows), nan=-np.inf)
    if problem.target is None:
        best = np.argsort(-values, kind="stable")
    else:
        costs = _costs(problem, rows)
        goal = float(problem.target)
        reach = np.flatnonzero(values >= goal - _CLOSE * abs(goal))
        best = reach[np.lexsort((-values[reach], costs[reach]))]
    return [tuple(map(int, row)) for row in rows[best[:_RIVALS]]]


def _costs(problem: Problem, rows: Any) -> Any:
    tables = (
        [float(problem.costs[0].of(i, max(n, low))) for n in range(rows[:, i].max() + 1)]
        for i, low in enumerate(problem.lows)
    )
    return sum(np.array(table)[rows[:, i]] for i, table in enumerate(tables))


def _against(solution: Solution, rivals: list[Counts], by: str) -> Verification:
    problem, ours = solution.problem, solution.counts

    def is_feasible(counts: Counts) -> bool:
        is_affordable = all(map(le, problem.spent(counts), solution.limits))
        return is_affordable and problem.is_allowed(counts) and (problem.target is None or problem.reaches(counts))

    def merit(counts: Counts) -> Fraction:
        return problem.value(counts) if problem.target is None else problem.spent(counts)[0]

    feasible = list(filter(is_feasible, rivals))
    for rival in feasible:
        is_better = problem.compared(rival, ours) > 0 if problem.target is None else merit(rival) < merit(ours)
        if is_better or not is_feasible(ours):
            at = {symbol.name: str(n) for symbol, n in problem.point(rival).items()}
            found = Counterexample(at, text_of(merit(ours)), text_of(merit(rival)))
            return Verification("refuted", "a second search found a better choice", found)
    if not any(abs(merit(rival) - merit(ours)) <= _CLOSE * abs(merit(ours)) for rival in feasible):
        return Verification("undecided", f"{by}, the best was not found again")
    return Verification("agrees", by, independent=True)


def _by_a_programme(solution: Solution, separable: Separable) -> Verification:
    """A variable of 0 or 1 for each value of each count."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    problem, tables = solution.problem, separable.tables(solution.limits)
    floors = [min(loss for _, loss, _ in row) for row in tables]
    entries = [(i, n, loss - floors[i], costs) for i, row in enumerate(tables) for n, loss, costs in row]
    if problem.target is None:
        reach = max(1, sum(loss for i, n, loss, _ in entries if n == solution.counts[i]))
    else:
        reach = max(1, separable.allowed_loss() - sum(floors))
    entries = [entry for entry in entries if entry[2] <= 2 * reach]
    losses = np.array([_SIZE * (loss / reach) for _, _, loss, _ in entries])
    rooms = [limit - cost.fixed for limit, cost in zip(solution.limits, problem.costs, strict=True)]
    spending = (
        _SIZE * np.array([[float(c / room) for c, room in zip(costs, rooms, strict=True)] for *_, costs in entries]).T
    )
    one_each = csr_array((np.ones(len(entries)), ([i for i, *_ in entries], range(len(entries)))))
    objective, limited = (losses, spending) if problem.target is None else (spending[0], losses)
    constraints = LinearConstraint(one_each, 1, 1), LinearConstraint(limited, -np.inf, _SIZE)
    options = {"mip_rel_gap": 1e-9, "node_limit": _MOST_NODES}
    with _silenced():
        found = milp(objective, integrality=1, bounds=Bounds(0, 1), constraints=constraints, options=options)
    if not found.success:
        return Verification("undecided", "SciPy's milp did not finish, so no second search was made")
    rival = tuple(n for (_, n, _, _), taken in zip(entries, found.x, strict=True) if taken > 0.5)
    return _against(solution, [rival], "against an integer programme, by SciPy's milp")


@contextmanager
def _silenced() -> Iterator[None]:
    """HiGHS prints remarks of its own on standard output, where they would spoil JSON."""
    with open(os.devnull, "wb") as nowhere:
        saved = os.dup(_STANDARD_OUTPUT)
        os.dup2(nowhere.fileno(), _STANDARD_OUTPUT)
        try:
            yield
        finally:
            with suppress(OSError, TypeError, AttributeError):  # Windows has no library of that name
                ctypes.CDLL(None).fflush(None)
            os.dup2(saved, _STANDARD_OUTPUT)
            os.close(saved)
