"""Evaluating the coefficient of a power, in a polynomial or a generating function."""

from __future__ import annotations

from bisect import bisect_left

import sympy as sp
from gmpy2 import mpq

from symcascade.expressions import nodes
from symcascade.expressions.nodes import free
from symcascade.numerics import floats
from symcascade.numerics.closures import Meter
from symcascade.numerics.expansion import Expansion
from symcascade.numerics.frames import Frame, Measured, Pass, rule
from symcascade.numerics.numbers import EXACT, Number, Undefined
from symcascade.numerics.power_series import NAUGHT, UNIT, Series

# Where terms of both signs are added, a second expansion with these further bits shows what has cancelled.
_CHECKING_BITS = 32
# Rounded exponents that agree to all but these bits of the precision are the same.
_EXPONENT_BITS = 16
_MOST_TABLES = 500


class _InPowers(Expansion):
    def variable(self) -> Series:
        return Series({UNIT: UNIT})

    def other(self, expr: sp.Expr, frame: Frame) -> Series:
        raise Undefined("a coefficient is taken of something that is not a power series")

    def test_point(self) -> Number:
        return mpq(5, 8)

    def bound_on_the_rest(self, sizes: list[int]) -> int:
        """No later term has a coefficient above its weight, and even the least coefficient is to keep its digits."""
        return min(sizes, default=-floats.precision())


class _Table:
    """The coefficients of one expression. They are asked for one after another, so it grows by doubling."""

    def __init__(self, node: nodes.Coefficient, run: Pass, values: dict[sp.Symbol, Number], goal: int) -> None:
        self.node, self.run, self.goals = node, run, (goal, goal + _CHECKING_BITS)
        self.frames = [Frame(run, dict(values)) for _ in self.goals]
        self.expansion = _InPowers(node.var, Meter(run))
        self.limit, self.found = NAUGHT, [Series({}, NAUGHT)]
        self.exponents: list[Number] = []

    def at(self, power: sp.Expr, frame: Frame) -> Measured:
        p = self.expansion.exponent(power, frame)
        near = max(p, UNIT) / 2 ** (self.run.precision - _EXPONENT_BITS)
        if p + near >= self.found[0].order:
            self._extend(max(p + near, 2 * self.limit))
        keys = [p]
        if self.expansion.irrational:
            keys = self.exponents[bisect_left(self.exponents, p - near) : bisect_left(self.exponents, p + near)]
        with floats.context(self.run.precision + _CHECKING_BITS):
            values = [sum((series.terms.get(key, NAUGHT) for key in keys), NAUGHT) for series in self.found]
            value, gap = values[-1], values[-1] - values[0]
            if len(values) == 1 or (isinstance(value, EXACT) and value):
                return value, None
            if value == 0:  # which may be all that is left of terms as large as the largest coefficient
                beside = [floats.size(c) for c in self.found[-1].terms.values()]
                return value, max(beside, default=0) if self.expansion.arithmetic.vanished else None
            return value, floats.size(gap) + max(
                self.goals[0], self.run.precision - _CHECKING_BITS
            ) if gap != 0 else None

    def _extend(self, limit: Number) -> None:
        self.limit, self.found = limit, []
        for goal, frame in zip(self.goals, self.frames, strict=True):
            with self.run.refined(goal), floats.context(self.run.mp.prec):
                self.found.append(self.expansion.up_to(limit, self.node.body, frame))
            if not self.expansion.arithmetic.cancels:
                break
        self.exponents = sorted(self.found[-1].terms)


@rule(nodes.Coefficient)
def _coefficient(node: nodes.Coefficient, frame: Frame) -> Number:
    run, values = frame.run, frame.bindings(free(node.body) - {node.var})
    tables = run.shared.setdefault((node.body, node.var, frame.goal), {})
    key = frozenset(values.items())
    if key not in tables:
        if len(tables) >= _MOST_TABLES:
            tables.clear()
        tables[key] = _Table(node, run, values, frame.goal)
    with floats.context(frame.mp.prec):
        value, blur = tables[key].at(node.over[0], frame)
    frame.blur(blur)
    return floats.to_mp(frame.mp, value)
