"""The real branches of Lambert's W, the inverse of w * exp(w), by Newton's method."""

import math

from symcascade.codegen.kernels.constants import CONVERGED
from symcascade.codegen.kernels.scalar.elementary import NEWTON_STEPS
from symcascade.codegen.kernels.scalar.gamma import exp_remainder

# The branches meet at minus this.
INVERSE_E = 0.36787944117144233
# What that double lacks of 1 / e.
INVERSE_E_REST = -1.2428753672788363e-17


def lambert_near_minus_one(x: float, way: float) -> float:
    """Where the branches meet, the equation is solved for t = w + 1, with both its sides measured from that point."""
    height = math.e * ((x + INVERSE_E) + INVERSE_E_REST)
    if height < 0:
        return math.nan
    t = way * math.sqrt(2 * height)
    for _ in range(NEWTON_STEPS):
        step = (t * math.expm1(t) - exp_remainder(t) - height) / (t * math.exp(t))
        t -= step
        if abs(step) <= CONVERGED:
            break
    return t - 1


def lambert_lower(x: float) -> float:
    """The branch below -1, from w + log(-w) = log(-x)."""
    logarithm = math.log(-x)
    w = logarithm - math.log(-logarithm)
    for _ in range(NEWTON_STEPS):
        step = (w - logarithm + math.log(-w)) * w / (w + 1)
        w -= step
        if abs(step) <= 2 * CONVERGED * abs(w):
            break
    return w


def lambert_w(x: float, branch: float) -> float:
    """Branch 0 or -1.

    >>> round(lambert_w(math.e, 0.0), 14), round(lambert_w(-2 * math.exp(-2), -1.0), 14)
    (1.0, -2.0)
    """
    if not -1 < x < (math.inf if branch == 0 else 0.0):
        return math.nan
    if x < -0.25:
        return lambert_near_minus_one(x, 1.0 if branch == 0 else -1.0)
    if branch != 0:
        return lambert_lower(x)
    w = math.log(x / math.log(x)) if x > math.e else math.log1p(x)
    for _ in range(NEWTON_STEPS):
        image = x * math.exp(-w)
        step = (w - image) / (1 + image)
        w -= step
        if abs(step) <= CONVERGED * abs(w):
            break
    return w
