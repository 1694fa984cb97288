"""The mean of a product of normal tails over a normal law, as a normal cascade has."""

import numpy as np
from scipy import special

from symcascade.codegen.kernels.arrays.broadcasting import Array, in_batches
from symcascade.codegen.kernels.constants import BELL_REST, BELL_STEP, ROUNDING, STEEPEST_BELL, TOLERANCE

# So many points, and so many nodes of each, are taken at once.
BELL_BATCH = 2048
BELL_BLOCK = 6


def normal_product(lines: Array) -> Array:
    """E[Phi(a Z + b) Phi(a' Z + b') ...] for a standard normal Z. `lines` holds each a, b and the error of b.

    At a height y off the real line the integrand grows by at most exp(y**2 (1 + a**2 + ...) / 2), which bounds the
    relative error of the trapezoidal rule. It is log-concave, so the nodes run out from its peak until it has faded.
    """

    def kernel(rows: Array) -> Array:
        a, b, slips = rows[0::3], rows[1::3], rows[2::3]
        steepness, peak = 1 + (a * a).sum(axis=0), np.zeros(rows.shape[1])
        for _ in range(4):  # near enough, with log Phi(u) taken as -u**2 / 2 below 0
            low = a * (a * peak + b < 0)
            peak = -(low * b).sum(axis=0) / (1 + (low * low).sum(axis=0))
        step, total = BELL_STEP / np.sqrt(steepness), np.zeros_like(peak)
        for side in (0, 1):
            live, nodes = np.flatnonzero(steepness <= STEEPEST_BELL), side + (2 * side - 1) * np.arange(BELL_BLOCK)
            while live.size:
                z = (np.floor(peak[live] / step[live]) + nodes[:, None]) * step[live]
                terms = np.exp(-z * z / 2) * special.ndtr(a[:, None, live] * z + b[:, None, live]).prod(axis=0)
                total[live] += terms.sum(axis=0)
                live = live[(terms[-1] > terms[-2]) | (terms[-1] > BELL_REST * total[live])]
                nodes = nodes + (2 * side - 1) * BELL_BLOCK
        u = a * peak + b
        units = peak**2 + ((3 * np.abs(a) * (np.abs(peak) + 1) + slips + np.abs(u)) * np.maximum(2 - u, 0.3)).sum(
            axis=0
        )
        sound = (total > 1e-295) & (ROUNDING * units <= TOLERANCE)
        return np.where(sound, total * step / np.sqrt(2 * np.pi), np.nan)

    return in_batches(kernel, BELL_BATCH, *lines)
