"""The inversion of Gaver and Stehfest (1970), which asks for a transform at real points only.

It sees nothing of kinks, so it serves only as a witness that may agree: after a million delays they are too smooth to
matter, and too many to be inverted one by one.
"""

from __future__ import annotations

from functools import cache
from math import comb, factorial
from typing import Any

import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.unsolved import InverseLaplace

# With twice so many terms, a smooth function gets these digits.
_ORDER, DIGITS = 18, 10


@cache
def _weight(k: int) -> sp.Rational:
    steps = range((k + 1) // 2, min(k, _ORDER) + 1)
    total = sum(j ** (_ORDER + 1) * comb(_ORDER, j) * comb(2 * j, j) * comb(j, k - j) for j in steps)
    return sp.Rational((-1) ** (_ORDER + k) * total, factorial(_ORDER))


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
        terms = (_weight(k) * nodes.replaced(part.body, {part.var: k * step}) for k in range(1, 2 * _ORDER + 1))
        return step * sp.Add(*terms)

    return nodes.rewritten(expr, rule)
