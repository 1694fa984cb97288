"""The normal and lognormal laws."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symcascade.algebra import gaussian
from symcascade.algebra.tidy import square_root
from symcascade.core.ranges import POSITIVE, REAL, SHAPE
from symcascade.expressions.special import Phi
from symcascade.models.base import Parameter, public
from symcascade.models.laws.continuous import Continuous
from symcascade.models.laws.law import Law


@public
class Normal(Continuous):
    """The normal law on the whole line, negative values included.

    >>> print(Normal("mu", "sigma").variance())
    sigma^2
    """

    _low = -sp.oo

    def __init__(self, mean: Parameter, sd: Parameter) -> None:
        self._mean, self._sd = self._read(mean, "mean", REAL), self._read(sd, "sd", replace(POSITIVE, decades=2))

    def _density(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(sp.Mul(-1 / (2 * self._sd**2), (x - self._mean) ** 2)) / (sp.sqrt(2 * sp.pi) * self._sd)

    def _survival(self, x: sp.Expr) -> sp.Expr:
        return Phi((self._mean - x) / self._sd)

    def _failure(self, x: sp.Expr) -> sp.Expr:
        return Phi((x - self._mean) / self._sd)

    def _repeated(self, n: sp.Expr) -> Law | None:
        return Normal._of(_mean=n * self._mean, _sd=sp.sqrt(n) * self._sd)

    def _plus(self, other: Law) -> Law | None:
        if not isinstance(other, Normal):
            return None
        return Normal._of(_mean=self._mean + other._mean, _sd=square_root(self._sd**2 + other._sd**2))


@public
class Lognormal(Continuous):
    """ln X is normal with mean `mu` and standard deviation `sigma`.

    >>> print(Lognormal("mu", "sigma").reliability("t"))
    Phi((mu - log(t))/sigma)
    """

    def __init__(self, mu: Parameter, sigma: Parameter) -> None:
        self._mu, self._sigma = self._read(mu, "mu", REAL), self._read(sigma, "sigma", SHAPE)

    def _density(self, x: sp.Expr) -> sp.Expr:
        return gaussian.density((sp.log(x) - self._mu) / self._sigma) / (self._sigma * x)

    def _survival(self, x: sp.Expr) -> sp.Expr:
        return Phi((self._mu - sp.log(x)) / self._sigma)

    def _failure(self, x: sp.Expr) -> sp.Expr:
        return Phi((sp.log(x) - self._mu) / self._sigma)
