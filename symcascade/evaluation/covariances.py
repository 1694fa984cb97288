"""The test that a formula can be the covariance of a stationary process."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy as sp

from symcascade.core.scope import Requirement
from symcascade.evaluation.requirements import Given, given_in
from symcascade.evaluation.scans import values_at
from symcascade.expressions import nodes
from symcascade.numerics.evaluate import Point
from symcascade.numerics.sampling import number_at
from symcascade.printing.plain import plain

# Each grid has so many times. Its step is one of these, in units of the time over which the covariance starts to fall.
_TIMES, _STEPS = 64, (0.3, 0.7, 0.1, 1.9, 7.3, 41.0, 997.0)
# An eigenvalue of a matrix of correlations is negative, and no rounding error, below this.
_NEGATIVE = -1e-10


@dataclass(frozen=True)
class PositiveDefinite(Requirement):
    """The body of `expr` is a covariance at each lag. `variances` are those of the process and of its slope.

    A breach is a weighted sum of the process at a few times whose variance would be negative. To find none is no proof.
    """

    variances: sp.Tuple

    @property
    def words(self) -> str:
        return "the covariance is positive definite"

    def replaced(self, changes: dict[sp.Symbol, sp.Expr]) -> PositiveDefinite:
        return replace(self, expr=nodes.replaced(self.expr, changes), variances=nodes.replaced(self.variances, changes))

    def breach(self, point: Point) -> str | None:
        step = _failing_step(self.expr, self.variances, given_in(self.expr, point))
        if step is None:
            return None
        return (
            f"{plain(self.expr.body)} cannot be a covariance, since it is not positive definite: a weighted sum of the "
            f"load at times {step:.3g} apart would have a negative variance"
        )


@lru_cache(maxsize=1024)
def _failing_step(whole: nodes.Binder, variances: sp.Tuple, given: Given) -> float | None:
    variance, of_slope = (number_at(value, dict(given)) for value in variances)
    if variance <= 0 or of_slope <= 0:  # a constraint of its own says so
        return None
    unit, lags = float(sp.sqrt(variance / of_slope)), np.arange(_TIMES)
    for step in (unit * share for share in _STEPS):
        found = values_at(whole.body / variance, whole.var, sp.Rational(step), _TIMES - 1, dict(given))
        matrix = np.clip([1.0, *found], -2, 2)[
            np.abs(np.subtract.outer(lags, lags)[: len(found) + 1, : len(found) + 1])
        ]
        if np.linalg.eigvalsh(matrix)[0] < _NEGATIVE:
            return step
    return None
