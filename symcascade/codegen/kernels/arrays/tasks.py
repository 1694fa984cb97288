"""The chance of finishing, within some slack, work that starts over at each failure of a Poisson stream."""

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array, in_batches
from symcascade.codegen.kernels.arrays.delays import DELAY_BATCH
from symcascade.codegen.kernels.constants import FEW_CHANCES, NEGLIGIBLE

# Newton's method has found the pole after so many steps.
POLE_STEPS = 8


def tilted_mean(z: Array) -> Array:
    """The mean of the density on (0, 1) that is proportional to exp(z u)."""
    y = z * z
    series = 0.5 + z * (1 / 12 + y * (-1 / 720 + y * (1 / 30240 - y / 1209600)))
    return np.where(np.abs(z) > 0.1, -1 / np.expm1(-z) - 1 / z, series)


def by_the_pole(load: Array, slack: Array) -> Array:
    """From the pole of the transform that lies nearest to 0, with the work as the unit of time."""
    g = np.zeros_like(load)
    for _ in range(POLE_STEPS):
        z = g - load
        size = np.maximum(np.abs(z), 1e-300)
        near = np.log(load * -np.expm1(-size) / size) + np.maximum(z, 0.0)
        g = g - np.where((g < load / 2) & (z < -1), np.log1p(-np.exp(z)) - np.log1p(-g / load), near) / tilted_mean(z)
    return 1 - np.exp(-load - g * slack) / (g * tilted_mean(g - load))


def done_without_repair(rate: Array, work: Array, slack: Array) -> Array:
    """By inclusion and exclusion over the runs that are free of faults, or by the pole where that sum would cancel."""

    def kernel(rows: Array) -> Array:
        rate, work, slack = rows
        lasts = np.exp(-rate * work)
        total, late = lasts * (1 + rate * slack), rate * lasts * slack > FEW_CHANCES
        total[late] = by_the_pole((rate * work)[late], (slack / work)[late])
        live, k, factor = np.flatnonzero(~late & (work < slack)), 1, -1.0
        while live.size:
            u = rate[live] * lasts[live] * (slack[live] - k * work[live])
            term = factor * u**k * (lasts[live] + u / (k + 1))
            total[live] += term
            k += 1
            factor /= -k
            live = live[(np.abs(term) > NEGLIGIBLE * total[live]) & (k * work[live] < slack[live])]
        return np.where(lasts == 1, 1.0, np.where((lasts > 1e-300) & (slack >= 0), total, np.nan))

    return in_batches(kernel, DELAY_BATCH, rate, work, slack)
