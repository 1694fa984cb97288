"""Summing a long or an infinite series until its rest is negligible."""

from __future__ import annotations

import math
from functools import cached_property

import sympy as sp
from gmpy2 import mpq

from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Lemma, TermWithRest
from symcascade.numerics import floats, gregory
from symcascade.numerics.bodies import Body, Shares
from symcascade.numerics.closures import Scope
from symcascade.numerics.errors import Diverges, Unsettled
from symcascade.numerics.floats import ONE, ZERO
from symcascade.numerics.layout import Layout, Survey, is_infinite
from symcascade.numerics.numbers import Number
from symcascade.numerics.trapezoid import Estimate

# What is left out lies this many bits below the tolerance, since a geometric bound on it is only an estimate.
_NEGLIGIBLE_BITS = 6
# So many negligible terms in a row are needed to stop: where a bound on the rest is given, and where none is.
_QUIET_WITH_A_REST, _QUIET = 2, 8
# Zeros show no trend. Where neither marks nor a bound tell what follows them, so many in a row end a series that has
# had some weight, or one that has had none.
_QUIET_ZEROS, _ONLY_ZEROS = 50, 1000
# A series of nothing but zeros ends when the bound on its rest is below every float of ordinary range.
_NO_REST = -1100
# A sum with fewer terms is taken whole, since deciding to stop would cost more.
_SHORT = 24
# One that still goes on after so many terms, with more than as many to come, is sampled for where its weight lies.
_TERMS_IN_TURN = 48
_MOST_PARTIAL_SUMS = 20_000
# No term is tried beyond this index, whose factorial can still be evaluated.
_FURTHEST_INDEX = 2**100
_TERMS_A_TREND, _MOST_TRENDS = 1000, 200


def rests_of(body: sp.Expr) -> tuple[list[sp.Expr], sp.Expr]:
    """The bounds on the rest that a term carries, and the product of its other factors."""
    factors = sp.Mul.make_args(body.formula if isinstance(body, Lemma) else body)
    rests = [factor.rest for factor in factors if isinstance(factor, TermWithRest)]
    return rests, sp.Mul(*(factor for factor in factors if not isinstance(factor, TermWithRest)), evaluate=False)


