"""The inversion of Gaver and Stehfest (1970), which asks for a transform at real points only.

It sees nothing of kinks, so it serves only as a witness that may agree: after a million delays they are too smooth to
matter, and too many to be inverted one by one.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from math import comb, factorial
from typing import Any

import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.unsolved import InverseLaplace

# With twice so many terms, a smooth function gets these digits.
_ORDER, DIGITS = 18, 10


@cache
def weights(order: int) -> tuple[Fraction, ...]:
    """Those of the transform's values at 1, 2, …, 2·order times log(2)/t.

    >>> [int(weight) for weight in weights(2)]
    [-2, 26, -48, 24]
    """

    def weight(k: int) -> Fraction:
        steps = range((k + 1) // 2, min(k, order) + 1)
        total = sum(j ** (order + 1) * comb(order, j) * comb(2 * j, j) * comb(j, k - j) for j in steps)
        return Fraction((-1) ** (order + k) * total, factorial(order))

    return tuple(map(weight, range(1, 2 * order + 1)))


def with_real_inversions(expr: sp.Expr) -> sp.Expr:
    """With each inversion written as a weighted sum of values of its transform.

    >>> s = sp.Dummy("s")
    >>> round(float(with_real_inversions(InverseLaplace(1 / (s + 1), s, 1)).evalf(40)), 10)
    0.3678794412
    """

    def rule(part: Any) -> Any:
        if not isinstance(part, InverseLaplace):
            return part
        step = sp.log(2) / part.over[0]
        values = (nodes.replaced(part.body, {part.var: k * step}) for k in range(1, 2 * _ORDER + 1))
        terms = (sp.Rational(weight) * value for weight, value in zip(weights(_ORDER), values, strict=True))
        return step * sp.Add(*terms)

    return nodes.rewritten(expr, rule)
