"""The transient of a large sparse chain, step by step, with a proved bound on its relative error.

In time, the chain takes a step at each event of a Poisson stream that is faster than any of its states. A chain that
is repaired quickly soon settles, after which each step multiplies every chance by the same ratio. The remaining steps
are then summed in closed form, so a long horizon costs no more than a short one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from flint import arb, ctx

from symcascade.core.precision import flint_precision
from symcascade.markov.products import Balls, Entries, Pairs

Vector = Mapping[int, arb]
Spend = Callable[[float], None]
# So many more bits than are wanted absorb the roundings of all the steps.
_GUARD_BITS = 70
# Pairs of doubles are of no use beyond so many bits.
_PAIR_BITS = 98
# The stream is so much faster than the fastest state. Every state may then stay, and the chain is not periodic.
_FASTER = 33 / 32
# Whether the chain has settled is first asked after so many steps, and then whenever this share more have been taken.
_FIRST_LOOK, _LOOK_SHARE = 64, 0.125
# Work is paid for, and the end is looked for, once in so many steps.
_BATCH = 16
# Below this much work, balls are done before pairs of doubles are set up.
_LITTLE_WORK = 1e5


def _within(bound: arb | float) -> arb:
    return arb(0, arb(bound).abs_upper())


class _Stream:
    """The number of steps is a Poisson count of this mean. `chance` is that of the number reached so far."""

    def __init__(self, mean: arb) -> None:
        self.mean, self.k, self.chance = mean, 0, (-mean).exp()

    def advance(self) -> None:
        self.k += 1
        self.chance *= self.mean / self.k

    def beyond(self) -> arb:
        """A bound on the chance of this many steps or more."""
        return self.chance / (1 - self.mean / (self.k + 1)) if self.k > self.mean else arb(1)

    def logarithm(self, fall: arb) -> arb:
        """log E[(1 − fall)^(N − k)]."""
        return -self.mean * fall - self.k * (-fall).log1p()

    def before(self, fall: arb) -> arb:
        """A bound on the share that fewer steps have in that mean, and in the mean of the sum of those powers."""
        return 2 * self.k**2 * self.chance if self.k < self.mean * (1 - abs(fall)) else arb.pos_inf()


class _Count(_Stream):
    """The number of steps is given."""

    def __init__(self, count: int) -> None:
        self.mean, self.k, self.chance = arb(count), 0, arb(int(count == 0))

    def advance(self) -> None:
        self.k += 1
        self.chance = arb(int(self.k == self.mean))

    def beyond(self) -> arb:
        return arb(int(self.k <= self.mean))

    def logarithm(self, fall: arb) -> arb:
        return (self.mean - self.k) * (-fall).log1p()

    def before(self, fall: arb) -> arb:
        return arb(0)


@dataclass(frozen=True)
class _Steps:
    """One step among the states that can be left, and two more columns: their reward, and the flow to the others'.

    The start and the reward are scaled to at most 1. `absorbed` is the reward of starting in one of the others.
    """

    entries: Entries
    start: list[arb]
    absorbed: arb
    clock: Callable[[], _Stream]


def cost(entries: int, steps: float, bits: int) -> tuple[float, bool]:
    """The work of about so many steps, if the chain does not settle before, and whether pairs of doubles do it."""
    steps += 12 * math.sqrt(steps) + 30
    in_balls = steps * Balls.cost_of(entries)
    is_quick = in_balls > _LITTLE_WORK and bits + math.log2(steps) < _PAIR_BITS
    return (steps * Pairs.cost_of(entries) if is_quick else in_balls), is_quick


def transient(
    moves: Entries, start: Vector, reward: Vector, time: Any, bits: int, spend: Spend, faster: float = 0.0
) -> arb:
    """start · exp(Qt) · reward, or start · P^k · reward if the time is an int, with an error of a few in so many bits.

    The numbers are balls or fractions, and the weights of the moves are positive. The start must lead to each state
    that has a reward. `faster` speeds the stream up, for a second opinion.

    >>> found = transient([(0, 1, arb(1))], {0: arb(1)}, {0: arb(1)}, arb(2000), 60, lambda work: None)
    >>> print(found.str(15, radius=False))
    2.57653587296115e-869
    """
    with flint_precision(max(ctx.prec, max(bits, _PAIR_BITS) + _GUARD_BITS)):
        moves, total = [(i, j, arb(weight)) for i, j, weight in moves], arb(0)
        for (weight, first), (worth, gains) in product(_by_sign(start, sum), _by_sign(reward, max)):
            steps = _steps(moves, first, gains, time, _FASTER + faster)
            total += weight * worth * _in_any_arithmetic(steps, bits, spend)
        return total


def _by_sign(vector: Vector, norm: Callable[..., arb]) -> Iterator[tuple[arb, Vector]]:
    """The vector as multiples of one or two with no negative entry and a norm of 1. A ball about 0 is put in both."""
    balls = {i: arb(w) for i, w in vector.items()}
    above = {i: w if w >= 0 else w + 2 * w.abs_upper() for i, w in balls.items() if not w <= 0}
    below = {i: -w if w <= 0 else 2 * w.abs_upper() for i, w in balls.items() if not w >= 0}
    for sign, part in ((1, above), (-1, below)):
        if part:
            size = norm(w.upper() for w in part.values()).upper()
            yield sign * size, {i: w / size for i, w in part.items()}


def _steps(moves: Entries, start: Vector, reward: Vector, time: Any, faster: float) -> _Steps:
    leaving: dict[int, arb] = {}
    for i, j, weight in moves:
        if i != j:
            leaving[i] = leaving[i] + weight if i in leaving else weight
    place = {state: k for k, state in enumerate(leaving)}
    clock: Callable[[], _Stream]
    if isinstance(time, int):
        entries, clock = [move for move in moves if move[0] in place], partial(_Count, time)
    else:
        rate = (max(total.upper() for total in leaving.values()) * faster).upper()
        entries = [(i, j, weight / rate) for i, j, weight in moves if i != j]
        entries += [(i, i, 1 - total / rate) for i, total in leaving.items()]
        clock = partial(_Stream, rate * time)
    n = len(place)
    columns = [(place[i], place[j], weight) for i, j, weight in entries if j in place]
    columns += [(place[i], n, gain) for i, gain in reward.items() if i in place]
    columns += [(place[i], n + 1, weight * reward[j]) for i, j, weight in entries if j not in place and j in reward]
    absorbed = sum((chance * reward[i] for i, chance in start.items() if i in reward and i not in place), arb(0))
    return _Steps(columns, [start.get(state, arb(0)) for state in place], absorbed, clock)


def _in_any_arithmetic(steps: _Steps, bits: int, spend: Spend) -> arb:
    """In the quickest that is fine enough, and whose range holds the answer."""
    count = steps.clock().mean + 2 * len(steps.start) + 100
    _, is_quick = cost(len(steps.entries), float(count.min(arb(1e300))), bits)
    for wide in (False, True) if is_quick else ():
        spend(len(steps.entries) / 2)
        pairs = Pairs(steps.entries, steps.start, 2, wide)
        for twice in (False, True):
            pairs.round_sums(twice)
            if (count * pairs.error + pairs.further_error) * 2**bits < 0.5:
                break
        else:
            break
        found = _summed(steps, pairs, bits, spend)
        if wide or found > 2 ** (bits + 4) * 8 * count**2 * pairs.loss:
            return found
    return _summed(steps, Balls(steps.entries, steps.start, 2), bits, spend)


def _summed(steps: _Steps, vector: Pairs | Balls, bits: int, spend: Spend) -> arb:
    """The sum, over the numbers of steps, of each one's chance times the mean reward after so many."""
    n, clock, tolerance = vector.size, steps.clock(), arb(2) ** -(bits + 2)
    total, absorbed, look = arb(0), steps.absorbed, float(_FIRST_LOOK)
    while True:
        spend(_BATCH * vector.cost)
        for _ in range(_BATCH):
            vector.step()
            total += clock.chance * (absorbed + vector[n])
            absorbed += vector[n + 1]
            clock.advance()
        rest = arb(0).union(clock.beyond())
        is_done = rest.upper() <= (tolerance * total).upper() + vector.loss
        if not is_done and look <= clock.k < clock.mean / 2:
            spend(4 * vector.cost)
            look, before = clock.k * (1 + _LOOK_SHARE), copy(vector)
            vector.step()
            settled = _once_settled(before, vector, clock, absorbed, tolerance)
            if is_done := settled is not None:
                rest = settled
            else:
                total += clock.chance * (absorbed + vector[n])
                absorbed += vector[n + 1]
                clock.advance()
        if is_done:
            taken = clock.k + 2
            rounding = (taken * arb(vector.error) + vector.further_error).expm1()
            return (total + rest) * (1 + _within(2 * rounding)) + _within(
                4 * (taken + clock.mean) * taken * vector.loss
            )


