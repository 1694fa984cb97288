"""Gauss's function 2F1 for z up to 1, with an estimate of its error.

Pfaff's transformation brings a negative z to a w between 0 and 1, of which y = 1 - w is known to all its digits. Near
1, the differential equation is followed in Taylor steps. Unlike the formulas that connect 0 to 1 and to infinity, that
has no trouble where a - b or c - a - b is whole, or nearly so. A parameter may come with a `rest`, which it lacks.
"""

import math

import numpy as np

from symcascade.codegen.kernels.constants import LARGEST_GAMMA, MOST_SERIES_TERMS, NEGLIGIBLE, ROUNDING
from symcascade.codegen.kernels.scalar.estimates import (
    UNDERFLOW_UNITS,
    better,
    gamma_units,
    if_accurate,
    is_good,
    lost_in_difference,
)

# Near 1 the power series is given so many terms, before Taylor steps take over.
GAUSS_TERMS = 400
# The most Taylor steps. Each adds a few roundings.
GAUSS_STEPS = 3000


def gauss_series(
    a: float, a_rest: float, b: float, b_rest: float, c: float, w: float, slope: bool
) -> tuple[float, float]:
    """The power series; or if `slope`, w times its derivative."""
    term = 1.0
    total = error = 0.0 if slope else 1.0
    s = c - a - b
    for k in range(MOST_SERIES_TERMS if abs(w) <= 0.5 else GAUSS_TERMS):
        first = a + k + a_rest
        second = b + k + b_rest
        if first == 0 or second == 0:
            return total, error
        if c + k == 0:
            break
        # What is left is below a geometric series; or, where the terms fall like a power, below a telescoping one.
        ratio = abs(w) * max(1.0, min(abs(first), abs(second)) / (k + 1))
        ratio *= max(1.0, max(abs(first), abs(second)) / (c + k))
        room = 1 - ratio
        if not slope and abs(w) <= 1 <= s and min(first, second) > 0 and (s - 1) * k + c - a * b >= 2:
            room = max(room, 1 / (c + k + 1))
        if c + k > 0 and abs(term) * (k + 1) < NEGLIGIBLE * room * error:
            return total, error
        term *= first / (c + k) * second / (k + 1) * w
        added = (k + 1) * term if slope else term
        total += added
        error += (4 + 2 * k) * abs(added)
    return math.nan, math.nan


def gauss_step(a: float, b: float, s: float, y: float, t: float, value: float, slope: float) -> tuple[float, float]:
    """A solution of the equation, and y times its derivative, carried from y to (1 - t) y. Here s = c - a - b."""
    w = 1 - y
    drift = s - 1 + (a + b + 1) * y
    older = value
    old = slope * t
    total = older + old
    rise = old
    for n in range(MOST_SERIES_TERMS):
        term = (y * t * (n + a) * (n + b) / (n + 1) * older - ((y - w) * n + drift) * old) * t / (w * (n + 2))
        older = old
        old = term
        total += term
        rise += (n + 2) * term
        if (n + 2) * (abs(older) + abs(old)) <= NEGLIGIBLE * abs(rise):
            return total, rise * (1 - t) / t
    return math.nan, math.nan


def gauss_continued(a: float, a_rest: float, b: float, b_rest: float, c: float, end: float) -> tuple[float, float]:
    """The function at 1 - end, by Taylor steps from 1/2. The errors of value and slope are carried along with them."""
    value, error = gauss_series(a, a_rest, b, b_rest, c, 0.5, False)
    slope, slope_error = gauss_series(a, a_rest, b, b_rest, c, 0.5, True)
    s = c - a - b + (lost_in_difference(c, a) + lost_in_difference(c - a, b) - a_rest - b_rest)
    y = 0.5
    for _ in range(GAUSS_STEPS):
        is_level = s > 0.1 and abs(slope) + ROUNDING * slope_error + y * abs(a * b * value) < NEGLIGIBLE * abs(value)
        if y == end or is_level or not error < math.inf:
            return value, error
        # No solution changes by more than a factor of a few in one step, so its series does not cancel.
        rate = abs(s) + abs(c) * y / (1 - y) + math.sqrt(abs(a * b) * y / (1 - y))
        following = max(end, y * (1 - 1.5 / max(rate, 3.0)))
        t = (y - following) / y
        kept, bent = gauss_step(a, b, s, y, t, 1.0, 0.0)
        gained, damped = gauss_step(a, b, s, y, t, 0.0, 1.0)
        error += 4 * abs(value)
        slope_error += 5 * abs(slope)
        new_value = kept * value + gained * slope
        new_error = abs(kept) * error + abs(gained) * slope_error
        slope = bent * value + damped * slope
        slope_error = abs(bent) * error + abs(damped) * slope_error
        value = new_value
        error = new_error
        y = following
    return math.nan, math.nan


