"""The least x at which a rising function, which may jump, is no longer negative. Rising, it needs no scan."""

import math

import numpy as np

from symcascade.codegen.kernels.constants import FURTHEST, MOST_CROSSING_STEPS, ROUNDING
from symcascade.codegen.kernels.scalar.types import Function, Vector


def closed_in(f: Function, fixed: Vector, a: float, at_a: float, b: float, at_b: float) -> float:
    """Chandrupatla's method, to adjacent doubles: an inverse parabola where that is monotone, and else bisection."""
    share = 0.5
    for _ in range(MOST_CROSSING_STEPS):
        x = a + share * (b - a)
        if x == a or x == b:  # noqa: SIM109  (C has no tuples)
            return max(a, b)
        found = f(x, fixed)
        if math.isnan(found):
            return math.nan
        c = a
        at_c = at_a
        if (found < 0) != (at_a < 0):
            c = b
            at_c = at_b
            b = a
            at_b = at_a
        a = x
        at_a = found
        place = (a - b) / (c - b)
        height = (at_a - at_b) / (at_c - at_b)
        share = 0.5
        if height * height < place and (1 - height) * (1 - height) < 1 - place:
            share = at_a / (at_b - at_c) * (at_c / (at_b - at_a) - (c - a) / (b - a) * at_b / (at_c - at_a))
            least = min(0.5, 2 * ROUNDING * abs(a / (b - a)))
            share = min(max(share, least), 1 - min(0.5, 2 * ROUNDING * abs(b / (b - a))))
    return math.nan


def crossing(f: Function, fixed: Vector, low: float) -> float:
    """Over all x from `low`, which is 0 or minus infinity. Steps that double in log |x| find a bracket.

    >>> round(crossing(lambda x, _: x * x - 2e-200, (), 0.0) * 1e100, 14)
    1.4142135623731
    """
    at_zero = f(0.0, fixed)
    if low == 0 and at_zero >= 0:
        return 0.0
    side = -1.0 if at_zero >= 0 else 1.0
    near = far = 0.0
    at_near = at_far = f(side, fixed)
    stride = side if at_near < 0 else -side
    while (at_far < 0) == (at_near < 0):
        if math.isnan(at_far) or abs(far) >= FURTHEST:
            return math.nan
        near = far
        at_near = at_far
        far = min(max(near + stride, -FURTHEST), FURTHEST)
        at_far = f(side * math.exp(far), fixed)
        stride *= 2
    while abs(far - near) > 1 and not math.isnan(at_far):
        middle = (near + far) / 2
        found = f(side * math.exp(middle), fixed)
        if (found < 0) == (at_near < 0) and not math.isnan(found):
            near = middle
            at_near = found
        else:
            far = middle
            at_far = found
    if math.isnan(at_near + at_far):
        return math.nan
    return closed_in(f, fixed, side * math.exp(near), at_near, side * math.exp(far), at_far)


def first_count(f: Function, fixed: Vector) -> float:
    """The same over the counts 0, 1, 2 and so on. Where the sign of f is in doubt, f must be NaN.

    >>> float(first_count(lambda n, _: n * n - 50, ()))
    8.0
    """
    below = -1.0
    above = math.inf
    while above - below > 1:
        n = 2 * below + 2 if math.isinf(above) else np.floor((below + above) / 2)
        found = f(n, fixed)
        if math.isnan(found) or n * ROUNDING > 0.5:
            return math.nan
        if found < 0:
            below = n
        else:
            above = n
    return above
