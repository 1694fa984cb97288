"""Quotients far in a tail, such as hazards and residual lives, where both sides underflow.

Each part is written as a mantissa times exp(exponent). The exponents are subtracted by algebra, so that what the two
sides share never becomes a number: in doubles, even its logarithm would be too large to keep 12 digits.
"""

from __future__ import annotations

from functools import reduce
from itertools import combinations
from typing import Any, NamedTuple

import sympy as sp

from symcascade.algebra.rational import factored
from symcascade.algebra.signs import sign
from symcascade.codegen.products import Product
from symcascade.codegen.rounding import magnifies_underflow
from symcascade.expressions import nodes
from symcascade.expressions.signs import AT_LEAST_ZERO, AT_MOST_ZERO, is_integer
from symcascade.expressions.special import (
    RECORDS,
    BesselI,
    BesselK,
    ExpInt,
    GammaQ,
    Hyp1F1,
    Hyp2F1,
    Log1p,
    OneMinusExp,
    Phi,
)
from symcascade.expressions.unsolved import Expectation
from symcascade.structures.diagram import diagram

# A sum of n unlike exponents needs n² differences, and a structure of n parts may have 2^n exponents.
_MOST_EXPONENTS, _MOST_PARTS = 6, 6
# The whole is written out once for each way in which so many cases can fall.
_MOST_CASES = 2
# Functions that rise or fall as an exponential does, and are often multiplied by its reciprocal.
_EXPONENTIAL = (ExpInt, sp.expint, sp.Ei, sp.uppergamma, BesselI, BesselK, Hyp1F1)


class Scaled(NamedTuple):
    mantissa: sp.Expr
    exponent: sp.Expr = sp.S.Zero

    def times(self, other: Scaled) -> Scaled:
        return Scaled(self.mantissa * other.mantissa, self.exponent + other.exponent)


def has_tails_to_cancel(expr: sp.Expr) -> bool:
    """Whether it divides by what may underflow, or multiplies a tail or an exponential by a growing exponential.

    Gauss's function near 1 counts too, since its scaled form keeps the distance from 1.
    """
    for part in nodes.parts(expr, (sp.Pow, sp.log, sp.exp, sp.Mul)):
        if magnifies_underflow(part) and not isinstance(part.args[0], sp.gamma | sp.factorial):
            return True
        if isinstance(part, sp.exp) and _simplified(part.args[0]) != part.args[0]:
            return True
        growing = any(isinstance(f, sp.exp) and sign(f.args[0]) in AT_LEAST_ZERO for f in part.args)
        tails = [f for f in part.args if f.has(Phi, GammaQ, nodes.Integral, sp.exp, *_EXPONENTIAL)]
        if part.is_Mul and (growing or part.has(*_EXPONENTIAL)) and len(tails) > 1:
            return True
    return any(_scaled(part).exponent != 0 for part in nodes.parts(expr, Hyp2F1))


def rescaled(expr: sp.Expr, cases: int = _MOST_CASES) -> sp.Expr:
    """The same value, with the exponentials that its tails share cancelled.

    >>> t = sp.Symbol("t")
    >>> rescaled(sp.exp(-(t**2) / 2) / Phi(-t))
    1/ScaledPhi(-t)
    """
    gaps = [case.args[0] for case in nodes.parts(expr, nodes.Cases)]
    gap = next((gap for gap in gaps if not any(symbol.is_Dummy for symbol in nodes.free(gap))), None)
    if gap is None or not cases:
        return _assembled(_scaled(expr))

    def side(branch: int) -> sp.Expr:
        def rule(part: Any) -> Any:
            return part.args[branch] if isinstance(part, nodes.Cases) and part.args[0] == gap else part

        chosen = nodes.rewritten(expr, rule)
        return sp.nan if chosen.has(sp.zoo, sp.nan) else rescaled(chosen, cases - 1)

    return nodes.Cases(gap if gap.is_Add else _scaled(gap).mantissa, side(1), side(2))


def _scaled(expr: sp.Expr) -> Scaled:
    if expr.is_Mul:
        integrals, others = sp.sift(expr.args, lambda factor: isinstance(factor, nodes.Integral), binary=True)
        whole = reduce(Scaled.times, map(_scaled, others), Scaled(sp.S.One))
        if len(integrals) == 1:
            return Scaled(whole.mantissa * _integral(integrals[0], whole.exponent))
        return whole.times(Scaled(sp.Mul(*integrals)))
    if expr.is_Add:
        return _total([_scaled(term) for term in expr.args])
    if expr.is_Pow:
        base = _scaled(expr.base)
        if not expr.exp.is_Rational and not is_integer(expr.exp):
            return Scaled(
                sp.S.One, _times(expr.exp, base.exponent + sp.log(base.mantissa, evaluate=base.mantissa == 1))
            )
        return Scaled(base.mantissa**expr.exp, _times(expr.exp, base.exponent))
    if isinstance(expr, sp.exp):
        return Scaled(sp.S.One, _assembled(_scaled(expr.args[0])) if expr.args[0].has(sp.log) else expr.args[0])
    if isinstance(expr, sp.log):
        inner = _scaled(expr.args[0])
        return Scaled(sp.log(inner.mantissa) + inner.exponent) if inner.exponent != 0 else Scaled(expr)
    if isinstance(expr, nodes.Integral):
        return Scaled(_integral(expr, sp.S.Zero))
    if isinstance(expr, nodes.Cases) and sp.S.Zero in expr.args[1:]:
        below, otherwise = map(_scaled, expr.args[1:])
        return Scaled(
            nodes.Cases(expr.args[0], below.mantissa, otherwise.mantissa), below.exponent + otherwise.exponent
        )
    if isinstance(expr, Expectation) and len(expr.structure.variables) <= _MOST_PARTS:
        return _structure(expr)
    if type(expr) not in RECORDS:
        return Scaled(expr)
    if scaled := RECORDS[type(expr)].scaled:
        return Scaled(*scaled(*expr.args))
    return Scaled(expr.func(*(_assembled(_scaled(arg)) for arg in expr.args)))


