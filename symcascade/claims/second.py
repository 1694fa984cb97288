"""A second opinion on a value that cannot be enclosed, by methods unlike those of `numerics`.

Integrals go to QUADPACK's adaptive Gauss-Kronrod rule, transforms to Stehfest's formula on the real axis, and series
are summed outright or extrapolated. A root is bracketed. Whatever can be enclosed inside them is.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import Any

import sympy as sp

from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.rationals import rational
from symcascade.enclosures import NoProof, enclose
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import bells, kinks
from symcascade.expressions.unsolved import Infimum, InverseLaplace, Least, Root, is_closed, with_formulas
from symcascade.numerics.evaluate import Point, evaluate
from symcascade.numerics.numbers import as_fraction
from symcascade.numerics.sampling import number_at
from symcascade.verification.stehfest import weights

_DIGITS, _TOLERANCE, _SUBDIVISIONS = 14, 1e-10, 60
# Stehfest's formula with so many pairs of terms needs the transform to about 2.2 times as many digits.
_PAIRS, _TRANSFORM_DIGITS = 20, 55
# A series is summed to so many terms, and later ones are sampled at indices that grow by a tenth, so many times.
_TERMS, _PROBES = 512, 200
# So many partial sums, each twice as long as the one before, are extrapolated.
_PARTIAL_SUMS = 6
# A root is confirmed by a change of sign within this share of its size.
_BRACKET = sp.Rational(1, 10**9)
_WORK_A_CALL = 100


def second_opinion(expr: sp.Expr, point: Point, budget: Budget, digits: int = _DIGITS) -> Fraction:
    """Its error is not known: it counts only as far as it agrees with the first.

    >>> s = sp.Dummy("s")
    >>> round(float(second_opinion(InverseLaplace(1 / sp.sqrt(s), s, 1 / sp.pi), {}, Budget(1e6))), 9)
    1.0
    """
    budget.spend(_WORK_A_CALL)
    expr = with_formulas(expr)
    if type(expr) in _METHODS:
        with suppress(NoProof):
            return _enclosed(expr, point, digits, budget)
        return Fraction(_METHODS[type(expr)](expr, point, budget))
    found = {part: sp.Rational(second_opinion(part, point, budget, digits)) for part in _outermost(expr, point)}
    return _enclosed(nodes.replaced(expr, found) if found else expr, point, digits, budget)


def _outermost(expr: sp.Expr, point: Point) -> list[sp.Expr]:
    """The parts that need a method, in the cases that hold."""
    if is_closed(expr):
        return []
    if type(expr) in _METHODS:
        return [expr]
    if isinstance(expr, nodes.Cases):
        gap, below, otherwise = expr.args
        return _outermost(gap, point) + _outermost(below if number_at(gap, point) < 0 else otherwise, point)
    return [] if isinstance(expr, nodes.Binder) else [part for arg in expr.args for part in _outermost(arg, point)]


def _enclosed(expr: sp.Expr, point: Point, digits: int, budget: Budget) -> Fraction:
    found = enclose(expr, point, digits, budget, zero=True)
    if found.scale > 0:
        raise EvaluationError("a value is too large for a second opinion")
    return Fraction(0) if found.scale or found.holds_zero else (found.low + found.high) / 2


def _function(node: nodes.Binder, point: Point, budget: Budget, digits: int = _DIGITS) -> Callable[[Any], Fraction]:
    return lambda x: second_opinion(node.body, {**point, node.var: sp.Rational(x)}, budget, digits)


def _integral(node: nodes.Integral, point: Point, budget: Budget) -> float:
    from scipy.integrate import quad  # slow to load, and seldom needed

    f, (a, b) = _function(node, point, budget), (float(number_at(end, point)) for end in node.over)
    landmarks = [*kinks(node.body, node.var)]
    landmarks += [centre + step * width for centre, width in bells(node.body, node.var) for step in (-8, 0, 8)]
    marks = {a, b}
    for landmark in landmarks:
        with suppress(EvaluationError):
            marks.add(float(number_at(landmark, point)))
    total = 0.0
    for low, high in pairwise(sorted(mark for mark in marks if min(a, b) <= mark <= max(a, b))):
        total += quad(
            lambda x: float(f(x)), low, high, epsabs=0, epsrel=_TOLERANCE, limit=_SUBDIVISIONS, full_output=1
        )[0]
    if not math.isfinite(total):
        raise EvaluationError("a second quadrature has no finite value")
    return total if a < b else -total


def _series(node: nodes.Sum, point: Point, budget: Budget) -> Fraction:
    term, first = _function(node, point, budget), int(number_at(node.over[0], point))
    if node.over[1] != sp.oo:
        return sum(map(term, range(first, int(number_at(node.over[1], point)) + 1)), Fraction(0))
    terms = [float(term(first + i)) for i in range(_TERMS)]
    sizes = [abs(float(term(first + 2 * int(_TERMS / 2 * 1.1**k)))) for k in range(_PROBES)]
    if any(later > earlier for earlier, later in pairwise(sizes)):
        raise EvaluationError("the terms of a series rise again")
    if sizes[0] * _TERMS <= _TOLERANCE * abs(math.fsum(terms)):
        return Fraction(math.fsum(terms))
    sums = [math.fsum(terms[: _TERMS >> k]) for k in reversed(range(_PARTIAL_SUMS + 1))]
    while len(sums) >= 3:  # Aitken's process, for a tail that falls as a power
        triples = zip(sums, sums[1:], sums[2:], strict=False)
        sums = [c - (c - b) ** 2 / (a - 2 * b + c) if a - 2 * b + c else c for a, b, c in triples]
    return Fraction(sums[-1])


def _inverse(node: InverseLaplace, point: Point, budget: Budget) -> Fraction:
    if has_delay(node):
        raise EvaluationError("no inversion can be trusted near the jumps that a delay makes")
    transform, t = _function(node, point, budget, _TRANSFORM_DIGITS), number_at(node.over[0], point)
    if not t > 0:
        raise EvaluationError("a transform is inverted at positive times only")
    step = _enclosed(sp.log(2) / t, {}, _TRANSFORM_DIGITS, budget)
    return step * sum(weight * transform(k * step) for k, weight in enumerate(weights(_PAIRS), 1))


def has_delay(node: InverseLaplace) -> bool:
    """Whether the transform has a factor exp(−sτ). Every inversion smooths its jumps, and all may agree on that."""
    exponents = [part.args[0] for part in nodes.parts(node.body, sp.exp)]
    exponents += [part.exp for part in nodes.parts(node.body, sp.Pow)]
    return any(node.var in nodes.free(e) and nodes.free(e) <= nodes.free(node.body) for e in exponents)


def _root(node: nodes.Binder, point: Point, budget: Budget) -> Fraction:
    first = as_fraction(evaluate(node, point, _DIGITS, budget).number)
    place, f = rational(first), _function(node, point, budget)
    before, after = (place - 1, place) if isinstance(node, Least) else (place * (1 - _BRACKET), place * (1 + _BRACKET))
    below, above = f(before), f(after)
    if below == 0 or below * above > 0:
        raise EvaluationError("a root could not be bracketed")
    return Fraction(after.p, after.q)  # as far from the first value as the root may be


_METHODS: dict[type, Callable[[Any, Point, Budget], Fraction | float]] = {
    nodes.Integral: _integral,
    nodes.Sum: _series,
    InverseLaplace: _inverse,
    Root: _root,
    Infimum: _root,
    Least: _root,
}
FAILURES = (EvaluationError, LimitError, OverflowError)
