"""Truncated power series whose exponents are any fractions.

A coefficient is a gmpy2 number, or any object with sums, products, powers, `exp` and `size`.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import gcd, lcm
from typing import Any

import flint
import gmpy2
from gmpy2 import mpc, mpfr, mpq

from symcascade.numerics import floats, numbers
from symcascade.numerics.closures import Meter
from symcascade.numerics.floats import INFINITY, ONE
from symcascade.numerics.numbers import Number

Coefficient = Any
NAUGHT, UNIT = mpq(0), mpq(1)
SCALARS = (mpq, mpfr, mpc)
# A series is rounded once its fractions have more than the first of these bits in all, and one has the second.
_EXACT_BITS, _EXACT_BITS_OF_ONE = 400_000, 600
# FLINT multiplies when both factors have so many terms, fill this part of their lattice, and span no more bits.
_DENSE_TERMS, _DENSITY, _DENSE_BITS = 24, 4, 30_000
# A sum that loses fewer bits than these to cancellation is covered by the guard.
_HARMLESS_BITS = 4
_WORK_A_PAIR = 0.5


@dataclass
class Series:
    """Σ c z^e + O(z^order). No coefficient is zero."""

    terms: dict[Number, Coefficient]
    order: Number = INFINITY

    @property
    def valuation(self) -> Number:
        return min(self.terms, default=self.order)


class TooShort(Exception):
    """A series must be taken further, since all that is known of a divisor is zero."""

    def __init__(self, order: Number) -> None:
        self.order = order


def size(c: Coefficient) -> int:
    return floats.size(c) if isinstance(c, SCALARS) else c.size()


class Arithmetic:
    """Operations that keep the terms up to an exponent, the limit.

    >>> from symcascade.numerics.precision import scratch_frame
    >>> arithmetic = Arithmetic(mpq(1), Meter(scratch_frame().run))
    >>> geometric = arithmetic.power(Series({mpq(0): mpq(1), mpq(1, 2): mpq(-3)}), mpq(-1))
    >>> {str(e): int(c) for e, c in geometric.terms.items()}, str(geometric.order)
    ({'0': 1, '1/2': 3, '1': 9}, '3/2')
    """

    def __init__(self, limit: Number, meter: Meter) -> None:
        self.limit, self.meter = limit, meter
        self.cancels = False  # rounded numbers of both signs have been added
        self.vanished = False  # and have left nothing

    def series(self, terms: dict[Number, Coefficient], order: Number = INFINITY) -> Series:
        kept, bits, longest = {}, 0, 0
        for exponent, c in terms.items():
            if type(c) is mpq:
                longest = max(longest, length := numbers.bits(c))
                bits += length
            if isinstance(c, SCALARS) and c == 0:
                self.vanished |= type(c) is not mpq and self.cancels
                continue
            if exponent > self.limit or exponent >= order:
                order = min(order, exponent)
            else:
                kept[exponent] = c
        if bits > _EXACT_BITS and longest > _EXACT_BITS_OF_ONE:
            kept = {exponent: c * ONE for exponent, c in kept.items()}
        self.meter.units += 4 + 2 * len(terms) + bits / 2000
        self.meter.settle()
        return Series(kept, order)

    def add_to(self, terms: dict[Number, Coefficient], other: Series) -> None:
        self.meter.units += 2 * len(other.terms)
        for exponent, c in other.terms.items():
            if (known := terms.get(exponent)) is None:
                terms[exponent] = c
                continue
            total = terms[exponent] = known + c
            if type(total) in (mpfr, mpc) and floats.size(total) < size(c) - _HARMLESS_BITS:
                self.cancels = True

    def sum(self, operands: Iterable[Series]) -> Series:
        terms: dict[Number, Coefficient] = {}
        order = INFINITY
        for operand in operands:
            self.add_to(terms, operand)
            order = min(order, operand.order)
        return self.series(terms, order)

    def product(self, a: Series, b: Series) -> Series:
        a, b = sorted((a, b), key=lambda series: len(series.terms))
        order = min(a.order + b.valuation, b.order + a.valuation)
        if len(a.terms) <= 1:
            return self.series({e + f: c * d for e, c in a.terms.items() for f, d in b.terms.items()}, order)
        self.cancels |= any(_mixed(series) for series in (a, b)) and not (_exact(a) and _exact(b))
        scale = _common_denominator([*a.terms, *b.terms])
        left, right = (sorted((int(e * scale), c) for e, c in series.terms.items()) for series in (a, b))
        top = int(self.limit * scale // 1)
        found = self._by_flint(left, right, top) if len(left) >= _DENSE_TERMS else None
        if found is None:
            found = self._by_pairs(left, right, top)
        if left[-1][0] + right[-1][0] > top:
            order = min(order, mpq(top + 1, scale))
        return self.series({mpq(e, scale): c for e, c in found.items()}, order)

    def _by_pairs(self, left: list[Any], right: list[Any], top: int) -> dict[int, Coefficient]:
        found: dict[int, Coefficient] = {}
        for e, c in left:
            self.meter.units += _WORK_A_PAIR * len(right)
            self.meter.settle()
            for f, d in right:
                if e + f > top:
                    break
                known = found.get(e + f)
                found[e + f] = c * d if known is None else known + c * d
        return found

    def _by_flint(self, left: list[Any], right: list[Any], top: int) -> dict[int, Coefficient] | None:
        """The product of polynomials over the integers, which is exact, so that tiny coefficients keep their digits."""
        step = gcd(*(e - side[0][0] for side in (left, right) for e, _ in side))
        polynomials, denominator, exact = [], 1, True
        for side in (left, right):
            length, kinds = (side[-1][0] - side[0][0]) // step + 1, {type(c) for _, c in side}
            if length > _DENSITY * len(side) or not kinds <= {mpq, mpfr}:
                return None
            sizes = [floats.size(c) for _, c in side]
            if max(map(abs, sizes)) > _DENSE_BITS:
                return None
            if kinds == {mpq}:
                common = gmpy2.lcm(*(c.denominator for _, c in side))
            else:
                common, exact = gmpy2.mpz(1) << max(0, floats.precision() - min(sizes)), False
            whole = [0] * length
            for e, c in side:
                whole[(e - side[0][0]) // step] = int(c * common)
            self.meter.units += length * (3 + (common.bit_length() + max(sizes)) / 150)
            polynomials.append(flint.fmpz_poly(whole))
            denominator *= common
        start = left[0][0] + right[0][0]
        kept = (polynomials[0] * polynomials[1]).coeffs()[: max(0, (top - start) // step + 1)]
        unit = mpq(1, denominator) if exact else ONE / denominator
        return {start + i * step: int(c) * unit for i, c in enumerate(kept)}

    def power(self, a: Series, exponent: Number) -> Series:
        if exponent == 0:
            return Series({NAUGHT: UNIT})
        if not a.terms:
            if exponent > 0:
                return Series({}, a.order * exponent)
            raise ZeroDivisionError if a.order == INFINITY else TooShort(a.order)
        if len(a.terms) > 1 and exponent > 0 and exponent.denominator == 1:
            return self._by_squaring(a, int(exponent))
        v = a.valuation
        first, onset = _raised(a.terms[v], exponent), v * exponent
        if len(a.terms) == 1:
            return self.series({onset: first}, onset + a.order - v)
        inverse = -_raised(a.terms[v], -UNIT)
        rest = Series({e - v: c * inverse for e, c in a.terms.items() if e != v}, a.order - v)
        self.cancels |= not (type(first) is mpq and _exact(rest)) and (exponent > 0 or _mixed(rest, first=UNIT))
        if exponent == -1:
            return self._recurrence(first, onset, rest, None, None)
        # J. C. P. Miller's recurrence, from (1 − r) y′ = −exponent · r′ y.
        return self._recurrence(first, onset, rest, lambda e, j: e - exponent * j, lambda e: mpq(1, e))

    def _by_squaring(self, a: Series, n: int) -> Series:
        result = a
        for bit in f"{n:b}"[1:]:
            result = self.product(result, result)
            if bit == "1":
                result = self.product(result, a)
        return result

    def exponential(self, a: Series) -> Series:
        """exp of a series with no negative exponent, from y′ = a′ y."""
        if a.order <= 0:
            raise TooShort(a.order)
        constant = a.terms.get(NAUGHT)
        first = UNIT if constant is None else gmpy2.exp(constant) if isinstance(constant, SCALARS) else constant.exp()
        rest = {e: c for e, c in a.terms.items() if e}
        if not rest:
            return self.series({NAUGHT: first}, a.order)
        scale = _common_denominator(rest)
        slopes = Series({e: c * (e * scale) for e, c in rest.items()}, a.order)
        self.cancels |= _mixed(slopes, first=UNIT) and not (type(first) is mpq and _exact(slopes))
        return self._recurrence(first, NAUGHT, slopes, None, lambda e: mpq(1, e))

    def _recurrence(
        self,
        first: Coefficient,
        onset: Number,
        rest: Series,
        weight: Callable[[int, int], Number] | None,
        factor: Callable[[int], Number] | None,
    ) -> Series:
        """z^onset · y, where y₀ = first and y_e = factor(e) Σ weight(e − j, j) rest_j y_(e − j), on whole exponents."""
        scale = _common_denominator(rest.terms)
        steps = sorted((int(e * scale), c) for e, c in rest.terms.items())
        top = int((self.limit - onset) * scale // 1)
        found, waiting, beyond = {0: first}, [0], INFINITY
        while waiting:
            e = heapq.heappop(waiting)
            y = found[e] = found[e] * factor(e) if e and factor else found[e]
            if type(y) is mpq and numbers.bits(y) * len(found) > _EXACT_BITS and numbers.bits(y) > _EXACT_BITS_OF_ONE:
                y = found[e] = y * ONE
                self.cancels |= _mixed(rest, first=UNIT)
            pairs = 0
            for pairs, (j, c) in enumerate(steps):  # noqa: B007
                if e + j > top:
                    beyond = min(beyond, e + j)
                    break
                term = c * y if weight is None else c * y * weight(e, j)
                if (known := found.get(e + j)) is None:
                    found[e + j] = term
                    heapq.heappush(waiting, e + j)
                else:
                    found[e + j] = known + term
            self.meter.units += 3 + _WORK_A_PAIR * pairs * (1 + numbers.bits(y) / 100 if type(y) is mpq else 1)
            self.meter.settle()
        order = min(rest.order, beyond if beyond == INFINITY else mpq(beyond, scale))
        return self.series({onset + mpq(e, scale): c for e, c in found.items()}, onset + order)


def _raised(c: Coefficient, exponent: Number) -> Coefficient:
    if not isinstance(c, SCALARS):
        return c**exponent
    if c == 1:
        return c
    if exponent.denominator != 1:
        return (c * ONE) ** (exponent * ONE)
    small = type(c) is mpq and numbers.bits(c) * abs(exponent) < numbers.EXACT_BITS
    return (c if small else c * ONE) ** int(exponent)


def _common_denominator(exponents: Iterable[Number]) -> int:
    return lcm(*(int(exponent.denominator) for exponent in exponents))


def _exact(series: Series) -> bool:
    return all(type(c) is mpq for c in series.terms.values())


def _mixed(series: Series, first: Number | None = None) -> bool:
    """Whether the coefficients, with this one, may have different signs."""
    values = [*series.terms.values(), *([first] if first else [])]
    return not all(type(c) in (mpq, mpfr) for c in values) or len({c > 0 for c in values}) > 1
