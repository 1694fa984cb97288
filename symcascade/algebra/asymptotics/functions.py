"""How the special functions behave where their last argument tends to a point at which they have no Taylor series.

Each rule gives the terms of a series in that argument, as many as are asked for or more. The last stands for what is
left out. The formulas are those of the NIST Digital Library of Mathematical Functions, chapters 4 to 10.
"""

from collections.abc import Callable

import sympy as sp

from symcascade.expressions.special import BesselI, BesselK, BetaI, Choose, GammaP, GammaQ, LogGamma, Phi, Polygamma

Rule = Callable[..., list[sp.Expr]]
# By function, and by the limit of its last argument.
SINGULAR: dict[tuple[type, sp.Expr], Rule] = {}
# The same function in terms of others, which have a rule there or are regular.
REFLECTED: dict[tuple[type, sp.Expr], Callable[..., sp.Expr]] = {
    (GammaP, sp.oo): lambda a, z: 1 - GammaQ(a, z),
    (GammaQ, sp.S.Zero): lambda a, z: 1 - GammaP(a, z),
    (GammaQ, sp.oo): lambda a, z: sp.uppergamma(a, z, evaluate=False) / sp.gamma(a),
    (Phi, sp.oo): lambda z: 1 - Phi(-z),
    (BetaI, sp.S.One): lambda a, b, z: 1 - BetaI(b, a, 1 - z),
    (sp.gamma, sp.S.Zero): lambda z: sp.gamma(1 + z) / z,
    (sp.gamma, sp.oo): lambda z: sp.exp(LogGamma(z), evaluate=False),
    (sp.atan, sp.oo): lambda z: sp.pi / 2 - sp.atan(1 / z),
    (sp.atan, -sp.oo): lambda z: -sp.pi / 2 - sp.atan(1 / z),
    (Polygamma, sp.S.Zero): lambda n, z: Polygamma(n, 1 + z) - (-1) ** n * sp.factorial(n) / z ** (n + 1),
}


def _near(kind: type, point: sp.Expr | int) -> Callable[[Rule], Rule]:
    def enrol(rule: Rule) -> Rule:
        SINGULAR[kind, sp.sympify(point)] = rule
        return rule

    return enrol


def rising(a: sp.Expr, k: int) -> sp.Expr:
    return sp.Mul(*(a + i for i in range(k)))


@_near(GammaP, 0)
def _lower_gamma(count: int, a: sp.Expr, z: sp.Expr) -> list[sp.Expr]:
    return [(-1) ** k * a / (a + k) * z ** (a + k) / (sp.factorial(k) * sp.gamma(a + 1)) for k in range(count)]


@_near(sp.uppergamma, sp.oo)
def _upper_gamma(count: int, a: sp.Expr, z: sp.Expr) -> list[sp.Expr]:
    return [(-1) ** k * rising(1 - a, k) * z ** (a - 1 - k) * sp.exp(-z) for k in range(count)]


@_near(sp.uppergamma, 0)
def _upper_gamma_near_zero(count: int, a: sp.Expr, z: sp.Expr) -> list[sp.Expr]:
    """For a whole a ≤ 0, the pole of Γ(a) and that of one term leave a logarithm."""
    pole = int(-a) if a.is_Integer and a <= 0 else None
    terms = [-((-1) ** k) * z ** (a + k) / (sp.factorial(k) * (a + k)) for k in range(count + (pole or 0)) if k != pole]
    if pole is None:
        return [sp.gamma(a), *terms]
    return [(-1) ** pole * (sp.harmonic(pole) - sp.EulerGamma - sp.log(z)) / sp.factorial(pole), *terms]


@_near(Phi, -sp.oo)
def _normal_tail(count: int, z: sp.Expr) -> list[sp.Expr]:
    bell = sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)
    return [-((-1) ** k) * sp.factorial2(2 * k - 1) * bell / z ** (2 * k + 1) for k in range(count)]


@_near(BetaI, 0)
def _lower_beta(count: int, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> list[sp.Expr]:
    first = Choose(a + b - 1, a)
    return [first * a / (a + k) * rising(1 - b, k) / sp.factorial(k) * z ** (a + k) for k in range(count)]


@_near(LogGamma, sp.oo)
def _stirling(count: int, z: sp.Expr) -> list[sp.Expr]:
    head = (z - sp.S.Half) * sp.log(z) - z + sp.log(2 * sp.pi) / 2
    return [head, *(sp.bernoulli(2 * k) / (2 * k * (2 * k - 1) * z ** (2 * k - 1)) for k in range(1, count))]


@_near(Polygamma, sp.oo)
def _polygamma(count: int, n: sp.Expr, z: sp.Expr) -> list[sp.Expr]:
    y = sp.Dummy("y", positive=True)
    return [term.diff(y, n + 1).xreplace({y: z}) for term in _stirling(count, y)] if n.is_Integer else []


def _hankel(count: int, order: sp.Expr, z: sp.Expr) -> list[sp.Expr]:
    half = sp.S.Half
    return [rising(half - order, k) * rising(half + order, k) / (sp.factorial(k) * (-2 * z) ** k) for k in range(count)]


@_near(BesselK, sp.oo)
def _bessel_k(count: int, order: sp.Expr, z: sp.Expr) -> list[sp.Expr]:
    return [sp.sqrt(sp.pi / 2) * sp.exp(-z) / sp.sqrt(z) * term for term in _hankel(count, order, z)]


@_near(BesselI, sp.oo)
def _bessel_i(count: int, order: sp.Expr, z: sp.Expr) -> list[sp.Expr]:
    return [sp.exp(z) / sp.sqrt(2 * sp.pi * z) * term for term in _hankel(count, order, -z)]


@_near(BesselI, 0)
def _bessel_i_near_zero(count: int, order: sp.Expr, z: sp.Expr) -> list[sp.Expr]:
    return [(z / 2) ** (order + 2 * k) / (sp.factorial(k) * sp.gamma(order + k + 1)) for k in range(count)]
