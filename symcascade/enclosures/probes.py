"""A look far out along an integrand or a series for which no bound is known."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp
from flint import acb, arb, ctx, fmpq

from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.limits import Budget
from symcascade.enclosures.frames import Frame, Pass
from symcascade.expressions.nodes import free

# It is sampled at these powers of 2, with bits enough for the exponential of a square there.
_POWERS, _BITS, _WORK = (20, 40, 160, 640, 1280), 3_000, 2e5


class Growing(EvaluationError):
    """An integral or a series diverges, to judge by samples. That is no proof, but no value can then be trusted."""


def require_falling(body: sp.Expr, x: sp.Symbol, way: int, frame: Frame) -> None:
    """Numerical methods stop where the terms are negligible, and would not see them rise again further out."""
    given = {symbol: frame(symbol) for symbol in free(body) - {x}}
    # A rounded parameter would leave nothing known so far out, and its middle serves for a sample.
    given = {symbol: value.mid() if isinstance(value, acb) else value for symbol, value in given.items()}
    sizes: list[arb] = []
    with ctx.workprec(_BITS), suppress(EvaluationError, LimitError, ZeroDivisionError):
        run = Pass(frame.run.goal, Budget(_WORK))
        for far in (fmpq(2) ** power for power in _POWERS):
            size = abs(acb(Frame(run, {**given, x: way * far})(body))) * far
            sizes += [size] if size.is_finite() else []
    if len(sizes) > 1 and sizes[-1] > 1 and sizes[-1] > 2 * sizes[-2]:
        raise Growing("the result appears to be infinite: far out, the terms of its integral or series still rise")
