"""Sums and mixtures of a family of unlike laws, whose number is a symbol."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symcascade.definitions.calculus import ZERO, Calculus, Tails
from symcascade.definitions.description import described
from symcascade.definitions.indices import Index
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.support import Lattice, Support, Unlisted
from symcascade.definitions.laws.transforms import ByTransform, Kernel

_HIGHEST_CUMULANT = 6


@described
class UnlikeSum(ByTransform):
    """The sum of one draw from each member."""

    term: Law
    index: Index

    def masses_beyond(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.tails(self, x).survival if by.support(self).places else ZERO

    def support(self, by: Calculus) -> Support:
        one = by.support(self.term)
        whole = self.index.shared(by, one, lambda end: self.index.total(by, end))
        is_a_count = one.whole and by.nonnegative(one.low)
        return replace(whole, places=(Lattice(ZERO, sp.oo),) if is_a_count else (Unlisted(),) if one.places else ())

    def composed(self, kernel: Kernel) -> sp.Expr:
        return self.index.product(kernel.by, kernel.of(self.term))

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        """The cumulants of independent terms add."""
        if not r.is_Integer or r > _HIGHEST_CUMULANT:
            return self.moment_by_tails(by, r) if by.nonnegative(by.support(self).low) else Law.moment(self, by, r)
        one, cumulants = [by.moment(self.term, j) for j in range(r + 1)], [ZERO]
        for j in range(1, r + 1):
            cumulants.append(one[j] - _from_cumulants(j, cumulants, one))
        summed, moments = [self.index.total(by, cumulant) for cumulant in cumulants], [sp.S.One]
        for j in range(1, r + 1):
            moments.append(summed[j] + _from_cumulants(j, summed, moments))
        return moments[-1]


def _from_cumulants(order: int, cumulants: list[sp.Expr], moments: list[sp.Expr]) -> sp.Expr:
    """A moment less the cumulant of the same order."""
    return sp.Add(*(sp.binomial(order - 1, j - 1) * cumulants[j] * moments[order - j] for j in range(1, order)))


@described
class OverMembers(Law):
    """A law whose every measure is a mean of that of other laws."""

    def mean_of(self, by: Calculus, measure: Callable[[Law], sp.Expr]) -> sp.Expr:
        raise NotImplementedError

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        return Tails(
            self.mean_of(by, lambda law: by.tails(law, x, left).survival),
            self.mean_of(by, lambda law: by.tails(law, x, left).cdf),
        )

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return self.mean_of(by, lambda law: by.density(law, x))

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return self.mean_of(by, lambda law: by.mass(law, x))

    def never(self, by: Calculus) -> sp.Expr:
        return self.mean_of(by, by.never)

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        return self.mean_of(by, lambda law: by.moment(law, r))

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        return self.mean_of(by, lambda law: by.transform(law, s))


@described
class UnlikeMixture(OverMembers):
    """A draw from one member, chosen in proportion to its weight."""

    weight: sp.Expr
    part: Law
    index: Index

    def masses_beyond(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.tails(self, x).survival if by.support(self).places else ZERO

    def support(self, by: Calculus) -> Support:
        return self.index.shared(by, by.support(self.part))

    def mean_of(self, by: Calculus, measure: Callable[[Law], sp.Expr]) -> sp.Expr:
        return self.index.total(by, self.weight * measure(self.part)) / self.index.total(by, self.weight)


@described
class UnlikeSpares(OverMembers):
    """Cold spares in order. A changeover succeeds with probability `switch`, so the life is a sum of the first few."""

    spare: Law
    index: Index
    switch: sp.Expr

    def masses_beyond(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.tails(self, x).survival if by.support(self).places else ZERO

    def support(self, by: Calculus) -> Support:
        return replace(by.support(UnlikeSum(self.spare, self.index)), low=ZERO)

    def mean_of(self, by: Calculus, measure: Callable[[Law], sp.Expr]) -> sp.Expr:
        index, used = self.index, by.index("m", [self.index.first], [self.index.last])
        cut_short = self.switch ** (used - index.first) * measure(UnlikeSum(self.spare, replace(index, last=used)))
        every = self.switch ** (index.count - 1) * measure(UnlikeSum(self.spare, index))
        return (1 - self.switch) * by.total(cut_short, used, index.first, index.last - 1) + every

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        if r != 1:
            return super().moment(by, r)
        return self.index.total(by, self.switch ** (self.index.var - self.index.first) * by.moment(self.spare, 1))