def _once_settled(
    before: Pairs | Balls, after: Pairs | Balls, clock: _Stream, absorbed: arb, tolerance: arb
) -> arb | None:
    """The rest of the sum, if this step has multiplied every chance that matters by the same ratio.

    If vP lies between av and bv, entry by entry, then vP^m lies between a^m v and b^m v (Collatz and Wielandt).
    What the other states' entries are out by, in all, can be gained or lost at most once a step.
    """
    order, gain, flow = before.by_size(), after[after.size], after[after.size + 1]
    if before[order[0]] == 0:
        return absorbed * (1 + _within(clock.before(arb(0)))) if all(before[i] == 0 for i in order) else None
    ratio = (after[order[0]] / before[order[0]]).mid()
    slack = (tolerance / clock.mean).max(arb(3 * after.error)).upper()
    if not (slack < ratio < 1 + slack and slack * clock.mean < 0.25):
        return None
    ends = []
    for fall in ((1 - ratio - slack).lower(), (1 - ratio + slack).upper()):
        logarithm = clock.logarithm(fall)
        ends.append(absorbed + gain * logarithm.exp() - flow * logarithm.expm1() / fall)
    doubt = clock.before(1 - ratio + _within(slack)) * (absorbed + gain + flow)
    allowed, blur = tolerance * ends[1] + clock.mean * after.loss, 1 + _within(2 * after.error)
    for i in order:
        gap = abs(after[i] * blur - ratio * before[i])
        if not gap <= slack * before[i]:
            doubt += 4 * clock.mean * gap
        if not doubt <= allowed:
            return None
    return ends[0].union(ends[1]) + _within(doubt)
