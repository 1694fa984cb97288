"""A model's own formula, such as a density, over an array of doubles."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from symcascade.expressions import nodes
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
    nodes.Cases: lambda gap, below, otherwise: np.where(gap < 0, below, otherwise),
}
# The work of one value that is not found in doubles, in random numbers.
_ONE_BY_ONE = 3_000


def values(run: Run, expr: sp.Expr, x: sp.Symbol, points: Floats) -> Floats:
    """NaN where the formula has no value."""
    if expr == x:
        return points
    if x not in nodes.free(expr):
        return np.full(points.size, run.number(expr))
    if type(expr) in _OPERATIONS:
        return _OPERATIONS[type(expr)](*(values(run, arg, x, points) for arg in expr.args))
    run.spend(_ONE_BY_ONE * points.size)
    return np.array([run.parameters.number_with(expr, x, float(point)) for point in points])
