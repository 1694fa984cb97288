"""Whether a user's density integrates to 1."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.limits import Budget
from symcascade.enclosures import Infinite, enclose
from symcascade.evaluation.certified import middle
from symcascade.evaluation.requirements import Convergent, Given, given_in
from symcascade.expressions import nodes
from symcascade.numerics.evaluate import Point, decimal, evaluate, relative_gap
from symcascade.numerics.numbers import NotReal, Number
from symcascade.printing.plain import plain

# The mass is found to so many digits, of which so many must be those of 1.
_DIGITS, _MATCHING_DIGITS, _WORK = 25, 22, 1e6
# The part of a range that may be integrated when the whole cannot: so near its finite ends, and so far out.
_NEAR, _FAR, _DIGITS_OF_A_PART = sp.Rational(1, 10**20), sp.Integer(10) ** 20, 12


@dataclass(frozen=True)
class Mass:
    """It is 1, or has a `fault`, or could not be found."""

    is_one: bool = False
    fault: str | None = None


@dataclass(frozen=True)
class UnitMass(Convergent):
    """The integral `expr` of a density is 1.

    >>> a, x = sp.Symbol("a"), sp.Dummy("x")
    >>> UnitMass(nodes.Integral(a * x, x, 0, 1), sp.Tuple()).breach({a: sp.S.One})
    'a density must integrate to 1, and this one gives 0.5'
    """

    rule: str = "a density must integrate to 1"

    @property
    def words(self) -> str:
        return f"{plain(self.expr)} is 1"

    def breach(self, point: Point) -> str | None:
        return self.mass(point).fault

    def mass(self, point: Point) -> Mass:
        if super().breach(point):
            return Mass(fault="the density cannot be integrated: its integral diverges")
        return _weighed(self.expr, given_in(self.expr, point), self.rule)


@lru_cache(maxsize=1024)
def _weighed(whole: nodes.Integral, given: Given, rule: str) -> Mass:
    point = dict(given)
    try:
        mass = _total(whole, point)
    except (Infinite, NotReal) as error:
        return Mass(fault=f"the density cannot be integrated: {error}")
    except (EvaluationError, LimitError):
        return Mass(fault=f"{rule}, and this one gives more" if _exceeds(whole, point) else None)
    if _is_one(mass):
        return Mass(is_one=True)
    return Mass(fault=f"{rule}, and this one gives {decimal(mass, _DIGITS)}")


def _is_one(mass: Number) -> bool:
    return relative_gap(mass, 1) <= -_MATCHING_DIGITS


def _total(whole: nodes.Integral, point: Point) -> Number:
    """Quadrature is quick, and where it gives anything but 1, an enclosure decides."""
    with suppress(EvaluationError, LimitError):
        quick = evaluate(whole, point, _DIGITS, Budget(_WORK), provisional=True).number
        if _is_one(quick):
            return quick
    try:
        return middle(enclose(whole, point, _DIGITS + 2, Budget(_WORK)))
    except Infinite:
        raise
    except (EvaluationError, LimitError):
        return evaluate(whole, point, _DIGITS, Budget(_WORK)).number


def _exceeds(whole: nodes.Integral, point: Point) -> bool:
    low, high = whole.over
    ends = -_FAR if low.is_infinite else low + _NEAR, _FAR if high.is_infinite else high - _NEAR
    with suppress(EvaluationError, LimitError):
        return enclose(nodes.Integral(whole.body, whole.var, *ends), point, _DIGITS_OF_A_PART, Budget(_WORK)).low > 1
    return False
