"""Enclosing Markov chains and Boolean structures."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq

from symcascade.core import limits
from symcascade.enclosures import large_chains
from symcascade.enclosures.balls import Ball, NoProof, Undecided, is_exact, real, sign, whole, within
from symcascade.enclosures.frames import Frame, rule, total
from symcascade.expressions.nodes import free
from symcascade.expressions.special.balls import is_real, is_wide
from symcascade.expressions.unsolved import (
    ChainNode,
    Expectation,
    LongRun,
    Module,
    Occupation,
    Stationary,
    Stepped,
    Transient,
)
from symcascade.markov.elimination import EXIT, accumulated_reward
from symcascade.markov.long_run import long_run_mean
from symcascade.markov.process import reachable
from symcascade.structures.decomposition import decomposed, unsigned

Moves = list[tuple[int, int, Ball]]
Vector = dict[int, Ball]
# Arb multiplies matrices in blocks, at about this share of the cost of as many single products.
_BLOCK_COST = 0.03
# A time that has lost more bits than this is a span of times, and no mere rounding.
_ROUNDED_BITS = 20
# Up to so many products, the steps of a discrete chain may be taken in fractions.
_EXACT_STEPS = 50_000
# Over more nodes of a decision diagram than these, exact fractions would grow long. A node costs this much work.
_EXACT_NODES, _EXACT_NODES_IF_FREE, _WORK_A_NODE = 2_000, 200, 0.5


def read(node: ChainNode, frame: Frame) -> tuple[Moves, Vector, Vector]:
    """The moves whose weights are not 0, the start and the reward."""
    moves, start, reward = node.read(frame)
    moves = [move for move in moves if sign(move[2]) != 0]
    start, reward = ({i: w for i, w in vector.items() if sign(w) != 0} for vector in (start, reward))
    return moves, start, reward


def bearing(moves: Moves, start: Vector, reward: Vector) -> list[int]:
    """The states that lie on a path from the start to a reward."""
    links = [(i, j) for i, j, _ in moves]
    return sorted(set(reachable(start, links)) & set(reachable(reward, [(j, i) for i, j in links])))


def generator(moves: Moves, states: list[int], kind: type = arb_mat) -> arb_mat:
    """Q on some of the states. What leads to the others is lost."""
    place, matrix = {state: i for i, state in enumerate(states)}, kind(len(states), len(states))
    for i, j, rate in moves:
        if i in place and i != j:
            rate = real(rate) if kind is arb_mat else rate
            matrix[place[i], place[i]] -= rate
            if j in place:
                matrix[place[i], place[j]] += rate
    return matrix


def _dot(vector: Mapping[int, Ball], reward: Mapping[int, Ball]) -> Ball:
    return total(vector[i] * weight for i, weight in reward.items() if i in vector)


def _step(vector: Vector, moves: Moves) -> Vector:
    after: Vector = {}
    for i, j, chance in moves:
        if i in vector:
            after[j] = after[j] + vector[i] * chance if j in after else vector[i] * chance
    return after


def weighed(matrix: arb_mat, states: list[int], start: Vector, reward: Vector) -> Ball:
    place = {state: i for i, state in enumerate(states)}
    pairs = ((i, j) for i in start if i in place for j in reward if j in place)
    return total(start[i] * acb(matrix[place[i], place[j]]) * reward[j] for i, j in pairs)


@rule(Transient)
def _transient(node: Transient, frame: Frame) -> Ball:
    moves, start, reward = read(node, frame)
    states, t = bearing(moves, start, reward), acb(frame(node.parameter))
    if not states or t.is_zero():
        return _dot(start, reward)
    if not t.is_finite():
        return t
    is_span = t.rel_accuracy_bits() < ctx.prec - _ROUNDED_BITS
    on_the_line = is_real(t) and all(is_exact(rate) or is_real(rate) for _, _, rate in moves)
    leaving = dict.fromkeys(states, arb(0))
    for i, _, rate in (move for move in moves if move[0] in leaving):
        leaving[i] += abs(rate) if is_exact(rate) else rate.abs_upper()
    fastest = max(rate.upper() for rate in leaving.values())
    if fastest.is_zero():
        return _dot(start, reward)
    span = float((fastest * t.abs_upper()).upper().min(arb(1e300)))
    dense = (
        _BLOCK_COST * len(states) ** 3 * (ctx.prec**0.5 + max(1, span).__trunc__().bit_length()) + 50 * len(states) ** 2
    ) * large_chains.share(frame, states)
    if on_the_line and t.real > 0 and not is_span:
        time = exact if is_exact(exact := frame(node.parameter)) else t.real
        if (found := large_chains.step_by_step(frame, moves, states, start, reward, time, span, dense)) is not None:
            return found
    frame.run.spend(dense if on_the_line else 4 * dense)
    if is_span and not any(is_wide(acb(rate)) for _, _, rate in moves) and t.real >= 0:
        return _over_times(moves, states, start, reward, fastest, t)
    matrix = generator(moves, states, arb_mat if on_the_line else acb_mat)
    return weighed((matrix * (t.real if on_the_line else t)).exp(), states, start, reward)


def _over_times(moves: Moves, states: list[int], start: Vector, reward: Vector, fastest: arb, t: acb) -> Ball:
    """For a wide ball of times: the value at the earliest, and a bound on the slope after it.

    Forward in real time no row of exp(Qt) sums to more than 1, and across it the growth is at most exp(‖Q‖ |Im t|).
    """
    first, q = t.real.lower().max(arb(0)).lower(), generator(moves, states)
    matrix = (q * first).exp()
    slopes = matrix * q * arb_mat([[real(reward.get(state, 0))] for state in states])
    steepest = max(slope.abs_upper() for slope in slopes.entries())
    weight = sum((acb(start[i]).abs_upper() for i in start), arb(0))
    change = within(weight * steepest * (2 * fastest * t.imag.abs_upper()).exp() * (t - first).abs_upper())
    return weighed(matrix, states, start, reward) + acb(change, 0 if is_real(t) else change)


@rule(Stepped)
def _stepped(node: Stepped, frame: Frame) -> Ball:
    moves, vector, reward = read(node, frame)
    k, n = whole(frame(node.parameter)), node.states
    if k < 0:
        raise NoProof("the number of steps is negative")
    dense = (4 * _BLOCK_COST * n**3 * k.bit_length() + 50 * n**2) * large_chains.share(frame, range(n))
    if n > limits.LARGE_CHAIN and k * len(moves) > _EXACT_STEPS:
        states = bearing(moves, vector, reward)
        if (
            found := large_chains.step_by_step(frame, moves, states, vector, reward, k, min(k, 1e300), dense)
        ) is not None:
            return found
    frame.run.spend(min(dense, 2 * k * len(moves)))
    if dense < 2 * k * len(moves):
        matrix = acb_mat(n, n)
        for i, j, chance in moves:
            matrix[i, j] += chance
        return weighed(matrix**k, list(range(n)), vector, reward)
    if k > 200 or not all(is_exact(chance) for _, _, chance in moves):
        moves = [(i, j, acb(chance)) for i, j, chance in moves]
    for _ in range(k):
        vector = _step(vector, moves)
    return _dot(vector, reward)


def _solved(frame: Frame, moves: Moves, reward: Vector) -> Vector:
    """State elimination subtracts nothing, so its balls stay narrow however stiff the chain."""
    if (found := large_chains.solved(frame, moves, reward)) is not None:
        return found
    share = large_chains.share(frame, reward)

    def counted(value: Ball) -> Ball:
        frame.run.spend(3 * share if share < 1 else 1)
        return acb(value)

    return accumulated_reward([(i, j, acb(rate)) for i, j, rate in moves], reward, counted)


@rule(Occupation)
def _occupation(node: Occupation, frame: Frame) -> Ball:
    moves, start, values = read(node, frame)
    states = set(bearing(moves, start, values))
    moves = [(i, j if j in states else EXIT, rate) for i, j, rate in moves if i in states]
    for _ in range(whole(frame(node.parameter))):
        values = _solved(frame, moves, {i: values.get(i, fmpq(0)) for i in states})
    return _dot(start, values)


@rule(Stationary)
def _stationary(node: Stationary, frame: Frame) -> Ball:
    moves, _, reward = read(node, frame)
    if any(sign(frame(weight)) == 0 for weight in node.weights):
        raise NoProof("with a rate of 0 the chain may not be irreducible")
    return _mean_of_cycle(frame, moves, reward)


def _mean_of_cycle(frame: Frame, moves: Moves, reward: Vector) -> Ball:
    """The reward of one cycle from state 0, over the cycle's length."""
    cycle, states = [(i, j or EXIT, rate) for i, j, rate in moves], {i for i, _, _ in moves}
    gained = _solved(frame, cycle, {i: reward.get(i, fmpq(0)) for i in states})[0]
    return gained / _solved(frame, cycle, dict.fromkeys(states, fmpq(1)))[0]


