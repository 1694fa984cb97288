"""Comparing expressions while a definition is built, so that cases which cannot arise are left out."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import sympy as sp

from symcascade.core.scope import active
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.signs import AT_LEAST_ZERO, Sign, is_integer, structural_sign
from symcascade.expressions.special import Delta

# An expression, or a function that builds it, for a branch that is costly or undefined where it is not taken.
Branch: TypeAlias = sp.Expr | int | Callable[[], sp.Expr]
# A larger expression, in nodes, is not searched for a variable whose range could give its sign.
_LARGEST_GAP = 60


@dataclass
class Variables:
    """The bound variables, in the order of their making, each with the values that it lies above and below.

    `formal` ones are the arguments of transforms and generating functions, which take complex values or none.
    """

    ranges: dict[sp.Dummy, tuple[list[sp.Expr], list[sp.Expr]]] = field(default_factory=dict)
    formal: set[sp.Dummy] = field(default_factory=set)


class Order:
    def __init__(self, variables: Variables) -> None:
        self.variables = variables
        self._signs: dict[sp.Expr, Sign | None] = {}

    def variable(self, name: str, lows: Iterable[sp.Expr] = (), highs: Iterable[sp.Expr] = ()) -> sp.Dummy:
        """A variable of integration, which lies strictly above each of `lows` and below each of `highs`."""
        lows = list(lows)
        positive = any(map(self.nonnegative, lows))
        return self._bound(sp.Dummy(name, positive=True) if positive else sp.Dummy(name, real=True), lows, highs)

    def index(self, name: str, lows: Iterable[sp.Expr], highs: Iterable[sp.Expr] = ()) -> sp.Dummy:
        """An index of summation, which is at least each of `lows` and at most each of `highs`."""
        lows = list(lows)
        signs = [self.sign(low) for low in lows]
        if Sign.POSITIVE in signs:
            return self._bound(sp.Dummy(name, integer=True, positive=True), lows, highs)
        natural = any(found in AT_LEAST_ZERO for found in signs)
        return self._bound(nodes.index(name) if natural else sp.Dummy(name, integer=True), lows, highs)

    def formal(self, name: str) -> sp.Dummy:
        variable = self.variable(name, [sp.S.Zero])
        self.variables.formal.add(variable)
        return variable

    def is_formal(self, expr: sp.Expr) -> bool:
        return not nodes.free(expr).isdisjoint(self.variables.formal)

    def is_bound(self, expr: sp.Expr) -> bool:
        return any(symbol in self.variables.ranges for symbol in nodes.free(expr))

    def _bound(self, variable: sp.Dummy, lows: Iterable[sp.Expr], highs: Iterable[sp.Expr]) -> sp.Dummy:
        self.variables.ranges[variable] = _each_end(lows, sp.Max), _each_end(highs, sp.Min)
        return variable

    def sign(self, expr: sp.Expr) -> Sign | None:
        if expr not in self._signs:
            self._signs[expr] = None  # so that a circular argument shows nothing
            found = self.sign_by_symbols(expr)
            if found in (None, Sign.NONNEGATIVE, Sign.NONPOSITIVE) and nodes.size(expr) < _LARGEST_GAP:
                found = self._sign_by_ranges(expr) or self._sign_by_extremes(expr) or found
            self._signs[expr] = found
        return self._signs[expr]

    def sign_by_symbols(self, expr: sp.Expr) -> Sign | None:
        """The sign that the expression's form shows, or that the model states of this very expression."""
        found = structural_sign(expr, self.sign)
        for constraint in active().constraints if found is None and expr.is_Add else ():
            if constraint.range.low == 0 and constraint.expr in (expr, -expr):
                stated = Sign.POSITIVE if constraint.range.low_open else Sign.NONNEGATIVE
                return stated if constraint.expr == expr else stated.negated()
        return found

    def _sign_by_ranges(self, expr: sp.Expr) -> Sign | None:
        """Where the expression is linear in its innermost variable, its sign at an end of that variable's range."""
        inside = [symbol for symbol in nodes.free(expr) if symbol in self.variables.ranges]
        if not inside:
            return None
        x = max(inside, key=lambda symbol: symbol.dummy_index)
        line = linear(expr, x)
        way = self.sign(line[0]) if line else None
        if line is None or way is None or not way.strict:
            return None
        lows, highs = self.variables.ranges[x]
        known = []
        for ends, side in ((lows, way), (highs, way.negated())):
            for end in ends:
                found = self.sign(line[0] * end + line[1])
                if found is not None and found * side >= 0:
                    known.append(side if found.strict or not x.is_integer else Sign(side // 2))
        return max(known, key=abs, default=None)

    def _sign_by_extremes(self, expr: sp.Expr) -> Sign | None:
        """max(a, b) − c has the sign of max(a − c, b − c)."""
        for term in expr.args if expr.is_Add else ():
            way, inner = term.as_coeff_Mul()
            if isinstance(inner, sp.Max | sp.Min):
                kind = sp.Max if isinstance(inner, sp.Max) == bool(way > 0) else sp.Min
                gaps = [expr - term + way * value for value in inner.args]
                return structural_sign(sp.Expr.__new__(kind, *gaps), self.sign)
        return None

    def nonnegative(self, expr: sp.Expr) -> bool:
        return self.sign(expr) in AT_LEAST_ZERO

    def at_most(self, a: sp.Expr, b: sp.Expr) -> bool:
        """Whether a ≤ b is known. Either may be infinite."""
        if a == -sp.oo or b == sp.oo:
            return True
        return a != sp.oo and b != -sp.oo and self.nonnegative(b - a)

    def greatest(self, *values: sp.Expr) -> sp.Expr:
        return self._extreme(sp.Max, values, lambda a, b: self.at_most(b, a))

    def least(self, *values: sp.Expr) -> sp.Expr:
        return self._extreme(sp.Min, values, self.at_most)

    def _extreme(self, kind: Any, values: Iterable[sp.Expr], beats: Callable[[sp.Expr, sp.Expr], bool]) -> sp.Expr:
        kept: list[sp.Expr] = []
        for value in dict.fromkeys(part for v in values for part in (v.args if isinstance(v, kind) else [v])):
            if not any(beats(other, value) for other in kept):
                kept = [other for other in kept if not beats(value, other)] + [value]
        return kind(*kept, evaluate=False) if len(kept) > 1 else kept[0]

    def is_less(self, a: sp.Expr, b: sp.Expr) -> bool | None:
        """Whether a < b, or None if that depends on the symbols. Either may be infinite."""
        if self.at_most(b, a):
            return False
        return True if a == -sp.oo or b == sp.oo or self.sign(b - a) is Sign.POSITIVE else None

    def if_less(self, a: sp.Expr, b: sp.Expr, then: Branch, otherwise: Branch) -> sp.Expr:
        """`then` where a < b."""
        known = self.is_less(sp.sympify(a, strict=True), sp.sympify(b, strict=True))
        if known is not None:
            return _built(then if known else otherwise)
        return nodes.Cases(a - b, _built(then), _built(otherwise))

    def equal(self, a: sp.Expr, b: sp.Expr) -> sp.Expr:
        """1 where a = b, and 0 elsewhere."""
        if a == b or a.is_infinite or b.is_infinite:
            return sp.Integer(int(a == b))
        found = self.sign(a - b)
        if found is Sign.ZERO:
            return sp.S.One
        return sp.S.Zero if found is not None and found.strict else Delta(a, b)

    def is_whole(self, x: sp.Expr) -> sp.Expr:
        """1 where x is an integer, and 0 elsewhere."""
        fraction, rest = x.as_coeff_Add()
        if rest == 0 or is_integer(rest):
            return sp.Integer(int(fraction.is_Integer))
        return sp.S.One if is_integer(x) else self.equal(x, floor(x))


def floor(x: sp.Expr) -> sp.Expr:
    fraction, rest = x.as_coeff_Add()
    return sp.floor(fraction) + rest if is_integer(rest) else x if is_integer(x) else sp.floor(x)


def ceiling(x: sp.Expr) -> sp.Expr:
    fraction, rest = x.as_coeff_Add()
    return sp.ceiling(fraction) + rest if is_integer(rest) else x if is_integer(x) else sp.ceiling(x)


def _each_end(ends: Iterable[sp.Expr], kind: Any) -> list[sp.Expr]:
    return [part for end in ends if not end.is_infinite for part in (end.args if isinstance(end, kind) else [end])]


def _built(branch: Branch) -> sp.Expr:
    if isinstance(branch, sp.Expr):
        return branch
    return sp.Integer(branch) if isinstance(branch, int) else branch()
