"""A load that varies in time as a stationary Gaussian process, and its crossings of a level."""

import sympy as sp

from symcascade.algebra.tidy import merged
from symcascade.core.ranges import REAL
from symcascade.models.base import TIME, Model, Parameter, measure, public
from symcascade.models.laws.normal import Normal
from symcascade.result import Quantity

_LEVEL = ("the level", REAL)


@public
class GaussianProcess(Model):
    """A stationary Gaussian load. `slope_sd`, the deviation of its derivative, is √(−K″(0)) for a covariance K.

    >>> print(GaussianProcess(0, 1, "v").crossing_rate(0))
    v/(2*pi)
    """

    def __init__(self, mean: Parameter, sd: Parameter, slope_sd: Parameter) -> None:
        self._value = self._adopt(Normal(mean, sd), Normal, "law")
        self._slope = self._adopt(Normal(0, self._read(slope_sd, "slope_sd")), Normal, "slope")

    def _rate(self, level: sp.Expr) -> Quantity:
        """Rice's formula. The value and the slope of a stationary Gaussian process are independent."""
        rate = self._value._pdf(level) * self._slope._expect(Quantity.of, low=sp.S.Zero)
        return rate.restated(merged(rate.formula))

    @measure(r"\nu(#)", "the mean number of upward crossings of a level in unit time", level=_LEVEL)
    def crossing_rate(self, level: Parameter) -> Quantity:
        return self._rate(level)

    @measure(r"\tau_{+}(#)", "the mean length of an excursion above a level", level=_LEVEL)
    def mean_time_above(self, level: Parameter) -> Quantity:
        return self._value._tail(level, upper=True) / self._rate(level)

    @measure(r"\tau_{-}(#)", "the mean length of a stay below a level", level=_LEVEL)
    def mean_time_below(self, level: Parameter) -> Quantity:
        return self._value._tail(level, upper=False) / self._rate(level)

    @measure(
        "R(#, #)",
        "the chance of no upward crossing by t if crossings were a Poisson process, as they nearly are at high levels",
        level=_LEVEL,
        t=TIME,
    )
    def poisson_reliability(self, level: Parameter, t: Parameter) -> Quantity:
        return Quantity.combine(lambda rate: sp.exp(-rate * t), self._rate(level))
