"""The working precision: one for each thread, and raised until it covers what a route loses."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import mpmath

Number = Any
# A routine of the generated module, of one variable and a tuple of what does not change with it.
Function = Callable[[Number, Any], Number]

# The bits beyond the caller's with which a route is first tried.
GUARD_BITS = 32
# The most extra bits for a route that has another behind it. The last route gets four times as many.
MOST_BITS = 3000
# With more extra bits than these, an integral, a root or a series would take minutes.
MOST_ITERATED_BITS = 600
# A bound on rounding error allows each kernel so many units of the last place.
KERNEL_UNITS = 30


class Context(threading.local, mpmath.MPContext):
    """An mpmath context of which each thread has its own, so that none changes another's precision."""

    # The greatest relative error that a kernel has met in this attempt, in units of the last place.
    noise = KERNEL_UNITS
    # The bits beyond the caller's in this attempt.
    extra = 0

    def __init__(self) -> None:
        mpmath.MPContext.__init__(self)


mp = Context()


def settled(routes: Sequence[Callable[..., Any]], arguments: Sequence[Number]) -> Number:
    """The first route that gives a value, at a precision that covers whatever cancels in it.

    >>> float(settled([lambda x: (mp.exp(x) - 1, mp.exp(x))], [mp.mpf(1e-100)]))
    1e-100
    """
    for route in routes:
        extra = GUARD_BITS
        while extra < (4 * MOST_BITS if route is routes[-1] else MOST_BITS):
            mp.noise, mp.extra = KERNEL_UNITS, extra
            try:
                with mp.extraprec(extra):
                    found = route(*arguments)
            except ZeroDivisionError:
                extra *= 4  # a true pole stays one, but a difference that had rounded to zero does not
                continue
            except (ArithmeticError, ValueError, mp.NoConvergence):
                break
            value, error = found if isinstance(found, tuple) else (found, KERNEL_UNITS * abs(found))
            if not mp.isfinite(value) or mp.im(value):
                break
            error = abs(error) * mp.noise / KERNEL_UNITS
            if error <= mp.ldexp(abs(mp.mpmathify(value)), extra - 4):
                return mp.re(value)
            lost = mp.mag(error) - mp.mag(value) if value and mp.isfinite(error) else 0
            extra = max(2 * extra, lost + GUARD_BITS)
    raise ArithmeticError("no route gave a value that can be trusted at these arguments")


def refuse_if_too_slow() -> None:
    """For a kernel that calls a routine many times."""
    if mp.extra > MOST_ITERATED_BITS:
        raise ArithmeticError("this route needs too many digits")


def real(x: Number) -> Number:
    """The number, unless it is complex."""
    if mp.im(x):
        raise ArithmeticError("there is no real value at these arguments")
    return mp.re(x)
