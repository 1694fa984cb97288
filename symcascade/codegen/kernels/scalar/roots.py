"""Roots of equations."""

import math

from symcascade.codegen.kernels.constants import BISECTIONS, SCAN_NODES, SCAN_REACH
from symcascade.codegen.kernels.scalar.quadrature import mapped
from symcascade.codegen.kernels.scalar.types import Function, Vector


def root(f: Function, fixed: Vector, low: float, high: float) -> float:
    """Bisection, where a scan of the whole range finds exactly one change of sign. Of a run of zeros, the first.

    >>> round(root(lambda x, _: x * x - 2, (), 0.0, math.inf), 12)
    1.414213562373
    """
    changes = 0
    a = b = x = value = way = 0.0
    for i in range(SCAN_NODES):
        t = SCAN_REACH * (2 * (i + 0.1) / SCAN_NODES - 1)
        following = mapped(math.exp(t / 2), low, high, 0.0, 1.0)[0]
        if math.isinf(low) and math.isinf(high):
            following = math.sinh(following)
        found = f(following, fixed)
        if found < 0 or found > 0:
            if value < 0 < found or found < 0 < value:
                changes += 1
                a = x
                b = following
                way = math.copysign(1.0, found)
            x = following
            value = found
    if changes != 1:
        return math.nan
    for _ in range(BISECTIONS):
        middle = (a + b) / 2
        found = way * f(middle, fixed)
        if math.isnan(found):
            return math.nan
        if found < 0:
            a = middle
        else:
            b = middle
    return b


def infimum(f: Function, fixed: Vector, low: float, high: float) -> float:
    """The least x at which f, which is -1 and then 1, is 1."""
    return low if math.isfinite(low) and f(low, fixed) > 0 else root(f, fixed, low, high)
