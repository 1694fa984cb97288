"""The Weibull law, and the Rayleigh law that is its case of shape 2."""

import sympy as sp

from symcascade.algebra.tidy import raised
from symcascade.core.ranges import SHAPE
from symcascade.expressions.special import OneMinusExp
from symcascade.models.base import Parameter, public
from symcascade.models.laws.continuous import Continuous


@public
class Weibull(Continuous):
    """Pr(X > t) = exp(−(t/scale)^shape).

    >>> print(Weibull("b", "c").mean())
    c*gamma(1/b + 1)
    """

    def __init__(self, shape: Parameter, scale: Parameter) -> None:
        self._shape, self._scale = self._read(shape, "shape", SHAPE), self._read(scale, "scale")

    def _density(self, x: sp.Expr) -> sp.Expr:
        return self._shape * x ** (self._shape - 1) * raised(self._scale, -self._shape) * self._survival(x)

    def _survival(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(-((x / self._scale) ** self._shape))

    def _failure(self, x: sp.Expr) -> sp.Expr:
        return OneMinusExp((x / self._scale) ** self._shape)


@public
class Rayleigh(Weibull):
    """Pr(X > t) = exp(−t²/(2σ²)).

    >>> print(Rayleigh("sigma").moment(2))
    2*sigma^2
    """

    def __init__(self, sigma: Parameter) -> None:
        self._shape, self._scale = sp.Integer(2), sp.sqrt(2) * self._read(sigma, "sigma")
