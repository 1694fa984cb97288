"""Integrals of x^p exp(−cx) Π (1 − exp(−aᵢx)), as exponential cascades have, by routes in which nothing cancels."""

from __future__ import annotations

import math
from itertools import count

import sympy as sp

from symcascade.algebra.signs import sign
from symcascade.codegen.building import Builder
from symcascade.codegen.kernels.constants import FIRST_OCTAVE
from symcascade.codegen.plan import Method, Vector, call
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.signs import AT_LEAST_ZERO, Sign, is_integer
from symcascade.expressions.special import OneMinusExp

# Up to so many factors, the recursion over their subsets is quicker than the trapezoidal rule.
_RECURSION_FACTORS = 5
# Numba takes no tuple of over 1000 numbers.
_MOST_FACTORS = 900
# A polynomial factor is multiplied out below this degree.
_HIGHEST_DEGREE = 20
# The relative error allowed to the trapezoidal rule.
_RULE_ERROR = 2e-13
_RECURSION = Method("a recursion over subsets in which every term is positive")


def rising_integral(lower: Builder, body: sp.Expr, x: sp.Dummy, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The lowered integral, or None if it is not of this form."""
    constant, decay, weights, rates = sp.S.One, sp.S.Zero, {0: sp.S.One}, dict[sp.Expr, sp.Expr]()
    for factor in sp.Mul.make_args(body):
        base, n = factor.args if factor.is_Pow else (factor, sp.S.One)
        line = linear(base.args[0] if isinstance(base, sp.exp | OneMinusExp) else base, x)
        if x not in nodes.free(factor):
            constant *= factor
        elif line is None or x in nodes.free(n) or not is_integer(n):
            return None
        elif isinstance(base, sp.exp) and line[1] == 0:
            decay -= n * line[0]
        elif isinstance(base, OneMinusExp) and line[1] == 0 and sign(line[0]) in (Sign.NONNEGATIVE, Sign.POSITIVE):
            rates[line[0]] = rates.get(line[0], 0) + n
        elif (
            not isinstance(base, sp.Function)
            and n.is_Integer
            and 0 < n < _HIGHEST_DEGREE
            and all(sign(c) in AT_LEAST_ZERO for c in line)
        ):
            for _ in range(n):
                weights = {
                    p: weights.get(p, 0) * line[1] + weights.get(p - 1, 0) * line[0] for p in range(len(weights) + 1)
                }
        else:
            return None
    if (low, high) != (0, sp.oo) or sign(decay) is not Sign.POSITIVE or not rates:
        return None
    weights = {p: weight for p, weight in weights.items() if weight != 0}
    if list(weights) == [0] and len(rates) == 1:
        ((rate, n),), j = rates.items(), sp.Dummy("j", integer=True, positive=True)
        return lower(constant * weights[0] / decay * nodes.Product(j * rate / (decay + j * rate), j, 1, n))
    if not all(n.is_Integer and n > 0 for n in rates.values()):
        return None
    listed = [rate for rate, n in rates.items() for _ in range(n)]
    if list(weights) == [0] and len(listed) <= _RECURSION_FACTORS:
        return lower(constant * weights[0]) * _recursion(lower, listed, decay)
    if lower.precise or len(listed) > _MOST_FACTORS:
        return None
    ratios = Vector(*(lower(rate / decay) if not decay.is_Add else lower(rate) / lower(decay) for rate in listed))
    return sp.Add(*(lower(constant * w / decay ** (p + 1)) * _doubling(ratios, p) for p, w in weights.items()))


def _recursion(lower: Builder, rates: list[sp.Expr], decay: sp.Expr) -> sp.Expr:
    """f(∅) = 1/c and f(S) = Σ aᵢ f(S∖i) / (c + Σ aᵢ): integration by parts, with every term positive."""
    c, a = sp.Dummy("c"), [sp.Dummy(f"a{i + 1}") for i in range(len(rates))]
    lines, f = [], dict[tuple[int, ...], sp.Dummy]()
    for chosen in nodes.subsets(range(len(rates))):
        inflow = sp.Add(*(a[i] * f[tuple(j for j in chosen if j != i)] for i in chosen)) if chosen else 1
        f[chosen] = sp.Dummy("f" + "".join(str(i + 1) for i in chosen))
        lines.append((f[chosen], inflow / sp.Add(c, *(a[i] for i in chosen))))
    given = [(decay, c), *zip(rates, a, strict=True)]
    return lower.written("subsets", _RECURSION, given, lines[:-1], lines[-1][1])


def _doubling(ratios: sp.Expr, p: int) -> sp.Expr:
    """The trapezoidal rule in log z, with as many nodes to an octave as a bound on its error asks for.

    On a ray at angle θ the integrand grows by at most 1/cos θ for each factor, so the rule's relative error is
    below 2·exp(−ωθ)/cos(θ)^order, where ω = 2π/step.
    """
    order = len(ratios.args) + p + 1

    def error(lanes: int) -> float:
        omega = 2 * math.pi * lanes / math.log(2)
        theta = math.atan(omega / order)
        return math.log(2) - omega * theta - order * math.log(math.cos(theta))

    lanes = next(lanes for lanes in count(4) if error(lanes) < math.log(_RULE_ERROR))
    # The nodes end where z^order exp(−z) has fallen by 1e-16 from its peak.
    octaves = math.ceil(math.log2(order + 9 * math.sqrt(order) + 30)) - FIRST_OCTAVE
    starts = Vector(*(sp.Float(2 ** (lane / lanes), 17) for lane in range(lanes)))
    return call("rising", ratios, starts, octaves, p)
