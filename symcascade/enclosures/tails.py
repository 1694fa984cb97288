"""How the functions and the other nodes behave towards the end of a range. See `growth.py`."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from typing import Any

import sympy as sp
from flint import acb, arb

from symcascade.enclosures import chains
from symcascade.enclosures.balls import real, sign, within
from symcascade.enclosures.growth import GROWTH, LOGARITHMS, End, Growth, Unbounded
from symcascade.enclosures.sums import domain
from symcascade.expressions import nodes, special
from symcascade.expressions.special import balls
from symcascade.expressions.unsolved import Expectation, Lemma, Module, TermWithRest, Transient
from symcascade.structures.diagram import diagram

ONE, CHANCE = Growth(arb(1)), Growth(arb(0.5, 0.5))


def _for(*kinds: Any, table: dict[Any, Any] = GROWTH) -> Callable[[Any], Any]:
    def enrol(function: Any) -> Any:
        table.update(dict.fromkeys(kinds, function))
        return function

    return enrol


def _one_less(end: End, small: Growth) -> Growth:
    return end.total(ONE, small.scaled(-1))


def _vanishing(end: End, bound: Growth) -> arb | None:
    """The greatest size of something that falls to 0."""
    return None if bound.order >= (0, 0) or (values := end.range(bound)) is None else values.abs_upper()


@_for(nodes.Large, Lemma, TermWithRest)
def _first_argument(node: sp.Expr, end: End) -> Growth:
    return end.of(node.args[0])


@_for(sp.exp, table=LOGARITHMS)
def _exponent(node: sp.exp, end: End) -> Growth:
    return end.of(node.args[0])


@_for(sp.gamma, sp.factorial, table=LOGARITHMS)
def _stirling(node: sp.Expr, end: End) -> Growth | None:
    """For z ≥ 1, ln Γ(z) is (z − 1/2) ln z − z and a number from 0.91 to 1."""
    z = end.of(node.args[0] + 1 if isinstance(node, sp.factorial) else node.args[0])
    if not (z.rises and z.c > 1):
        return None
    log = end.logarithm(z)
    return end.total(z * log, log.scaled(-0.5), z.scaled(-1), Growth(arb(0.96, 0.05)))


@_for(sp.log)
def _log(node: sp.log, end: End) -> Growth:
    return _logarithm(node.args[0], end)


def _logarithm(expr: sp.Expr, end: End) -> Growth:
    """Of a positive expression, which may fall faster than any power."""
    if isinstance(expr, sp.exp):
        return end.of(expr.args[0])
    if end.of(expr).c > 0:
        return end.logarithm(end.of(expr))
    if expr.is_Mul:
        return end.total(*(_logarithm(factor, end) for factor in expr.args))
    if expr.is_Pow:
        return _logarithm(expr.base, end) * end.of(expr.exp)
    for term in expr.args if expr.is_Add else ():  # a sum of exponentials falls as its slowest term does
        with suppress(Unbounded):
            ratio = end.total(*(end.of(other / term) for other in expr.args))
            if ratio.c > 0:
                return end.total(_logarithm(term, end), end.logarithm(ratio))
    z = end.of(expr.args[-1]) if expr.args else ONE
    if isinstance(expr, special.Phi) and z.c < 0:  # Φ(−z) ≥ exp(−z² − 2)
        return end.total(z * z, Growth(arb(2))).at_most()
    if isinstance(expr, special.GammaQ) and z.rises and z.c > 1:  # Γ(a, z) ≥ exp(−2z − 1)
        return end.total(z.scaled(2), Growth(1 + abs(real(end.constant(expr.args[0])).lgamma()))).at_most()
    raise Unbounded("the argument of a logarithm may be 0")


@_for(special.Log1p)
def _log1p(node: special.Log1p, end: End) -> Growth:
    z = end.of(node.args[0])
    if (size := _vanishing(end, z)) is not None and size < 0.5:
        return z.scaled(1 + within(size))
    return end.logarithm(end.total(ONE, z))


@_for(special.OneMinusExp)
def _one_minus_exp(node: special.OneMinusExp, end: End) -> Growth:
    z = end.of(node.args[0])
    if (size := _vanishing(end, z)) is not None and size < 0.5:
        return z.scaled(1 + within(size))
    return _one_less(end, end.exponential(z.scaled(-1)))


def _normal_tail(end: End, z: Growth) -> Growth:
    """Φ(z), which for z < 0 is at most exp(−z²/2)."""
    if (values := end.range(z)) is not None:
        return Growth(real(balls.normal_cdf(False, acb(values))))
    if z.c.contains(0):
        return CHANCE
    small = end.exponential((z * z).scaled(-0.5)).at_most()
    return small if z.c < 0 else _one_less(end, small.scaled(0.5).at_most())


@_for(special.Phi)
def _phi(node: special.Phi, end: End) -> Growth:
    return _normal_tail(end, end.of(node.args[0]))


@_for(sp.erfc, sp.erf)
def _error_function(node: sp.Expr, end: End) -> Growth:
    tail = _normal_tail(end, end.of(node.args[0]).scaled(-arb(2).sqrt())).scaled(2)
    return tail if isinstance(node, sp.erfc) else _one_less(end, tail)


@_for(special.GammaP, special.GammaQ)
def _gamma_tail(node: sp.Expr, end: End) -> Growth:
    upper = isinstance(node, special.GammaQ)
    if end.x in nodes.free(node.args[0]):
        return _gamma_tail_in_shape(node, end, upper)
    a, z = end.constant(node.args[0]), end.of(node.args[1])
    if sign(a) != 1:
        return CHANCE
    if z.rises and z.c > 2 * real(a):  # Γ(a, z) ≤ 2 z^(a − 1) exp(−z) there
        log = end.total(end.logarithm(z).scaled(real(a) - 1), z.scaled(-1), Growth(-real(a).lgamma()))
        small = end.exponential(log).scaled(2).at_most()
        return small if upper else _one_less(end, small)
    if (size := _vanishing(end, z)) is not None:  # P(a, z) is z^a/Γ(a + 1) times a number from exp(−z) to 1
        small = end.power(z, a).scaled((-size).exp().union(arb(1)) / (real(a) + 1).gamma())
        return _one_less(end, small) if upper else small
    return CHANCE if end.range(z) is None else end.bounded(node)


def _gamma_tail_in_shape(node: sp.Expr, end: End, upper: bool) -> Growth:
    """P(a, z) ≤ z^a/Γ(a + 1)."""
    a, z = node.args
    try:
        small = end.of(sp.Mul(sp.Pow(z, a, evaluate=False), 1 / sp.factorial(a, evaluate=False), evaluate=False))
    except Unbounded:
        return CHANCE
    if not small.p < 0 or not small.c.abs_upper() < 1:
        return CHANCE
    return _one_less(end, small.at_most()) if upper else small.at_most()


@_for(special.BetaI)
def _beta_tail(node: special.BetaI, end: End) -> Growth:
    """For b ≥ 1, I_z(a, b) ≤ z^a/(a B(a, b))."""
    if any(end.x in nodes.free(arg) for arg in node.args[:2]):
        return CHANCE
    a, b, z = end.constant(node.args[0]), real(end.constant(node.args[1])), end.of(node.args[2])
    if sign(a) == 1 and b >= 1 and _vanishing(end, z) is not None:
        return end.power(z.at_most(), a).scaled(((a + b).lgamma() - (real(a) + 1).lgamma() - b.lgamma()).exp())
    return CHANCE if end.range(z) is None else end.bounded(node)


@_for(special.Choose)
def _choose(node: special.Choose, end: End) -> Growth:
    """|C(n, k)| ≤ (|n| + k)^k."""
    k = end.constant(node.args[1])
    if sign(k) != 1:
        raise Unbounded("no bound is known for this binomial coefficient")
    return end.power(end.total(end.of(node.args[0]).at_most(), Growth(real(k))).at_most(), k)


@_for(sp.sin, sp.cos, sp.tanh, sp.atan)
def _wave(node: sp.Expr, end: End) -> Growth:
    z = end.of(node.args[0])
    if not isinstance(node, sp.cos) and (size := _vanishing(end, z)) is not None and size < 0.5:
        return z.scaled(1 + within(size))
    return Growth(arb(0, 2)) if end.range(z) is None else end.bounded(node)


@_for(nodes.Cases)
def _cases(node: nodes.Cases, end: End) -> Growth:
    gap, below, otherwise = node.args
    try:
        c = end.of(gap).c
    except Unbounded:
        c = arb(0, 1)
    if c < 0 or c >= 0:
        return end.of(below if c < 0 else otherwise)
    return end.either(end.of(below), end.of(otherwise))


@_for(sp.Abs)
def _absolute(node: sp.Abs, end: End) -> Growth:
    z = end.of(node.args[0])
    return Growth(abs(z.c), *z.order)


@_for(sp.Max, sp.Min)
def _extreme(node: sp.Expr, end: End) -> Growth:
    way = 1 if isinstance(node, sp.Max) else -1
    for arg in node.args:
        if all(other == arg or end.of(way * (arg - other)).c >= 0 for other in node.args):
            return end.of(arg)
    return end.either(*map(end.of, node.args))


@_for(sp.floor, sp.ceiling)
def _rounded(node: sp.Expr, end: End) -> Growth:
    return end.total(end.of(node.args[0]), CHANCE.scaled(-1 if isinstance(node, sp.floor) else 1))


@_for(special.Delta)
def _delta(node: special.Delta, end: End) -> Growth:
    return CHANCE if end.of(node.args[0] - node.args[1]).c.contains(0) else Growth(arb(0))


@_for(nodes.Rank)
def _rank(node: nodes.Rank, end: End) -> Growth:
    return CHANCE.scaled(len(node.args[1].value))


@_for(nodes.Element)
def _element(node: nodes.Element, end: End) -> Growth:
    return end.either(*map(end.of, node.args[1])) if end.x not in nodes.free(node.args[0]) else end.bounded(node)


@_for(nodes.Sum, nodes.SumOver, nodes.SubsetSum, nodes.Product, nodes.ProductOver, nodes.AnyOf)
def _finite(node: nodes.Binder, end: End) -> Growth:
    if sp.oo in node.over or any(end.x in nodes.free(limit) for limit in node.over):
        raise Unbounded("no bound is known for a sum whose length varies")
    values = domain(node, end.frame)
    if values is None:
        raise Unbounded("the limits of a sum are not known exactly")
    ends = [end.bind(node.var, value) for value in values]
    if isinstance(node, nodes.Product | nodes.ProductOver):
        return reduce(Growth.__mul__, (inner.of(node.body) for inner in ends), ONE)
    return end.total(
        *(inner.of(node.body[0]).at_most() if isinstance(node, nodes.AnyOf) else inner.of(node.body) for inner in ends)
    )


@_for(Expectation, Module)
def _expectation(node: Expectation, end: End) -> Growth:
    def pivot(v: int, low: Growth, high: Growth) -> Growth:
        end.frame.run.spend(30)
        return end.total(end.of(node.chances[v][0]) * high, end.of(node.chances[v][1]) * low)

    return diagram(node.structure).fold(Growth(arb(0)), ONE, pivot)


@_for(Transient)
def _transient(node: Transient, end: End) -> Growth:
    """If at most a share ρ is left among the states that lead to a reward after a time T, at most ρ^⌊t/T⌋ is at t."""
    if any(end.x in nodes.free(part) for part in (node.moves, node.start, node.reward)):
        raise Unbounded("the chain itself varies")
    moves, start, reward = chains.read(node, end.frame)
    states, t = chains.bearing(moves, start, reward), end.of(node.parameter)
    if not states:
        return Growth(arb(0))
    most = max(real(w).abs_upper() for w in reward.values()) * sum(
        (real(w).abs_upper() for w in start.values()), arb(0)
    )
    if not t.c > 0:
        raise Unbounded("the time may be negative")
    if not t.rises or t.q != 0:
        return Growth(within(most))
    end.frame.run.spend(len(states) ** 3 + 50 * len(states) ** 2)
    matrix = (chains.generator(moves, states) * t.c.lower()).exp()
    if not {i for i, j, _ in moves if i != j} & reward.keys() and all(sign(w) == 1 for w in reward.values()):
        # The reward lies in states that are never left, so it only rises.
        return Growth(real(chains.weighed(matrix, states, start, reward)).union(most))
    left = max(sum((entry.abs_upper() for entry in row), arb(0)).upper() for row in matrix.tolist())
    if not 0 < left < 1:
        return Growth(within(most))
    return end.exponential(Growth(left.log() / 2, t.p)).scaled(most).at_most()  # ⌊y⌋ ≥ y/2
