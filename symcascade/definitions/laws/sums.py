"""Sums of a fixed or a random number of independent terms."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, reduce

import numpy as np
import sympy as sp

from symcascade.definitions.calculus import ONE, ZERO, Calculus, Function, Tails
from symcascade.definitions.description import described
from symcascade.definitions.laws import support as places
from symcascade.definitions.laws.counting import NegativeBinomial
from symcascade.definitions.laws.finite import Combined, constant
from symcascade.definitions.laws.law import Atoms, Law
from symcascade.definitions.laws.support import Between, Support, above, below
from symcascade.definitions.laws.transforms import ByTransform, Kernel
from symcascade.expressions.signs import Sign
from symcascade.markov.process import Process, chained, merged_moves
from symcascade.simulation.run import Floats, Run, added
from symcascade.simulation.sampling import totals

# Up to so many copies are added one by one, and more by way of the transform.
WRITTEN_COPIES = 3
MOST_PHASES = 40
# Convolutions are nested up to so many terms, which makes a double integral. Beyond it the transform is inverted.
_CONVOLVED_TERMS = 4
_MOST_PAIRS = 10_000


@described
class Sum(ByTransform):
    """The sum of two or more independent terms."""

    terms: tuple[Law, ...]

    def halves(self, by: Calculus) -> tuple[Law, Law]:
        """Two laws whose sum this is. The first is to be summed or integrated over, so it is the simpler."""
        terms = sorted(self.terms, key=lambda term: by.support(term).cost)
        few = sum(by.support(term).has_few_values for term in terms)
        middle = few if 0 < few < len(terms) else len(terms) // 2
        return total(*terms[:middle]), total(*terms[middle:])

    def _is_convolved(self, by: Calculus) -> bool:
        supports = [by.support(term) for term in self.terms]
        few = sum(support.has_few_values for support in supports)
        short = len(supports) <= _CONVOLVED_TERMS or 0 < few <= _CONVOLVED_TERMS
        return self.phases is None and (short or any(support.low == -sp.oo for support in supports))

    def support(self, by: Calculus) -> Support:
        each = [by.support(term) for term in self.terms]
        return Support(
            _total([support.low for support in each]),
            _total([support.high for support in each]),
            any(support.has_density for support in each),
            reduce(lambda a, b: places.added(by, a, b), (support.places for support in each)),
            any(support.endless for support in each),
        )

    def composed(self, kernel: Kernel) -> sp.Expr:
        return sp.Mul(*map(kernel.of, self.terms))

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        return self.tails_by_convolution(by, x, left) if self._is_convolved(by) else super().tails(by, x, left)

    def tails_by_convolution(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        first, second = self.halves(by)
        room = _room(by, x, second) if not by.support(first).has_few_values else sp.oo

        def given(y: sp.Expr) -> Tails:
            return by.tails(second, -sp.oo if y == sp.oo else x - y, left)

        survival = by.expect(first, lambda y: given(y).survival, below(room)) + by.tails(first, room).survival
        return Tails(survival, by.expect(first, lambda y: given(y).cdf, below(room)))

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        if not self._is_convolved(by):
            return super().density(by, x)
        first, second = self.halves(by)
        found = ZERO
        if by.support(second).has_density:
            found += by.expect(first, lambda y: by.density(second, x - y), below(_room(by, x, second)))
        if by.support(first).has_density:
            found += second.over_masses(by, lambda y: by.density(first, x - y), below(_room(by, x, first)))
        return found

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        if not self._is_convolved(by):
            return super().mass(by, x)
        first, second = self.halves(by)
        return first.over_masses(by, lambda y: by.mass(second, x - y), below(_room(by, x, second)))

    def expect(self, by: Calculus, h: Function, between: Between | None) -> sp.Expr:
        first, second = self.halves(by)
        support = by.support(self)
        if support.endless or (support.listed and not by.support(first).has_few_values):
            return super().expect(by, h, between)
        return by.expect(first, lambda y: by.expect(second, lambda z: h(y + z), between and between.shifted(-y)))

    @cached_property
    def atoms(self) -> Atoms | None:
        each = [term.atoms or () for term in self.terms]
        return Combined("sum", self.terms).atoms if all(each) and sp.prod(map(len, each)) < _MOST_PAIRS else None

    @cached_property
    def phases(self) -> Process | None:
        each = [term.phases for term in self.terms if term.phases]
        small = len(each) == len(self.terms) and sum(process.last for process in each) <= MOST_PHASES
        return reduce(chained, each) if small else None

    def draw(self, run: Run, size: int) -> Floats:
        return reduce(added, (run.draw(term, size) for term in self.terms))


def total(*terms: Law) -> Law:
    """The sum of any number of independent terms."""
    flat = [part for term in terms for part in (term.terms if isinstance(term, Sum) else [term])]
    kept = tuple(term for term in flat if term.fixed_value != 0)
    return Sum(kept) if len(kept) > 1 else kept[0] if kept else constant(ZERO)


def _total(ends: list[sp.Expr]) -> sp.Expr:
    return next((end for end in ends if end.is_infinite), sp.Add(*ends))


def _room(by: Calculus, x: sp.Expr, other: Law) -> sp.Expr:
    """The most that one term can be if it and another are to add up to at most x."""
    low = by.support(other).low
    return sp.oo if low == -sp.oo else x - low


@described
class Repeated(ByTransform):
    """The sum of n independent copies of a term, where n is at least 1."""

    term: Law
    n: sp.Expr

    def support(self, by: Calculus) -> Support:
        one = by.support(self.term)
        low, high = (end if end.is_infinite else self.n * end for end in (one.low, one.high))
        return Support(
            low, high, one.has_density, places.multiples(by, one, self.n, self.n) if one.places else (), one.endless
        )

    def composed(self, kernel: Kernel) -> sp.Expr:
        one = kernel.of(self.term)
        return one**self.n if one != 0 else ZERO

    def draw(self, run: Run, size: int) -> Floats:
        run.spend(size * run.number(self.n) / 10)  # so that a hopeless sum is refused at once
        return totals(run, self.term, np.full(size, run.count(self.n)))


def repeated(term: Law, n: sp.Expr) -> Law:
    """The sum of n independent copies. A symbolic n must be at least 1."""
    small = n.is_Integer and (n <= WRITTEN_COPIES or (term.phases and n * term.phases.last <= MOST_PHASES))
    return total(*[term] * int(n)) if small else Repeated(term, n)


@described
class RandomSum(ByTransform):
    """The sum of a random number of independent terms."""

    count: Law
    term: Law

    def support(self, by: Calculus) -> Support:
        count, one = by.support(self.count), by.support(self.term)

        def times(n: sp.Expr, end: sp.Expr) -> sp.Expr:
            return ZERO if 0 in (n, end) else end if end.is_infinite else n * end

        most = count.high
        low = times(count.low, one.low) if by.nonnegative(one.low) else -sp.oo
        if low == -sp.oo and sp.oo not in (most, -one.low):
            low = by.least(count.low * one.low, most * one.low)
        high = sp.oo if sp.oo in (most, one.high) else by.greatest(times(most, one.high), times(count.low, one.high))
        return Support(low, high, one.has_density, places.multiples(by, one, count.low, most), one.endless)

    def composed(self, kernel: Kernel) -> sp.Expr:
        by, one = kernel.by, kernel.of(self.term)
        return by.ask(self.generating, one) if one != 0 else by.mass(self.count, ZERO)

    def generating(self, by: Calculus, z: sp.Expr) -> sp.Expr:
        """E z^count."""
        return by.expect(self.count, lambda n: z**n)

    def over_counts(self, by: Calculus, measure: Callable[[Law], sp.Expr]) -> sp.Expr:
        """The mean of a measure of the sum, given the count. The empty sum stands apart, since no family holds it."""
        if by.sign(by.support(self.count).low) is Sign.POSITIVE:
            return by.expect(self.count, lambda n: measure(repeated(self.term, n)))
        some = by.expect(self.count, lambda n: measure(repeated(self.term, n)), above(ONE, included=True))
        return by.mass(self.count, ZERO) * measure(constant(ZERO)) + some

    def is_inverted(self, by: Calculus) -> bool:
        return by.support(self).low != -sp.oo

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        return super().tails(by, x, left) if self.is_inverted(by) else self.tails_over_counts(by, x, left)

    def tails_over_counts(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        return Tails(
            self.over_counts(by, lambda law: by.tails(law, x, left).survival),
            self.over_counts(by, lambda law: by.tails(law, x, left).cdf),
        )

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return super().density(by, x) if self.is_inverted(by) else self.over_counts(by, lambda law: by.density(law, x))

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return super().mass(by, x) if self.is_inverted(by) else self.over_counts(by, lambda law: by.mass(law, x))

    def expect(self, by: Calculus, h: Function, between: Between | None) -> sp.Expr:
        if by.support(self).listed:
            return super().expect(by, h, between)
        return self.over_counts(by, lambda law: by.expect(law, h, between))

    def moment_by_series(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        return self.over_counts(by, lambda law: by.moment(law, r))

    @cached_property
    def atoms(self) -> Atoms | None:
        counts = self.count.atoms
        if counts is None or self.term.atoms is None or not all(n.is_Integer for n, _ in counts):
            return None
        sums = {n: Combined("sum", (constant(ZERO), *[self.term] * int(n))).atoms for n, _ in counts}
        return tuple((value, p * q) for n, p in counts for value, q in sums[n])

    @cached_property
    def phases(self) -> Process | None:
        """With a geometric count, each term's end is the sum's end by the same chance."""
        count, one = self.count, self.term.phases
        if not isinstance(count, NegativeBinomial) or count.r != 1 or one is None or one.last in one.start:
            return None
        moves = [(i, j, w * count.p if j == one.last else w) for (i, j), w in one.moves.items()]
        moves += [(i, j, w * (1 - count.p) * a) for i, w in one.exits.items() for j, a in one.start.items() if i != j]
        return Process(one.size, merged_moves(moves), one.start)

    def draw(self, run: Run, size: int) -> Floats:
        counts = run.draw(self.count, size)
        run.spend(counts.sum() / 10)  # so that a hopeless sum is refused at once
        return totals(run, self.term, np.rint(counts).astype(np.intp))
