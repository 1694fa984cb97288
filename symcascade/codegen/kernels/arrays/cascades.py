"""The integral of an exponential cascade."""

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array, in_batches
from symcascade.codegen.kernels.constants import FIRST_OCTAVE

# So many numbers fit the processor's cache.
CACHED = 24000


def rising(ratios: Array, starts: Array, octaves: float, power: float) -> Array:
    """The integral over z > 0 of z**power * exp(-z) times each 1 - exp(-ratio * z).

    It is the trapezoidal rule in log z. When z doubles, r = 1 - exp(-ratio * z) becomes r * (2 - r), so one row of
    exponentials serves every octave, and nothing is ever subtracted from a number near it.
    """
    first = np.array(starts) * 2.0**FIRST_OCTAVE
    z = first * 2.0 ** np.arange(octaves)[:, None]
    weights = z ** (power + 1) * np.exp(-z) * np.log(2) / len(starts)

    def kernel(b: Array) -> Array:
        r = -np.expm1(-b[:, None, :] * first[:, None])
        other, total = np.empty_like(r), 0.0
        for weight in weights:
            total = total + weight @ r.prod(axis=0)
            r *= np.subtract(2.0, r, out=other)
        return total

    return in_batches(kernel, max(16, CACHED // (len(ratios) * len(starts))), *ratios)
