"""The commonest functions of integrands, on MPFR's floats. Any other is evaluated by its record, on mpmath's."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import count
from typing import Any

import gmpy2
import sympy as sp
from gmpy2 import mpfr

from symcascade.expressions import special
from symcascade.numerics import floats
from symcascade.numerics.errors import Unsettled
from symcascade.numerics.floats import ONE, ZERO
from symcascade.numerics.numbers import Number

# Mills's ratio is expanded about multiples of 1/8, where each term of its Taylor series gains about six bits.
_CELLS_A_UNIT, _LAST_CELL = 8, 24
# At a higher precision the series costs more to set up than it saves.
_MOST_BITS_OF_A_CELL = 700
# Extra bits for a calculation that rounds a few hundred times.
_SPARE_BITS = 16
# Q(n, x) is summed as Poisson terms up to this n.
_POISSON_TERMS = 40
_MOST_STEPS = 200_000
_EXACT_COUNT = 1000


def phi(x: Number) -> Number:
    """The standard normal distribution function.

    >>> with floats.context(100):
    ...     print(f"{phi(mpfr(-5)):.25g}")
    2.866515718791939116737523e-07
    """
    bits, z = floats.precision(), abs(x)
    beyond = z * z > 1.5 * bits  # the tail is then below the last bit of 1, and its asymptotic series reaches that bit
    if beyond and x > 0:
        return ONE
    if beyond and (z > _LAST_CELL or bits > _MOST_BITS_OF_A_CELL):
        ratio = _asymptotic_mills(z, bits)
    elif bits > _MOST_BITS_OF_A_CELL:
        return gmpy2.erfc(-x / gmpy2.sqrt(2)) / 2
    else:
        centre, coefficients = _mills_series(round(float(z) * _CELLS_A_UNIT), bits)
        offset, ratio = z - centre, ZERO
        for coefficient in coefficients:
            ratio = ratio * offset + coefficient
    tail = ratio * gmpy2.exp(z * z / -2)
    return 1 - tail if x > 0 else tail


def _asymptotic_mills(z: Number, bits: int) -> Number:
    """DLMF 7.12.1."""
    total = term = ONE
    factor, odd = -1 / (z * z), 1
    while floats.size(term) > -bits:
        term = term * factor * odd
        total, odd = total + term, odd + 2
    return total / (z * gmpy2.sqrt(2 * gmpy2.const_pi()))


@lru_cache(maxsize=4096)
def _mills_series(cell: int, bits: int) -> tuple[Number, list[Number]]:
    """The Taylor coefficients of M(z) = Φ(−z) exp(z²/2), highest first, from M′ = zM − 1/√(2π)."""
    with floats.context(bits + 2 * _SPARE_BITS):
        z = mpfr(cell) / _CELLS_A_UNIT
        if z * z > 1.5 * floats.precision():
            found = [_asymptotic_mills(z, floats.precision())]
        else:
            found = [gmpy2.erfc(z / gmpy2.sqrt(2)) / 2 * gmpy2.exp(z * z / 2)]
        found.append(z * found[0] - 1 / gmpy2.sqrt(2 * gmpy2.const_pi()))
        while abs(found[-1]) / (2 * _CELLS_A_UNIT) ** (len(found) - 1) > floats.scaled(found[0], -bits):
            found.append((z * found[-1] + found[-2]) / len(found))
    return z, [+coefficient for coefficient in reversed(found)]


@lru_cache(maxsize=4096)
def _log_gamma(a: Number, bits: int) -> Number:
    return gmpy2.lgamma(a)[0]


def gamma_tail(a: Number, x: Number, upper: bool) -> Number:
    """Q(a, x) or P(a, x), to full relative accuracy.

    >>> with floats.context(100):
    ...     print(f"{gamma_tail(mpfr(0.5), mpfr(4), True):.25g}")
    0.004677734981047265837930744
    """
    if a <= 0 or x <= 0 or gmpy2.is_infinite(x):
        return ONE if upper == (a > 0 and x <= 0) else ZERO
    bits = floats.precision()
    if a <= _POISSON_TERMS and a.is_integer() and (upper or x > a):
        total = ONE
        for n in range(int(a) - 1, 0, -1):
            total = total * x / n + 1
        tail = total * gmpy2.exp(-x)
        return tail if upper else 1 - tail
    by_series = x < a + bits // 10
    # The logarithm of the front factor is a difference of large numbers, and 1 − P loses what Q is small by.
    extra = _SPARE_BITS + max(0, floats.size(a))
    if by_series and upper:
        extra += bits // 6 + max(0, -floats.size(a))
    with floats.context(bits + extra):
        front = gmpy2.exp(a * gmpy2.log(x) - x - _log_gamma(a, bits + extra))
        if by_series:
            lower = front * _gamma_series(a, x, bits + extra - _SPARE_BITS)
            return 1 - lower if upper else lower
        if not upper and floats.size(front) < -bits:
            return ONE
        tail = front * _gamma_fraction(a, x, bits)
        return tail if upper else 1 - tail


def _gamma_series(a: Number, x: Number, bits: int) -> Number:
    """Σ xⁿ/(a (a + 1) … (a + n)), DLMF 8.7.1."""
    total = term = 1 / a
    tolerance = floats.scaled(ONE, -bits)
    for _ in range(_MOST_STEPS):
        for _ in range(4):
            a = a + ONE
            term = term * x / a
            total = total + term
        if term < total * tolerance:
            return total
    raise Unsettled("the incomplete gamma function did not converge")


def _gamma_fraction(a: Number, x: Number, bits: int) -> Number:
    """The even part of Legendre's continued fraction (DLMF 8.9.2), summed as the differences of its convergents."""
    denominator = x + 1 - a
    total = step = ratio = 1 / denominator
    tolerance, two, n = floats.scaled(total, -bits), ONE + ONE, ZERO
    for _ in range(_MOST_STEPS):
        n = n + ONE
        denominator = denominator + two
        weighted = n * (n - a) * ratio
        ratio = ONE / (denominator - weighted)
        step = step * weighted * ratio
        total = total + step
        if abs(step) < tolerance:
            return total
    raise Unsettled("the incomplete gamma function did not converge")


