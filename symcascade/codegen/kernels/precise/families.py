"""The members of a family, and the chance that enough of them work."""

from typing import Any

from symcascade.codegen.kernels.constants import MOST_INTERPRETED_TERMS
from symcascade.codegen.kernels.precise.settling import Function, Number, mp


def member(family: Any, i: Number, low: Number, high: Number, whole: Number) -> Number:
    """Entry i, from 0, which must lie from low to high. A family of one entry has that for every member."""
    if len(family) != 1 and not 0 <= i < len(family):
        raise ValueError("the family has too few members")
    x = family[int(i) if len(family) != 1 else 0]
    if not (low <= x <= high and mp.isfinite(x) and (not whole or mp.isint(x))):
        raise ValueError("a member is outside its valid range")
    return x


def enough_of(occurs: Function, fails: Function, fixed: Any, first: Number, last: Number, k: Number) -> Number:
    """The chance that k or more of independent events occur."""
    if max(k, last - first) > MOST_INTERPRETED_TERMS:
        raise ArithmeticError("there are too many events")
    reached = [mp.one] + [mp.zero] * int(k)
    for i in range(int(first), int(last) + 1):
        p, q = occurs(mp.mpf(i), fixed), fails(mp.mpf(i), fixed)
        reached = [mp.one] + [p * reached[j - 1] + q * reached[j] for j in range(1, len(reached))]
    return reached[-1]
