"""For kernels that try several methods, each of which gives a value and its error, in units of one rounding."""

import math

from symcascade.codegen.kernels.constants import ROUNDING, TOLERANCE
from symcascade.codegen.kernels.scalar.elementary import sin_pi

# A method whose relative error is within so many units leaves nothing for another to gain.
GOOD_UNITS = 200.0
# What is lost when a number underflows, in those units.
UNDERFLOW_UNITS = 1e-292


def is_good(value: float, error: float) -> bool:
    """Whether no other method need be tried."""
    return error <= GOOD_UNITS * abs(value) < math.inf


def better(value: float, error: float, other: float, other_error: float) -> tuple[float, float]:
    """The one with the smaller error, if it has a value."""
    if math.isfinite(other + other_error) and not (math.isfinite(value) and error <= other_error):
        return other, other_error
    return value, error


def if_accurate(value: float, error: float) -> float:
    """The value, or NaN if its error is beyond the tolerance."""
    return value if error <= TOLERANCE / ROUNDING * abs(value) + 1000 * UNDERFLOW_UNITS else math.nan


def lost_in_difference(a: float, b: float) -> float:
    """What the double a - b lacks of the true difference. Near a negative integer, a parameter needs it."""
    difference = a - b
    taken = a - difference
    return (a - (difference + taken)) + (taken - b)


def gamma_units(x: float, lost: float) -> float:
    """The relative error of gamma(x), where x lacks so much. It is the distance to a pole that counts."""
    to_pole = x if x > 0 else abs(sin_pi(x)) / math.pi
    return 10 + abs(lost) / ROUNDING * (math.log(2 + abs(x)) + 1 / to_pole)
