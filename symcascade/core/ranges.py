"""The range of values that a symbol or a parameter may take."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import sympy as sp


@dataclass(frozen=True)
class Range:
    """An interval of reals or integers. `decades` says how far from 1 a test point may sensibly stray."""

    low: sp.Expr = -sp.oo
    high: sp.Expr = sp.oo
    low_open: bool = True
    high_open: bool = True
    integer: bool = False
    decades: int = field(default=6, compare=False)

    def __and__(self, other: Range) -> Range:
        low, low_open = max((self.low, self.low_open), (other.low, other.low_open))
        high, high_closed = min((self.high, not self.high_open), (other.high, not other.high_open))
        high_open, integer = not high_closed, self.integer or other.integer
        if integer and low.is_finite:
            low, low_open = sp.floor(low) + 1 if low_open else sp.ceiling(low), False
        if integer and high.is_finite:
            high, high_open = sp.ceiling(high) - 1 if high_open else sp.floor(high), False
        return Range(low, high, low_open, high_open, integer, min(self.decades, other.decades))

    def __contains__(self, value: Any) -> bool:
        if not value.is_extended_real or (self.integer and not value.is_integer):
            return False
        if value.is_Rational and self.low is sp.S.Zero and self.high is sp.oo:  # SymPy is slow to compare with infinity
            return value.p > 0 if self.low_open else value.p >= 0
        above = value > self.low if self.low_open else value >= self.low
        below = value < self.high if self.high_open else value <= self.high
        return bool(above and below)

    @property
    def empty(self) -> bool:
        return bool(self.low > self.high or (self.low == self.high and (self.low_open or self.high_open)))

    def __str__(self) -> str:
        if self in _PHRASES:
            return _PHRASES[self]
        interval = f"{'(' if self.low_open else '['}{self.low}, {self.high}{')' if self.high_open else ']'}"
        return f"{'an integer ' if self.integer else ''}in {interval}"


REAL = Range()
EXTENDED_REAL = Range(low_open=False, high_open=False)
POSITIVE = Range(sp.S.Zero)
SHAPE = Range(sp.S.Zero, decades=1)
NONNEGATIVE = Range(sp.S.Zero, low_open=False)
PROBABILITY = Range(sp.S.Zero, sp.S.One, False, False)
CHANCE = Range(sp.S.Zero, sp.S.One, True, False)
LEVEL = Range(sp.S.Zero, sp.S.One)
INTEGER = Range(integer=True)
NATURAL = Range(sp.S.Zero, low_open=False, integer=True)
COUNT = Range(sp.S.One, low_open=False, integer=True)

NAMED = {
    "real": REAL,
    "positive": POSITIVE,
    "nonnegative": NONNEGATIVE,
    "probability": PROBABILITY,
    "integer": INTEGER,
    "nonnegative integer": NATURAL,
    "positive integer": COUNT,
}
_PHRASES = {
    REAL: "real",
    EXTENDED_REAL: "real or infinite",
    POSITIVE: "positive",
    NONNEGATIVE: "zero or more",
    PROBABILITY: "a probability, from 0 to 1",
    INTEGER: "an integer",
    NATURAL: "an integer, zero or more",
    COUNT: "a positive integer",
}
