"""Whether two expressions are equal over a scope: by algebra where it can decide, and otherwise at many points."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import islice

import sympy as sp

from symcascade.claims.confirmation import (
    SPARE_DIGITS,
    Unconfirmed,
    as_infinite,
    by_difference,
    by_enclosures,
    confirmed,
)
from symcascade.claims.evidence import outgrows_its_range
from symcascade.claims.records import Note, NoValue
from symcascade.claims.truth import NO_POINT, SIMPLE_POINTS, Outcome, Truth, is_costly, number
from symcascade.core.errors import EvaluationError, LimitError, SymcascadeError
from symcascade.core.limits import Budget
from symcascade.core.scope import Scope, within_scope
from symcascade.evaluation.integrals import convergence
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import is_closed
from symcascade.numerics.errors import Diverges, Unsettled
from symcascade.numerics.evaluate import Point, relative_gap
from symcascade.numerics.numbers import NotReal, Number, Undefined

# Two values are equal when they share so many digits. At a corner and for a hint, fewer will do where they are costly.
DIGITS, _FEWER_DIGITS = 50, 15
# The points compared: how many in all, how many when algebra has already proved the claim, and how many may be tried
# for each that is wanted. The first few are simple, and fewer where each is costly.
_POINTS, _POINTS_IF_PROVED, _TRIES_A_POINT = 34, 3, 3
_SIMPLE_IF_COSTLY = 2
# The instances of a general result share the points between them, where each is costly.
_POINTS_AN_INSTANCE = 9
# After the simple points come so many ordinary ones, and then extreme ones among the rest.
_ORDINARY = 2
# It takes so many points to say that a claim agrees, or that it is nowhere defined.
_ENOUGH_POINTS = 5
# At so many points the difference itself is evaluated, in case it is tiny.
_DEEP_POINTS = 3
# After so many mismatches that could not be confirmed, no more points are tried.
_MOST_DOUBTS = 3
# The work allowed at one point; in all, once more than enough points agree; in all before that; and at the corners.
_WORK_A_POINT, _ENOUGH_WORK, _MOST_WORK, _CORNER_WORK = 4e6, 2e6, 1.6e7, 5e5
# A value below the reciprocal of this may underflow on one side and not on the other.
_UNDERFLOW = 10**400


class _Singular(EvaluationError):
    """The claim has no value at a point where the model has one."""


def compare(truth: Truth, claim: sp.Expr) -> Outcome:
    costly = is_costly(claim) or is_costly(truth.result.formula)
    return _Comparison(
        truth, claim, _FEWER_DIGITS if costly and (truth.presumed or truth.is_one_of_several) else DIGITS
    ).outcome()


def guess_holds(truth: Truth, guess: sp.Expr) -> bool:
    """For a hint: at the same points as a claim, and to fewer digits where they are costly."""
    costly = is_costly(guess) or is_costly(truth.result.formula)
    outcome = _Comparison(truth, guess, _FEWER_DIGITS if costly else DIGITS).outcome()
    return bool(outcome) and outcome.uncovered_at is None


class _Comparison:
    """One claim against the truth, with what has been seen so far."""

    def __init__(self, truth: Truth, claim: sp.Expr, digits: int) -> None:
        self.digits = digits
        self.truth, self.claim, self.exact = truth, claim, truth.by_algebra(claim)
        self.costly = is_costly(claim) or is_costly(truth.result.formula)
        self.agreed, self.tried, self.spent, self.extreme, self.obstacle = 0, 0, 0.0, False, NO_POINT
        self.first_agreed: Point | None = None
        # The points at which the claim has no value, the model is infinite, and a mismatch could not be confirmed.
        self.singular: list[Point] = []
        self.infinite: list[Point] = []
        self.doubts: list[Note] = []
        with within_scope(Scope.of(truth.scope)):
            self.integrals = convergence(claim)

    def outcome(self) -> Outcome:
        refuted = self._at_drawn_points()
        if (
            refuted is None
            and not self.exact
            and not self.agreed
            and len(self.singular) == self.tried >= _ENOUGH_POINTS
        ):
            derived = self.truth.value(self.singular[0], DIGITS + SPARE_DIGITS, Budget(_WORK_A_POINT))
            refuted = Outcome("refuted", at=self.singular[0], claimed=NoValue.SINGULAR, derived=derived)
        if refuted is None:
            refuted = self._at_corners()
        if refuted is None and not self.exact and self.first_agreed is not None:
            refuted = by_enclosures(self.truth, self.claim, self.first_agreed)
        if refuted is not None:
            return refuted
        # Without cases, a claim lacks a value only at odd points, as where two rates coincide.
        uncovered = self.singular if nodes.parts(self.claim, nodes.Cases) else []
        return replace(
            self._without_counterexample(),
            infinite_at=next(iter(self.infinite), None),
            uncovered_at=next(iter(uncovered), None),
        )

    def _without_counterexample(self) -> Outcome:
        if self.exact:
            return Outcome("proved", certified=True)
        if self.doubts:
            return Outcome("undecided", self.doubts[0])
        if self.exact is False:
            too_small = Note("the difference is not zero, but it is too small to show at any point tried")
            return Outcome("undecided", too_small)
        every_point = self.agreed == self.tried > 0 and (self.spent <= _ENOUGH_WORK or not self.truth.open_symbols)
        if (self.agreed >= _ENOUGH_POINTS and (self.extreme or self.truth.presumed)) or every_point:
            where = "1 point" if self.agreed == 1 else f"{self.agreed} points"
            return Outcome("agrees", Note(f"equal to {self.digits} digits at {where}"))
        return Outcome("undecided", Note(f"it could be compared at only {self.agreed} points", (self.obstacle,)))

    def _at_drawn_points(self) -> Outcome | None:
        # Simple points come first, to give a counterexample that is easy to redo, unless each point is costly.
        simple = _SIMPLE_IF_COSTLY if self.costly else SIMPLE_POINTS
        is_shared = self.costly and self.truth.is_one_of_several
        wanted = _POINTS_IF_PROVED if self.exact else _POINTS_AN_INSTANCE if is_shared else _POINTS
        for point in islice(self.truth.points(simple), _TRIES_A_POINT * wanted):
            budget = Budget(_WORK_A_POINT * self.truth.effort)
            self.tried += 1
            try:
                refuted = self._at(point, budget, self.exact is False or self.agreed < _DEEP_POINTS, self.digits)
                if refuted is not None:
                    return refuted
                self.agreed += 1
                self.first_agreed = self.first_agreed or point
                self.extreme = self.extreme or self.tried > simple + _ORDINARY
            except SymcascadeError as error:
                self.obstacle = str(error)
            self.spent += budget.spent
            allowed = _ENOUGH_WORK * self.digits / DIGITS if self.agreed > _ENOUGH_POINTS else _MOST_WORK
            if self.agreed == wanted or self.spent > allowed * self.truth.effort or len(self.doubts) >= _MOST_DOUBTS:
                break
        return None

    def _at_corners(self) -> Outcome | None:
        """Each kind of corner has its own allowance. Every bend is visited once, whatever that costs."""
        corners, spent = self.truth.corners(self.claim), 0.0
        for turn, point in corners.bends(1) if self.exact else corners.bends():
            if spent > (_CORNER_WORK if turn else _MOST_WORK) or len(self.doubts) >= _MOST_DOUBTS:
                if not turn:
                    self.doubts.append(Note("it could not be tried at each of its jumps and kinks"))
                break
            budget = Budget(_CORNER_WORK if turn else _WORK_A_POINT)
            if (refuted := self._at_corner(point, budget)) is not None:
                return refuted
            spent += budget.spent
        for kind in () if self.exact else (corners.negatives, corners.counts, corners.constants):
            spent = 0.0
            for point in kind():
                budget = Budget(_CORNER_WORK * self.truth.effort)
                if (refuted := self._at_corner(point, budget)) is not None:
                    return refuted
                spent += budget.spent
                if spent > _CORNER_WORK * self.truth.effort or len(self.doubts) >= _MOST_DOUBTS:
                    break
        return None

    def _at_corner(self, point: Point, budget: Budget) -> Outcome | None:
        with suppress(SymcascadeError):
            return self._at(point, budget, deep=not self.exact, digits=_FEWER_DIGITS if self.costly else DIGITS)
        return None

    def _at(self, point: Point, budget: Budget, deep: bool, digits: int) -> Outcome | None:
        """A refutation at this point, if there is one. An error means that the point tells nothing."""
        try:
            derived = self.truth.value(point, digits + SPARE_DIGITS, budget)
        except Diverges:
            self.infinite.append(point)
            raise
        try:
            return self._against(derived, point, budget, deep, digits)
        except Unconfirmed as doubt:
            self.doubts.append(Note(str(doubt)))
            raise
        except _Singular:
            self.singular.append(point)
            raise

    def _against(self, derived: Number, point: Point, budget: Budget, deep: bool, digits: int) -> Outcome | None:
        truth, claim, differs = self.truth, self.claim, self.exact is False
        has_pole = any(integral.breach(point) for integral in self.integrals)
        if has_pole and truth.presumed:
            raise EvaluationError("an integral in it diverges")
        try:
            claimed = number(claim, point, digits + SPARE_DIGITS, budget)
        except (EvaluationError, LimitError) as error:
            if truth.presumed:
                raise
            if has_pole or isinstance(error, Diverges):
                return as_infinite(truth, claim, point, derived, digits, has_pole or outgrows_its_range(claim, point))
            if isinstance(error, Unsettled) and outgrows_its_range(claim, point):
                with suppress(Unconfirmed):
                    return as_infinite(truth, claim, point, derived, digits, seen_twice=False)
            if isinstance(error, NotReal) and is_closed(claim):
                return Outcome("refuted", at=point, claimed=NoValue.NOT_REAL, derived=derived)
            if isinstance(error, NotReal):
                raise Unconfirmed(point, NoValue.NOT_REAL.value, derived) from None
            if isinstance(error, Undefined) and is_closed(claim):
                raise _Singular(str(error)) from None
            raise
        if has_pole:  # the quadrature has stepped over it
            return as_infinite(truth, claim, point, derived, digits, seen_twice=False)
        if relative_gap(claimed, derived) < -digits:
            return by_difference(truth, claim, point, budget, differs) if deep else None
        if not (claimed and derived) and 0 < abs(claimed or derived) * _UNDERFLOW < 1:
            raise EvaluationError("the values are too small to compare")
        if truth.is_convention(claim, point):
            return None
        return confirmed(truth, claim, point, (claimed, derived), digits, differs)
