"""Where an integrand bends or peaks, read from its expression, so that a quadrature can split there."""

from functools import lru_cache
from itertools import combinations

import sympy as sp

from symcascade.expressions.nodes import Cases, Integral, free, parts


def linear(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """(slope, intercept) if the expression is linear in x."""
    if x not in free(expr):
        return sp.S.Zero, expr
    if expr == x:
        return sp.S.One, sp.S.Zero
    if expr.is_Add:
        lines = [line for term in expr.args if (line := linear(term, x))]
        if len(lines) == len(expr.args):
            return sp.Add(*(line[0] for line in lines)), sp.Add(*(line[1] for line in lines))
    if expr.is_Mul:
        varying = [factor for factor in expr.args if x in free(factor)]
        if len(varying) == 1 and (line := linear(varying[0], x)):
            constant = sp.Mul(*(factor for factor in expr.args if factor != varying[0]))
            return constant * line[0], constant * line[1]
    return None


@lru_cache(maxsize=1024)
def kinks(integrand: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, ...]:
    """The points at which a case, an absolute value, a minimum or a maximum changes branch."""
    gaps = []
    for part in parts(integrand, (Cases, sp.Abs, sp.Min, sp.Max, Integral)):
        if isinstance(part, Cases | sp.Abs):
            gaps.append(part.args[0])
        elif isinstance(part, Integral):
            # An inner integral bends where two of its own kinks, or its ends, cross.
            marks = [end for end in part.over if not end.is_infinite] + list(kinks(part.body, part.var))
            gaps += [a - b for a, b in combinations(marks, 2)]
        else:
            gaps += [a - b for a, b in combinations(part.args, 2)]
    outside = free(integrand)
    lines = [line for gap in gaps if (line := linear(gap, x)) and line[0] != 0 and free(gap) <= outside]
    return tuple(dict.fromkeys(-intercept / slope for slope, intercept in lines))


@lru_cache(maxsize=1024)
def bells(integrand: sp.Expr, x: sp.Symbol) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    """(centre, width) of each factor exp(−c (x − centre)²)."""
    found, outside = [], free(integrand)
    for part in parts(integrand, sp.exp):
        constant, square = part.args[0].as_independent(x, as_Add=False)
        line = linear(square.base, x) if square.is_Pow and square.exp == 2 and free(part) <= outside else None
        if line:
            found.append((-line[1] / line[0], 1 / sp.sqrt(-2 * constant * line[0] ** 2)))
    return tuple(found)