def gauss_inside(a: float, a_rest: float, b: float, b_rest: float, c: float, w: float, y: float) -> tuple[float, float]:
    """The function at w = 1 - y, between 0 and 1."""
    value, error = gauss_series(a, a_rest, b, b_rest, c, w, False)
    if y >= 0.5 or math.isfinite(value):
        return value, error
    return gauss_continued(a, a_rest, b, b_rest, c, y)


def times_power(value: float, error: float, z: float, power: float, rest: float) -> tuple[float, float]:
    """A value and its error, times (1 - z)**(power + rest)."""
    logarithm = math.log1p(-z)
    if not power * logarithm < 700:
        return math.nan, math.nan
    front = math.pow(1 - z, power) * math.exp(rest * logarithm + power * lost_in_difference(1.0, z) / (1 - z))
    return front * value, front * (error + 4 * abs(value)) + UNDERFLOW_UNITS * abs(value)


def gauss_by_pfaff(a: float, b: float, c: float, z: float) -> tuple[float, float]:
    """For a negative z, by DLMF 15.8.1."""
    value, error = gauss_inside(a, 0.0, c - b, lost_in_difference(c, b), c, z / (z - 1), 1 / (1 - z))
    return times_power(value, error + 2 * max(0.0, a - b) * abs(value), z, -a, 0.0)


def gauss_by_euler(a: float, b: float, c: float, z: float) -> tuple[float, float]:
    """For z between 0 and 1, by DLMF 15.8.1."""
    rest = lost_in_difference(c, a)
    value, error = gauss_inside(c - a, rest, c - b, lost_in_difference(c, b), c, z, 1 - z)
    return times_power(value, error, z, c - a - b, rest + lost_in_difference(c - a, b))


def gauss_at_one(a: float, b: float, c: float) -> tuple[float, float]:
    """Gauss's sum, DLMF 15.4.20, where the gamma functions are positive and in range."""
    s = c - a - b
    if not (min(min(s, c), c - max(a, b)) > 0 and abs(a) + abs(b) + c < LARGEST_GAMMA):
        return math.nan, math.nan
    value = math.gamma(c) / math.gamma(c - a) * (math.gamma(s) / math.gamma(c - b))
    units = gamma_units(c - a, lost_in_difference(c, a)) + gamma_units(c - b, lost_in_difference(c, b))
    return value, value * (10 + units + gamma_units(s, lost_in_difference(c, a) + lost_in_difference(c - a, b)))


def gauss(a: float, b: float, c: float, z: float) -> tuple[float, float]:
    """The function, by the better of two forms. One of them mostly has terms of one sign."""
    if not math.isfinite(a + b + c + z):
        return math.nan, math.nan
    value, error = gauss_series(a, 0.0, b, 0.0, c, z, False)
    if is_good(value, error) or z > 1 or (c <= 0 and c == np.floor(c)):
        return value, error
    if z == 1:
        other, other_error = gauss_at_one(a, b, c)
        return better(value, error, other, other_error)
    if z < 0:
        first, first_error = gauss_by_pfaff(min(a, b), max(a, b), c, z)
    else:
        first, first_error = gauss_inside(a, 0.0, b, 0.0, c, z, 1 - z)
    found, found_error = better(value, error, first, first_error)
    if is_good(found, found_error):
        return found, found_error
    second, second_error = gauss_by_pfaff(max(a, b), min(a, b), c, z) if z < 0 else gauss_by_euler(a, b, c, z)
    return better(found, found_error, second, second_error)


def hyp2f1(a: float, b: float, c: float, z: float) -> float:
    """Gauss's function, or NaN where doubles cannot give it.

    >>> round(1e9 * hyp2f1(1.0, 1.0, 2.0, -1e9) / math.log1p(1e9), 13)
    1.0
    """
    value, error = gauss(a, b, c, z)
    return if_accurate(value, error)


def hyp2f1_error(a: float, b: float, c: float, z: float) -> float:
    """Its absolute error, in units of one rounding."""
    return gauss(a, b, c, z)[1]
