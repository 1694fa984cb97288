"""Evaluating Markov chains, by mpmath's matrix exponential, powers and solves."""

from __future__ import annotations

from functools import partial
from typing import Any

from symcascade.core import limits
from symcascade.expressions.unsolved import ChainNode, LongRun, Occupation, Stationary, Stepped, Transient
from symcascade.markov import classes
from symcascade.markov.classes import closed
from symcascade.markov.elimination import EXIT, accumulated_reward
from symcascade.markov.long_run import long_run_mean
from symcascade.markov.process import reachable
from symcascade.numerics import large_chains
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.numbers import EXACT, Number, Undefined, whole

Moves = list[tuple[int, int, Number]]
# Up to the first number of states a system is solved densely, and beyond the second by way of doubles.
_DENSE, _REFINED = 16, 150


def _read(node: ChainNode, frame: Frame) -> tuple[Moves, dict[int, Number], dict[int, Number]]:
    moves, start, reward = node.read(frame.float)
    return [move for move in moves if move[2]], start, reward


def _generator(mp: Any, n: int, moves: Moves) -> Any:
    matrix = mp.zeros(n)
    for i, j, rate in moves:
        if i != j:
            matrix[i, i] -= rate
            if j != EXIT:
                matrix[i, j] += rate
    return matrix


def _step(vector: dict[int, Number], moves: list[Any]) -> dict[int, Number]:
    after: dict[int, Number] = {}
    for i, j, chance in moves:
        if i in vector:
            after[j] = after.get(j, 0) + vector[i] * chance
    return after


def _dot(vector: dict[int, Number], reward: dict[int, Number]) -> Number:
    return sum(vector[i] * weight for i, weight in reward.items() if i in vector)


@rule(Transient)
def _transient(node: Transient, frame: Frame) -> Number:
    mp, run, n, t = frame.mp, frame.run, node.states, frame.float(node.parameter)
    moves, start, reward = _read(node, frame)
    totals = [mp.zero] * n
    for i, _, rate in moves:
        totals[i] += rate
    span = max(totals) * t
    if not span:
        return _dot(start, reward)
    if n > limits.LARGE_CHAIN and (found := large_chains.transient(frame, moves, start, reward, t, span)) is not None:
        return found
    dense_cost = n**3 * (30 + 2 * mp.sqrt(mp.prec) + max(0, mp.mag(span)))
    sparse_cost = 2 * (len(moves) + n) * (span + 10 * mp.sqrt(span) + n + mp.prec / 3)
    run.spend(float(min(dense_cost, sparse_cost)))
    if sparse_cost < dense_cost:
        run.took("uniformisation")
        fastest = max(totals)
        steps = [(i, j, rate / fastest) for i, j, rate in moves] + [
            (i, i, 1 - q / fastest) for i, q in enumerate(totals)
        ]
        total, weight, vector, k = mp.zero, mp.exp(-span), start, 0
        most = max(map(abs, reward.values()), default=0)
        while k <= max(2 * span, n) and weight or total and weight * most > mp.eps * abs(total):
            total += weight * _dot(vector, reward)
            k += 1
            vector, weight = _step(vector, steps), weight * span / k
            if k > span and total and weight * most * k < mp.eps * abs(total) * (k - span):
                break
        return total
    run.took("matrix exponential")
    # Shifted by the fastest rate, the matrix has no negative entry, and nothing cancels.
    shifted = _generator(mp, n, moves) * t + span * mp.eye(n)
    with mp.extraprec(max(0, mp.mag(span)) + 20):
        smallest = min(rate for _, _, rate in moves) * t / max(1, span)
        with mp.extraprec(min(20 * mp.prec, (n - 1) * max(0, 4 - mp.mag(smallest)))):  # its series stops on a norm
            halvings = max(0, mp.mag(span))
            matrix = mp.expm(shifted / 2**halvings) * mp.exp(-span / 2**halvings)
        matrix **= 2**halvings
    return mp.fsum(a * matrix[i, j] * b for i, a in start.items() for j, b in reward.items())


@rule(Stepped)
def _stepped(node: Stepped, frame: Frame) -> Number:
    mp, n, k = frame.mp, node.states, whole(frame(node.parameter), "the number of steps")
    frame.run.took("matrix powers")
    if k < 0:
        raise Undefined("the number of steps is negative")
    moves, vector, reward = _read(node, frame)
    if n > limits.LARGE_CHAIN and (found := large_chains.stepped(frame, moves, vector, reward, k)) is not None:
        return found
    if k * len(moves) > 2 * n**3 * k.bit_length():
        frame.run.spend(2 * n**3 * k.bit_length())
        matrix = mp.zeros(n)
        for i, j, chance in moves:
            matrix[i, j] += chance
        frame.lose(k.bit_length())
        matrix **= k
        return mp.fsum(a * matrix[i, j] * b for i, a in vector.items() for j, b in reward.items())
    frame.run.spend(2 * k * len(moves))
    exact, *ends = node.read(frame)
    if k <= 200 and all(isinstance(x, EXACT) for x in [m[2] for m in exact] + [*ends[0].values(), *ends[1].values()]):
        moves, (vector, reward) = exact, ends
    for _ in range(k):
        vector = _step(vector, moves)
    return _dot(vector, reward)


