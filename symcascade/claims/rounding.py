"""A decimal inside a formula stands for any number that rounds to it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import sympy as sp

from symcascade.claims.printed import as_printed
from symcascade.claims.records import Note
from symcascade.claims.truth import Truth, is_costly, number, order
from symcascade.core.errors import SymcascadeError
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.notation.pasted.pending import Rounded, as_exact
from symcascade.numerics.evaluate import Point, relative_gap
from symcascade.numerics.numbers import Number

# A decimal with fewer significant digits is meant exactly.
ROUNDED_FROM = 3
_POINTS, _POINTS_IF_COSTLY, _ENOUGH_POINTS = 34, 6, 5
_DIGITS, _WORK = 25, 2e6
_MOST_DECIMALS, _LISTED = 40, 6


def decimals_of(expr: sp.Expr) -> list[Rounded]:
    return [decimal for decimal in nodes.parts(expr, Rounded) if decimal.digits >= ROUNDED_FROM]


@dataclass(frozen=True)
class Slack:
    """Two sides. Each of the `decimals` may move by half its last place, or by all of it if it is `doubtful`.

    >>> third = Rounded(sp.Rational(333, 1000), sp.Rational(1, 1000))
    >>> Slack(sp.Rational(2, 3), 2 * third, (third,)).allows({}), Slack(sp.S.One, 2 * third, (third,)).allows({})
    (True, False)
    """

    left: sp.Expr
    right: sp.Expr
    decimals: tuple[Rounded, ...]
    doubtful: tuple[Rounded, ...] = ()
    relation: str = "="

    @property
    def note(self) -> Note:
        listed = ", ".join(as_printed(decimal.value, decimal.unit) for decimal in self.decimals[:_LISTED])
        return Note(f"it holds only if {listed} {'is' if len(self.decimals) == 1 else 'are'} rounded")

    def allows(self, point: Point) -> bool:
        """Whether the relation holds here for some such numbers. Over so short a span each acts in one direction."""
        ways = {d: order(self._gap(point, {d: 1}), self._gap(point, {d: -1})) for d in self.decimals}
        least, most = (self._gap(point, {d: side * way for d, way in ways.items()}) for side in (-1, 1))
        return (self.relation[0] == ">" or most >= 0) and (self.relation[0] == "<" or least <= 0)

    def _gap(self, point: Point, moves: dict[Rounded, int]) -> Number:
        """The right side less the left."""
        values = {d: d.value + way * d.unit / (1 if d in self.doubtful else 2) for d, way in moves.items()}
        sides = [as_exact(nodes.replaced(side, values)) for side in (self.left, self.right)]
        left, right = (number(side, point, _DIGITS, Budget(_WORK)) for side in sides)
        return 0 if relative_gap(left, right) < 3 - _DIGITS else number(sides[1] - sides[0], point, 8, Budget(_WORK))

    def first_breach(self, truth: Truth, seen: Point) -> Point | bool:
        """A point at which no rounding helps; or else whether enough were tried to say that there is none."""
        if len(self.decimals) > _MOST_DECIMALS:
            return False
        tried = 0
        for point in chain([seen], self._points(truth)):
            try:
                if not self.allows(point):
                    return point
                tried += 1
            except SymcascadeError:
                continue
        return tried >= (_ENOUGH_POINTS if truth.open_symbols else 1)

    def _points(self, truth: Truth) -> Iterator[Point]:
        claim = as_exact(self.right)
        if is_costly(claim) or is_costly(truth.result.formula):
            return islice(truth.points(2), _POINTS_IF_COSTLY)
        corners = truth.corners(claim)
        found = chain(islice(truth.points(), _POINTS), (point for _, point in corners.bends(1)), corners.negatives())
        return (point for point in found if not truth.is_convention(claim, point))
