"""Derivatives of formulas. What has no rule stays a `Derivative`, which the numerics can evaluate."""

from __future__ import annotations

from functools import cache
from typing import Any

import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.general import LawCdf, LawDensity, LawSurvival
from symcascade.expressions.nodes import free
from symcascade.expressions.special import RECORDS, Delta, LambertW, Phi, Phi2, Probit, Special, own
from symcascade.expressions.unsolved import Derivative, InverseLaplace, Lemma, Root, TermWithRest, Transient
from symcascade.markov.process import summed

ZERO, ONE = sp.S.Zero, sp.S.One
_STEPS = (sp.floor, sp.ceiling, nodes.Rank, Delta)


def derivative(expr: sp.Expr, x: sp.Symbol, order: int = 1) -> sp.Expr:
    """Between the jumps and kinks, if there are any.

    >>> a, t, u = sp.Symbol("a"), sp.Symbol("t"), sp.Dummy("u")
    >>> derivative(nodes.Integral(sp.exp(-a * u), u, 0, t**2), t)
    2*t*exp(-a*t**2)
    """
    slope = _Slopes(x)
    for _ in range(order):
        expr = slope(expr)
    return expr


def with_derivatives_done(expr: sp.Expr) -> sp.Expr:
    def rule(part: Any) -> Any:
        if not isinstance(part, Derivative):
            return part
        at, order = part.over
        return nodes.replaced(derivative(part.body, part.var, int(order)), {part.var: at})

    return nodes.rewritten(expr, rule) if nodes.parts(expr, Derivative) else expr


def unevaluated(expr: sp.Expr, x: sp.Symbol, order: int = 1) -> sp.Expr:
    if x not in free(expr):
        return ZERO
    if isinstance(expr, Derivative) and expr.over[0] == x and x not in free(expr.body):
        return Derivative(expr.body, expr.var, x, expr.over[1] + order)
    y = sp.Dummy(x.name)
    return Derivative(nodes.replaced(expr, {x: y}), y, x, order)


