"""Sums Σ m exp(−ikπx) of the same masses m at many frequencies k, in fixed point.

A node's phases at all the frequencies are packed into one long integer, so that a single product weighs them all.
The quadratures for times of different sizes have the same nodes x, and share those integers.
"""

from __future__ import annotations

from functools import lru_cache

import gmpy2
from gmpy2 import mpc, mpz

from symcascade.numerics import floats
from symcascade.numerics.closures import Meter
from symcascade.numerics.numbers import Number

# Doubling a phase loses a bit each time, and the sums need room for that of nodes.
_SPARE_BITS = 20
# Longer rows are not kept, since thousands of them would be.
_LONGEST_KEPT = 200
_WORK_A_MASS, _WORK_A_PHASE, _WORK_A_NEW_PHASE = 4, 0.06, 0.4


def fourier_sums(masses: list[tuple[Number, Number]], length: int, bits: int, meter: Meter) -> list[Number]:
    """For each k below the length, to so many bits of the largest mass. Each x is a fraction.

    >>> from symcascade.numerics.precision import scratch_frame
    >>> sums = fourier_sums([(gmpy2.mpq(1, 2), gmpy2.mpfr(3))], 3, 40, Meter(scratch_frame().run))
    >>> [(round(float(value.real)), round(float(value.imag))) for value in sums]
    [(3, 0), (0, -3), (-3, 0)]
    """
    if not masses:
        return [floats.ZERO] * length
    # Work is counted as if only this pass's rows were kept, so that it does not depend on what came before.
    met = meter.run.shared.setdefault((fourier_sums, length, bits), set())
    new = {x for x, _ in masses} - met
    if length <= _LONGEST_KEPT:
        met |= new
    meter.units += len(masses) * _WORK_A_MASS + length * (len(masses) * _WORK_A_PHASE + len(new) * _WORK_A_NEW_PHASE)
    meter.settle()
    power = bits - max(floats.size(mass) for _, mass in masses)
    fraction, row = bits + _SPARE_BITS, _kept_row if length <= _LONGEST_KEPT else _row
    width = 2 * fraction + 2
    totals, weights = [mpz(0), mpz(0)], [mpz(0), mpz(0)]  # of the positive masses, and of the negative
    for x, mass in masses:
        weight = mpz(floats.scaled(abs(mass), power))
        totals[mass < 0] += weight * row(x, length, fraction, width)
        weights[mass < 0] += weight
    top = mpz(1) << width * 2 * length  # so that leading zeros are unpacked too
    positive, negative = (gmpy2.unpack(total + top, width)[:-1] for total in totals)
    bias = weights[0] - weights[1] << fraction + 1
    parts = [
        floats.scaled((a - b - bias) * floats.ONE, -power - fraction) for a, b in zip(positive, negative, strict=True)
    ]
    return [parts[0], *map(mpc, parts[1:length], parts[length + 1 :])]


def _row(x: Number, length: int, fraction: int, width: int) -> Number:
    """2 + cos(kπx) for each k, and then 2 − sin(kπx), with so many bits after the point.

    The first m of each are turned through mπx all at once, to give the next m.
    """
    with floats.context(fraction + 8):
        angle = gmpy2.const_pi() * -(x % 2)
        sine, cosine = (mpz(floats.scaled(part, fraction)) for part in gmpy2.sin_cos(angle))
    one = mpz(1) << fraction
    real, imaginary, count = 3 * one, 2 * one, 1
    while count < length:
        ones, mask = _slots(count, fraction, width)
        turned_real = real * cosine - imaginary * sine + ones * (one - cosine + sine << fraction + 1)
        turned_imaginary = real * sine + imaginary * cosine + ones * (one - cosine - sine << fraction + 1)
        real += (turned_real >> fraction & mask) << count * width
        imaginary += (turned_imaginary >> fraction & mask) << count * width
        cosine, sine, count = cosine * cosine - sine * sine >> fraction, sine * cosine >> fraction - 1, 2 * count
    return gmpy2.f_mod_2exp(real, length * width) + (gmpy2.f_mod_2exp(imaginary, length * width) << length * width)


@lru_cache(maxsize=256)
def _slots(count: int, fraction: int, width: int) -> tuple[Number, Number]:
    """A 1 in each of so many slots, and a mask that keeps a number below 4 in each."""
    ones = gmpy2.pack([1] * count, width)
    return ones, ones * ((1 << fraction + 2) - 1)


_kept_row = lru_cache(maxsize=6000)(_row)
