"""Integrals, by the trapezoidal rule after a double-exponential map. Each row of an array is one integral."""

from collections.abc import Callable

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array, Function, in_batches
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

# So many integrals or roots are found at once.
BATCH = 256
# The search for an integrand's mass narrows its range at most so many times.
ZOOMS = 12


def mapped(t: Array, low: Array, high: Array, centre: Array, scale: Array) -> tuple[Array, Array]:
    """Points of the interval and their weights. The ends are neared double-exponentially in t."""
    g = np.exp(t / 2)
    v, slope = g - 1 / g, (g + 1 / g) / 2
    below, above = np.isinf(low), np.isinf(high)
    x: Array = 0.0
    weight: Array = 0.0
    if (whole := below & above).any():
        x, weight = centre + scale * v, scale * slope
    if (half := below ^ above).any():
        reach = scale * np.exp(v)
        x = np.where(whole, x, np.where(below, high, low) + np.where(below, -1.0, 1.0) * reach)
        weight = np.where(whole, weight, reach * slope)
    if not (endless := whole | half).all():
        e = np.exp(-np.abs(v))
        near = (high - low) * e / (1 + e)
        x = np.where(endless, x, np.where(v < 0, low + near, high - near))
        weight = np.where(endless, weight, near / (1 + e) * slope)
    return x, weight


def spacing(x: Array, low: Array, high: Array, centre: Array, scale: Array) -> Array:
    """How far apart the first nodes lie around x."""
    near, far = np.minimum(x - low, high - x), np.maximum(x - low, high - x)
    v = np.log(near) - np.log(np.where(np.isinf(far), scale, far))
    return np.where(np.isinf(near), np.hypot(scale, (x - centre) / 2), near / (1 + near / far) * np.sqrt(1 + v * v / 4))


def piece_end(low: Array, high: Array, centre: Array, scale: Array, places: Array, widths: Array) -> Array:
    """How far a piece can run from low with no kink, narrow peak or steep step inside it."""
    while True:
        cut = (low < places) & (places < high) & (NARROW * widths < spacing(places, low, high, centre, scale))
        if not cut.any():
            return high
        high = np.min(np.where(cut, places, high), axis=0)


def just_beside(x: Array, way: float) -> Array:
    """A number surely above x, or for a negative way below it, whatever rounding did."""
    return np.where(np.isinf(x), x, x + way * INSIDE * np.abs(x))


def where_the_mass_is(values_at: Callable[[Array, Array], Array], count: int) -> tuple[Array, Array, Array]:
    """For each integral, the range of t outside which its integrand is faint, and whether it was 0 at every node."""
    left, right, empty = np.full(count, -REACH), np.full(count, REACH), np.full(count, False)
    moving, n = np.arange(count), int(2 * REACH)
    for _ in range(ZOOMS):
        t = np.linspace(left[moving], right[moving], n + 1, axis=1)
        size = np.abs(values_at(t, moving))
        size = np.where(np.isfinite(size) | (np.abs(t) < FAR), size, 0.0)
        peak = size.max(axis=1)
        heavy = ~(size < FAINT * peak[:, None])
        first = np.maximum(heavy.argmax(axis=1) - 1, 0)
        last = np.minimum(n - heavy[:, ::-1].argmax(axis=1) + 1, n)
        each = np.arange(moving.size)
        left[moving], right[moving], empty[moving] = t[each, first], t[each, last], peak == 0
        unseen = (peak == 0) & (n < MOST_EMPTY_NODES)
        moving = moving[(2 * (last - first) < n) | unseen]
        n = 4 * n if unseen.any() else int(2 * REACH)
        if not moving.size:
            break
    return left, right, empty


