"""The integrals of an arbitrary law's functions that are the same for every law."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.signs import nonnegative, sign
from symcascade.expressions import nodes
from symcascade.expressions.general import LawCdf, LawDensity, LawSurvival, LawTransform, OfLaw
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import Sign


def depends_on_a_law(f: sp.Expr, x: sp.Symbol) -> bool:
    return any(x in free(node) for node in nodes.parts(f, OfLaw))


def in_probability(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> nodes.Integral | None:
    """∫ h(F) f dx as ∫ h(u) du, where x appears in nothing but the functions of one law."""
    found = [node for node in nodes.parts(f, OfLaw) if x in free(node)]
    law, u = found[0].law, sp.Dummy("u", positive=True)
    rest = nodes.replaced(f / LawDensity(law, x), {LawCdf(law, x): u, LawSurvival(law, x): 1 - u})
    if x in free(rest) or not nonnegative(low):
        return None
    return nodes.Integral(rest, u, LawCdf(law, low), LawCdf(law, high))


def transform_of(function: sp.Expr, x: sp.Symbol, rate: sp.Expr) -> sp.Expr | None:
    """∫ exp(−rate·x) function dx from 0 to ∞, for one function of a law at a multiple of x."""
    if not isinstance(function, OfLaw) or x in free(scale := function.at / x) or not nonnegative(rate):
        return None
    image = LawTransform(function.law, rate / scale)
    if isinstance(function, LawDensity):
        return image / scale if sign(scale) is Sign.POSITIVE else None
    if rate == 0 or isinstance(function, LawTransform) or sign(scale) is not Sign.POSITIVE:
        return None
    return (image if isinstance(function, LawCdf) else 1 - image) / rate
