"""A result against which claims are compared, and what comes of a comparison."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.identity import is_zero
from symcascade.algebra.integration import with_integrals_done
from symcascade.claims.corners import Corners
from symcascade.claims.domain import limits_of
from symcascade.claims.records import Note, NoValue
from symcascade.core.errors import LimitError, SymcascadeError
from symcascade.core.limits import Budget
from symcascade.core.scope import Scope, within_scope
from symcascade.core.verdicts import HOLDING
from symcascade.expressions import nodes, special
from symcascade.expressions.unsolved import is_closed
from symcascade.numerics.evaluate import Cancelled, Point, evaluate
from symcascade.numerics.numbers import EXACT, Number, Undefined, context, inexact
from symcascade.numerics.sampling import points
from symcascade.result import Result

# The usual number of digits in a counterexample, and the most that are printed to tell two values apart.
COUNTEREXAMPLE_DIGITS, SHOWN_DIGITS = 8, 120
NO_POINT = "no point meets the model's constraints"
# So many of the first points are fit for a calculator.
SIMPLE_POINTS = 10
# The samples for testing guesses: how many, out of how many points tried, and the digits and work of each.
_SAMPLES, _SAMPLE_TRIES, SAMPLE_DIGITS, _SAMPLE_WORK = 4, 12, 15, 1e6
_EFFORT_IF_PRESUMED = 0.125
_BITS_TO_ORDER = 4000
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
    is_rounded: bool = False
    # Whether it rests on exact algebra or on enclosures.
    certified: bool = False
    # Points that were left out: one where the model diverges, and one that the claim's cases do not cover.
    infinite_at: Point | None = None
    uncovered_at: Point | None = None

    def __bool__(self) -> bool:
        return self.verdict in HOLDING


def number(expr: sp.Expr, point: Point, digits: int, budget: Budget, provisional: bool = True) -> Number:
    try:
        return evaluate(expr, point, digits, budget, provisional=provisional).number
    except Cancelled:
        return 0


def order(a: Number, b: Number) -> int:
    """The sign of a − b, where either may be a fraction or a float.

    >>> order(number(sp.Rational(22, 7), {}, 9, Budget(99)), number(sp.pi, {}, 9, Budget(1e4)))
    1
    """
    if not (isinstance(a, EXACT) and isinstance(b, EXACT)):
        mp = context()
        with mp.workprec(_BITS_TO_ORDER):
            a, b = inexact(mp, a), inexact(mp, b)
    return int(a > b) - int(a < b)


def is_costly(expr: sp.Expr) -> bool:
    return not is_closed(expr) or bool(nodes.parts(expr, (special.Phi2, special.OwenT)))


class Truth:
    """A result, with some of its symbols fixed, against which expressions are compared.

    `stated` are the claim's own ranges, in words. If the ranges are only `presumed`, as in a manuscript, a point at
    which the claim has no value is taken to lie outside them.
    """

    def __init__(self, result: Result, fixed: Point, stated: tuple[str, ...] = (), presumed: bool = False) -> None:
        self.result, self.fixed, self.scope = result, dict(fixed), result.scope
        self.stated, self.presumed = stated, presumed
        # The share of the usual work that a comparison may take. A manuscript has a hundred to make.
        self.effort = _EFFORT_IF_PRESUMED if presumed else 1.0
        # Whether it is one instance of a general result, and shares the work with the others.
        self.is_one_of_several = False
        self._values: dict[tuple[object, ...], Number] = {}

    @cached_property
    def open_symbols(self) -> list[sp.Symbol]:
        return [s for s in self.scope.ordered if s not in self.fixed and s not in self.scope.relations]

    @cached_property
    def conditions(self) -> tuple[str, ...]:
        return (*self.stated, *limits_of(self.scope, self.fixed))

    def varied(self, result: Result | None = None, fixed: Point | None = None) -> Truth:
        return Truth(result or self.result, {**self.fixed, **(fixed or {})}, self.stated, self.presumed)

    def points(self, simple: int = SIMPLE_POINTS) -> Iterator[Point]:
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

    def corners(self, claim: sp.Expr) -> Corners:
        return Corners(self.scope, self.fixed, claim, self.result.formula)

    def is_convention(self, claim: sp.Expr, point: Point) -> bool:
        """A density or a hazard may be given either side's value just at a jump."""
        is_slope = any(measure.is_slope for measure in self.result.measures)
        return is_slope and self.corners(claim).is_at_a_jump(point)
