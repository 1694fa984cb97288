"""Integrals, by the trapezoidal rule after a double-exponential map."""

import math

from symcascade.codegen.kernels.constants import (
    AGREEMENT,
    AGREEMENT_AT_A_CUT,
    FAINT,
    FAR,
    INSIDE,
    LONGEST_STEP,
    MOST_EMPTY_NODES,
    MOST_NODES,
    NARROW,
    REACH,
    ROUNDING,
    TOLERANCE,
    UNDERFLOW,
    UNRESOLVED,
    WEIGHTY,
)
from symcascade.codegen.kernels.scalar.types import Function, Vector


def mapped(g: float, low: float, high: float, centre: float, scale: float) -> tuple[float, float]:
    """A point of the interval and its weight. The ends are neared double-exponentially in t = 2 log g."""
    v = g - 1 / g
    slope = (g + 1 / g) / 2
    if math.isinf(low) and math.isinf(high):
        return centre + scale * v, scale * slope
    if math.isinf(low) or math.isinf(high):
        reach = scale * math.exp(v)
        return (high - reach if math.isinf(low) else low + reach), reach * slope
    e = math.exp(-abs(v))
    near = (high - low) * e / (1 + e)
    return (low + near if v < 0 else high - near), near / (1 + e) * slope


def spacing(x: float, low: float, high: float, centre: float, scale: float) -> float:
    """How far apart the first nodes lie around x."""
    if math.isinf(low) and math.isinf(high):
        return math.hypot(scale, (x - centre) / 2)
    near = min(x - low, high - x)
    far = max(x - low, high - x)
    v = math.log(near) - math.log(scale if math.isinf(far) else far)
    return near / (1 + near / far) * math.sqrt(1 + v * v / 4)


def piece_end(low: float, high: float, centre: float, scale: float, cuts: Vector) -> float:
    """How far a piece can run from low with no kink, narrow peak or steep step inside it."""
    shortened = True
    while shortened:
        shortened = False
        for i in range(0, len(cuts), 3):
            if low < cuts[i] < high and NARROW * cuts[i + 1] < spacing(cuts[i], low, high, centre, scale):
                high = cuts[i]
                shortened = True
    return high


def just_beside(x: float, way: float) -> float:
    """A number surely above x, or for a negative way below it, whatever rounding did."""
    return x if math.isinf(x) else x + way * INSIDE * abs(x)


def piece(
    f: Function, noise: Function, fixed: Vector, low: float, high: float, centre: float, scale: float, agreement: float
) -> tuple[float, float]:
    """The integral of a smooth f, and a bound on its error. Each halving of the step also trims the empty tails."""
    inner_low = just_beside(low, 1.0)
    inner_high = just_beside(high, -1.0)
    if not inner_low < inner_high:
        return 0.0, abs((high - low) * f((low + high) / 2, fixed))
    left = -REACH - 1
    right = REACH + 1
    step = 1.0
    total = mass = peak = summit = rounded = sampled = 0.0
    while True:
        before = total
        stride = 1.0 if step == 1 else 2 * step
        count = int((right - left - step) / stride + 0.75)
        growth = math.exp(stride / 2)
        first = math.inf
        last = -math.inf
        g = size = edge = 0.0
        after_gap = False
        for i in range(count):
            t = left + step + i * stride
            g = g * growth if i % 8 != 0 else math.exp(t / 2)  # afresh now and then, lest rounding build up
            x, weight = mapped(g, low, high, centre, scale)
            x = inner_low if x < inner_low else inner_high if x > inner_high else x
            value = f(x, fixed) * weight
            if not math.isfinite(value):
                if abs(t) < FAR:
                    return math.nan, math.nan
                edge += size  # what is lost in the gap is judged by the nodes beside it
                size = 0.0
                after_gap = True
                continue
            size = abs(value)
            if after_gap or abs(t) >= REACH:
                edge += size
            after_gap = False
            if size > peak:
                if peak < FAINT * size:
                    first = t
                peak = size
                summit = t
            if size > FAINT * peak:
                first = t if t < first else first
                last = t
            if i % 3 == 0 and size > WEIGHTY * peak:
                units = noise(x, fixed)
                if not math.isnan(units):  # the bound may be 0 times infinity at a node that hits a zero exactly
                    rounded += size * units
                    sampled += size
            total += value
            mass += size
        change = abs(total - 2 * before)
        blur = ROUNDING * mass * (rounded / sampled) if sampled > 0 else mass
        if mass > 0 and step <= LONGEST_STEP and change <= agreement * mass:
            return total * step, blur * step + edge
        if count > (MOST_NODES if mass > 0 else MOST_EMPTY_NODES):
            return total * step, (blur + 2 * change) * step + edge
        if mass > 0:
            left = max(left, min(first, summit) - 2 * step)
            right = min(right, max(last, summit) + 2 * step)
        step /= 2


def quadrature(
    f: Function, noise: Function, fixed: Vector, low: float, high: float, centre: float, scale: float, cuts: Vector
) -> float:
    """The integral of f, or NaN if it cannot be had to the tolerance. `noise` bounds the relative rounding error of f.

    `cuts` holds a place, a width and a bound on the place's rounding error for each end, kink, peak and step.

    >>> round(quadrature(lambda x, _: abs(x - 1), lambda x, _: 1.0, (), 0.0, 3.0, 0.0, 1.0, (1.0, 0.0, 0.0)), 12)
    2.5
    """
    if not (low <= high or low > high):
        return math.nan
    way = 1.0 if low <= high else -1.0
    start = min(low, high)
    finish = max(low, high)
    total = error = 0.0
    for i in range(0, len(cuts), 3):
        place = cuts[i]
        if not start <= place <= finish or math.isinf(place):
            continue
        if 0 < cuts[i + 1] < UNRESOLVED * abs(place):
            return math.nan
        if cuts[i + 2] > 0:  # a jump that is out of place gains or loses a sliver
            below = f(just_beside(place, -1.0), fixed) if place > start else 0.0
            above = f(just_beside(place, 1.0), fixed) if place < finish else 0.0
            error += ROUNDING * cuts[i + 2] * abs(above - below)
    agreement = AGREEMENT
    while start < finish:
        end = piece_end(start, finish, centre, scale, cuts)
        if end < finish:
            agreement = AGREEMENT_AT_A_CUT
        value, doubt = piece(f, noise, fixed, start, end, centre, scale, agreement)
        total += value
        error += doubt
        start = end
    return way * total if error <= TOLERANCE * abs(total) + UNDERFLOW else math.nan
