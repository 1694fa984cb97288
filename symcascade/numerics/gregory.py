"""The rest of a slowly falling series, by Gregory's formula: its integral, corrected by differences of its terms."""

from __future__ import annotations

from functools import cache

import sympy as sp
from gmpy2 import mpq

from symcascade.core.errors import EvaluationError
from symcascade.expressions import nodes, special
from symcascade.expressions.unsolved import with_formulas
from symcascade.numerics import floats
from symcascade.numerics.bodies import Body
from symcascade.numerics.frames import Frame
from symcascade.numerics.layout import Layout
from symcascade.numerics.numbers import Number

_SMOOTH = (sp.Symbol, sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.erfc, sp.uppergamma, nodes.Cases, special.Phi)
_SMOOTH_TOO = (special.GammaP, special.GammaQ, special.OneMinusExp, special.Log1p)
# Each difference doubles the rounding of the terms, and the guard bits pay for so many.
_MOST_DIFFERENCES = 30
# A peak of so many terms' width has a sum that is its integral, to 500 digits.
_WIDE = 8


@cache
def _coefficient(n: int) -> Number:
    """Of z^n in z/ln(1 + z)."""
    return sum((_coefficient(n - k) * mpq((-1) ** (k + 1), k + 1) for k in range(1, n + 1)), mpq(n == 0))


def _is_smooth(term: sp.Expr, k: sp.Symbol, layout: Layout, start: Number, frame: Frame) -> bool:
    varying = [part for part in nodes.parts(term) if k in nodes.free(part)]
    bases = [part.base for part in varying if part.is_Pow and k in nodes.free(part.exp)]
    return (
        all(isinstance(part, _SMOOTH + _SMOOTH_TOO) for part in varying)
        and all(frame.bind(k, start, inside=True)(base).real > 0 for base in bases)
        and not (layout.unknown or layout.lattices or any(x >= start for x in layout.breaks))
        and all(width >= _WIDE for centre, width in layout.features if centre >= start)
    )


def rest_from(start: Number, body: Body, k: sp.Symbol, layout: Layout, frame: Frame, floor: int) -> Number | None:
    """The sum from this index on, to within 2^floor. None unless the terms are smooth enough for that."""
    term, x = with_formulas(body.expr), sp.Dummy(k.name, positive=True)
    if not _is_smooth(term, k, layout, start, frame):
        return None
    row, correction, quiet = [body.at(start + j) for j in range(_MOST_DIFFERENCES)], floats.ZERO, 0
    for order in range(1, _MOST_DIFFERENCES):
        correction += (step := _coefficient(order) * row[0])
        quiet = quiet + 1 if floats.size(step) <= floor else 0
        if quiet == 2:
            try:
                integral = frame.float(nodes.Integral(nodes.replaced(term, {k: x}), x, int(start), sp.oo))
            except EvaluationError:
                return None
            return floats.from_mp(integral) + correction
        row = [later - earlier for earlier, later in zip(row, row[1:], strict=False)]
    return None