@rule(LongRun)
def _long_run(node: LongRun, frame: Frame) -> Ball:
    moves, start, reward = read(node, frame)
    if any(sign(rate) is None for _, _, rate in moves):
        raise Undecided("a rate may be 0, which changes the chain's classes")

    def gathered(moves: Moves, start: Vector, gains: Vector) -> Ball:
        return _dot(start, _solved(frame, moves, {i: gains.get(i, fmpq(0)) for i, _, _ in moves}))

    return fmpq(0) + long_run_mean(moves, start, reward, partial(_mean_of_cycle, frame), gathered)


@rule(Expectation)
@rule(Expectation, Module)
def _expectation(node: Expectation, frame: Frame) -> Ball:
    structure, side = unsigned(node.structure)
    whole = decomposed(structure)
    frame.run.spend(_WORK_A_NODE * whole.size)
    chances = {v: [frame(chance) for chance in node.chances[v]] for v in structure.variables}
    if whole.size > (_EXACT_NODES_IF_FREE if free(node) else _EXACT_NODES):
        balls = {v: list(map(acb, pair)) for v, pair in chances.items()}
        are_real = all(ball.imag.is_zero() for pair in balls.values() for ball in pair)
        chances = {v: [ball.real for ball in pair] for v, pair in balls.items()} if are_real else balls
    found = whole.chances(chances)[side]
    return fmpq(found) if isinstance(found, int | fmpq) else acb(found)
