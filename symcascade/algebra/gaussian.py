"""Integrals of a Gaussian against powers and normal tails."""

import sympy as sp

from symcascade.algebra.rational import factored, simplest
from symcascade.algebra.signs import nonnegative
from symcascade.algebra.tidy import square_root
from symcascade.expressions.landmarks import linear
from symcascade.expressions.special import Phi, Phi2


def density(z: sp.Expr) -> sp.Expr:
    return sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)


def normal_tails(product: sp.Expr, x: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """(slope, intercept) for each factor, if all are Φ of something linear in x."""
    lines = []
    for factor in sp.Mul.make_args(product) if product != 1 else ():
        base, power = factor.as_base_exp()
        line = linear(base.args[0], x) if isinstance(base, Phi) and power in (1, 2) else None
        if not line:
            return None
        lines += [line] * int(power)
    return lines


def integral(
    p: int, a: sp.Expr, g: sp.Expr, tails: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> sp.Expr | None:
    """∫ x^p exp(−a x − g x²) · tails dx, by completing the square."""
    lines = normal_tails(tails, x)
    if lines is None or not nonnegative(g) or p > 40:
        return None
    mean, sd = simplest(-a / (2 * g)), square_root(1 / (2 * g))
    scale = sp.sqrt(2 * sp.pi) * sd * sp.exp(simplest(a**2 / (4 * g)))
    start, end = (edge if edge.is_infinite else simplest((edge - mean) / sd) for edge in (low, high))
    if not lines:
        moments = _moments(p, start, end)
        terms = [sp.binomial(p, j) * mean ** (p - j) * sd**j * m for j in range(p + 1) for m in moments[j]]
        return sp.Add(*(scale * term for term in terms))
    if p and (low, high) == (-sp.oo, sp.oo):
        return _by_stein(p, a, g, lines, x)
    if not p and (low, high) == (-sp.oo, sp.oo) and all(c + b * mean == 0 for b, c in lines) and len(lines) == 2:
        first, second = (b * sd / square_root(1 + b**2 * sd**2) for b, _ in lines)
        r = simplest(first * second)
        return scale * (sp.Rational(1, 4) + sp.atan(simplest(r / square_root(1 - r**2))) / (2 * sp.pi))
    if p or len(lines) + ((low, high) != (-sp.oo, sp.oo)) > 2:
        return None
    # Each tail is the chance that a normal variable, correlated with x, lies below a level.
    events = []
    for slope, intercept in lines:
        spread = square_root(1 + slope**2 * sd**2)
        events.append((factored((intercept + slope * mean) / spread), factored(-slope * sd / spread)))
    if (low, high) == (-sp.oo, sp.oo):
        return scale * _all_below(events)
    if high == sp.oo:
        return scale * _all_below([*events, (-start, -sp.S.One)])
    before = _all_below([*events, (start, sp.S.One)]) if low != -sp.oo else 0
    return scale * _all_below([*events, (end, sp.S.One)]) - scale * before


def _by_stein(p: int, a: sp.Expr, g: sp.Expr, lines: list[tuple[sp.Expr, sp.Expr]], x: sp.Symbol) -> sp.Expr | None:
    """By parts, one power of x becomes a derivative of the rest, in which a tail becomes another Gaussian."""
    each = [Phi(b * x + c) for b, c in lines]
    tails = sp.Mul(*each)
    terms = [(-a, (p - 1, a, g, tails))] * (a != 0) + [(p - 1, (p - 2, a, g, tails))] * (p > 1)
    terms += [(b * density(c), (p - 1, a + b * c, g + b**2 / 2, tails / Phi(b * x + c))) for b, c in lines]
    values = [integral(power, b, c, rest, x, -sp.oo, sp.oo) for _, (power, b, c, rest) in terms]
    return None if None in values else sp.Add(*(w * v for (w, _), v in zip(terms, values, strict=True))) / (2 * g)


def _all_below(events: list[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    if len(events) == 1:
        return Phi(events[0][0])
    (h, first), (k, second) = events
    return Phi2(h, k, first * second)


def _moments(p: int, start: sp.Expr, end: sp.Expr) -> list[list[sp.Expr]]:
    """The terms of ∫ z^n φ(z) dz between two limits, for n up to p."""
    mass = [Phi(-start)] if end == sp.oo else [Phi(end), -Phi(start)]
    moments = [mass]
    for n in range(1, p + 1):
        edges = [way * z ** (n - 1) * density(z) for way, z in ((1, start), (-1, end)) if not z.is_infinite]
        moments.append(edges + ([(n - 1) * term for term in moments[n - 2]] if n > 1 else []))
    return moments
