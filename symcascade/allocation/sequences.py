"""Undominated sequences (Kettelle's method), for a measure that is a product or a sum with a part for each count.

Each count has options, each with a loss and some costs, all as whole numbers. The sequences are built one count at a
time. For the optimum they are also cut by a Lagrangian bound: with any prices on the limits, a choice that is within
δ of the bound has options whose reduced values add up to at most δ.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from operator import add, le
from typing import NamedTuple

import numpy as np

from symcascade.core.limits import Budget

Vector = tuple[int, ...]
_HALVINGS, _ROUNDS = 50, 3
# The first allowance is this share of the greatest that may be needed, and it then grows by this factor.
_FIRST_SHARE, _GROWTH = 2.0**-24, 4


class Option(NamedTuple):
    """The first weight is to be least, and the others have limits."""

    count: int
    weights: Vector


class State(NamedTuple):
    weights: Vector
    counts: tuple[int, ...]
    excess: float = 0.0


def undominated(states: list[State], work: Budget) -> list[State]:
    """Those that no other matches in every weight. Of equals, the one with the least counts."""
    kept: list[State] = []
    for state in sorted(states):
        rest = state.weights[1:]
        rivals = kept[-1:] if len(rest) == 1 else kept
        work.spend(1 + len(rivals))
        if not any(all(map(le, rival.weights[1:], rest)) for rival in reversed(rivals)):
            kept.append(state)
    return kept


def sequences(
    options: Sequence[list[Option]],
    limits: Vector,
    work: Budget,
    reduced: Sequence[Sequence[float]] = (),
    allowance: float = math.inf,
) -> list[State]:
    """The undominated choices within the limits, whose reduced values are within the allowance."""
    width = range(1, len(limits) + 1)
    least = [[min(option.weights[k] for option in row) for k in width] for row in options]
    room = [limit - sum(row[k - 1] for row in least) for k, limit in zip(width, limits, strict=True)]
    states = [State((0,) * (len(limits) + 1), ())]
    for i, row in enumerate(options):
        room = list(map(add, room, least[i]))
        pairs = zip(row, reduced[i] if reduced else [0.0] * len(row), strict=True)
        usable = [(option, extra) for option, extra in pairs if extra <= allowance]
        work.spend(2 * len(states) * len(usable))
        longer = (
            State(tuple(map(add, state.weights, option.weights)), (*state.counts, option.count), state.excess + extra)
            for state in states
            for option, extra in usable
            if state.excess + extra <= allowance
        )
        states = undominated([state for state in longer if all(map(le, state.weights[1:], room))], work)
    return states


def best_sequences(options: Sequence[list[Option]], limits: Vector, slack: int, work: Budget) -> list[State]:
    """Choices within the limits, among which is every undominated one within `slack` of the least first weight."""
    prices = _prices(options, limits)
    scale = math.lcm(*(price.denominator for price in prices))
    factors = [scale, *(int(price * scale) for price in prices)]
    priced = [[sum(map(int.__mul__, factors, option.weights)) for option in row] for row in options]
    bound = sum(map(min, priced)) - sum(map(int.__mul__, factors[1:], limits))
    unit = max(1, sum(min(sorted(set(row))[1:2] or row) - min(row) for row in priced))
    reduced = [
        [_ratio(value - least, unit) for value in row] for row, least in zip(priced, map(min, priced), strict=True)
    ]
    allowance, everything = _FIRST_SHARE, sum(max(row) for row in reduced)
    while True:
        found = sequences(options, limits, work, reduced, allowance * (1 + 1e-9))
        needed = _ratio((found[0].weights[0] + slack) * scale - bound, unit) if found else math.inf
        if needed <= allowance or allowance >= everything:
            return found
        allowance = min(needed, allowance * _GROWTH) if allowance < 1e30 else math.inf


def _ratio(a: int, b: int) -> float:
    return a / b if a.bit_length() < b.bit_length() + 900 else math.inf


def _prices(options: Sequence[list[Option]], limits: Vector) -> list[Fraction]:
    """Those that make the bound high. Any would do, and poor ones only cost time."""
    spans = [
        max(1, abs(limit - sum(min(o.weights[k] for o in row) for row in options))) for k, limit in enumerate(limits, 1)
    ]
    floors = [[min(o.weights[k] for o in row) for k in range(len(limits) + 1)] for row in options]
    longest = max(map(len, options))
    # Logarithms, since losses span hundreds of decades.
    logs = np.full((len(limits) + 1, len(options), longest), np.inf)
    for i, (row, floor) in enumerate(zip(options, floors, strict=True)):
        for k, span in enumerate([1, *spans]):
            logs[k, i, : len(row)] = [_log(o.weights[k] - floor[k]) - math.log(span) for o in row]
    finite = logs[0][np.isfinite(logs[0])]
    low, high = (finite.min() - 40, finite.max() + 40) if finite.size else (-40.0, 40.0)
    levels, rows = np.full(len(limits), low), np.arange(len(options))

    def usage(levels: np.ndarray) -> np.ndarray:
        chosen = np.logaddexp.reduce(logs + np.append(0, levels)[:, None, None], axis=0).argmin(axis=1)
        return np.exp(np.minimum(logs[1:, rows, chosen], 600)).sum(axis=1)

    def balanced(moving: np.ndarray) -> None:
        """Move these prices together until their limits are just met, on the average that they weigh."""
        start = np.where(moving, levels - levels[moving].max(), levels)
        weights, a, b = np.exp(start[moving]), low, high
        for _ in range(_HALVINGS):
            middle = (a + b) / 2
            is_over = weights @ (usage(start + moving * middle)[moving] - 1) > 0
            a, b = (middle, b) if is_over else (a, middle)
        levels[:] = start + moving * b

    balanced(np.ones(len(limits), bool))
    for _ in range(_ROUNDS * (len(limits) > 1)):
        for moving in (*np.eye(len(limits), dtype=bool), np.ones(len(limits), bool)):
            balanced(moving)
    return [_exp(level - math.log(span)) for level, span in zip(levels, spans, strict=True)]


def _log(n: int) -> float:
    return math.log(n) if n else -math.inf


def _exp(x: float) -> Fraction:
    power = math.floor(x / math.log(2))
    return Fraction(math.exp(x - power * math.log(2))) * Fraction(2) ** power