def piece(f: Function, noise: Function, fixed: Array, span: Array, agreement: Array) -> tuple[Array, Array]:
    """Integrals of a smooth f, and bounds on their errors. `span` holds their ends, centres and scales."""
    inner_low, inner_high = just_beside(span[0], 1.0), just_beside(span[1], -1.0)

    def nodes_at(t: Array, which: Array) -> tuple[Array, Array]:
        x, weight = mapped(t, *span[:, which, None])
        return np.clip(x, inner_low[which, None], inner_high[which, None]), weight

    def values_at(t: Array, which: Array) -> Array:
        x, weight = nodes_at(t, which)
        return f(x, tuple(fixed[:, which, None])) * weight

    def sampled(t: Array, which: Array) -> tuple[Array, Array]:
        """The values, without those that overflowed far out, and the size of those beside such a gap or an end."""
        values = values_at(t, which)
        gap = ~np.isfinite(values) & (np.abs(t) >= FAR)
        beside = np.abs(t) >= REACH - LONGEST_STEP
        beside[:, 1:] |= gap[:, :-1]
        beside[:, :-1] |= gap[:, 1:]
        values[gap] = 0.0
        return values, np.abs(values).max(axis=1, where=beside, initial=0.0)

    left, right, empty = where_the_mass_is(values_at, span.shape[1])
    out, error = np.zeros(span.shape[1]), np.zeros(span.shape[1])
    live, n = np.flatnonzero(~empty), 32
    if not live.size:
        return out, error
    t = np.linspace(left[live], right[live], n + 1, axis=1)
    values = sampled(t, live)[0]
    size = np.abs(values)
    total, mass = values.sum(axis=1), size.sum(axis=1)
    size = size[:, ::2]
    rounded = size * noise(nodes_at(t[:, ::2], live)[0], tuple(fixed[:, live, None]))
    # The bound may be 0 times infinity at a node that hits a zero exactly.
    weighty = (size > WEIGHTY * size.max(axis=1, keepdims=True)) & ~np.isnan(rounded)
    blur = ROUNDING * rounded.sum(axis=1, where=weighty) / size.sum(axis=1, where=weighty)
    error[live] = np.where(np.isnan(blur), 1.0, blur) * mass * (right[live] - left[live]) / n
    while live.size:
        step = (right[live] - left[live]) / (2 * n)
        values, edge = sampled(left[live, None] + step[:, None] * np.arange(1, 2 * n, 2), live)
        added = values.sum(axis=1)
        change, total, mass = np.abs(added - total), total + added, mass + np.abs(values).sum(axis=1)
        agrees = (change <= agreement[live] * mass) & (step <= LONGEST_STEP)
        done = agrees | ~np.isfinite(mass) | (n > MOST_NODES)
        out[live] = total * step
        error[live[done]] += (edge + np.where(agrees, 0.0, 2 * change * step))[done]
        live, total, mass, n = live[~done], total[~done], mass[~done], 2 * n
    return out, np.where(inner_low < inner_high, error, error + np.abs(out))


def quadrature(
    f: Function, noise: Function, fixed: Array, low: Array, high: Array, centre: Array, scale: Array, cuts: Array
) -> Array:
    """The integral of f, or NaN if it cannot be had to the tolerance. `noise` bounds the relative rounding error of f.

    `cuts` holds a place, a width and a bound on the place's rounding error for each end, kink, peak and step.
    """

    def kernel(rows: Array) -> Array:
        (low, high, centre, scale), marks, fixed = np.split(rows, [4, 4 + len(cuts)])
        places, widths, slips = marks[0::3], marks[1::3], marks[2::3]
        start, finish = np.minimum(low, high), np.maximum(low, high)
        within = (start <= places) & (places <= finish) & np.isfinite(places)
        unresolved = (within & (widths > 0) & (widths < UNRESOLVED * np.abs(places))).any(axis=0)
        total = np.where(np.isnan(start) | unresolved, np.nan, 0.0)
        error, agreement = np.zeros_like(total), np.full_like(total, AGREEMENT)
        if (slipping := within & (slips > 0)).any():  # a jump that is out of place gains or loses a sliver
            below = np.where(places > start, f(just_beside(places, -1.0), tuple(fixed)), 0.0)
            above = np.where(places < finish, f(just_beside(places, 1.0), tuple(fixed)), 0.0)
            error += ROUNDING * (slips * np.abs(above - below)).sum(axis=0, where=slipping)
        while (live := (start < finish) & np.isfinite(total)).any():
            end = piece_end(start, finish, centre, scale, places, widths)
            agreement[end < finish] = AGREEMENT_AT_A_CUT
            span = np.array([start, end, centre, scale])
            value, doubt = piece(f, noise, fixed[:, live], span[:, live], agreement[live])
            total[live] += value
            error[live] += doubt
            start = end
        return np.where(error <= TOLERANCE * np.abs(total) + UNDERFLOW, np.where(low <= high, total, -total), np.nan)

    return in_batches(kernel, BATCH, low, high, centre, scale, *cuts, *fixed)
