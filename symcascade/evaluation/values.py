"""The value of a result, and whether it is certified."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import EvaluationError, InputError, LimitError, NoSolution, SymcascadeError
from symcascade.core.limits import Budget
from symcascade.core.scope import Scope, shown
from symcascade.enclosures import Enclosure, NoProof, enclose
from symcascade.evaluation.certified import completed, enclosure_of, forms, middle
from symcascade.evaluation.trials import Absent, at_point
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Stepped, Transient, is_closed
from symcascade.numerics import numbers
from symcascade.numerics.evaluate import WORK, Cancelled, Point, decimal, evaluate, relative_gap
from symcascade.numerics.numbers import EXACT, Number, Undefined
from symcascade.numerics.sampling import broken, number_at
from symcascade.result import Result


def checked_point(scope: Scope, given: Point) -> dict[sp.Symbol, sp.Expr]:
    """The point with its dependent symbols filled in, unless it breaks a range or a constraint."""
    point = dict(given)
    for symbol, value in scope.relations.items():
        if nodes.free(value) <= point.keys():
            needed = nodes.replaced(value, point)
            if number_at(point.setdefault(symbol, needed) - needed, {}) != 0:
                raise InputError(
                    f"its row must sum to 1, so {symbol} must be {shown(needed)}, not {shown(point[symbol])}"
                )
    for symbol, value in point.items():
        if number_at(value, {}) not in scope.admitted(symbol):
            raise InputError(f"{symbol} must be {scope.admitted(symbol)}, not {shown(value)}")
    if (constraint := broken(scope, point)) and not constraint.solution:
        breach = constraint.breach or f"{constraint.what} is not {constraint.range}"
        raise InputError(f"at these values, {breach}")
    return point


def missing(result: Result, point: Point) -> list[sp.Symbol]:
    """The symbols that the formula needs and the point lacks. One that cancels is not needed."""
    scope, needed = result.scope, nodes.free(result.formula)
    if scope.laws & needed:
        return [symbol for symbol in scope.ordered if symbol in scope.laws & needed]
    try:
        result, point = at_point(result, point)
    except Absent as absent:
        given = {*point, *(family for symbol in point for family in scope.families_of(symbol))}
        return [s for s in scope.ordered if s in needed - given] or [absent.size]
    fixed = {s for s, value in result.scope.relations.items() if nodes.free(value) <= point.keys()}
    return [s for s in result.scope.ordered if s in nodes.free(result.formula) and s not in point and s not in fixed]


def lack(scope: Scope, absent: list[sp.Symbol]) -> str:
    """What is missing, in words."""
    names = ", ".join(map(str, absent))
    if scope.laws.isdisjoint(absent):
        return f"a value is needed for {names}"
    return f"a value needs a definite law, such as Weibull(2, 1), in the place of the arbitrary {names}"


def definite(result: Result, point: Point, to_simulate: bool = False) -> tuple[Result, Point]:
    """For a general result, its instance at the sizes that the point gives, and the values of that one's symbols."""
    found, values = at_point(result, point, to_simulate)
    return (result, point) if found is result else (found, checked_point(found.scope, values))


@dataclass(frozen=True)
class Found:
    """A value. It is certified if it comes with an enclosure, and otherwise rests on numerical checks."""

    number: Number
    enclosure: Enclosure | None = None

    @property
    def certified(self) -> bool:
        return self.enclosure is not None


def require_solution(result: Result, point: Point) -> None:
    if constraint := broken(result.scope, point):
        raise NoSolution(f"there is no solution at these values: {constraint.what} would not be {constraint.range}")


def value_at(result: Result, point: Point, digits: int, work: float = WORK) -> Found:
    """A number good to a few more digits than asked, so that it rounds rightly."""
    result, point = definite(result, point)
    require_solution(result, point)
    if _has_a_large_chain(result.formula):  # each further digit may take it out of its quick arithmetic
        try:
            enclosure = enclosure_of(result, point, digits + 1)
        except NoProof:
            return Found(_uncertified(result, point, digits + 3, work))
        ends = (replace(enclosure, low=end, high=end) for end in (enclosure.low, enclosure.high))
        if len({decimal(middle(end), digits) for end in ends}) == 1:
            return Found(middle(enclosure), enclosure)
    for extra in (5, 25):
        try:
            enclosure = enclosure_of(result, point, digits + extra)
            found = Found(middle(enclosure), enclosure)
        except NoProof:
            found = Found(_uncertified(result, point, digits + extra, work))
        tail = decimal(found.number, digits + extra, zeros=True).split("e")[0].replace(".", "")[-extra:-1]
        if isinstance(found.number, EXACT) or tail not in ("5" + "0" * (extra - 2), "4" + "9" * (extra - 2)):
            break
    return found


def _has_a_large_chain(formula: sp.Expr) -> bool:
    return any(node.states > limits.LARGE_CHAIN for node in nodes.parts(formula, (Transient, Stepped)))


def number_of(expr: sp.Expr, point: Point, digits: int) -> Number:
    """The value of one expression, from an enclosure if there is one."""
    try:
        return middle(enclose(expr, point, digits))
    except (NoProof, LimitError):
        return evaluate(expr, point, digits).number


def _uncertified(result: Result, point: Point, digits: int, work: float) -> Number:
    errors: list[SymcascadeError] = []
    point = completed(result, point)
    routes = [(form, work / 4 if form != result.stable and is_closed(form) else work) for form in forms(result, point)]
    for expr, allowance in routes:
        try:
            return evaluate(expr, point, digits, Budget(allowance)).number
        except NoSolution:
            raise
        except (EvaluationError, LimitError) as error:
            errors.append(error)
    if all(isinstance(error, Cancelled) for error in errors) and nodes.replaced(result.formula, dict(point)) == 0:
        return 0
    if result.formula not in dict(routes) and isinstance(errors[0], Undefined):
        raise EvaluationError("the result is infinite or undefined at these values")
    if all(isinstance(error, Undefined) for error in errors):
        if nodes.parts(result.stable, sp.floor) and nodes.free(result.definition) <= point.keys():
            with suppress(EvaluationError, LimitError):  # a sum over delays has no end where a delay is 0
                return evaluate(result.definition, point, digits, Budget(work)).number
        return _limit(result, point, digits, work)
    raise errors[0 if isinstance(errors[-1], Undefined) else -1]


def _limit(result: Result, point: Point, digits: int, work: float) -> Number:
    """The limit at a removable singularity: the same value from two directions and two distances."""
    moving = [s for s in result.scope.ordered if s in point and not result.scope.admitted(s).integer]
    found = []
    for turn, distance in enumerate((digits + 10, 2 * digits + 20)):
        near = dict(point)
        for position, symbol in enumerate(moving):
            step = sp.Rational(sp.prime(position + 1) ** (turn + 1), 10**distance) * (abs(point[symbol]) or 1)
            steps = (step, -step) if turn else (-step, step)
            near[symbol] += next(s for s in steps if number_at(point[symbol] + s, {}) in result.scope.admitted(symbol))
        found.append(evaluate(result.formula, near, digits, Budget(work)).number)
    if relative_gap(*found) < -digits:
        return found[1]
    mp = numbers.context()
    if abs(numbers.inexact(mp, found[1])) * 10**digits < abs(numbers.inexact(mp, found[0])) < 10.0 ** -(digits // 2):
        return 0
    raise EvaluationError("the result is infinite or undefined at these values")
