"""The range of a law's variable, as the paper states it or as it may be meant."""

from __future__ import annotations

import sympy as sp

from symcascade.claims.domain import span_of
from symcascade.core.ranges import NONNEGATIVE, POSITIVE, REAL
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.notation.pasted import Condition
from symcascade.notation.pasted.reader import UNDEFINED

# So many of a law's parameters are tried as ends of its range, and so many ranges in all.
_PARAMETERS, _RANGES = 4, 14
_CASES = 50


def stated_support(x: sp.Symbol, conditions: tuple[Condition, ...]) -> tuple[sp.Expr | None, sp.Expr | None]:
    """The ends that the ranges give to the variable."""
    low = high = None
    for condition in conditions:
        if (single := span_of(condition)) and single[0] == x:
            span = single[1]
            low = span.low if low is None and (span.low.is_finite or span == REAL) else low
            high = span.high if high is None and span.high.is_finite else high
        elif condition.span in (POSITIVE, NONNEGATIVE) and (line := linear(condition.expr, x)) and line[0] in (1, -1):
            low, high = (-line[1], high) if line[0] == 1 else (low, line[1])
    return low, high


def supports(form: sp.Expr, x: sp.Symbol, conditions: tuple[Condition, ...]) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    """The ranges on which a law may live, the likeliest first."""
    low, high = stated_support(x, conditions)
    parameters = sorted(nodes.free(form) - {x}, key=str)[:_PARAMETERS]
    lows = [sp.S.Zero, -sp.oo, sp.S.One, *parameters] if low is None else [low]
    highs = [sp.oo, sp.S.One, *parameters] if high is None else [high]
    if low is not None and high is None and not low.is_infinite:
        highs = highs[:1]
    pairs = [(a, b) for a in lows for b in highs if a != b]
    return tuple(sorted(pairs, key=lambda pair: (pair[0] != lows[0]) + (pair[1] != highs[0])))[:_RANGES]


def main_case(form: sp.Expr) -> tuple[sp.Expr, list[Condition]]:
    """A function that is 0 or 1 outside one case is that case's formula, within that case's ranges.

    >>> x = sp.Symbol("x")
    >>> formula, ranges = main_case(nodes.Cases(x - 1, 0, x**-2))
    >>> formula, stated_support(x, tuple(ranges))
    (x**(-2), (1, None))
    """
    found: dict[sp.Expr, list[Condition]] = {}
    waiting: list[tuple[sp.Expr, list[Condition]]] = [(form, [])]
    while waiting and len(waiting) < _CASES:
        part, path = waiting.pop()
        if isinstance(part, nodes.Cases):
            gap, below, otherwise = part.args
            waiting.append((otherwise, [*path, Condition(gap, NONNEGATIVE, "its case")]))
            waiting.append((below, [*path, Condition(-gap, POSITIVE, "its case")]))
        elif part not in (0, 1, UNDEFINED):
            found.setdefault(part, path)
    return next(iter(found.items())) if len(found) == 1 and not waiting else (form, [])
