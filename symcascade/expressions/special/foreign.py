"""SymPy's own special functions, turned into those of the vocabulary."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.special.bessel import BesselI, BesselK
from symcascade.expressions.special.exponential_integral import ExpInt
from symcascade.expressions.special.hypergeometric import hypergeometric
from symcascade.expressions.special.lambert import LambertW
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
