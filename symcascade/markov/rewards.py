"""The reward gathered over a span, as the reward of one state of a larger process at the end of that span.

A clock ticks at random beside the process, and its first tick notes the reward of the state at that moment. Given that
there is just one tick in the span, it falls uniformly within it. So no integral is needed, and nothing is subtracted.
"""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from symcascade.markov.process import Process, Vector, merged_moves


class Sampled(NamedTuple):
    """The reward gathered is `factor` times the mean of `reward` over the state of the `process` at time `at`."""

    process: Process
    reward: Vector
    at: sp.Expr
    factor: sp.Expr


def sampled(process: Process, reward: Vector, span: sp.Expr) -> Sampled:
    """There is a new state for each distinct reward, and a last one for a second tick or a tick that found none."""
    noted = {value: process.size + i for i, value in enumerate(dict.fromkeys(reward.values()))}
    spoilt, one = process.size + len(noted), sp.S.One
    if process.discrete:  # a tick in about one step of the span, so that just one is not rare
        tick, scale = 1 / (span + 2), (span + 1) / (span + 2)
        at, factor = span, (span + 1) * sp.exp(span * sp.log(1 / scale))
        loops = [*((state, state, scale) for state in noted.values()), (spoilt, spoilt, one)]
    else:  # time is measured in spans
        tick, scale, at, factor, loops = one, span, one, sp.E * span, []
    moves = [(i, j, weight * scale) for (i, j), weight in process.moves.items()]
    moves += [(i, noted[reward[i]] if i in reward else spoilt, tick) for i in range(process.size)]
    moves += [(state, spoilt, tick) for state in noted.values()]
    larger = Process(spoilt + 1, merged_moves(moves + loops), process.start, process.discrete)
    return Sampled(larger, {state: value for value, state in noted.items()}, at, factor)
