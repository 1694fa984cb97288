"""Arithmetic on numbers that stay exact for as long as they can: integers, fractions, then mpmath's floats."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from typing import Any

import gmpy2
import mpmath
import sympy as sp

from symcascade.core.errors import EvaluationError
from symcascade.expressions import special

Number = Any
EXACT = (int, type(gmpy2.mpz()), type(gmpy2.mpq()))
EXACT_BITS = 40_000
_local = threading.local()


class Undefined(EvaluationError):
    """The expression divides by zero, or leaves the real numbers, at this point."""


class NotReal(Undefined):
    """The expression has a value here, but a complex one."""


def context() -> Any:
    """This thread's own mpmath context. The global one is never touched."""
    if not hasattr(_local, "context"):
        _local.context = mpmath.MPContext()
    return _local.context


def exact(value: sp.Rational) -> Number:
    return gmpy2.mpq(value.p, value.q)


def inexact(mp: Any, value: Number) -> Number:
    if isinstance(value, EXACT):
        return mp.make_mpf(mpmath.libmp.from_rational(value.numerator, value.denominator, mp.prec, "n"))
    return value


def as_fraction(value: Number) -> Number:
    if isinstance(value, EXACT):
        return gmpy2.mpq(value)
    negative, mantissa, exponent, _ = value._mpf_
    return (-1) ** negative * gmpy2.mpq(mantissa) * gmpy2.mpq(2) ** exponent


def from_ball(mp: Any, ball: Any) -> Number:
    return mp.mpf(tuple(map(int, ball.mid().man_exp())))


def mpfr_context(mp: Any) -> Any:
    """MPFR's floats are several times quicker than mpmath's, which counts in a loop of a million steps."""
    return gmpy2.context(precision=mp.prec, emin=gmpy2.get_emin_min(), emax=gmpy2.get_emax_max())


def to_mpfr(value: Number) -> Number:
    return gmpy2.mpfr(as_fraction(value)) if abs(value.exp) < 10**7 else gmpy2.mpfr(0)


def from_mpfr(mp: Any, value: Number) -> Number:
    return mp.mpf(tuple(map(int, gmpy2.mpfr(value).as_mantissa_exp())))


def bits(value: Number) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def whole(value: Number, what: str) -> int:
    if not (value.denominator == 1 if isinstance(value, EXACT) else context().isint(value)):
        raise Undefined(f"{what} is not a whole number here")
    return int(value)


def power(mp: Any, base: Number, exponent: Number) -> Number:
    if isinstance(exponent, EXACT) and exponent.denominator == 1:
        n = int(exponent)
        if isinstance(base, EXACT) and (bits(base) * abs(n) < EXACT_BITS or base in (0, 1, -1)):
            return gmpy2.mpq(base) ** n if base not in (0, 1, -1) or n < 0 else gmpy2.mpq(base) ** min(n, 2 + n % 2)
        return inexact(mp, base) ** n
    if isinstance(base, EXACT) and isinstance(exponent, EXACT) and base >= 0 and exponent.denominator < 100:
        (top, top_exact), (bottom, bottom_exact) = (
            gmpy2.iroot(gmpy2.mpz(part), int(exponent.denominator)) for part in (base.numerator, base.denominator)
        )
        if top_exact and bottom_exact:
            return power(mp, gmpy2.mpq(top, bottom), exponent.numerator)
    base, exponent = inexact(mp, base), inexact(mp, exponent)
    if not base and exponent.real < 0:
        raise ZeroDivisionError
    return base**exponent if mp.mag(exponent) < 60 or not base else _exp(mp, exponent * mp.log(base))


def _exp(mp: Any, x: Number) -> Number:
    if mp.mag(x) < 200:
        return mp.exp(x)
    if x.real < 0:
        return mp.zero
    raise OverflowError


def _one_minus_exp(mp: Any, x: Number) -> Number:
    small = -mp.mag(x)
    if small <= 1:
        return 1 - _exp(mp, -x) if not isinstance(x, mp.mpf) or x < mp.prec else mp.one
    if small > mp.prec:
        return x
    with mp.extraprec(small):
        return 1 - mp.exp(-x)


def _erfc(mp: Any, x: Number) -> Number:
    if mp.mag(x) > 90:
        return mp.zero if x > 0 else mp.mpf(2)
    return mp.erfc(x)


