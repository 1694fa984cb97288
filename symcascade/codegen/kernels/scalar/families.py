"""The members of a family, and the chance that enough of them work."""

import math

import numpy as np

from symcascade.codegen.kernels.constants import MOST_TERMS
from symcascade.codegen.kernels.scalar.types import Function, Vector


def member(family: Vector, i: float, low: float, high: float, whole: float) -> float:
    """Entry i, from 0, which must lie from low to high. A family of one entry has that for every member.

    >>> member((0.5, 0.25), 1.0, 0.0, 1.0, 0.0), member((0.5, 0.25), 2.0, 0.0, 1.0, 0.0)
    (0.25, nan)
    """
    if len(family) != 1 and not 0 <= i < len(family):
        return math.nan
    x = family[int(i) if len(family) != 1 else 0]
    return x if low <= x <= high and math.isfinite(x) and (whole == 0 or x == np.floor(x)) else math.nan


def enough_of(occurs: Function, fails: Function, fixed: Vector, first: float, last: float, k: float) -> float:
    """The chance that k or more of independent events occur.

    >>> float(enough_of(lambda i, _: 0.5, lambda i, _: 0.5, (), 1.0, 3.0, 2.0))
    0.5
    """
    if not (0 <= k <= MOST_TERMS and last - first <= MOST_TERMS):
        return math.nan
    reached = np.zeros(int(k) + 1)
    reached[0] = 1.0
    i = first
    while i <= last:
        p = occurs(i, fixed)
        q = fails(i, fixed)
        j = int(k)
        while j > 0:
            reached[j] = p * reached[j - 1] + q * reached[j]
            j -= 1
        i += 1
    return reached[int(k)]
