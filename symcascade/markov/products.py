"""A vector times a sparse matrix, again and again, where no entry is negative.

Nothing cancels, so each entry of a product is right to a relative error that is known beforehand, however small the
entry is. Two arithmetics do it: pairs of doubles in NumPy, which are quick, and Arb's balls, at any precision.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb

Entries = Sequence[tuple[int, int, arb]]
Array = Any
# The square of the relative error of one rounding.
_UNIT = 2.0**-106
# Veltkamp's constant, which cuts a double into halves whose products are exact.
_SPLITTER = 2.0**27 + 1
# The exponent of a zero, in a vector that keeps its exponents apart.
_NOTHING = -(2**40)
# Beyond this shift a term is lost beside the greatest of its sum.
_LOST_SHIFT = -2000


class Balls:
    """The first `size` entries of each product are the next vector. Any further ones are only there to be read."""

    # Bounds on the relative error that a step adds to an entry and to a further one, and on what it loses besides.
    error = further_error = loss = 0.0

    def __init__(self, entries: Entries, vector: Sequence[arb], further: int) -> None:
        self.size = len(vector)
        self.columns: list[list[tuple[int, arb]]] = [[] for _ in range(self.size + further)]
        for i, j, weight in entries:
            self.columns[j].append((i, weight))
        self.vector = list(vector)
        self.cost = self.cost_of(len(entries))

    @staticmethod
    def cost_of(entries: int) -> float:
        """The work of a step, in units of about a microsecond."""
        return 10 + 0.6 * entries

    def step(self) -> None:
        before, zero = self.vector, arb(0)
        self.vector = [sum([before[i] * weight for i, weight in column], zero) for column in self.columns]

    def __getitem__(self, i: int) -> arb:
        return self.vector[i]

    def by_size(self) -> list[int]:
        """The places of the vector's entries, from the greatest."""
        return sorted(range(self.size), key=lambda i: -self.vector[i].mid())


class Pairs:
    """The same in sums of two doubles. If `wide`, each entry has its own exponent, and nothing underflows.

    Each product is made exact as Dekker does (Numerische Mathematik 18, 1971). Rounded to the last place of twice
    their sum, the products add up exactly in any order, and what that rounding left is small enough to add roughly.

    >>> third = Pairs([(0, 0, arb(1) / 3)], [arb(1)], 0, wide=True)
    >>> for _ in range(1000):
    ...     third.step()
    >>> print((third[0] * arb(3) ** 1000).str(10, radius=False))
    1.000000000
    """

    def __init__(self, entries: Entries, vector: Sequence[arb], further: int, wide: bool = False) -> None:
        from scipy.sparse import csr_array

        self.size, self.wide, count = len(vector), wide, len(vector) + further
        entries = [*entries, *((0, j, arb(0)) for j in set(range(count)) - {j for _, j, _ in entries})]
        order = np.argsort(targets := np.array([j for _, j, _ in entries]), kind="stable")
        self.sources, self.targets = np.array([i for i, _, _ in entries])[order], targets[order]
        self.ends = np.searchsorted(self.targets, np.arange(count + 1))
        self.adding = csr_array(
            (np.ones(len(order)), np.arange(len(order), dtype=np.int32), self.ends.astype(np.int32))
        )
        self.weight, self.weight_low, self.weight_exponent, doubt = _paired([entries[k][2] for k in order], wide)
        self.halves = _halves(self.weight)
        self.high, self.low, self.exponent, start_doubt = _paired(vector, wide)
        self.terms = np.diff(self.ends)
        self.doubt = doubt + start_doubt
        self.loss = 0.0 if wide else len(order) * 2.0**-1000
        self.cost = self.cost_of(len(order)) * (1.5 if wide else 1)
        self.round_sums(twice=False)

    @staticmethod
    def cost_of(entries: int) -> float:
        """A tenth of the time is charged, since a large chain is worth a longer wait than a formula is."""
        return 4 + 0.0014 * entries

    def round_sums(self, twice: bool) -> None:
        """Once, the error grows as the square of the number of terms in a sum. Twice, it grows as that number."""

        def bound(terms: Array) -> float:
            d = float(terms.max(initial=0))
            return (16 * d + 32 if twice else 5 * d * d + 12 * d + 20) * _UNIT + self.doubt

        self.twice, self.error, self.further_error = twice, bound(self.terms[: self.size]), bound(self.terms)

    def step(self) -> None:
        high, low = self.high.take(self.sources), self.low.take(self.sources)
        if self.wide:
            exponents = self.exponent.take(self.sources) + self.weight_exponent
            top = np.maximum.reduceat(exponents, self.ends[:-1])
            scale = np.ldexp(1.0, np.maximum(exponents - top.take(self.targets), _LOST_SHIFT).astype(np.int32))
            high *= scale
            low *= scale
        product, rest = self._products(high, low)
        grid = 2 * (self.adding @ product)
        total = self._rounded_sum(product, grid)
        rest += product
        small = self._rounded_sum(rest, grid * self.terms * 2.0**-49) if self.twice else 0.0
        small = self.adding @ rest + small
        self.high = total + small
        self.low = small - (self.high - total)
        if self.wide:
            self.high, more = np.frexp(self.high)
            self.low, self.exponent = np.ldexp(self.low, -more), np.where(self.high > 0, top + more, _NOTHING)

    def _products(self, high: Array, low: Array) -> tuple[Array, Array]:
        """Each weight times its entry, rounded, and what that lacks."""
        product, (first, second), (upper, lower) = high * self.weight, _halves(high), self.halves
        rest = first * upper
        rest -= product
        rest += np.multiply(first, lower, out=first)
        rest += np.multiply(second, upper, out=first)
        rest += np.multiply(second, lower, out=second)
        rest += np.multiply(high, self.weight_low, out=high)
        rest += np.multiply(low, self.weight, out=low)
        return product, rest

    def _rounded_sum(self, terms: Array, grid: Array) -> Array:
        """The exact sums of the terms as rounded to the last place of the grid. The terms keep what is left."""
        offset = grid.take(self.targets)
        rounded = terms + offset
        rounded -= offset
        terms -= rounded
        return self.adding @ rounded

    def __getitem__(self, i: int) -> arb:
        value = arb(self.high.item(i)) + self.low.item(i)
        return value * arb(2) ** self.exponent.item(i) if self.wide and self.high.item(i) else value

    def by_size(self) -> list[int]:
        return np.argsort(-(self.exponent + self.high if self.wide else self.high)[: self.size]).tolist()


def _halves(x: Array) -> tuple[Array, Array]:
    upper = x * _SPLITTER
    lower = upper - x
    upper -= lower
    return upper, np.subtract(x, upper, out=lower)


def _paired(balls: Sequence[arb], wide: bool) -> tuple[Array, Array, Array, float]:
    """Numbers of at most 1 as pairs of doubles with their exponents, and the greatest relative radius among them."""
    exponents = [_exponent(ball) for ball in balls] if wide else []
    if wide:
        balls = [ball * arb(2) ** -e if ball != 0 else ball for ball, e in zip(balls, exponents, strict=True)]
    high = [float(ball) for ball in balls]
    low = [float(ball - first) for ball, first in zip(balls, high, strict=True)]
    bits = min(ball.rel_accuracy_bits() for ball in balls)
    return np.array(high), np.array(low), np.array(exponents, dtype=np.int64), 2 * _UNIT + 2.0 ** -min(bits, 200)


def _exponent(ball: arb) -> int:
    mantissa, exponent = ball.mid().man_exp()
    return int(exponent) + int(mantissa).bit_length() if mantissa else _NOTHING
