"""Evaluating sums, products and cases, in a frame and as closures inside iterations."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from math import lcm
from typing import Any

import flint
import sympy as sp
from gmpy2 import mpq

from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.precision import flint_precision
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import InverseLaplace, TermWithRest
from symcascade.numerics import floats, numbers
from symcascade.numerics.bodies import examined
from symcascade.numerics.closures import Closure, Scope, rounded_rule, used
from symcascade.numerics.floats import ONE, ZERO
from symcascade.numerics.frames import Frame, Measured, rule
from symcascade.numerics.layout import is_infinite
from symcascade.numerics.numbers import Number, Undefined, whole
from symcascade.numerics.operations import EVERYTHING, folded, lazily
from symcascade.numerics.series import Summation, rests_of

SUBSET_MEMBERS = 12
# A frame sums term by term, exactly where it can. Closures take over beyond so many terms: of a sum that holds
# integrals, of one that carries a bound on its rest or stands in an integrand, and of any other.
_TERMS_WITH_INTEGRALS, _TERMS_OF_A_SERIES, _TERMS_BY_FRAME = 8, 64, 20_000
_LIMIT = "the limit of a sum or product"


def domain(node: nodes.Binder, frame: Frame) -> Any:
    """The values that the variable of a finite sum or product takes."""
    if isinstance(node, nodes.RootSum):
        return _roots([frame(c) for c in node.over[0]], frame)
    if isinstance(node, nodes.SumOver | nodes.ProductOver):
        return frame.members(node.over[0])
    first, last = (whole(frame(end), _LIMIT) for end in node.over)
    if isinstance(node, nodes.SubsetSum) and last - first >= SUBSET_MEMBERS:
        raise LimitError("this sum over subsets is past the limit on terms that are evaluated one by one")
    frame.run.spend(10 * max(0, min(last - first, 2**60)))
    members = range(first, last + 1)
    return list(nodes.subsets(members)) if isinstance(node, nodes.SubsetSum) else members


def limits_of(node: nodes.Binder, frame: Frame) -> tuple[int, Number]:
    """The first and the last value of an index. The last may be infinite."""
    first, last = map(frame, node.over)
    endless = not isinstance(last, numbers.EXACT) and last == frame.mp.inf
    return whole(first, _LIMIT), floats.INFINITY if endless else whole(last, _LIMIT)


def _roots(coefficients: list[Number], frame: Frame) -> list[Number]:
    mp, fractions = frame.mp, [numbers.as_fraction(c) for c in coefficients]
    if not fractions[0]:
        raise ZeroDivisionError
    scale = lcm(*(int(c.denominator) for c in fractions))
    frame.run.spend(30 * len(fractions) ** 2)
    with flint_precision(mp.prec + 10):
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


def _terms(node: nodes.Binder, frame: Frame) -> Iterable[Measured]:
    return (frame.bind(node.var, value).measured(node.body) for value in domain(node, frame))


@rule(nodes.Sum)
def _sum(node: nodes.Sum, frame: Frame) -> Number:
    first, last = limits_of(node, frame)
    if not _is_long(node, frame, last - first + 1):
        return frame.total(_terms(node, frame))
    with floats.context(frame.mp.prec):
        summation = Summation(node, Scope.of(frame, node))
        found = summation.over(first, last, frame.goal, with_shares=True)
        frame.run.iterative = True
        return examined(summation.body, frame, found.shares, found.total)


def _is_long(node: nodes.Sum, frame: Frame, count: Number) -> bool:
    if count <= _TERMS_WITH_INTEGRALS:
        return False
    if count > _TERMS_BY_FRAME or (count > _TERMS_OF_A_SERIES and (frame.inside or rests_of(node.body)[0])):
        return True
    return any(node.var in nodes.free(part) for part in _iterations(node.body))


def _iterations(expr: sp.Basic) -> list[sp.Basic]:
    """The integrals and inversions that evaluating an expression runs."""
    found, seen = [expr], {expr}
    for part in found:
        for arg in set(used(part)) - seen:
            seen.add(arg)
            found.append(arg)
    return [part for part in found if isinstance(part, nodes.Integral | InverseLaplace)]


@rounded_rule(nodes.Sum)
def _inner_sum(node: nodes.Sum, scope: Scope) -> Closure:
    (first, last), variable = map(scope.exact, node.over), scope.variable
    prepared = cache(lambda: Summation(node, scope))
    only_its_end_moves = not any(map(scope.owner, nodes.free(node.body) - {node.var} | nodes.free(node.over[0])))

    def total() -> Number:
        low, high = first(), last()
        if high < low:
            return ZERO
        low, high = whole(low, _LIMIT), high if is_infinite(high) else whole(high, _LIMIT)
        found = prepared().partial(low, high) if only_its_end_moves else None
        found = found or prepared().over(low, high, variable.goal)
        if (cancelled := floats.size(found.mass) - floats.size(found.total)) > 1:
            variable.cancelled += min(cancelled, EVERYTHING)
        return found.total

    return total


@rule(nodes.SubsetSum, nodes.SumOver)
def _listed_sum(node: nodes.Binder, frame: Frame) -> Number:
    return frame.total(_terms(node, frame))


@rule(nodes.RootSum)
def _root_sum(node: nodes.RootSum, frame: Frame) -> Number:
    total = frame.total(_terms(node, frame))
    # Conjugate roots cancel each other's imaginary parts, unless something else in the terms is complex.
    return total if frame.complex or node.has(sp.I) else total.real


@rounded_rule(nodes.RootSum)
def _inner_root_sum(node: nodes.RootSum, scope: Scope) -> Closure:
    if scope.owner(node.over[0]) is not None:
        return lambda: scope.by_frame(node)
    roots = [floats.from_mp(root) for root in domain(node, scope.frame)]
    inner = scope.within(node.var, discrete=True)
    inner.complex = True
    term, real = inner.rounded(node.body), not (scope.complex or node.has(sp.I))

    def total() -> Number:
        value = folded(inner.variable, roots, term, adds=True)
        return value.real if real else value

    return total


@rule(nodes.Product, nodes.ProductOver)
def _product(node: nodes.Binder, frame: Frame) -> Number:
    return frame.product(_terms(node, frame))


def _indices(node: nodes.Binder, scope: Scope) -> Closure:
    first, last = map(scope.exact, node.over)

    def indices() -> Iterable[Number]:
        low, high = whole(first(), _LIMIT), whole(last(), _LIMIT)
        scope.meter.units += max(0, min(high - low, 2**60))
        if high - low > _TERMS_OF_A_SERIES:
            scope.meter.settle()
        return map(mpq, range(low, high + 1))

    return indices


@rounded_rule(nodes.Product)
def _inner_product(node: nodes.Product, scope: Scope) -> Closure:
    inner, indices = scope.within(node.var, discrete=True), _indices(node, scope)
    factor = lazily(lambda: inner.rounded(node.body))
    return lambda: folded(inner.variable, indices(), factor, adds=False)


@rule(nodes.AnyOf)
def _any_of(node: nodes.AnyOf, frame: Frame) -> Number:
    total, none = frame.mp.zero, frame.mp.one
    for i in domain(node, frame):
        occurs, fails = map(frame.bind(node.var, i).float, node.body)
        total, none = total + none * occurs, none * fails
    return total


@rounded_rule(nodes.AnyOf)
def _inner_any_of(node: nodes.AnyOf, scope: Scope) -> Closure:
    inner, indices = scope.within(node.var, discrete=True), _indices(node, scope)
    occurs, fails = map(inner.rounded, node.body)

    def any_of() -> Number:
        total, none = ZERO, ONE
        for i in indices():
            inner.variable.set(i)
            total, none = total + none * occurs(), none * fails()
        return total

    return any_of


@rule(TermWithRest, nodes.Large)
def _first_argument(node: nodes.Node, frame: Frame) -> Number:
    return frame.passed(node.args[0])


@rule(nodes.Size)
def _size(node: nodes.Size, frame: Frame) -> Number:
    return len(frame.members(node.args[0]))


@rule(nodes.Cases)
def _cases(node: nodes.Cases, frame: Frame) -> Number:
    gap, below, otherwise = node.args
    if frame.sign(gap) is None:  # which does no harm where the two branches meet
        with suppress(ArithmeticError, EvaluationError):
            (one, blur), (other, other_blur) = frame.measured(below), frame.measured(otherwise)
            frame.blur(blur)
            frame.blur(other_blur)
            difference = numbers.inexact(frame.mp, one) - numbers.inexact(frame.mp, other)
            frame.blur(frame.size(difference) + frame.goal if difference else None)
            return one if frame.measured(gap)[0].real < 0 else other
    return frame.passed(below if frame.is_negative(gap) else otherwise)


@rule(nodes.Element)
def _element(node: nodes.Element, frame: Frame) -> Number:
    position, entries = frame(node.args[0]), node.args[1]
    if isinstance(entries, nodes.Data):
        return numbers.entry(entries.value, position)
    return frame.passed(numbers.entry(entries, position))


@rule(nodes.Rank)
def _rank(node: nodes.Rank, frame: Frame) -> Number:
    return bisect_right(node.args[1].value, numbers.as_fraction(frame(node.args[0])))
