"""How hard a formula is to read, by which equivalent forms are chosen among."""

from functools import lru_cache

import sympy as sp

from symcascade.expressions import nodes

# Beside a symbol, which counts 1.
_DIGIT, _OPERATOR, _POWER, _FUNCTION = 0.3, 0.25, 0.4, 2.0
# For each term of a sum that has a sum below its line.
_FRACTION = 0.8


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
    if expr.is_Add:
        return inside + sum(_OPERATOR + _DIGIT * (term == -1) + _FRACTION * _is_a_fraction(term) for term in expr.args)
    if expr.is_Mul:
        return inside + _OPERATOR * sum(factor != -1 for factor in expr.args)
    if expr.is_Pow:
        return inside + (_POWER if expr.exp != -1 else _OPERATOR / 2)
    return inside + (_FUNCTION if not isinstance(expr, nodes.Binder) else 2 * _FUNCTION)


def _is_a_fraction(term: sp.Expr) -> bool:
    return any(factor.is_Pow and factor.base.is_Add and factor.exp.is_negative for factor in sp.Mul.make_args(term))
