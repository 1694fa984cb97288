"""One run of a simulation: its random numbers, its parameters, its allowance of work, and its doubts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symcascade.core.errors import LimitError
from symcascade.expressions.nodes import free, replaced

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rows = NDArray[np.intp]

# Values so close, relatively, are one value: 0.1 + 0.2 must tie with 0.3, after hundreds of additions too.
TIE = 1e-13
# An outcome that is expected fewer times than this may well be missed, with all that follows from it.
FEW = 30
# A call into NumPy costs about as much as handling so many numbers.
_OVERHEAD = 1_500
# A tail is too heavy for a sample to show if one draw holds more than this share of the sum of squares, or if going
# 30 times further out in rank takes the draws this many times as far from the median. For an exponential law that is
# under 2, and for a tail like x^(−3) over 3.
_DOMINANT, _HEAVY = 0.1, 2.5


class Parameters(Protocol):
    """The values of a model's symbols."""

    def number(self, expr: sp.Expr) -> float: ...

    def number_with(self, expr: sp.Expr, x: sp.Symbol, value: float) -> float: ...


@dataclass
class _WithValue:
    outer: Parameters
    known: dict[sp.Expr, float]
    symbol: sp.Symbol
    value: float

    def number(self, expr: sp.Expr) -> float:
        """Arithmetic is done in doubles, since a parameter may be drawn afresh for every outcome."""
        if expr == self.symbol:
            return self.value
        if self.symbol not in free(expr):
            if expr not in self.known:
                self.known[expr] = self.outer.number(expr)
            return self.known[expr]
        if expr.is_Add or expr.is_Mul:
            return (math.fsum if expr.is_Add else math.prod)(map(self.number, expr.args))
        if expr.is_Pow:
            return float(np.power(self.number(expr.base), self.number(expr.exp)))
        return self.outer.number(replaced(expr, {self.symbol: sp.Rational(self.value)}))

    def number_with(self, expr: sp.Expr, x: sp.Symbol, value: float) -> float:
        return self.outer.number_with(replaced(expr, {self.symbol: sp.Rational(self.value)}), x, value)


class Drawable(Protocol):
    @property
    def fixed_value(self) -> sp.Expr | None: ...

    def draw(self, run: Run, size: int) -> Floats: ...


@dataclass
class Run:
    """`size` is the number of outcomes wanted, and `allowance` the count of random numbers that may go into them."""

    parameters: Parameters
    rng: np.random.Generator
    size: int
    allowance: float
    spent: float = 0.0
    # The outcomes were picked from a shared pool of draws, so they are not independent.
    resampled: bool = False
    # That pool was a history, whose periods were picked by their lengths.
    by_length: bool = False
    # Some were placed beyond the end of such a pool, by extrapolation whose reach this multiplies.
    extrapolated: bool = False
    reach: float = 1.0
    # Something rare or huge may not have come up, so a mean may be too low by any amount.
    incomplete: bool = False
    # Doubles could not tell some draws apart.
    blurred: bool = False
    _numbers: dict[sp.Expr, float] = field(default_factory=dict)

    @contextmanager
    def given(self, symbol: sp.Symbol, value: float) -> Iterator[None]:
        """Run for a while with this value for a symbol."""
        outer = self.parameters, self._numbers
        self.parameters, self._numbers = _WithValue(*outer, symbol, value), {symbol: value}
        try:
            yield
        finally:
            self.parameters, self._numbers = outer

    def number(self, expr: sp.Expr) -> float:
        if expr not in self._numbers:
            self._numbers[expr] = self.parameters.number(expr)
        return self._numbers[expr]

    def count(self, expr: sp.Expr) -> int:
        return round(self.number(expr))

    def spend(self, numbers: float) -> None:
        self.spent += numbers + _OVERHEAD
        if self.spent > self.allowance:
            raise LimitError(
                "the simulation is past the limit on work, as happens when it waits for a very rare event; "
                "ask for fewer samples, or try milder values"
            )

    def draw(self, law: Drawable, size: int) -> Floats:
        """Independent draws from a law. Infinity stands for never."""
        self.spend(size)
        values = np.asarray(law.draw(self, size), dtype=float) if size else np.empty(0)
        if size >= self.size / 2 and law.fixed_value is None and not self.incomplete:
            self.incomplete = dominated(values[np.isfinite(values)])
        return values

    def choose(self, weights: Sequence[float] | Floats, size: int) -> Rows:
        """Positions in a list of probabilities."""
        chances = np.maximum(np.asarray(weights, dtype=float), 0)
        self.incomplete |= bool(((chances > 0) & (chances * self.size < FEW)).any())
        return self.pick(chances, size)

    def pick(self, weights: Floats, size: int) -> Rows:
        """Positions, each as likely as its weight is large."""
        self.spend(size + len(weights))
        ends = np.cumsum(weights)
        return np.minimum(np.searchsorted(ends, self.rng.random(size) * ends[-1], side="right"), len(ends) - 1)


def dominated(values: Floats) -> bool:
    """Whether the sample's spread comes from a few draws or from none, so that a larger one could look quite unlike."""
    if not values.size:
        return False
    distances = np.abs(values - np.median(values))
    if not distances.max() ** 2 < _DOMINANT * np.sum(distances**2):
        return True
    ranks = np.minimum(max(3, values.size // 4000) * np.array([1, FEW]), values.size)
    far, near = np.partition(distances, -ranks)[-ranks]
    return bool(far > _HEAVY * near)


def exceeds(a: Any, b: Any) -> Flags:
    """a > b, by more than rounding.

    >>> bool(exceeds(0.1 + 0.2, 0.3)), bool(exceeds(np.inf, 1e300)), bool(exceeds(np.inf, np.inf))
    (False, True, False)
    """
    return np.asarray(a > b * (1 + TIE * np.sign(b)))


def added(a: Any, b: Any) -> Floats:
    """a + b, and exactly 0 where they cancel to within rounding."""
    total = a + b
    return np.where(np.abs(total) < TIE * np.abs(a), 0.0, total)
