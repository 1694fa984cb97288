"""An expression as nested closures on MPFR's floats, for the iterations that evaluate it many times.

What depends on no bound variable is computed once, by a frame, and what depends only on an outer variable is computed
once for each of its values. A variable's value is a fraction, and sums that are rational in it are taken exactly, so
x − 1 keeps all its digits however near x is to 1. Nothing here notes cancellation: a frame does, at a few points.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import InverseLaplace, Lemma
from symcascade.numerics import floats
from symcascade.numerics.floats import ONE
from symcascade.numerics.frames import Frame, Pass
from symcascade.numerics.numbers import EXACT, Number

Closure = Callable[[], Number]
Builder = Callable[[Any, "Scope"], Closure]
# How each kind of node becomes a closure that gives a float, and one that gives a fraction where it can. The modules
# beside this one enrol their kinds, and any other kind is left to a frame.
ROUNDED: dict[type, Builder] = {}
EXACTLY: dict[type, Builder] = {}
SELECTORS = (nodes.Cases, sp.Min, sp.Max, sp.Abs, sp.floor, sp.ceiling)
_ITERATIONS = (nodes.Integral, nodes.Sum, InverseLaplace)
_EXACT_DEGREE = 4
_MOST_REMEMBERED = 100_000


def rounded_rule(*kinds: type) -> Callable[[Builder], Builder]:
    return _enrolling(ROUNDED, kinds)


def exact_rule(*kinds: type) -> Callable[[Builder], Builder]:
    return _enrolling(EXACTLY, kinds)


def _enrolling(rules: dict[type, Builder], kinds: tuple[type, ...]) -> Callable[[Builder], Builder]:
    def enrol(builder: Builder) -> Builder:
        rules.update(dict.fromkeys(kinds, builder))
        return builder

    return enrol


class Meter:
    """The work that closures have done, which is charged to the budget now and then."""

    __slots__ = ("run", "units")

    def __init__(self, run: Pass) -> None:
        self.run, self.units = run, 0.0

    def settle(self) -> None:
        units, self.units = self.units, 0.0
        self.run.budget.spend(units * floats.effort())


class Variable:
    """A bound variable and its present value."""

    __slots__ = ("symbol", "discrete", "value", "stamp", "goal", "cancelled")

    def __init__(self, symbol: sp.Symbol | None, discrete: bool, goal: int) -> None:
        self.symbol, self.discrete = symbol, discrete
        self.value: Number = None
        self.stamp = 0  # rises with each new value
        self.goal = goal  # the bits wanted of inner iterations at this value
        self.cancelled = 0  # and the bits of their results that have cancelled

    def set(self, value: Number) -> None:
        self.value = value
        self.stamp += 1


class Scope:
    """The closures that depend on one variable and on no inner one. The outermost scope binds nothing.

    >>> from symcascade.numerics.precision import scratch_frame
    >>> x = sp.Symbol("x")
    >>> scope = Scope.of(scratch_frame(), x).within(x)
    >>> closure = scope.rounded(sp.sqrt(x - 1))
    >>> scope.variable.set(1 + floats.mpq(1, 10**200))
    >>> print(f"{float(closure()):.5}")
    1e-100
    """

    def __init__(self, frame: Frame, variable: Variable, parent: Scope | None, uses: Counter[Any]) -> None:
        self.frame, self.variable, self.parent, self.uses = frame, variable, parent, uses
        self.meter: Meter = parent.meter if parent else Meter(frame.run)
        self.complex: bool = parent.complex if parent else frame.complex
        self._built: dict[tuple[sp.Expr, bool], Closure] = {}
        self._remembered: dict[tuple[sp.Expr, bool], Closure] = {}
        self._iterates: dict[sp.Basic, bool] = {}
        self._steps: dict[Any, frozenset[sp.Expr] | None] = {}
        self._tabulating: frozenset[sp.Expr] | None = None

    @classmethod
    def of(cls, frame: Frame, expr: sp.Basic) -> Scope:
        return cls(frame, Variable(None, True, frame.goal), None, _uses(expr))

    def within(self, symbol: sp.Symbol, discrete: bool = False) -> Scope:
        return Scope(self.frame, Variable(symbol, discrete, self.frame.run.finest), self, self.uses)

    def quiet(self) -> Scope:
        """The same variables, for side calculations whose losses do not count."""
        parent = self.parent.quiet() if self.parent else None
        return Scope(parent.frame if parent else self.frame.quiet(), self.variable, parent, self.uses)

    def chain(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope is not None and scope.parent is not None:
            yield scope
            scope = scope.parent

    def owner(self, expr: sp.Basic) -> Scope | None:
        """The innermost scope on whose variable the expression depends."""
        symbols = free(expr)
        return next((scope for scope in self.chain() if scope.variable.symbol in symbols), None)

    def knows(self, expr: sp.Basic) -> bool:
        """Whether every symbol has a value here."""
        return all(self.owner(symbol) or self.frame.bindings([symbol]) for symbol in free(expr))

    def iterates(self, expr: sp.Basic) -> bool:
        """Whether each evaluation runs an inner iteration, whose goal can be chosen."""
        if expr not in self._iterates:
            varies = self.owner(expr) is not None
            self._iterates[expr] = varies and (isinstance(expr, _ITERATIONS) or any(map(self.iterates, used(expr))))
        return self._iterates[expr]

    def rounded(self, expr: sp.Expr) -> Closure:
        return self._closure(expr, False)

    def shared(self, expr: sp.Expr) -> Closure:
        """As `rounded`, for a closure that will be called more often than the expression stands in the whole."""
        return self._closure(expr, False, shared=True)

    def exact(self, expr: sp.Expr) -> Closure:
        """A closure that gives a fraction. Irrational parts are rounded one by one, the same wherever they stand."""
        return self._closure(expr, True)

    def frame_here(self, expr: sp.Expr) -> Frame:
        """An ordinary frame with the present values of the variables."""
        frame, symbols = self.frame.quiet(), free(expr)
        for scope in reversed(list(self.chain())):
            if scope.variable.symbol in symbols:
                frame = frame.bind(scope.variable.symbol, floats.to_mp(frame.mp, scope.variable.value), inside=True)
        return frame

    def by_frame(self, expr: sp.Expr, unit: int = 0) -> Number:
        """The value here in units of 2^unit, by mpmath, which is slow but has every kind of node and any exponent."""
        with self.frame.mp.workprec(floats.precision()):
            return floats.from_mp(self.frame_here(expr).float(expr) * self.frame.mp.ldexp(1, -unit))

    def _closure(self, expr: sp.Expr, exact: bool, shared: bool = False) -> Closure:
        owner, key = self.owner(expr), (expr, exact)
        if owner is None:
            value = constant_fraction(expr, self.frame) if exact else floats.from_mp(self.frame(expr)) * ONE
            return lambda: value
        if key not in owner._built:
            owner._built[key] = owner._exact(expr) if exact else owner._rounded(expr)
        shared = shared or owner is not self or _is_a_root(expr) or self.uses[expr] > 1
        if not shared or (exact and expr.is_Symbol):
            return owner._built[key]
        if key not in owner._remembered:
            owner._remembered[key] = _remembering(owner._built[key], owner.variable)
        return owner._remembered[key]

    def _exact(self, expr: sp.Expr) -> Closure:
        variable = self.variable
        if expr.is_Symbol:
            return lambda: variable.value
        if type(expr) in EXACTLY and not self.iterates(expr):
            return EXACTLY[type(expr)](expr, self)
        rounded = self.rounded(expr)
        return lambda: floats.fraction(rounded())

    def _rounded(self, expr: sp.Expr) -> Closure:
        variable = self.variable
        if expr.is_Symbol:
            return lambda: variable.value * ONE
        if is_rational_in(expr, variable.symbol) and not self.iterates(expr):
            if expr.is_Add or isinstance(expr, SELECTORS):
                exact = self.exact(expr)
                return lambda: exact() * ONE
        elif (steps := self._steps_of(expr, frozenset())) and self._repeats(expr, steps):
            return self._tabulated(expr, steps)
        return self._by_rule(expr)

    def _by_rule(self, expr: sp.Expr) -> Closure:
        if type(expr) in ROUNDED:
            return ROUNDED[type(expr)](expr, self)
        return lambda: self.by_frame(expr)

    def _steps_of(self, expr: sp.Basic, hidden: frozenset[sp.Symbol]) -> frozenset[sp.Expr] | None:
        """The indices and floors through which alone the expression depends on the variables, if it does."""
        key = (expr, hidden)
        if key not in self._steps:
            owners = [owner for symbol in free(expr) - hidden if (owner := self.owner(symbol))]
            found: frozenset[sp.Expr] | None
            if not owners:
                found = frozenset()
            elif expr.is_Symbol:
                found = frozenset([expr]) if owners[0].variable.discrete else None
            elif isinstance(expr, sp.floor | sp.ceiling) and not free(expr) & hidden:
                found = frozenset([expr])
            else:
                inner = hidden | {expr.var} if isinstance(expr, nodes.Binder) else hidden
                each = [self._steps_of(arg, inner) for arg in used(expr)]
                found = None if None in each else frozenset().union(*filter(None, each))
            self._steps[key] = found
        return self._steps[key]

    def _repeats(self, expr: sp.Expr, steps: frozenset[sp.Expr]) -> bool:
        """Whether a table would ever be read, and is not that of the enclosing expression over again."""
        if expr in steps or all(scope.variable.symbol in steps for scope in self.chain()):
            return False
        return steps != self._tabulating or isinstance(expr, _ITERATIONS)

    def _tabulated(self, expr: sp.Expr, steps: frozenset[sp.Expr]) -> Closure:
        """A closure that remembers its value for each value of the steps."""
        outer, self._tabulating = self._tabulating, steps
        try:
            closure = self._by_rule(expr)
        finally:
            self._tabulating = outer
        keys, variable, finest = [self.exact(step) for step in steps], self.variable, self.frame.run.finest
        table: dict[Any, Number] = {}

        def looked_up() -> Number:
            key = keys[0]() if len(keys) == 1 else tuple([step() for step in keys])
            value = table.get(key)
            if value is None:
                goal, variable.goal = variable.goal, finest  # it may be read later where it has more weight
                try:
                    value = closure()
                finally:
                    variable.goal = goal
                if len(table) < _MOST_REMEMBERED:
                    table[key] = value
            return value

        return looked_up


def constant_fraction(expr: sp.Expr, frame: Frame) -> Number:
    """A constant as a fraction, with its irrational parts rounded one by one, so that (1 + π) − π is 1."""
    value = frame(expr)
    if isinstance(value, EXACT) or not frame.mp.isfinite(value):
        return floats.from_mp(value)
    if expr.is_Add or expr.is_Mul:
        known, key = frame.owner(expr).values, (constant_fraction, expr)
        if key not in known:
            parts = [constant_fraction(arg, frame.owner(expr).quiet()) for arg in expr.args]
            known[key] = sum(parts) if expr.is_Add else math.prod(parts)
        return known[key]
    if expr.is_Pow and _is_low_degree(expr.exp):
        return constant_fraction(expr.base, frame.quiet()) ** int(expr.exp)
    return floats.fraction(floats.from_mp(value))


@lru_cache(maxsize=50_000)
def is_rational_in(expr: sp.Basic, symbol: sp.Symbol) -> bool:
    """Whether the expression is, piece by piece, a rational function of low degree."""
    if symbol not in free(expr) or expr.is_Symbol:
        return True
    if expr.is_Pow:
        return _is_low_degree(expr.exp) and is_rational_in(expr.base, symbol)
    return isinstance(expr, (sp.Add, sp.Mul, *SELECTORS)) and all(is_rational_in(arg, symbol) for arg in expr.args)


def _is_a_root(expr: sp.Expr) -> bool:
    """Whether this is a power between 0 and 1, from which other powers of its base are built."""
    return bool(expr.is_Pow and expr.exp.is_Rational and 0 < expr.exp < 1)


def _is_low_degree(exponent: sp.Expr) -> bool:
    return bool(exponent.is_Integer and abs(exponent) <= _EXACT_DEGREE)


def used(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    """The arguments that evaluating a node evaluates."""
    return (expr.formula,) if isinstance(expr, Lemma) else expr.args


@lru_cache(maxsize=256)
def _uses(expr: sp.Basic) -> Counter[Any]:
    return Counter(arg for part in nodes.parts(expr) for arg in part.args)


def _remembering(closure: Closure, variable: Variable) -> Closure:
    stamp, value = -1, None

    def remembered() -> Number:
        nonlocal stamp, value
        if stamp != variable.stamp:
            value = closure()
            stamp = variable.stamp
        return value

    return remembered
