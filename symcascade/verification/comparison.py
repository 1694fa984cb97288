"""Comparing a formula with its model's definition, at seeded points that include extreme ones."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

import sympy as sp

from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.verdicts import Counterexample, Verification
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import InverseLaplace, Root, is_closed
from symcascade.numerics.evaluate import Cancelled, Point, Value, decimal, evaluate, relative_gap
from symcascade.numerics.sampling import points
from symcascade.numerics.sums import SUBSET_MEMBERS
from symcascade.result import Result

POINTS = 8
_ENOUGH_WORK = 1.5e6
# Where one point at 50 digits is too much work, fewer digits are tried, and reported.
_ATTEMPTS = ((50, 5e6), (22, 8e6), (12, 6e6))


def verify(result: Result) -> Verification:
    for premise in result.scope.premises:
        if not (earlier := verify(premise)):
            return earlier
    if result.smaller is not None and _too_large(result.formula):
        checks = [verify(small) for small in result.smaller()]
        worst = next((check for check in checks if not check), checks[-1])
        return replace(worst, by=f"the same construction at small sizes, since the sum is too large: {worst.by}")
    if result.formula == result.definition and is_closed(result.formula) and result.limit is None:
        return Verification("proved", "the formula and the definition are the same expression")
    reason = "no point was found that meets the model's constraints"
    for digits, work in _ATTEMPTS[_nested(result.formula) :]:
        found, error = _at_points(result, digits, work)
        if found is not None:
            return found
        reason = str(error or reason)
        if not isinstance(error, LimitError) and "inversion" not in reason:
            break
    return Verification("undecided", f"not verified: {reason}")


def _too_large(formula: sp.Expr) -> bool:
    counts = (node.over[1] - node.over[0] for node in nodes.parts(formula, nodes.SubsetSum))
    return any(count.is_Integer and count >= SUBSET_MEMBERS - 2 for count in counts)


def _nested(formula: sp.Expr) -> bool:
    """Whether one numerical method runs inside another, which is too slow at 50 digits."""
    outer = nodes.parts(formula, (nodes.Integral, InverseLaplace, Root))
    return any(node.var in nodes.free(inner) for node in outer for inner in nodes.parts(node.body, nodes.Integral))


def _at_points(result: Result, digits: int, work: float) -> tuple[Verification | None, Exception | None]:
    routes: dict[str, None] = {}
    agreed, spent, failure = 0, 0.0, None
    for point in islice(points(result.scope), 5 * POINTS):
        budget = Budget(work if agreed < 2 else min(work, _ENOUGH_WORK + 2 * spent / agreed))
        try:
            outcome = _compare(result, point, digits, budget)
        except (EvaluationError, LimitError) as error:
            failure = error if failure is None or isinstance(error, LimitError) else failure
        else:
            if isinstance(outcome, Counterexample):
                return Verification("refuted", "the formula and the definition differ", outcome), None
            routes |= dict.fromkeys(outcome)
            agreed += 1
        spent += budget.spent
        if agreed == POINTS or spent > (_ENOUGH_WORK if agreed >= 3 else work):
            break
    if not agreed:
        return None, failure
    route = " and ".join(routes) or "direct evaluation of the definition"
    if result.limit is not None:
        route = f"as a limit in {result.limit[0]}, by {route}"
    elif not is_closed(result.formula):
        route += ", twice on different nodes" if result.formula == result.definition else " on other nodes"
    return Verification("agrees", f"{route}, {digits} digits, {agreed} point{'s' * (agreed > 1)}"), None


def _compare(result: Result, point: Point, digits: int, budget: Budget) -> tuple[str, ...] | Counterexample:
    def value(expr: sp.Expr, provisional: bool, shift: float) -> Value:
        try:
            return evaluate(expr, point, digits + 2, budget, provisional=provisional, shift=shift, audit=not shift)
        except Cancelled:
            return Value(0)

    if result.limit is not None:
        return _compare_limit(result, point, digits, budget)
    for provisional in (True, False):
        formula, defined = value(result.formula, provisional, 0.37), value(result.definition, provisional, 0.0)
        if relative_gap(formula.number, defined.number) < -digits and defined.lemma_gap < 10.0**-digits:
            return defined.routes
    if formula.number == 0 or defined.number == 0:  # a value far below every working precision proves nothing
        other = formula.number or defined.number
        if other and abs(other) * 10**400 < 1:
            raise EvaluationError("the value is too small to compare")
    return _counterexample(point, formula, defined)


def _compare_limit(result: Result, point: Point, digits: int, budget: Budget) -> tuple[str, ...] | Counterexample:
    """What the approximation leaves out must vanish beside the last term that it keeps."""
    assert result.limit is not None
    small, last, exact = result.limit
    point = {**point, small: sp.Rational(1, 10 ** (digits + 20))}
    try:
        error = evaluate((exact - result.formula) / last, point, 5, budget, audit=True)
    except Cancelled:
        return ()
    if abs(error.number) * 10**10 < 1:
        return error.routes
    return _counterexample(point, *(evaluate(expr, point, digits, budget) for expr in (result.formula, exact)))


def _counterexample(point: Point, formula: Value, defined: Value) -> Counterexample:
    at = {symbol.name: str(value) for symbol, value in point.items()}
    return Counterexample(at, decimal(formula.number, 20), decimal(defined.number, 20))
