"""The mean of a product of normal tails over a normal law, as a normal cascade has."""

import math

import numpy as np

from symcascade.codegen.kernels.constants import BELL_REST, BELL_STEP, ROUNDING, STEEPEST_BELL, TOLERANCE
from symcascade.codegen.kernels.scalar.types import Vector

# From here on, Phi is 1 in doubles.
CERTAIN = 8.3


def normal_product(lines: Vector) -> float:
    """E[Phi(a Z + b) Phi(a' Z + b') ...] for a standard normal Z. `lines` holds each a, b and the error of b.

    At a height y off the real line the integrand grows by at most exp(y**2 (1 + a**2 + ...) / 2), which bounds the
    relative error of the trapezoidal rule. It is log-concave, so the nodes run out from its peak until it has faded.

    >>> round(normal_product((1.0, 0.0, 0.0, 1.0, 0.0, 0.0)) * 3, 13)
    1.0
    """
    steepness = 1.0
    for i in range(0, len(lines), 3):
        steepness += lines[i] * lines[i]
    if not steepness <= STEEPEST_BELL:
        return math.nan
    peak = 0.0
    for _ in range(4):  # near enough, with log Phi(u) taken as -u**2 / 2 below 0
        pull = 0.0
        stiffness = 1.0
        for i in range(0, len(lines), 3):
            if lines[i] * peak + lines[i + 1] < 0:
                pull -= lines[i] * lines[i + 1]
                stiffness += lines[i] * lines[i]
        peak = pull / stiffness
    step = BELL_STEP / math.sqrt(steepness)
    centre = np.floor(peak / step)
    total = rounded = 0.0
    for side in range(2):
        node = centre + side
        before = 0.0
        while True:
            z = node * step
            term = math.exp(-z * z / 2)
            units = z * z
            for i in range(0, len(lines), 3):
                u = lines[i] * z + lines[i + 1]
                if not u > CERTAIN:
                    term *= math.erfc(-0.7071067811865476 * u) / 2
                    units += (3 * abs(lines[i] * z) + lines[i + 2] + abs(u)) * (1 - u if u < 1 else 0.3)
            total += term
            rounded += term * units
            if not (term > before or term > BELL_REST * total):
                break
            before = term
            node += 2 * side - 1
    if not (total > 1e-295 and ROUNDING * rounded <= TOLERANCE * total):
        return math.nan
    return total * step / math.sqrt(2 * math.pi)
