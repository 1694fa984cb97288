"""Kernels that read a table of the generated module: a decision diagram, or a sample."""

import math

import numpy as np

from symcascade.codegen.kernels.scalar.types import Indices, Table, Vector


def sweep(diagram: Indices, count: float, chances: Vector) -> float:
    """A decision diagram whose rows are (part, node if it fails, node if it works). Nodes 0 and 1 are the leaves.

    >>> float(sweep([1, 0, 1, 0, 0, 2], 2.0, (0.5, 0.5, 0.25, 0.75)))
    0.125
    """
    values = np.zeros(int(count) + 2)
    values[1] = 1.0
    for i in range(int(count)):
        part = diagram[3 * i]
        failing = chances[2 * part + 1] * values[diagram[3 * i + 1]]
        values[i + 2] = chances[2 * part] * values[diagram[3 * i + 2]] + failing
    return values[int(count) + 1]


def rank(sample: Table, count: float, x: float) -> float:
    """How many values of a sorted sample are at most x."""
    low = 0
    high = int(count)
    while low < high:
        middle = (low + high) // 2
        if sample[middle] <= x:
            low = middle + 1
        else:
            high = middle
    return math.nan if math.isnan(x) else float(low)


def element(sample: Table, count: float, i: float) -> float:
    """Value i of a sample, from 1."""
    return sample[int(i) - 1] if 1 <= i <= count else math.nan
