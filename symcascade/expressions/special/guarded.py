"""Bounds on the work of the functions whose cost grows with their parameters, in mpmath and in Arb."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import acb
from mpmath.libmp import NoConvergence

from symcascade.core.errors import EvaluationError
from symcascade.expressions.special.balls import is_real
from symcascade.expressions.special.multiprecision import Number

# The libraries take about as many terms, or bits, as an order or a parameter is large.
LARGEST_PARAMETER = 10**5
# The most terms of one of mpmath's series, and the most bits that it may add for what cancels there.
MOST_TERMS, _MOST_EXTRA_BITS = 30_000, 6_000


def moderate(what: str, *parameters: Number, largest: int = LARGEST_PARAMETER) -> None:
    if any(abs(parameter) > largest for parameter in parameters):
        raise EvaluationError(f"{what} is beyond {largest}, which is too large to evaluate")


def are_moderate(*parameters: acb, largest: int = LARGEST_PARAMETER) -> bool:
    return all(abs(parameter) <= largest for parameter in parameters)


def summed(mp: Any, function: Callable[..., Number], *args: Any) -> Number:
    """One of mpmath's hypergeometric functions, within its real domain. Its ValueError then means that it gave up."""
    try:
        return mp.re(function(*args, maxterms=MOST_TERMS, maxprec=4 * mp.prec + _MOST_EXTRA_BITS))
    except ValueError:
        raise NoConvergence from None


def real_if(found: acb, *args: acb) -> acb:
    """A value that is real where these are. Arb may come to it by complex numbers, and leave it a width in them."""
    return acb(found.real) if all(map(is_real, args)) else found


def whole_number(z: acb) -> int | None:
    found = z.unique_fmpz() if z.is_exact() else None
    return None if found is None else int(found)
