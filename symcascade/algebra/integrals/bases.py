"""The search takes whatever is raised to a power, or is in a logarithm, as positive. Here that is made sure of."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.derivatives import derivative
from symcascade.algebra.integrals.changes import value_at
from symcascade.algebra.integrals.terms import Ends
from symcascade.algebra.regularity import sign_by_slope
from symcascade.algebra.signs import sign
from symcascade.expressions import nodes
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import AT_LEAST_ZERO, AT_MOST_ZERO, Sign, is_integer
from symcascade.expressions.special import Log1p


def margins_of_bases(
    f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, within: Ends | None = None
) -> list[sp.Expr] | None:
    """What must not be negative for every base to be positive between the ends. None if that cannot be had.

    A symbol for an exponent may be a whole number, and the integrand is then real though its base is negative.

    >>> a, n, x = sp.Symbol("a"), sp.Symbol("n"), sp.Dummy("x", positive=True)
    >>> [margins_of_bases((a - x) ** n, x, sp.S.Zero, end) for end in (sp.S.One, sp.oo)]
    [[a - 1], None]
    """

    def sign_along(expr: sp.Expr) -> Sign | None:
        return next(filter(None, (sign_by_slope(expr, x, *ends) for ends in ((low, high), within) if ends)), None)

    margins = []
    for base in _bases(f, x):
        # A square may touch 0 between the ends, and the search would take its root for what is squared.
        squared = (factor.base for factor in sp.Mul.make_args(base) if factor.is_Pow and x in free(factor.base))
        if not all(sign_along(inner) for inner in squared if not nodes.parts(inner, sp.Function)):
            return None
        if sign_along(base) in AT_LEAST_ZERO:
            continue
        at_the_ends = [value_at(base, x, end, side) for end, side in ((low, 1), (high, -1))]
        moving = derivative(base, x).as_independent(x, as_Add=False)[1]
        if any(end is None for end in at_the_ends) or not sign_along(moving):
            return None
        for end in (end for end in at_the_ends if end is not None and sign(end) not in AT_LEAST_ZERO):
            if sign(end) in AT_MOST_ZERO or end.has(sp.oo, -sp.oo) or any(s.is_Dummy for s in free(end)):
                return None
            margins.append(end)
    return margins


def _bases(f: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    found = [power.base for power in nodes.parts(f, sp.Pow) if not is_integer(power.exp)]
    found += [part.args[0] + int(isinstance(part, Log1p)) for part in nodes.parts(f, (sp.log, Log1p))]
    inner = {node.var for node in nodes.parts(f, nodes.Binder)}
    return [base for base in dict.fromkeys(found) if x in free(base) and inner.isdisjoint(free(base))]
