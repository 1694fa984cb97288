"""A closed formula at many points at once: one walk over the expression, with a column of real balls at each node."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from symcascade.core.limits import Budget
from symcascade.enclosures.balls import NoProof, is_exact, real
from symcascade.enclosures.frames import Frame, Pass
from symcascade.expressions import nodes
from symcascade.expressions.special import RECORDS, Special
from symcascade.expressions.special.balls import is_real

# An array of balls, or one ball for all the rows. A row that has no real value, or none that is sure, holds NaN.
Column = Any
_NAN = arb.nan()
# The work of a function that has no real method below, beside that of one product.
_CALL_WORK = 8
_ON_THE_LINE: dict[Any, Callable[..., arb]] = {
    sp.exp: arb.exp,
    sp.log: arb.log,
    sp.Abs: abs,
    sp.floor: arb.floor,
    sp.ceiling: arb.ceil,
    sp.Max: lambda *balls: reduce(arb.max, balls),
    sp.Min: lambda *balls: reduce(arb.min, balls),
    nodes.Cases: lambda gap, below, otherwise: below if gap < 0 else otherwise if gap >= 0 else _NAN,
}


def work(expr: sp.Expr) -> float:
    """The work of one row, in products. It is infinite if some node has no rule here."""
    total = 0.0
    for part in (part for part in nodes.parts(expr) if part.args and nodes.free(part)):
        record = RECORDS.get(type(part))
        if part.is_Add or part.is_Mul or part.is_Pow or type(part) in _ON_THE_LINE:
            total += len(part.args) - 1 + 2 * (not part.is_Add and not part.is_Mul)
        elif record is not None and record.ball is not None:
            total += _CALL_WORK + record.cost
        else:
            total += work(part.restated()) if isinstance(part, Special) else float("inf")
    return total


class Columns:
    """The values of the symbols, and of the subexpressions found so far, at Arb's present precision."""

    def __init__(self, values: Mapping[sp.Symbol, Column], goal: int) -> None:
        self.values: dict[sp.Basic, Column] = dict(values)
        self.constants = Frame(Pass(goal, Budget(float("inf"))), {})

    def __call__(self, expr: sp.Expr) -> Column:
        if expr not in self.values:
            self.values[expr] = self._compute(expr)
        return self.values[expr]

    def _compute(self, expr: sp.Expr) -> Column:
        if not nodes.free(expr):
            return _if_real(self.constants(expr))
        if expr.is_Add or expr.is_Mul:
            columns = sorted(map(self, expr.args), key=np.ndim)
            return reduce(operator.add if expr.is_Add else operator.mul, map(_as_array, columns))
        if expr.is_Pow and expr.exp.is_Integer:
            return _each(lambda base, n=int(expr.exp): base**n if n > 0 else 1 / base**-n, self(expr.base))
        if expr.is_Pow:
            return _each(_power, *map(self, expr.args))
        if type(expr) in _ON_THE_LINE:
            return _each(_ON_THE_LINE[type(expr)], *map(self, expr.args))
        record = RECORDS.get(type(expr))
        if record is not None and (ball := record.ball) is not None:
            return _each(lambda *args: _if_real(ball(False, *map(acb, args))), *map(self, expr.args))
        if isinstance(expr, Special):
            return self(expr.restated())
        raise NoProof(f"ball arithmetic has no method for a column of {type(expr).__name__}")


def _as_array(column: Column) -> np.ndarray:
    return np.asarray(column, dtype=object)


def _each(function: Callable[..., arb], *columns: Column) -> Column:
    return np.frompyfunc(function, len(columns), 1)(*map(_as_array, columns))


def _power(base: arb, exponent: arb) -> arb:
    if base.is_zero():
        return base if exponent > 0 else _NAN
    return base**exponent if base > 0 or exponent.is_integer() else _NAN


def _if_real(value: Any) -> arb:
    return real(value) if is_exact(value) or is_real(acb(value)) else _NAN
