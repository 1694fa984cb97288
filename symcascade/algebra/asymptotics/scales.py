"""Orders of growth in a variable w that tends to infinity, and their comparison."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import sympy as sp

from symcascade.algebra.rational import multiplied_out
from symcascade.algebra.signs import sign
from symcascade.core.ranges import POSITIVE
from symcascade.core.scope import active
from symcascade.expressions import nodes
from symcascade.expressions.signs import Sign

ZERO, ONE = sp.S.Zero, sp.S.One


class NoExpansion(Exception):
    """The expression has no expansion that these rules can find."""


class DependsOnSign(NoExpansion):
    """The expansion has one form where `gap` is positive, and another where it is negative."""

    def __init__(self, gap: sp.Expr) -> None:
        self.gap = gap


def strict_sign(expr: sp.Expr) -> int:
    """1 or −1. What can at most touch 0, as a rate may, is required not to."""
    found = sign(expr)
    if found is None or found is Sign.ZERO:
        raise DependsOnSign(expr)
    way = 1 if found > 0 else -1
    if not found.strict and not any(symbol.is_Dummy for symbol in nodes.free(expr)):
        active().constrain(way * expr, "for this limit, a coefficient", POSITIVE)
    return way


@dataclass(frozen=True)
class Scale:
    """w^a (log w)^b (log log w)^c exp(Σ coefficient · scale), where each scale in the exponent grows.

    >>> w = sp.Symbol("w")
    >>> falling = exponential({LINEAR: -ONE}) * LINEAR**5
    >>> falling.expr(w), falling.trend()
    (w**5*exp(-w), -1)
    """

    powers: tuple[sp.Expr, ...] = (ZERO, ZERO, ZERO)
    exponent: frozenset[tuple[Scale, sp.Expr]] = frozenset()

    def __mul__(self, other: Scale) -> Scale:
        exponent = dict(self.exponent)
        for scale, c in other.exponent:
            exponent[scale] = exponent.get(scale, ZERO) + c
        return _scale((a + b for a, b in zip(self.powers, other.powers, strict=True)), exponent)

    def __pow__(self, p: sp.Expr | int) -> Scale:
        return _scale((a * p for a in self.powers), {scale: c * p for scale, c in self.exponent})

    def __truediv__(self, other: Scale) -> Scale:
        return self * other**-1

    def logarithm(self) -> dict[Scale, sp.Expr]:
        if self.powers[2] != 0:
            raise NoExpansion
        return dict(self.exponent) | {scale: p for scale, p in zip(_LOGARITHMS, self.powers, strict=False) if p != 0}

    def trend(self) -> int:
        """1 if it grows, −1 if it vanishes, and 0 if it is constant."""
        if not self.exponent:
            return next((strict_sign(p) for p in self.powers if p != 0), 0)
        terms = self.logarithm()
        greatest = leading(terms)
        ways = {strict_sign(terms[scale]) for scale in greatest}
        if len(ways) > 1:
            (greatest[0] / greatest[1]).trend()  # which raises, and says why they cannot be compared
        return ways.pop()

    def is_within(self, other: Scale) -> bool:
        """Whether it is known to be O(other)."""
        try:
            return self == other or (self / other).trend() <= 0
        except DependsOnSign:
            return False

    def expr(self, w: sp.Expr, log_w: sp.Expr | None = None) -> sp.Expr:
        log_w = sp.log(w) if log_w is None else log_w
        base, way = w.as_base_exp()
        exponent = sp.Add(*(c * scale.expr(w, log_w) for scale, c in self.exponent))
        a, b, c = self.powers
        return base ** multiplied_out(way * a) * log_w**b * sp.log(log_w) ** c * sp.exp(exponent)

    @property
    def symbols(self) -> frozenset[sp.Symbol]:
        inner = (scale.symbols | nodes.free(c) for scale, c in self.exponent)
        return frozenset().union(*map(nodes.free, self.powers), *inner)


def _scale(powers: Iterable[sp.Expr], exponent: Mapping[Scale, sp.Expr]) -> Scale:
    plain = {scale: multiplied_out(c) for scale, c in exponent.items()}
    return Scale(tuple(map(multiplied_out, powers)), frozenset(pair for pair in plain.items() if pair[1] != 0))


CONSTANT = Scale()
LINEAR = Scale((ONE, ZERO, ZERO))
_LOGARITHMS = Scale((ZERO, ONE, ZERO)), Scale((ZERO, ZERO, ONE))


def exponential(terms: Mapping[Scale, sp.Expr]) -> Scale:
    """exp of a sum of growing terms."""
    powers = [*(terms.get(scale, ZERO) for scale in _LOGARITHMS), ZERO]
    return _scale(powers, {scale: c for scale, c in terms.items() if scale not in _LOGARITHMS})


def leading(scales: Iterable[Scale]) -> list[Scale]:
    """Those that no other is known to outgrow. With symbols in the exponents there may be several."""
    kept: list[Scale] = []
    for scale in scales:
        if not any(scale.is_within(other) for other in kept):
            kept = [other for other in kept if not other.is_within(scale)] + [scale]
    return kept