@rule(Occupation)
def _occupation(node: Occupation, frame: Frame) -> Number:
    moves, start, values = _read(node, frame)
    # With a rate of 0, some states may be out of reach or lead to no reward. They are left at once.
    ahead = reachable(start, ((i, j) for i, j, _ in moves))
    bearing = set(ahead) & set(reachable([i for i, weight in values.items() if weight], ((j, i) for i, j, _ in moves)))
    moves = [move for move in moves if move[0] in bearing] + [
        (i, EXIT, frame.mp.one) for i in range(node.states) if i not in bearing
    ]
    for _ in range(whole(frame(node.parameter), "the order of a moment")):
        values = _solved(frame, node.states, moves, {i: weight for i, weight in values.items() if i in bearing})
    return _dot(start, values)


@rule(Stationary)
def _stationary(node: Stationary, frame: Frame) -> Number:
    mp, n = frame.mp, node.states
    moves, _, reward = _read(node, frame)
    if len(closed(range(n), [(i, j) for i, j, _ in moves])) > 1:
        raise Undefined("with a rate of 0 the stationary law is not unique")
    if n > _DENSE:
        return _mean_of_cycle(frame, moves, reward, n)
    with _room_for_lu(frame, n, moves):
        balance = _generator(mp, n, moves).T
        balance[0, :] = mp.ones(1, n)
        return _dot(_lu_solve(mp, balance, {0: mp.one}), reward)


def _mean_of_cycle(frame: Frame, moves: Moves, reward: dict[int, Number], n: int = 0) -> Number:
    """The reward of one cycle from state 0, over its length."""
    cycle, n = [(i, j or EXIT, rate) for i, j, rate in moves], n or 1 + max(i for i, _, _ in moves)
    return _solved(frame, n, cycle, reward)[0] / _solved(frame, n, cycle, dict.fromkeys(range(n), frame.mp.one))[0]


@rule(LongRun)
def _long_run(node: LongRun, frame: Frame) -> Number:
    """The mean reward at an exponential time that is far beyond all the chain's own times (Abel's limit)."""
    mp, n = frame.mp, node.states
    moves, start, reward = _read(node, frame)
    if n > _REFINED:  # eliminating every state would fill the matrix in

        def gathered(moves: Moves, start: dict[int, Number], gains: dict[int, Number]) -> Number:
            return _dot(start, _solved(frame, 1 + max(i for i, _, _ in moves), moves, gains))

        return mp.zero + long_run_mean(moves, start, reward, partial(_mean_of_cycle, frame), gathered)
    frame.run.took("the resolvent near 0")
    ends = classes.closed((i for i, chance in start.items() if chance), (move[:2] for move in moves))
    gains = {i: reward[i] for members in ends for i in members if i in reward}  # the others' share only tends to 0
    sizes = [mp.mag(rate) for _, _, rate in moves] or [0]
    # No mean time of passage exceeds n over the least rate, times the odds against the least likely path.
    s = mp.ldexp(1, min(sizes) - 2 * n * (max(sizes) - min(sizes) + n.bit_length() + 2) - mp.prec)
    return s * _dot(start, _eliminated(frame, n, moves + [(i, EXIT, s) for i in range(n)], gains))


def _room_for_lu(frame: Frame, n: int, moves: Moves) -> Any:
    """Enough extra bits for all that the spread of the rates can cancel."""
    sizes = [frame.mp.mag(rate) for _, _, rate in moves] + [0]
    extra = n * (max(sizes) - min(sizes) + 2)
    frame.run.took("linear solve")
    frame.run.spend(2 * n**3 * (1 + extra / 700) ** 1.6)
    return frame.mp.extraprec(extra)


def _lu_solve(mp: Any, matrix: Any, right: dict[int, Number]) -> dict[int, Number]:
    return dict(enumerate(mp.lu_solve(matrix, mp.matrix([right.get(i, 0) for i in range(matrix.rows)]))))


def _solved(frame: Frame, n: int, moves: Moves, reward: dict[int, Number]) -> dict[int, Number]:
    """x with −Q x = reward."""
    if n <= _DENSE:
        with _room_for_lu(frame, n, moves):
            return _lu_solve(frame.mp, -_generator(frame.mp, n, moves), reward)
    if n > _REFINED and (refined := large_chains.solved(frame, n, moves, reward)) is not None:
        return refined
    frame.run.took("state elimination")
    return _eliminated(frame, n, moves, reward)


def _eliminated(frame: Frame, n: int, moves: Moves, reward: dict[int, Number]) -> dict[int, Number]:
    def counted(value: Number) -> Number:
        frame.run.spend(3)
        return value

    return accumulated_reward(moves, dict.fromkeys(range(n), frame.mp.zero) | reward, counted)
