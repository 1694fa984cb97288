"""Roots of equations."""

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array, Function, in_batches
from symcascade.codegen.kernels.arrays.quadrature import BATCH, mapped
from symcascade.codegen.kernels.constants import BISECTIONS, SCAN_NODES, SCAN_REACH


def root(f: Function, fixed: Array, low: Array, high: Array) -> Array:
    """Bisection, where a scan of the whole range finds exactly one change of sign. Of a run of zeros, the first."""

    def kernel(rows: Array) -> Array:
        order, each = np.arange(SCAN_NODES), np.arange(rows.shape[1])
        t = SCAN_REACH * (2 * (order + 0.1) / SCAN_NODES - 1)
        x: Array = mapped(t, rows[0, :, None], rows[1, :, None], 0.0, np.ones((rows.shape[1], 1)))[0]
        x = np.where(np.isinf(rows[:2]).all(axis=0)[:, None], np.sinh(x), x)
        signs = np.sign(np.broadcast_to(f(x, tuple(rows[2:, :, None])), x.shape))
        # For each node, the last one up to it at which f is neither 0 nor NaN.
        signed = np.maximum.accumulate(np.where(np.abs(signs) == 1, order, 0), axis=1)
        changes = signs[each[:, None], signed[:, :-1]] * signs[:, 1:] < 0
        at = changes.argmax(axis=1)
        a, b, way = x[each, signed[each, at]], x[each, at + 1], signs[each, at + 1]
        sound = changes.sum(axis=1) == 1
        for _ in range(BISECTIONS):
            middle = (a + b) / 2
            found = way * f(middle, tuple(rows[2:]))
            sound &= ~np.isnan(found)
            a, b = np.where(found < 0, middle, a), np.where(found < 0, b, middle)
        return np.where(sound, b, np.nan)

    return in_batches(kernel, BATCH, low, high, *fixed)


def infimum(f: Function, fixed: Array, low: Array, high: Array) -> Array:
    """The least x at which f, which is -1 and then 1, is 1."""
    return np.where(np.isfinite(low) & (f(np.asarray(low), fixed) > 0), low, root(f, fixed, low, high))
