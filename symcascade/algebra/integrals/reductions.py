"""Special functions, in simpler terms where their parameters allow. The identities are in DLMF 8, 10.49, 13 and 15."""

import sympy as sp

from symcascade.algebra.rational import multiplied_out, simplest
from symcascade.algebra.signs import sign
from symcascade.algebra.tidy import raised
from symcascade.expressions.signs import Sign
from symcascade.expressions.special import BesselK, BetaI, ExpInt, GammaP, GammaQ, Hyp1F1, Hyp2F1, Phi, Polygamma

# A series that ends is written out up to so many terms, and a beta function up to so many factors.
_WRITTEN_TERMS, _WRITTEN_FACTORS = 12, 5


def beta(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    for n, other in ((a, b), (b, a)):
        if n.is_Integer and 0 < n <= _WRITTEN_FACTORS:
            return sp.factorial(n - 1) / sp.Mul(*(other + i for i in range(n)))
    return sp.gamma(a) * sp.gamma(b) / sp.gamma(multiplied_out(a + b))


def _ends(a: sp.Expr) -> bool:
    return bool(a.is_Integer and -_WRITTEN_TERMS <= a <= 0)


def _polynomial(upper: list[sp.Expr], c: sp.Expr, z: sp.Expr) -> sp.Expr:
    terms = [sp.S.One]
    for k in range(-max(filter(_ends, upper))):
        terms.append(terms[-1] * sp.Mul(*(a + k for a in upper)) * z / ((c + k) * (k + 1)))
    return sp.Add(*terms)


def gauss(a: sp.Expr, b: sp.Expr, c: sp.Expr, z: sp.Expr, rest: sp.Expr, way: int | None) -> sp.Expr:
    """₂F₁(a, b; c; z), where `rest` is 1 − z and is positive. `way` is the sign of z, if that is known.

    >>> a, z = sp.symbols("a z")
    >>> gauss(a, sp.S.Half, sp.S.Half, z, 1 - z, None)
    (1 - z)**(-a)
    """
    a, b, c = map(multiplied_out, (a, b, c))
    if _ends(a) or _ends(b):
        return _polynomial([a, b], c, z)
    if any(_ends(multiplied_out(c - p)) for p in (a, b)):
        return raised(rest, multiplied_out(c - a - b)) * _polynomial([multiplied_out(c - p) for p in (a, b)], c, z)
    if (b, c) == (1, 2):
        return -sp.log(rest) / z if a == 1 else (raised(rest, 1 - a) - 1) / ((a - 1) * z)
    if c - b == 1:
        if (a, z) == (1, -1):
            return b * (Polygamma(0, (b + 1) / 2) - Polygamma(0, b / 2)) / 2
        other = multiplied_out(1 - a if way == 1 else a - b)
        if way and sign(other) is Sign.POSITIVE:
            share = BetaI(b, other, z if way == 1 else simplest(-z / rest))
            return b * beta(b, other) * raised(way * z, -b) * share
    return Hyp2F1(a, b, c, z)


def kummer(a: sp.Expr, c: sp.Expr, z: sp.Expr) -> sp.Expr:
    """₁F₁(a; c; z)."""
    return Hyp1F1(multiplied_out(a), multiplied_out(c), z)


def upper_gamma(a: sp.Expr, z: sp.Expr) -> sp.Expr:
    """Γ(a, z), for any a."""
    if z == sp.oo:
        return sp.S.Zero
    if a == 0:
        return ExpInt(1, z)
    if a == sp.S.Half:
        return 2 * sp.sqrt(sp.pi) * Phi(-raised(2 * z, sp.S.Half))
    return sp.gamma(a) * GammaQ(a, z) if sign(a) is Sign.POSITIVE else sp.uppergamma(a, z, evaluate=False)


def gamma_between(a: sp.Expr, start: sp.Expr, end: sp.Expr) -> sp.Expr:
    """∫ u^(a − 1) exp(−u) du, from one point that is not negative to another."""
    if a.is_Integer and 0 < a <= _WRITTEN_TERMS:
        tails = [
            0 if z == sp.oo else sp.exp(-z) * sp.Add(*(z**j / sp.factorial(j) for j in range(a))) for z in (start, end)
        ]
        return sp.gamma(a) * (tails[0] - tails[1])
    if start == 0 and a == sp.S.Half and end != sp.oo:
        return sp.sqrt(sp.pi) * sp.erf(raised(end, a))
    if start == 0:
        return sp.gamma(a) * GammaP(a, end)
    return -gamma_between(a, end, start) if end == 0 else upper_gamma(a, start) - upper_gamma(a, end)


def bessel_k(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    n = abs(order) - sp.S.Half if order.is_Rational else None
    if n is None or not n.is_Integer or n > _WRITTEN_TERMS:
        return BesselK(-order if order.could_extract_minus_sign() else order, z)
    terms = (sp.factorial(n + k) / (sp.factorial(k) * sp.factorial(n - k) * (2 * z) ** k) for k in range(n + 1))
    return sp.sqrt(sp.pi / 2) * raised(z, -sp.S.Half) * sp.exp(-z) * sp.Add(*terms)
