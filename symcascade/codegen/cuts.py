"""Where an integrand jumps, bends, peaks or steps, so that a quadrature cannot pass over anything narrow."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import sympy as sp

from symcascade.algebra.signs import nonnegative, sign
from symcascade.codegen.kernels.constants import UNRESOLVED
from symcascade.codegen.plan import Magnitude, Unsupported
from symcascade.expressions import nodes
from symcascade.expressions.general import AtLeast
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import AT_LEAST_ZERO, AT_MOST_ZERO, Sign
from symcascade.expressions.special import RECORDS, Log1p, OneMinusExp

UNLISTED = "an integrand jumps or bends at places that cannot be listed"
# A lower power than this makes no narrow peak.
_PEAKED = 4
_WIDE_ENOUGH = sp.Rational(str(2 * UNRESOLVED))


class Cut(NamedTuple):
    """A value, and how far from it something changes. A jump or a kink has no width."""

    place: sp.Expr
    width: sp.Expr = sp.S.Zero


def size(expr: sp.Expr) -> sp.Expr:
    """The absolute value, factor by factor, so that it can cancel."""
    if expr.is_Mul:
        return sp.Mul(*map(size, expr.args))
    if expr.is_Pow and (expr.exp.is_Rational or nonnegative(expr.base)):
        return size(expr.base) ** expr.exp
    found = sign(expr)
    return expr if found in AT_LEAST_ZERO else -expr if found in AT_MOST_ZERO else Magnitude(expr)


def root(expr: sp.Expr, n: sp.Expr) -> sp.Expr:
    """The nth root of the absolute value, factor by factor, since the whole may overflow where its root does not."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(expr)]
    return sp.Mul(*(size(base) ** (exponent / n) for base, exponent in powers))


def _reciprocal(expr: sp.Expr) -> sp.Expr:
    """Or 0, where there is none: a needless cut does no harm, and mpmath would raise an error."""
    found = sign(expr)
    return 1 / expr if found is not None and found.strict else nodes.Cases(-size(expr), 1 / expr, 0)


def solved(expr: sp.Expr, x: sp.Symbol, at: Cut) -> list[Cut] | None:
    """The places, and perhaps others, at which the expression has a value; None if they cannot be found.

    >>> x, m = sp.Dummy("x", positive=True), sp.Symbol("m")
    >>> solved(10 * (sp.log(x) - m), x, Cut(sp.S.Zero, sp.S.One))
    [Cut(place=exp(m), width=exp(m)/10)]
    """
    level, spread = at
    if line := linear(expr, x):
        if line[0] == 0:
            return []
        return [Cut((level - line[1]) * _reciprocal(line[0]), spread * _reciprocal(size(line[0])))]
    if expr.is_Add or expr.is_Mul:
        steady, moving = sp.sift(expr.args, lambda arg: x not in free(arg), binary=True)
        rest = expr.func(*steady)
        if len(moving) > 1:
            return _each(moving, x, at) if expr.is_Mul and at == Cut(sp.S.Zero) else None
        if expr.is_Add:
            return solved(moving[0], x, Cut(level - rest, spread))
        return solved(moving[0], x, Cut(level * _reciprocal(rest), spread * _reciprocal(size(rest))))
    if isinstance(expr, sp.Min | sp.Max | nodes.Cases):
        return _each(expr.args[1:] if isinstance(expr, nodes.Cases) else expr.args, x, at)
    if expr.is_Pow:
        return _solved_power(expr, x, at)
    inner = _inverted(expr, at)
    found = [solved(expr.args[0], x, cut) for cut in inner or []]
    return None if inner is None or None in found else [cut for cuts in found for cut in cuts or []]


def _each(parts: list[sp.Expr], x: sp.Symbol, at: Cut) -> list[Cut] | None:
    found = [solved(part, x, at) for part in parts]
    return None if None in found else [cut for cuts in found for cut in cuts or []]


def _solved_power(power: sp.Pow, x: sp.Symbol, at: Cut) -> list[Cut] | None:
    base, n = power.args
    if x in free(n):
        return None if x in free(base) else solved(sp.exp(n * sp.log(base), evaluate=False), x, at)
    if at.place == 0:
        return solved(base, x, Cut(sp.S.Zero, root(at.width, n) if at.width != 0 else sp.S.Zero))
    place = root(at.place, n)
    width = place * at.width * _reciprocal(size(at.place * n))
    sides = [place, -place] if n.is_Integer and not nonnegative(base) else [place]
    found = [solved(base, x, Cut(side, width)) for side in sides]
    return None if None in found else [cut for cuts in found for cut in cuts or []]


