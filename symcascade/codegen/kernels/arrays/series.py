"""Sums and products over an index. Each point counts from its own first index."""

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array, Function, in_batches
from symcascade.codegen.kernels.constants import (
    MOST_INTERPRETED_TERMS,
    MOST_TERMS,
    NEGLIGIBLE,
    QUIET_TERMS,
    UNDERFLOW,
)

# So many sums or products are found at once.
SERIES_BATCH = 2048
# Terms are taken in blocks that double in length, until a block has about so many numbers over all its points.
BLOCK = 65536


def next_block(first: Array, last: Array, done: int) -> tuple[Array, Array]:
    """The next indices of each point, as a row, and which of them it needs."""
    length = min(max(done, 2 * QUIET_TERMS), BLOCK // len(first), int(min((last - first).max(), MOST_TERMS)) + 1 - done)
    i = first[:, None] + (done + np.arange(max(length, 1)))
    return np.minimum(i, last[:, None]), i <= last[:, None]


def series(f: Function, rest: Function, fixed: Array, first: Array, last: Array, bounded: float) -> Array:
    """A sum, which is NaN if it is too long. If `bounded` is 1, rest(i) is the size of all that follows term i.

    An endless or a bounded sum ends when its terms fall too fast to matter, and its rest is negligible too.
    """

    def kernel(rows: Array) -> Array:
        first, last = rows[:2]
        may_end = (bounded > 0) | (last == np.inf)
        total = np.where((last - first <= MOST_TERMS) | (may_end & (first < last)), 0.0, np.nan)
        # Until a term or a rest has been above underflow, zeros say nothing of what follows.
        begun = np.broadcast_to(np.abs(rest(first, tuple(rows[2:]))) > UNDERFLOW, total.shape).copy()
        live, done = np.flatnonzero((first <= last) & (total == 0)), 0
        while live.size:
            i, wanted = next_block(first[live], last[live], done)
            terms = np.where(wanted, f(i, tuple(rows[2:, live, None])), 0.0)
            total[live] += terms.sum(axis=1)
            done += i.shape[1]
            recent, small = np.abs(terms[:, -QUIET_TERMS - 2 :]), NEGLIGIBLE * np.abs(total[live])
            before, size = recent[:, :-1], recent[:, 1:]
            spent = ((size == 0) | (size <= small[:, None] * (1 - size / before))).all(axis=1)
            spent &= may_end[live] & (i.shape[1] > QUIET_TERMS)
            if spent.any():
                following = np.abs(rest(i[:, -1], tuple(rows[2:, live])))
                spent &= (begun[live] | (total[live] != 0)) & (following <= small + UNDERFLOW)
                begun[live] |= following > UNDERFLOW
            live = live[~spent & (i[:, -1] < last[live]) & ~np.isnan(total[live])]
            if done > MOST_INTERPRETED_TERMS:
                total[live[last[live] - first[live] > MOST_TERMS]] = np.nan
        return total

    return in_batches(kernel, SERIES_BATCH, first, last, *fixed)


def product(f: Function, fixed: Array, first: Array, last: Array) -> Array:
    """A product, which is NaN if it is too long."""

    def kernel(rows: Array) -> Array:
        first, last = rows[:2]
        total = np.where(last - first <= MOST_TERMS, 1.0, np.nan)
        live, done = np.flatnonzero((first <= last) & (total == 1)), 0
        while live.size:
            i, wanted = next_block(first[live], last[live], done)
            total[live] *= np.where(wanted, f(i, tuple(rows[2:, live, None])), 1.0).prod(axis=1)
            done += i.shape[1]
            live = live[(i[:, -1] < last[live]) & (np.abs(total[live]) > 0)]
        return total

    return in_batches(kernel, SERIES_BATCH, first, last, *fixed)


def first_of(occurs: Function, fails: Function, fixed: Array, first: Array, last: Array) -> Array:
    """The chance that one of independent events occurs, as p1 + q1 p2 + q1 q2 p3 + ..."""

    def kernel(rows: Array) -> Array:
        first, last = rows[:2]
        total, none = np.where(np.isnan(last - first), np.nan, 0.0), np.ones(len(first))
        live, done = np.flatnonzero(first <= last), 0
        while live.size and done <= MOST_TERMS:
            i, wanted = next_block(first[live], last[live], done)
            given = tuple(rows[2:, live, None])
            reached = np.cumprod(np.column_stack([none[live], np.where(wanted, fails(i, given), 1.0)]), axis=1)
            total[live] += (reached[:, :-1] * occurs(i, given)).sum(axis=1, where=wanted & (reached[:, :-1] != 0))
            none[live] = reached[:, -1]
            done += i.shape[1]
            ended = (i[:, -1] >= last[live]) | (none[live] <= NEGLIGIBLE * total[live]) | np.isnan(total[live])
            live = live[~ended]
        total[live] = np.nan
        return total

    return in_batches(kernel, SERIES_BATCH, first, last, *fixed)
