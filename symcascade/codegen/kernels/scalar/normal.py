"""The normal law's tail and its inverse."""

import math

from symcascade.codegen.kernels.constants import CONVERGED
from symcascade.codegen.kernels.scalar.elementary import NEWTON_STEPS

# Below this z, Laplace's continued fraction gives the tail.
DEEP_TAIL = -5.0
# There, so many of its levels reach the last place.
LAPLACE_LEVELS = 30


def scaled_phi(z: float) -> float:
    """Phi(z) * exp(z**2 / 2), which does not underflow in the lower tail.

    >>> round(scaled_phi(-1e6) * 1e6 * math.sqrt(2 * math.pi), 11)
    1.0
    """
    if not z < DEEP_TAIL:
        return math.erfc(-z / math.sqrt(2.0)) / 2 * math.exp(z * z / 2)
    fraction = -z
    for level in range(LAPLACE_LEVELS, 0, -1):
        fraction = level / fraction - z
    return 1 / (fraction * math.sqrt(2 * math.pi))


def probit(p: float) -> float:
    """The inverse of Phi, by Newton's method: on erf near the middle, and on the logarithm of a tail.

    >>> round(probit(0.975), 12)
    1.95996398454
    """
    if not 0 < p < 1:
        return math.nan
    tail = min(p, 1 - p)
    z = 0.0 if tail > 0.25 else -math.sqrt(-2 * math.log(tail))
    for _ in range(NEWTON_STEPS):
        if tail > 0.25:
            step = (math.erf(z / math.sqrt(2.0)) / 2 + (0.5 - tail)) * math.exp(z * z / 2)
        else:
            scaled = scaled_phi(z)
            step = (math.log(scaled) - z * z / 2 - math.log(tail)) * scaled
        z -= step * math.sqrt(2 * math.pi)
        if abs(step) <= CONVERGED * abs(z):
            break
    return z if p < 0.5 else -z
