"""What an integral needs in order to converge, from how its integrand behaves at the ends. It needs no closed form."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp

from symcascade.algebra.asymptotics.scales import NoExpansion, Scale, leading
from symcascade.algebra.integrals.values import Need
from symcascade.algebra.limits import leading_scale
from symcascade.core.scope import Scope, active, within_scope


def needs_at_the_ends(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[Need | None]:
    """One for each end, and None where the integrand's behaviour there was not found.

    >>> a, x = sp.Symbol("a"), sp.Dummy("x", positive=True)
    >>> [need.margin for need in needs_at_the_ends(sp.log(1 + x) / (1 + x**2) ** a, x, sp.S.Zero, sp.oo)]
    [2, 2*a - 1]
    """
    found: list[Need | None] = [None, None]
    for i, (end, side) in enumerate(((low, 1), (high, -1))):
        with within_scope(Scope.of(active())) as scope, suppress(NoExpansion):
            before = len(scope.constraints)
            need = _need(leading_scale(f, x, end, side), end)
            found[i] = need if len(scope.constraints) == before else None
    return found


def _need(scale: Scale, end: sp.Expr) -> Need | None:
    """The scale is in w, which is x or the reciprocal of the distance to the end."""
    if scale.exponent:
        terms = dict(scale.exponent)
        greatest, *others = leading(terms)
        outgrows_powers = greatest.exponent or greatest.powers[0] != 0 or greatest.powers[1].is_positive
        # Where a rate that may be 0 is the only one, what comes next decides, and the integral may well converge.
        return Need(-terms[greatest], "rate") if outgrows_powers and not others else None
    margin = -scale.powers[0] + (-1 if end.is_infinite else 1)
    return Need(margin) if scale.powers[1].is_nonnegative else None
