"""Laws of counts."""

from __future__ import annotations

import sympy as sp

from symcascade.core.ranges import CHANCE, COUNT, NATURAL, NONNEGATIVE, PROBABILITY
from symcascade.definitions.laws import counting
from symcascade.models.laws.base import Distribution
from symcascade.models.parameters import Parameter, Place
from symcascade.models.vocabulary import public


class Counting(Distribution):
    """A bare symbol as the argument of any of its measures is a count."""

    def _argument(self) -> Place:
        return "the count", NATURAL, NONNEGATIVE

    def _order(self) -> Place:
        return "the order", COUNT, NATURAL


@public
class Binomial(Counting):
    """The number of events in n independent trials of probability p.

    >>> print(Binomial("n", "p").mean())
    n*p
    """

    def __init__(self, n: Parameter, p: Parameter) -> None:
        trials = self._read(n, "number of trials", COUNT, NATURAL)
        self._description = counting.Binomial(trials, self._read(p, "probability", PROBABILITY))


@public
class Poisson(Counting):
    """Pr(X = n) = exp(−mean) mean^n / n!.

    >>> print(Poisson("a").variance())
    a
    """

    def __init__(self, mean: Parameter) -> None:
        self._description = counting.Poisson(self._read(mean, "mean"))


@public
class NegativeBinomial(Counting):
    """The number of trials up to and including the r-th event of probability p.

    >>> print(NegativeBinomial("r", "p").mean())
    r/p
    """

    def __init__(self, r: Parameter, p: Parameter) -> None:
        events = self._read(r, "number of events", COUNT)
        self._description = counting.NegativeBinomial(events, self._read(p, "probability", CHANCE))


@public
class Geometric(NegativeBinomial):
    """The number of trials up to and including the first event of probability p.

    >>> print(Geometric("p").mean())
    1/p
    """

    def __init__(self, p: Parameter) -> None:
        self._description = counting.NegativeBinomial(sp.S.One, self._read(p, "probability", CHANCE))
