"""Where a claim is judged, and how that is put to the reader when it is less than the symbols' whole ranges."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp

from symcascade.algebra.conditions import conditions
from symcascade.algebra.regularity import degree_at_infinity
from symcascade.algebra.signs import sign
from symcascade.core.errors import InputError
from symcascade.core.ranges import POSITIVE, Range
from symcascade.core.scope import Scope, within_scope
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.notation.pasted.conditions import ZERO, Condition
from symcascade.numerics.evaluate import Point
from symcascade.numerics.sampling import number_at
from symcascade.printing.plain import bounds, plain
from symcascade.result import Result


def judged_scope(result: Result, strays: set[sp.Symbol]) -> Scope:
    """With the negative arguments that the measure takes, and without the values at which a heavy tail diverges.

    A stray is a declared symbol that the model lacks. It may take any value, and the claim must not depend on it.
    """
    scope = Scope.of(result.scope, Scope(symbols=strays))
    for symbol, usual in scope.usual.items():
        admitted = scope.admitted(symbol)
        if admitted.low < 0 <= usual.low:
            scope.usual[symbol] = replace(usual, low=admitted.low, low_open=admitted.low_open or admitted.low == -sp.oo)
    with within_scope(scope):
        for whole in _needed_integrals(result.formula):
            degree = degree_at_infinity(whole.body, whole.var) if whole.over[1] == sp.oo else None
            if degree is not None and sign(-degree - 1) is None:
                scope.constrain(-degree - 1, "for the integral to converge, the exponent", POSITIVE)
    return scope


def span_of(condition: Condition) -> tuple[sp.Symbol, Range] | None:
    """The range that a condition gives to a single symbol, if that is what it does.

    >>> symbol, span = span_of(Condition(1 - 2 * sp.Symbol("p"), POSITIVE, "2p < 1"))
    >>> print(symbol, span)
    p in (-oo, 1/2)
    """
    expr, span = condition.expr, condition.span
    if expr.is_Symbol:
        return expr, span
    if len(nodes.free(expr)) != 1 or span.integer:
        return None
    (symbol,) = nodes.free(expr)
    line = linear(expr, symbol)
    if not line or not all(c.is_Rational for c in line) or line[0] == 0:
        return None
    ends = [((span.low - line[1]) / line[0], span.low_open), ((span.high - line[1]) / line[0], span.high_open)]
    (low, low_open), (high, high_open) = ends if line[0] > 0 else reversed(ends)
    return symbol, Range(low, high, low_open, high_open)


def narrow(scope: Scope, fixed: Point, conditions: Iterable[Condition]) -> tuple[Point, tuple[str, ...]]:
    """Confine a scope to a claim's own ranges. This gives the values that are then fixed, and the ranges in words."""
    fixed, stated = dict(fixed), dict[sp.Symbol, str]()
    for condition in conditions:
        if not nodes.free(condition.expr) <= scope.symbols:
            continue
        if nodes.free(condition.expr) <= fixed.keys():
            if number_at(condition.expr, fixed) not in condition.span:
                raise InputError(f"the condition {condition.text} fails at the values given")
            continue
        if single := span_of(condition):
            symbol, span = single[0], scope.range(single[0]) & single[1]
            if span.empty:
                raise InputError(f"the condition {condition.text} cannot hold, since {symbol} is {scope.range(symbol)}")
            if span.low == span.high:
                fixed[symbol] = span.low
            if replace(span, low_open=True, high_open=True) != replace(
                scope.range(symbol), low_open=True, high_open=True
            ):
                stated[symbol] = in_words(symbol, span) if span.low != span.high else f"{symbol} = {span.low}"
            scope.declared[symbol] = span
            scope.signs.clear()
        elif condition.span == ZERO:
            _tie(scope, condition)
        else:
            scope.constrain(condition.expr, condition.text, condition.span)
    return fixed, tuple(stated.values())


def _tie(scope: Scope, condition: Condition) -> None:
    """An equation such as p + q = 1 fixes one symbol by the others."""
    tied = {symbol for value in scope.relations.values() for symbol in nodes.free(value)}
    expr = nodes.replaced(condition.expr, scope.relations)
    for symbol in reversed(scope.ordered):
        line = linear(expr, symbol) if symbol in nodes.free(expr) - tied else None
        if line and line[0] != 0:
            scope.relations[symbol] = -line[1] / line[0]
            return
    raise InputError(f"the condition {condition.text} cannot be solved for a symbol")


def _needed_integrals(expr: sp.Expr) -> Iterator[nodes.Integral]:
    """Those that the value needs at every point."""
    if isinstance(expr, nodes.Integral):
        yield expr
    elif expr.is_Add or expr.is_Mul or expr.is_Pow:
        for arg in expr.args:
            yield from _needed_integrals(arg)


def limits_of(scope: Scope, fixed: Point) -> tuple[str, ...]:
    """What the model asks of the symbols that are not fixed, beyond their ranges."""
    ranges = Scope.of(scope)
    ranges.allowed |= scope.usual  # an edge case, such as a rate of 0, is no part of a range
    with within_scope(ranges):
        found = conditions(sp.S.One)
    texts = [
        in_words(condition.expr, condition.span)
        if condition.span is not None
        else f"{condition.expr} = {plain(condition.value)}"
        for condition in found
        if nodes.free(condition.expr) - fixed.keys()
    ]
    texts += [need.words for need in scope.requirements if nodes.free(need.expr) - fixed.keys()]
    return tuple(dict.fromkeys(texts))


def in_words(expr: sp.Expr, span: Range) -> str:
    """Solved for the symbol, where that is plain.

    >>> in_words(2 * sp.Symbol("a") - 1, POSITIVE)
    'a > 1/2'
    """
    expr, span = span_of(Condition(expr, span, "")) or (expr, span)
    if span.low.is_infinite and span.high.is_infinite:
        return f"{plain(expr)} is {span}"
    return bounds(plain(expr), span) + (" and whole" if span.integer else "")
