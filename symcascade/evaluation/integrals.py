"""What the integrals that a user wrote need, if they are to converge."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.regularity import divisors
from symcascade.core.scope import Requirement
from symcascade.evaluation.requirements import Across, Convergent
from symcascade.expressions import nodes


def convergence(expr: sp.Expr) -> list[Requirement]:
    """For each integral that may have a pole, in the active scope. One within a case may never be needed.

    >>> x = sp.Dummy("x")
    >>> [found.words for found in convergence(2 * nodes.Integral(1 / x, x, -1, 1))]
    ['integral(1/x, x, -1, 1) converges']
    """
    if isinstance(expr, nodes.Cases) or not nodes.parts(expr, nodes.Integral):
        return []
    found = [requirement for arg in expr.args for requirement in convergence(arg)]
    if isinstance(expr, nodes.Integral | nodes.Sum | nodes.Product):
        along = expr if isinstance(expr, nodes.Integral) else nodes.Sum(*expr.args)
        found = [Across.of(requirement, along) for requirement in found]
    elif isinstance(expr, nodes.Binder):
        found = [requirement for requirement in found if expr.var not in nodes.free(requirement.expr)]
    if isinstance(expr, nodes.Integral) and ((doubtful := divisors(expr)) or not nodes.free(expr)):
        found.append(Convergent(expr, sp.Tuple(*doubtful)))
    return found
