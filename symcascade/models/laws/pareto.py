"""The Pareto law."""

import sympy as sp

from symcascade.algebra.tidy import raised
from symcascade.core.ranges import SHAPE
from symcascade.expressions.special import Log1p, OneMinusExp
from symcascade.models.base import Parameter, public
from symcascade.models.laws.continuous import Continuous
from symcascade.models.laws.law import Tails


@public
class Pareto(Continuous):
    """Pr(X > t) = (scale/t)^shape, from `scale` up.

    >>> Pareto("a", 1).mean().conditions
    ['a - 1 > 0']
    """

    def __init__(self, shape: Parameter, scale: Parameter) -> None:
        self._shape, self._low = self._read(shape, "shape", SHAPE), self._read(scale, "scale")

    def _density(self, x: sp.Expr) -> sp.Expr:
        return self._shape * raised(self._low, self._shape) * x ** (-self._shape - 1)

    def _survival(self, x: sp.Expr) -> sp.Expr:
        return (self._low / x) ** self._shape

    def _failure(self, x: sp.Expr) -> sp.Expr:
        return OneMinusExp(self._shape * Log1p((x - self._low) / self._low))

    def _inner_tails(self, x: sp.Expr) -> Tails:
        upper, lower = super()._inner_tails(x)
        return upper, lower.restated(1 - upper.formula)
