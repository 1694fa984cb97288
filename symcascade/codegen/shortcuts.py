"""Forms of a result that call a kernel made for it. The general routes take the points that they decline."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.codegen.substitution import standardised
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.special import Phi
from symcascade.expressions.unsolved import ByKernel, Infimum, InverseLaplace, Least, Lemma, Root, is_closed
from symcascade.result import Result

# Numba takes no tuple of over 1000 numbers, and a factor is three.
_MOST_FACTORS = 300
# The most integrals that are looked at, and the most terms into which one is multiplied out.
_MOST_INTEGRALS, _MOST_TERMS = 40, 40
# A longer formula than this, in nodes, is no quicker than its chain.
_LARGEST_EQUATION = 300


class NormalProduct(nodes.Node):
    """NormalProduct((a, b), ...): E Π Φ(aZ + b), for a standard normal Z."""


class Crossing(Infimum):
    """One of a law's own tails, from 0 or −∞, which is known to rise."""


class FirstCount(Least):
    """The same over the counts."""


def shortcuts(result: Result, formula: sp.Expr, stable: sp.Expr) -> list[sp.Expr]:
    """In the order in which to try them."""
    is_general = result.scope.families or result.scope.laws
    if result.question is not None and result.question.stated.__name__ == "life":
        return _quantiles(formula, stable)
    if not is_general and nodes.parts(result.definition, (InverseLaplace, Lemma)):
        found = _by_kernels(result)
        if nodes.parts(found, ByKernel):
            return [found]
    if not nodes.parts(stable, Phi) or not 0 < len(nodes.parts(stable, nodes.Integral)) <= _MOST_INTEGRALS:
        return []
    found = nodes.rewritten(stable, _as_normal_product)
    return [found] if found != stable else []


def _quantiles(formula: sp.Expr, stable: sp.Expr) -> list[sp.Expr]:
    """Where the stable form has a chain or an integral, a formula for the reliability is quicker to search."""
    searches, roots = [_as_rising(stable)], nodes.parts(formula, Root)
    is_costly = isinstance(stable, Infimum) and not is_closed(stable.body)
    for root in roots if is_costly and len(roots) == 1 else ():
        if root.over == stable.over and is_closed(root.body) and nodes.size(root) < _LARGEST_EQUATION:
            quick = _as_rising(Infimum(-root.body, *root.args[1:]))
            if quick is not None and root.over[0] == 0:  # at 0 the formula may cancel, and lose a tiny level
                quick = nodes.Cases(-quick, quick, sp.nan)
            searches.insert(0, quick)
    return [found for found in searches if found is not None]


def _as_rising(search: sp.Expr) -> sp.Expr | None:
    if isinstance(search, Least) and search.over == (0, sp.oo):
        return FirstCount(*search.args)
    is_whole = isinstance(search, Infimum) and search.over in ((0, sp.oo), (-sp.oo, sp.oo))
    return Crossing(*search.args) if is_whole else None


def _by_kernels(result: Result) -> sp.Expr:
    if result.question is not None and nodes.parts(result.definition, InverseLaplace):
        return result.question.in_doubles()
    if result.combination is None:
        return result.stable
    return nodes.replaced(result.combination, {name: _by_kernels(part) for name, part in result.operands.items()})


def _as_normal_product(part: Any) -> Any:
    if not isinstance(part, nodes.Integral):
        return part
    node = standardised(part)
    if not isinstance(node, nodes.Integral) or node.over != (-sp.oo, sp.oo):
        return part
    terms = _terms(node.body, node.var)
    means = [_mean(term, node.var) for term in terms] if len(terms) <= _MOST_TERMS else [None]
    return part if None in means else sp.Add(*means)


def _terms(body: sp.Expr, z: sp.Dummy) -> list[sp.Expr]:
    """With sums of products of tails multiplied out, as in the chance that one of the stages holds."""
    if isinstance(body, nodes.Product | nodes.AnyOf | nodes.Sum) and all(end.is_Integer for end in body.over):
        first, last = map(int, body.over)
        each = [
            nodes.replaced(body.body, {body.var: sp.Integer(i)}) for i in range(first, min(last, _MOST_FACTORS) + 1)
        ]
        if last > _MOST_FACTORS:
            return [body]
        if isinstance(body, nodes.AnyOf):
            return [pair[0] * sp.Mul(*(other[1] for other in each[:i])) for i, pair in enumerate(each)]
        return _terms(sp.Mul(*each) if isinstance(body, nodes.Product) else sp.Add(*each), z)
    if z not in nodes.free(body) or not (body.is_Add or body.is_Mul):
        return [body]
    if body.is_Add:
        return [term for arg in body.args for term in _terms(arg, z)]
    terms = [sp.S.One]
    for factor in body.args:
        terms = [term * other for term in terms for other in _terms(factor, z)]
        if len(terms) > _MOST_TERMS:
            return [body]
    return terms


def _mean(term: sp.Expr, z: sp.Dummy) -> sp.Expr | None:
    constant, rest = term.as_independent(z, as_Add=False)
    lines, bells = [], 0
    for factor in sp.Mul.make_args(rest):
        base, n = factor.args if factor.is_Pow else (factor, sp.S.One)
        if factor == sp.exp(-(z**2) / 2):
            bells += 1
        elif isinstance(base, Phi) and n.is_Integer and 0 < n < _MOST_FACTORS and (line := _line(base.args[0], z)):
            lines += [line] * int(n)
        else:
            return None
    if bells != 1 or not 0 < len(lines) <= _MOST_FACTORS:
        return None
    return constant * sp.sqrt(2 * sp.pi) * NormalProduct(*lines)


def _line(argument: sp.Expr, z: sp.Dummy) -> tuple[sp.Expr, sp.Expr] | None:
    """Its slope and its offset. Under a lognormal stress, it holds the logarithm of a multiple of an exponential."""

    def rule(part: Any) -> Any:
        if not isinstance(part, sp.log):
            return part
        powers, others = sp.sift(sp.Mul.make_args(part.args[0]), lambda f: isinstance(f, sp.exp), binary=True)
        return sp.Add(*(power.args[0] for power in powers), sp.log(sp.Mul(*others)))

    line = linear(nodes.rewritten(argument, rule), z)
    return None if line is None or z in nodes.free(sp.Tuple(*line)) else (line[0], line[1])
