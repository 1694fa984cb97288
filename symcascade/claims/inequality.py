"""A claim that the result is at most, or at least, a formula."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

import sympy as sp

from symcascade.algebra.signs import sign
from symcascade.claims.confirmation import Unconfirmed, confirmed
from symcascade.claims.records import Note
from symcascade.claims.truth import NO_POINT, Outcome, Truth, is_costly, number, order
from symcascade.core.errors import SymcascadeError
from symcascade.core.limits import Budget
from symcascade.core.scope import Scope, within_scope
from symcascade.evaluation.scans import negative_place
from symcascade.expressions import nodes
from symcascade.expressions.signs import AT_LEAST_ZERO, Sign
from symcascade.numerics.evaluate import Point, relative_gap
from symcascade.numerics.sampling import moved

_POINTS, _POINTS_IF_COSTLY, _ENOUGH_POINTS = 80, 12, 5
# From so many points, the whole range of each symbol is scanned for a dip that chance would miss.
_SCANS = 3
_DIGITS, _DIGITS_IF_COSTLY, _WORK_A_POINT, _MOST_WORK = 40, 15, 2e6, 8e6


def compare(truth: Truth, claim: sp.Expr, relation: str) -> Outcome:
    """Sides that are equal at some points do not refute a strict inequality: papers overlook the ends of a range."""
    way = 1 if relation[0] == "<" else -1
    margin, is_strict = way * (claim - truth.result.formula), len(relation) == 1
    if _is_proved(truth, margin, is_strict):
        return Outcome("proved", certified=True)
    costly = is_costly(margin)
    digits, held, spent, obstacle = _DIGITS_IF_COSTLY if costly else _DIGITS, 0, 0.0, NO_POINT
    for point in _points(truth, claim, margin, costly):
        budget = Budget(_WORK_A_POINT)
        try:
            derived, claimed = truth.value(point, digits + 2, budget), number(claim, point, digits + 2, budget)
            are_equal = relative_gap(claimed, derived) < -digits
            if are_equal and is_strict and not held and truth.by_algebra(claim):
                if truth.presumed:
                    break
                equal = Note("the two sides are equal everywhere")
                return Outcome("refuted", equal, point, claimed, derived, certified=True)
            if not are_equal and order(derived, claimed) == way and not truth.is_convention(claim, point):
                outcome = confirmed(truth, claim, point, (claimed, derived), digits)
                if outcome is not None and order(outcome.derived, outcome.claimed) == way:
                    return outcome
            held += 1
        except Unconfirmed as doubt:
            return Outcome("undecided", Note(str(doubt)))
        except SymcascadeError as error:
            obstacle = str(error)
        if (spent := spent + budget.spent) > _MOST_WORK * truth.effort:
            break
    if held >= _ENOUGH_POINTS or (held and not truth.open_symbols):
        return Outcome("agrees", Note(f"the inequality holds at {held} point{'s' * (held > 1)}"))
    return Outcome("undecided", Note(f"it could be compared at only {held} points", (obstacle,)))


def _is_proved(truth: Truth, margin: sp.Expr, is_strict: bool) -> bool:
    with suppress(SymcascadeError, ArithmeticError), within_scope(Scope.of(truth.scope)):
        found = sign(nodes.replaced(nodes.replaced(margin, truth.scope.relations), truth.fixed))
        return (
            found is Sign.POSITIVE
            or (found in AT_LEAST_ZERO and found is not Sign.ZERO)
            or (found is Sign.ZERO and not is_strict)
        )
    return False


def _points(truth: Truth, claim: sp.Expr, margin: sp.Expr, costly: bool) -> Iterator[Point]:
    if costly:
        return islice(truth.points(2), _POINTS_IF_COSTLY)
    corners = truth.corners(claim)
    bends = (point for _, point in corners.bends(2))
    others = chain(bends, corners.negatives(), corners.constants(), corners.counts(), _dips(truth, margin))
    return chain(islice(truth.points(), _POINTS), others)


def _dips(truth: Truth, margin: sp.Expr) -> Iterator[Point]:
    symbols = [s for s in truth.open_symbols if s in nodes.free(margin) and not truth.scope.range(s).integer]
    for base in islice(truth.points(0), _SCANS):
        for x in symbols:
            span, others = truth.scope.range(x), {symbol: value for symbol, value in base.items() if symbol != x}
            with suppress(SymcascadeError):
                place = negative_place(margin, x, (span.low, span.high), others)
                if place is not None and place in span and (point := moved(truth.scope, {**base, x: place}, [])):
                    yield point
