"""The expansion of an expression as a variable grows."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import add, mul
from typing import Any

import sympy as sp

from symcascade.algebra.asymptotics.functions import REFLECTED, SINGULAR
from symcascade.algebra.asymptotics.scales import CONSTANT, LINEAR, NoExpansion
from symcascade.algebra.asymptotics.series import Series, constant, single
from symcascade.algebra.derivatives import derivative
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.expressions.nodes import free
from symcascade.expressions.special import RECORDS, Choose, Delta
from symcascade.expressions.unsolved import Derivative, Lemma, TermWithRest

# How sums, integrals and chains are expanded. `binders` enrols its rules.
RULES: dict[type, Callable[[Any, Expansion], Series]] = {}


class Expansion:
    """Each function gives `depth` terms of its own series. Where those cancel, the caller must go deeper.

    >>> w = sp.Dummy("w", positive=True)
    >>> Expansion(w, 3, Budget(1000))(w * sp.log(1 + 2 / w)).limit()
    2
    """

    def __init__(self, w: sp.Dummy, depth: int, budget: Budget) -> None:
        self.w, self.depth, self.budget = w, depth, budget
        self._known: dict[sp.Expr, Series] = {w: single(LINEAR)}

    def __call__(self, expr: sp.Expr) -> Series:
        if self.w not in free(expr):
            return constant(expr)
        if expr not in self._known:
            found = self._known[expr] = self._fresh(expr)
            self.budget.spend(1 + len(found.terms) ** 2)
        return self._known[expr]

    def _fresh(self, expr: sp.Expr) -> Series:
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self, expr.args))
        if expr.is_Pow and self.w not in free(expr.exp):
            return self(expr.base).power(expr.exp, self.depth)
        if expr.is_Pow:
            return (self(expr.exp) * self(expr.base).log(self.depth)).exp(self.depth)
        if isinstance(expr, sp.exp):
            return self(expr.args[0]).exp(self.depth)
        if isinstance(expr, sp.log):
            return self(expr.args[0]).log(self.depth)
        if (chosen := self._branch(expr)) is not None:
            return self(chosen)
        if type(expr) in RULES:
            return RULES[type(expr)](expr, self)
        if type(expr) not in RECORDS:
            raise NoExpansion
        return self._function(expr)

    def _branch(self, expr: sp.Expr) -> sp.Expr | None:
        """The operand that a choice settles on, in the end."""
        if isinstance(expr, Lemma | TermWithRest):
            return expr.args[0]
        if isinstance(expr, nodes.Cases):
            return expr.args[1 if self(expr.args[0]).sign() < 0 else 2]
        if isinstance(expr, sp.Abs):
            return self(expr.args[0]).sign() * expr.args[0]
        if isinstance(expr, sp.Max | sp.Min):
            way = 1 if isinstance(expr, sp.Max) else -1
            return reduce(lambda a, b: a if self(a - b).sign() * way >= 0 else b, expr.args)
        if isinstance(expr, Delta):
            return sp.Integer(self(expr.args[0] - expr.args[1]).sign() == 0)
        return None

    def _function(self, expr: sp.Expr) -> Series:
        kind = type(expr)
        if isinstance(expr, sp.factorial | Choose):
            return self(_in_gammas(expr))
        if isinstance(expr, sp.floor | sp.ceiling):
            return self._rounded(expr)
        moving = [i for i, arg in enumerate(expr.args) if self.w in free(arg)]
        limits = [self(expr.args[i]).limit() for i in moving]
        if moving == [len(expr.args) - 1]:
            if (kind, limits[0]) in REFLECTED:
                return self(REFLECTED[kind, limits[0]](*expr.args))
            if (kind, limits[0]) in SINGULAR:
                return self._from_terms(SINGULAR[kind, limits[0]](self.depth + 1, *expr.args))
            if isinstance(expr, sp.sin | sp.cos) and limits[0].is_infinite:
                return Series({}, (CONSTANT,))
        if (canonical := RECORDS[kind].canonical) and (simpler := canonical(*expr.args)) not in (None, expr):
            return self(simpler)
        if any(limit.is_infinite for limit in limits):
            raise NoExpansion
        return self._taylor(expr, moving[0], limits[0])

    def _from_terms(self, terms: list[sp.Expr]) -> Series:
        if not terms:
            raise NoExpansion
        return self(sp.Add(*terms[:-1])) + Series({}, tuple(self(terms[-1]).bounds))

    def _taylor(self, expr: sp.Expr, position: int, point: sp.Expr) -> Series:
        """In one argument. The derivatives are expanded in their turn, if other arguments move too."""
        y = sp.Dummy("y")
        slope = expr.func(*(y if i == position else arg for i, arg in enumerate(expr.args)))
        step, power, total = self(expr.args[position] - point), constant(sp.S.One), Series({})
        for k in range(self.depth + 1):
            value = nodes.replaced(slope, {y: point})
            if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or (k < self.depth and value.has(Derivative)):
                raise NoExpansion
            if k == self.depth:
                break
            total += self(value / sp.factorial(k)) * power
            slope, power = derivative(slope, y), power * step
        return total + Series({}, tuple(power.bounds))

    def _rounded(self, expr: sp.Expr) -> Series:
        inner = self(expr.args[0])
        limit = inner.limit()
        if limit.is_infinite:
            return inner + Series({}, (CONSTANT,))
        if not limit.is_Rational:
            raise NoExpansion
        side = self(expr.args[0] - limit).sign() if limit.is_Integer else 0
        return constant(expr.func(limit + sp.Rational(side, 2)))


def _in_gammas(expr: sp.Expr) -> sp.Expr:
    if isinstance(expr, sp.factorial):
        return sp.gamma(expr.args[0] + 1)
    n, k = expr.args
    product = RECORDS[Choose].canonical(n, k)  # type: ignore[misc]
    return sp.gamma(n + 1) / (sp.gamma(k + 1) * sp.gamma(n - k + 1)) if product is None else product
