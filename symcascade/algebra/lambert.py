"""Equations that Lambert's W solves: a line against an exponential or a logarithm, in one function of the unknown."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.integrals.changes import inverse_by_steps
from symcascade.algebra.integrals.terms import ONE, Interval, Term
from symcascade.algebra.rational import simplest
from symcascade.algebra.shifts import neatest
from symcascade.algebra.signs import nonnegative
from symcascade.algebra.tidy import raised
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.expressions.special import LambertW

_WORK = 300


def by_lambert(expr: sp.Expr, x: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """Pairs of a function of x and a value that it may have where the expression is 0, one for each real branch.

    >>> q, x = sp.Symbol("q"), sp.Dummy("x", positive=True)
    >>> by_lambert((1 + x) * sp.exp(-x) - q, x)
    [(_x, -LambertW(-q*exp(-1), -1) - 1), (_x, -LambertW(-q*exp(-1), 0) - 1)]
    """
    on = Interval(x, -sp.oo, sp.oo, Budget(_WORK))
    found = _solved(expr, on)
    for part in nodes.parts(expr, (sp.exp, sp.log)) if not found else ():
        inner = part if isinstance(part, sp.log) else on.term(part.args[0]).monomial
        v = sp.Dummy("v", real=True)
        if x in nodes.free(inner) and inner != x and (inverse := inverse_by_steps(inner, v, on)) is not None:
            pairs = _solved(nodes.replaced(expr, {x: inverse}), Interval(v, -sp.oo, sp.oo, on.budget))
            if pairs:
                return [(nodes.replaced(m, {v: inner}), value) for m, value in pairs]
    return found


def _solved(expr: sp.Expr, on: Interval) -> list[tuple[sp.Expr, sp.Expr]]:
    terms = on.terms(expr)
    level = -sp.Add(*(term.coefficient for term in terms if term.is_constant))
    moving = [term for term in terms if not term.is_constant]
    if len(moving) == 2:
        for plain, other in (moving, moving[::-1]):
            if not other.powers and other.rates.keys() == {plain.monomial}:
                return _line_and_exponential(plain, other, level)
            if isinstance(other.monomial, sp.log):
                product = on.term(other.monomial.args[0] * sp.exp(plain.expr / other.coefficient))
                return _product(product, sp.exp(level / other.coefficient), on)
    return _product(on.term(sp.Add(*(term.expr for term in moving))), level, on)


def _branches(z: sp.Expr) -> list[sp.Expr]:
    z = neatest(z)
    return [LambertW(z, branch) for branch in ((0,) if nonnegative(z) else (-1, 0))]


def _line_and_exponential(plain: Term, other: Term, level: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """a m + b exp(r m) = level."""
    a, b, (r,) = plain.coefficient, other.coefficient, other.rates.values()
    return [(plain.monomial, level / a - w / r) for w in _branches(b * r / a * sp.exp(r * level / a))]


def _product(term: Term, level: sp.Expr, on: Interval) -> list[tuple[sp.Expr, sp.Expr]]:
    """coefficient · (slope · m + intercept)^p exp(r m) = level."""
    if len(term.powers) != 1 or len(term.rates) != 1:
        return []
    ((base, p),), ((m, r),) = term.powers.items(), term.rates.items()
    if on.term(m).powers.keys() == {base} and not on.term(m).rates:
        slope, intercept, p = ONE, sp.S.Zero, p / on.term(m).powers[base]
    else:
        line = {each.monomial: each.coefficient for each in on.terms(base)}
        if line.keys() != {ONE, m}:
            return []
        slope, intercept = line[m], line[ONE]
    k = simplest(r / (p * slope))
    z = k * raised(level / term.coefficient, 1 / p) * sp.exp(k * intercept)
    return [(m, w * p / r - simplest(intercept / slope)) for w in _branches(z)]
