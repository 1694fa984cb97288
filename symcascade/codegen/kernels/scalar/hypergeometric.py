"""Any hypergeometric series, where it converges quickly. `given` holds p, the p upper parameters, the lower, and z."""

import math

from symcascade.codegen.kernels.constants import MOST_SERIES_TERMS, NEGLIGIBLE
from symcascade.codegen.kernels.scalar.estimates import if_accurate
from symcascade.codegen.kernels.scalar.types import Vector


def later_ratios(given: Vector, k: int) -> float:
    """A bound on the ratio of each term to the one before, from term k on, by pairs of parameters."""
    p = int(given[0])
    count = len(given) - 1
    if 2 * p > count:
        return math.inf
    bound = abs(given[count])
    for i in range(1, count - p + 1):
        below = k + (given[p + i] if p + i < count else 1.0)
        if below <= 0:
            return math.inf
        bound *= max(1.0, abs(given[i] + k) / below) if i <= p else 1 / below
    return bound


def hypergeometric_series(given: Vector) -> tuple[float, float]:
    """The sum and its absolute error, in units of one rounding."""
    p = int(given[0])
    count = len(given) - 1
    term = total = error = 1.0
    for k in range(MOST_SERIES_TERMS):
        above = given[count]
        below = k + 1.0
        for i in range(1, count):
            if i <= p:
                above *= given[i] + k
            else:
                below *= given[i] + k
        if above == 0 or abs(term) * (k + 1) < NEGLIGIBLE * (1 - later_ratios(given, k)) * error:
            return total, error
        if below == 0 or not error < math.inf:
            break
        term *= above / below
        total += term
        error += (k + 2) * (count + 1) / 2 * abs(term)
    return math.nan, math.nan


def hyppfq(given: Vector) -> float:
    """The sum, or NaN where doubles cannot give it.

    >>> round(hyppfq((0.0, 0.5, 0.25)) / math.cosh(1), 14)
    1.0
    """
    value, error = hypergeometric_series(given)
    return if_accurate(value, error)


def hyppfq_error(given: Vector) -> float:
    """Its absolute error, in units of one rounding."""
    return hypergeometric_series(given)[1]
