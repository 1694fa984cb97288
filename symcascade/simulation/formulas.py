"""A model's own formula, such as a density, over an array of doubles."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.special import Log1p, OneMinusExp, Special
from symcascade.simulation.functions import by_scipy
from symcascade.simulation.run import Floats, Run

_OPERATIONS: dict[Any, Any] = {
    sp.Add: lambda *terms: reduce(np.add, terms),
    sp.Mul: lambda *factors: reduce(np.multiply, factors),
    sp.Min: lambda *values: reduce(np.minimum, values),
    sp.Max: lambda *values: reduce(np.maximum, values),
    sp.Pow: np.power,
    sp.exp: np.exp,
    sp.log: np.log,
    sp.Abs: np.abs,
    OneMinusExp: lambda x: -np.expm1(-x),
    Log1p: np.log1p,
    nodes.Cases: lambda gap, below, otherwise: np.where(gap < 0, below, otherwise),
}
# The work of one value that is not found in doubles, in random numbers.
_ONE_BY_ONE = 3_000
# So many of SciPy's values must be right to this share.
_CHECKED, _AGREEMENT = 7, 1e-6


def values(run: Run, expr: sp.Expr, x: sp.Symbol, points: Floats) -> Floats:
    """NaN where the formula has no value."""
    if expr == x:
        return points
    if x not in nodes.free(expr):
        return np.full(points.size, run.number(expr))
    if type(expr) in _OPERATIONS:
        return _OPERATIONS[type(expr)](*(values(run, arg, x, points) for arg in expr.args))
    if isinstance(expr, Special | sp.uppergamma) and type(expr) in by_scipy():
        found = by_scipy()[type(expr)](*(values(run, arg, x, points) for arg in expr.args))
        if _passes_a_check(run, expr, x, points, found):
            return found
    return _one_by_one(run, expr, x, points)


def _one_by_one(run: Run, expr: sp.Expr, x: sp.Symbol, points: Floats) -> Floats:
    run.spend(_ONE_BY_ONE * points.size)
    return np.array([run.parameters.number_with(expr, x, float(point)) for point in points])


def _passes_a_check(run: Run, expr: sp.Expr, x: sp.Symbol, points: Floats, found: Floats) -> bool:
    """SciPy is wrong for some parameters, so a few of its values, from the least point to the greatest, are checked."""
    if points.size <= _CHECKED:
        return False
    chosen = np.argsort(points)[np.linspace(0, points.size - 1, _CHECKED).astype(int)]
    true = _one_by_one(run, expr, x, points[chosen])
    return bool(np.all(np.isclose(found[chosen], true, rtol=_AGREEMENT, atol=1e-250) | ~np.isfinite(true)))
