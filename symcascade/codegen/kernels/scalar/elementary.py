"""Small functions that a target's library lacks, or has with other manners."""

import math

from symcascade.codegen.kernels.constants import CONVERGED

# Newton's method, from a start on the right side of a convex function, has long converged after so many steps.
NEWTON_STEPS = 60


def minimum(a: float, b: float) -> float:
    """The lesser, or NaN if either is."""
    return a if a < b or math.isnan(a) else b


def maximum(a: float, b: float) -> float:
    """The greater, or NaN if either is."""
    return a if a > b or math.isnan(a) else b


def relative(error: float, value: float) -> float:
    """An error as a share of a value. None at all is no share, even of 0."""
    return 0.0 if error == 0 else error / abs(value)


def lambert_w(x: float, branch: float) -> float:
    """The principal branch of the inverse of w * exp(w), by Newton's method on w - x * exp(-w).

    >>> round(lambert_w(math.e, 0.0), 14)
    1.0
    """
    if branch != 0 or not -1 < math.e * x < math.inf:
        return math.nan
    w = math.log1p(x) if x > -0.25 else math.sqrt(2 * (1 + math.e * x)) - 1
    if x > math.e:
        w = math.log(x / math.log(x))
    for _ in range(NEWTON_STEPS):
        image = x * math.exp(-w)
        step = (w - image) / (1 + image)
        w -= step
        if abs(step) <= CONVERGED * abs(w):
            break
    return w
