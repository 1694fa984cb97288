"""Evaluating sums, products and cases."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from itertools import count
from math import lcm
from typing import Any

import flint
import sympy as sp

from symcascade.core.errors import LimitError
from symcascade.expressions import nodes
from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import TermWithRest
from symcascade.numerics import numbers
from symcascade.numerics.errors import Diverges, Unsettled
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.numbers import EXACT, Number, Undefined, whole

SUBSET_MEMBERS = 12


def domain(node: nodes.Binder, frame: Frame) -> Any:
    """The values that the variable of a finite sum or product takes."""
    if isinstance(node, nodes.RootSum):
        return _roots([frame(c) for c in node.over[0]], frame)
    if isinstance(node, nodes.SumOver | nodes.ProductOver):
        return _subset(frame(node.over[0]))
    first, last = (whole(frame(end), "the limit of a sum or product") for end in node.over)
    if isinstance(node, nodes.SubsetSum) and last - first >= SUBSET_MEMBERS:
        raise LimitError("this sum over subsets is past the limit on terms that are evaluated one by one")
    frame.run.spend(10 * max(0, last - first))
    members = range(first, last + 1)
    return list(nodes.subsets(members)) if isinstance(node, nodes.SubsetSum) else members


def _subset(value: Any) -> tuple[int, ...]:
    if not isinstance(value, tuple):
        raise Undefined("a subset is needed here, and a number was given")
    return value


def _roots(coefficients: list[Number], frame: Frame) -> list[Number]:
    mp, fractions = frame.mp, [numbers.as_fraction(c) for c in coefficients]
    if not fractions[0]:
        raise ZeroDivisionError
    scale = lcm(*(int(c.denominator) for c in fractions))
    frame.run.spend(30 * len(fractions) ** 2)
    with flint.ctx.workprec(mp.prec + 10):
        found = flint.fmpz_poly([int(c * scale) for c in reversed(fractions)]).complex_roots()
    if any(multiplicity > 1 for _, multiplicity in found):
        raise Undefined("two roots coincide here")
    pairs = [[numbers.from_ball(mp, part) for part in (z.real, z.imag)] for z, _ in found]
    gaps = [
        (max(abs(mp.mpc(*a)), abs(mp.mpc(*b))), mp.mpc(*a) - mp.mpc(*b)) for a in pairs for b in pairs if a is not b
    ]
    for largest, gap in gaps:
        frame.note_loss(largest, gap)
    return [mp.mpc(re, im) if im else re for re, im in pairs]


def _terms(node: nodes.Binder, frame: Frame) -> Iterable[Number]:
    return (frame.bind(node.var, value)(node.body) for value in domain(node, frame))


@rule(nodes.Sum, nodes.SubsetSum, nodes.SumOver, nodes.RootSum)
def _sum(node: nodes.Binder, frame: Frame) -> Number:
    if node.over[-1] == sp.oo:
        return frame.total(_series(node, frame))
    total = frame.total(_terms(node, frame))
    # Conjugate roots cancel each other's imaginary parts, unless an outer sum has a complex root in hand.
    return (
        total.real
        if isinstance(node, nodes.RootSum) and isinstance(total, frame.mp.mpc) and not frame.complex
        else total
    )


def _series(node: nodes.Binder, frame: Frame) -> Iterable[Number]:
    """The terms of an infinite series, until a geometric bound on the rest is negligible."""
    mp, largest, last, quiet = frame.mp, frame.mp.zero, frame.mp.zero, 0
    frame.run.took("series", iterative=True)
    first = whole(frame(node.over[0]), "the limit of a sum")
    rests = [factor.rest for factor in sp.Mul.make_args(node.body) if isinstance(factor, TermWithRest)]
    ratios = []
    for i in count(first):
        frame.run.spend(20)
        child = frame.bind(node.var, i)
        term = child.float(node.body)
        yield term
        largest = max(largest, abs(term))
        rest = abs(term) * last / (last - abs(term)) if abs(term) < last else mp.inf if term else mp.zero
        quiet = quiet + 1 if rest <= mp.ldexp(largest, -frame.run.goal - 8) else 0
        if quiet >= (8 if term else 50 if largest else 1000) and all(
            abs(child.float(rest)) <= mp.ldexp(largest or mp.ldexp(1, -2000), -frame.run.goal - 8) for rest in rests
        ):
            return
        if (i - first) % 1000 == 999 and last and term:
            ratios.append(abs(term) / last)
            if len(ratios) > 1 and 1 <= ratios[-2] <= ratios[-1] * (1 + 1e-15):
                raise Diverges("a series diverges here")
            if len(ratios) > 50 or (len(ratios) > 1 and 0.99 < ratios[-2] <= ratios[-1] * (1 + 1e-15)):
                raise Unsettled("a series converges too slowly here, or not at all")
        last = abs(term)


@rule(nodes.Product, nodes.ProductOver)
def _product(node: nodes.Binder, frame: Frame) -> Number:
    return frame.product(_terms(node, frame))


@rule(nodes.AnyOf)
def _any_of(node: nodes.AnyOf, frame: Frame) -> Number:
    total, none = frame.mp.zero, frame.mp.one
    for i in domain(node, frame):
        occurs, fails = map(frame.bind(node.var, i).float, node.body)
        total, none = total + none * occurs, none * fails
    return total


@rule(TermWithRest)
def _term_with_rest(node: TermWithRest, frame: Frame) -> Number:
    return frame(node.term)


@rule(nodes.Large)
def _large(node: nodes.Large, frame: Frame) -> Number:
    return frame(node.args[0])


@rule(nodes.Size)
def _size(node: nodes.Size, frame: Frame) -> Number:
    return len(_subset(frame(node.args[0])))


@rule(nodes.Cases)
def _cases(node: nodes.Cases, frame: Frame) -> Number:
    gap = frame(node.args[0])
    return frame(node.args[1] if (gap if isinstance(gap, EXACT) else gap.real) < 0 else node.args[2])


@rule(nodes.Element)
def _element(node: nodes.Element, frame: Frame) -> Number:
    position, entries = whole(frame(node.args[0]), "an index"), node.args[1]
    sample = entries.value if isinstance(entries, nodes.Data) else None
    if not 1 <= position <= len(sample or entries):
        raise Undefined(f"there is no entry {position}")
    return sample[position - 1] if sample else frame(entries[position - 1])


@rule(nodes.Rank)
def _rank(node: nodes.Rank, frame: Frame) -> Number:
    return bisect_right(node.args[1].value, numbers.as_fraction(frame(node.args[0])))


@rule(nodes.Coefficient)
def _coefficient(node: nodes.Coefficient, frame: Frame) -> Number:
    power, key = whole(frame(node.over[0]), "a power"), (node.body, node.var)
    owner = frame
    while owner.parent is not None and owner.var not in free(node.body):
        owner = owner.parent
    if key not in owner.values:
        owner.values[key] = _polynomial(node.body, node.var, owner)
    return owner.values[key].get(power, 0)


def _polynomial(expr: sp.Expr, z: sp.Symbol, frame: Frame) -> dict[int, Number]:
    if z not in free(expr):
        return {0: frame(expr)}
    if expr == z:
        return {1: 1}
    if expr.is_Pow and (n := whole(frame(expr.exp), "a power")) >= 0:
        frame.run.spend(n)
        operands = [_polynomial(expr.base, z, frame)] * n
    elif isinstance(expr, nodes.Sum | nodes.SumOver | nodes.Product | nodes.ProductOver):
        operands = [_polynomial(expr.body, z, frame.bind(expr.var, i)) for i in domain(expr, frame)]
    elif expr.is_Add or expr.is_Mul:
        operands = [_polynomial(arg, z, frame) for arg in expr.args]
    else:
        raise Undefined("a coefficient is taken of something that is not a polynomial")

    def by_power(terms: Iterable[tuple[int, Number]]) -> dict[int, Number]:
        found: dict[int, list[Number]] = {}
        for power, c in terms:
            found.setdefault(power, []).append(c)
        return {power: frame.total(cs) for power, cs in found.items()}

    if expr.is_Add or isinstance(expr, nodes.Sum | nodes.SumOver):
        return by_power(term for operand in operands for term in operand.items())
    result: dict[int, Number] = {0: 1}
    for operand in operands:
        frame.run.spend(2 * len(result) * len(operand))
        result = by_power((i + j, frame.product((a, b))) for i, a in result.items() for j, b in operand.items())
    return result
