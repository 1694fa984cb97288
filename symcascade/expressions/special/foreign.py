"""SymPy's own special functions, turned into those of the vocabulary."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.special.bessel import BesselI, BesselK
from symcascade.expressions.special.discrete import Choose, Delta
from symcascade.expressions.special.exponential_integral import ExpInt
from symcascade.expressions.special.gamma import BetaI
from symcascade.expressions.special.hypergeometric import hypergeometric
from symcascade.expressions.special.lambert import LambertW
from symcascade.expressions.special.normal import Probit
from symcascade.expressions.special.psi import Harmonic, Polygamma, Zeta


def _hurwitz(s: sp.Expr, a: sp.Expr = sp.S.One) -> sp.Expr | None:
    if a == 1:
        return Zeta(s)
    return (-1) ** s * Polygamma(s - 1, a) / sp.factorial(s - 1) if s.is_Integer and s > 1 else None


def _harmonic(n: sp.Expr, power: sp.Expr = sp.S.One) -> sp.Expr | None:
    if power == 1:
        return Harmonic(n)
    rest = _hurwitz(power, n + 1)
    return None if rest is None else Zeta(power) - rest


def _beta_between(a: sp.Expr, b: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    return BetaI(a, b, high) - (BetaI(a, b, low) if low != 0 else 0)


def _arcsine(x: sp.Expr) -> sp.Expr:
    return 2 * sp.atan(x / (1 + sp.sqrt(1 - x**2)))


# Each gives None where the vocabulary has nothing for these arguments.
_OURS: dict[Any, Callable[..., sp.Expr | None]] = {
    sp.polygamma: lambda n, x: None if n.is_Rational and not (n.is_Integer and n >= 0) else Polygamma(n, x),
    sp.digamma: lambda x: Polygamma(0, x),
    sp.trigamma: lambda x: Polygamma(1, x),
    sp.harmonic: _harmonic,
    sp.zeta: _hurwitz,
    sp.expint: ExpInt,
    sp.Ei: lambda x: -ExpInt(1, -x) if x.could_extract_minus_sign() else None,
    sp.besseli: BesselI,
    sp.besselk: BesselK,
    sp.hyper: hypergeometric,
    sp.LambertW: lambda x, branch=0: LambertW(x, branch) if branch in (0, -1) else None,
    sp.erfinv: lambda x: Probit((1 + x) / 2) / sp.sqrt(2),
    sp.erfcinv: lambda x: -Probit(x / 2) / sp.sqrt(2),
    sp.betainc_regularized: _beta_between,
    sp.betainc: lambda a, b, low, high: sp.beta(a, b) * _beta_between(a, b, low, high),
    sp.loggamma: lambda x: sp.log(sp.gamma(x)),
    sp.RisingFactorial: lambda x, n: sp.gamma(x + n) / sp.gamma(x),
    sp.FallingFactorial: lambda x, n: sp.factorial(n) * Choose(x, n),
    sp.KroneckerDelta: lambda i, j, *ends: None if ends else Delta(i, j),
    sp.Heaviside: lambda x, at_zero: nodes.Cases(x, 0, nodes.Cases(-x, 1, at_zero)),
    sp.sign: lambda x: nodes.Cases(x, -1, nodes.Cases(-x, 1, 0)),
    sp.Mod: lambda x, y: x - y * sp.floor(x / y),
    sp.frac: lambda x: x - sp.floor(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.coth: lambda x: sp.cosh(x) / sp.sinh(x),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
    sp.asin: _arcsine,
    sp.acos: lambda x: sp.pi / 2 - _arcsine(x),
    sp.asinh: lambda x: sp.log(x + sp.sqrt(x**2 + 1)),
    sp.acosh: lambda x: sp.log(x + sp.sqrt(x**2 - 1)),
    sp.atanh: lambda x: sp.log((1 + x) / (1 - x)) / 2,
}


def own_node(part: Any) -> Any:
    """The outermost function alone."""
    found = _OURS[type(part)](*part.args) if type(part) in _OURS else None
    return part if found is None else found


def own(expr: sp.Expr) -> sp.Expr:
    """The expression with our nodes for SymPy's polygamma, zeta, Bessel, hypergeometric and like functions.

    >>> x = sp.Symbol("x")
    >>> own(sp.gamma(x).diff(x))
    Polygamma(0, x)*gamma(x)
    """
    return nodes.rewritten(expr, own_node)