def beta_i(a: Number, b: Number, x: Number) -> Number:
    """The regularised incomplete beta function, by its continued fraction (DLMF 8.17.22).

    >>> with floats.context(100):
    ...     print(f"{beta_i(mpfr(2), mpfr(3), mpfr(0.25)):.20g}")
    0.26171875
    """
    if b <= 0 or (x <= 0 and a > 0):
        return ZERO
    if a <= 0 or x >= 1:
        return ONE
    bits = floats.precision()
    working = bits + 2 * _SPARE_BITS + max(0, floats.size(a + b)) + max(0, -floats.size(b))
    with floats.context(working):
        logs = a * gmpy2.log(x) + b * gmpy2.log1p(-x)
        front = gmpy2.exp(logs + _log_gamma(a + b, working) - _log_gamma(a, working) - _log_gamma(b, working))
        if x * (a + b + 2) > a + 1:
            return 1 - front * _beta_fraction(b, a, 1 - x, working - _SPARE_BITS) / b
        return front * _beta_fraction(a, b, x, bits) / a


def _beta_fraction(a: Number, b: Number, x: Number, bits: int) -> Number:
    total = step = ratio = ONE
    tolerance = floats.scaled(ONE, -bits)
    for n in count(1):
        m = n // 2
        numerator = (a + m) * (a + b + m) if n % 2 else m * (m - b)
        weighted = numerator * x / ((a + (n - 1)) * (a + n)) * ratio
        ratio = ONE / (ONE - weighted)
        step = step * weighted * ratio
        total = total + step
        if n % 2 and abs(step) < total * tolerance:
            return total
        if n > _MOST_STEPS:
            break
    raise Unsettled("the incomplete beta function did not converge")


def _gamma(x: Number) -> Number:
    if x.is_integer() and 0 < x < _EXACT_COUNT:
        return gmpy2.fac(int(x) - 1) * ONE
    return gmpy2.gamma(x)


def _choose(n: Number, k: Number) -> Number:
    if n.is_integer() and k.is_integer() and n >= 0:
        if not 0 <= k <= n:
            return ZERO
        if min(k, n - k) < _EXACT_COUNT:
            return gmpy2.comb(int(n), int(min(k, n - k))) * ONE
    return gmpy2.gamma(n + 1) / gmpy2.gamma(k + 1) / gmpy2.gamma(n - k + 1)


def steps_near_the_peak(a: Number, x: Number) -> float:
    """The further cost of an incomplete gamma function of a large shape, whose series is then long."""
    return 0 if a < 100 else 6 * min(math.sqrt(min(a, _MOST_STEPS**2)), 10 * float(a / (abs(a - x) + 1)))


# Each function of real floats, with its cost in units of work. Those in `OF_COMPLEX` take complex floats too.
OF_REAL: dict[Any, tuple[Callable[..., Number], float]] = {
    sp.exp: (gmpy2.exp, 2),
    sp.log: (gmpy2.log, 3),
    sp.sin: (gmpy2.sin, 2),
    sp.cos: (gmpy2.cos, 2),
    sp.tan: (gmpy2.tan, 3),
    sp.atan: (gmpy2.atan, 8),
    sp.sinh: (gmpy2.sinh, 3),
    sp.cosh: (gmpy2.cosh, 3),
    sp.tanh: (gmpy2.tanh, 3),
    sp.erf: (gmpy2.erf, 15),
    sp.erfc: (lambda x: 2 * phi(-x * gmpy2.sqrt(2)), 8),
    sp.gamma: (_gamma, 10),
    sp.factorial: (lambda x: _gamma(x + 1), 10),
    special.OneMinusExp: (lambda x: -gmpy2.expm1(-x), 2),
    special.Log1p: (gmpy2.log1p, 4),
    special.Phi: (phi, 7),
    special.GammaP: (lambda a, x: gamma_tail(a, x, False), 22),
    special.GammaQ: (lambda a, x: gamma_tail(a, x, True), 22),
    special.BetaI: (beta_i, 60),
    special.Choose: (_choose, 10),
}
OF_COMPLEX = {sp.exp, sp.log, sp.sin, sp.cos, sp.sinh, sp.cosh}
