"""Sums in closed form: a polynomial times zʲ times a weight whose generating function G is known.

Since (z d/dz) zʲ = j zʲ, the sum of P(j) wⱼ zʲ is P(z d/dz) applied to G.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import sympy as sp

from symcascade.algebra.rational import factored, multiplied_out
from symcascade.algebra.shifts import neatest
from symcascade.algebra.signs import nonnegative, require, sign
from symcascade.algebra.tidy import merged
from symcascade.expressions import nodes
from symcascade.expressions.general import has_unknowns
from symcascade.expressions.landmarks import linear
from symcascade.expressions.signs import AT_MOST_ZERO, Sign, is_integer
from symcascade.expressions.special import Choose

# The highest degree of the polynomial, the most terms that may be missing at an end, and the most nodes of a term.
_DEGREE, _MISSING, _LARGEST = 4, 2, 80
_Z = sp.Dummy("z")


class _Term(NamedTuple):
    """constant · polynomial(j) · ratio^j · the product of the weights."""

    constant: sp.Expr
    polynomial: sp.Expr
    ratio: sp.Expr
    weights: list[sp.Expr]


def with_sums_closed(expr: sp.Expr) -> sp.Expr:
    """With its geometric, binomial, exponential and Vandermonde sums done.

    >>> n, p, j = sp.Symbol("n"), sp.Symbol("p"), nodes.index("j")
    >>> with_sums_closed(nodes.Sum(p**j / sp.factorial(j), j, 0, sp.oo))
    exp(p)
    """

    def rule(part: Any) -> Any:
        is_plain = type(part) is nodes.Sum and nodes.size(part) < _LARGEST and not has_unknowns(part)
        found = _closed(part) if is_plain and not any(s.is_Dummy for s in nodes.free(part)) else None
        return part if found is None else found

    return nodes.rewritten(expr, rule) if nodes.parts(expr, nodes.Sum) else expr


def _closed(node: nodes.Sum) -> sp.Expr | None:
    j, (first, last) = node.var, node.over
    if not is_integer(first) or not (last == sp.oo or (is_integer(last) and nonnegative(last - first + 1))):
        return None
    term = _apart(node.body, j)
    if term is None:
        return None
    if term.ratio == 1 and not term.weights and last != sp.oo:
        return term.constant * factored(sp.summation(term.polynomial, (j, first, last)))
    if len(term.weights) > 1:
        return _vandermonde(term, j, first, last)
    generating = _generating(term, j, first, last)
    if generating is None:
        return None
    total = sp.S.Zero
    for coefficient in reversed(sp.Poly(term.polynomial, j).all_coeffs()):
        total, generating = total + coefficient * generating, _Z * generating.diff(_Z)
    found = sp.Add(*(_joined(term.constant * part.xreplace({_Z: term.ratio})) for part in sp.Add.make_args(total)))
    is_singular = found.has(sp.nan, sp.zoo) or any(power.base == 0 for power in nodes.parts(found, sp.Pow))
    if is_singular:
        return None
    found = neatest(found)
    return None if any(_may_divide_by_zero(power) for power in nodes.parts(found, sp.Pow)) else found


def _may_divide_by_zero(power: sp.Pow) -> bool:
    """As (1 − p)ⁿ⁻² does at n = p = 1. A divisor with a fixed power is stated as a condition, and this would not be."""
    has_one_sign = power.exp.is_number or nonnegative(power.exp) or nonnegative(-power.exp)
    return not has_one_sign and sign(power.base) not in (Sign.POSITIVE, Sign.NEGATIVE)


def _apart(body: sp.Expr, j: sp.Dummy) -> _Term | None:
    constant, rest = body.as_independent(j, as_Add=False)
    polynomial, ratio, weights = sp.S.One, sp.S.One, []
    for factor in sp.Mul.make_args(rest):
        base, power = factor.as_base_exp()
        if factor.is_polynomial(j) and not nodes.parts(factor, (sp.Function, nodes.Node)):
            polynomial *= factor
        elif j not in nodes.free(base) and (line := linear(power, j)):
            if not (all(map(is_integer, line)) or nonnegative(base)):
                return None
            ratio, constant = ratio * base ** line[0], constant * base ** line[1]
        else:
            weights += [base] * 2 if power == 2 else [factor]
    return _Term(constant, polynomial, ratio, weights) if sp.degree(polynomial, j) <= _DEGREE else None


def _generating(term: _Term, j: sp.Dummy, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
    """The sum of weight · zʲ from the first j to the last."""
    weight = sp.Mul(*term.weights)
    if weight == 1 and last != sp.oo:
        return (_Z**first - _Z ** (last + 1)) / (1 - _Z)
    if weight == 1:
        return _Z**first / (1 - _Z) if _converges(term.ratio) else None
    if not (first.is_Integer and 0 <= first <= _MISSING):
        return None
    missing = list(map(sp.Integer, range(first)))
    top, bottom = weight.args if isinstance(weight, Choose) else (None, None)
    if weight == 1 / sp.factorial(j) and last == sp.oo:
        whole = sp.exp(_Z)
    elif bottom == j and j not in nodes.free(top) and is_integer(top) and top - last in (0, 1):
        whole, missing = (1 + _Z) ** top, missing + [top] * (top != last)
    elif bottom == j and j not in nodes.free(top - j) and last == sp.oo and _converges(term.ratio):
        whole = (1 - _Z) ** (j - top - 1)
    else:
        return None
    return whole - sp.Add(*(nodes.replaced(weight * _Z**j, {j: index}) for index in missing))


def _converges(ratio: sp.Expr) -> bool:
    """That the ratio is below 1 becomes a condition, if it may be."""
    if not nonnegative(ratio) or sign(1 - ratio) in AT_MOST_ZERO:
        return False
    require(1 - ratio, "for the series to converge, 1 less the ratio of its terms", "the series diverges")
    return True


def _vandermonde(term: _Term, j: sp.Dummy, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
    """Σ C(m, j) C(n, k − j) = C(m + n, k), from 0 to k. C(n, j) is C(n, n − j) where n is whole."""
    is_plain = term.ratio == 1 and j not in nodes.free(term.polynomial) and first == 0 and len(term.weights) == 2
    if not is_plain or not all(isinstance(weight, Choose) for weight in term.weights):
        return None
    for (m, a), (n, b) in ((one.args, other.args) for one, other in (term.weights, term.weights[::-1])):
        if a == j and j not in nodes.free(m + n) | nodes.free(m) and (b + j == last or (b == j and n == last)):
            return term.constant * term.polynomial * Choose(m + n, last)
    return None


def _joined(product: sp.Expr) -> sp.Expr:
    """(1 − p)ⁿ (1 + p/(1 − p))ⁿ is 1, for a whole n."""

    def shared_out(part: Any) -> Any:
        if not part.is_Pow or part.exp.is_Integer or not is_integer(part.exp):
            return part
        factors = (factor.as_base_exp() for factor in sp.Mul.make_args(factored(part.base)))
        return sp.Mul(*(base ** multiplied_out(power * part.exp) for base, power in factors))

    return merged(nodes.rewritten(product, shared_out))
