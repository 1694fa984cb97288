"""A claim with ≈. Numbers must be close, and formulas must have a ratio that tends to 1 in some limit."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import combinations, groupby, islice

import sympy as sp

from symcascade.claims import printed
from symcascade.claims.confirmation import confirmed
from symcascade.claims.records import Note
from symcascade.claims.truth import NO_POINT, Outcome, Truth, is_costly, number
from symcascade.core.errors import EvaluationError, InputError, SymcascadeError
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.notation.pasted import Member
from symcascade.numerics.evaluate import Point, decimal, relative_gap
from symcascade.numerics.numbers import Number, context, inexact
from symcascade.numerics.sampling import moved
from symcascade.printing.plain import plain

_CLOSE = 0.05
# A limit is approached to within 10 to the minus each of these. A count may be too costly for all but the last row.
_STEPS = ((4, 8, 16, 32), (2, 4, 8), (1, 2, 3))
# The relative error must fall by this factor at each step, and end below the second number. A logarithm just does.
_FALL, _SMALL = 0.6, 0.03
# Where both sides tend to one constant, the error must be this much less than the distance from that constant.
_FINER = 0.1
_BASES, _MOST_LIMITS = 3, 40
_DIGITS, _DIGITS_IF_COSTLY, _WORK = 60, 20, 5e5


class _Trend(Enum):
    TO_ONE = auto()
    # The ratio tends to 1 only as any two formulas' does that tend to the same constant.
    TRIVIAL = auto()
    AWAY = auto()
    UNCLEAR = auto()


@dataclass(frozen=True)
class _Limit:
    symbols: tuple[sp.Symbol, ...]
    to: sp.Expr

    def __str__(self) -> str:
        names = " and ".join(symbol.name for symbol in self.symbols)
        return (
            f"as {names} {'goes' if len(self.symbols) == 1 else 'go'} to {'infinity' if self.to == sp.oo else self.to}"
        )

    def value(self, start: sp.Expr, step: int, integer: bool) -> sp.Expr:
        if self.to == sp.oo:
            return sp.ceiling(abs(start) * 10**step) if integer else abs(start) * 10**step
        return abs(start) / 10**step if self.to == 0 else 1 - start / 10**step


def compare(truth: Truth, member: Member, small: sp.Symbol | None = None) -> Outcome:
    """It is refuted only in the limit that the claim itself names, in which `small` goes to 0."""
    claim = member.expr
    involved = [s for s in truth.open_symbols if s in nodes.free(claim) | nodes.free(truth.result.formula)]
    if not involved:
        return _between_numbers(truth, member)
    if truth.by_algebra(claim):
        return Outcome("proved", Note("it is exact"), certified=True)
    if small is not None:
        return _in_the_named_limit(truth, claim, small, involved)
    trivial = None
    for limit in islice(_limits(truth, involved), _MOST_LIMITS):
        trend, _ = _trend(truth, claim, limit)
        if trend is _Trend.TO_ONE:
            return Outcome("agrees", Note(f"the ratio of the two sides tends to 1 {limit}"))
        trivial = trivial or (limit if trend is _Trend.TRIVIAL else None)
    words = _only_trivially(trivial) if trivial else "no limit was found in which the ratio of the two sides tends to 1"
    return Outcome("undecided", Note(words + _error_somewhere(truth, claim, involved)))


def _only_trivially(limit: _Limit) -> str:
    return f"both sides tend to the same constant {limit}, but their leading terms beyond it differ"


def _between_numbers(truth: Truth, member: Member) -> Outcome:
    if member.unit is not None and (outcome := printed.compare(truth, member)):
        return outcome
    point = next(truth.points(), None)
    if point is None:
        return Outcome("undecided", Note(NO_POINT))
    try:
        claimed, derived = _values(truth, member.expr, point)
    except SymcascadeError as error:
        return Outcome("undecided", Note(str(error), keeps_case=True))
    off = _error(claimed, derived)
    words = f"the true value is {decimal(derived, 6)}, so the error is {_percent(off)}"
    is_rounded = member.expr.is_Integer and member.expr != 0 and off * abs(float(derived)) <= 0.5
    return Outcome("agrees" if off <= _CLOSE or is_rounded else "undecided", Note(words))


def _in_the_named_limit(truth: Truth, claim: sp.Expr, small: sp.Symbol, involved: list[sp.Symbol]) -> Outcome:
    span = truth.scope.range(small)
    if small in truth.fixed or span.integer or not span.low <= 0 < span.high:
        raise InputError(f"'small' names {small}, which cannot go to 0 here")
    limit = _Limit((small,), sp.S.Zero)
    trend, point = _trend(truth, claim, limit)
    if trend is _Trend.TO_ONE:
        return Outcome("agrees", Note(f"the ratio of the two sides tends to 1 {limit}"))
    if trend is _Trend.AWAY:
        with suppress(SymcascadeError):
            if (refuted := confirmed(truth, claim, point, _values(truth, claim, point), _DIGITS_IF_COSTLY)) is not None:
                return replace(
                    refuted, reason=Note(f"the ratio of the two sides does not tend to 1 {limit}"), certified=False
                )
    words = _only_trivially(limit) if trend is _Trend.TRIVIAL else f"the ratio of the two sides is unclear {limit}"
    return Outcome("undecided", Note(words + _error_somewhere(truth, claim, involved)))


def _limits(truth: Truth, symbols: list[sp.Symbol]) -> Iterator[_Limit]:
    """One symbol at a time, then those with one letter, such as all the rates λ_i, then pairs, and then all."""
    alike = [tuple(group) for _, group in groupby(symbols, key=lambda symbol: symbol.name.split("_")[0])]
    for groups in ([(s,) for s in symbols], [group for group in alike if len(group) > 1], combinations(symbols, 2)):
        groups = list(groups)
        for to in (sp.S.Zero, sp.oo, sp.S.One):
            yield from (_Limit(group, to) for group in groups if all(_can_reach(truth, s, to) for s in group))
    if len(symbols) > 2 and all(_can_reach(truth, s, sp.S.Zero) for s in symbols):
        yield _Limit(tuple(symbols), sp.S.Zero)


def _can_reach(truth: Truth, symbol: sp.Symbol, to: sp.Expr) -> bool:
    span = truth.scope.range(symbol)
    if to == 0:
        return not span.integer and bool(span.low <= 0 < span.high)
    return span.high == to and (to == sp.oo or not span.integer)


def _trend(truth: Truth, claim: sp.Expr, limit: _Limit) -> tuple[_Trend, Point]:
    """The worst of the trends from a few points, and a point well on the way."""
    found = [_trend_from(truth, claim, limit, base) for base in islice(truth.points(0), _BASES + 1)]
    clear = [entry for entry in found if entry[0] is not _Trend.UNCLEAR]
    if len(clear) < min(len(found), 2) or not clear:
        return _Trend.UNCLEAR, {}
    return max(clear, key=lambda entry: entry[0].value)


def _trend_from(truth: Truth, claim: sp.Expr, limit: _Limit, base: Point) -> tuple[_Trend, Point]:
    for steps in _STEPS:
        try:
            path = [_towards(truth, limit, base, step) for step in steps]
            values = [_values(truth, claim, point) for point in path]
        except SymcascadeError:
            continue
        errors = [_error(*pair) for pair in values]
        first, second, last = errors[-3:]
        if not (last <= _FALL * second and second <= _FALL * first and last < _SMALL):
            is_settled = steps is _STEPS[0] and last > 0.9 * second
            return _Trend.AWAY if is_settled else _Trend.UNCLEAR, path[1]
        moved_by = _error(values[1][0], values[-1][0])
        return _Trend.TRIVIAL if 0 < moved_by < _SMALL and errors[1] > _FINER * moved_by else _Trend.TO_ONE, path[1]
    return _Trend.UNCLEAR, {}


def _towards(truth: Truth, limit: _Limit, base: Point, step: int) -> Point:
    changes = {s: limit.value(base[s] or sp.S.One, step, truth.scope.range(s).integer) for s in limit.symbols}
    if (point := moved(truth.scope, {**base, **changes}, [])) is None:
        raise EvaluationError(NO_POINT)
    return point


def _values(truth: Truth, claim: sp.Expr, point: Point) -> tuple[Number, Number]:
    digits = _DIGITS_IF_COSTLY if is_costly(claim) or is_costly(truth.result.formula) else _DIGITS
    return number(claim, point, digits, Budget(_WORK)), truth.value(point, digits, Budget(_WORK))


def _error(claimed: Number, derived: Number) -> float:
    """Relative to the true value. What is below the digits worked with counts as none."""
    if not claimed or not derived:
        return float(bool(claimed or derived))
    if (gap := relative_gap(claimed, derived)) < -15:
        return 10.0**gap if gap > -_DIGITS_IF_COSTLY + 2 else 0.0
    mp = context()
    with mp.workprec(200):
        return float(min(abs(inexact(mp, claimed) / inexact(mp, derived) - 1), mp.mpf(1e300)))


def _percent(error: float) -> str:
    return f"{100 * error:.2g}%" if error < 0.995 else f"{100 * error:.3g}%"


def _error_somewhere(truth: Truth, claim: sp.Expr, involved: list[sp.Symbol]) -> str:
    for point in islice(truth.points(), _BASES):
        with suppress(SymcascadeError):
            where = ", ".join(f"{symbol} = {plain(point[symbol])}" for symbol in involved)
            return f"; at {where} the error is {_percent(_error(*_values(truth, claim, point)))}"
    return ""
