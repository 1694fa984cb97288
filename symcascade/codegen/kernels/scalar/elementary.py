"""Small functions that a target's library lacks, or has with other manners."""

import math

import numpy as np

# Newton's method, from a start on the right side of a convex function, has long converged after so many steps.
NEWTON_STEPS = 60


def minimum(a: float, b: float) -> float:
    """The lesser, or NaN if either is."""
    return a if a < b or math.isnan(a) else b


def maximum(a: float, b: float) -> float:
    """The greater, or NaN if either is."""
    return a if a > b or math.isnan(a) else b


def plus(value: float, step: float) -> float:
    """A value as it was rounded, and a step from it."""
    return value + step


def relative(error: float, value: float) -> float:
    """An error as a share of a value. None at all is no share, even of 0."""
    return 0.0 if error == 0 else error / abs(value)


def sin_pi(x: float) -> float:
    """sin(pi x), which keeps its digits near every zero.

    >>> sin_pi(3.0) == 0, sin_pi(-2.5)
    (True, -1.0)
    """
    nearest = np.floor(x + 0.5)
    return math.sin(math.pi * (x - nearest)) * (1.0 if nearest == 2 * np.floor(nearest / 2) else -1.0)
