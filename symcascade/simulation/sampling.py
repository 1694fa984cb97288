"""Ways of drawing that several laws share: under a condition, by rank, in sums, and from a bare density."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from symcascade.core.errors import EvaluationError
from symcascade.simulation.run import Drawable, Flags, Floats, Rows, Run, added

_BATCH = 2_000_000
# A pool for ranks holds so many draws for each outcome. Its top draws are too sparse to use, and the stretch of
# cumulative hazard below them sets the slope at which it is extended.
_POOL, _LEAST_POOL = 8, 20_000
_SPARSE, _FITTED = 30, 2.5
# A density is tabulated until each cell's mass is known this well, and the masses must then add up to 1 this nearly.
_CELL_ERROR, _TOTAL_ERROR = 1e-7, 1e-4
_MOST_CELLS = 20_000


def conditional(run: Run, law: Drawable, size: int, keeps: Callable[[Floats], Flags]) -> Floats:
    """Draws that meet a condition. The others are thrown away."""
    kept, found, tried = [], 0, 0
    while found < size:
        batch = min(_BATCH, int(1.1 * (size - found) * (tried + 1) / (found + 1)) + 10)
        values = run.draw(law, batch)
        kept.append(values[keeps(values)])
        found, tried = found + kept[-1].size, tried + batch
    return np.concatenate(kept)[:size]


def by_rank(run: Run, law: Drawable, hazards: Floats) -> Floats:
    """The values that a share exp(−hazard) of the law's draws exceed, read from a sorted pool of them."""
    run.resampled = True
    count = max(_LEAST_POOL, _POOL * hazards.size)
    pool = np.sort(run.draw(law, count))

    def at(hazard: Floats | float) -> Floats:
        return pool[np.minimum(count - 1, (-np.expm1(-hazard) * count).astype(int))]

    edge = math.log(count / _SPARSE)
    values, top, before = at(hazards), float(at(edge)), float(at(edge - _FITTED))
    beyond = hazards > edge
    if beyond.any() and 0 < before < top < math.inf:
        # Out there, time is taken as a power of the cumulative hazard, as it is for a Weibull law.
        run.extrapolated = True
        power = run.reach * math.log(top / before) / math.log(edge / (edge - _FITTED))
        values[beyond] = top * (hazards[beyond] / edge) ** power
    run.incomplete |= bool(beyond.any())
    return values


def totals(run: Run, law: Drawable, counts: Rows) -> Floats:
    """For each count, the sum of so many draws."""
    total, left = np.zeros(counts.size), counts.copy()
    while (rows := np.flatnonzero(left)).size:
        taken = np.minimum(left[rows], max(1, _BATCH // rows.size))
        values = run.draw(law, int(taken.sum()))
        total[rows] = added(total[rows], np.add.reduceat(values, np.cumsum(taken) - taken))
        left[rows] -= taken
    return total


def tabulated(run: Run, density: Callable[[Floats], Floats], low: float, high: float, hazards: Floats) -> Floats:
    """The values that a share exp(−hazard) of a density's mass exceeds, from a table of that mass."""

    def place(u: Floats) -> tuple[Floats, Floats]:
        """A map of the line onto the support that spreads its ends over many decades, and the map's slope."""
        e = np.exp(u)
        if math.isinf(low) and math.isinf(high):
            return e - 1 / e, e + 1 / e
        if math.isinf(low):
            return high - 1 / e, 1 / e
        if math.isinf(high):
            return low + e, e
        return low + (high - low) * e / (1 + e), (high - low) * e / (1 + e) ** 2

    def height(u: Floats) -> Floats:
        run.spend(30 * u.size)
        x, slope = place(u)
        return np.where((low < x) & (x < high), np.nan_to_num(density(x) * slope, posinf=0.0), 0.0)

    grid = np.sinh(np.linspace(-6.0, 6.0, 601))
    heights, unsettled = height(grid), np.arange(grid.size - 1)
    while unsettled.size and grid.size < _MOST_CELLS:
        middles = (grid[unsettled] + grid[unsettled + 1]) / 2
        found, ends = height(middles), (heights[unsettled], heights[unsettled + 1])
        width = grid[unsettled + 1] - grid[unsettled]
        bent = np.abs(found - (ends[0] + ends[1]) / 2) * width > _CELL_ERROR
        left = (unsettled + np.arange(unsettled.size))[bent]
        grid, heights = np.insert(grid, unsettled + 1, middles), np.insert(heights, unsettled + 1, found)
        unsettled = np.sort(np.concatenate([left, left + 1]))
    beyond = np.append(np.cumsum((np.diff(grid) * (heights[1:] + heights[:-1]) / 2)[::-1])[::-1], 0.0)
    if not abs(beyond[0] - 1) < _TOTAL_ERROR:
        raise EvaluationError("this density is too narrow or too steep to be tabulated for a simulation")
    usable = beyond > 0
    return place(np.interp(hazards, np.log(beyond[0] / beyond[usable]), grid[usable]))[0]
