"""The transient of a chain whose classes are trees, from its resolvent along Bromwich's line.

Such a chain, as any birth-death chain, has real eigenvalues, so no oscillation can hide between the nodes. Its
resolvent takes one pass over the states, and the number of nodes does not grow with the rates or the time.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, count
from typing import NamedTuple

import gmpy2
from gmpy2 import mpc, mpfr

from symcascade.markov import classes
from symcascade.numerics.numbers import Number

Moves = Sequence[tuple[int, int, Number]]
Vector = Mapping[int, Number]
# Each term of Cohen, Rodriguez Villegas and Zagier's sum gains so many bits.
_BITS_A_TERM = 2.54
# The value may be so many bits below its guess, before the work is done again with a better guess.
_SLACK_BITS = 24
_GUARD_BITS = 40
# The work of one state at one node.
_STATE_COST = 1.5


class _Branch(NamedTuple):
    """A state in the tree of its class. The root is its own parent."""

    state: int
    parent: int
    up: Number  # the rate to the parent
    down: Number  # and from it
    onward: list[tuple[int, Number]]  # the moves to other classes


class Resolvent:
    """start · (s − Q)⁻¹ · reward, by eliminating each tree from its leaves."""

    def __init__(self, moves: Moves, start: Vector) -> None:
        rates, self.start = {(i, j): rate for i, j, rate in moves}, start
        found = classes.communicating(start, rates)
        place = {state: k for k, members in enumerate(found) for state in members}
        self.leaving = dict.fromkeys(place, mpfr(0))
        beside: dict[int, dict[int, None]] = {state: {} for state in place}
        onward: dict[int, list[tuple[int, Number]]] = {state: [] for state in place}
        for (i, j), rate in rates.items():
            self.leaving[i] += rate
            if place[i] == place[j]:
                beside[i][j] = None
            else:
                onward[i].append((j, rate))
        entered = {*start, *(j for targets in onward.values() for j, _ in targets)}
        # Each class's states from the leaves to the root, and back from the root to those by which it is entered.
        self.trees: list[tuple[list[_Branch], list[_Branch]]] = []
        for members in found:
            root = next(state for state in members if state in entered)
            tree = [_Branch(root, root, 0, 0, onward[root])]
            for branch in tree:
                children = (j for j in beside[branch.state] if j != branch.parent)
                i = branch.state
                tree += [_Branch(j, i, rates[j, i], rates[i, j], onward[j]) for j in children]
            for branch in reversed(tree):
                if branch.state in entered:
                    entered.add(branch.parent)
            self.trees.append((tree[::-1], [branch for branch in tree if branch.state in entered]))

    def __call__(self, s: Number, reward: Vector) -> Number:
        value, gain, lost = dict[int, Number](), dict(reward), dict[int, Number]()
        for inward, outward in self.trees:
            stay = {}
            for state, parent, up, down, onward in inward:
                # What leaves a state for good: by s, to another class, or by way of its children.
                away = lost[state] + s if state in lost else s
                for target, rate in onward:
                    away += rate
                    gain[state] = gain.get(state, 0) + rate * value[target]
                stay[state] = 1 / (away + up)
                if down:
                    share = down * stay[state]
                    lost[parent] = lost[parent] + share * away if parent in lost else share * away
                    if state in gain:
                        gain[parent] = gain[parent] + share * gain[state] if parent in gain else share * gain[state]
            for state, parent, up, _, _ in outward:
                value[state] = (gain.get(state, 0) + up * value.get(parent, 0)) * stay[state]
        return sum(chance * value[state] for state, chance in self.start.items())


def transient(
    given: Callable[[], tuple[Moves, Vector, Vector, Number]], goal: int, shift: float, spend: Callable[[float], None]
) -> Number:
    """start · exp(Qt) · reward, to so many bits. `given` has these at MPFR's present precision."""
    with _precision(goal + _GUARD_BITS):
        moves, start, reward, t = given()
        resolvent, sizes = Resolvent(moves, start), {i: abs(gain) for i, gain in reward.items()}
        fastest = max(resolvent.leaving.values())
        # No chance falls faster than the fastest rate, so f(u) is at most (γ + fastest) F(γ) exp(γu), for any γ.
        bounds = {}
        for power in (4.0**k for k in count()):
            bounds[power] = float(gmpy2.log((power / t + fastest) * resolvent(power / t, sizes)))
            if power > 1 and bounds[power] + power > bounds[power / 4] + power / 4:
                break
        guess = min(bound + power for power, bound in bounds.items()) - float(gmpy2.log1p(fastest * t))
    while True:
        allowed = guess - (goal + _SLACK_BITS) * math.log(2)  # the logarithm of the error
        damping = min(bound + 3 * power - allowed for power, bound in bounds.items()) / 2 + 1 + shift
        with _precision(goal + _GUARD_BITS):
            largest = float(gmpy2.log(resolvent(damping / t, sizes) / t)) + damping
        bits = math.ceil(max(goal, (largest - allowed) / math.log(2)))
        with _precision(bits + _GUARD_BITS):
            moves, start, reward, t = given()
            work = _STATE_COST * len(resolvent.leaving) * (1 + (bits / 500) ** 1.6)
            terms = _terms(Resolvent(moves, start), reward, t, mpfr(damping))
            value = _alternating(terms, bits, gmpy2.exp(mpfr(allowed)), lambda nodes, work=work: spend(nodes * work))  # type: ignore[misc]
            size = float(gmpy2.log(abs(value)))
        if size >= allowed + goal * math.log(2):
            return value
        guess = size if size > allowed + 5 else allowed - bits * math.log(2) / 2


def _precision(bits: int) -> gmpy2.context:
    return gmpy2.context(precision=bits, emin=gmpy2.get_emin_min(), emax=gmpy2.get_emax_max())


def _terms(resolvent: Resolvent, reward: Vector, t: Number, damping: Number) -> Iterator[Number]:
    """Of the trapezoidal rule, whose error is the function at 3t, 5t and so on, times powers of exp(−2 · damping)."""
    scale = gmpy2.exp(damping) / t
    yield scale * resolvent(damping / t, reward) / 2
    for k in count(1):
        yield (-1) ** k * scale * resolvent(mpc(damping, k * gmpy2.const_pi()) / t, reward).real


def _alternating(terms: Iterator[Number], bits: int, error: Number, spend: Callable[[float], None]) -> Number:
    """The sum, as a mean of the last partial sums. Terms are added until such means have stood still for a while."""
    partial, sums, more = accumulate(terms), list[Number](), math.ceil(bits / _BITS_A_TERM) + 8
    while True:
        spend(more)
        sums += [next(partial) for _ in range(more)]
        order, weights = len(sums) - 8, [mpfr(1)]
        for j in range(order):
            weights.append(weights[-1] * 2 * (j + order) * (order - j) / ((2 * j + 1) * (j + 1)))
        lasts, whole = (len(sums) - back for back in (0, 1, 3, 7)), sum(weights)
        means = [sum(w * s for w, s in zip(weights, sums[last - order - 1 : last], strict=True)) for last in lasts]
        if max(means) - min(means) <= error * whole:
            return means[0] / whole
        more = max(8, len(sums) // 8)
