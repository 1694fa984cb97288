"""Whether two expressions are equal over a scope: by algebra where it can decide, and otherwise at many points."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.identity import is_zero
from symcascade.algebra.integration import with_integrals_done
from symcascade.claims.records import Note, NoValue
from symcascade.core.errors import EvaluationError, LimitError, SymcascadeError
from symcascade.core.limits import Budget
from symcascade.core.scope import Scope, within_scope
from symcascade.core.verdicts import HOLDING
from symcascade.expressions import nodes, special
from symcascade.expressions.unsolved import is_closed
from symcascade.numerics.errors import Diverges
from symcascade.numerics.evaluate import Cancelled, Point, evaluate, relative_gap
from symcascade.numerics.numbers import NotReal, Number, Undefined
from symcascade.numerics.sampling import corners, points
from symcascade.result import Result

# Two values are equal when they share so many digits, and each is found with a few more.
DIGITS = 50
_WORKING_DIGITS = DIGITS + 2
# The usual number of digits in a counterexample, and the most that are printed to tell two values apart.
COUNTEREXAMPLE_DIGITS, SHOWN_DIGITS = 8, 120
NO_POINT = "no point meets the model's constraints"

# The points compared: how many in all, how many when algebra has already proved the claim, and how many may be tried
# for each that is wanted. The first few are simple, and fewer where each is costly.
_POINTS, _POINTS_IF_PROVED, _TRIES_A_POINT = 34, 3, 3
_SIMPLE, _SIMPLE_IF_COSTLY = 10, 2
# After the simple points come so many ordinary ones, and then extreme ones among the rest.
_ORDINARY = 2
# It takes so many points to say that a claim agrees, or that it is nowhere defined.
_ENOUGH_POINTS = 5
# At so many points the difference itself is evaluated, through so many bits of cancellation, in case it is tiny.
_DEEP_POINTS, _DEEP_CANCELLATION, _DIFFERENCE_DIGITS = 3, 1500, 5
# The work allowed at one point; in all, once more than enough points agree; in all before that; and at the corners.
_WORK_A_POINT, _ENOUGH_WORK, _MOST_WORK, _CORNER_WORK = 4e6, 2e6, 1.6e7, 5e5
# A value below the reciprocal of this may underflow on one side and not on the other.
_UNDERFLOW = 10**400
# The samples for testing guesses: how many, out of how many points tried, and the digits and work of each.
_SAMPLES, _SAMPLE_TRIES, SAMPLE_DIGITS, _SAMPLE_WORK = 4, 12, 15, 1e6
# Algebra is not tried with a fixed integer so large, which may be an exponent, or on so many nodes.
_LARGE_INTEGER, _LARGEST_FOR_ALGEBRA = 2000, 200_000


@dataclass(frozen=True)
class Outcome:
    """`at`, `claimed` and `derived` are set for a refutation, and `truncated` for a number cut short."""

    verdict: str
    reason: Note | None = None
    at: Point = field(default_factory=dict)
    claimed: Number | NoValue = None
    derived: Number | NoValue = None
    difference: Number = None
    truncated: bool = False

    def __bool__(self) -> bool:
        return self.verdict in HOLDING


class _Singular(EvaluationError):
    """The claim has no value at a point where the model has one."""


def number(expr: sp.Expr, point: Point, digits: int, budget: Budget, provisional: bool = True) -> Number:
    try:
        return evaluate(expr, point, digits, budget, provisional=provisional).number
    except Cancelled:
        return 0


def is_costly(expr: sp.Expr) -> bool:
    return not is_closed(expr) or bool(nodes.parts(expr, (special.Phi2, special.OwenT)))


class Truth:
    """A result, with some of its symbols fixed, against which expressions are compared."""

    def __init__(self, result: Result, fixed: Point) -> None:
        self.result, self.fixed, self.scope = result, dict(fixed), result.scope
        self._values: dict[tuple[object, ...], Number] = {}

    @cached_property
    def open_symbols(self) -> list[sp.Symbol]:
        return [s for s in self.scope.ordered if s not in self.fixed and s not in self.scope.relations]

    def points(self, simple: int = _SIMPLE) -> Iterator[Point]:
        return points(self.scope, self.fixed, simple)

    def value(self, point: Point, digits: int, budget: Budget, provisional: bool = True) -> Number:
        key = (digits, provisional, *point.values())
        if key not in self._values:
            try:
                self._values[key] = number(self.result.formula, point, digits, budget, provisional)
            except (Undefined, LimitError):  # as where rates coincide, or the sum is too large
                self._values[key] = number(self.result.definition, point, digits, budget, provisional)
        return self._values[key]

    @cached_property
    def samples(self) -> list[tuple[Point, Number]]:
        """A few ordinary points with the true values, for a quick first test of a guess."""
        found: list[tuple[Point, Number]] = []
        for point in islice(points(self.scope, self.fixed, seed=7), _SAMPLE_TRIES):
            try:
                if len(found) < _SAMPLES and (value := self.value(point, SAMPLE_DIGITS, Budget(_SAMPLE_WORK))):
                    found.append((point, value))
            except SymcascadeError:
                continue
        return found

    def by_algebra(self, claim: sp.Expr) -> bool | None:
        small = all(not value.is_Integer or abs(value) < _LARGE_INTEGER for value in self.fixed.values())
        if not small or nodes.size(claim) + nodes.size(self.result.formula) > _LARGEST_FOR_ALGEBRA:
            return None
        try:
            with within_scope(Scope.of(self.scope)) as scope:
                known = len(scope.constraints)
                gap = finished(with_integrals_done(claim)) - self.result.formula
                gap = nodes.replaced(nodes.replaced(gap, self.scope.relations), self.fixed)
                # An integral that converges only under a further condition proves nothing here.
                return None if gap.has(sp.nan, sp.zoo) or len(scope.constraints) > known else is_zero(gap)
        except (SymcascadeError, ArithmeticError):
            return None

    def compare(self, claim: sp.Expr) -> Outcome:
        exact, gap = self.by_algebra(claim), claim - self.result.formula
        costly = is_costly(claim) or is_costly(self.result.formula)
        # Simple points come first, to give a counterexample that is easy to redo, unless each point is costly.
        simple = _SIMPLE_IF_COSTLY if costly else _SIMPLE
        wanted = _POINTS_IF_PROVED if exact else _POINTS
        agreed, tried, spent, extreme, obstacle = 0, 0, 0.0, False, NO_POINT
        singular: list[Point] = []
        for point in islice(self.points(simple), _TRIES_A_POINT * wanted):
            budget = Budget(_WORK_A_POINT)
            tried += 1
            try:
                refuted = self._at(claim, point, budget, deep=exact is False or agreed < _DEEP_POINTS)
                if refuted is not None:
                    return refuted
                agreed += 1
                extreme = extreme or tried > simple + _ORDINARY
            except SymcascadeError as error:
                obstacle = str(error)
                if isinstance(error, _Singular):
                    singular.append(point)
            spent += budget.spent
            if agreed == wanted or spent > (_ENOUGH_WORK if agreed > _ENOUGH_POINTS else _MOST_WORK):
                break
        if exact:
            return Outcome("proved")
        if not agreed and len(singular) == tried >= _ENOUGH_POINTS:
            derived = self.value(singular[0], _WORKING_DIGITS, Budget(_WORK_A_POINT))
            return Outcome("refuted", at=singular[0], claimed=NoValue.SINGULAR, derived=derived)
        budget = Budget(_CORNER_WORK)
        for point in corners(self.scope, self.fixed, gap):
            with suppress(SymcascadeError):
                if (refuted := self._at(claim, point, budget, deep=False)) is not None:
                    return refuted
        if exact is False:
            too_small = Note("the difference is not zero, but it is too small to show at any point tried")
            return Outcome("undecided", too_small)
        every_point = agreed == tried > 0 and (spent <= _ENOUGH_WORK or not self.open_symbols)
        if (agreed >= _ENOUGH_POINTS and extreme) or every_point:
            where = "1 point" if agreed == 1 else f"{agreed} points"
            return Outcome("agrees", Note(f"equal to {DIGITS} digits at {where}"))
        return Outcome("undecided", Note(f"it could be compared at only {agreed} points", (obstacle,)))

    def _at(self, claim: sp.Expr, point: Point, budget: Budget, deep: bool) -> Outcome | None:
        """A refutation at this point, if there is one."""
        derived = self.value(point, _WORKING_DIGITS, budget)
        try:
            claimed = number(claim, point, _WORKING_DIGITS, budget)
        except Diverges:
            return Outcome("refuted", at=point, claimed=NoValue.INFINITE, derived=derived)
        except NotReal:
            return Outcome("refuted", at=point, claimed=NoValue.NOT_REAL, derived=derived)
        except Undefined as error:
            raise _Singular(str(error)) from None
        if relative_gap(claimed, derived) < -DIGITS:
            return self._by_difference(claim, point, budget) if deep else None
        # A refutation must not rest on provisional values.
        claimed = number(claim, point, _WORKING_DIGITS, budget, provisional=False)
        derived = self.value(point, _WORKING_DIGITS, budget, provisional=False)
        if not (claimed and derived) and 0 < abs(claimed or derived) * _UNDERFLOW < 1:
            raise EvaluationError("the values are too small to compare")
        if relative_gap(claimed, derived) < -DIGITS:
            return None
        return Outcome("refuted", at=point, claimed=claimed, derived=derived)

    def _by_difference(self, claim: sp.Expr, point: Point, budget: Budget) -> Outcome | None:
        """A refutation by a difference that lies beyond the digits compared."""
        gap = claim - self.result.formula
        if is_costly(gap):
            return None
        try:
            difference = evaluate(gap, point, _DIFFERENCE_DIGITS, budget, cancellation=_DEEP_CANCELLATION).number
        except SymcascadeError:
            return None
        if not difference:
            return None
        claimed, derived = number(claim, point, SHOWN_DIGITS, budget), self.value(point, SHOWN_DIGITS, budget)
        return Outcome("refuted", at=point, claimed=claimed, derived=derived, difference=difference)
