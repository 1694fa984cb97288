"""Conditions that must hold all along a range, and are tested wherever the symbols are given values."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice

import sympy as sp

from symcascade.core.errors import EvaluationError, InputError, LimitError
from symcascade.core.ranges import NONNEGATIVE, Range
from symcascade.core.scope import Requirement, Scope
from symcascade.evaluation import scans
from symcascade.expressions import nodes
from symcascade.expressions.general import has_unknowns
from symcascade.numerics.evaluate import Point
from symcascade.numerics.sampling import number_at, points
from symcascade.printing.plain import bounds, plain

# A requirement that fails at each of so many points is taken never to hold.
_POINTS, _SIMPLE_POINTS = 60, 12
# The places at which a requirement is tried along an outer range, as shares of it, and the terms along an outer sum.
_SHARES = [sp.Rational(n, 1000) for n in (1, 70, 190, 310, 430, 570, 690, 810, 930, 999)]
_TERMS = 200
_SHOWN_DIGITS = 6


@dataclass(frozen=True)
class Within(Requirement):
    """The body of `expr`, an integral or a sum, lies in `span` all along its range. `what` names it."""

    span: Range
    what: str

    @property
    def words(self) -> str:
        low, high = map(plain, self.expr.over)
        return f"{bounds(plain(self.expr.body), self.span)} for {self.expr.var.name} from {low} to {high}"

    def breach(self, point: Point) -> str | None:
        place = _outside(self.expr, self.span, given_in(self.expr, point))
        if place is None:
            return None
        rule = "must not be negative, and it is" if self.span == NONNEGATIVE else f"must be {self.span}, and it is not"
        return f"{self.what} {rule} at {self.expr.var.name} = {_shown(place)}"


@dataclass(frozen=True)
class Monotone(Within):
    """The body is the slope of what is named, or minus that. Where it is negative, that does what `fault` says."""

    fault: str

    def breach(self, point: Point) -> str | None:
        place = _outside(self.expr, self.span, given_in(self.expr, point))
        if place is None:
            return None
        return (
            f"{self.what} must not {self.fault}, and this one {self.fault}s at {self.expr.var.name} = {_shown(place)}"
        )


@dataclass(frozen=True)
class Convergent(Requirement):
    """The integral `expr` has no pole, at its ends or where one of the `divisors` is 0."""

    divisors: sp.Tuple

    @property
    def words(self) -> str:
        return f"{plain(self.expr)} converges"

    def replaced(self, changes: dict[sp.Symbol, sp.Expr]) -> Convergent:
        return replace(self, expr=nodes.replaced(self.expr, changes), divisors=nodes.replaced(self.divisors, changes))

    def breach(self, point: Point) -> str | None:
        place = _pole(self.expr, self.divisors, given_in(self.expr, point))
        if place is None:
            return None
        return f"the result is infinite or undefined: its integral diverges at {self.expr.var.name} = {_shown(place)}"


@dataclass(frozen=True)
class Across(Requirement):
    """`inner` holds as the variable of `expr`, an integral or a sum around it, runs over its range."""

    inner: Requirement

    @classmethod
    def of(cls, inner: Requirement, around: nodes.Binder) -> Requirement:
        return cls(around.around(inner.expr), inner) if around.var in nodes.free(inner.expr) else inner

    @property
    def words(self) -> str:
        low, high = map(plain, self.expr.over)
        return f"{self.inner.words}, for {self.expr.var.name} from {low} to {high}"

    def replaced(self, changes: dict[sp.Symbol, sp.Expr]) -> Across:
        return Across(nodes.replaced(self.expr, changes), self.inner.replaced(changes))

    def breach(self, point: Point) -> str | None:
        for value in _along(self.expr, point):
            if found := self.inner.breach({**point, self.expr.var: value}):
                return f"{found}, when {self.expr.var.name} = {_shown(value)}"
        return None


def impose(requirement: Requirement, scope: Scope) -> None:
    """Refuse what never holds. What depends on symbols becomes a condition on them."""
    symbols = nodes.free(requirement.expr)
    if not symbols:
        if found := requirement.breach({}):
            raise InputError(found)
        return
    # The variable of an outer integral has no values yet, and the requirement is tested when it is bound.
    is_open = has_unknowns(requirement.expr) or any(symbol.is_Dummy for symbol in symbols)
    if symbols.isdisjoint(scope.running) and not is_open:
        _refuse_if_never_met(requirement, replace(scope, symbols=scope.symbols | symbols))
    scope.requirements[requirement] = None


def _refuse_if_never_met(requirement: Requirement, scope: Scope) -> None:
    first = None
    for point in islice(points(scope, simple=_SIMPLE_POINTS), _POINTS):
        try:
            found = requirement.breach(point)
        except EvaluationError:  # as where two rates are equal
            continue
        if not found:
            return
        where = ", ".join(f"{symbol} = {value}" for symbol, value in given_in(requirement.expr, point))
        first = first or f"{found}, with {where}; no values were found that avoid this"
    if first:
        raise InputError(first)


Given = tuple[tuple[sp.Symbol, sp.Expr], ...]


def given_in(expr: sp.Expr, point: Point) -> Given:
    return tuple((symbol, value) for symbol, value in point.items() if symbol in nodes.free(expr))


def _shown(place: sp.Expr) -> str:
    return str(place) if place.is_infinite else f"{float(place) if abs(place) > 1e-35 else 0:.{_SHOWN_DIGITS}g}"


@lru_cache(maxsize=4096)
def _pole(whole: nodes.Binder, divisors: sp.Tuple, given: Given) -> sp.Expr | None:
    return scans.pole(whole, divisors.args, dict(given))


@lru_cache(maxsize=4096)
def _outside(whole: nodes.Binder, span: Range, given: Given) -> sp.Expr | None:
    point = dict(given)
    if isinstance(whole, nodes.Sum):
        return next((i for i in _along(whole, point) if not _is_in(whole.body, span, point | {whole.var: i})), None)
    for end, way in ((span.low, 1), (span.high, -1)):
        if end.is_finite:
            place = scans.negative_place(way * (whole.body - end), whole.var, whole.over, point)
            if place is not None:
                return place
    return None


def _is_in(expr: sp.Expr, span: Range, point: Point) -> bool:
    try:
        return number_at(expr, point) in span
    except LimitError:
        return True
    except EvaluationError:
        return False


def _along(whole: nodes.Binder, point: Point) -> list[sp.Expr]:
    """Values of the variable: the terms of a sum from both its ends, or places spread over an integral's range."""
    low, high = (number_at(end, point) for end in whole.over)
    if isinstance(whole, nodes.Sum):
        far = [low + 2**k for k in range(8, 40, 2)] if high.is_infinite else [high - i for i in range(_TERMS)]
        return [i for i in dict.fromkeys([*(low + i for i in range(_TERMS)), *far]) if low <= i <= high]
    low, high = sorted((low, high))
    if low.is_finite and high.is_finite:
        return [low + (high - low) * share for share in _SHARES]
    distances = [share / (1 - share) for share in _SHARES]
    if low.is_finite or high.is_finite:
        return [low + distance if low.is_finite else high - distance for distance in distances]
    return [way * distance for distance in distances for way in (1, -1)]
