"""The uniform law."""

import sympy as sp

from symcascade.core.ranges import POSITIVE
from symcascade.models.base import Parameter, public
from symcascade.models.laws.continuous import Continuous


@public
class Uniform(Continuous):
    """Uniform from `low` to `high`. Bare symbols are positive; declare them real to let the support reach below 0.

    >>> print(Uniform(0, "b").variance())
    b^2/12
    """

    def __init__(self, low: Parameter, high: Parameter) -> None:
        self._low, self._high = self._position(low, "low end"), self._position(high, "high end")
        self._scope.constrain(self._high - self._low, "the high end of Uniform less its low end", POSITIVE)

    def _density(self, x: sp.Expr) -> sp.Expr:
        return 1 / (self._high - self._low)

    def _survival(self, x: sp.Expr) -> sp.Expr:
        return (self._high - x) / (self._high - self._low)

    def _failure(self, x: sp.Expr) -> sp.Expr:
        return (x - self._low) / (self._high - self._low)
