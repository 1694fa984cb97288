"""Inversion of a Laplace transform that holds no delay, in complex doubles."""

import numpy as np

from symcascade.codegen.kernels.arrays.broadcasting import Array, Function, in_batches
from symcascade.codegen.kernels.constants import ROUNDING, TOLERANCE

# So many points are inverted at once.
INVERSION_BATCH = 32
# So many terms of an accelerated sum reach the last place.
ACCELERATED = 22
# A sum of n exponential stages rings, within the digits of a double, for fewer terms than n times this.
TERMS_A_STAGE = 4
# The most terms that are summed for the sake of that ringing.
MOST_RINGING = 600


def bromwich(f: Function, rows: Array, damping: float, periods: int, direct: int) -> tuple[Array, Array]:
    """The trapezoidal rule on a line where it errs by exp(-2 damping), and the sum of the sizes of its terms.

    A longer period brings the line nearer the axis, so less cancels (Abate, Choudhury and Whitt). The terms alternate
    in blocks. So many are summed directly, and the rest as accelerated by Cohen, Rodriguez Villegas and Zagier.
    """
    j = np.arange(ACCELERATED)
    chebyshev = np.cumprod(np.r_[1.0, 2 * (j + ACCELERATED) * (ACCELERATED - j) / ((2 * j + 1) * (j + 1))])
    shares = np.r_[np.ones(direct), np.cumsum(chebyshev[::-1])[-2::-1] / chebyshev.sum()].repeat(periods)
    k = np.arange(shares.size)
    weights = np.exp((damping + 1j * np.pi * (k % (2 * periods))) / periods) * shares * np.where(k, 1.0, 0.5)
    span = periods * rows[0, :, None]
    terms = f((damping + 1j * np.pi * k) / span, tuple(rows[2:, :, None])) * weights / span
    return terms.real.sum(axis=1), np.abs(terms).sum(axis=1)


def inverse_laplace(f: Function, fixed: Array, t: Array, stages: Array) -> Array:
    """The function whose transform is f, at t. Two sums, on different lines and of different lengths, must agree.

    An accelerated sum smooths away the poles beyond its last term. `stages` is the highest power in the transform,
    which bounds how far up a pole can matter. A value far below the function's usual size is lost, and is NaN.

    >>> print(round(inverse_laplace(lambda s, _: 1 / (1 + s), (), np.log(4), 1.0).item(), 12))
    0.25
    """

    def kernel(rows: Array) -> Array:
        sound = (rows[0] > 0) & (TERMS_A_STAGE * rows[1] <= MOST_RINGING)
        direct = 2 + int(TERMS_A_STAGE * rows[1].max(where=sound, initial=0))
        (one, _), (other, size) = bromwich(f, rows, 17.0, 7, direct), bromwich(f, rows, 19.0, 8, direct + 3)
        sound &= (np.abs(one - other) <= TOLERANCE / 3 * np.abs(other)) & (ROUNDING * size <= TOLERANCE * np.abs(other))
        return np.where(sound, other, np.nan)

    return in_batches(kernel, INVERSION_BATCH, t, stages, *fixed)
