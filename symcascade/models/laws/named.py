"""Further named families. Each states one tail, and the general mechanisms do the rest."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symcascade.core.ranges import NONNEGATIVE, POSITIVE, REAL, SHAPE
from symcascade.core.scope import within_scope
from symcascade.definitions.laws.continuous import X
from symcascade.definitions.laws.stated import Stated
from symcascade.expressions.nodes import Cases
from symcascade.expressions.special import BetaI, GammaP, GammaQ, Phi
from symcascade.models.laws.base import Distribution
from symcascade.models.laws.density import by_tail
from symcascade.models.parameters import Parameter
from symcascade.models.vocabulary import public

ZERO, ONE = sp.S.Zero, sp.S.One
_WIDTH = replace(POSITIVE, decades=2)


class _Named(Distribution):
    def _by_tail(self, **formulas: sp.Expr) -> None:
        with within_scope(self._scope):
            self._description = by_tail(**formulas)


@public
class Beta(_Named):
    """Density x^(a − 1) (1 − x)^(b − 1) / B(a, b), from 0 to 1.

    >>> print(Beta("a", "b").mean())
    a/(a + b)
    """

    def __init__(self, a: Parameter, b: Parameter) -> None:
        a, b = self._read(a, "a", SHAPE), self._read(b, "b", SHAPE)
        density = X ** (a - 1) * (1 - X) ** (b - 1) * sp.gamma(a + b) / (sp.gamma(a) * sp.gamma(b))
        self._description = Stated(density, ZERO, ONE, BetaI(b, a, 1 - X), BetaI(a, b, X))


@public
class Kumaraswamy(_Named):
    """Pr(X > x) = (1 − x^a)^b, from 0 to 1.

    >>> print(Kumaraswamy(2, 1).median())
    sqrt(2)/2
    """

    def __init__(self, a: Parameter, b: Parameter) -> None:
        a, b = self._read(a, "a", SHAPE), self._read(b, "b", SHAPE)
        self._by_tail(survival=(1 - X**a) ** b, high=ONE)


@public
class Triangular(_Named):
    """A density that rises in a straight line from `low` to `mode`, and falls in one to `high`.

    >>> print(Triangular(0, 1, 5).mean())
    2
    """

    def __init__(self, low: Parameter, mode: Parameter, high: Parameter) -> None:
        low, mode, high = self._position(low, "low end"), self._position(mode, "mode"), self._position(high, "high end")
        self._scope.constrain(high - low, "the high end of Triangular less its low end", POSITIVE)
        self._scope.constrain(mode - low, "the mode of Triangular less its low end", NONNEGATIVE)
        self._scope.constrain(high - mode, "the high end of Triangular less its mode", NONNEGATIVE)
        before, after = (X - low) ** 2 / ((high - low) * (mode - low)), (high - X) ** 2 / ((high - low) * (high - mode))

        def by_side(rising: sp.Expr, falling: sp.Expr) -> sp.Expr:
            return falling if mode == low else rising if mode == high else Cases(X - mode, rising, falling)

        self._by_tail(survival=by_side(1 - before, after), low=low, high=high)


@public
class Lomax(_Named):
    """Pr(X > x) = (1 + x/scale)^−shape.

    >>> mean = Lomax("a", "c").mean()
    >>> print(mean, mean.conditions)
    c/(a - 1) ['a > 1']
    """

    def __init__(self, shape: Parameter, scale: Parameter) -> None:
        shape, scale = self._read(shape, "shape", SHAPE), self._read(scale, "scale")
        self._by_tail(survival=(1 + X / scale) ** -shape)


@public
class Burr(_Named):
    """Burr's type XII: Pr(X > x) = (1 + (x/scale)^c)^−k.

    >>> print(Burr("c", "k").hazard("t"))
    c*k*t^(c - 1)/(1 + t^c)
    """

    def __init__(self, c: Parameter, k: Parameter, scale: Parameter = 1) -> None:
        c, k, scale = self._read(c, "c", SHAPE), self._read(k, "k", SHAPE), self._read(scale, "scale")
        self._by_tail(survival=(1 + (X / scale) ** c) ** -k)


@public
class LogLogistic(_Named):
    """Pr(X > x) = 1/(1 + (x/scale)^shape).

    >>> print(LogLogistic("b", "c").median())
    c
    """

    def __init__(self, shape: Parameter, scale: Parameter) -> None:
        shape, scale = self._read(shape, "shape", SHAPE), self._read(scale, "scale")
        self._by_tail(survival=1 / (1 + (X / scale) ** shape))


@public
class Frechet(_Named):
    """The law of maxima with Pr(X ≤ x) = exp(−(x/scale)^−shape), also called the inverse Weibull law.

    >>> print(Frechet("b", "c").mean())
    c*gamma(1 - 1/b)
    """

    def __init__(self, shape: Parameter, scale: Parameter) -> None:
        shape, scale = self._read(shape, "shape", SHAPE), self._read(scale, "scale")
        self._by_tail(cdf=sp.exp(-((scale / X) ** shape)))


@public
class Gumbel(_Named):
    """The law of maxima with Pr(X ≤ x) = exp(−exp(−(x − location)/scale)), on the whole line.

    >>> print(Gumbel("m", "s").variance())
    pi^2*s^2/6
    """

    def __init__(self, location: Parameter, scale: Parameter) -> None:
        z = (X - self._read(location, "location", REAL)) / self._read(scale, "scale", _WIDTH)
        self._by_tail(cdf=sp.exp(-sp.exp(-z)), low=-sp.oo)


@public
class Gompertz(_Named):
    """Pr(X > x) = exp(−shape (exp(rate·x) − 1)).

    >>> print(Gompertz("a", "b").hazard("t"))
    a*b*exp(b*t)
    """

    def __init__(self, shape: Parameter, rate: Parameter) -> None:
        shape, rate = self._read(shape, "shape", SHAPE), self._read(rate, "rate")
        self._by_tail(survival=sp.exp(-shape * (sp.exp(rate * X) - 1)))


@public
class Logistic(_Named):
    """Pr(X ≤ x) = 1/(1 + exp(−(x − location)/scale)), on the whole line.

    >>> print(Logistic("m", "s").variance())
    pi^2*s^2/3
    """

    def __init__(self, location: Parameter, scale: Parameter) -> None:
        z = (X - self._read(location, "location", REAL)) / self._read(scale, "scale", _WIDTH)
        self._by_tail(survival=1 / (1 + sp.exp(z)), cdf=1 / (1 + sp.exp(-z)), low=-sp.oo)


@public
class Laplace(_Named):
    """Density exp(−|x − location|/scale) / (2 scale), on the whole line.

    >>> print(Laplace("m", "s").variance())
    2*s^2
    """

    def __init__(self, location: Parameter, scale: Parameter) -> None:
        gap, scale = X - self._read(location, "location", REAL), self._read(scale, "scale", _WIDTH)
        survival = Cases(gap, 1 - sp.exp(gap / scale) / 2, sp.exp(-gap / scale) / 2)
        self._by_tail(survival=survival, low=-sp.oo)


@public
class InverseGaussian(_Named):
    """Density √(shape/(2πx³)) exp(−shape (x − mean)²/(2 mean² x)).

    >>> print(InverseGaussian("mu", "lambda").variance())
    mu^3/lambda
    """

    def __init__(self, mean: Parameter, shape: Parameter) -> None:
        mean, shape = self._read(mean, "mean", _WIDTH), self._read(shape, "shape", _WIDTH)
        density = (
            sp.sqrt(shape / (2 * sp.pi))
            * X ** sp.Rational(-3, 2)
            * sp.exp(-shape * (X - mean) ** 2 / (2 * mean**2 * X))
        )
        z, far = (
            sp.sqrt(shape / X) * (X / mean - 1),
            sp.exp(2 * shape / mean) * Phi(-sp.sqrt(shape / X) * (X / mean + 1)),
        )
        self._description = Stated(density, ZERO, sp.oo, Phi(-z) - far, Phi(z) + far)


@public
class InverseGamma(_Named):
    """The law of scale/Y, where Y is a gamma variable of rate 1.

    >>> print(InverseGamma("a", "b").mean())
    b/(a - 1)
    """

    def __init__(self, shape: Parameter, scale: Parameter) -> None:
        shape, scale = self._read(shape, "shape", SHAPE), self._read(scale, "scale")
        self._by_tail(survival=GammaP(shape, scale / X), cdf=GammaQ(shape, scale / X))


@public
class BirnbaumSaunders(_Named):
    """The fatigue life with Pr(X ≤ x) = Φ((√(x/scale) − √(scale/x))/shape).

    >>> print(BirnbaumSaunders("a", "b").mean())
    b*(2 + a^2)/2
    """

    def __init__(self, shape: Parameter, scale: Parameter) -> None:
        shape, scale = self._read(shape, "shape", SHAPE), self._read(scale, "scale")
        self._by_tail(cdf=Phi((sp.sqrt(X / scale) - sp.sqrt(scale / X)) / shape))
