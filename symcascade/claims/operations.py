"""Carrying out the derivatives and limits that a claim leaves undone."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.algebra.derivatives import derivative
from symcascade.algebra.integration import with_integrals_done
from symcascade.algebra.limits import limit
from symcascade.algebra.signs import nonnegative
from symcascade.core.errors import EvaluationError
from symcascade.expressions import nodes
from symcascade.notation.pasted.pending import Limit, Slope
from symcascade.notation.pasted.reader import UNDEFINED


def carried_out(expr: sp.Expr) -> sp.Expr:
    """In the active scope.

    >>> a, x = sp.Symbol("a"), sp.Dummy("x")
    >>> carried_out(Slope(x**3, x, a, 2) + Limit(sp.exp(-a * x), x, sp.oo, -1))
    6*a
    """

    def rule(part: Any) -> Any:
        if isinstance(part, Slope):
            at, order = part.over
            return nodes.replaced(derivative(part.body, part.var, int(order)), {part.var: at})
        if isinstance(part, nodes.Integral | nodes.Sum) and part.has(UNDEFINED) and all(map(nonnegative, part.over)):
            # A function of a time has no value before 0, which this range does not reach.
            early = [case for case in nodes.parts(part.body, nodes.Cases) if case.args[:2] == (part.var, UNDEFINED)]
            return nodes.replaced(part, {case: case.args[2] for case in early})
        return _limit(part) if isinstance(part, Limit) else part

    return nodes.rewritten(expr, rule) if nodes.parts(expr, (Slope, Limit, nodes.Cases)) else expr


def _limit(node: Limit) -> sp.Expr:
    to, side = node.over
    found = limit(with_integrals_done(node.body), node.var, to, int(side))
    if found is None and not to.is_infinite and not nodes.parts(node.body, (nodes.Cases, sp.floor, sp.ceiling)):
        found = nodes.replaced(node.body, {node.var: to})
        if any(nodes.replaced(power.base, {node.var: to}) == 0 for power in nodes.parts(node.body, sp.Pow)):
            found = None
    if found is None or found.has(sp.nan, sp.zoo):
        raise EvaluationError("a limit in it could not be found")
    return found


def without_dead_cases(expr: sp.Expr, facts: tuple[tuple[sp.Expr, bool], ...] = ()) -> sp.Expr:
    """For the echo of a claim. A case that no row covers is left out if it cannot arise, and is named if it can.

    Each fact is a gap, and whether that is negative.

    >>> x = sp.Symbol("x")
    >>> without_dead_cases(nodes.Cases(x - 1, x, nodes.Cases(x - 1, UNDEFINED, 1))).args
    (x - 1, x, 1)
    """
    if expr == UNDEFINED:
        return sp.Symbol("undefined")
    if not expr.has(UNDEFINED):
        return expr
    if not isinstance(expr, nodes.Cases):
        return expr.func(*(without_dead_cases(arg, facts) for arg in expr.args))
    gap, below, otherwise = expr.args
    if any(is_negative and nonnegative(known - gap) for known, is_negative in facts):
        return without_dead_cases(below, facts)
    floors = [sp.S.Zero, *(-known if is_negative else known for known, is_negative in facts)]
    if any(nonnegative(gap - floor) for floor in floors):
        return without_dead_cases(otherwise, facts)
    branches = (without_dead_cases(side, (*facts, (gap, side is below))) for side in (below, otherwise))
    return nodes.Cases(gap, *branches)