def _inverted(expr: sp.Expr, at: Cut) -> list[Cut] | None:
    """The argument at which a function has a value."""
    level, spread = at
    if isinstance(expr, sp.exp):
        return [] if sign(level) in AT_MOST_ZERO else [Cut(sp.log(size(level)), spread * _reciprocal(size(level)))]
    if isinstance(expr, sp.log):
        return [Cut(sp.exp(level), sp.exp(level) * spread)]
    if isinstance(expr, Log1p):
        return [Cut(-OneMinusExp(-level), sp.exp(level) * spread)]
    if isinstance(expr, OneMinusExp):
        return [Cut(-Log1p(-level), spread * _reciprocal(size(1 - level)))]
    return [at, Cut(-level, spread)] if isinstance(expr, sp.Abs) else None


def bell(term: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """(g, c), if this term of an exponent is c × g², with x in g."""
    for factor in sp.Mul.make_args(term):
        if factor.is_Pow and factor.exp == 2 and x in free(factor):
            return factor.base, term / factor
    return None


def _of_exponent(exponent: sp.Expr, x: sp.Symbol) -> Iterator[Cut]:
    terms = [term for term in sp.Add.make_args(exponent) if x in free(term)]
    for term in terms:
        if found := bell(term, x):
            g, c = found
            for centre in solved(g, x, Cut(sp.S.Zero, sp.S.One)) or []:
                there = nodes.replaced(c, {x: centre.place})
                if there != 0 and not there.has(sp.zoo, sp.nan):
                    yield Cut(centre.place, centre.width * _reciprocal(root(2 * there, sp.Integer(2))))
        else:
            yield from solved(term, x, Cut(sp.Integer(1 if nonnegative(term) else -1), sp.S.One)) or []
    total = sp.Add(*terms)
    if len(terms) > 1 and total.is_polynomial(x) and (slope := linear(total.diff(x), x)) and slope[0] != 0:
        yield Cut(-slope[1] * _reciprocal(slope[0]), _reciprocal(root(slope[0], sp.Integer(2))))


def _of_product(product: sp.Expr, x: sp.Symbol) -> Iterator[Cut]:
    """The peaks of y^n exp(−r y), and of y^n z^m, where y and z are linear in x."""
    powers, rate = [], sp.S.Zero
    for factor in product.args:
        if isinstance(factor, sp.exp):
            rate -= sp.Add(*(line[0] for term in sp.Add.make_args(factor.args[0]) if (line := linear(term, x))))
        elif factor.is_Pow and x not in free(factor.exp) and (line := linear(factor.base, x)) and line[0] != 0:
            low = factor.exp.is_Rational and abs(factor.exp) < _PEAKED
            if not low:
                powers.append((-line[1] * _reciprocal(line[0]), factor.exp))
    if rate != 0:
        for zero, n in powers:
            yield Cut(zero + (n + 1) * _reciprocal(rate), sp.sqrt(size(n + 1)) * _reciprocal(size(rate)))
    for (one, n), (other, m) in combinations(powers, 2):
        share = (n + 1) * _reciprocal(n + m + 2)
        variance = share * (1 - share) * _reciprocal(n + m + 3)
        yield Cut(one + share * (other - one), size(other - one) * sp.sqrt(Magnitude(variance)))


def peaks(body: sp.Expr, x: sp.Symbol) -> list[Cut]:
    """The cuts of the factors that the whole integrand is a multiple of, and so decays with."""
    found = list(_of_product(body, x)) if body.is_Mul else []
    for factor in sp.Mul.make_args(body):
        if isinstance(factor, sp.exp) and not factor.has(nodes.Binder):
            found += _of_exponent(factor.args[0], x)
    return found


def bell_centres(body: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The places of the normal and lognormal peaks anywhere in an integrand."""
    terms = [term for part in nodes.parts(body, sp.exp) for term in sp.Add.make_args(part.args[0])]
    places = [cut.place for term in terms if bell(term, x) for cut in _of_exponent(term, x)]
    return [place for place in places if free(place) <= free(body) - {x}]


def _kinks(gap: sp.Expr, x: sp.Symbol, bound: frozenset[sp.Symbol]) -> list[Cut]:
    if x not in free(gap) or sign(gap) in (Sign.POSITIVE, Sign.NEGATIVE):
        return []
    found = None if free(gap) & bound else solved(gap, x, Cut(sp.S.Zero))
    if found is None:
        raise Unsupported(UNLISTED)
    return found


def _of_part(part: sp.Expr, x: sp.Symbol, indices: frozenset[sp.Symbol]) -> Iterator[Cut]:
    record = RECORDS.get(type(part))
    if isinstance(part, nodes.Cases | sp.Abs):
        yield from _kinks(part.args[0], x, indices)
    elif isinstance(part, sp.Min | sp.Max):
        for one, other in combinations(part.args, 2):
            yield from _kinks(one - other, x, indices)
    elif isinstance(part, nodes.Rank):
        for value in dict.fromkeys(part.args[1].value):
            yield from _kinks(part.args[0] - sp.Rational(str(value)), x, indices)
    elif (record and record.selects) or (isinstance(part, nodes.Element) and x in free(part.args[0])):
        raise Unsupported(UNLISTED)
    elif isinstance(part, sp.exp):
        yield from _of_exponent(part.args[0], x)
    elif part.is_Mul:
        yield from _of_product(part, x)
    elif part.is_Pow and x in free(part.exp):
        yield from solved(part, x, Cut(1 / sp.E, 1 / sp.E)) or []
    elif part.is_Pow and part.base.is_Add and not part.exp.is_positive:  # 1/(1 + y) turns where y is 1
        steady, moving = part.base.as_independent(x, as_Add=True)
        if steady != 0 and not moving.is_Add and not linear(moving, x):
            yield from solved(moving, x, Cut(steady, size(steady))) or []
    elif record and record.transition:
        argument, level, spread = record.transition(*part.args)
        steps = None if x in free(level) else solved(argument, x, Cut(level, spread))
        # A peak can be lost between two doubles, but a step cannot, so it is never called too narrow to resolve.
        yield from (Cut(place, width + _WIDE_ENOUGH * size(place)) for place, width in steps or [])


def _crossings(inner: nodes.Integral, x: sp.Symbol, indices: frozenset[sp.Symbol]) -> Iterator[Cut]:
    """An inner integral changes where two of its own cuts, or its ends, pass each other."""
    marks = [Cut(end) for end in inner.over if not end.is_infinite] + cuts(inner.body, inner.var)
    for one, other in combinations(marks, 2):
        gap, width = one.place - other.place, one.width + other.width
        for found in _kinks(gap, x, indices) if width == 0 else solved(gap, x, Cut(sp.S.Zero, width)) or []:
            yield Cut(found.place, nodes.replaced(found.width, {x: found.place}))


def cuts(body: sp.Expr, x: sp.Symbol) -> list[Cut]:
    """Every cut of an integrand. One with a jump or a kink that cannot be located is Unsupported."""
    found: dict[Cut, None] = {}
    seen: set[sp.Basic] = set()

    def visit(part: sp.Basic, indices: frozenset[sp.Symbol], variables: frozenset[sp.Symbol]) -> None:
        """`indices` are bound by sums around this part, and `variables` by integrals and equations."""
        if part in seen or x not in free(part):
            return
        seen.add(part)
        if not free(part) & variables:
            own = _crossings(part, x, indices) if isinstance(part, nodes.Integral) else _of_part(part, x, indices)
            found.update(dict.fromkeys(own))
        part = nodes.AnyOf(*part.args[:4]) if isinstance(part, AtLeast) else part
        if isinstance(part, nodes.Sum | nodes.Product | nodes.AnyOf):
            indices |= {part.var}
            for end in (end for end in part.over if not end.is_infinite and x not in free(end)):
                visit(nodes.replaced(part.body, {part.var: end}), indices, variables)
        elif isinstance(part, nodes.Binder):
            variables |= {part.var}
        for arg in part.args:
            visit(arg, indices, variables)

    visit(body, frozenset(), frozenset())
    usable = free(body) - {x}
    return [cut for cut in found if free(sp.Tuple(*cut)) <= usable and not sp.Tuple(*cut).has(sp.zoo, sp.nan, sp.oo)]
