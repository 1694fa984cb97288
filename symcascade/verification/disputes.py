"""What is done when two numerical values differ. Either may be at fault, so ball arithmetic is asked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.rationals import rational
from symcascade.enclosures import Enclosure, enclose
from symcascade.evaluation.certified import middle
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Expectation, Module, unsolved_parts, with_formulas
from symcascade.numerics.evaluate import Point, relative_gap
from symcascade.numerics.numbers import Number, as_fraction

# A side is enclosed to so many more digits than the two must share.
_SPARE_DIGITS = 3


@dataclass(frozen=True)
class Ruling:
    """The best values that are known for the two sides. They are `proved` to differ if their enclosures are apart."""

    values: tuple[Number, Number]
    agree: bool
    proved: bool


def ruling(sides: tuple[sp.Expr, sp.Expr], values: tuple[Number, Number], point: Point, digits: int) -> Ruling:
    """An enclosure takes the place of a side's numerical value."""
    one, other = (enclosed(side, point, digits + _SPARE_DIGITS) for side in sides)
    apart = one is not None and other is not None and one.is_apart_from(other)
    if not apart and _share_diagrams(*sides):
        other = None
    known = best(one, values[0]), best(other, values[1])
    return Ruling(known, not apart and relative_gap(*known) < -digits, apart)


def _share_diagrams(formula: sp.Expr, definition: sp.Expr) -> bool:
    """A structure is enclosed by the diagrams that formulas come from, so agreement would hide a fault in those.

    It is allowed only for a formula without modules, against a definition whose other methods may be what is wrong.
    """
    methods = {type(part) for part in unsolved_parts(with_formulas(definition))}
    return Expectation in methods and (len(methods) == 1 or bool(nodes.parts(formula, Module)))


def enclosed(expr: sp.Expr, point: Point, digits: int, budget: Budget | None = None) -> Enclosure | None:
    try:
        return enclose(expr, point, digits, budget, zero=True)
    except (EvaluationError, LimitError):
        return None


def best(found: Enclosure | None, numerical: Number) -> Number:
    return numerical if found is None else middle(found)


def as_point(values: Mapping[Any, Number]) -> Point | None:
    """The place at which a lemma was used, in fractions, unless it is off the real line."""
    if any(isinstance(value, tuple) or getattr(value, "imag", 0) for value in values.values()):
        return None
    return {symbol: rational(as_fraction(value)) for symbol, value in values.items()}
