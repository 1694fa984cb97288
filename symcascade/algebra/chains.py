"""A Markov process's transients, mean rewards and stationary means, as exact formulas."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import sympy as sp
from flint import fmpq

from symcascade.algebra.linear import bilinear
from symcascade.algebra.partial_fractions import by_poles, in_steps, in_time
from symcascade.algebra.rational import Ratio
from symcascade.core import limits
from symcascade.core.errors import LimitError
from symcascade.core.limits import Budget
from symcascade.markov.elimination import EXIT, accumulated_reward
from symcascade.markov.process import Process, Vector, ones, reachable

# Beyond this many states a characteristic polynomial is no use as a formula.
_RESOLVENT_STATES = limits.LARGE_CHAIN
# The most work for a dense solve in fractions, as the cube of the states times the words of an entry; and for a sparse.
_DENSE_WORK, _FRACTION_WORK = 4e9, 2e4


def resolvent(process: Process, reward: Vector, s: sp.Dummy) -> Ratio:
    """start · (s − Q)⁻¹ · reward, or the same with P for a discrete process."""
    if len(process.bearing(reward)) > _RESOLVENT_STATES:
        raise LimitError("the chain is past the limit on states for a formula in time")
    return _solved(process, reward, s, (s,))


def transient_of(process: Process, transform: Ratio, t: sp.Expr) -> sp.Expr:
    """The function of the time, or of the step, whose resolvent this is."""
    return by_poles(transform, in_steps(t) if process.discrete else in_time(t), _has_real_roots(process))


def mean_reward(process: Process, reward: Vector, order: int, s: sp.Expr | None) -> sp.Expr:
    """start · (s − Q)^(−order) · reward, over the states from which a reward can be reached."""
    if order == 1 and s is None and _is_large_and_numeric(process, reward):
        states = process.bearing(reward)
        moves = [(i, j if j in states else EXIT, w) for (i, j), w in process.moves.items() if i in states]
        means = _by_fractions(moves, {i: reward.get(i, sp.S.Zero) for i in states})
        return sp.Add(*(chance * _rational(means[i]) for i, chance in process.start.items() if i in states))
    if order == 1:
        return _solved(process, reward, s).factored()
    value = resolvent(process, reward, sp.Dummy("s"))
    for n in range(1, order):
        value = -value.derivative() / n
    return value.at(value.field(0)).factored()


def stationary_means(process: Process, rewards: Sequence[Vector]) -> list[sp.Expr]:
    """For an irreducible process. With π₀ = 1, the other states' balance equations are a linear system for the rest."""
    if len(rewards) <= 2 and _is_large_and_numeric(process, *rewards):  # the reward of a cycle, over its length
        cycle, states = [(i, j or EXIT, w) for (i, j), w in process.moves.items()], range(process.size)
        filled = [{i: vector.get(i, sp.S.Zero) for i in states} for vector in (ones(states), *rewards)]
        length, *gains = (_by_fractions(cycle, vector)[0] for vector in filled)
        return [_rational(gain / length) for gain in gains]
    leaving = {j: w for (i, j), w in process.moves.items() if i == 0}
    vectors = [ones(range(process.size)), *rewards]
    others = [{i: w for i, w in vector.items() if i} for vector in vectors]
    at_first = [vector.get(0, sp.S.Zero) for vector in vectors]
    sums = bilinear(leaving, _matrix(process, range(1, process.size)), others, also=at_first)
    total, *parts = (part + first for part, first in zip(sums, at_first, strict=True))
    return [(part / total).factored() for part in parts]


def _rational(value: fmpq) -> sp.Rational:
    return sp.Rational(int(value.p), int(value.q))


def _is_large_and_numeric(process: Process, *rewards: Vector) -> bool:
    """Whether it has numbers alone, and a dense solve in fractions would take more than a few seconds."""
    weights = {*process.moves.values(), *(weight for vector in rewards for weight in vector.values())}
    if process.size <= limits.LARGE_CHAIN or not all(weight.is_Rational for weight in weights):
        return False
    bits = max(max(abs(weight.p), weight.q).bit_length() for weight in weights)
    return process.size**3 * (1 + bits / 8) > _DENSE_WORK


def _by_fractions(moves: list[tuple[int, int, sp.Expr]], reward: Vector) -> dict[int, Any]:
    """Sparse elimination, which is given up as soon as the fractions grow long."""
    budget = Budget(_FRACTION_WORK + 4 * len(moves), "the exact solution")

    def counted(value: fmpq) -> fmpq:
        budget.spend(1 + (fmpq(value).height_bits() / 200) ** 1.5)
        return value

    rates, gains = [(i, j, fmpq(w.p, w.q)) for i, j, w in moves], {i: fmpq(w.p, w.q) for i, w in reward.items()}
    return accumulated_reward(rates, gains, counted)


def _solved(process: Process, reward: Vector, s: sp.Expr | None, first: tuple[sp.Symbol, ...] = ()) -> Ratio:
    states = sorted(process.bearing(reward))
    start, gain = ({i: vector[i] for i in states if i in vector} for vector in (process.start, reward))
    return bilinear(start, _matrix(process, states, s), [gain], first)[0]


def _matrix(process: Process, states: Collection[int], s: sp.Expr | None = None) -> dict[int, dict[int, sp.Expr]]:
    """s − Q, or s − P for a discrete process, on some of the states. Without s, −Q or 1 − P."""
    rows: dict[int, dict[int, sp.Expr]] = {i: {} for i in states}
    diagonal = {i: [sp.S.Zero if s is None else s] for i in states}
    by_loops = process.discrete and s is not None  # otherwise the diagonal is the total of what leaves
    for (i, j), weight in process.moves.items():
        if i not in rows:
            continue
        if i != j and j in rows:
            rows[i][j] = -weight
        if i == j and by_loops:
            diagonal[i].append(-weight)
        elif i != j and not by_loops:
            diagonal[i].append(weight)
    return {i: row | {i: sp.Add(*diagonal[i])} for i, row in rows.items()}


def _has_real_roots(process: Process) -> bool:
    """True for a birth-death chain, or any tree, since such a chain is reversible."""
    moving = {i for i, j in process.moves if i != j}
    links = {frozenset((i, j)) for i, j in process.moves if i != j and j in moving}
    states = {state for link in links for state in link}
    both_ways = [(a, b) for link in links for a in link for b in link if a != b]
    return not links or len(links) == len(states) - 1 == len(reachable([min(states)], both_ways)) - 1
