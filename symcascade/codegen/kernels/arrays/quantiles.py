"""The least x at which a rising function, which may jump, is no longer negative. Rising, it needs no scan."""

from collections.abc import Callable

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array, Function, in_batches
from symcascade.codegen.kernels.constants import FURTHEST, MOST_CROSSING_STEPS, ROUNDING

# So many searches are made at once.
SEARCH_BATCH = 8192


def at_points(f: Function, rows: Array) -> Callable[[Array, Array], Array]:
    """f as a function of x and of which points are meant. What is the same at every point is passed once."""
    same = (rows == rows[:, :1]).all(axis=1)

    def values(x: Array, which: Array) -> Array:
        fixed = tuple(row[:1] if is_same else row[which] for row, is_same in zip(rows, same, strict=True))
        return np.array(np.broadcast_to(f(x, fixed), x.shape), dtype=float)

    return values


def closed_in(f: Callable[[Array, Array], Array], live: Array, a: Array, at_a: Array, b: Array, at_b: Array) -> Array:
    """Chandrupatla's method, to adjacent doubles: an inverse parabola where that is monotone, and else bisection."""
    out, places, share = np.full(live.size, np.nan), np.arange(live.size), np.full(live.size, 0.5)
    for _ in range(MOST_CROSSING_STEPS):
        x = a + share * (b - a)
        done, lost = (x == a) | (x == b), np.isnan(at_a)
        if (done | lost).any():
            out[places[done & ~lost]] = np.maximum(a, b)[done & ~lost]
            places, x, a, at_a, b, at_b = (column[~done & ~lost] for column in (places, x, a, at_a, b, at_b))
        if not places.size:
            break
        found = f(x, live[places])
        turned = (found < 0) != (at_a < 0)
        c, at_c = np.where(turned, b, a), np.where(turned, at_b, at_a)
        a, at_a, b, at_b = x, found, np.where(turned, a, b), np.where(turned, at_a, at_b)
        place, height = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
        share = at_a / (at_b - at_c) * (at_c / (at_b - at_a) - (c - a) / (b - a) * at_b / (at_c - at_a))
        least, most = (np.minimum(0.5, 2 * ROUNDING * np.abs(end / (b - a))) for end in (a, b))
        is_monotone = (height * height < place) & ((1 - height) * (1 - height) < 1 - place)
        share = np.where(is_monotone, np.clip(share, least, 1 - most), 0.5)
    return out


def crossing(f: Function, fixed: Array, low: Array) -> Array:
    """Over all x from `low`, which is 0 or minus infinity. Steps that double in log |x| find a bracket."""

    def kernel(rows: Array) -> Array:
        g, every = at_points(f, rows[1:]), np.arange(rows.shape[1])
        side = np.where(g(np.zeros(every.size), every) >= 0, -1.0, 1.0)
        out = np.where((rows[0] == 0) & (side < 0), 0.0, np.nan)
        near, far, at_near = np.zeros(every.size), np.zeros(every.size), g(side, every)
        at_far, stride, live = at_near.copy(), np.where(at_near < 0, side, -side), every[np.isnan(out)]
        while (live := live[((at_far < 0) == (at_near < 0))[live] & ~np.isnan(at_far[live])]).size:
            near[live], at_near[live] = far[live], at_far[live]
            far[live] = np.clip(near[live] + stride[live], -FURTHEST, FURTHEST)
            at_far[live] = np.where(far[live] == near[live], np.nan, g(side[live] * np.exp(far[live]), live))
            stride *= 2
        while (live := np.flatnonzero((np.abs(far - near) > 1) & ~np.isnan(at_far))).size:
            middle = (near + far)[live] / 2
            found = g(side[live] * np.exp(middle), live)
            same = ((found < 0) == (at_near[live] < 0)) & ~np.isnan(found)
            near[live[same]], at_near[live[same]] = middle[same], found[same]
            far[live[~same]], at_far[live[~same]] = middle[~same], found[~same]
        live = np.flatnonzero(np.isnan(out) & ~np.isnan(at_near + at_far))
        bracket = (column[live] for column in (side * np.exp(near), at_near, side * np.exp(far), at_far))
        out[live] = closed_in(g, live, *bracket)
        return out

    return in_batches(kernel, SEARCH_BATCH, low, *fixed)


def first_count(f: Function, fixed: Array) -> Array:
    """The same over the counts 0, 1, 2 and so on. Where the sign of f is in doubt, f must be NaN."""

    def kernel(rows: Array) -> Array:
        g, below, above = at_points(f, rows[1:]), rows[0].copy(), np.full(rows.shape[1], np.inf)
        while (live := np.flatnonzero(above - below > 1)).size:
            n = np.where(np.isinf(above), 2 * below + 2, np.floor((below + above) / 2))[live]
            found = g(n, live)
            below[live], above[live] = np.where(found < 0, n, below[live]), np.where(found < 0, above[live], n)
            above[live[np.isnan(found) | (n * ROUNDING > 0.5)]] = np.nan
        return above

    return in_batches(kernel, SEARCH_BATCH, -1.0, *fixed)
