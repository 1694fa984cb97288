"""That a law's first peak, which a search finds, is its mode."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symcascade.core.ranges import NONNEGATIVE
from symcascade.core.scope import Requirement
from symcascade.evaluation.requirements import Within
from symcascade.expressions import nodes
from symcascade.numerics.evaluate import Point
from symcascade.numerics.sampling import number_at

# The slope is looked at from this share of the way beyond the peak, where its sign is no longer a matter of rounding.
_CLEAR = sp.Rational(1, 10**12)
_MOST_MASSES = 3_000
_SEVERAL = "a mode is found only for a law whose first peak is shown to be its highest, and this one rises again"


@dataclass(frozen=True)
class OnePeak(Requirement):
    """`expr` holds the peak, and the fall of the density along the support, which is negative only before it."""

    words = "the law has one peak"

    def breach(self, point: Point) -> str | None:
        peak, fall = number_at(self.expr[0], point), self.expr[1]
        (low, high), clear = (number_at(end, point) for end in fall.over), _CLEAR * (abs(peak) or 1)
        for way, start, end in ((-1, low, peak - clear), (1, peak + clear, high)):
            side = Within(nodes.Integral(way * fall.body, fall.var, start, end), NONNEGATIVE, "")
            if start < end and side.breach(point):
                return _SEVERAL
        return None


@dataclass(frozen=True)
class Likeliest(Requirement):
    """`expr` holds the peak, and the sum of the masses. They are gone through until too little is left to matter."""

    words = "no later value is likelier"

    def breach(self, point: Point) -> str | None:
        peak, masses = number_at(self.expr[0], point), self.expr[1]
        low, left = number_at(masses.over[0], point), sp.S.One
        highest = number_at(masses.body, {**point, masses.var: peak})
        for n in range(_MOST_MASSES) if low.is_finite else ():
            mass = number_at(masses.body, {**point, masses.var: low + n})
            left -= mass
            if mass > highest * (1 + _CLEAR):
                break
            if left < highest:
                return None
        return _SEVERAL
