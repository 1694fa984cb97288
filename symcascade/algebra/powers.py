"""The inverse Laplace transform of a rational function whose poles have symbolic orders, as delays give rise to."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from symcascade.algebra.rational import factored
from symcascade.algebra.signs import sign
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.signs import Sign, is_integer
from symcascade.expressions.special import Choose, GammaP


@dataclass
class _Factors:
    """constant · numerator(s) · Π (s + a)^(−orders[a])."""

    constant: sp.Expr = sp.S.One
    numerator: sp.Expr = sp.S.One
    orders: dict[sp.Expr, sp.Expr] = field(default_factory=dict)

    def take(self, base: sp.Expr, exponent: sp.Expr, s: sp.Symbol) -> bool:
        if s not in nodes.free(base):
            self.constant *= base**exponent
        elif base.is_Mul:
            return all(self.take(factor, exponent, s) for factor in base.args)
        elif base.is_Pow:
            return s not in nodes.free(base.exp) and self.take(base.base, base.exp * exponent, s)
        elif line := linear(base, s):
            a = factored(line[1] / line[0])
            self.constant *= line[0] ** exponent
            self.orders[a] = self.orders.get(a, 0) - exponent
        elif exponent.is_Integer and exponent > 0 and base.is_polynomial(s):
            self.numerator *= base**exponent
        else:
            return False
        return True


def inverse_of_powers(transform: sp.Expr, s: sp.Symbol, t: sp.Expr, may_coincide: bool = True) -> sp.Expr | None:
    """For t ≥ 0, where there are one or two poles and the transform vanishes at infinity.

    Unless they `may_coincide`, two poles must be known to differ.

    >>> s, t, a = sp.symbols("s t a")
    >>> inverse_of_powers((a / (s + a)) ** nodes.index("k") / (s + a), s, t)
    a**_k*t**_k*exp(-a*t)/factorial(_k)
    """
    found = _Factors()
    if not found.take(transform, sp.S.One, s):
        return _term_by_term(transform, s, t, may_coincide)
    poles = {}
    for a, order in found.orders.items():
        if order.is_Integer and order <= 0:
            found.numerator *= (s + a) ** -order
        else:
            poles[a] = sp.expand(order)
    if not 0 < len(poles) <= 2 or sign(sp.Add(*poles.values()) - sp.degree(found.numerator, s)) is not Sign.POSITIVE:
        return None
    (a, m), *other = sorted(poles.items(), key=lambda pole: (pole[1].is_Integer, pole[1] == 1))
    if not other:
        return found.constant * _one_pole(found.numerator, s, a, m, t)
    b, n = other[0]
    if n == 1 and sign(a - b) is Sign.POSITIVE:
        quotient, at_b = sp.div(found.numerator, s + b, s)
        gathered = at_b * sp.exp(-b * t) * GammaP(m, (a - b) * t) / (a - b) ** m
        return found.constant * (gathered + _one_pole(quotient, s, a, m, t))
    if not (is_integer(m) and is_integer(n)) or not (may_coincide or sign(a - b) in (Sign.POSITIVE, Sign.NEGATIVE)):
        return None
    terms = _about(found.numerator, s, a)
    return found.constant * sp.Add(*(c * (_share(a, m - j, b, n, t) + _share(b, n, a, m - j, t)) for j, c in terms))


def _term_by_term(transform: sp.Expr, s: sp.Symbol, t: sp.Expr, may_coincide: bool) -> sp.Expr | None:
    factors = sp.Mul.make_args(transform)
    spread = next((factor for factor in factors if factor.is_Add and not factor.is_polynomial(s)), None)
    if spread is None:
        return None
    rest = sp.Mul(*(factor for factor in factors if factor != spread))
    terms = [inverse_of_powers(rest * term, s, t, may_coincide) for term in spread.args]
    return None if None in terms else sp.Add(*terms)


def _about(polynomial: sp.Expr, s: sp.Symbol, a: sp.Expr) -> list[tuple[int, sp.Expr]]:
    """Each power of s + a, with its coefficient."""
    return [(j, factored(c)) for (j,), c in sp.Poly(nodes.replaced(polynomial, {s: s - a}), s).terms() if c != 0]


def _one_pole(numerator: sp.Expr, s: sp.Symbol, a: sp.Expr, m: sp.Expr, t: sp.Expr) -> sp.Expr:
    def power(order: sp.Expr) -> sp.Expr:
        return t ** (order - 1) / (sp.factorial(order - 1) if is_integer(order) else sp.gamma(order))

    return sp.exp(-a * t) * sp.Add(*(c * power(m - j) for j, c in _about(numerator, s, a)))


def _share(a: sp.Expr, m: sp.Expr, b: sp.Expr, n: sp.Expr, t: sp.Expr) -> sp.Expr:
    """The part of the inverse of (s + a)^−m (s + b)^−n that comes from the pole at −a."""
    i = nodes.index("i")
    weight = (-1) ** i * (1 if n == 1 else Choose(n + i - 1, i)) / (b - a) ** (n + i)
    return sp.exp(-a * t) * nodes.short_sum(weight * t ** (m - 1 - i) / sp.factorial(m - 1 - i), i, 0, m - 1)
