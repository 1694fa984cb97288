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
from symcascade.core.errors import EvaluationError, LimitError, SymcascadeError
from symcascade.core.limits import Budget
from symcascade.core.scope import Scope, within_scope
from symcascade.expressions import nodes, special
from symcascade.expressions.unsolved import is_closed
from symcascade.numerics.errors import Diverges
from symcascade.numerics.evaluate import Cancelled, Point, evaluate, relative_gap
from symcascade.numerics.numbers import NotReal, Number, Undefined
from symcascade.numerics.sampling import corners, points
from symcascade.result import Result

DIGITS = 50
# The most digits that are printed to tell two values apart.
SHOWN_DIGITS = 120
_SIMPLE, _POINTS = 10, 34
_WORK_A_POINT, _ENOUGH_WORK = 4e6, 2e6


@dataclass(frozen=True)
class Outcome:
    """`at`, `claimed` and `derived` are set for a refutation. Either may be words, where there is no number."""

    verdict: str
    reason: str = ""
    at: Point = field(default_factory=dict)
    claimed: Number = None
    derived: Number = None
    difference: Number = None

    def __bool__(self) -> bool:
        return self.verdict in ("proved", "agrees")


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
        for point in islice(points(self.scope, self.fixed, seed=7), 0, 12):
            try:
                if len(found) < 4 and (value := self.value(point, 15, Budget(1e6))):
                    found.append((point, value))
            except SymcascadeError:
                continue
        return found

    def by_algebra(self, claim: sp.Expr) -> bool | None:
        small = all(not value.is_Integer or abs(value) < 2000 for value in self.fixed.values())
        if not small or nodes.size(claim) + nodes.size(self.result.formula) > 200_000:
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
        simple, wanted = 2 if costly else _SIMPLE, 3 if exact else _POINTS
        agreed, tried, extreme, spent, obstacle = 0, 0, False, 0.0, "no point meets the model's constraints"
        singular: list[Point] = []
        for point in islice(self.points(simple), 3 * wanted):
            budget, tried = Budget(_WORK_A_POINT), tried + 1
            try:
                if (refuted := self._at(claim, point, budget, deep=exact is False or agreed < 3)) is not None:
                    return refuted
                agreed, extreme = agreed + 1, extreme or tried > simple + 2
            except SymcascadeError as error:
                obstacle, singular = str(error), singular + [point] * isinstance(error, _Singular)
            spent += budget.spent
            if agreed == wanted or spent > (_ENOUGH_WORK if agreed >= 6 else 4 * _WORK_A_POINT):
                break
        if exact:
            return Outcome("proved")
        if not agreed and len(singular) == tried >= 5:
            return Outcome(
                "refuted",
                "",
                singular[0],
                "a division by zero",
                self.value(singular[0], DIGITS + 2, Budget(_WORK_A_POINT)),
            )
        budget = Budget(_ENOUGH_WORK / 4)
        for point in corners(self.scope, self.fixed, gap):
            with suppress(SymcascadeError):
                if (refuted := self._at(claim, point, budget, deep=False)) is not None:
                    return refuted
        if exact is False:
            return Outcome("undecided", "the difference is not zero, but it is too small to show at any point tried")
        every_point = agreed == tried > 0 and (spent <= _ENOUGH_WORK or not self.open_symbols)
        if (agreed >= 5 and extreme) or every_point:
            return Outcome("agrees", f"equal to {DIGITS} digits at {agreed} point{'s' * (agreed > 1)}")
        return Outcome("undecided", f"it could be compared at only {agreed} points: {obstacle}")

    def _at(self, claim: sp.Expr, point: Point, budget: Budget, deep: bool) -> Outcome | None:
        derived = self.value(point, DIGITS + 2, budget)
        try:
            claimed = number(claim, point, DIGITS + 2, budget)
        except (NotReal, Diverges) as error:
            return Outcome(
                "refuted", "", point, "infinity" if isinstance(error, Diverges) else "no real number", derived
            )
        except Undefined as error:
            raise _Singular(str(error)) from None
        if relative_gap(claimed, derived) >= -DIGITS:
            claimed, derived = (
                number(claim, point, DIGITS + 2, budget, False),
                self.value(point, DIGITS + 2, budget, False),
            )
            if not (claimed and derived) and 0 < abs(claimed or derived) * 10**400 < 1:
                raise EvaluationError("the values are too small to compare")  # far below every working precision
            return (
                Outcome("refuted", "", point, claimed, derived) if relative_gap(claimed, derived) >= -DIGITS else None
            )
        gap = claim - self.result.formula
        if not deep or is_costly(gap):
            return None
        try:
            difference = evaluate(gap, point, 5, budget, cancellation=1500).number
        except SymcascadeError:
            return None
        if not difference:
            return None
        claimed, derived = number(claim, point, SHOWN_DIGITS, budget), self.value(point, SHOWN_DIGITS, budget)
        return Outcome("refuted", "", point, claimed, derived, difference)
