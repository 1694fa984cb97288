"""Points that chance would miss: at each jump and kink, beside each constant, at large counts, and below zero."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, islice, pairwise

import sympy as sp

from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.ranges import Range
from symcascade.core.rationals import rational
from symcascade.core.scope import Scope
from symcascade.evaluation.scans import zeros
from symcascade.expressions import nodes, special
from symcascade.expressions.landmarks import kinks, linear
from symcascade.expressions.unsolved import is_closed
from symcascade.numerics.evaluate import Point
from symcascade.numerics.sampling import moved, number_at, points

# Bends move with the other symbols, so they are visited from so many points; curved ones, which cost more, from fewer.
_BASES, _BASES_IF_CURVED = 12, 2
# The most bends of one symbol, the most that are curved, the most values of a sample, and the most constants.
_BENDS, _CURVED, _SAMPLED, _CONSTANTS = 60, 6, 40, 16
# Each side of a place is tried at this share of its size from it.
_BESIDE = sp.Rational(1, 10**6)
# The levels at which a floor or a ceiling is tried, and the largest denominator of a zero that is taken as exact.
_LEVELS, _DENOMINATOR = (0, 1, 2, 3, 10), 10**9
_COUNTS, _LARGEST_COUNT = (13, 17, 33, 101, 1001), 10**7
_NEGATIVES = [-sp.Rational(text) for text in ("1", "1/7", "23/4")]
# Ordinary points pass on both sides of a constant whose size lies between these.
_ORDINARY = sp.Rational(1, 4), sp.Integer(3)


class Corners:
    """For the two sides of a claim."""

    def __init__(self, scope: Scope, fixed: Point, claim: sp.Expr, formula: sp.Expr) -> None:
        self.scope, self.fixed, self.claim, self.formula = scope, fixed, claim, formula
        involved = nodes.free(claim) | nodes.free(formula)
        self.symbols = [s for s in scope.ordered if s in involved and s not in fixed and s not in scope.relations]

    def bends(self, bases: int = _BASES) -> Iterator[tuple[int, Point]]:
        """At each jump or kink, beside it, and between it and the next; each with the number of its base point."""
        sides = (self.claim, self.formula)
        gaps = {s: [gap for side in sides for gap in _gaps(side, s)][:_BENDS] for s in self.symbols}
        for turn, base in enumerate(self._bases(bases) if any(gaps.values()) else ()):
            for symbol in self.symbols:
                span = self.scope.range(symbol)
                places = _places(gaps[symbol], symbol, span, base, curved=turn < _BASES_IF_CURVED)
                for point in self._moved(base, symbol, self._around(places, span)):
                    yield turn, point

    def is_at_a_jump(self, point: Point) -> bool:
        cases = nodes.parts(sp.Tuple(self.claim, self.formula), nodes.Cases)
        gaps = (node.args[0] for node in cases if not nodes.free(node.args[0]).isdisjoint(self.symbols))
        return any(nodes.free(gap) <= point.keys() and number_at(gap, point) == 0 for gap in gaps)

    def counts(self) -> Iterator[Point]:
        """Larger counts, and those just beyond the largest whole numbers that the claim names."""
        named = sorted({abs(n) for n in nodes.parts(self.claim, sp.Integer) if 8 < abs(n) < _LARGEST_COUNT})
        beyond = [n + step for n in {*named[:6], *named[-3:]} for step in (-1, 0, 1, 2)]
        values = sorted({*map(sp.Integer, _COUNTS), *beyond, *(2 * n + 1 for n in named[-1:])})
        return self._each([s for s in self.symbols if self.scope.range(s).integer], values)

    def negatives(self) -> Iterator[Point]:
        return self._each(self.symbols, _NEGATIVES)

    def constants(self) -> Iterator[Point]:
        """On both sides of each number in the claim, and of its reciprocal, which is how a divisor is held."""
        named = {abs(n) for n in nodes.parts(self.claim, sp.Rational) if n != 0}
        named |= {1 / n for n in named if n < 1}
        unusual = sorted((n for n in named if not _ORDINARY[0] <= n <= _ORDINARY[1]), reverse=True)
        if len(unusual) > _CONSTANTS:
            unusual = unusual[: _CONSTANTS // 2] + unusual[-_CONSTANTS // 2 :]
        values = [sign * n * (1 + way * _BESIDE) for n in unusual for sign in (1, -1) for way in (1, -1)]
        return self._each([s for s in self.symbols if not self.scope.range(s).integer], values)

    def _bases(self, count: int) -> list[Point]:
        return list(islice(points(self.scope, self.fixed, seed=3), count))

    def _each(self, symbols: list[sp.Symbol], values: list[sp.Expr]) -> Iterator[Point]:
        for base in self._bases(1) if symbols else ():
            for value in values:
                for symbol in symbols:
                    yield from self._moved(base, symbol, [value], repair=True)

    def _moved(self, base: Point, symbol: sp.Symbol, values: list[sp.Expr], repair: bool = False) -> Iterator[Point]:
        others = [s for s in self.symbols if s != symbol] if repair else []
        for value in dict.fromkeys(values):
            if value in self.scope.range(symbol) and (point := moved(self.scope, {**base, symbol: value}, others)):
                yield point

    def _around(self, places: dict[sp.Rational, sp.Expr | None], span: Range) -> list[sp.Expr]:
        """`places` gives each rounded place's exact value, where that is known."""
        near = sorted(places)
        between = [(a + b) / 2 for a, b in pairwise(near)]
        outside = [v + way * (abs(v) / 4 or 1) for v in near[:1] + near[-1:] for way in (-1, 1)]
        if span.integer:
            return [sp.floor(v) + step for v in near for step in (0, 1, -1)] + list(map(sp.floor, between + outside))
        beside = [v + way * (abs(v) or 1) * _BESIDE for v in near for way in (-1, 1)]
        exact = [value for value in places.values() if value is not None]
        return between + outside + beside + exact


