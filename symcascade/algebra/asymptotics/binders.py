"""Sums, integrals, transforms and chains in an expansion, taken term by term."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symcascade.algebra import indexed
from symcascade.algebra.asymptotics.expansion import RULES, Expansion
from symcascade.algebra.asymptotics.scales import LINEAR, NoExpansion, exponential
from symcascade.algebra.asymptotics.series import Series, constant, gathered
from symcascade.algebra.chains import resolvent
from symcascade.algebra.integration import integrate
from symcascade.algebra.partial_fractions import as_rational, inverse_laplace
from symcascade.algebra.regularity import divisors
from symcascade.algebra.signs import sign
from symcascade.core.errors import InputError
from symcascade.core.scope import Scope, active, within_scope
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.expressions.special import Harmonic
from symcascade.expressions.unsolved import InverseLaplace, Transient
from symcascade.markov.process import Process

_WRITTEN_TERMS = 60


def _termwise(body: sp.Expr, var: sp.Symbol, operation: Callable[[sp.Expr], sp.Expr], expand: Expansion) -> Series:
    series = expand(body)
    if any(var in scale.symbols for scale in (*series.terms, *series.rest)):
        raise NoExpansion
    return gathered(((scale, operation(c)) for scale, c in series.terms.items()), series.rest)


def _sum(node: nodes.Sum, expand: Expansion) -> Series:
    first, last = node.over
    if (last - first).is_Integer and last - first < _WRITTEN_TERMS:
        return expand(nodes.short_sum(node.body, node.var, first, last, _WRITTEN_TERMS))
    if expand.w not in free(first) | free(last):
        return _over_fixed_range(node, expand)
    line = linear(1 / node.body, node.var)
    if line is None or line[0] == 0 or last == sp.oo:
        raise NoExpansion
    shift = line[1] / line[0]
    return expand((Harmonic(last + shift) - Harmonic(first + shift - 1)) / line[0])


def _over_fixed_range(node: nodes.Binder, expand: Expansion) -> Series:
    """A sum with no end is not taken term by term, since its far terms may settle ever later."""
    if sp.oo in node.over or any(expand.w in free(end) for end in node.over):
        raise NoExpansion

    def added(c: sp.Expr) -> sp.Expr:
        if isinstance(node, nodes.Sum) and node.var not in free(c):
            return c * (node.over[1] - node.over[0] + 1)
        if sign(c) is None:  # terms of both signs may add up to 0 at every size, and that would go unseen
            raise NoExpansion
        return node.around(c)

    return _termwise(node.body, node.var, added, expand)


def _product(node: nodes.Product, expand: Expansion) -> Series:
    first, last = node.over
    if (last - first).is_Integer and last - first < _WRITTEN_TERMS:
        return expand(nodes.short_sum(node.body, node.var, first, last, _WRITTEN_TERMS, nodes.Product))
    factor = expand(node.body)
    scale, c = factor.lead()
    if node.var in scale.symbols or last == sp.oo or expand.w in free(first) | free(last):
        raise NoExpansion
    relative = nodes.Sum(sp.log(node.body / (c * scale.expr(expand.w))), node.var, first, last)
    whole = indexed.product(c, node.var, first, last)
    return expand(relative).exp(expand.depth).times(whole, scale ** (last - first + 1))


def _integral(node: nodes.Integral, expand: Expansion) -> Series:
    """Over a range that is made fixed. Each term must converge, and so must the first that is left out."""
    (low, high), x, body = node.over, node.var, node.body
    if expand.w in free(low) | free(high):
        if high == sp.oo and not expand(low).limit().is_infinite:
            start = expand(low).limit()
            return expand(nodes.Integral(body, x, start, high)) + expand(-nodes.Integral(body, x, start, low))
        if high.is_infinite or low.is_infinite or expand(high - low).limit().is_infinite:
            raise NoExpansion
        x = sp.Dummy("v", positive=True)
        body, low, high = (high - low) * nodes.replaced(body, {node.var: low + (high - low) * x}), sp.S.Zero, sp.S.One

    def integrated(c: sp.Expr) -> sp.Expr:
        try:
            value = integrate(c, x, low, high)
        except InputError:
            raise NoExpansion from None
        if isinstance(value, nodes.Integral) and divisors(value):
            raise NoExpansion
        return value

    found = _termwise(body, x, integrated, expand)
    if not found.terms and not found.is_zero:  # a bound alone says nothing unless its own integral converges
        with within_scope(Scope.of(active())):
            integrated(Expansion(expand.w, 2 * expand.depth, expand.budget)(body).lead()[1])
    return found


def _inverse(node: InverseLaplace, expand: Expansion) -> Series:
    """Near time 0, from the transform's powers of 1/s. In a parameter, by inverting each term."""
    (t,), s = node.over, node.var

    def inverted(c: sp.Expr) -> sp.Expr:
        found = inverse_laplace(c, s, t)
        return node.around(c) if found is None else found

    if expand.w not in free(t):
        return _termwise(node.body, s, inverted, expand)
    if expand.w in free(node.body) or expand(t).limit() != 0:
        raise NoExpansion
    image = expand(nodes.replaced(node.body, {s: expand.w}))
    if any(scale.exponent or scale.powers[1:] != LINEAR.powers[1:] for scale in (*image.terms, *image.rest)):
        raise NoExpansion
    head = sp.Add(*(c * t ** (-scale.powers[0] - 1) / sp.gamma(-scale.powers[0]) for scale, c in image.terms.items()))
    rest = [bound for scale in image.rest for bound in expand(t ** (-scale.powers[0] - 1)).bounds]
    return expand(head) + Series({}, tuple(rest))


def as_inverse(node: Transient) -> InverseLaplace:
    moves = {(int(i), int(j)): rate for i, j, rate in node.moves}
    process, s = Process(node.states, moves, {int(i): weight for i, weight in node.start}), sp.Dummy("s")
    return InverseLaplace(resolvent(process, {int(i): w for i, w in node.reward}, s).factored(), s, node.parameter)


def _transient(node: Transient, expand: Expansion) -> Series:
    """In the long run a chain tends to the residue of its transform at 0, and the rest dies away exponentially."""
    inverse, t = as_inverse(node), node.parameter
    if expand.w not in free(t) or not expand(t).limit().is_infinite:
        return expand(inverse)
    residue = as_rational(inverse.var * inverse.body, inverse.var)
    if residue is None or expand.w in free(inverse.body):
        raise NoExpansion
    decay = exponential({expand(t).lead()[0]: -sp.Dummy("rate", positive=True)})
    return constant(residue.at(residue.field(0)).factored()) + Series({}, (decay,))


RULES.update({nodes.Sum: _sum, nodes.Product: _product, nodes.Integral: _integral})
RULES.update({InverseLaplace: _inverse, Transient: _transient})
RULES.update(dict.fromkeys((nodes.SubsetSum, nodes.SumOver), _over_fixed_range))
