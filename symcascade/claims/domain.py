"""Where a claim is judged, and how that is put to the reader when it is less than the symbols' whole ranges."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from symcascade.algebra.conditions import conditions
from symcascade.algebra.regularity import degree_at_infinity
from symcascade.algebra.signs import sign
from symcascade.core.ranges import POSITIVE, Range
from symcascade.core.scope import Scope, within_scope
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.numerics.evaluate import Point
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
        _in_words(condition.expr, condition.span)
        if condition.span is not None
        else f"{condition.expr} = {plain(condition.value)}"
        for condition in found
        if nodes.free(condition.expr) - fixed.keys()
    ]
    texts += [need.words for need in scope.requirements if nodes.free(need.expr) - fixed.keys()]
    return tuple(dict.fromkeys(texts))


def _in_words(expr: sp.Expr, span: Range) -> str:
    """Solved for the symbol, where that is plain.

    >>> _in_words(2 * sp.Symbol("a") - 1, POSITIVE)
    'a > 1/2'
    """
    symbol, *others = nodes.free(expr)
    line = None if others or span.integer else linear(expr, symbol)
    if line and all(c.is_Rational for c in line) and line[0] != 0:
        ends = [((span.low - line[1]) / line[0], span.low_open), ((span.high - line[1]) / line[0], span.high_open)]
        (low, low_open), (high, high_open) = ends if line[0] > 0 else reversed(ends)
        expr, span = symbol, Range(low, high, low_open, high_open)
    return bounds(plain(expr), span) + (" and whole" if span.integer else "")
