"""Roots of equations, and searches over the integers."""

from contextlib import suppress
from typing import Any

from symcascade.codegen.kernels.constants import SCAN_NODES, SCAN_REACH
from symcascade.codegen.kernels.precise.quadrature import mapped
from symcascade.codegen.kernels.precise.settling import Function, Number, mp, real, refuse_if_too_slow

# A search over the integers goes no further than this.
LARGEST_COUNT = 2**40


def root(f: Function, fixed: Any, low: Number, high: Number) -> Number:
    """Bisection, where a scan of the whole range finds exactly one change of sign. Of a run of zeros, the first."""
    refuse_if_too_slow()
    ts = [SCAN_REACH * (2 * (i + 0.1) / SCAN_NODES - 1) for i in range(0, SCAN_NODES, 2)]
    xs = [mapped(mp.mpf(t), low, high, 0, 1)[0] for t in ts]
    if mp.isinf(low) and mp.isinf(high):
        xs = [mp.sinh(x) for x in xs]
    scan = [(x, value) for x in xs if low < x < high and (value := real(f(x, fixed)))]
    changes = [i for i in range(1, len(scan)) if scan[i - 1][1] * scan[i][1] < 0]
    if len(changes) != 1:
        raise ArithmeticError("there is no solution in range, or more than one")
    (a, _), (b, way) = scan[changes[0] - 1], scan[changes[0]]
    while abs(b - a) > 4 * mp.eps * max(abs(a), abs(b), mp.eps**2):
        middle = (a + b) / 2
        a, b = (middle, b) if way * real(f(middle, fixed)) < 0 else (a, middle)
    return b


def infimum(f: Function, fixed: Any, low: Number, high: Number) -> Number:
    """The least x at which f, which is -1 and then 1, is 1."""
    with suppress(ZeroDivisionError):
        if mp.isfinite(low) and f(low, fixed) > 0:
            return low
    return root(f, fixed, low, high)


def least(f: Function, fixed: Any, first: Number, last: Number) -> Number:
    """The least integer at which a monotone function has reached 0. A gap within rounding of 0 counts as reached."""
    last = min(last, mp.mpf(LARGEST_COUNT))
    start = later = real(f(first, fixed))
    reach = 1
    while later == start and start and first + reach / 2 < last:  # it may be level for long, to this precision
        later, reach = real(f(min(last, first + reach), fixed)), 2 * reach
    way = 1 if later >= start else -1
    slack = -16 * mp.eps * abs(start)
    below, above = first - 1, first
    while way * real(f(above, fixed)) < slack:
        if above >= last:
            raise ArithmeticError("no value reaches the target")
        below, above = above, min(last, 2 * above - first + 1)
    while above - below > 1:
        middle = mp.floor((below + above) / 2)
        below, above = (middle, above) if way * real(f(middle, fixed)) < slack else (below, middle)
    return above
