"""Finite sums of scales, with a bound on what they leave out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from symcascade.algebra.asymptotics.scales import (
    CONSTANT,
    ONE,
    ZERO,
    NoExpansion,
    Scale,
    exponential,
    leading,
    strict_sign,
)
from symcascade.algebra.identity import is_zero
from symcascade.algebra.rational import factored
from symcascade.algebra.shifts import neatest
from symcascade.algebra.tidy import merged, raised
from symcascade.expressions import nodes

_MOST_TERMS = 120
# A coefficient of more nodes is of no use in a formula.
_LARGEST_COEFFICIENT = 4_000


class TooShort(NoExpansion):
    """All the terms that were kept have cancelled, and more are needed."""


@dataclass(frozen=True)
class Series:
    """Σ coefficient · scale + O(each of `rest`).

    >>> from symcascade.algebra.asymptotics.scales import LINEAR
    >>> root = (constant(ONE) + single(LINEAR**-1)).power(sp.S.Half, 2)
    >>> [c * scale.expr(sp.Symbol("w")) for scale, c in root.terms.items()], len(root.rest)
    ([1, 1/(2*w)], 1)
    """

    terms: Mapping[Scale, sp.Expr]
    rest: tuple[Scale, ...] = ()

    def __add__(self, other: Series) -> Series:
        return gathered([*self.terms.items(), *other.terms.items()], [*self.rest, *other.rest])

    def __mul__(self, other: Series) -> Series:
        rest = [a * b for a in self.rest for b in other.bounds] + [a * b for a in other.rest for b in self.bounds]
        return gathered(((a * b, c * d) for a, c in self.terms.items() for b, d in other.terms.items()), rest)

    def times(self, c: sp.Expr, scale: Scale = CONSTANT) -> Series:
        return self * single(scale, c)

    @property
    def is_zero(self) -> bool:
        return not self.terms and not self.rest

    @property
    def bounds(self) -> list[Scale]:
        """The whole is O of the sum of these."""
        return leading([*self.terms, *self.rest])

    def lead(self) -> tuple[Scale, sp.Expr]:
        """The one term that outgrows the others."""
        greatest = self.bounds
        if not greatest:
            raise ZeroDivisionError
        if any(scale in self.rest for scale in greatest):
            raise TooShort
        if len(greatest) > 1:
            (greatest[0] / greatest[1]).trend()  # which raises, and says why they cannot be compared
        return greatest[0], self.terms[greatest[0]]

    def sign(self) -> int:
        greatest = self.bounds
        if all(scale in self.terms for scale in greatest):
            ways = {strict_sign(self.terms[scale]) for scale in greatest}
            if len(ways) < 2:
                return ways.pop() if ways else 0
        return strict_sign(self.lead()[1])

    def split(self) -> tuple[dict[Scale, sp.Expr], sp.Expr, Series]:
        """The terms that grow, the constant, and the part that vanishes."""
        if any(scale.trend() >= 0 for scale in self.rest):
            raise TooShort
        growing = {scale: c for scale, c in self.terms.items() if scale.trend() > 0}
        small = {scale: c for scale, c in self.terms.items() if scale != CONSTANT and scale not in growing}
        return growing, self.terms.get(CONSTANT, ZERO), Series(small, self.rest)

    def limit(self) -> sp.Expr:
        if any(scale in self.terms and _grows(scale) for scale in self.bounds):
            return sp.oo * self.sign()
        return self.split()[1]

    def inside(self, coefficients: Sequence[sp.Expr]) -> Series:
        """Put into a power series, of which these are the first coefficients. This series must vanish."""
        cut = Series({}, tuple(scale ** len(coefficients) for scale in self.bounds))
        total, power = cut, constant(ONE)
        for c in coefficients:
            total, power = total + power.times(c), power * self + cut
        return total

    def _factored(self) -> tuple[Scale, sp.Expr, Series]:
        """As coefficient · scale · (1 + what vanishes)."""
        scale, c = self.lead()
        others = Series({other: d for other, d in self.terms.items() if other != scale}, self.rest)
        return scale, c, others.times(1 / c, scale**-1)

    def power(self, p: sp.Expr, depth: int) -> Series:
        if p.is_Integer and 0 <= p <= depth:
            return constant(ONE) if p == 0 else self * self.power(p - 1, depth)
        if not self.terms and strict_sign(p) > 0:
            return Series({}, tuple(scale**p for scale in self.rest))
        scale, c, small = self._factored()
        binomials = [ONE]
        for k in range(depth - 1):
            binomials.append(binomials[-1] * (p - k) / (k + 1))
        return small.inside(binomials).times(raised(c, p), scale**p)

    def exp(self, depth: int) -> Series:
        growing, c, small = self.split()
        return small.inside([ONE / sp.factorial(k) for k in range(depth)]).times(sp.exp(c), exponential(growing))

    def log(self, depth: int) -> Series:
        scale, c, small = self._factored()
        rest = small.inside([ZERO, *(-((-ONE) ** k) / k for k in range(1, depth))])
        return Series(scale.logarithm()) + constant(sp.log(c)) + rest


def _grows(scale: Scale) -> bool:
    return not scale.is_within(CONSTANT) and scale.trend() > 0


def constant(c: sp.Expr) -> Series:
    return single(CONSTANT, c)


def single(scale: Scale, c: sp.Expr = ONE) -> Series:
    return Series({scale: c} if c != 0 else {})


def gathered(terms: Iterable[tuple[Scale, sp.Expr]], rest: Iterable[Scale]) -> Series:
    """With like terms added, and without those that are zero or are lost in the rest."""
    bounds, alike = leading(dict.fromkeys(rest)), dict[Scale, list[sp.Expr]]()
    for scale, c in terms:
        alike.setdefault(scale, []).append(c)
    kept = {}
    for scale, each in alike.items():
        if any(scale.is_within(bound) for bound in bounds):
            continue
        total = merged(each[0]) if len(each) == 1 else _sum(each)
        if total.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or nodes.size(total) > _LARGEST_COEFFICIENT:
            raise NoExpansion
        if total != 0:
            kept[scale] = total
    if len(kept) > _MOST_TERMS:
        raise NoExpansion
    return Series(kept, tuple(bounds))


def _sum(coefficients: list[sp.Expr]) -> sp.Expr:
    total = factored(sp.Add(*map(merged, coefficients)))
    may_hide_zero = total.has(sp.Function) or any(not p.exp.is_Integer for p in nodes.parts(total, sp.Pow))
    return ZERO if may_hide_zero and (is_zero(total) or neatest(total) == 0) else total
