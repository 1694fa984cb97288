"""Limits, expansions and Laplace transforms of a result, from whichever of its forms gives them."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import sympy as sp

from symcascade.algebra.asymptotics import binders
from symcascade.algebra.asymptotics.scales import DependsOnSign, NoExpansion
from symcascade.algebra.identity import is_zero
from symcascade.algebra.limits import leading_terms, limit, limit_from
from symcascade.algebra.rational import factored
from symcascade.algebra.shifts import neatest
from symcascade.core.errors import InputError, LimitError
from symcascade.core.ranges import NONNEGATIVE, POSITIVE
from symcascade.core.scope import Scope, active, supposing, within_scope
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.unsolved import InverseLaplace, Transient, is_closed, with_formulas
from symcascade.printing.plain import plain
from symcascade.result import Result

T = TypeVar("T")
# A limit is split into cases on at most so many signs, one within another.
_MOST_SPLITS = 2


def _from_any_form(result: Result, work: Callable[[sp.Expr], T], changes: dict[sp.Expr, sp.Expr] | None = None) -> T:
    """The formula may hold roots of a polynomial or a long sum, where the stable form has a chain or one function."""
    obstacles = []
    for form in dict.fromkeys((result.formula, result.stable, with_formulas(result.definition))):
        with within_scope(Scope.of(active())) as scope:
            try:
                found = work(nodes.replaced(form, changes or {}))
            except NoExpansion as obstacle:
                obstacles.append(obstacle)
                continue
        active().absorb(scope)
        return found
    raise next((obstacle for obstacle in obstacles if isinstance(obstacle, DependsOnSign)), obstacles[0])


def _depends(obstacle: NoExpansion) -> str:
    if not isinstance(obstacle, DependsOnSign) or any(symbol.is_Dummy for symbol in nodes.free(obstacle.gap)):
        return ""
    gap = plain(factored(obstacle.gap))
    return f": it depends on the sign of {gap}, so declare a range under [symbols], or give values"


def expanded(result: Result, x: sp.Symbol, to: sp.Expr, count: int) -> list[sp.Expr]:
    try:
        terms = _from_any_form(result, lambda form: leading_terms(form, x, to, count))
    except NoExpansion as obstacle:
        raise InputError(f"no expansion in {x} was found for this measure{_depends(obstacle)}") from None
    return [sp.Add(*map(neatest, sp.Add.make_args(term))) for term in terms]


def limit_of(result: Result, x: sp.Symbol, to: sp.Expr, sides: list[int], inner: Scope) -> tuple[sp.Expr, list[int]]:
    """The limit, and the sides from which the constraints of the `inner` scope let it be neared."""
    sides = [side for side in sides if _stays_allowed(inner, x, to, side, keep=len(sides) == 1)]
    if not sides:
        raise InputError(f"the measure is not defined as {x} nears {plain(to)}")
    try:
        values = [_by_cases(result, x, to, side, {}, _MOST_SPLITS) for side in sides]
    except NoExpansion as obstacle:
        raise InputError(f"no limit was found as {x} nears {plain(to)}{_depends(obstacle)}") from None
    if values[0] != values[-1] and (any(v.is_infinite for v in values) or not is_zero(values[0] - values[-1])):
        above, below = map(plain, values)
        raise InputError(f"there is no one limit: from above it is {above}, and from below {below}")
    if values[0].is_infinite:
        raise InputError(f"the limit is infinite: the result {'grows' if values[0] > 0 else 'falls'} without bound")
    return neatest(values[0]), sides


def _stays_allowed(inner: Scope, x: sp.Symbol, to: sp.Expr, side: int, keep: bool) -> bool:
    """What a constraint then asks of the other symbols becomes a condition."""
    for c in (c for c in inner.constraints if x in nodes.free(c.expr)):
        for end, way in ((c.range.low, 1), (c.range.high, -1)):
            margin = way * (c.expr - end)
            value = limit(margin, x, to, side) if end.is_finite else sp.oo
            if value == 0:
                value = limit(nodes.Cases(margin, -1, 1), x, to, side)
            if value is not None and value.is_number and value < 0:
                return False
            if value is not None and not value.is_number:
                active().constrain(value, f"in the limit, the margin of {c.what}", POSITIVE)
    return True


def _by_cases(
    result: Result, x: sp.Symbol, to: sp.Expr, side: int, changes: dict[sp.Expr, sp.Expr], splits: int
) -> sp.Expr:
    """Where the limit depends on a sign, each case is taken. Those in which it is infinite are ruled out."""
    try:
        return _from_any_form(result, lambda form: limit_from(form, x, to, side), changes)
    except DependsOnSign as obstacle:
        gap = sp.numer(factored(obstacle.gap))
        lines = ((s, linear(gap, s)) for s in sorted(nodes.free(gap), key=str))
        tie = next(({s: -line[1] / line[0]} for s, line in lines if line and line[0].is_Rational), None)
        if not splits or tie is None or any(symbol.is_Dummy for symbol in nodes.free(gap)):
            raise
    values = []
    for way in (-1, 1):
        with supposing(way * gap, POSITIVE):
            values.append(_by_cases(result, x, to, side, changes, splits - 1))
    below, above = values
    equal = _by_cases(result, x, to, side, {s: nodes.replaced(v, tie) for s, v in changes.items()} | tie, splits - 1)
    if equal.has(sp.nan, sp.zoo) or (below.is_infinite and above.is_infinite and not equal.is_infinite):
        raise DependsOnSign(gap)
    if not below.is_infinite and not above.is_infinite and not equal.is_infinite:
        return nodes.Cases(gap, below, nodes.Cases(-gap, above, equal))
    way, value = (-1, below) if above.is_infinite else (1, above)
    if not value.is_infinite:
        allowed = POSITIVE if equal.is_infinite else NONNEGATIVE
        active().constrain(way * gap, f"for the limit to be finite, {plain(way * gap)}", allowed)
    return value if equal.is_infinite else nodes.Cases(-way * gap, value, equal)


def transform_of(result: Result, t: sp.Symbol, s: sp.Expr) -> sp.Expr | None:
    """The Laplace transform of what was itself found from one, or from a chain."""

    def of(expr: sp.Expr) -> sp.Expr | None:
        if t not in nodes.free(expr):
            return expr / s
        if expr.is_Add:
            terms = [of(term) for term in expr.args]
            return None if None in terms else sp.Add(*terms)
        constant, rest = expr.as_independent(t, as_Add=False)
        if constant != 1:
            return None if (inner := of(rest)) is None else constant * inner
        if isinstance(expr, Transient) and expr.parameter == t:
            expr = binders.as_inverse(expr)
        if isinstance(expr, InverseLaplace) and expr.over == (t,) and t not in nodes.free(expr.body):
            return nodes.replaced(expr.body, {expr.var: s})
        return None

    for form in (result.formula, result.stable, with_formulas(result.definition)):
        with suppress(LimitError):
            if (found := of(form)) is not None and (is_closed(found) or not is_closed(result.formula)):
                return found
    return None
