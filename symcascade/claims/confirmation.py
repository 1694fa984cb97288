"""What two values that differ must pass before they are a refutation."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symcascade.claims.evidence import corroborated, enclosed, is_proved_nonzero
from symcascade.claims.records import NoValue
from symcascade.claims.truth import SHOWN_DIGITS, Outcome, Truth, is_costly, number
from symcascade.core.errors import EvaluationError, SymcascadeError
from symcascade.core.limits import Budget
from symcascade.core.verdicts import Counterexample
from symcascade.enclosures import Growing, Infinite, enclose
from symcascade.evaluation.certified import middle
from symcascade.expressions.unsolved import is_closed
from symcascade.numerics.evaluate import Point, decimal, evaluate, relative_gap
from symcascade.numerics.numbers import Number
from symcascade.printing.plain import plain
from symcascade.result import Quantity, Result

# A value is found with so many more digits than are compared, and enclosed with so many beyond the first that differs.
SPARE_DIGITS, _TELLING_DIGITS = 2, 12
_WORK, _WORK_OF_A_SPOT_CHECK = 4e6, 2e5
# A difference beyond the digits compared is sought through so many bits of cancellation, and found to so many digits.
_DEEP_CANCELLATION, _DIFFERENCE_DIGITS = 1500, 5


class Unconfirmed(EvaluationError):
    """The two sides seem to differ, and that could not be established."""

    def __init__(self, point: Point, claimed: str, derived: Number) -> None:
        at = {symbol.name: plain(value) for symbol, value in point.items()}
        seen = Counterexample(at, claimed, decimal(derived, _TELLING_DIGITS))
        super().__init__(f"{seen}, but neither an enclosure nor a second method confirms that they differ")


def confirmed(
    truth: Truth, claim: sp.Expr, point: Point, values: tuple[Number, Number], digits: int, differs: bool = False
) -> Outcome | None:
    """The numerics gave these two values. Enclosures decide, and a side that has none needs a second method.

    None if the sides are equal to so many digits after all. `differs` says that algebra has shown them to be unlike.
    """
    sides, (claimed, derived) = (_as_result(truth, claim), truth.result), values
    telling = min(digits, max(0, int(-relative_gap(claimed, derived)))) + _TELLING_DIGITS
    for wanted in (telling, max(telling, digits + SPARE_DIGITS)):
        mine, ours = (enclosed(side, point, wanted) for side in sides)
        if mine and ours and mine.interval.is_apart_from(ours.interval):
            return Outcome("refuted", at=point, claimed=mine.number, derived=ours.number, certified=True)
        if relative_gap(mine.number if mine else claimed, ours.number if ours else derived) > SPARE_DIGITS - wanted:
            break
    else:
        return None
    if mine and ours:  # one of them holds 0, and the other is too small to tell from that
        raise EvaluationError("the values are too small to compare")
    # A refutation must not rest on provisional values.
    working, budget = digits + SPARE_DIGITS, Budget(_WORK)
    claimed = mine.number if mine else number(claim, point, working, budget, provisional=False)
    derived = ours.number if ours else truth.value(point, working, budget, provisional=False)
    if relative_gap(claimed, derived) < -digits:
        return None
    refuted = Outcome("refuted", at=point, claimed=claimed, derived=derived, certified=differs)
    if differs:
        return refuted
    if mine := mine or next(corroborated(sides[0], point, claimed), None):
        for evidence in [ours] if ours else corroborated(truth.result, point, derived):
            if mine.interval.is_apart_from(evidence.interval):
                return replace(refuted, certified=mine.certified and evidence.certified)
    raise Unconfirmed(point, decimal(claimed, _TELLING_DIGITS), derived)


def as_infinite(
    truth: Truth, claim: sp.Expr, point: Point, derived: Number, digits: int, seen_twice: bool
) -> Outcome | None:
    """The claim seems to diverge. That must be proved, or seen both by the numerics and in the growth of its terms."""
    try:
        mine, proved = enclosed(_as_result(truth, claim), point, digits + SPARE_DIGITS), False
    except Infinite:
        mine, proved = None, True
    except Growing:
        mine, proved, seen_twice = None, False, True
    if mine:
        is_equal = relative_gap(mine.number, derived) < -digits
        return None if is_equal else confirmed(truth, claim, point, (mine.number, derived), digits)
    if proved or seen_twice:
        ours = enclosed(truth.result, point, _TELLING_DIGITS) or next(corroborated(truth.result, point, derived), None)
        if ours:
            certified = proved and ours.certified
            return Outcome("refuted", at=point, claimed=NoValue.INFINITE, derived=ours.number, certified=certified)
    raise Unconfirmed(point, NoValue.INFINITE.value, derived)


def by_difference(truth: Truth, claim: sp.Expr, point: Point, budget: Budget, differs: bool) -> Outcome | None:
    """A refutation by a difference that lies beyond the digits compared."""
    gap = claim - truth.result.formula
    if is_costly(gap):
        return None
    try:
        difference = evaluate(gap, point, _DIFFERENCE_DIGITS, budget, cancellation=_DEEP_CANCELLATION).number
    except SymcascadeError:
        return None
    if not difference or not (differs or is_proved_nonzero(gap, point, _DIFFERENCE_DIGITS)):
        return None
    claimed, derived = number(claim, point, SHOWN_DIGITS, budget), truth.value(point, SHOWN_DIGITS, budget)
    return Outcome("refuted", at=point, claimed=claimed, derived=derived, difference=difference, certified=True)


def by_enclosures(truth: Truth, claim: sp.Expr, point: Point) -> Outcome | None:
    """A refutation where the numerics agreed, as they may if both miss the same part of an integral or a series."""
    sides = claim, truth.result.formula
    if all(map(is_closed, sides)) or truth.is_convention(claim, point):
        return None
    try:
        mine, ours = (enclose(side, point, _TELLING_DIGITS, Budget(_WORK_OF_A_SPOT_CHECK)) for side in sides)
    except SymcascadeError:
        return None
    if not mine.is_apart_from(ours):
        return None
    return Outcome("refuted", at=point, claimed=middle(mine), derived=middle(ours), certified=True)


def _as_result(truth: Truth, claim: sp.Expr) -> Result:
    return Result(Quantity.of(claim), truth.scope)
