"""Exponential stays that alternate with pauses of a fixed length, from the start of a stay."""

import numpy as np
from scipy import special

from symcascade.codegen.kernels.arrays.broadcasting import Array, in_batches
from symcascade.codegen.kernels.arrays.functions import deviance
from symcascade.codegen.kernels.constants import NEGLIGIBLE, RARELY_DOWN, SMALL_SHAPE, STEADY_CYCLES, STEADY_VARIANCE

# So many points are taken at once.
DELAY_BATCH = 8192


def is_steady(rate: Array, pause: Array, t: Array) -> Array:
    """Whether the start has been forgotten, to the last place."""
    cycle = 1 + rate * pause
    return rate * t > cycle * np.maximum(STEADY_CYCLES, STEADY_VARIANCE * cycle * cycle)


def poisson_term(k: Array, x: Array) -> Array:
    """x**k exp(-x) / k!, from its peak, for which Stirling's series serves where k is large."""
    small, y = np.minimum(k, SMALL_SHAPE), 1 / (k * k)
    stirling = np.exp((-1 / 12 + y * (1 / 360 + y * (-1 / 1260 + y / 1680))) / k) / np.sqrt(2 * np.pi * k)
    peak = np.where(k > SMALL_SHAPE, stirling, small**small * np.exp(-small) / special.gamma(small + 1))
    return np.where(x >= 0, peak * np.exp(-deviance(k, x)), 0.0)


def in_a_stay(rate: Array, pause: Array, t: Array) -> Array:
    """The sum over k of the chance of k events in the time that k pauses leave. It runs out from its greatest term."""

    def kernel(rows: Array) -> Array:
        steady, (total, rounded) = is_steady(*rows), np.zeros((2, rows.shape[1]))
        for way in (-1, 1):
            live = np.flatnonzero(~steady)
            rate, pause, t = rows[:, live]
            k = np.floor(rate * t / (1 + rate * pause)) + (way > 0)
            x = rate * (t - k * pause)
            term = poisson_term(k, x)
            # The time that is left is a difference.
            rounded[live] += np.where((k > 0) & (term > 0), 2 * term * k * rate * pause * (np.abs(k - x) + 1) / x, 0.0)
            while (going := term > NEGLIGIBLE * total[live]).any():
                live, k, x, term = live[going], k[going], x[going], term[going]
                total[live] += term
                rate, pause, t = rows[:, live]
                load, following = rate * pause, rate * (t - (k + way) * pause)
                if way > 0:
                    term = term * following / (k + 1) * np.exp(load + k * np.log1p(-load / x))
                else:
                    term = term * k / x * np.exp((k - 1) * np.log1p(load / x) - load)
                k, x = k + way, following
        total[~(rounded <= 4000 * total + 1e-290) | ~np.isfinite(rows[0] * (rows[1] + rows[2]))] = np.nan
        return np.where(steady, 1 / (1 + rows[0] * rows[1]), total)

    return in_batches(kernel, DELAY_BATCH, rate, pause, t)


def in_a_pause(rate: Array, pause: Array, t: Array) -> Array:
    """1 less that. Where it is small, each term is taken from the one that it would be with no pauses."""

    def kernel(rows: Array) -> Array:
        load, steady, first = rows[0] * rows[1], is_steady(*rows), rows[2] <= rows[1]
        total, rare = np.zeros_like(load), load < RARELY_DOWN
        if (often := ~(rare | steady | first)).any():
            total[often] = 1 - in_a_stay(*rows[:, often])
        live, k = np.flatnonzero(rare & ~steady & ~first), 0
        chance = np.exp(-rows[0, live] * rows[2, live])
        while live.size:
            (rate, pause, t), k = rows[:, live], k + 1
            chance = chance * (rate * t / k)
            total[live] -= chance * np.expm1(k * (rate * pause + np.log1p(-np.minimum(pause * k / t, 1.0))))
            going = (k < rate * t) | (chance > NEGLIGIBLE * total[live])
            live, chance = live[going], chance[going]
        return np.where(steady, load / (1 + load), np.where(first, -np.expm1(-rows[0] * rows[2]), total))

    return in_batches(kernel, DELAY_BATCH, rate, pause, t)
