"""The value of an expression at a point, with the precision raised until every wanted digit is right."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from mpmath.libmp import NoConvergence

from symcascade.core.errors import EvaluationError
from symcascade.core.limits import Budget
from symcascade.numerics import analysis, chains, laplace, numbers, structures, sums  # noqa: F401  (they enrol their rules)
from symcascade.numerics.frames import Frame, Pass
from symcascade.numerics.numbers import EXACT, NotReal, Number, Undefined
from symcascade.numerics.quadrature import Unsettled

Point = Mapping[sp.Symbol, sp.Expr]
WORK = 3e7
_CANCELLED_BITS = 10_000
_CANCELLED_BITS_ITERATIVE = 1_500


class Cancelled(EvaluationError):
    """Everything cancels, as far as the precision may be raised: the value is zero, or too small to tell."""


@dataclass(frozen=True)
class Value:
    number: Number
    routes: tuple[str, ...] = ()
    lemma_gap: Number = 0


def evaluate(
    expr: sp.Expr,
    point: Point,
    digits: int,
    budget: Budget | None = None,
    *,
    provisional: bool = False,
    shift: float = 0.0,
    audit: bool = False,
    cancellation: int = _CANCELLED_BITS,
) -> Value:
    """Runs at two precisions must agree, unless `provisional`, which is for a value that another route will confirm.

    >>> x = sp.Symbol("x")
    >>> decimal(evaluate(1 - sp.exp(-x), {x: sp.Rational(1, 10**300)}, 5).number, 5)
    '1.0e-300'
    """
    mp, budget = numbers.context(), budget or Budget(WORK)
    wanted = int(3.33 * digits) + 4
    spare, guard, previous, retried = 10, 24, None, False
    while True:
        with mp.workprec(wanted + spare + guard):
            run = Pass(mp, wanted + spare, budget, provisional, shift, audit)
            try:
                value = _once(expr, point, run)
            except Unsettled:
                if retried and run.lost_inside <= guard - 10 or guard > _CANCELLED_BITS_ITERATIVE:
                    raise
                retried, guard = True, 2 * max(guard, run.lost_inside) + 30
                continue
            found = Value(value, tuple(run.routes), run.lemma_gap)
            if isinstance(value, EXACT) and not run.lost and not run.lost_inside and not run.iterative:
                return found
            value = numbers.inexact(mp, value)
            agrees = previous is not None and abs(value - previous) <= mp.ldexp(abs(value), -wanted)
            most = min(cancellation, _CANCELLED_BITS_ITERATIVE) if run.iterative else cancellation
            room = spare if run.iterative else spare + guard - 12
            short, short_inside = run.lost > room - 2, run.lost_inside > guard - 10
            if not short and not short_inside and (agrees or provisional):
                return found
            if max(spare, guard) >= most:
                # Some inner difference is truly zero. That is harmless if the whole has settled all the same.
                if agrees and value:
                    return found
                raise Cancelled("the value cancels beyond the limit on precision; it is zero, or too small to tell")
            if short:
                spare = min(most, run.lost + 20 if run.lost < run.goal - 8 else 2 * mp.prec)
            if short_inside:
                guard = min(most, run.lost_inside + 30 if run.lost_inside < mp.prec - 16 else 2 * mp.prec)
            if not short and not short_inside:
                spare += 20 if previous is None else spare + 20
            previous = value


def _once(expr: sp.Expr, point: Point, run: Pass) -> Number:
    mp, constants = run.mp, Frame(run, {})
    try:
        value = Frame(run, {symbol: constants(given) for symbol, given in point.items()})(expr)
    except (ZeroDivisionError, OverflowError) as error:
        raise Undefined(
            f"the formula {'overflows' if isinstance(error, OverflowError) else 'is singular'} here"
        ) from None
    except NoConvergence:
        raise EvaluationError("a special function did not converge here") from None
    except EvaluationError:
        raise
    except (ValueError, TypeError, AttributeError) as error:
        if isinstance(error, ValueError) and type(error) is not ValueError:
            raise
        raise Undefined("the formula has no real value here") from None
    if isinstance(value, mp.mpc):
        if (
            abs(value.imag) > mp.ldexp(abs(value.real), -run.goal // 2)
            and max(run.lost, run.lost_inside) < run.goal // 2
        ):
            raise NotReal("the formula has no real value here")
        value = value.real
    if isinstance(value, tuple) or not isinstance(value, EXACT) and not mp.isfinite(value):
        raise Undefined("the formula is not finite here")
    return value


def relative_gap(a: Number, b: Number) -> float:
    """log₁₀ of |a − b| over the larger of the two; −inf when they are equal."""
    mp = numbers.context()
    if isinstance(a, EXACT) and isinstance(b, EXACT) and a != b:
        a, b = (a - b) / max(abs(a), abs(b)), 0
        return float(mp.log10(abs(numbers.inexact(mp, a))))
    with mp.workprec(4000):
        a, b = numbers.inexact(mp, a), numbers.inexact(mp, b)
        gap = abs(a - b) / max(abs(a), abs(b)) if a != b else 0
    return float(mp.log10(gap))


def decimal(number: Number, digits: int, zeros: bool = False) -> str:
    """Rounded to so many significant digits, with trailing zeros only if asked for. An exact tie rounds up."""
    mp = numbers.context()
    with mp.workprec(4 * digits + 200):
        value = numbers.inexact(mp, number)
        if isinstance(number, EXACT):
            value *= 1 + mp.ldexp(1, -4 * digits - 150)
        return mp.nstr(value, digits, strip_zeros=not zeros, min_fixed=-5, max_fixed=max(digits, 7))