class Summation:
    """The body of a sum, ready to be summed over any range for any values of the outer variables."""

    def __init__(self, node: nodes.Sum, outer: Scope) -> None:
        self.run, self.scope = outer.frame.run, outer.within(node.var, discrete=True)
        self.body = Body(node.body, self.scope)
        self.rests, self.others = rests_of(node.body)
        self._partial_sums = [Estimate(ZERO, ZERO, [])]

    @cached_property
    def _survey(self) -> Survey:
        return Survey(self.others if self.rests else self.body.expr, self.scope)

    @cached_property
    def _bounds(self) -> list[Body]:
        """The other factors, and then each bound on the rest."""
        return [Body(expr, self.scope.quiet()) for expr in (self.others, *self.rests)]

    def partial(self, first: int, last: Number) -> Estimate | None:
        """A sum whose terms and start are the same each time, from the partial sums so far, unless it is far beyond."""
        sums = self._partial_sums
        if self.body.nested or last - first > len(sums) + 2 * _TERMS_IN_TURN or last - first > _MOST_PARTIAL_SUMS:
            return None
        while len(sums) <= last - first + 1:
            term = self.body.at(mpq(first + len(sums) - 1))
            sums.append(Estimate(sums[-1].total + term, sums[-1].mass + abs(term), []))
        return sums[last - first + 1]

    def over(self, first: int, last: Number, goal: int, with_shares: bool = False) -> Estimate:
        body, size = self.body, floats.size
        total = mass = previous = ZERO
        shares: Shares = []
        long = last - first >= _SHORT
        i, quiet, wait, trend = mpq(first), 0, _QUIET_WITH_A_REST if self.rests else _QUIET, _Trend()
        layout = None
        while i <= last:
            term = body.weighed(i, ONE, size(previous) + 1, size(total), goal) if body.nested else body.at(i)
            magnitude = abs(term)
            total, mass = total + term, mass + magnitude
            if with_shares and (magnitude or not shares):
                shares.append((i, term))
            if long:
                floor = max(size(total), size(mass) - goal) - goal - _NEGLIGIBLE_BITS
                quiet = quiet + 1 if _is_quiet(magnitude, previous, floor) else 0
                if quiet >= wait:
                    layout = layout or self._survey.over(i, last)
                    if self._may_stop(layout, i, last, quiet if not magnitude else 0, floor if mass else None):
                        self.run.took("series", iterative=True, estimated=True)
                        break
                    wait = quiet + 1 + int(i - first) // 8  # the test costs more than a term
                elif not quiet:
                    wait = _QUIET_WITH_A_REST if self.rests else _QUIET
                if i - first == _TERMS_IN_TURN and _TERMS_IN_TURN < last - i < floats.INFINITY:
                    layout = layout or self._survey.over(i, last)
                    if _is_foreseen(layout) and not self.rests:
                        self.run.took("series", iterative=True, estimated=True)
                        found = _Sampled(body, goal, mass).over(int(i) + 1, last, layout)
                        return Estimate(total + found.total, mass + found.mass, shares + found.shares)
                if is_infinite(last) and (i - first) % _TERMS_A_TREND == _TERMS_A_TREND - 1:
                    if (rest := self._smooth_rest(i + 1, size(total) - goal - _NEGLIGIBLE_BITS)) is not None:
                        self.run.took("series", iterative=True)
                        return Estimate(total + rest, mass + abs(rest), shares)
                    trend.note(magnitude, previous)
            i, previous = i + 1, magnitude
        return Estimate(total, mass, shares)

    def _smooth_rest(self, start: Number, floor: int) -> Number | None:
        """Only for a sum that is inside no other iteration."""
        if self.rests or self.body.nested or len(list(self.scope.chain())) > 1:
            return None
        layout, k = self._survey.over(start, floats.INFINITY), self.scope.variable.symbol
        return gregory.rest_from(start, self.body, k, layout, self.scope.frame, floor)

    def _may_stop(self, layout: Layout, i: Number, last: Number, zeros: int, floor: int | None) -> bool:
        """Whether the terms after a quiet stretch, which ends in so many zeros, stay below 2^floor."""
        ahead = sorted(x for x in {*layout.breaks, *(centre for centre, _ in layout.features)} if i - 1 <= x <= last)
        periods = [lattice.period * lattice.step.denominator for lattice in layout.lattices]
        foreseen = _is_foreseen(layout)
        if self.rests:
            others, *rests = (body.roughly(i) for body in self._bounds)
            if zeros and others == 0 and foreseen and not ahead and self._bounds[0].roughly(i + 1) == 0:
                return True  # nothing ahead can bring that factor back from 0
            rest = max(map(floats.size, rests)) + max(0, floats.size(others))
            return rest <= (_NO_REST if floor is None else floor)
        if zeros and not foreseen:
            patience = _ONLY_ZEROS if floor is None else _QUIET_ZEROS
            if zeros < patience + min(2 * max(periods, default=0), _MOST_PARTIAL_SUMS):
                return False
        places = {math.floor(x) + step for x in ahead for step in (-1, 0, 1, 2)}
        if not is_infinite(last):
            places |= {last, last - 1, (i + last) // 2}
        places = {min(x, _FURTHEST_INDEX) for x in places}
        limit = floats.NOTHING if floor is None else floor
        return all(floats.size(self.body.roughly(mpq(x)) * (x - i)) <= limit for x in places if i < x <= last)


def _is_foreseen(layout: Layout) -> bool:
    """Whether the terms are smooth in their index between the listed marks. The floor of a whole number is."""
    return not layout.unknown and all(
        lattice.step.numerator == 1 and is_infinite(lattice.low) and is_infinite(lattice.high)
        for lattice in layout.lattices
    )


class _Sampled:
    """A long sum whose weight may lie anywhere. Terms are filled in only beside those that matter or that peak."""

    def __init__(self, body: Body, goal: int, others: Number) -> None:
        self.body, self.goal, self.others = body, goal, others
        self.terms: dict[int, Number] = {}
        self.sizes: dict[int, int] = {}
        self.mass = ZERO

    def over(self, first: int, last: int, layout: Layout) -> Estimate:
        marks = [math.floor(x) for x in (*layout.breaks, *(centre for centre, _ in layout.features))]
        steps = [0, *(way * 4**power for power in range((last - first).bit_length() // 2 + 1) for way in (1, -1))]
        new = {mark + step for mark in (last, first, *marks) for step in (*steps, 2) if first <= mark + step <= last}
        while new:
            for i in new:
                self._add(i)
            new = self._next()
        return Estimate(sum(self.terms.values()), self.mass, [(mpq(i), term) for i, term in self.terms.items()])

    def _add(self, i: int) -> None:
        beside = floats.size(self.mass + self.others)
        term = self.terms[i] = self.body.weighed(mpq(i), ONE, beside - self.goal // 2, beside, self.goal)
        self.sizes[i] = floats.size(term)
        self.mass += abs(term)

    def _next(self) -> set[int]:
        order = sorted(self.sizes)
        sizes = [self.sizes[i] for i in order]
        floor = max(floats.NOTHING, floats.size(self.mass + self.others) - self.goal - _NEGLIGIBLE_BITS)
        reach = list(sizes)
        for k in range(1, len(sizes) - 1):  # between its neighbours, a peak may be higher by as much as it stands out
            if sizes[k - 1] < sizes[k] >= sizes[k + 1] and min(sizes[k - 1], sizes[k + 1]) > floats.NOTHING:
                reach[k] += 4 * (sizes[k] - min(sizes[k - 1], sizes[k + 1]))
        found = set()
        for left, right, height in zip(order, order[1:], map(max, reach, reach[1:]), strict=False):
            if right - left > 1 and height > floats.NOTHING and height + (right - left).bit_length() > floor:
                found.add((left + right) // 2)
        return found


def _is_quiet(term: Number, previous: Number, floor: int) -> bool:
    """Whether a geometric series that went on as these two terms do would be negligible."""
    if not term:
        return True
    if floats.size(term) > floor:
        return False
    return not previous or (term < previous and floats.size(term * previous / (previous - term)) <= floor)


class _Trend:
    """The ratios of successive terms, far apart, which tell a series that will never end."""

    def __init__(self) -> None:
        self.ratios: list[Number] = []

    def note(self, term: Number, previous: Number) -> None:
        if not term or not previous:
            return
        self.ratios.append(term / previous)
        if len(self.ratios) < 2:
            return
        earlier, later = self.ratios[-2:]
        if 1 <= earlier <= later * (1 + 1e-15):
            raise Diverges("a series diverges here")
        # The ratios of a power of the index close on 1 for ever, and those of a geometric series do not.
        closing = earlier > 0.99 and 1 - later < 0.75 * (1 - earlier) and later > earlier
        if closing or len(self.ratios) > _MOST_TRENDS:
            raise Unsettled("a series converges too slowly here, or not at all")
