"""A root in closed form. Algebra offers candidates, and one is taken only if it is the root that a search finds.

An equation that has cases is solved in each of them, and the solution says where each holds.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.equations import Candidate, candidates
from symcascade.algebra.rational import simplest
from symcascade.algebra.signs import sign
from symcascade.algebra.tidy import refined
from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.ranges import NONNEGATIVE, POSITIVE, Range
from symcascade.core.scope import Scope, active
from symcascade.evaluation.values import number_of
from symcascade.expressions import nodes
from symcascade.expressions.signs import AT_LEAST_ZERO, Sign
from symcascade.expressions.unsolved import Root, is_closed
from symcascade.numerics.evaluate import Point, evaluate, relative_gap
from symcascade.numerics.numbers import Number
from symcascade.numerics.sampling import number_at, points
from symcascade.printing.plain import plain

# A candidate must match at so many points, of at most so many tried.
_MATCHES, _TRIES = 4, 12
# At so many further points, which cost no search, it must solve the equation, and no other may do so in its place.
_FURTHER_POINTS, _NUDGE = 24, sp.Rational(1, 10**15)
_MOST_BRANCHES = 8
_DIGITS, _SAME = 12, -9


@dataclass(frozen=True)
class Branch:
    """An expression that holds where each of the `tests` is negative, or is not, as its flag says."""

    expr: sp.Expr
    tests: tuple[tuple[sp.Expr, bool], ...] = ()


def closed_root(gap: sp.Expr, x: sp.Dummy, span: Range, unknown: sp.Symbol) -> sp.Expr:
    """The x in the span at which the gap is 0. `unknown` is the model's symbol for which x stands."""
    scope, unsolved = active().without(unknown), Root(gap, x, span.low, span.high)
    branches = _branches(Branch(finished(nodes.replaced(gap, {x: unknown})))) if is_closed(gap) else []
    branches = [branch for branch in branches if unknown in nodes.free(branch.expr)]
    if not nodes.free(unsolved):
        value = _searched(unsolved, {}, certain=True)
        options = [option.value for branch in branches for option in _candidates(branch.expr, unknown)]
        return next((option for option in options if value is not None and _matches(option, {}, value)), unsolved)
    solved, complete = [], 0 < len(branches) <= _MOST_BRANCHES
    for branch in branches if complete else ():
        root = smooth_root(branch.expr, unknown, span, scope)
        if root is None:
            complete = False
        elif (tests := _tests_at(branch, unknown, root)) is not None:
            solved.append(Branch(root.value, tests))
    if not solved:
        return unsolved
    if complete and len(solved) == 1:
        return _only_branch(solved[0], span, x.name)
    return _by_cases(solved, span, unsolved, complete)


def _only_branch(root: Branch, span: Range, name: str) -> sp.Expr:
    """Where its tests fail there is no solution, so they become the result's conditions."""
    active().constrain(root.expr, f"the solution for {name}", span, solution=True)
    for test, negative in root.tests:
        margin, allowed = (-test, POSITIVE) if negative else (test, NONNEGATIVE)
        active().constrain(margin, plain(margin), allowed, solution=True)
    return root.expr


def _by_cases(roots: list[Branch], span: Range, unsolved: sp.Expr, complete: bool) -> sp.Expr:
    """Each root where its tests hold, and the equation itself where none does."""
    if complete and len(roots) == 2 and _are_complementary(*roots):
        (test, negative), (first, second) = roots[0].tests[0], (root.expr for root in roots)
        found = nodes.Cases(test, *((first, second) if negative else (second, first)))
        active().constrain(found, f"the solution for {unsolved.var.name}", span, solution=True)
        return found
    found = unsolved
    for root in reversed(roots):
        ends = [(gap, True) for gap in (span.low - root.expr, root.expr - span.high) if not gap.has(sp.oo, -sp.oo)]
        inner = root.expr
        for test, negative in reversed([*root.tests, *(end for end in ends if sign(end[0]) is not Sign.NEGATIVE)]):
            inner = nodes.Cases(test, *((inner, found) if negative else (found, inner)))
        found = inner
    return found


def _are_complementary(one: Branch, other: Branch) -> bool:
    """Whether the one's test passes just where the other's fails."""
    if len(one.tests) != 1 or len(other.tests) != 1:
        return False
    (a, a_negative), (b, b_negative) = one.tests[0], other.tests[0]
    return a_negative != b_negative and sign(simplest(a / b)) is Sign.POSITIVE


