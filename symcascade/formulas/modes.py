"""The mode in closed form. Algebra shows that the density has one peak, or else that becomes a condition."""

from __future__ import annotations

from itertools import pairwise

import sympy as sp

from symcascade.algebra.derivatives import derivative
from symcascade.algebra.integrals.changes import value_at
from symcascade.algebra.integrals.terms import Interval, Term
from symcascade.algebra.rational import factored
from symcascade.algebra.shifts import neatest
from symcascade.algebra.tidy import common_factor, without_positive_factors
from symcascade.core.errors import InputError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.ranges import POSITIVE, REAL, Range
from symcascade.core.scope import Scope, active, within_scope
from symcascade.definitions.calculus import ZERO
from symcascade.definitions.laws.counting import Counting
from symcascade.definitions.laws.shapes import Shape
from symcascade.definitions.order import ceiling
from symcascade.evaluation.peaks import Likeliest, OnePeak
from symcascade.evaluation.requirements import impose
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.signs import is_integer
from symcascade.expressions.special import Choose
from symcascade.expressions.unsolved import Infimum, Root, is_closed
from symcascade.formulas.exact import Exact
from symcascade.formulas.quantiles import edges_of, is_smooth
from symcascade.formulas.roots import smooth_root
from symcascade.formulas.rules import form

_WORK = 1_000


@form(Shape, "mode")
def _mode(by: Exact, shape: Shape) -> sp.Expr:
    support, law = by.support(shape.law), by.equivalent(shape.law)
    try:
        found = (
            _of_density(by, shape)
            if support.has_density
            else _of_counts(by, law)
            if isinstance(law, Counting)
            else None
        )
    except LimitError:
        found = None
    if found is not None:
        return found
    found = shape.mode(by)
    if isinstance(found, Infimum) and support.whole:
        n = by.index("n", [support.low], [support.high])
        impose(Likeliest(sp.Tuple(found, nodes.Sum(by.ask(shape.weight, n), n, support.low, support.high))), active())
    elif isinstance(found, Infimum):
        x = by.variable("x", [support.low], [support.high])
        impose(OnePeak(sp.Tuple(found, nodes.Integral(by.ask(shape.fall, x), x, support.low, support.high))), active())
    return found


def _of_counts(by: Exact, law: Counting) -> sp.Expr | None:
    """The ratio of one mass to the last falls through 1, as a ratio of lines."""
    n = by.index("n", law.ends[:1])

    def in_gammas(part: sp.Expr) -> sp.Expr:
        if isinstance(part, Choose):
            top, k = part.args
            return sp.gamma(top + 1) / (sp.gamma(k + 1) * sp.gamma(top - k + 1))
        return sp.gamma(part.args[0] + 1) if isinstance(part, sp.factorial) else part

    ratio = neatest(nodes.rewritten(law.pmf(n + 1) / law.pmf(n), in_gammas))
    line = linear(sp.expand(sp.numer(factored(ratio - 1))), n)
    if line is None:
        return None
    return by.greatest(law.ends[0], ceiling(factored(-line[1] / line[0]))) if line[0] != 0 else law.ends[0]


def _of_density(by: Exact, shape: Shape) -> sp.Expr | None:
    support = by.support(shape.law)
    x = by.variable("x", [support.low], [support.high])
    edges = edges_of(by, by.decided(by.ask(shape.weight, x)), x, support.low, support.high)
    if edges is None:
        return None
    slopes = []
    for start, end in pairwise(edges):
        x = by.variable("x", [start], [end])
        density = by.decided(by.ask(shape.weight, x))
        if not is_closed(density) or not is_smooth(density, x):
            return None
        on = Interval(x, start, end, Budget(_WORK))
        slopes.append((on.term(derivative(density, x)), on))
    if len(slopes) == 1:
        return _of_one_piece(by, *slopes[0])
    return edges[1] if [on.sign_of(slope) for slope, on in slopes] == [1, -1] else None


def _of_one_piece(by: Exact, slope: Term, on: Interval) -> sp.Expr | None:
    """The slope has the sign of one factor. If that is monotone, its signs at the two ends decide."""
    if slope.coefficient == 0:
        raise InputError("the density is flat, so every value is a mode")
    if way := on.sign_of(slope):
        return on.high if way > 0 else on.low
    doubtful = [base for base, p in slope.powers.items() if is_integer(p) and not p.is_even and not on.sign(base)]
    way = on.sign_of(slope.without(*doubtful))
    if len(doubtful) > 1 or (doubtful and way is None):
        return None
    h = way * _plainest(doubtful[0]) if doubtful else slope.coefficient * (on.sign_of(Term(powers=slope.powers)) or 0)
    first, last = (value_at(h, on.x, end, side) for end, side in ((on.low, 1), (on.high, -1)))
    if first is None or last is None or not _is_monotone(h, on):
        return None
    first, last = (end if end.is_infinite else without_positive_factors(factored(end)) for end in (first, last))
    if not by.is_less(ZERO, first) and not by.is_less(last, ZERO):
        active().constrain(
            by.greatest(first, -last), "for one peak, the rise at one end or the fall at the other", POSITIVE
        )
    return by.if_less(ZERO, first, lambda: by.if_less(last, ZERO, lambda: _root(h, on, first, last), on.high), on.low)


def _plainest(factor: sp.Expr) -> sp.Expr:
    return without_positive_factors(common_factor(factor))


def _is_monotone(h: sp.Expr, on: Interval) -> bool:
    slope = on.term(derivative(h, on.x))
    return on.sign_of(Term(powers=slope.powers)) is not None


def _root(h: sp.Expr, on: Interval, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    unsolved = Root(h, on.x, on.low, on.high)
    with within_scope(Scope.of(active())) as scope:
        for margin in (first, -last):
            if not margin.is_infinite:
                scope.constrain(margin, "the slope", POSITIVE)
        span = Range(on.low, on.high) if on.low.is_number and on.high.is_number else REAL
        found = smooth_root(h, on.x, span, scope)
    return unsolved if found is None else neatest(found.value)
