"""Changes of variable in an integral: to the scale of a narrow density, and to the steps of a floor."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.algebra.signs import nonnegative, sign
from symcascade.codegen.cuts import UNLISTED, bell, root
from symcascade.codegen.plan import Unsupported
from symcascade.codegen.products import Product
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import AT_MOST_ZERO, Sign
from symcascade.expressions.special import Delta

# An integrand that is a sum of up to so many densities is taken term by term.
_MOST_TERMS = 4
# Below this shape a Weibull density is wide enough as it stands.
_STEEP = 100


def standardised(expr: sp.Expr) -> sp.Expr:
    """With each integral over a normal, lognormal or Weibull density in that law's own variable.

    Where the law is narrow, the doubles near its centre are too far apart to sample it. Those near 0 are not.

    >>> x, m = sp.Dummy("x"), sp.Symbol("m")
    >>> found = standardised(nodes.Integral(x * sp.exp(-50 * (x - m) ** 2), x, -sp.oo, sp.oo))
    >>> found.body
    (_u/10 + m)*exp(-_u**2/2)/10
    """
    return nodes.rewritten(expr, lambda part: _standardised(part) if isinstance(part, nodes.Integral) else part)


def _standardised(node: nodes.Integral) -> sp.Expr:
    factors = sp.Mul.make_args(node.body)
    for factor in factors:
        if isinstance(factor, nodes.Cases) and sp.S.Zero in factor.args[1:]:
            factors += sp.Mul.make_args(factor.args[1] + factor.args[2])
    terms = [term for f in factors if isinstance(f, sp.exp) for term in sp.Add.make_args(f.args[0])]
    densities = [found for term in terms if (found := _over_bell(node, term))]
    # A Weibull tail has the same exponential as its density, but no power beside it.
    powers = {factor.base for factor in factors if factor.is_Pow}
    densities += [found for term in terms if (found := _over_power(node, term, powers))]
    if densities:
        return densities[0]
    total = next((f for f in sp.Mul.make_args(node.body) if f.is_Add and f.has(sp.exp)), None)
    if total is None or len(total.args) > _MOST_TERMS:
        return node
    pieces = [node.around(node.body / total * term) for term in total.args]
    changed = [_standardised(piece) for piece in pieces]
    return node if changed == pieces else sp.Add(*changed)


def _over_bell(node: nodes.Integral, term: sp.Expr) -> sp.Expr | None:
    found, x, h = bell(term, node.var), node.var, sp.Dummy("h")
    if found is None or x in free(found[1]) or sign(found[1]) is not Sign.NEGATIVE:
        return None
    g, c = found
    inner = next((part for part in nodes.parts(g, sp.log) if x in free(part)), x)
    line = linear(nodes.replaced(g, {inner: h}), h)
    if line is None or x in free(sp.Tuple(*line)) or sign(line[0]) not in (Sign.POSITIVE, Sign.NEGATIVE):
        return None
    centre, width, u = -line[1] / line[0], 1 / root(2 * c * line[0] ** 2, sp.Integer(2)), sp.Dummy("u")
    if centre == 0 and (inner == x or width.is_number and width > 1 / sp.Integer(_STEEP)):
        return None
    changes = {g: line[0] * width * u, inner: centre + width * u}
    if inner == x:
        ends = [end if end.is_infinite else (end - centre) / width for end in node.over]
        return nodes.Integral(width * nodes.replaced(node.body, changes), u, *ends)
    return _over_logarithm(node, inner.args[0], sp.exp(centre), width, u, changes)


def _over_power(node: nodes.Integral, term: sp.Expr, beside: set[sp.Expr]) -> sp.Expr | None:
    c, power = term.as_independent(node.var, as_Add=False)
    base, n = power.as_base_exp()
    if node.var in free(n) or (n.is_number and n < _STEEP) or sign(n) is not Sign.POSITIVE:
        return None
    if not any(node.var not in free(other / base) for other in beside):
        return None
    return _over_logarithm(node, base, 1 / root(c, n), 1 / n, sp.Dummy("u"), {})


def _over_logarithm(
    node: nodes.Integral, y: sp.Expr, centre: sp.Expr, width: sp.Expr, u: sp.Dummy, changes: dict[sp.Expr, sp.Expr]
) -> sp.Expr | None:
    """The integral in u, where y, which must be linear in the variable, is centre × exp(width × u)."""
    x, line = node.var, linear(y, node.var)
    way = sign(line[0]) if line else None
    if line is None or way not in (Sign.POSITIVE, Sign.NEGATIVE):
        return None
    ends = []
    for end in node.over if way is Sign.POSITIVE else node.over[::-1]:
        if end.is_infinite:
            if (end == sp.oo) != (way is Sign.POSITIVE):
                return None
            ends.append(sp.oo)
        elif (value := nodes.replaced(y, {x: end})) == 0:
            ends.append(-sp.oo)
        elif sign(value) in AT_MOST_ZERO:
            return None
        else:
            ends.append(sp.log(value / centre) / width)
    image = centre * sp.exp(width * u)
    body = nodes.replaced(node.body, changes | {y: image, x: (image - line[1]) / line[0]})
    slope = line[0] if way is Sign.POSITIVE else -line[0]
    return nodes.Integral(nodes.rewritten(body * image * width / slope, _like_bases_cancelled), u, *ends)


def _like_bases_cancelled(part: Any) -> Any:
    if not (part.is_Mul or part.is_Pow) or not any(f.is_Pow and not f.exp.is_number for f in sp.Mul.make_args(part)):
        return part
    product = Product(part)
    product.split_bases()
    return product.expression()


def without_steps(node: nodes.Integral, most: int) -> sp.Expr:
    """The integral with no floor, ceiling or delta of its variable: a sum of up to `most` smooth ones, or NaN."""
    x, (low, high) = node.var, node.over

    def almost_everywhere(part: Any) -> Any:
        line = linear(part.args[0] - part.args[1], x) if isinstance(part, Delta) else None
        return sp.S.Zero if line and sign(line[0]) in (Sign.POSITIVE, Sign.NEGATIVE) else part

    body = nodes.rewritten(node.body, almost_everywhere)
    steps = [part for part in nodes.parts(body, (sp.floor, sp.ceiling)) if x in free(part)]
    if not steps:
        return node.around(body) if body != 0 else body
    line = linear(steps[0].args[0], x)
    if line is None or low.is_infinite or high.is_infinite or not free(sp.Tuple(*line)) <= free(node):
        raise Unsupported(UNLISTED)
    if sign(line[0]) not in (Sign.POSITIVE, Sign.NEGATIVE):
        raise Unsupported(UNLISTED)
    slope, intercept = line if sign(line[0]) is Sign.POSITIVE else (-line[0], -line[1])
    k = sp.Dummy("k", integer=True)
    smooth = nodes.replaced(body, {step: _level(step, x, slope, intercept, k) for step in steps})
    start = sp.Max(low, (k - intercept) / slope, evaluate=False)
    end = sp.Min(high, (k + 1 - intercept) / slope, evaluate=False)
    first, last = sp.floor(slope * low + intercept), sp.ceiling(slope * high + intercept) - 1
    total = nodes.Sum(nodes.Integral(smooth, x, start, end), k, first, last)
    total = nodes.Cases(last - first - most, total, sp.nan)
    return total if nonnegative(high - low) else nodes.Cases(high - low, sp.nan, total)


def _level(step: sp.Expr, x: sp.Symbol, slope: sp.Expr, intercept: sp.Expr, k: sp.Dummy) -> sp.Expr:
    """The value of a floor or a ceiling where slope × x + intercept lies between k and k + 1."""
    line = linear(step.args[0], x)
    for way, floor in ((1, k), (-1, -k - 1)):
        if line and line[0] == way * slope and (shift := line[1] - way * intercept).is_Integer:
            return floor + shift + (1 if isinstance(step, sp.ceiling) else 0)
    raise Unsupported(UNLISTED)
