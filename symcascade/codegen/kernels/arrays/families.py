"""Families, whose members lie along the last axis of an array."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array, Function, in_batches, over_arrays
from symcascade.codegen.kernels.constants import MOST_INTERPRETED_TERMS

# So many members are held at once, over all the points of a chunk.
MEMBERS_AT_ONCE = 1 << 21
# The rows of members with which this thread is working, each after its length.
HELD = threading.local()


def over_families(loop: Callable[..., None], chunk: int, places: tuple[int, ...], *arguments: Any) -> Array:
    """As `over_arrays`. The arguments at these places are families, whose columns have a row for each point."""
    given = {place: np.atleast_1d(np.asarray(arguments[place], dtype=float)) for place in places}
    tables = {place: a.reshape(math.prod(a.shape[:-1]), a.shape[-1]) for place, a in given.items()}
    numbers = {place: np.arange(len(tables[place])).reshape(a.shape[:-1]) for place, a in given.items()}

    def with_rows(out: Array, *columns: Array) -> None:
        loop(out, *(tables[i][column.astype(int)] if i in tables else column for i, column in enumerate(columns)))

    most = max(1, MEMBERS_AT_ONCE // max(1, *(table.shape[1] for table in tables.values())))
    return over_arrays(with_rows, min(chunk, most), *(numbers.get(i, a) for i, a in enumerate(arguments)))


def held(*families: Array) -> list[Array]:
    """Where each point's row is held. That is a number, and so passes through any kernel as the others do."""
    blocks = [np.column_stack([np.full(len(rows), rows.shape[1]), rows]) for rows in families]
    HELD.members = np.concatenate([block.ravel() for block in blocks])
    starts = np.cumsum([0.0] + [block.size for block in blocks])
    return [start + block.shape[1] * np.arange(len(block)) for start, block in zip(starts, blocks, strict=False)]


def member(family: Array, i: Array, low: float, high: float, whole: float) -> Array:
    """Entry i, from 0, which must lie from low to high. A family of one entry has that for every member."""
    start = np.asarray(family).astype(int)
    length = HELD.members[start]
    within = (i >= 0) & (i < length)
    x = HELD.members[start + np.where(within, i + 1, length == 1).astype(int)]
    valid = (within | (length == 1)) & (x >= low) & (x <= high) & np.isfinite(x)
    return np.where(valid & (x == np.floor(x)) if whole else valid, x, np.nan)


def enough_of(occurs: Function, fails: Function, fixed: Array, first: Array, last: Array, k: Array) -> Array:
    """The chance that k or more of independent events occur."""

    def kernel(rows: Array) -> Array:
        first, last, k = rows[:3]
        valid = (k >= 0) & (k <= MOST_INTERPRETED_TERMS) & (last - first <= MOST_INTERPRETED_TERMS)
        wanted = np.where(valid, k, 0).astype(int)
        reached = np.zeros((wanted.max() + 1, len(k)))
        reached[0] = 1.0
        for step in range(int(np.where(valid, last - first, -1).max()) + 1):
            i, given = np.minimum(first + step, last), tuple(rows[3:])
            moved = occurs(i, given) * reached[:-1] + fails(i, given) * reached[1:]
            reached[1:] = np.where(first + step <= last, moved, reached[1:])
        return np.where(valid, reached[wanted, np.arange(len(k))], np.nan)

    return in_batches(kernel, 2048, first, last, k, *fixed)
