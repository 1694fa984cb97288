"""The renewal function of a gamma law, whose rate is 1."""

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array, in_batches
from symcascade.codegen.kernels.arrays.functions import gamma_p
from symcascade.codegen.kernels.constants import CUT_STEP, FORGOTTEN, MOST_INTERPRETED_TERMS, NEGLIGIBLE

# So many points are taken at once.
RENEWAL_BATCH = 1024


def around_the_cut(shape: Array, x: Array) -> Array:
    """What the transform's cut adds to the asymptote, for a shape below 1, by the trapezoidal rule in a logarithm."""
    top = np.log(FORGOTTEN / x)
    v = top - CUT_STEP * np.arange(int((top.max(initial=0) + 40) / CUT_STEP))[:, None]
    u, rise, gap = np.exp(v), np.expm1(shape * v), 2 * np.sin(np.pi * shape / 2)
    terms = np.exp(-u * x) * u / (1 + u) * (1 + rise) / (rise * rise + gap * gap * (1 + rise))
    return -np.exp(-x) * np.sin(np.pi * shape) / np.pi * terms.sum(axis=0) * CUT_STEP


def gamma_renewals(shape: Array, x: Array) -> Array:
    """The sum over n of P(n shape, x): term by term where few count, and otherwise from the poles and the cut."""

    def kernel(rows: Array) -> Array:
        shape, x = rows
        total = x / shape + (1 - shape) / (2 * shape)
        cut = (shape < 1) & (x < FORGOTTEN) & (shape * np.log(x) > -3) & (x > 1e-15)
        total[cut] += around_the_cut(shape[cut], x[cut])
        poles = (x >= FORGOTTEN) & (shape * shape < 4 * x)
        live, j = np.flatnonzero(poles), 1
        while (
            live := live[(2 * j < shape[live]) & (2 * np.sin(np.pi * j / shape[live]) ** 2 * x[live] <= FORGOTTEN)]
        ).size:
            angle, time = 2 * np.pi * j / shape[live], x[live]
            half, j = np.sin(angle / 2), j + 1
            total[live] += (
                np.exp(-2 * half * half * time) * np.sin(time * np.sin(angle) + angle / 2) / (half * shape[live])
            )
        live = np.flatnonzero(~cut & ~poles)
        total[live] = n = np.maximum(np.floor((x - 9 * np.sqrt(x)) / shape), 0.0)[live]  # so many renewals are certain
        for _ in range(MOST_INTERPRETED_TERMS):
            if not live.size:
                break
            terms = gamma_p((n := n + 1) * shape[live], x[live])
            total[live] += terms
            going = terms > NEGLIGIBLE * total[live]
            live, n = live[going], n[going]
        total[live] = np.nan
        return total

    return in_batches(kernel, RENEWAL_BATCH, shape, x)
