"""Comparing a formula with its model's definition, at seeded points that include extreme ones."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import islice

import sympy as sp

from symcascade.core.errors import EvaluationError, LimitError, SymcascadeError
from symcascade.core.limits import Budget
from symcascade.core.verdicts import Counterexample
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import (
    Infimum,
    InverseLaplace,
    Lemma,
    Module,
    Optimum,
    Root,
    is_closed,
    with_formulas,
)
from symcascade.numerics.errors import Cancelled, InversionFailed, Unsettled
from symcascade.numerics.evaluate import Point, Value, decimal, evaluate, relative_gap
from symcascade.numerics.sampling import number_at, points
from symcascade.result import Approach, Result
from symcascade.verification import stehfest
from symcascade.verification.disputes import as_point, best, enclosed, ruling

POINTS = 8
# Lemmas are tested at the first so many points, since each test costs as much as a definition does.
_AUDITED_POINTS = 3
# Once three points agree, more are tried only until this much work is spent.
_ENOUGH_POINTS, _ENOUGH_WORK = 3, 6e5
# Digits, and the work allowed for one point. Where that is too little, fewer digits are tried, and reported.
_ATTEMPTS = ((50, 3e6), (22, 5e6), (12, 5e6))
# One method inside another costs far more for each digit, and is given up sooner, for a simulation.
_NESTED_ATTEMPTS = ((22, 1.2e6), (12, 2e6))
# The formula is evaluated on nodes that are moved by this share of their spacing, so that it shares none.
_SHIFT = 0.37
# A value below the reciprocal of this may underflow on one route only, so beside a zero it proves nothing.
_UNDERFLOW = 10**400
# A limit is tested at these distances, in digits, until what it leaves out is this small beside the last term kept.
_DISTANCES, LIMIT_DIGITS = (14, 32, 70, 280), 10
_LEFT_OUT = 10.0**-LIMIT_DIGITS
# What is left out has stopped falling if it changes by less than this share from one distance to the next.
_STALLED = 1e-6


@dataclass
class Comparison:
    """What came of it: so many `points` that agreed, or a `counterexample`, or the `obstacle` that stood in the way."""

    digits: int
    points: int = 0
    routes: dict[str, None] = field(default_factory=dict)
    counterexample: Counterexample | None = None
    # The counterexample is to the formula of a part, which the definition borrowed.
    in_a_lemma: bool = False
    # The two sides of the counterexample have enclosures that are apart. Otherwise a numerical method may be at fault.
    proved: bool = False
    # Some such formula could not be tested at any point.
    untested_lemmas: bool = False
    obstacle: SymcascadeError | None = None


def compare(result: Result, most: int = POINTS) -> Comparison:
    is_nested = any(_is_nested(with_formulas(expr)) for expr in (result.formula, result.definition))
    attempts = _NESTED_ATTEMPTS if is_nested else _ATTEMPTS
    for digits, work in attempts:
        found = _at_points(result, digits, work, most)
        if found.points or found.counterexample or not isinstance(found.obstacle, LimitError | InversionFailed):
            break
        if digits == attempts[0][0] and (smoothed := _with_delays_smoothed(result, work)) is not None:
            return smoothed
    return found


def _with_delays_smoothed(result: Result, work: float) -> Comparison | None:
    """Agreement of a finite sum with its transform, inverted whole. A difference would show nothing."""
    if result.limit or not is_closed(result.formula) or not nodes.parts(result.definition, InverseLaplace):
        return None
    smoothed = replace(result.quantity, definition=stehfest.with_real_inversions(with_formulas(result.definition)))
    found = _at_points(replace(result, quantity=smoothed), stehfest.DIGITS, work)
    found.routes = {"Gaver-Stehfest inversion": None}
    found.untested_lemmas = bool(nodes.parts(result.definition, Lemma))
    return found if found.points and not found.counterexample else None


def _is_nested(expr: sp.Expr) -> bool:
    """Whether one numerical method runs inside another, which is too slow at 50 digits."""
    methods = (nodes.Integral, InverseLaplace, Root, Infimum, Optimum)
    outer = nodes.parts(expr, methods) + [series for series in nodes.parts(expr, nodes.Sum) if sp.oo in series.over]
    return any(node.var in nodes.free(inner) for node in outer for inner in nodes.parts(node.body, methods))


def _at_points(result: Result, digits: int, work: float, most: int = POINTS) -> Comparison:
    found, spent, tested = Comparison(digits), 0.0, False
    for point in islice(points(result.scope), 5 * POINTS):
        budget = Budget(work if found.points < 2 else min(work, _ENOUGH_WORK / 2 + 3 * spent / found.points))
        audit = found.points < _AUDITED_POINTS
        try:
            if result.limit is None:
                formula, defined = _both(result, point, digits, budget, audit)
            else:
                formula, defined = _both_in_the_limit(result, point, budget)
        except (EvaluationError, LimitError) as error:
            if found.obstacle is None or isinstance(error, LimitError):
                found.obstacle = error
        else:
            if not _agree(formula, defined, digits):
                if _dispute(result, point, formula, defined, found):
                    return found
                found.routes["ball arithmetic"] = None
            found.routes |= dict.fromkeys(defined.routes)
            found.points += 1
            tested |= audit and not defined.unaudited
        spent += budget.spent
        if found.points == most or spent > (_ENOUGH_WORK if found.points >= _ENOUGH_POINTS else work):
            break
    found.untested_lemmas = not tested
    return found


def _dispute(result: Result, point: Point, formula: Value, defined: Value, found: Comparison) -> bool:
    """Whether a difference stands once ball arithmetic has had its say. If so, it is noted as a counterexample."""
    digits, values = found.digits, (formula.number, defined.number)
    if result.limit is not None:  # what was compared is the share that is left out, and no numerical method misses that
        found.proved = True
    elif relative_gap(*values) >= -digits:
        ruled = ruling((result.formula, result.definition), values, point, digits)
        values, found.proved = ruled.values, ruled.proved
    if relative_gap(*values) < -digits and not found.proved:
        use = defined.worst_lemma
        if use is None or defined.lemma_gap < 10.0**-digits:
            return False
        if (inner := as_point(use.values)) is not None:
            ruled = ruling((use.lemma.formula, use.lemma.definition), defined.lemma_values, inner, digits)
            if ruled.agree:
                return False
            found.proved = ruled.proved
        found.in_a_lemma = True
    at = {symbol.name: str(value) for symbol, value in point.items()}
    found.counterexample = Counterexample(at, decimal(values[0], 20), decimal(values[1], 20))
    return True


def _agree(formula: Value, defined: Value, digits: int) -> bool:
    return relative_gap(formula.number, defined.number) < -digits and defined.lemma_gap < 10.0**-digits


def _both(result: Result, point: Point, digits: int, budget: Budget, audit: bool) -> tuple[Value, Value]:
    """The two values. Each confirms the other, and only if they differ is each worked out with full care."""

    def value(expr: sp.Expr, provisional: bool, shift: float, audit: bool) -> Value:
        try:
            return evaluate(expr, point, digits + 2, budget, provisional=provisional, shift=shift, audit=audit)
        except Cancelled:
            return Value(0)
        except Unsettled:
            found = enclosed(expr, point, digits + 2, budget)
            if found is None:
                raise
            return Value(best(found, 0), ("ball arithmetic",), unaudited=len(nodes.parts(expr, Lemma)))

    for provisional in (True, False):
        if nodes.parts(result.formula, Module):  # it may take seconds, and its definition may be refused at once
            defined = value(result.definition, provisional, 0.0, audit)
            formula = value(result.formula, provisional, _SHIFT, False)
        else:
            formula = value(result.formula, provisional, _SHIFT, False)
            defined = value(result.definition, provisional, 0.0, audit)
        if _agree(formula, defined, digits):
            return formula, defined
    if not (formula.number and defined.number) and 0 < abs(formula.number or defined.number) * _UNDERFLOW < 1:
        raise EvaluationError("the value is too small to compare")
    return formula, defined


def _both_in_the_limit(result: Result, point: Point, budget: Budget) -> tuple[Value, Value]:
    """What is left out must vanish beside the last term that is kept. Equal values say so."""
    approach, errors = result.limit, []
    assert approach is not None
    for distance in _DISTANCES:
        near = {**point, approach.symbol: _near(approach, point, distance)}
        last = approach.last if number_at(approach.last, near) != 0 else sp.S.One
        try:
            error = evaluate((approach.exact - result.formula) / last, near, 8, budget, audit=True)
        except Cancelled:
            return Value(0), Value(0)
        if abs(error.number) < _LEFT_OUT:
            return Value(0), Value(0, error.routes, unaudited=error.unaudited)
        errors.append(error.number)
    # With a small power or a logarithm it may fall very slowly, or even rise for a while.
    if _STALLED < abs(errors[-1] / errors[-2] - 1) < 1 / _LEFT_OUT:
        raise EvaluationError("the limit is neared too slowly to be confirmed")
    kept = evaluate(last, near, 5, budget).number
    return Value(kept), Value(evaluate(approach.exact - result.formula + last, near, 5, budget).number)


def _near(approach: Approach, point: Point, digits: int) -> sp.Expr:
    if approach.to.is_infinite:
        return sp.sign(approach.to) * sp.Integer(10) ** digits
    return nodes.replaced(approach.to, dict(point)) + sp.Rational(approach.side, 10**digits)