def _times(factor: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return sp.Add(*(factor * term for term in sp.Add.make_args(exponent)))


def _integral(node: nodes.Integral, exponent: sp.Expr) -> sp.Expr:
    """The integral times exp(exponent). A tail is measured from its start, where the exponents cancel."""
    body, x, (low, high) = node.body, node.var, node.over
    if high == sp.oo and low != 0 and not low.is_infinite:
        beyond = sp.Dummy("u", positive=True)
        body, x, low = nodes.replaced(body, {x: low + beyond}), beyond, sp.S.Zero
    return nodes.Integral(_assembled(_scaled(body).times(Scaled(sp.S.One, exponent))), x, low, high)


def _structure(node: Expectation) -> Scaled:
    """Far out it is the chances of working that underflow, and those of failing are near 1."""

    def pivot(variable: int, low: Scaled, high: Scaled) -> Scaled:
        works, fails = node.chances[variable]
        return _total([_scaled(works).times(high), Scaled(fails).times(low)])

    return diagram(node.structure).fold(Scaled(sp.S.Zero), Scaled(sp.S.One), pivot)


def _total(terms: list[Scaled]) -> Scaled:
    """A sum, over the greatest of its exponentials."""
    terms = [term for term in terms if term.mantissa != 0]
    exponents = sorted({term.exponent for term in terms}, key=sp.default_sort_key)
    if len(exponents) > _MOST_EXPONENTS or not terms:
        return Scaled(sp.Add(*map(_assembled, terms)))
    # How far each exponent lies below the greatest.
    shortfall = {own: _greatest([_simplified(other - own) for other in exponents]) for own in exponents}
    mantissa = sp.Add(*(term.mantissa * sp.exp(-shortfall[term.exponent]) for term in terms))
    return Scaled(mantissa, exponents[0] + shortfall[exponents[0]])


def _greatest(gaps: list[sp.Expr]) -> sp.Expr:
    """The greatest of 0 and these."""
    gaps = [gap for gap in gaps if sign(gap) not in AT_MOST_ZERO]
    if len(gaps) == 1 and sign(gaps[0]) in AT_LEAST_ZERO:
        return gaps[0]
    return sp.Max(0, *gaps, evaluate=False) if gaps else sp.S.Zero


def _assembled(scaled: Scaled) -> sp.Expr:
    if scaled.exponent == 0:
        return scaled.mantissa
    product = Product(sp.exp(_simplified(scaled.exponent), evaluate=False))
    product.split_bases()
    return scaled.mantissa * product.expression()


def _simplified(exponent: sp.Expr) -> sp.Expr:
    """With each difference of two like terms written so that it does not cancel."""
    terms = [term for term in sp.Add.make_args(exponent) if not _is_logarithm(term)]
    for one, other in combinations(terms[: 2 * _MOST_EXPONENTS], 2):
        difference = _difference(one, -other)
        if difference is not None:
            return _simplified(exponent - one - other + difference)
    return exponent


def _is_logarithm(term: sp.Expr) -> bool:
    return any(isinstance(factor, sp.Function) for factor in sp.Mul.make_args(term))


def _difference(one: sp.Expr, other: sp.Expr) -> sp.Expr | None:
    """one − other as a product, if they are like powers of two bases; otherwise None."""
    if one.could_extract_minus_sign() != other.could_extract_minus_sign():
        return None
    if (simple := factored(one - other)) == 0:
        return simple
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(one / other)]
    exponents = {n for base, n in factors if not base.is_number}
    n = next((n for n in exponents if not n.could_extract_minus_sign()), sp.S.One)
    if not exponents <= {n, -n}:
        return None
    if n in (1, 2):  # a difference of squares has two factors, and any other is best left as it is
        squares = [part for total in nodes.parts(simple, sp.Add) for part in nodes.parts(total, sp.Pow)]
        return None if simple.is_Add or squares else simple
    ratio = sp.Mul(*(base ** (power / n) for base, power in factors))
    return -other * OneMinusExp(-n * Log1p(factored(ratio - 1)))
