"""Kernels that read a table of the generated module: a decision diagram, or a sample."""

from typing import Any

from symcascade.codegen.kernels.precise.settling import Number, mp, real


def sweep(diagram: Any, count: Number, chances: Any) -> Number:
    """A decision diagram whose rows are (part, node if it fails, node if it works). Nodes 0 and 1 are the leaves."""
    values = [mp.zero, mp.one]
    for part, low, high in zip(diagram[::3], diagram[1::3], diagram[2::3], strict=True):
        values.append(chances[2 * part] * values[high] + chances[2 * part + 1] * values[low])
    return values[-1]


def rank(sample: Any, count: Number, x: Number) -> Number:
    """How many values are at most x. One within rounding of x counts as equal to it."""
    low, high, x = 0, len(sample), real(x)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if mp.mpf(sample[middle]) <= x + 4 * mp.eps * abs(x) else (low, middle)
    return mp.mpf(low)


def element(sample: Any, count: Number, i: Number) -> Number:
    """Value i of a sample, from 1."""
    if not 1 <= i <= count:
        raise ArithmeticError("the sample has no such value")
    return mp.mpf(sample[int(i) - 1])
