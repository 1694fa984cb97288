"""The attack chain of any number of components, as sums over the paths by which they are lost.

A path through the states d₁ < … < dᵣ contributes the product of its jumps, times a function of its diagonal entries.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symcascade.core.families import Family
from symcascade.definitions.calculus import ONE, Calculus
from symcascade.definitions.description import Description, described
from symcascade.expressions import nodes
from symcascade.expressions.choices import Choice, choosing, put
from symcascade.expressions.general import Member, PathSum, Stop, unless

STAYS, JUMPS, FATAL = sp.symbols("p_i p_i_j q_i_n")
FAMILIES = {STAYS: Family("p", (None,)), JUMPS: Family("p", (None, None)), FATAL: Family("q", (None, None))}
_WRITTEN_STATES = 4
# From a path's diagonal entry at each stop, and its number of stops.
OfDiagonal = Callable[[Callable[[sp.Expr], sp.Expr], sp.Expr], sp.Expr]


@described
class GeneralAttacks(Description):
    """Here states count from 1: state m means that m − 1 of the n components are lost."""

    n: sp.Expr

    def _to_state(self, m: sp.Expr, factor: OfDiagonal) -> sp.Expr:
        path, step = sp.Dummy("i"), nodes.index("l")
        jumps = nodes.Product(Member(JUMPS, Stop(path, step - 1), Stop(path, step)), step, 2, nodes.Size(path))
        paths = PathSum(jumps * factor(lambda stop: Member(STAYS, Stop(path, stop)), nodes.Size(path)), path, 1, m)
        with choosing(Choice()):
            return put(paths) if m.is_Integer and m <= _WRITTEN_STATES else paths

    def _over_states(self, by: Calculus, factor: OfDiagonal, fatal: bool) -> sp.Expr:
        m = by.index("m", [ONE], [self.n])
        return nodes.Sum((Member(FATAL, m, self.n) if fatal else 1) * self._to_state(m, factor), m, 1, self.n)

    def survives(self, by: Calculus, k: sp.Expr, lost: sp.Expr | None) -> sp.Expr:
        return self._over_states(by, _after(k), False) if lost is None else self._to_state(lost + 1, _after(k))

    def fails_at(self, by: Calculus, k: sp.Expr) -> sp.Expr:
        return self._over_states(by, _after(k - 1), True)

    def fails_within(self, by: Calculus, k: sp.Expr) -> sp.Expr:
        return 1 - self.survives(by, k, None)

    def mean_attacks(self, by: Calculus) -> sp.Expr:
        return self._over_states(by, _visits(ONE), False)

    def generating(self, by: Calculus, z: sp.Expr) -> sp.Expr:
        return self._over_states(by, _visits(z), True)


def _after(k: sp.Expr) -> OfDiagonal:
    """The divided difference of x^k at the diagonal entries."""

    def factor(diagonal: Callable[[sp.Expr], sp.Expr], stops: sp.Expr) -> sp.Expr:
        j, other = nodes.index("j"), nodes.index("l")
        gaps = nodes.Product(unless(other, j, 1 / (diagonal(j) - diagonal(other)), 1), other, 1, stops)
        return nodes.Sum(diagonal(j) ** k * gaps, j, 1, stops)

    return factor


def _visits(z: sp.Expr) -> OfDiagonal:
    def factor(diagonal: Callable[[sp.Expr], sp.Expr], stops: sp.Expr) -> sp.Expr:
        j = nodes.index("j")
        return nodes.Product(z / (1 - z * diagonal(j)), j, 1, stops)

    return factor
