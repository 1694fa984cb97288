"""An expression as a quick function of one ball, for quadrature and for the search for roots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import acb

from symcascade.enclosures.balls import Ball, is_exact, power
from symcascade.enclosures.frames import Frame, product, total
from symcascade.enclosures.sums import domain
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.expressions.special import RECORDS
from symcascade.expressions.special.balls import exp, is_wide

# Of a ball, and of whether the result must show that it is analytic there.
Function = Callable[[acb, bool], Ball]
# A power beyond this is steep.
_STEEP = 50
_UNROLLED = (nodes.Sum, nodes.Product, nodes.RootSum)


def as_function(expr: sp.Expr, x: sp.Symbol, frame: Frame) -> Function:
    """What does not depend on x is enclosed once."""
    builder = _Builder(x, Counter(arg for part in nodes.parts(expr) for arg in part.args))
    function = builder.build(expr, frame, {})

    def charged(z: acb, analytic: bool) -> acb:
        frame.run.spend(builder.cost)
        return acb(function(z, analytic))

    return charged


class _Builder:
    def __init__(self, x: sp.Symbol, uses: Counter[Any]) -> None:
        self.x, self.uses, self.cost = x, uses, 5

    def build(self, expr: sp.Expr, frame: Frame, built: dict[Any, Function]) -> Function:
        if expr not in built:
            function = self._fresh(expr, frame, built)
            built[expr] = _remembering(function) if self.uses[expr] > 1 and expr.args else function
        return built[expr]

    def _fresh(self, expr: sp.Expr, frame: Frame, built: dict[Any, Function]) -> Function:
        x, kind = self.x, type(expr)
        if expr == x:
            return lambda z, analytic: z
        if x not in free(expr):
            constant = acb(frame(expr))
            return lambda z, analytic: constant
        self.cost += len(expr.args)
        if kind is sp.Add or kind is sp.Mul:
            fixed = (total if kind is sp.Add else product)(frame(arg) for arg in expr.args if x not in free(arg))
            varying = [self.build(arg, frame, built) for arg in expr.args if x in free(arg)]
            folded = _folded(kind is sp.Add, acb(fixed), varying)
            return folded if kind is sp.Add else self._peaked(expr, frame, built, folded)
        if kind is sp.Pow:
            self.cost += 5
            base = self.build(expr.base, frame, built)
            if x not in free(expr.exp) and is_exact(fixed := frame(expr.exp)):
                return lambda z, analytic: power(base(z, analytic), fixed, analytic)
            exponent = self.build(expr.exp, frame, built)
            return lambda z, analytic: power(base(z, analytic), exponent(z, analytic), analytic)
        if kind in RECORDS and (function := RECORDS[kind].ball) is not None:
            self.cost += RECORDS[kind].cost
            args = [self.build(arg, frame, built) for arg in expr.args]
            return lambda z, analytic: function(analytic, *[acb(arg(z, analytic)) for arg in args])
        if kind in _UNROLLED and sp.oo not in expr.over and not any(x in free(end) for end in expr.over):
            values = domain(expr, frame)
            if values is not None:
                adds = kind is not nodes.Product
                terms = [self.build(expr.body, frame.bind(expr.var, value), {}) for value in values]
                return _folded(adds, acb(0 if adds else 1), terms)
        return lambda z, analytic: frame.bind(x, z, analytic)(expr)

    def _peaked(self, expr: sp.Mul, frame: Frame, built: dict[Any, Function], plainly: Function) -> Function:
        """In a narrow gamma or beta density, steep factors offset each other, and their balls do not.

        On a wide ball they are taken together: their value in the middle, and a bound on their logarithm's slope.
        """
        x, steep, powers, rate = self.x, [], [], acb(0)
        for factor in expr.args:
            is_power = factor.is_Pow and x not in free(factor.exp) and abs(acb(frame(factor.exp))) > _STEEP
            line = linear(factor.args[0], x) if x in free(factor) and (is_power or isinstance(factor, sp.exp)) else None
            if line is None:
                continue
            steep.append(factor)
            slope = acb(frame(line[0]))
            if is_power:
                powers.append((slope * frame(factor.exp), self.build(factor.base, frame, built)))
            else:
                rate += slope
        if not powers or len(steep) < 2:
            return plainly
        peak = _folded(False, acb(1), [self.build(factor, frame, built) for factor in steep])
        rest = _folded(False, acb(1), [self.build(arg, frame, built) for arg in expr.args if arg not in steep])

        def centred(z: acb, analytic: bool) -> acb:
            bases = [acb(base(z, analytic)) for _, base in powers] if is_wide(z) else []
            if not bases or not all(base.real > 0 for base in bases):
                return plainly(z, analytic)
            middle = acb(z.real.mid()) if z.imag.contains(0) else z.mid()
            slope = sum((weight / base for (weight, _), base in zip(powers, bases, strict=True)), rate)
            return peak(middle, analytic) * exp(analytic, slope * (z - middle)) * rest(z, analytic)

        return centred


def _folded(adds: bool, start: acb, functions: list[Function]) -> Function:
    def added(z: acb, analytic: bool) -> acb:
        value = start
        for function in functions:
            value = value + function(z, analytic)
        return value

    def multiplied(z: acb, analytic: bool) -> acb:
        value = start
        for function in functions:
            value = value * function(z, analytic)
        return value

    return added if adds else multiplied


def _remembering(function: Function) -> Function:
    last: list[Any] = [None, None, None]

    def remembered(z: acb, analytic: bool) -> Ball:
        if z is not last[0] or analytic != last[1]:
            last[:] = z, analytic, function(z, analytic)
        return last[2]

    return remembered