def _gaps(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Expressions that are 0 where this one jumps, bends or has a narrow peak."""
    found = [x - kink for kink in kinks(expr, x)]
    for part in nodes.parts(expr):
        if x not in nodes.free(part):
            continue
        if isinstance(part, nodes.Cases | sp.Abs):
            found.append(part.args[0])
        elif isinstance(part, sp.Max | sp.Min | special.Delta):
            found += [a - b for a, b in combinations(part.args, 2)]
        elif isinstance(part, sp.floor | sp.ceiling):
            found += [part.args[0] - level for level in _LEVELS]
        elif isinstance(part, nodes.Rank):
            sample = part.args[1].value
            chosen = [*sample[:: 1 + len(sample) // _SAMPLED], sample[-1]]
            found += [part.args[0] - rational(v) for v in chosen]
        elif part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer and not part.base.is_Atom:
            found.append(part.base)  # a root of a square is an absolute value
        elif isinstance(part, sp.exp):
            found += [p.base for p in nodes.parts(part, sp.Pow) if p.exp == 2 and p.base.is_Add and linear(p.base, x)]
    outside = nodes.free(expr)
    return [
        gap for gap in dict.fromkeys(found) if x in nodes.free(gap) and nodes.free(gap) <= outside and is_closed(gap)
    ]


def _places(
    gaps: list[sp.Expr], x: sp.Symbol, span: Range, base: Point, curved: bool
) -> dict[sp.Rational, sp.Expr | None]:
    others = {symbol: value for symbol, value in base.items() if symbol != x}
    lines = {gap: linear(gap, x) for gap in gaps}
    found: dict[sp.Rational, sp.Expr | None] = {}
    for slope, intercept in filter(None, lines.values()):
        with suppress(EvaluationError, LimitError):
            place = number_at(-intercept / slope, others)
            if place.is_Rational:
                is_exact = not nodes.parts(intercept / slope, (sp.Function, sp.NumberSymbol)) and all(
                    power.exp.is_Integer for power in nodes.parts(intercept / slope, sp.Pow)
                )
                found[place] = place if is_exact else None if nodes.free(intercept / slope) else -intercept / slope
    for gap in [gap for gap, line in lines.items() if not line][: _CURVED if curved else 0]:
        for place in zeros(gap, x, (span.low, span.high), others):
            simple = place.limit_denominator(_DENOMINATOR)
            with suppress(EvaluationError, LimitError):
                if number_at(gap, {**others, x: simple}) == 0:
                    found[simple] = simple
                    continue
            found[sp.Rational(str(place.evalf(20)))] = None
    return found
