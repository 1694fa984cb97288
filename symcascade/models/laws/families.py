"""The continuous families."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, POSITIVE, REAL, SHAPE
from symcascade.definitions.laws import families, gamma
from symcascade.models.laws.base import Distribution
from symcascade.models.parameters import Parameter
from symcascade.models.vocabulary import public


@public
class Gamma(Distribution):
    """Density rate^shape x^(shape − 1) exp(−rate x) / Γ(shape). Give the rate, or `scale=` its reciprocal.

    >>> print(Gamma("a", "b").mean())
    a/b
    """

    def __init__(self, shape: Parameter, rate: Parameter = None, *, scale: Parameter = None) -> None:
        self._description = gamma.Gamma(self._read(shape, "shape", SHAPE), self._rate_or(rate, scale, "scale"))

    def _rate_or(self, rate: Parameter, reciprocal: Parameter, name: str) -> sp.Expr:
        if (rate is None) == (reciprocal is None):
            raise InputError(f"{type(self).__name__} takes either a rate or {name}=, and only one of them")
        return self._read(rate, "rate") if reciprocal is None else 1 / self._read(reciprocal, name)


@public
class Erlang(Gamma):
    """The sum of `stages` exponential times of one rate.

    >>> print(Erlang(2, "lambda").reliability("t"))
    (1 + lambda*t)*exp(-lambda*t)
    """

    def __init__(self, stages: Parameter, rate: Parameter) -> None:
        self._description = gamma.Gamma(self._read(stages, "stages", COUNT), self._read(rate, "rate"))


@public
class Exponential(Gamma):
    """Pr(X > t) = exp(−rate·t). Give the rate, or `mean=` its reciprocal.

    >>> print(Exponential(mean="T").reliability("t"))
    exp(-t/T)
    """

    def __init__(self, rate: Parameter = None, *, mean: Parameter = None) -> None:
        self._description = gamma.exponential(self._rate_or(rate, mean, "mean"))


@public
class Lindley(Distribution):
    """Density θ² (1 + x) exp(−θx) / (1 + θ).

    >>> print(Lindley("theta").mean())
    (2 + theta)/(theta*(1 + theta))
    """

    def __init__(self, theta: Parameter) -> None:
        self._description = gamma.Lindley(self._read(theta, "theta"))


@public
class Weibull(Distribution):
    """Pr(X > t) = exp(−(t/scale)^shape).

    >>> print(Weibull("b", "c").mean())
    c*gamma(1 + 1/b)
    """

    def __init__(self, shape: Parameter, scale: Parameter) -> None:
        self._description = families.Weibull(self._read(shape, "shape", SHAPE), self._read(scale, "scale"))


@public
class Rayleigh(Weibull):
    """Pr(X > t) = exp(−t²/(2σ²)).

    >>> print(Rayleigh("sigma").moment(2))
    2*sigma^2
    """

    def __init__(self, sigma: Parameter) -> None:
        self._description = families.Weibull(sp.Integer(2), sp.sqrt(2) * self._read(sigma, "sigma"))


@public
class Normal(Distribution):
    """The normal law on the whole line, negative values included.

    >>> print(Normal("mu", "sigma").variance())
    sigma^2
    """

    def __init__(self, mean: Parameter, sd: Parameter) -> None:
        deviation = replace(POSITIVE, decades=2)
        self._description = families.Normal(self._read(mean, "mean", REAL), self._read(sd, "sd", deviation))


@public
class Lognormal(Distribution):
    """ln X is normal with mean `mu` and standard deviation `sigma`.

    >>> print(Lognormal("mu", "sigma").reliability("t"))
    Phi((mu - log(t))/sigma)
    """

    def __init__(self, mu: Parameter, sigma: Parameter) -> None:
        self._description = families.Lognormal(self._read(mu, "mu", REAL), self._read(sigma, "sigma", SHAPE))


@public
class Uniform(Distribution):
    """Uniform from `low` to `high`. Bare symbols are positive; declare them real to let the support reach below 0.

    >>> print(Uniform(0, "b").variance())
    b^2/12
    """

    def __init__(self, low: Parameter, high: Parameter) -> None:
        low, high = self._position(low, "low end"), self._position(high, "high end")
        self._scope.constrain(high - low, "the high end of Uniform less its low end", POSITIVE)
        self._description = families.Uniform(low, high)


@public
class Pareto(Distribution):
    """Pr(X > t) = (scale/t)^shape, from `scale` up.

    >>> Pareto("a", 1).mean().conditions
    ['a > 1']
    """

    def __init__(self, shape: Parameter, scale: Parameter) -> None:
        self._description = families.Pareto(self._read(shape, "shape", SHAPE), self._read(scale, "scale"))
