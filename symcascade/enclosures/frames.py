"""One pass of ball arithmetic over an expression, at Arb's present precision."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq

from symcascade.core.limits import Budget
from symcascade.enclosures.balls import EXACT_BITS, Ball, NoProof, is_exact, power
from symcascade.expressions.nodes import free

# How each kind of node is enclosed. The modules beside this one enrol their kinds.
RULES: dict[type, Callable[[Any, Frame], Ball]] = {}


def rule(*kinds: type) -> Callable[[Any], Any]:
    def enrol(function: Any) -> Any:
        RULES.update(dict.fromkeys(kinds, function))
        return function

    return enrol


@dataclass
class Pass:
    goal: int  # the bits wanted of each integral, series or root
    budget: Budget
    iterative: bool = False  # one of those was needed

    def spend(self, units: float) -> None:
        self.budget.spend(units * (1 + (ctx.prec / 1500) ** 1.6))

    @property
    def tolerance(self) -> arb:
        return arb(2) ** -self.goal


class Frame:
    """The values of the symbols, and of the subexpressions found so far. A child frame binds one more variable.

    In an `analytic` frame, whatever is not analytic in the variable of integration must come out as not finite.
    """

    def __init__(self, run: Pass, values: dict[Any, Ball], parent: Frame | None = None, var: Any = None) -> None:
        self.run, self.values, self.parent, self.var = run, values, parent, var
        self.analytic: bool = parent is not None and parent.analytic

    def bind(self, var: sp.Symbol, value: Any, analytic: bool = False) -> Frame:
        child = Frame(self.run, {var: fmpq(value) if isinstance(value, int) else value}, self, var)
        child.analytic |= analytic
        return child

    def __call__(self, expr: sp.Expr) -> Ball:
        value = self.values.get(expr)
        if value is None:
            if self.parent is not None and self.var not in free(expr):
                return self.parent(expr)
            value = self.values[expr] = self._compute(expr)
        return value

    def _compute(self, expr: sp.Expr) -> Ball:
        kind = type(expr)
        self.run.spend(8 + 2 * len(expr.args))
        if expr.is_Rational:
            return fmpq(expr.p, expr.q)
        if kind is sp.Add:
            return total(map(self, expr.args))
        if kind is sp.Mul:
            return product(map(self, expr.args))
        if kind is sp.Pow:
            return power(self(expr.base), self(expr.exp), self.analytic)
        if kind in RULES:
            return RULES[kind](expr, self)
        if isinstance(expr, sp.Function):
            return RULES[sp.Function](expr, self)
        if expr in _CONSTANTS:
            return acb(_CONSTANTS[expr]())
        raise NoProof(f"ball arithmetic has no method for {expr if expr.is_Atom else kind.__name__}")


_CONSTANTS = {sp.pi: arb.pi, sp.E: arb.const_e, sp.EulerGamma: arb.const_euler, sp.I: lambda: acb(0, 1)}


def total(terms: Iterable[Ball]) -> Ball:
    exact, rounded = fmpq(0), None
    for term in terms:
        if is_exact(term) and exact.height_bits() < EXACT_BITS:
            exact += term
        else:
            rounded = acb(term) if rounded is None else rounded + term
    return exact if rounded is None else rounded + exact


def product(factors: Iterable[Ball]) -> Ball:
    exact, rounded = fmpq(1), None
    for factor in factors:
        if is_exact(factor) and exact.height_bits() < EXACT_BITS:
            exact *= factor
        else:
            rounded = acb(factor) if rounded is None else rounded * factor
    return exact if rounded is None or (exact == 0 and rounded.is_finite()) else rounded * exact
