"""The exponential law and its relatives: gamma, Erlang and Lindley."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.exppoly import poisson_tail
from symcascade.algebra.tidy import raised
from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, SHAPE
from symcascade.expressions import nodes
from symcascade.expressions.signs import is_integer
from symcascade.expressions.special import GammaP, GammaQ, OneMinusExp
from symcascade.models.base import Parameter, public
from symcascade.models.laws.continuous import Continuous
from symcascade.models.laws.law import Law, Tails
from symcascade.models.process import Process, ones
from symcascade.result import Quantity

_MOST_PHASES = 30


@public
class Gamma(Continuous):
    """Density rate^shape x^(shape − 1) exp(−rate x) / Γ(shape). Give the rate, or `scale=` its reciprocal.

    >>> print(Gamma("a", "b").mean())
    a/b
    """

    def __init__(self, shape: Parameter, rate: Parameter = None, *, scale: Parameter = None) -> None:
        self._shape = self._read(shape, "shape", SHAPE)
        self._rate = self._rate_or(rate, scale, "scale")

    def _rate_or(self, rate: Parameter, reciprocal: Parameter, name: str) -> sp.Expr:
        if (rate is None) == (reciprocal is None):
            raise InputError(f"{type(self).__name__} takes either a rate or {name}=, and only one of them")
        return self._read(rate, "rate") if reciprocal is None else 1 / self._read(reciprocal, name)

    def _density(self, x: sp.Expr) -> sp.Expr:
        a, rate = self._shape, self._rate
        return raised(rate, a) * x ** (a - 1) * sp.exp(-rate * x) / sp.gamma(a, evaluate=not a.is_number or a < 1000)

    def _survival(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(-self._rate * x) if self._shape == 1 else GammaQ(self._shape, self._rate * x)

    def _failure(self, x: sp.Expr) -> sp.Expr:
        return OneMinusExp(self._rate * x) if self._shape == 1 else GammaP(self._shape, self._rate * x)

    def _inner_tails(self, x: sp.Expr) -> Tails:
        upper, lower = super()._inner_tails(x)
        if not is_integer(self._shape) or (
            not nodes.free(self._shape) and not (self._shape.is_Integer and self._shape <= 200)
        ):
            return upper, lower
        finite = poisson_tail(self._shape, self._rate * x)
        return upper.restated(finite), lower.restated(1 - finite)

    def _moment(self, r: sp.Expr) -> Quantity:
        moment = super()._moment(r)
        return moment.restated(sp.rf(self._shape, r) / self._rate**r) if r.is_Integer and r < 12 else moment

    def _phases(self) -> Process | None:
        if not self._shape.is_Integer or self._shape > _MOST_PHASES:
            return None
        return Process(int(self._shape) + 1, {(i, i + 1): self._rate for i in range(self._shape)}, ones([0]))

    def _repeated(self, n: sp.Expr) -> Law | None:
        return Gamma._of(_shape=self._shape * n, _rate=self._rate)

    def _plus(self, other: Law) -> Law | None:
        same = isinstance(other, Gamma) and other._rate == self._rate
        return Gamma._of(_shape=self._shape + other._shape, _rate=self._rate) if same else None  # type: ignore[attr-defined]


@public
class Erlang(Gamma):
    """The sum of `stages` exponential times of one rate.

    >>> print(Erlang(2, "lambda").reliability("t"))
    exp(-lambda*t) + lambda*t*exp(-lambda*t)
    """

    def __init__(self, stages: Parameter, rate: Parameter) -> None:
        self._shape, self._rate = self._read(stages, "stages", COUNT), self._read(rate, "rate")


@public
class Exponential(Gamma):
    """Pr(X > t) = exp(−rate·t). Give the rate, or `mean=` its reciprocal.

    >>> print(Exponential(mean="T").reliability("t"))
    exp(-t/T)
    """

    def __init__(self, rate: Parameter = None, *, mean: Parameter = None) -> None:
        self._shape, self._rate = sp.S.One, self._rate_or(rate, mean, "mean")


@public
class Lindley(Continuous):
    """Density θ² (1 + x) exp(−θx) / (1 + θ).

    >>> print(Lindley("theta").mean())
    (2 + theta)/(theta*(1 + theta))
    """

    def __init__(self, theta: Parameter) -> None:
        self._theta = self._read(theta, "theta")

    def _density(self, x: sp.Expr) -> sp.Expr:
        return self._theta**2 / (1 + self._theta) * sp.exp(-self._theta * x) * (1 + x)

    def _survival(self, x: sp.Expr) -> sp.Expr:
        return (1 + self._theta * x / (1 + self._theta)) * sp.exp(-self._theta * x)

    def _failure(self, x: sp.Expr) -> sp.Expr:
        theta = self._theta
        return (theta * OneMinusExp(theta * x) + GammaP(2, theta * x)) / (1 + theta)

    def _inner_tails(self, x: sp.Expr) -> Tails:
        upper, lower = super()._inner_tails(x)
        return upper, lower.restated(1 - upper.formula)

    def _phases(self) -> Process | None:
        theta = self._theta
        return Process(3, {(0, 1): theta, (1, 2): theta}, {0: 1 / (1 + theta), 1: theta / (1 + theta)})
