"""An expression as a fast function of one variable, for quadrature and root finding."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import Lemma
from symcascade.numerics import numbers
from symcascade.numerics.frames import Frame
from symcascade.numerics.lemmas import FORMULA_FAILS
from symcascade.numerics.numbers import EXACT, FUNCTIONS, Number
from symcascade.numerics.sums import domain

Function = Callable[[Number], Number]
_UNROLLED = (nodes.Sum, nodes.Product, nodes.RootSum, nodes.AnyOf, nodes.SubsetSum, nodes.SumOver, nodes.ProductOver)


def as_function(expr: sp.Expr, x: sp.Symbol, frame: Frame) -> Function:
    """What does not depend on x is computed once. Nothing here notes cancellation: see `examine`."""
    builder = _Builder(x, Counter(arg for part in nodes.parts(expr) for arg in part.args))
    function = builder.build(expr, frame, {})

    def charged(value: Number) -> Number:
        frame.run.spend(builder.cost)
        return function(value)

    return charged


def examine(expr: sp.Expr, x: sp.Symbol, frame: Frame, points: list[Number]) -> None:
    """Evaluate with full care at a few points, which notes the bits that cancel and tests the lemmas."""
    for point in points:
        frame.bind(x, point, inside=True)(expr)


class _Builder:
    def __init__(self, x: sp.Symbol, uses: Counter[Any]) -> None:
        self.x, self.uses, self.cost = x, uses, 25

    def build(self, expr: sp.Expr, frame: Frame, built: dict[Any, Function]) -> Function:
        if expr not in built:
            function = self._fresh(expr, frame, built)
            built[expr] = _remembering(function) if self.uses[expr] > 1 and expr.args else function
        return built[expr]

    def _fresh(self, expr: sp.Expr, frame: Frame, built: dict[Any, Function]) -> Function:
        mp, kind = frame.mp, type(expr)
        if expr == self.x:
            return lambda x: x
        if self.x not in free(expr):
            constant = frame.float(expr)
            return lambda x: constant

        def inner(part: sp.Expr) -> Function:
            return self.build(part, frame, built)

        self.cost += len(expr.args)
        if kind is sp.Add or kind is sp.Mul:
            fixed = [frame(arg) for arg in expr.args if self.x not in free(arg)]
            varying = [inner(arg) for arg in expr.args if self.x in free(arg)]
            start = (frame.total if kind is sp.Add else frame.product)(fixed)
            return _folded(kind is sp.Add, numbers.inexact(mp, start), varying)
        if kind is sp.Pow:
            base, n = inner(expr.base), None if self.x in free(expr.exp) else frame(expr.exp)
            if isinstance(n, EXACT) and n.denominator == 1:
                whole = int(n)
                return lambda x: base(x) ** whole
            self.cost += 10
            exponent = inner(expr.exp)
            return lambda x: numbers.power(mp, base(x), exponent(x))
        if kind in FUNCTIONS:
            (function, cost), args = FUNCTIONS[kind], [inner(arg) for arg in expr.args]
            self.cost += cost
            return lambda x: function(mp, *[arg(x) for arg in args])
        if kind is Lemma:
            try:
                return inner(expr.formula)
            except FORMULA_FAILS:
                return inner(expr.definition)
        if kind is nodes.Cases:
            gap = inner(expr.args[0])
            return lambda x: inner(expr.args[1 if gap(x).real < 0 else 2])(x)
        if kind in _UNROLLED and sp.oo not in expr.over and not any(self.x in free(end) for end in expr.over):
            return self._unrolled(expr, frame)
        return lambda x: _unexamined(expr, frame.bind(self.x, x, inside=True))

    def _unrolled(self, node: Any, frame: Frame) -> Function:
        mp, frames = frame.mp, [frame.bind(node.var, value) for value in domain(node, frame)]
        if isinstance(node, nodes.AnyOf):
            events = [[self.build(chance, child, {}) for chance in node.body] for child in frames]

            def any_of(x: Number) -> Number:
                total, none = mp.zero, mp.one
                for occurs, fails in events:
                    total, none = total + none * occurs(x), none * fails(x)
                return total

            return any_of
        adds = not isinstance(node, nodes.Product | nodes.ProductOver)
        total = _folded(adds, mp.zero if adds else mp.one, [self.build(node.body, child, {}) for child in frames])
        return (lambda x: total(x).real) if isinstance(node, nodes.RootSum) and not frame.complex else total


def _unexamined(expr: sp.Expr, frame: Frame) -> Number:
    frame.ordinary = True
    return frame.float(expr)


def _folded(adds: bool, start: Number, functions: list[Function]) -> Function:
    def total(x: Number) -> Number:
        value = start
        for function in functions:
            value += function(x)
        return value

    def product(x: Number) -> Number:
        value = start
        for function in functions:
            value *= function(x)
            if not value:
                break
        return value

    return total if adds else product


def _remembering(function: Function) -> Function:
    last: list[Any] = [None, None]

    def remembered(x: Number) -> Number:
        if x is not last[0]:
            last[:] = x, function(x)
        return last[1]

    return remembered
