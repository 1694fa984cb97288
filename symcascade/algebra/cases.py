"""A formula that holds cases here and there, as one list of cases with a plain formula in each."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symcascade.algebra.tidy import refined
from symcascade.core.ranges import NONNEGATIVE, POSITIVE
from symcascade.core.scope import active, supposing
from symcascade.expressions import nodes
from symcascade.expressions.nodes import free

# With more tests than this, the cases are left where they stand.
_MOST_TESTS = 4


def case_by_case(expr: sp.Expr, rewrite: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """Each case is rewritten by itself. A last one that has no value, being 0/0, is ruled out by a condition.

    >>> t = sp.Symbol("t")
    >>> case_by_case(nodes.Cases(t - 1, t, 2) * nodes.Cases(t - 1, 1 / t, 3), lambda case: case)
    Cases(t - 1, 1, 6)
    """
    if not 0 < len(_tests(expr)) <= _MOST_TESTS:
        return rewrite(expr)
    found = _split(expr, rewrite)
    last = found
    while isinstance(last, nodes.Cases) and last.args[2] is not sp.nan:
        last = last.args[2]
    if isinstance(last, nodes.Cases):
        active().constrain(-last.args[0], "the time that is left to the end of the law", POSITIVE)
        found = _chosen(found, last.args[0], 1)
    return rewrite(expr) if found.has(sp.nan) else found


def _tests(expr: sp.Expr) -> list[sp.Expr]:
    gaps = (part.args[0] for part in nodes.parts(expr, nodes.Cases))
    return [gap for gap in dict.fromkeys(gaps) if not any(s.is_Dummy for s in free(gap)) and not gap.has(nodes.Cases)]


def _chosen(expr: sp.Expr, gap: sp.Expr, side: int) -> sp.Expr:
    return nodes.rewritten(expr, lambda p: p.args[side] if isinstance(p, nodes.Cases) and p.args[0] == gap else p)


def _split(expr: sp.Expr, rewrite: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    tests = _tests(expr)
    if not tests:
        return sp.nan if expr.has(sp.nan, sp.zoo) else rewrite(expr)
    gap, sides = tests[0], []
    for side, (margin, span) in enumerate(((-gap, POSITIVE), (gap, NONNEGATIVE)), 1):
        with supposing(margin, span):
            sides.append(_split(refined(_chosen(expr, gap, side)), rewrite))
    return nodes.Cases(gap, *sides)