class _Slopes:
    def __init__(self, x: sp.Symbol) -> None:
        self.x = x
        self._known: dict[sp.Expr, sp.Expr] = {x: ONE}

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if self.x not in free(expr):
            return ZERO
        if expr not in self._known:
            found = self._fresh(expr)
            self._known[expr] = unevaluated(expr, self.x) if found is None else found
        return self._known[expr]

    def _fresh(self, expr: sp.Expr) -> sp.Expr | None:
        args = expr.args
        if expr.is_Add:
            return sp.Add(*map(self, args))
        if expr.is_Mul:
            return sp.Add(*(sp.Mul(*args[:i], self(arg), *args[i + 1 :]) for i, arg in enumerate(args)))
        if expr.is_Pow:
            base, p = args
            by_base = p * base ** (p - 1) * self(base)
            return by_base + expr * sp.log(base) * self(p) if self.x in free(p) else by_base
        if isinstance(expr, _STEPS):
            return ZERO
        if isinstance(expr, Lemma | TermWithRest):
            return self(args[0])
        if isinstance(expr, nodes.Cases):
            return nodes.Cases(args[0], self(args[1]), self(args[2]))
        if isinstance(expr, sp.Abs):
            return nodes.Cases(args[0], -self(args[0]), self(args[0]))
        if isinstance(expr, sp.Max | sp.Min):
            first, rest = args[0], expr.func(*args[1:], evaluate=False) if len(args) > 2 else args[1]
            return nodes.Cases(first - rest if isinstance(expr, sp.Min) else rest - first, self(first), self(rest))
        if isinstance(expr, nodes.Element) and isinstance(args[1], sp.Tuple):
            return nodes.Element(args[0], [self(entry) for entry in args[1]])
        if isinstance(expr, LambertW):
            return self(args[0]) * expr / (args[0] * (1 + expr))
        if isinstance(expr, LawCdf | LawSurvival):
            return (1 if isinstance(expr, LawCdf) else -1) * LawDensity(*args) * self(expr.at)
        if isinstance(expr, nodes.Binder):
            return self._of_binder(expr)
        return self._of_transient(expr) if isinstance(expr, Transient) else self._of_function(expr)

    def _of_function(self, expr: sp.Expr) -> sp.Expr | None:
        if type(expr) not in RECORDS:
            return None
        total = ZERO
        for position, arg in enumerate(expr.args):
            if self.x in free(arg):
                found = _partial(expr.func, len(expr.args), position)
                if found is None:
                    return None
                total += nodes.replaced(found, dict(zip(_places(len(expr.args)), expr.args, strict=True))) * self(arg)
        return total

    def _of_binder(self, node: nodes.Binder) -> sp.Expr | None:
        body, var, over = node.body, node.var, node.over
        fixed = all(self(end) == 0 for end in over if isinstance(end, sp.Expr))
        if isinstance(node, nodes.Integral):
            return self._of_integral(node)
        if isinstance(node, nodes.RootSum):
            moved = -self(node.polynomial) / derivative(node.polynomial, var)
            return _around(node, self(body) + derivative(body, var) * moved)
        if isinstance(node, Root):
            return nodes.replaced(-self(body) / derivative(body, var), {var: node})
        if isinstance(node, nodes.Product) and fixed and over[1] != sp.oo:
            j = sp.Dummy("j", integer=True)
            others = nodes.Product(body, var, over[0], j - 1) * nodes.Product(body, var, j + 1, over[1])
            return nodes.Sum(nodes.replaced(self(body), {var: j}) * others, j, *over)
        if isinstance(node, nodes.ProductOver):
            return node * nodes.SumOver(self(body) / body, var, *over)
        if isinstance(node, nodes.Sum | nodes.SubsetSum | nodes.SumOver | nodes.Coefficient | InverseLaplace) and fixed:
            is_delayed = isinstance(node, InverseLaplace) and body.has(sp.exp)  # a jump that moves gives an impulse
            return None if is_delayed else _around(node, self(body))
        return None

    def _of_integral(self, node: nodes.Integral) -> sp.Expr | None:
        """Leibniz's rule, unless the integrand may have a jump or a singularity that moves."""
        body, var = node.body, node.var
        breaks = [part.args[0] for part in nodes.parts(body, (nodes.Cases, *_STEPS))]
        if any({self.x, var} <= free(place) for place in breaks):
            return None
        total = _around(node, self(body))
        for way, end in zip((-1, 1), node.over, strict=True):
            if self(end) != 0:
                if self.x in free(body) and _is_singular(body, var, end):
                    return None
                total += way * self(end) * nodes.replaced(body, {var: end})
        return total

    def _of_transient(self, node: Transient) -> sp.Expr | None:
        """In time, the reward becomes the generator times the reward."""
        if any(self.x in free(arg) for arg in node.args[:3]):
            return None
        reward = dict(node.reward.args)
        flows = summed((i, rate * (reward.get(j, ZERO) - reward.get(i, ZERO))) for i, j, rate in node.moves)
        return self(node.parameter) * Transient(node.moves, node.start, list(flows.items()), node.parameter)


def _around(node: nodes.Binder, body: sp.Expr) -> sp.Expr:
    return node.around(body) if body != 0 else ZERO


def _is_singular(body: sp.Expr, var: sp.Symbol, end: sp.Expr) -> bool:
    """Whether a power, or an argument of a function, is 0 at this end, so that the slope may be infinite there."""
    bases = [part.base for part in nodes.parts(body, sp.Pow) if not (part.exp.is_Integer and part.exp > 0)]
    bases += [part.args[-1] for part in nodes.parts(body, (Special, sp.log, sp.uppergamma))]
    bases += [part for part in nodes.parts(body, nodes.Binder) if var in free(part)]
    return any(isinstance(base, nodes.Binder) or sp.expand(nodes.replaced(base, {var: end})) == 0 for base in bases)


@cache
def _places(count: int) -> tuple[sp.Dummy, ...]:
    return tuple(sp.Dummy("y") for _ in range(count))


@cache
def _partial(kind: Any, count: int, position: int) -> sp.Expr | None:
    """The derivative of a function in one argument, if the vocabulary has it."""
    places = _places(count)
    y, whole = places[position], kind(*places)
    if kind is Probit:
        return sp.sqrt(2 * sp.pi) * sp.exp(whole**2 / 2)
    if kind is Phi2 and position < 2:
        other, r = places[1 - position], places[2]
        return _partial(Phi, 1, 0).xreplace({_places(1)[0]: y}) * Phi((other - r * y) / sp.sqrt(1 - r**2))  # type: ignore[union-attr]
    if isinstance(whole, Special) and RECORDS[kind].restated and whole.restated().has(nodes.Integral):
        return derivative(whole.restated(), y)
    found = own(whole.diff(y))
    strange = (part for part in nodes.parts(found, (sp.Function, sp.Derivative, sp.Subs)) if type(part) not in RECORDS)
    return None if any(strange) else found
