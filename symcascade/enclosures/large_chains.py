"""Enclosing large sparse chains, and deciding how much work each method is worth."""

from __future__ import annotations

import math
from collections.abc import Sized
from typing import Any

from flint import acb, ctx

from symcascade.core import limits
from symcascade.core.errors import LimitError
from symcascade.core.limits import Budget
from symcascade.enclosures.balls import Ball, is_exact, sign
from symcascade.enclosures.frames import Frame
from symcascade.expressions.special.balls import is_real
from symcascade.markov import classes, uniformisation
from symcascade.markov.refinement import refined_reward

Moves = list[tuple[int, int, Ball]]
Vector = dict[int, Ball]
# The share of its work for which a large chain pays.
_LARGE_SHARE = 0.1
# Of the bits that a pass has to spare, a large transient does without so many, to stay within pairs of doubles.
_UNUSED_BITS = 5
# A chain of trees that would take more work than the first is given only the second, in case it settles.
_LONGEST_FOR_TREES, _TRY_FOR_TREES = 1e6, 1e5
# A dense exponential is right only beside its largest entry, so a small chance takes about so many passes.
_DENSE_PASSES = 3
# A chain whose steps are past the limit on work gets this share of it, in case it settles.
_HOPEFUL_SHARE = 0.25
# Beyond so many states, a factorisation in doubles is tried before state elimination, which fills a matrix in.
_REFINED_STATES = 150


def share(frame: Frame, states: Sized) -> float:
    """A large chain that is asked for just once is worth a longer wait than a formula, and pays less for its work."""
    return _LARGE_SHARE if len(states) > limits.LARGE_CHAIN and frame.parent is None else 1.0


def step_by_step(
    frame: Frame, moves: Moves, states: list[int], start: Vector, reward: Vector, time: Any, steps: float, dense: float
) -> Ball | None:
    """By uniformisation. None where a dense matrix, at the cost given, is the better way."""
    kept, is_large = set(states), share(frame, states) < 1
    chain = _on_the_line([move for move in moves if move[0] in kept], *(_among(v, kept) for v in (start, reward)))
    if chain is None or all(i == j for i, j, _ in chain[0]):
        return None
    bits = frame.run.goal - _UNUSED_BITS if is_large else ctx.prec
    whole, is_quick = uniformisation.cost(len(chain[0]) + len(states), steps + len(states), bits)
    charge = 1 / _LARGE_SHARE if is_quick and frame.parent is not None else 1 + (ctx.prec / 1500) ** 1.6
    if whole * charge > dense and not is_large:
        return None
    # The numerics invert the resolvent of such a chain sooner than either method here would be done.
    is_for_numerics = min(whole, dense) > _LONGEST_FOR_TREES and not isinstance(time, int) and _is_of_trees(*chain[:2])
    worth = _TRY_FOR_TREES if is_for_numerics else _worth(whole * charge, dense, is_quick, frame.run.budget.units)
    allowance = Budget(worth, "the enclosure")

    def spend(units: float) -> None:
        frame.run.budget.spend(units * charge)
        allowance.spend(units * charge)

    try:
        return acb(uniformisation.transient(*chain, time, bits, spend))
    except LimitError:
        if is_for_numerics:
            raise
        return None


def _worth(whole: float, dense: float, is_quick: bool, limit: float) -> float:
    """The work to give to the steps. If they would take too long, they are tried only in case the chain settles."""
    worth = math.inf if whole <= dense else _DENSE_PASSES * dense * (1 if is_quick else 1 / _LARGE_SHARE)
    return worth if min(whole, worth) <= limit else limit * _HOPEFUL_SHARE


def solved(frame: Frame, moves: Moves, reward: Vector) -> Vector | None:
    """The reward until exit from each state, proved by its residual. None where state elimination is the better way."""
    if len(reward) <= _REFINED_STATES or _is_of_trees(moves, reward):
        return None
    if (chain := _on_the_line(moves, {}, reward)) is None:
        return None
    paid = share(frame, reward)
    found = refined_reward(chain[0], chain[2], frame.run.goal, lambda units: frame.run.spend(units * paid))
    return None if found is None else {state: acb(value) for state, value in found.items()}


def _is_of_trees(moves: Moves, start: Vector) -> bool:
    return classes.has_only_short_cycles(start, (move[:2] for move in moves))


def _among(vector: Vector, states: set[int]) -> Vector:
    return {i: weight for i, weight in vector.items() if i in states}


def _on_the_line(moves: Moves, start: Vector, reward: Vector) -> tuple[Moves, Vector, Vector] | None:
    """In real balls and fractions, if all is real and the moves' weights are positive."""
    weights = [weight for _, _, weight in moves]
    if not all(is_exact(x) or is_real(x) for x in (*weights, *start.values(), *reward.values())):
        return None
    if not all(sign(weight) == 1 for weight in weights):
        return None
    first, gains = ({i: _real(weight) for i, weight in vector.items()} for vector in (start, reward))
    return [(i, j, _real(weight)) for i, j, weight in moves], first, gains


def _real(value: Ball) -> Ball:
    return value if is_exact(value) else value.real
