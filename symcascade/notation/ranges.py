"""The range of an integral's or a sum's variable, as far as it is known before the body is read."""

import sympy as sp

from symcascade.core.ranges import INTEGER, POSITIVE, REAL, Range
from symcascade.expressions.signs import AT_LEAST_ZERO, Sign, structural_sign


def running_range(low: sp.Expr, high: sp.Expr, counts: bool) -> Range:
    """The measures in the body are derived for this range, so it must hold every value that the variable takes.

    >>> print(running_range(sp.S.One, -sp.S.One, counts=False), running_range(sp.S.Zero, sp.oo, counts=True))
    in (-1, 1) an integer, zero or more
    """
    if counts:
        return Range(low, low_open=False) & INTEGER if low.is_Integer else INTEGER
    if all(end.is_Rational or end.is_infinite for end in (low, high)) and low != high:
        return Range(*sorted((low, high)))
    return POSITIVE if low.is_Rational and low >= 0 and _sign(high) in AT_LEAST_ZERO else REAL


def _sign(expr: sp.Expr) -> Sign | None:
    return structural_sign(expr, _sign)
