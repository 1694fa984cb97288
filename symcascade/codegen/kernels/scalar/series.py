"""Sums and products over an index."""

import math

from symcascade.codegen.kernels.constants import MOST_TERMS, NEGLIGIBLE, QUIET_TERMS, UNDERFLOW
from symcascade.codegen.kernels.scalar.types import Function, Vector


def series(f: Function, rest: Function, fixed: Vector, first: float, last: float, bounded: float) -> float:
    """A sum, which is NaN if it is too long. If `bounded` is 1, rest(i) is the size of all that follows term i.

    An endless or a bounded sum ends when its terms fall too fast to matter, and its rest is negligible too.

    >>> series(lambda i, _: 0.5**i, lambda i, _: 0.5**i, (), 0.0, math.inf, 1.0)
    2.0
    """
    may_end = bounded > 0 or last == math.inf
    if not (last - first <= MOST_TERMS or (may_end and first < last)):
        return math.nan
    total = carry = before = 0.0
    quiet = 0
    begun = False  # until a term or a rest has been above underflow, zeros say nothing of what follows
    i = first
    while i <= last:
        term = f(i, fixed)
        moved = total + term
        carry += (total - moved) + term
        total = moved
        size = abs(term)
        spent = size == 0 or (size < before and size <= NEGLIGIBLE * abs(total) * (1 - size / before))
        quiet = quiet + 1 if may_end and spent and (total != 0 or bounded > 0) else 0
        if quiet > QUIET_TERMS or (i == first and bounded > 0):
            following = abs(rest(i, fixed))
            if math.isnan(following):
                return math.nan
            if i > first and (begun or total != 0) and following <= NEGLIGIBLE * abs(total) + UNDERFLOW:
                break
            begun = begun or following > UNDERFLOW
            quiet = 0
        if i - first > MOST_TERMS or math.isnan(total):
            return math.nan
        before = size
        i += 1
    return total + carry


def product(f: Function, fixed: Vector, first: float, last: float) -> float:
    """A product, which is NaN if it is too long.

    >>> product(lambda i, _: i, (), 1.0, 5.0)
    120.0
    """
    if not last - first <= MOST_TERMS:
        return math.nan
    total = 1.0
    i = first
    while i <= last and total != 0:
        total *= f(i, fixed)
        i += 1
    return total


def first_of(occurs: Function, fails: Function, fixed: Vector, first: float, last: float) -> float:
    """The chance that one of independent events occurs, as p1 + q1 p2 + q1 q2 p3 + ...

    >>> first_of(lambda i, _: 0.5, lambda i, _: 0.5, (), 1.0, 3.0)
    0.875
    """
    total = 0.0
    none = 1.0
    i = first
    while not (i > last or none <= NEGLIGIBLE * total):
        if not i - first <= MOST_TERMS or math.isnan(total):
            return math.nan
        total += none * occurs(i, fixed)
        none *= fails(i, fixed)
        i += 1
    return total
