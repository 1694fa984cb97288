"""Limits, and the leading terms of an expression near a point."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import sympy as sp

from symcascade.algebra.asymptotics.expansion import Expansion
from symcascade.algebra.asymptotics.scales import NoExpansion, Scale, leading
from symcascade.algebra.asymptotics.series import Series, TooShort
from symcascade.algebra.partial_fractions import as_rational
from symcascade.algebra.rational import Ratio
from symcascade.algebra.shifts import neatest
from symcascade.core.errors import LimitError
from symcascade.core.limits import Budget
from symcascade.expressions import nodes

T = TypeVar("T")
# Early terms may cancel, so each function gives this many more terms than are wanted, until enough are left.
_FURTHER_TERMS = (1, 2, 4, 8, 14)
_WORK = 30_000


def _expanded(expr: sp.Expr, x: sp.Symbol, to: sp.Expr, side: int, count: int, read: Callable[[Series], T]) -> T:
    w, budget = sp.Dummy("w", positive=True), Budget(_WORK * count, "the expansion")
    moved = nodes.replaced(expr, {x: sp.sign(to) * w if to.is_infinite else to + side / w})
    for further in _FURTHER_TERMS:
        try:
            return read(Expansion(w, count + further, budget)(moved))
        except TooShort:
            continue
        except (ZeroDivisionError, LimitError):
            break
    raise NoExpansion


def limit_from(expr: sp.Expr, x: sp.Symbol, to: sp.Expr, side: int) -> sp.Expr:
    """The limit from above (side 1) or below (−1). It may be infinite. Raises `NoExpansion` if none is found."""
    return _expanded(expr, x, to, side, 1, Series.limit) if x in nodes.free(expr) else expr


def limit(expr: sp.Expr, x: sp.Symbol, to: sp.Expr, side: int = 1) -> sp.Expr | None:
    """The same, and None if none is found.

    >>> a, x = sp.symbols("a x")
    >>> limit((1 + a / x) ** x, x, sp.oo), limit((1 - sp.exp(-(x**a))) / x**a, x, sp.S.Zero), limit(sp.sin(x), x, sp.oo)
    (exp(a), 1, None)
    """
    try:
        return limit_from(expr, x, to, side)
    except NoExpansion:
        return None


def leading_scale(expr: sp.Expr, x: sp.Symbol, to: sp.Expr, side: int) -> Scale:
    """How it grows, in terms of x or of the reciprocal of the distance to the point."""
    return _expanded(expr, x, to, side, 1, Series.lead)[0]


def leading_terms(expr: sp.Expr, x: sp.Symbol, to: sp.Expr, count: int) -> list[sp.Expr]:
    """The first non-zero terms as x falls to 0 or grows. Terms whose order depends on the symbols count as one.

    >>> b, x = sp.symbols("b x")
    >>> leading_terms(x**2 / (1 + x), x, sp.S.Zero, 2), leading_terms(1 - sp.exp(-x - x**b), x, sp.S.Zero, 1)
    ([x**2, -x**3], [x + x**b])
    """
    if to == 0 and (rational := as_rational(expr, x)) is not None:
        return _by_long_division(rational, x, count)
    w, log_w = (x, sp.log(x)) if to.is_infinite else (1 / x, -sp.log(x))

    def read(series: Series) -> list[sp.Expr]:
        terms, found = dict(series.terms), list[sp.Expr]()
        while len(found) < count and (greatest := leading([*terms, *series.rest])):
            if any(scale not in terms for scale in greatest):
                raise TooShort
            layer = sp.Add(*(neatest(terms.pop(scale)) * scale.expr(w, log_w) for scale in greatest))
            found += [layer] if layer != 0 else []
        return found

    return _expanded(expr, x, to, 1, count, read)


def _by_long_division(f: Ratio, x: sp.Symbol, count: int) -> list[sp.Expr]:
    """For a rational function, which may be far too large for a series."""
    field, found = f.field, list[sp.Expr]()
    top, bottom = ([field.ratio(c) for c in field.coefficients(p)] for p in (f.top, f.bottom))
    pole = next(power for power, c in enumerate(bottom) if c)
    bottom, power = bottom[pole:], -pole
    while len(found) < count and any(top):
        c = top[0] / bottom[0]
        top += [field(0)] * (len(bottom) - len(top))
        top = [a - c * bottom[i] if i < len(bottom) else a for i, a in enumerate(top)][1:]
        if c:
            found.append(c.factored() * x**power)
        power += 1
    return found
