"""The renewal function of a gamma law, whose rate is 1."""

import math

import numpy as np

from symcascade.codegen.kernels.constants import CUT_STEP, FORGOTTEN, NEGLIGIBLE
from symcascade.codegen.kernels.scalar.gamma import gamma_p


def around_the_cut(shape: float, x: float) -> float:
    """What the transform's cut adds to the asymptote, for a shape below 1, by the trapezoidal rule in a logarithm."""
    sine = math.sin(math.pi * shape)
    gap = 2 * math.sin(math.pi * shape / 2)
    total = 0.0
    v = min(math.log(FORGOTTEN / x), 40.0)
    for i in range(int((v + 40 / (1 + min(shape, 0.5))) / CUT_STEP)):
        u = math.exp(v - i * CUT_STEP)
        rise = math.expm1(shape * (v - i * CUT_STEP))
        total += math.exp(-u * x) * u / (1 + u) * (1 + rise) / (rise * rise + gap * gap * (1 + rise))
    return -math.exp(-x) * sine / math.pi * total * CUT_STEP


def gamma_renewals(shape: float, x: float) -> float:
    """The sum over n of P(n shape, x): term by term where few count, and otherwise from the poles and the cut.

    >>> print(round(gamma_renewals(2.0, 3.0) / (1.25 + math.exp(-6) / 4), 14))
    1.0
    """
    if not (0 < shape < math.inf and 0 < x < math.inf):
        return 0.0 if x == 0 else math.nan
    line = x / shape + (1 - shape) / (2 * shape)
    if shape < 1 and x < FORGOTTEN and shape * math.log(x) > -3 and x > 1e-15:
        return line + around_the_cut(shape, x)
    if x >= FORGOTTEN and shape * shape < 4 * x:
        j = 1.0
        while 2 * j < shape:
            angle = 2 * math.pi * j / shape
            half = math.sin(angle / 2)
            if 2 * half * half * x > FORGOTTEN:
                break
            line += math.exp(-2 * half * half * x) * math.sin(x * math.sin(angle) + angle / 2) / (half * shape)
            j += 1
        return line
    total = n = max(np.floor((x - 9 * math.sqrt(x)) / shape), 0.0)  # so many renewals are certain
    for _ in range(100000):
        n += 1
        term = gamma_p(n * shape, x)
        total += term
        if not term > NEGLIGIBLE * total:
            return total
    return math.nan
