"""Kernels that read a table of the generated module: a decision diagram, or a sample."""

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array, in_batches

# A sweep holds at most so many numbers at once.
SWEPT = 2e7


def sweep(diagram: Array, count: float, chances: Array) -> Array:
    """A decision diagram whose rows are (part, node if it fails, node if it works). Nodes 0 and 1 are the leaves."""

    def kernel(rows: Array) -> Array:
        values = [0.0, 1.0]
        for part, low, high in diagram.reshape(-1, 3).tolist():
            values.append(rows[2 * part] * values[high] + rows[2 * part + 1] * values[low])
        return values[-1]

    return in_batches(kernel, max(1, int(SWEPT // count)), *chances)


def rank(sample: Array, count: float, x: Array) -> Array:
    """How many values of a sorted sample are at most x."""
    return np.where(np.isnan(x), np.nan, np.searchsorted(sample, x, side="right"))


def element(sample: Array, count: float, i: Array) -> Array:
    """Value i of a sample, from 1."""
    within = (i >= 1) & (i <= count)
    return np.where(within, sample[np.where(within, i, 1).astype(int) - 1], np.nan)
