"""The chance of finishing, within some slack, work that starts over at each failure of a Poisson stream.

The finite sums alternate, and lose their digits when the slack holds many chances to finish. By then the chance of
not having finished is one exponential, from the pole of its transform that lies nearest to 0.
"""

import math

import numpy as np

from symcascade.codegen.kernels.constants import (
    FEW_CHANCES,
    LEAST_BY_POLE,
    MOST_FAILURES,
    NEGLIGIBLE,
    OTHER_POLES,
    ROUNDING,
    TOLERANCE,
)
from symcascade.codegen.kernels.scalar.elementary import NEWTON_STEPS
from symcascade.codegen.kernels.scalar.gamma import gamma_p
from symcascade.codegen.kernels.scalar.kummer import hyp1f1


def tilted_mean(z: float) -> float:
    """The mean of the density on (0, 1) that is proportional to exp(z u)."""
    if abs(z) > 0.1:
        return -1 / math.expm1(-z) - 1 / z if z > -700 else -1 / z
    y = z * z
    return 0.5 + z * (1 / 12 + y * (-1 / 720 + y * (1 / 30240 - y / 1209600)))


def decay_of_delay(rate: float, work: float, pause: float, mean: float) -> float:
    """The g at which E[exp(g (attempt + repair)); the attempt fails] is 1, by Newton's method on its logarithm.

    A repair is a fixed pause and then an exponential time of this mean.
    """
    g = 0.0
    for _ in range(NEWTON_STEPS):
        z = (g - rate) * work
        if g < rate / 2 and z < -1:
            logarithm = math.log1p(-math.exp(z)) - math.log1p(-g / rate)
        else:
            logarithm = math.log(rate * work * (-math.expm1(-abs(z)) / abs(z) if z != 0 else 1.0)) + max(z, 0.0)
        logarithm += g * pause - math.log1p(-g * mean)
        step = -logarithm / (work * tilted_mean(z) + pause + mean / (1 - g * mean))
        if (g + step) * mean >= 1:
            step = 0.99 * (1 / mean - g)
        g += step
        if abs(step) <= 4e-15 * g:
            return g
    return math.nan


def by_the_pole(rate: float, work: float, pause: float, mean: float, slack: float, g: float) -> float:
    """The chance of finishing, from the pole at -g alone."""
    slope = (work * tilted_mean((g - rate) * work) + pause) * (1 - g * mean) + mean
    return 1 - math.exp(-rate * work - g * slack) * max(1 - g * mean, 0.0) / (g * slope)


def done_without_repair(rate: float, work: float, slack: float) -> float:
    """By inclusion and exclusion over the runs that are free of faults.

    >>> round(done_without_repair(1.0, 1.0, 0.5) * math.e, 14)
    1.5
    """
    lasts = math.exp(-rate * work)
    if not (lasts < 1 and slack >= 0):
        return 1.0 if lasts == 1 else math.nan
    if rate * lasts * slack > FEW_CHANCES:
        return by_the_pole(rate, work, 0.0, 0.0, slack, decay_of_delay(rate, work, 0.0, 0.0))
    total = lasts * (1 + rate * slack)
    factor = 1.0
    k = 1.0
    while k * work < slack:
        factor /= -k
        u = rate * lasts * (slack - k * work)
        term = factor * math.pow(u, k) * (lasts + u / (k + 1))
        total += term
        if abs(term) <= NEGLIGIBLE * total:
            break
        k += 1
    return total if lasts > 1e-300 else math.nan


def done_with_random_repair(rate: float, work: float, mending: float, slack: float) -> float:
    """The same where a repair is exponential. Each power of the transform is Kummer's function."""
    lasts = math.exp(-rate * work)
    if not (lasts < 1 and mending > 0 and slack >= 0):
        return lasts if slack >= 0 else math.nan
    both = rate + mending
    if rate * mending / both * lasts * slack > FEW_CHANCES:
        return by_the_pole(rate, work, 0.0, 1 / mending, slack, decay_of_delay(rate, work, 0.0, 1 / mending))
    total = k = 0.0
    factor = 1.0
    while k * work <= slack:
        left = slack - k * work
        u = rate * mending * lasts * left * left
        later = u * hyp1f1(k + 1, 2 * k + 3, -both * left) / ((2 * k + 1) * (2 * k + 2))
        term = factor * math.pow(u, k) * (later + lasts * (hyp1f1(k, 2 * k + 1, -both * left) if k > 0 else 1.0))
        total += term
        if not abs(term) > NEGLIGIBLE * total:
            break
        k += 1
        factor /= -(2 * k - 1) * 2 * k
    return total if lasts > 1e-300 else math.nan


def done_with_fixed_repair(rate: float, work: float, pause: float, slack: float) -> float:
    """The same where a repair takes a fixed time: by the pole, or else by the number of failures."""
    lasts = math.exp(-rate * work)
    if pause == 0 or not (1e-300 < lasts < 1 and slack >= 0):
        return done_without_repair(rate, work, slack)
    k = np.floor(slack / (work + pause))  # so many failures are sure to fit
    falling = math.log1p(-lasts) if lasts < 0.5 else math.log(-math.expm1(-rate * work))
    total = -math.expm1((k + 1) * falling)
    if math.exp((k + 1) * falling) < NEGLIGIBLE:
        return 1.0
    if k > 3:
        g = decay_of_delay(rate, work, pause, 0.0)
        z = (g - rate) * work
        cycle = work * tilted_mean(z) + pause
        spread = 2 * math.pi * work / cycle
        forgotten = min(slack / cycle * math.log1p(spread * spread / (12 + z * z)) / 2, 2 * k)
        found = by_the_pole(rate, work, pause, 0.0, slack, g)
        if g * slack + forgotten > OTHER_POLES and found > LEAST_BY_POLE:
            return found
    size = 0.0
    for _ in range(MOST_FAILURES):
        k += 1
        left = slack - k * pause
        weight = lasts
        chance = j = 0.0
        while j * work < left:  # over the attempts that would have outlasted the work
            term = weight * gamma_p(k, rate * (left - j * work))
            chance += term
            size += abs(term) * (5 + math.sqrt(k))
            if abs(term) <= NEGLIGIBLE * total:
                break
            weight *= -lasts * (k - j) / (j + 1)
            j += 1
        total += chance
        if not ROUNDING * size <= TOLERANCE * min(abs(total), 1.0) / 2:
            return math.nan
        if chance <= NEGLIGIBLE * total or math.exp(k * falling) <= NEGLIGIBLE * total:
            return total
    return math.nan
