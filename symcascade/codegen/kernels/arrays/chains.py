"""Markov chains, as stacks of matrices."""

from collections.abc import Callable

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array, in_batches
from symcascade.codegen.kernels.constants import EXTRA_ORDERS

# A stack of matrices has about so many entries.
STACKED = 40000


def over_chains(kernel: Callable[[Array, Array], Array], *chain: Array) -> Array:
    """Give the kernel a stack of matrices and their times, and weigh the matrices that it returns."""
    sources, targets, weights, start, reward, time = chain
    n = len(start)

    def batch(rows: Array) -> Array:
        matrix = np.zeros((rows.shape[1], n, n))
        for m in range(len(weights)):
            matrix[:, int(sources[m]), int(targets[m])] += rows[1 + m]
        return np.einsum("ip,pij,jp->p", rows[-2 * n : -n], kernel(matrix, rows[0]), rows[-n:])

    return in_batches(batch, max(1, STACKED // n**2), time, *weights, *start, *reward)


def stochastic(matrix: Array) -> Array:
    """With rows that sum to 1 again, which keeps rounding errors from doubling at each squaring."""
    return matrix / matrix.sum(axis=2, keepdims=True)


def transient(*chain: Array) -> Array:
    """start . exp(Q t) . reward. Q plus its fastest rate has no negative entry, so nothing cancels."""

    def exponential(rates: Array, t: Array) -> Array:
        n, leaving = rates.shape[1], rates.sum(axis=2)
        fastest = leaving.max(axis=1)
        t = np.where(fastest * t >= 0, t, np.nan)
        halvings = np.maximum(np.frexp(fastest * t)[1] + 1, 0)
        rates[:, np.arange(n), np.arange(n)] += fastest[:, None] - leaving
        rates *= np.ldexp(t, -halvings)[:, None, None]
        matrix = np.eye(n)
        for order in range(n + EXTRA_ORDERS, 0, -1):
            matrix = np.eye(n) + rates @ matrix / order
        matrix = stochastic(matrix)
        for done in range(halvings.max()):
            left = halvings > done
            matrix[left] = stochastic(matrix[left] @ matrix[left])
        return matrix

    return over_chains(exponential, *chain)


def stepped(*chain: Array) -> Array:
    """start . P**k . reward, by squaring."""

    def power(square: Array, k: Array) -> Array:
        matrix = np.where(np.isfinite(k)[:, None, None], np.eye(square.shape[1]), np.nan)
        k = np.where(np.isfinite(k), k, 0)
        while (k >= 1).any():
            matrix = np.where((k % 2 == 1)[:, None, None], matrix @ square, matrix)
            square, k = stochastic(square @ square), k // 2
        return matrix

    return over_chains(power, *chain)