def _phi(mp: Any, x: Number) -> Number:
    return _erfc(mp, -x * mp.sqrt(0.5)) / 2


def _probit(mp: Any, p: Number) -> Number:
    if not 0 < p < 1:
        raise Undefined("a probability of 0 or 1 has no normal quantile")
    with mp.extraprec(20 + min(20_000, -mp.mag(min(p, 1 - p)))):
        return mp.sqrt(2) * mp.erfinv(2 * p - 1)


def gamma_tails(mp: Any, a: Number, x: Number) -> tuple[Number, Number]:
    """(P(a, x), Q(a, x)), each to full relative accuracy: a series for small x, a continued fraction for large."""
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


def _beta_i(mp: Any, a: Number, b: Number, x: Number) -> Number:
    """By its continued fraction (DLMF 8.17.22), which unlike mpmath's series is quick for large a and b."""
    if b <= 0 or (x <= 0 and a > 0):
        return mp.zero
    if a <= 0 or x >= 1:
        return mp.one
    if x * (a + b + 2) > a + 1:
        with mp.extraprec(20 + max(0, -mp.mag(b))):
            return 1 - _beta_i(mp, b, a, 1 - x)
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


def _named(name: str) -> Callable[..., Number]:
    return _bounded(lambda mp, *args: getattr(mp, name)(*args))


def _log(mp: Any, x: Number) -> Number:
    if not x:
        raise ZeroDivisionError
    return mp.log(x)


# For each function, its value and its cost in units of about one multiplication.
FUNCTIONS: dict[Any, tuple[Callable[..., Number], int]] = {
    sp.exp: (_exp, 5),
    sp.log: (_log, 6),
    sp.erf: (lambda mp, x: mp.erf(x) if mp.mag(x) < 90 else mp.sign(x), 30),
    sp.erfc: (_erfc, 30),
    sp.gamma: (_named("gamma"), 15),
    sp.factorial: (_named("factorial"), 15),
    sp.beta: (_named("beta"), 45),
    sp.uppergamma: (_named("gammainc"), 300),
    sp.lowergamma: (_bounded(lambda mp, a, x: mp.gammainc(a, 0, x)), 300),
    sp.LambertW: (_named("lambertw"), 60),
    **{getattr(sp, name): (_named(name), 8) for name in ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")},
    special.OneMinusExp: (_one_minus_exp, 7),
    special.Log1p: (lambda mp, x: mp.log1p(x), 15),
    special.Phi: (_phi, 35),
    special.Probit: (_probit, 1000),
    special.GammaP: (lambda mp, a, x: gamma_tails(mp, a, x)[0], 60),
    special.GammaQ: (lambda mp, a, x: gamma_tails(mp, a, x)[1], 60),
    special.BetaI: (_beta_i, 200),
    special.Choose: (_named("binomial"), 40),
}


def exactly(function: Any, args: list[Number]) -> Number | None:
    """The value of a function where it is exact, and cheap to have so."""
    x = args[0]
    if function in (sp.Max, sp.Min, sp.Abs, sp.floor, sp.ceiling, special.Delta):
        if not all(isinstance(arg, EXACT) for arg in args):
            args = [inexact(context(), arg).real if function is not sp.Abs else arg for arg in args]
        if function is special.Delta:
            return int(args[0] == args[1])
        if function in (sp.floor, sp.ceiling):
            return (math.floor if function is sp.floor else math.ceil)(as_fraction(args[0]))
        return abs(x) if function is sp.Abs else (max if function is sp.Max else min)(args)
    if function is special.Probit and isinstance(x, EXACT) and 2 * x == 1:
        return 0
    if not all(isinstance(arg, EXACT) and arg.denominator == 1 for arg in args):
        return None
    if function in (sp.factorial, sp.gamma) and 0 <= (n := x - (function is sp.gamma)) < 3000:
        return gmpy2.fac(int(n))
    if function is special.Choose and abs(x) < 10_000:
        return gmpy2.comb(int(x), int(args[1])) if args[1] >= 0 else 0
    at_zero = {sp.exp: 1, sp.cos: 1, sp.sin: 0, special.OneMinusExp: 0, special.Log1p: 0, special.Phi: gmpy2.mpq(1, 2)}
    return at_zero.get(function) if x == 0 else 0 if function is sp.log and x == 1 else None
