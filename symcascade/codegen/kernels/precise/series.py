"""Sums and products over an index."""

from typing import Any

from symcascade.codegen.kernels.constants import MOST_INTERPRETED_TERMS, MOST_TERMS, QUIET_TERMS
from symcascade.codegen.kernels.precise.settling import Function, Number, mp, refuse_if_too_slow


def series(f: Function, rest: Function, fixed: Any, first: Number, last: Number, bounded: Number) -> Number:
    """A sum. If `bounded` is 1, rest(i) is the size of all that follows term i.

    An endless or a bounded sum ends when its terms fall too fast to matter, and its rest is negligible too.
    """
    if last == mp.inf:
        refuse_if_too_slow()
    may_end, too_long = bounded or last == mp.inf, last - first > MOST_TERMS
    if too_long and bounded:  # it may be plain at once that the series cannot end in time
        halfway, at_last = (abs(rest(first + n, fixed)) for n in (MOST_INTERPRETED_TERMS // 2, MOST_INTERPRETED_TERMS))
        if at_last > halfway / 2:
            raise ArithmeticError("the series is too long")
    total, before, quiet, i = mp.zero, 0, 0, first
    while i <= last:
        if too_long and (not may_end or i - first > MOST_INTERPRETED_TERMS):
            raise ArithmeticError("the series is too long")
        term = f(i, fixed)
        total, size = total + term, abs(term)
        spent = not size or size * before < mp.eps * abs(total) * (before - size)
        quiet = quiet + 1 if may_end and spent and (total or bounded) else 0
        if quiet > QUIET_TERMS:
            if abs(rest(i, fixed)) <= mp.eps * abs(total):
                break
            quiet = 0
        before, i = size, i + 1
    return total


def product(f: Function, fixed: Any, first: Number, last: Number) -> Number:
    if last - first > MOST_TERMS:
        raise ArithmeticError("the product is too long")
    return mp.fprod(f(mp.mpf(i), fixed) for i in range(int(first), int(last) + 1))


def first_of(occurs: Function, fails: Function, fixed: Any, first: Number, last: Number) -> Number:
    """The chance that one of independent events occurs, as p1 + q1 p2 + q1 q2 p3 + ..."""
    total, none, i = mp.zero, mp.one, first
    while i <= last and abs(none) > mp.eps * abs(total):
        if i - first > MOST_TERMS:
            raise ArithmeticError("the series is too long")
        total, none, i = total + none * occurs(i, fixed), none * fails(i, fixed), i + 1
    return total
