"""Raising the precision, pass by pass, until every wanted digit of an expression is right."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from mpmath.libmp import NoConvergence

from symcascade.core.errors import EvaluationError
from symcascade.core.limits import Budget
from symcascade.numerics import chains, integrals, laplace, lemmas, numbers, roots, structures, sums  # noqa: F401  (they enrol their rules)
from symcascade.numerics.errors import Cancelled, Unsettled
from symcascade.numerics.frames import Frame, Pass
from symcascade.numerics.numbers import EXACT, NotReal, Number, Undefined

CANCELLED_BITS = 10_000
_CANCELLED_BITS_ITERATIVE = 1_500


@dataclass(frozen=True)
class Request:
    digits: int
    budget: Budget
    provisional: bool
    shift: float
    audit: bool
    cancellation: int
    real: bool = True


def settled(expr: sp.Expr, point: Mapping[sp.Symbol, Any], request: Request) -> tuple[Number, Pass]:
    """The value, and the pass that found it. The point gives expressions or numbers."""
    mp, provisional, cancellation = numbers.context(), request.provisional, request.cancellation
    wanted = int(3.33 * request.digits) + 4
    spare, guard, previous, retried = 10, 24, None, False
    while True:
        with mp.workprec(wanted + spare + guard):
            run = Pass(mp, wanted + spare, request.budget, provisional, request.shift, request.audit)
            try:
                value = _once(expr, point, run, request.real)
            except Unsettled:
                if retried and run.lost_inside <= guard - 10 or guard > _CANCELLED_BITS_ITERATIVE:
                    raise
                retried, guard = True, 2 * max(guard, run.lost_inside) + 30
                continue
            found = value, run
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


def _once(expr: sp.Expr, point: Mapping[sp.Symbol, Any], run: Pass, real: bool) -> Number:
    mp, constants = run.mp, Frame(run, {})
    try:
        value = Frame(
            run, {s: constants(given) if isinstance(given, sp.Basic) else given for s, given in point.items()}
        )(expr)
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
    if real and isinstance(value, mp.mpc):
        if (
            abs(value.imag) > mp.ldexp(abs(value.real), -run.goal // 2)
            and max(run.lost, run.lost_inside) < run.goal // 2
        ):
            raise NotReal("the formula has no real value here")
        value = value.real
    if isinstance(value, tuple) or not isinstance(value, EXACT) and not mp.isfinite(value):
        raise Undefined("the formula is not finite here")
    return value
