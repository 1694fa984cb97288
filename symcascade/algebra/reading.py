"""How hard a formula is to read, by which equivalent forms are chosen among."""

from functools import lru_cache

import sympy as sp

from symcascade.expressions import nodes

# Beside a symbol, which counts 1.
_DIGIT, _OPERATOR, _POWER, _FUNCTION = 0.3, 0.25, 0.4, 2.0


@lru_cache(maxsize=200_000)
def effort(expr: sp.Basic) -> float:
    """About the ink that it takes, in which small numbers count for little and functions for much.

    >>> a = sp.Symbol("a")
    >>> effort(sp.gamma(a + 1)) < effort(a * sp.gamma(a))
    True
    """
    if expr.is_Rational:
        digits = (abs(expr.p).bit_length() + (expr.q.bit_length() if expr.q > 1 else 0)) / 3.3
        return _DIGIT * max(1 + (expr.q > 1), digits) if expr != -1 else 0.0
    if expr.is_Atom:
        return 1.0
    inside = sum(map(effort, expr.args))
    if expr.is_Add or expr.is_Mul:
        return (
            inside
            + _OPERATOR * sum(arg != -1 or expr.is_Add for arg in expr.args)
            + _DIGIT * (-1 in expr.args and expr.is_Add)
        )
    if expr.is_Pow:
        return inside + _POWER * (expr.exp != -1)
    return inside + (_FUNCTION if not isinstance(expr, nodes.Binder) else 2 * _FUNCTION)
