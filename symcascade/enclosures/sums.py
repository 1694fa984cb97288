"""Enclosing sums and products. An infinite series stops on a proved bound for its tail."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import sympy as sp
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from symcascade.enclosures.balls import Ball, Infinite, NoProof, Undecided, is_exact, whole, within
from symcascade.enclosures.frames import Frame, product, rule, total
from symcascade.enclosures.growth import End, Unbounded
from symcascade.enclosures.probes import require_falling
from symcascade.expressions import nodes
from symcascade.expressions.special.balls import NAN

_SUBSET_MEMBERS = 12
_FIRST_TERMS, _MOST_TERMS = 16, 2**17


def domain(node: nodes.Binder, frame: Frame) -> Any:
    """The values that the variable of a finite sum or product takes, or None if its limits are not known exactly."""
    if isinstance(node, nodes.RootSum):
        return _roots([frame(c) for c in node.over[0]], frame)
    ends = [frame(end) for end in node.over]
    if isinstance(node, nodes.SumOver | nodes.ProductOver):
        if not isinstance(ends[0], tuple):
            raise NoProof("a subset is needed here")
        return ends[0]
    if not all(map(is_exact, ends)):
        return None
    first, last = map(whole, ends)
    if isinstance(node, nodes.SubsetSum) and last - first >= _SUBSET_MEMBERS:
        raise NoProof("this sum over subsets has too many terms to go through")
    frame.run.spend(5 * max(0, last - first))
    members = range(first, last + 1)
    return list(nodes.subsets(members)) if isinstance(node, nodes.SubsetSum) else members


def _roots(coefficients: list[Ball], frame: Frame) -> list[Ball]:
    frame.run.spend(30 * len(coefficients) ** 2)
    if not all(map(is_exact, coefficients)):
        try:
            return acb_poly(coefficients[::-1]).roots(tol=arb(2) ** -(ctx.prec // 2))
        except ValueError:
            raise Undecided("the roots of a polynomial could not be told apart") from None
    found = fmpq_poly(coefficients[::-1]).numer().complex_roots()
    if len(found) != len(coefficients) - 1:
        raise NoProof("two roots coincide here")
    return [root for root, _ in found]


def _terms(node: nodes.Binder, frame: Frame) -> Iterable[Ball]:
    values = domain(node, frame)
    return [NAN] if values is None else (frame.bind(node.var, value)(node.body) for value in values)


@rule(nodes.Sum, nodes.SubsetSum, nodes.SumOver, nodes.RootSum)
def _sum(node: nodes.Binder, frame: Frame) -> Ball:
    return _series(node, frame) if node.over[-1] == sp.oo else total(_terms(node, frame))


@rule(nodes.Product, nodes.ProductOver)
def _product(node: nodes.Binder, frame: Frame) -> Ball:
    if node.over[-1] == sp.oo:
        raise NoProof("ball arithmetic has no method for an infinite product")
    return product(_terms(node, frame))


@rule(nodes.AnyOf)
def _any_of(node: nodes.AnyOf, frame: Frame) -> Ball:
    values, found, none = domain(node, frame), fmpq(0), fmpq(1)
    for i in values or ():
        occurs, fails = map(frame.bind(node.var, i), node.body)
        found, none = found + acb(none) * occurs, acb(none) * fails
    return NAN if values is None else found


@rule(nodes.Size)
def _size(node: nodes.Size, frame: Frame) -> Ball:
    subset = frame(node.args[0])
    if not isinstance(subset, tuple):
        raise NoProof("a subset is needed here")
    return fmpq(len(subset))


def _series(node: nodes.Binder, frame: Frame) -> Ball:
    """The terms after the N-th add up to no more than the integral, from N on, of a falling bound on them."""
    frame.run.iterative = True
    first, found = whole(frame(node.over[0])), acb(0)
    least_rest = _furthest_bound(node, frame, max(first, 0) + _MOST_TERMS)
    last = max(first, 0) + _FIRST_TERMS
    while True:
        found += total(acb(frame.bind(node.var, n)(node.body)) for n in range(first, last + 1))
        rest = End(frame, node.var, None, 1, fmpq(last)).integral(node.body)
        if rest is not None and (rest <= found.abs_upper() * frame.run.tolerance or not found.is_finite()):
            return found + within(rest)
        if last > _MOST_TERMS or (rest is not None and least_rest > (found.abs_upper() + rest) * frame.run.tolerance):
            raise NoProof("a series converges too slowly to be enclosed")
        first, last = last + 1, last + last // 2


def _furthest_bound(node: nodes.Binder, frame: Frame, start: int) -> arb:
    end = End(frame, node.var, None, 1, fmpq(start))
    with suppress(Unbounded):
        if end.of(node.body).diverges:
            raise Infinite("the result is infinite: a series diverges")
        if (bound := end.integral(node.body)) is not None:
            return bound
    require_falling(node.body, node.var, 1, frame)
    raise NoProof("no bound is known for the tail of a series")
