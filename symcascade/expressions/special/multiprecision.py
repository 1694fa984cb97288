"""The special functions at any precision, on an mpmath context that the caller gives. The records point here."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import gmpy2

from symcascade.core.errors import EvaluationError

Number = Any
EXACT = (int, type(gmpy2.mpz()), type(gmpy2.mpq()))
# Beyond these, an exact factorial or binomial coefficient costs more than it is worth.
_EXACT_FACTORIAL, _EXACT_BINOMIAL = 3000, 10_000


class Undefined(EvaluationError):
    """The expression divides by zero, or leaves the real numbers, at this point."""


def real(value: Number) -> Number:
    """The argument of a function that is defined on the real line only."""
    if value.imag:
        raise Undefined("the formula has no real value here")
    return value.real


def as_fraction(value: Number) -> Number:
    if isinstance(value, EXACT):
        return gmpy2.mpq(value)
    negative, mantissa, exponent, _ = real(value)._mpf_
    return (-1) ** negative * gmpy2.mpq(mantissa) * gmpy2.mpq(2) ** exponent


def floor(x: Number) -> Number:
    return math.floor(as_fraction(x))


def exact_factorial(n: Number) -> Number | None:
    return gmpy2.fac(int(n)) if n.denominator == 1 and 0 <= n < _EXACT_FACTORIAL else None


def exact_binomial(n: Number, k: Number) -> Number | None:
    if n.denominator != 1 or k.denominator != 1 or abs(n) >= _EXACT_BINOMIAL:
        return None
    if k < 0 or 0 <= n < k:
        return 0
    return gmpy2.comb(int(n), int(k)) if k < _EXACT_BINOMIAL else None


def exp(mp: Any, x: Number) -> Number:
    if mp.mag(x) < 200:
        return mp.exp(x)
    if x.real < 0:
        return mp.zero
    raise OverflowError


def one_minus_exp(mp: Any, x: Number) -> Number:
    small = -mp.mag(x)
    if small <= 1:
        return 1 - exp(mp, -x) if not isinstance(x, mp.mpf) or x < mp.prec else mp.one
    if small > mp.prec:
        return x
    with mp.extraprec(small):
        return 1 - mp.exp(-x)


def erfc(mp: Any, x: Number) -> Number:
    if mp.mag(x) > 90:
        return mp.zero if real(x) > 0 else mp.mpf(2)
    return mp.erfc(x)


def phi(mp: Any, x: Number) -> Number:
    return erfc(mp, -x * mp.sqrt(0.5)) / 2


def probit(mp: Any, p: Number) -> Number:
    p = real(p)
    if not 0 < p < 1:
        raise Undefined("a probability of 0 or 1 has no normal quantile")
    with mp.extraprec(20 + min(20_000, -mp.mag(min(p, 1 - p)))):
        return mp.sqrt(2) * mp.erfinv(2 * p - 1)


def gamma_tails(mp: Any, a: Number, x: Number) -> tuple[Number, Number]:
    """(P(a, x), Q(a, x)), each to full relative accuracy: a series for small x, a continued fraction for large."""
    a, x = real(a), real(x)
    if x <= 0 or a <= 0:
        return (mp.zero, mp.one) if a > 0 else (mp.one, mp.zero)
    if mp.mag(x) > 150:
        return mp.one, mp.zero
    series = x < a + mp.prec / 5
    extra = 30 + max(0, mp.mag(a + x)) + (mp.prec // 3 + max(0, -mp.mag(a)) if series else 0)
    with mp.extraprec(extra):
        front = mp.exp(a * mp.log(x) - x - mp.loggamma(a))
        if series:
            lower = front * mp.hyp1f1(1, a + 1, x, maxterms=200_000) / a
            return lower, 1 - lower
        scale = mp.prec
        one, shape = gmpy2.mpz(1) << scale, a.to_fixed(scale)
        b = x.to_fixed(scale) + one - shape
        # Lentz's method, in fixed point since mpmath's objects cost more than the arithmetic.
        c, d, fraction = b, 0, b
        for n in range(1, 100_000):
            term = n * (shape - n * one)
            b += 2 * one
            d = (one << scale) // (b + (term * d >> scale))
            c = b + (term << scale) // c
            step = c * d >> scale
            fraction = fraction * step >> scale
            if abs(step - one) >> (extra - 10) == 0:
                upper = front / mp.ldexp(fraction, -scale)
                return 1 - upper, upper
    raise EvaluationError("the incomplete gamma function did not converge")


def beta_i(mp: Any, a: Number, b: Number, x: Number) -> Number:
    """By its continued fraction (DLMF 8.17.22), which unlike mpmath's series is quick for large a and b."""
    a, b, x = real(a), real(b), real(x)
    if b <= 0 or (x <= 0 and a > 0):
        return mp.zero
    if a <= 0 or x >= 1:
        return mp.one
    if x * (a + b + 2) > a + 1:
        with mp.extraprec(20 + max(0, -mp.mag(b))):
            return 1 - beta_i(mp, b, a, 1 - x)
    tolerance = mp.eps
    with mp.extraprec(30 + max(0, mp.mag(a + b))):
        c, d, fraction = mp.one, mp.zero, mp.one
        for n in range(1, 200_000):
            m = n // 2
            term = (-(a + m) * (a + b + m) if n % 2 else m * (b - m)) * x / ((a + n - 1) * (a + n))
            c, d = (1 + term / c) or mp.eps, 1 / ((1 + term * d) or mp.eps)
            fraction *= c * d
            if n % 2 and abs(c * d - 1) < tolerance:
                return x**a * (1 - x) ** b / (a * mp.beta(a, b) * fraction)
    raise EvaluationError("the incomplete beta function did not converge")


def _bounded(function: Callable[..., Number]) -> Callable[..., Number]:
    def apply(mp: Any, *args: Number) -> Number:
        if any(mp.mag(arg) > 200 for arg in args):
            raise OverflowError
        return function(mp, *args)

    return apply


def named(name: str) -> Callable[..., Number]:
    return _bounded(lambda mp, *args: getattr(mp, name)(*args))


def log(mp: Any, x: Number) -> Number:
    if not x:
        raise ZeroDivisionError
    return mp.log(x)


def log1p(mp: Any, x: Number) -> Number:
    return mp.log1p(x)


def erf(mp: Any, x: Number) -> Number:
    return mp.erf(x) if mp.mag(x) < 90 else mp.sign(x)


def gamma_p(mp: Any, a: Number, x: Number) -> Number:
    return gamma_tails(mp, a, x)[0]


def gamma_q(mp: Any, a: Number, x: Number) -> Number:
    return gamma_tails(mp, a, x)[1]


lower_gamma = _bounded(lambda mp, a, x: mp.gammainc(a, 0, x))
