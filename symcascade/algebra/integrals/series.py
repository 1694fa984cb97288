"""An integral that has no closed form, as the series that papers print: one factor is expanded, and each term done."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import sympy as sp

from symcascade.algebra.derivatives import derivative
from symcascade.algebra.integrals.bases import margins_of_bases
from symcascade.algebra.integrals.changes import value_at
from symcascade.algebra.integrals.search import WORK, Search
from symcascade.algebra.integrals.terms import ONE, ZERO, Interval, Term
from symcascade.algebra.integrals.values import Need, binding
from symcascade.algebra.rational import multiplied_out
from symcascade.algebra.shifts import collapsed, neatest
from symcascade.algebra.signs import nonnegative, sign
from symcascade.core.errors import LimitError
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import AT_MOST_ZERO
from symcascade.expressions.special import Choose


class Expanded(NamedTuple):
    """The series converges to the integral where each of the `margins` is positive."""

    kind: str
    series: sp.Expr
    margins: list[sp.Expr]


def as_series(integral: nodes.Integral) -> Expanded | None:
    """The one with the fewest conditions.

    >>> b, s, x = sp.Symbol("b"), sp.Symbol("s"), sp.Dummy("x", positive=True)
    >>> found = as_series(nodes.Integral(sp.exp(s * x - x**b), x, 0, sp.oo))
    >>> found.series.args[-1].body, found.margins
    (s**_j*gamma((_j + 1)/b)/factorial(_j), [1 - 1/b])
    """
    on, j, found = Interval(integral.var, integral.over[0], integral.over[1], Budget(WORK)), nodes.index("j"), []
    if (positive := margins_of_bases(integral.body, on.x, on.low, on.high)) is None:
        return None
    with suppress(LimitError, ZeroDivisionError):
        whole = on.term(integral.body)
        for kind, rest, weight, margins in (*_binomial(whole, on, j), *_exponential(whole, j)):
            term = Search(lambda *_: None).integral(rest.expr, on.x, on.low, on.high)
            if term is None or term.rank > 1 or (needs := _for_every_term(term.needs, j)) is None:
                continue
            value = collapsed(term.expr)
            growth = [] if kind == "binomial" or not (on.low.is_infinite or on.high.is_infinite) else _growth(value, j)
            if growth is not None:
                open_needs = [need.margin for need in binding(map(Need, [*margins, *positive, *needs, *growth]))]
                outside, inside = neatest(value).as_independent(j, as_Add=False)
                found.append(Expanded(kind, outside * nodes.Sum(weight * inside, j, 0, sp.oo), open_needs))
    possible = [each for each in found if not any(sign(margin) in AT_MOST_ZERO for margin in each.margins)]
    return min(possible, key=lambda each: len(each.margins), default=None)


Option = tuple[str, Term, sp.Expr, list[sp.Expr]]


def _binomial(whole: Term, on: Interval, j: sp.Dummy) -> Iterator[Option]:
    """(c + w)^p, where w/c is monotone and stays within 1 of 0.

    If w is negative, the terms have one sign from some point on, and the series converges wherever the integral does.
    """
    for base, p in whole.powers.items():
        terms = on.terms(base) if base.is_Add and not (p.is_Integer and p > 0) else []
        fixed = [term for term in terms if term.is_constant]
        if len(terms) != 2 or len(fixed) != 1 or not nonnegative(c := fixed[0].coefficient):
            continue
        w = next(term for term in terms if not term.is_constant) * Term(1 / c)
        shape = Term(ONE, w.powers, w.rates)
        ends: list[Any] = [value_at(w.expr, on.x, end, side) for end, side in ((on.low, 1), (on.high, -1))]
        is_monotone = on.sign_of(on.term(derivative(shape.expr, on.x))) is not None
        if on.sign_of(shape) != 1 or not is_monotone or any(end is None or end.is_infinite for end in ends):
            continue
        margins = [1 + way * end for end in ends for way in (1, -1) if way * end != -1] + [p + 1] * (ONE in ends)
        yield (
            "binomial",
            on.product([whole.without(base), shape**j]),
            c**p * Choose(p, j) * _powered(w.coefficient, j),
            margins,
        )


def _exponential(whole: Term, j: sp.Dummy) -> Iterator[Option]:
    for monomial, rate in whole.rates.items():
        rest = whole / Term(rates={monomial: rate})
        yield "exponential", rest * Term(powers={monomial: j}), _powered(rate, j) / sp.factorial(j), []


def _powered(c: sp.Expr, j: sp.Dummy) -> sp.Expr:
    return (-1) ** j * (-c) ** j if c.could_extract_minus_sign() else c**j


def _for_every_term(needs: tuple[Need, ...], j: sp.Dummy) -> list[sp.Expr] | None:
    lines = [linear(need.margin, j) for need in needs]
    return [line[1] for line in lines if line] if all(line and nonnegative(line[0]) for line in lines) else None


def _growth(value: sp.Expr, j: sp.Dummy) -> list[sp.Expr] | None:
    """By Stirling's formula, a term's gamma functions grow as a power of j!, which must be less than the first."""
    power = ZERO
    for factor in sp.Mul.make_args(value):
        base, p = factor.as_base_exp()
        if j not in free(factor) or (j not in free(base) and linear(p, j)) or (j not in free(p) and linear(base, j)):
            continue
        line = linear(base.args[0], j) if isinstance(base, sp.gamma | sp.uppergamma) and j not in free(p) else None
        if line is None or not nonnegative(line[0]):
            return None
        power += p * line[0]
    return [multiplied_out(1 - power)]
