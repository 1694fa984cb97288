"""Undominated sequences (Kettelle's method), for a measure that is a product or a sum with a part for each count.

Each count has options, each with a loss and some costs, all as whole numbers. The sequences are built one count at a
time. For the optimum they are also cut by a Lagrangian bound: with any prices on the limits, a choice that is within
δ of the bound has options whose reduced values add up to at most δ.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from operator import add, le
from typing import Any, NamedTuple

import numpy as np

from symcascade.core.limits import Budget

Vector = tuple[int, ...]
_HALVINGS, _ROUNDS = 30, 1
# In natural logarithms: a loss so far above the prices is left out of the linear programme.
_FAR_ABOVE = 10
# The first allowance is this share of the sum of the least steps between options, and it then grows by this factor.
_FIRST_SHARE, _GROWTH = 2.0**-16, 2
_MANY_PAIRS, _MARGIN = 500, 1e-12


class Option(NamedTuple):
    """The first weight is to be least, and the others have limits."""

    n: int
    weights: Vector


class State(NamedTuple):
    weights: Vector
    counts: tuple[int, ...]
    excess: float = 0.0


def undominated(states: list[State], work: Budget) -> list[State]:
    """Those that no other matches in every weight. Of equals, the one with the least counts."""
    kept: list[State] = []
    # Of the states so far, the second weights that are not matched, rising, with their third, which then fall.
    seconds, thirds = list[int](), list[int]()
    for state in sorted(states):
        second, third, *more = (*state.weights[1:], 0)[: max(2, len(state.weights) - 1)]
        place = bisect_right(seconds, second)
        if place and thirds[place - 1] <= third:
            work.spend(len(kept) * bool(more))
            if not more or any(all(map(le, rival.weights, state.weights)) for rival in reversed(kept)):
                continue
        else:
            end = next((k for k in range(place, len(thirds)) if thirds[k] < third), len(thirds))
            seconds[place:end], thirds[place:end] = [second], [third]
        kept.append(state)
    return kept


def _promising(states: list[State], usable: list[tuple[Option, float]], room: list[int], left: float) -> Any:
    """The places of the pairs of a state and an option, less those that doubles show to be of no use."""
    excess = np.add.outer([state.excess for state in states], [extra for _, extra in usable])
    i, j = np.nonzero(excess <= left)
    if len(room) > 1 or len(i) < _MANY_PAIRS:
        return zip(i.tolist(), j.tolist(), strict=True)
    first, second = (_doubles([s.weights[k] for s in states], [o.weights[k] for o, _ in usable], i, j) for k in (0, 1))
    # One is dropped if another is less in both by more than rounding. Whole numbers that are small have none.
    order = np.lexsort((first, second))
    is_exact = all(abs(x) < 2**50 for x in (*(s.weights[1] for s in states), *(o.weights[1] for o, _ in usable)))
    before = np.arange(len(order)) if is_exact else np.searchsorted(second[order], second[order] * (1 - _MARGIN))
    least = np.append(np.inf, np.minimum.accumulate(first[order]))[before]
    kept = order[first[order] * (1 - _MARGIN) <= least]
    return zip(i[kept].tolist(), j[kept].tolist(), strict=True)


def _doubles(ones: list[int], others: list[int], i: Any, j: Any) -> Any:
    """Their sums, less the least of them. Those too small to be told apart beside the greatest are all equal."""
    lows = min(ones), min(others)
    shift = max(0, max(max(ones) - lows[0], max(others) - lows[1]).bit_length() - 1000)
    a, b = (np.array([float((x - low) >> shift) for x in each]) for each, low in zip((ones, others), lows, strict=True))
    return np.maximum(a[i] + b[j], 2.0**60 if shift else 0)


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
        if not states or not usable:
            return []
        work.spend(len(states) * len(usable) / 5)
        longer = []
        for a, b in _promising(states, usable, room, allowance):
            state, (option, extra) = states[a], usable[b]
            weights = tuple(map(add, state.weights, option.weights))
            longer.append(State(weights, (*state.counts, option.n), state.excess + extra))
        work.spend(6 * len(longer))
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
    if len(limits) > 1:  # one price at a time may stall short of the best
        levels = _by_linear_programme(logs, levels)
    return [_exp(level - math.log(span)) for level, span in zip(levels, spans, strict=True)]


def _by_linear_programme(logs: Any, levels: Any) -> Any:
    """The logarithms of the dual prices, where options may be mixed."""
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    scale = levels.max()
    rows, columns = np.nonzero((logs[0] < scale + _FAR_ABOVE) & (logs[1:] <= 0).all(axis=0))
    one_each = csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(logs.shape[1], len(rows)))
    uses, ones = np.exp(logs[1:, rows, columns]), np.ones(logs.shape[1])
    found = (
        linprog(np.exp(logs[0, rows, columns] - scale), uses, np.ones(len(uses)), one_each, ones) if len(rows) else None
    )
    return scale + np.log(np.maximum(-found.ineqlin.marginals, 1e-30)) if found and found.success else levels


def _log(n: int) -> float:
    return math.log(n) if n else -math.inf


def _exp(x: float) -> Fraction:
    power = math.floor(x / math.log(2))
    return Fraction(math.exp(x - power * math.log(2))) * Fraction(2) ** power
