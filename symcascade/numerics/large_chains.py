"""Large sparse chains. A transient comes from the resolvent where that is safe and quicker, or else step by step."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from flint import arb, fmpq

from symcascade.core.limits import Budget
from symcascade.markov import classes, uniformisation
from symcascade.markov.process import reachable
from symcascade.markov.refinement import refined_reward
from symcascade.numerics import numbers, resolvents
from symcascade.numerics.frames import Frame
from symcascade.numerics.numbers import Number

Moves = list[tuple[int, int, Number]]
Vector = dict[int, Number]
# A transient is found to so many bits fewer than the goal, which has more than these to spare.
_UNUSED_BITS = 4
# Pairs of doubles are charged this share of their time, which is too little for a chain inside an integral.
_QUICK_SHARE = 0.1
# A chain whose steps are past the limit on work is given so much, in case it settles.
_HOPEFUL_WORK = 5e5
# Up to so many products, the steps of a discrete chain are taken in mpmath, or in fractions.
_FEW_PRODUCTS = 50_000


def transient(frame: Frame, moves: Moves, start: Vector, reward: Vector, t: Number, span: Number) -> Number | None:
    """None unless all is real, and the rates and the time are positive. `span` is the time times the fastest rate."""
    if not (_is_ordinary(frame, moves, start, reward) and isinstance(t, frame.mp.mpf) and t > 0):
        return None
    moves, start, reward = _trimmed(moves, start, reward)
    if not (moves and start):
        return sum((chance * reward.get(i, 0) for i, chance in start.items()), frame.mp.zero)
    steps, run = float(min(span, 1e300)), frame.run
    states = len({i for i, _, _ in moves})
    is_long = steps > 3 * states or not uniformisation.cost(len(moves), steps + states, frame.goal)[1]
    if not (is_long and steps > states / 4 and classes.has_only_short_cycles(start, (move[:2] for move in moves))):
        return _step_by_step(frame, moves, start, reward, _fraction(t), steps + states)
    run.took("inversion of the resolvent", iterative=True, estimated=True)

    def given() -> tuple[Moves, Vector, Vector, Number]:
        return *_converted(cache(numbers.to_mpfr), moves, start, reward), numbers.to_mpfr(t)

    return frame.mp.mpf(
        tuple(map(int, resolvents.transient(given, frame.goal, run.shift, run.budget.spend).as_mantissa_exp()))
    )


def stepped(frame: Frame, moves: Moves, start: Vector, reward: Vector, k: int) -> Number | None:
    if k * len(moves) <= _FEW_PRODUCTS or not _is_ordinary(frame, moves, start, reward):
        return None
    moves, start, reward = _trimmed(moves, start, reward)
    return _step_by_step(frame, moves, start, reward, k, min(k, 1e300)) if moves and start else None


def solved(frame: Frame, n: int, moves: Moves, reward: Vector) -> Vector | None:
    """x with −Q x = reward, by corrections until the residual vanishes in every row. Elimination suits trees better."""
    if not _is_ordinary(frame, moves, {}, reward) or classes.has_only_short_cycles(range(n), (m[:2] for m in moves)):
        return None
    rates, _, gains = _converted(cache(_fraction), moves, {}, dict.fromkeys(range(n), frame.mp.zero) | reward)
    found = refined_reward(rates, gains, frame.goal, frame.run.spend)
    if found is None:
        return None
    frame.run.took("residual of the linear system")
    return {state: numbers.from_ball(frame.mp, ball) for state, ball in found.items()}


def _step_by_step(frame: Frame, moves: Moves, start: Vector, reward: Vector, time: Any, steps: float) -> Number | None:
    run, bits = frame.run, frame.goal - _UNUSED_BITS
    whole, is_quick = uniformisation.cost(len(moves) + len(start), steps, bits)
    if not is_quick and run.provisional and whole > run.budget.units - run.budget.spent:
        run.budget.spend(math.inf)  # a verification does better to ask for fewer digits
    charge = 1 / _QUICK_SHARE if is_quick and frame.inside else 1
    run.took("matrix powers" if isinstance(time, int) else "uniformisation", iterative=True, estimated=True)
    frame.lose(int(math.log2(steps)) if isinstance(time, int) else 0)  # the rows sum to 1 only as rounded
    chain = _converted(cache(_fraction), moves, start, reward)
    allowance = Budget(math.inf if whole * charge < run.budget.units - run.budget.spent else _HOPEFUL_WORK)

    def spend(units: float) -> None:
        run.budget.spend(units * charge)
        allowance.spend(units * charge)

    found = uniformisation.transient(*chain, time, bits, spend, run.shift / 16)
    if any(gain < 0 for gain in reward.values()):
        frame.lose(max(0, bits - 8 - arb(found).rel_accuracy_bits()))
    return numbers.from_ball(frame.mp, found)


def _is_ordinary(frame: Frame, moves: Moves, start: Vector, reward: Vector) -> bool:
    given = {*(weight for _, _, weight in moves), *start.values()}
    is_real = all(isinstance(x, frame.mp.mpf) and frame.mp.isfinite(x) for x in (*given, *reward.values()))
    return is_real and all(x >= 0 for x in given)


def _trimmed(moves: Moves, start: Vector, reward: Vector) -> tuple[Moves, Vector, Vector]:
    """Without the moves from those states that lie on no path from the start to a reward."""
    start, reward = ({i: weight for i, weight in vector.items() if weight} for vector in (start, reward))
    kept = set(reachable(start, ((i, j) for i, j, _ in moves))) & set(reachable(reward, ((j, i) for i, j, _ in moves)))
    moving = {i for i, j, _ in moves if i != j} & kept
    start, reward = ({i: weight for i, weight in vector.items() if i in kept} for vector in (start, reward))
    return [move for move in moves if move[0] in moving], start, reward


def _converted(convert: Callable[..., Any], moves: Moves, start: Vector, reward: Vector) -> tuple[Any, Any, Any]:
    first, gains = ({i: convert(weight) for i, weight in vector.items()} for vector in (start, reward))
    return [(i, j, convert(weight)) for i, j, weight in moves], first, gains


def _fraction(x: Number) -> fmpq:
    sign, mantissa, exponent, _ = x._mpf_  # noqa: SLF001
    return fmpq(int(-mantissa if sign else mantissa)) * fmpq(2) ** int(exponent)
