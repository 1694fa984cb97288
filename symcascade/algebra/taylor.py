"""One coefficient of a Taylor series, by arithmetic on truncated series."""

from __future__ import annotations

from functools import cache, reduce

import sympy as sp

from symcascade.algebra.rational import simplest
from symcascade.expressions import nodes

Series = list[sp.Expr]
_HIGHEST_ORDER = 20
# A coefficient of more nodes than this is of no use as a formula.
_LARGEST = 3_000


class _NoSeries(Exception):
    pass


def taylor_coefficient(expr: sp.Expr, z: sp.Symbol, order: int) -> sp.Expr | None:
    """The coefficient of z^order, if the expression is made of sums, products, powers and exponentials of z.

    >>> n, z = sp.symbols("n z")
    >>> taylor_coefficient((1 + z) ** n, z, 2)
    n*(n - 1)/2
    """

    @cache
    def series(part: sp.Expr) -> Series:
        if z not in nodes.free(part) or part == z:
            leading = [sp.S.Zero, sp.S.One] if part == z else [part]
            return (leading + [sp.S.Zero] * order)[: order + 1]
        if part.is_Add:
            found = [sp.Add(*column) for column in zip(*map(series, part.args), strict=True)]
        elif part.is_Mul:
            found = reduce(_product, map(series, part.args))
        elif part.is_Pow and z not in nodes.free(part.exp):
            found = _power(series(part.base), part.exp)
        elif isinstance(part, sp.exp):
            found = _exponential(series(part.args[0]))
        else:
            raise _NoSeries
        if any(nodes.size(c) > _LARGEST for c in found):
            raise _NoSeries
        return found

    try:
        return series(expr)[order] if 0 <= order <= _HIGHEST_ORDER else None
    except _NoSeries:
        return None


def _product(a: Series, b: Series) -> Series:
    return [sp.Add(*(a[i] * b[n - i] for i in range(n + 1))) for n in range(len(a))]


def _power(a: Series, exponent: sp.Expr) -> Series:
    """From a·(a^p)′ = p·a′·a^p, which gives each coefficient in terms of the earlier ones."""
    if a[0] == 0:
        if not exponent.is_Integer or exponent < 0:
            raise _NoSeries
        return reduce(_product, [a] * min(int(exponent), len(a)))
    b = [a[0] ** exponent]
    for n in range(1, len(a)):
        b.append(simplest(sp.Add(*((exponent * i - (n - i)) * a[i] * b[n - i] for i in range(1, n + 1))) / (n * a[0])))
    return b


def _exponential(a: Series) -> Series:
    b = [sp.exp(a[0])]
    for n in range(1, len(a)):
        b.append(simplest(sp.Add(*(i * a[i] * b[n - i] for i in range(1, n + 1))) / n))
    return b
