"""Seeded points within a scope: simple ones first, then ordinary and extreme ones by turns."""

from __future__ import annotations

import random
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

import sympy as sp

from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.ranges import REAL, Range
from symcascade.core.rationals import rational
from symcascade.core.scope import Constraint, Scope
from symcascade.expressions import nodes
from symcascade.expressions.general import has_unknowns
from symcascade.numerics.evaluate import Cancelled, Point, evaluate
from symcascade.numerics.numbers import as_fraction

_SIMPLE = [sp.Rational(text) for text in "1 -1 2 1/2 -2 3 1/4 1/5 4 1/10 3/4 5 3/10 2/5".split()]


def number_at(expr: sp.Expr, point: Point) -> sp.Expr:
    """The value as a SymPy fraction: exact if it is rational, and good to 30 digits if not."""
    if expr.is_Rational or expr.is_infinite:
        return expr
    try:
        value = evaluate(expr, point, 30, cancellation=500).number
    except Cancelled:
        return sp.S.Zero
    if abs(getattr(value, "exp", 0)) > 10**6:
        return sp.Integer(10) ** (1000 if value.exp > 0 else -1000) * (1 if value > 0 else -1)
    return rational(as_fraction(value))


def broken(scope: Scope, point: Point) -> Constraint | None:
    """The first constraint that the point breaks, among those whose symbols it gives."""
    for requirement in scope.requirements:
        with suppress(EvaluationError, LimitError):
            if _is_given(requirement.expr, point) and (breach := requirement.breach(point)):
                return Constraint(requirement.expr, REAL, requirement.words, breach=breach)
    for constraint in scope.constraints:
        try:
            if _is_given(constraint.expr, point) and number_at(constraint.expr, point) not in constraint.range:
                return constraint
        except (EvaluationError, LimitError):
            return constraint
    return None


def _is_given(expr: sp.Expr, point: Point) -> bool:
    """What holds of a family's members is tested once they are written out."""
    return nodes.free(expr) <= point.keys() and not has_unknowns(expr)


def points(
    scope: Scope, fixed: Point | None = None, simple: int = 0, seed: int = 1
) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Distinct points, up to a few hundred. The first `simple` tries use numbers fit for a calculator."""
    rng, seen, misses = random.Random(seed), set(), 0
    fixed = dict(fixed or {})
    symbols = [s for s in scope.ordered if s not in fixed and s not in scope.relations]
    for turn in count():
        style = "simple" if turn < simple else "extreme" if (turn - simple) % 3 == 2 else "ordinary"
        least = turn in (0, simple + 1)
        drawn = {s: _draw(rng, scope.range(s), style, least, turn if turn < simple else 99) for s in symbols} | fixed
        point = _repaired(rng, scope, drawn, symbols, style)
        key = None if point is None else tuple(point.values())
        if point is not None and key not in seen:
            seen.add(key)
            yield point
        else:
            misses += 1
        if misses > 30 + simple or turn > 400 or not symbols:
            return


def moved(scope: Scope, point: Point, movable: list[sp.Symbol]) -> dict[sp.Symbol, sp.Expr] | None:
    """The point, with these symbols drawn again if it breaks a constraint. None if that does not help."""
    return _repaired(random.Random(0), scope, dict(point), movable, "ordinary")


def _repaired(
    rng: random.Random, scope: Scope, point: dict[sp.Symbol, sp.Expr], symbols: list[sp.Symbol], style: str
) -> dict[sp.Symbol, sp.Expr] | None:
    for attempt in range(60 + 5 * len(scope.constraints)):
        point |= {s: nodes.replaced(value, point) for s, value in scope.relations.items()}
        outside = (scope.relations[s] for s in scope.relations if point[s] not in scope.admitted(s))
        culprit = next(outside, None)
        if culprit is None and (constraint := broken(scope, point)):
            culprit = constraint.expr
        if culprit is None:
            return point
        involved = [s for s in symbols if s in nodes.free(culprit)]
        if not involved:
            return None
        for s in involved:
            # Many probabilities seldom sum to less than 1 by chance, so they shrink instead.
            smaller = (
                point[s] / 2
                if style != "simple"
                else sp.Rational(rng.randrange(1, 1 + 30 // min(len(involved), 30)), 20)
            )
            shrink = len(involved) > 2 and attempt % 12 < 11 and smaller in scope.range(s)
            redrawn = "ordinary" if attempt > 20 and attempt % 3 == 0 else style
            point[s] = smaller if shrink else _draw(rng, scope.range(s), redrawn, False, 99)
    return None


def _draw(rng: random.Random, span: Range, style: str, least: bool, turn: int) -> sp.Expr:
    low, high = span.low, span.high
    if span.integer:
        steps = (
            0 if least else rng.choice((8, 11)) if style == "extreme" else rng.randrange(3 if style == "simple" else 7)
        )
        if not low.is_finite:
            return high - steps if high.is_finite else sp.Integer(steps * rng.choice((1, -1)))
        return min(low + steps, high)
    if style == "simple" and (fitting := [x for x in _SIMPLE if low < x < high]):
        return rng.choice(fitting[: 1 + 2 * turn])
    size = sp.Rational(rng.randrange(20, 100) if rng.random() < 0.5 else rng.randrange(101, 400), 100)
    if style == "extreme":
        decades = span.decades if low.is_finite or high.is_finite else 1
        size *= sp.Integer(10) ** rng.choice((-decades, -(decades + 1) // 2, 0, (decades + 1) // 2, min(decades, 4)))
    if low.is_finite and high.is_finite:
        share = size / 4 if size < 4 else 1 - 1 / sp.Integer(10) ** len(str(int(size)))
        return low + (high - low) * share
    return low + size if low.is_finite else high - size if high.is_finite else size * rng.choice((1, -1))
