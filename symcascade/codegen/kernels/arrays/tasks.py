"""The chance of finishing, within some slack, work that starts over at each failure of a Poisson stream."""

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array, in_batches
from symcascade.codegen.kernels.arrays.delays import DELAY_BATCH
from symcascade.codegen.kernels.arrays.functions import gamma_p
from symcascade.codegen.kernels.constants import (
    FEW_CHANCES,
    LEAST_BY_POLE,
    MOST_FAILURES,
    NEGLIGIBLE,
    OTHER_POLES,
    ROUNDING,
    TOLERANCE,
)

# Newton's method has found the pole after so many steps.
POLE_STEPS = 9


def tilted_mean(z: Array) -> Array:
    """The mean of the density on (0, 1) that is proportional to exp(z u)."""
    y = z * z
    series = 0.5 + z * (1 / 12 + y * (-1 / 720 + y * (1 / 30240 - y / 1209600)))
    return np.where(np.abs(z) > 0.1, -1 / np.expm1(-z) - 1 / z, series)


def by_the_pole(load: Array, pause: Array, slack: Array) -> tuple[Array, Array]:
    """From the pole of the transform that lies nearest to 0, and its place. The work is the unit of time."""
    g = np.zeros_like(load)
    for _ in range(POLE_STEPS):
        z = g - load
        size = np.maximum(np.abs(z), 1e-300)
        near = np.log(load * -np.expm1(-size) / size) + np.maximum(z, 0.0)
        logarithm = np.where((g < load / 2) & (z < -1), np.log1p(-np.exp(z)) - np.log1p(-g / load), near)
        step = (logarithm + g * pause) / (tilted_mean(z) + pause)
        g = g - step
    found = 1 - np.exp(-load - g * slack) / (g * (tilted_mean(g - load) + pause))
    return np.where(np.abs(step) <= 1e-9 * g, found, np.nan), g


def done_without_repair(rate: Array, work: Array, slack: Array) -> Array:
    """By inclusion and exclusion over the runs that are free of faults, or by the pole where that sum would cancel."""

    def kernel(rows: Array) -> Array:
        rate, work, slack = rows
        lasts = np.exp(-rate * work)
        total, late = lasts * (1 + rate * slack), rate * lasts * slack > FEW_CHANCES
        total[late] = by_the_pole((rate * work)[late], 0.0, (slack / work)[late])[0]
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


def with_failures(k: Array, rate: Array, work: Array, left: Array, least: Array) -> tuple[Array, Array]:
    """The chance of finishing after just k failures, in the time that the repairs leave; and its terms' size."""
    lasts = np.exp(-rate * work)
    (chance, size), weight, live, j = np.zeros((2, k.size)), lasts.copy(), np.flatnonzero(left > 0), 0
    while live.size:  # over the attempts that would have outlasted the work
        term = weight[live] * gamma_p(k[live], (rate * (left - j * work))[live])
        chance[live] += term
        size[live] += np.abs(term)
        weight *= -lasts * (k - j) / (j + 1)
        j += 1
        live = live[(np.abs(term) > least[live]) & (j * work < left)[live]]
    return chance, size


def done_with_fixed_repair(rate: Array, work: Array, pause: Array, slack: Array) -> Array:
    """The same where a repair takes a fixed time: by the pole, or else by the number of failures."""

    def kernel(rows: Array) -> Array:
        rate, work, pause, slack = rows
        lasts, k = np.exp(-rate * work), np.floor(slack / (work + pause))  # so many failures are sure to fit
        falling = np.where(lasts < 0.5, np.log1p(-lasts), np.log(-np.expm1(-rate * work)))
        total, size = -np.expm1((k + 1) * falling), np.zeros_like(k)
        found, g = by_the_pole(rate * work, pause / work, slack / work)
        z = g - rate * work
        cycle = work * tilted_mean(z) + pause
        forgotten = np.minimum(slack / cycle * np.log1p((2 * np.pi * work / cycle) ** 2 / (12 + z * z)) / 2, 2 * k)
        late = (k > 3) & (g * slack / work + forgotten > OTHER_POLES) & (found > LEAST_BY_POLE)
        plain = (pause == 0) | ~((lasts > 1e-300) & (lasts < 1) & (slack >= 0))
        live = np.flatnonzero(~late & ~plain & (np.exp((k + 1) * falling) >= NEGLIGIBLE))
        for _ in range(MOST_FAILURES):
            if not live.size:
                break
            k[live] += 1
            least = NEGLIGIBLE * total[live]
            chance, terms = with_failures(k[live], rate[live], work[live], (slack - k * pause)[live], least)
            total[live] += chance
            size[live] += terms * (5 + np.sqrt(k[live]))
            total[live[ROUNDING * size[live] > TOLERANCE * np.minimum(np.abs(total[live]), 1.0) / 2]] = np.nan
            live = live[np.minimum(chance, np.exp(k * falling)[live]) > NEGLIGIBLE * total[live]]
        total[live], total[late] = np.nan, found[late]
        if plain.any():
            total[plain] = done_without_repair(rate[plain], work[plain], slack[plain])
        return total

    return in_batches(kernel, DELAY_BATCH, rate, work, pause, slack)
