"""Arithmetic on numbers that stay exact for as long as they can: integers, fractions, then mpmath's floats."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import Any

import gmpy2
import mpmath
import sympy as sp
from mpmath.libmp import NoConvergence

from symcascade.core.errors import EvaluationError
from symcascade.expressions.special import Record, multiprecision
from symcascade.expressions.special.multiprecision import EXACT, Undefined, as_fraction
from symcascade.numerics.errors import Unsettled

Number = Any
EXACT_BITS = 40_000
_local = threading.local()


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
    rounded = hasattr(value, "_mpf_") and not isinstance(value, gmpy2.mpfr)
    if not (value.denominator == 1 if isinstance(value, EXACT) else rounded and context().isint(value)):
        raise Undefined(f"{what} is not a whole number here")
    return int(value)


def entry(entries: Sequence[Any], position: Number) -> Any:
    """An entry, counted from 1."""
    if not 1 <= (i := whole(position, "an index")) <= len(entries):
        raise Undefined(f"there is no entry {i}")
    return entries[i - 1]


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
    return base**exponent if mp.mag(exponent) < 60 or not base else multiprecision.exp(mp, exponent * mp.log(base))


def exactly(record: Record, args: list[Number]) -> Number | None:
    """The value of a function where it is exact, and cheap to have so."""
    if record.exact is None:
        return None
    if all(isinstance(arg, EXACT) for arg in args):
        return record.exact(*args)
    if not record.selects:
        return None
    rounded = [inexact(context(), arg) for arg in args]
    return record.exact(*(rounded if record.node is sp.Abs else [arg.real for arg in rounded]))


def applied(record: Record, mp: Any, args: list[Number]) -> Number:
    """The value of a function at floats."""
    if record.value is None:
        raise EvaluationError(f"{record.node.__name__} cannot be evaluated")
    try:
        return record.value(mp, *args)
    except NoConvergence:
        raise Unsettled("a special function did not converge here") from None
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        raise Undefined("a function is at a pole here") from None  # which is how mpmath says so
