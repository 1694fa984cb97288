"""The time at which reliability falls to a level, in closed form: piece by piece, with its jumps and plateaus."""

from __future__ import annotations

from functools import cmp_to_key
from itertools import islice, pairwise

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.equations import candidates
from symcascade.algebra.shifts import neatest
from symcascade.core.errors import EvaluationError, LimitError, NoSolution
from symcascade.core.ranges import POSITIVE
from symcascade.core.scope import active
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.measures import Measures
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import kinks
from symcascade.expressions.unsolved import Infimum, Least, Root, is_closed
from symcascade.formulas.exact import Exact
from symcascade.formulas.rules import form
from symcascade.numerics.evaluate import Point, evaluate, relative_gap
from symcascade.numerics.numbers import NotReal, Number
from symcascade.numerics.sampling import points

# More pieces than this make no formula worth reading.
_MOST_PIECES = 8
# A candidate inverse must undo the reliability at so many sets of parameters, at each of these shares of a piece.
_POINTS, _SHARES = 3, (sp.Rational(1, 7), sp.Rational(1, 2), sp.Rational(8, 9))
# Far in a tail, going there and back cancels too much to be worth following.
_TOO_NEAR, _BITS = 1e-60, 400
_BREAKS = (nodes.Cases, sp.Max, sp.Min, sp.Abs, sp.floor, sp.ceiling, nodes.Rank)


@form(Measures, "life")
def _life(by: Exact, measures: Measures, level: sp.Expr) -> sp.Expr:
    law, support = measures.law, by.support(measures.law)
    t = by.variable("t", [support.low], [] if support.endless else [support.high])
    survival = by.decided(by.tails(law, t).survival)
    edges = edges_of(by, survival, t, support.low, sp.oo if support.endless else support.high)
    found = _by_pieces(by, law, level, edges) if edges else None
    if found is not None:
        return found
    if support.has_density and support.high == sp.oo and is_smooth(survival, t) and support.low in (0, -sp.oo):
        root = Root(survival - level, t, support.low, sp.oo)
        return by.if_less(level, by.tails(law, support.low).survival, root, support.low)
    if support.whole and by.nonnegative(support.low):
        n = by.index("t", [sp.S.Zero])
        return Least(level - by.tails(law, n).survival, n, 0, sp.oo)
    t = sp.Dummy("t", nonnegative=True) if by.nonnegative(support.low) else sp.Dummy("t", real=True)
    return Infimum(level - by.tails(law, t).survival, t, 0 if t.is_nonnegative else -sp.oo, sp.oo)


def is_smooth(expr: sp.Expr, t: sp.Dummy) -> bool:
    """Without a break, a reliability falls strictly. An unsolved part may hide one, unless it is a chain."""
    hidden = [part for part in nodes.parts(expr, nodes.Binder) if not isinstance(part, nodes.Sum | nodes.RootSum)]
    return not any(t in nodes.free(part) for part in [*nodes.parts(expr, _BREAKS), *hidden])


def edges_of(by: Exact, survival: sp.Expr, t: sp.Dummy, low: sp.Expr, high: sp.Expr) -> list[sp.Expr] | None:
    """The ends of the pieces in order, if they are few and their order is known."""
    if not is_closed(survival):
        return None
    edges = list(dict.fromkeys([low, *kinks(survival, t), high]))
    if len(edges) > _MOST_PIECES + 1:
        return None
    edges.sort(key=cmp_to_key(lambda a, b: -1 if by.at_most(a, b) else 1))
    return edges if all(by.at_most(a, b) for a, b in pairwise(edges)) else None


def _by_pieces(by: Exact, law: Law, level: sp.Expr, edges: list[sp.Expr]) -> sp.Expr | None:
    """Working back from the end: the answer lies beyond a point if reliability there is still above the level."""
    found = edges[-1]
    for start, end in reversed(list(pairwise(edges))):
        t = by.variable("t", [start], [end])
        survival = by.decided(by.tails(law, t).survival)
        if t in nodes.free(survival):
            inverse = inverse_of(survival, t, level, start, end) if is_smooth(survival, t) else None
            if inverse is None:
                return None
            if end == sp.oo:
                _require_reached(level - by.never(law))
                found = inverse
            else:
                found = by.if_less(level, by.tails(law, end, left=True).survival, found, inverse)
        elif end == sp.oo:
            return None
        found = by.if_less(level, _just_after(by, law, survival, t, start), found, start)
    return found


def _just_after(by: Exact, law: Law, survival: sp.Expr, t: sp.Dummy, start: sp.Expr) -> sp.Expr:
    """The reliability at the start of a piece, by the piece's own formula where that has a value there."""
    value = nodes.replaced(survival, {t: start}) if start != -sp.oo else sp.nan
    return by.tails(law, start).survival if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo) else neatest(finished(value))


def _require_reached(margin: sp.Expr) -> None:
    if margin.is_number and not margin.is_positive:
        raise NoSolution("there is no solution: the chance of never failing is not below the level")
    if not margin.is_Symbol:
        active().constrain(margin, "the level less the chance of never failing", POSITIVE, solution=True)


def inverse_of(survival: sp.Expr, t: sp.Dummy, level: sp.Expr, start: sp.Expr, end: sp.Expr) -> sp.Expr | None:
    """Algebra offers candidates for any level u. The right one gives t back when u is the reliability at t."""
    u = sp.Dummy("u", real=True) if level.is_Dummy and not level.is_positive else sp.Dummy("u", positive=True)
    for option, _ in candidates(survival - u, sp.S.Zero, t):
        if not option.has(sp.I, sp.nan, sp.zoo) and _undoes(option, u, survival, t, (start, end)):
            return neatest(nodes.replaced(option, {u: level}))
    return None


def _undoes(inverse: sp.Expr, u: sp.Dummy, survival: sp.Expr, t: sp.Dummy, ends: tuple[sp.Expr, sp.Expr]) -> bool:
    (start, end), matches = ends, 0
    for point in islice(points(active(), simple=_POINTS), 3 * _POINTS):
        for share in _SHARES:
            if start == -sp.oo:
                inside = (end if end != sp.oo else sp.S.One) - 3 * share
            else:
                inside = start + share * (end - start if end != sp.oo else 2)
            there = nodes.replaced(survival, {t: inside})
            try:
                if not all(abs(_rough(near, point)) > _TOO_NEAR for near in (there, 1 - there)):
                    continue
            except (EvaluationError, LimitError):
                continue
            try:
                values = [_rough(expr, point) for expr in (nodes.replaced(inverse, {u: there}), inside)]
            except NotReal:  # as the cube root of a negative number is not
                return False
            except (EvaluationError, LimitError):
                continue
            if relative_gap(*values) > -12:
                return False
            matches += 1
    return matches > 0


def _rough(expr: sp.Expr, point: Point) -> Number:
    return evaluate(expr, point, 15, cancellation=_BITS).number