def _branches(whole: Branch) -> list[Branch]:
    """The expression under each choice of its cases. It stops once they are too many."""
    waiting, found = [whole], list[Branch]()
    while waiting and len(found) + len(waiting) <= 4 * _MOST_BRANCHES:
        branch = waiting.pop()
        split = next((c for c in nodes.parts(branch.expr, nodes.Cases) if _is_plain_test(c.args[0], branch.expr)), None)
        if split is None:
            found.append(branch)
            continue
        test = split.args[0]
        for negative in (False, True):
            same = [c for c in nodes.parts(branch.expr, nodes.Cases) if c.args[0] == test]
            chosen = branch.expr.xreplace({c: c.args[1 if negative else 2] for c in same})
            waiting.append(Branch(chosen, (*branch.tests, (test, negative))))
    return [] if waiting else found


def _is_plain_test(test: sp.Expr, expr: sp.Expr) -> bool:
    return nodes.free(test) <= nodes.free(expr) and not nodes.parts(test, nodes.Cases)


def _tests_at(branch: Branch, unknown: sp.Symbol, root: Candidate) -> tuple[tuple[sp.Expr, bool], ...] | None:
    """The tests that the root may or may not pass. None if it is sure to fail one."""
    open_tests = []
    for test, negative in (*branch.tests, *((need, False) for need in root.needs)):
        at_root = simplest(refined(nodes.replaced(test, {unknown: root.value})))
        known = sign(number_at(at_root, {}) if not nodes.free(at_root) else at_root)
        if known is not Sign.NEGATIVE and known not in AT_LEAST_ZERO:
            open_tests.append((at_root.primitive()[1], negative))
        elif negative != (known is Sign.NEGATIVE):
            return None
    return tuple(open_tests)


def _candidates(expr: sp.Expr, unknown: sp.Symbol) -> list[Candidate]:
    return [option for option in candidates(expr, sp.S.Zero, unknown) if not option.value.has(sp.I, sp.nan, sp.zoo)]


def smooth_root(expr: sp.Expr, unknown: sp.Symbol, span: Range, scope: Scope) -> Candidate | None:
    everyone = options = _candidates(expr, unknown)
    x, found = sp.Dummy(unknown.name), 0
    equation = Root(nodes.replaced(expr, {unknown: x}), x, span.low, span.high)
    for point in islice(points(scope), _TRIES):
        if found == _MATCHES or not options:
            break
        if (value := _searched(equation, point)) is not None:
            options, found = [option for option in options if _matches(option.value, point, value)], found + 1
    if not found or not options:
        return None
    chosen, rivals = options[0], [option for option in everyone if option not in options]
    for point in islice(points(scope, seed=2), _FURTHER_POINTS):
        if _applies(chosen, span, point):
            if _misses(expr, unknown, chosen.value, point):
                return None
        elif any(_applies(rival, span, point) for rival in rivals) and _searched(equation, point) is not None:
            return None
    return chosen


def _searched(equation: sp.Expr, point: Point, certain: bool = False) -> Number | None:
    """The root. If the point is `certain` to be the one that is wanted, it is an error that there is none."""
    try:
        if certain:
            return number_of(equation, point, _DIGITS)
        return evaluate(equation, point, _DIGITS, Budget(1e7), provisional=True).number
    except (EvaluationError, LimitError) as error:
        if certain and isinstance(error, EvaluationError):
            raise
        return None


def _applies(option: Candidate, span: Range, point: Point) -> bool:
    try:
        return number_at(option.value, point) in span and all(number_at(need, point) >= 0 for need in option.needs)
    except (EvaluationError, LimitError):
        return False


def _misses(expr: sp.Expr, unknown: sp.Symbol, root: sp.Expr, point: Point) -> bool:
    """Whether the equation has one sign on both sides of what should be its root."""
    try:
        value = number_at(root, point)
        sides = [number_at(expr, {**point, unknown: value * (1 + way * _NUDGE)}) for way in (-1, 1)]
    except (EvaluationError, LimitError):
        return False
    return bool(value != 0 and sides[0] * sides[1] > 0 and abs(sides[0] - sides[1]) < abs(sides[0]) / 2)


def _matches(option: sp.Expr, point: Point, value: Number) -> bool:
    try:
        return relative_gap(evaluate(option, point, _DIGITS + 3).number, value) < _SAME
    except (EvaluationError, LimitError):
        return False
