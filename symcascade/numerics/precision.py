"""Raising the precision, pass by pass, until every wanted digit of an expression is right.

A pass works to a goal, which is the bits wanted and some spare ones, at a precision that is higher again by a guard.
What cancels outside any integrand uses up spare bits, and what cancels inside one uses up the guard.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symcascade.core.limits import Budget
from symcascade.numerics import (  # noqa: F401  (they enrol their rules)
    chains,
    coefficients,
    differences,
    floats,
    infimum,
    integrals,
    laplace,
    lemmas,
    modules,
    numbers,
    operations,
    optima,
    roots,
    structures,
    sums,
)
from symcascade.numerics.errors import Cancelled, Unsettled
from symcascade.numerics.frames import GUARD_BITS, Frame, Pass
from symcascade.numerics.numbers import EXACT, NotReal, Number, Undefined

# The most bits that may cancel before a value is given up as zero or too small to tell. Iterations cost far more.
CANCELLED_BITS, _CANCELLED_BITS_ITERATIVE = 10_000, 1_500
# Bits beyond the digits asked for, so that the last digit is not in doubt by more than a sixteenth.
_LAST_DIGIT_BITS = 4
# The spare bits of a first pass. They cover the small cancellations that most formulas have.
_SPARE_BITS = 10
# Of the spare bits and of the guard, these must be left over after what has cancelled.
_SPARE_LEFT, _GUARD_LEFT = 2, 10
# A loss is known only to within a few bits, so the next pass gets these beyond it.
_AMPLE_BITS = 24
# A value with fewer good bits than these is noise, and its loss says only that more were needed.
_NOISE_BITS = 12


@dataclass(frozen=True)
class Request:
    digits: int
    budget: Budget
    provisional: bool
    shift: float
    audit: bool
    cancellation: int
    real: bool = True


def settled(expr: sp.Expr, point: Mapping[Any, Any], request: Request) -> tuple[Number, Pass]:
    """The value, and the pass that found it. The point gives expressions or numbers.

    One pass is enough where its iterations have estimated their errors, or where the request is provisional.
    Otherwise two passes at different precisions must agree.
    """
    mp = numbers.context()
    wanted = math.ceil(request.digits * math.log2(10)) + _LAST_DIGIT_BITS
    spare, guard, previous, retried = _SPARE_BITS, GUARD_BITS, None, False
    while True:
        with mp.workprec(wanted + spare + guard):
            run = Pass(mp, wanted + spare, request.budget, request.provisional, request.shift, request.audit)
            try:
                value = _once(expr, point, run, request.real)
            except Unsettled:
                # An inner value that has lost its digits can keep an iteration from settling.
                if retried or not (run.starved or run.lost_inside > guard - _GUARD_LEFT):
                    raise
                retried, guard = True, max(guard, min(run.lost_inside, mp.prec)) + run.goal
                continue
            if isinstance(value, EXACT) and not run.lost and not run.lost_inside and not run.iterative:
                return value, run
            rounded = numbers.inexact(mp, value)
            agrees = previous is not None and abs(rounded - previous) <= mp.ldexp(abs(rounded), -wanted)
            room = spare - _SPARE_LEFT if run.iterative else spare + guard - _SPARE_LEFT - _NOISE_BITS
            short, short_inside = run.lost > room, run.lost_inside > guard - _GUARD_LEFT
            confirmed = agrees or request.provisional or (run.iterative and run.estimated)
            if confirmed and not short and not short_inside:
                return value, run
            most = min(request.cancellation, _CANCELLED_BITS_ITERATIVE) if run.iterative else request.cancellation
            if max(spare, guard) >= most:
                # Some inner difference may be truly zero, while the whole has settled all the same. But two passes
                # also agree where huge terms cancel, and swallow the small ones each time.
                if agrees and value and run.largest_term - mp.mag(rounded) < mp.prec - wanted:
                    return value, run
                raise Cancelled("the value cancels beyond the limit on precision; it is zero, or too small to tell")
            if short:
                spare = min(most, _enough_for(run.lost, run.goal, mp.prec))
            if short_inside:
                guard = min(most, _enough_for(run.lost_inside, mp.prec, mp.prec))
            if not short and not short_inside:
                spare += _AMPLE_BITS if previous is None else spare + _AMPLE_BITS
            previous = rounded


def _enough_for(lost: int, available: int, precision: int) -> int:
    """The extra bits for the next pass: what was lost, or where all was, twice the precision."""
    if lost < available - _NOISE_BITS:
        return lost + _AMPLE_BITS
    return 2 * precision


def _once(expr: sp.Expr, point: Mapping[Any, Any], run: Pass, real: bool) -> Number:
    mp, constants = run.mp, Frame(run, {})
    try:
        values = {key: constants(given) if isinstance(given, sp.Basic) else given for key, given in point.items()}
        value = Frame(run, values)(expr)
    except ZeroDivisionError:
        raise Undefined("the formula is singular here") from None
    except (OverflowError, *floats.OUT_OF_RANGE):
        raise Undefined("the formula overflows here") from None
    if real and isinstance(value, mp.mpc):
        # An imaginary part is taken for rounding if it is half as many bits down as the goal, or if much has cancelled.
        half = run.goal // 2
        if abs(value.imag) > mp.ldexp(abs(value.real), -half) and max(run.lost, run.lost_inside) < half:
            raise NotReal("the formula has no real value here")
        value = value.real
    if not isinstance(value, EXACT) and not mp.isfinite(value):
        raise Undefined("the formula is not finite here")
    return value


def scratch_frame() -> Frame:
    """A frame with no symbols at the present precision, for trying out the parts of the numerics.

    >>> scratch_frame()(sp.Rational(1, 2) + 1)
    mpq(3,2)
    """
    mp = numbers.context()
    return Frame(Pass(mp, mp.prec - GUARD_BITS, Budget(math.inf)), {})
