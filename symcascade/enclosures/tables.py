"""One expression at many integers, in a single pass."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import sympy as sp
from flint import acb, arb

from symcascade.core.errors import EvaluationError
from symcascade.core.limits import Budget
from symcascade.core.precision import flint_precision
from symcascade.enclosures.closures import as_function
from symcascade.enclosures.frames import Frame, Pass

_GUARD_BITS = 60


def in_last_places(expr: sp.Expr, x: sp.Symbol, values: Iterable[int], places: int, budget: Budget) -> list[int | None]:
    """The expression times 10^places, to within 2. None where one pass does not give that.

    >>> n = sp.Symbol("n")
    >>> in_last_places(sp.log(n), n, [0, 2], 5, Budget(1e4))
    [None, 69314]
    """

    def each() -> Iterator[int | None]:
        f, scale = as_function(expr, x, Frame(Pass(bits, budget), {})), arb(10) ** places
        for n in values:
            try:
                value = f(acb(n), False) * scale
            except (EvaluationError, ZeroDivisionError):
                value = acb(arb.nan())
            is_known = value.is_finite() and value.rad() < 1 and value.imag.contains(0)
            yield int(value.real.mid().floor().unique_fmpz()) if is_known else None

    bits = int(3.33 * places)
    with flint_precision(bits + _GUARD_BITS):
        return list(each())
