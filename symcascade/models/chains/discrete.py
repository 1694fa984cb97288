"""Markov chains in steps."""

from __future__ import annotations

from typing import Any

from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, NATURAL
from symcascade.core.scope import active
from symcascade.models.base import Parameter, Place, measure, public
from symcascade.models.chains.states import Chain
from symcascade.models.process import merged_moves, ones
from symcascade.result import Quantity, Result

STEPS: Place = ("the number of steps", COUNT, NATURAL)


@public
class DiscreteChain(Chain):
    """`transitions` is [(from, to, probability), ...], or give `matrix=`. A state with no transitions absorbs.

    >>> ruin = DiscreteChain([(1, 0, "1 - p"), (1, 2, "p"), (2, 1, "1 - p"), (2, 3, "p")], start=1)
    >>> print(ruin.absorption(3))
    p^2/(1 - p + p^2)
    """

    def __init__(self, transitions: Any = None, start: Any = None, failed: Any = (), *, matrix: Any = None) -> None:
        self._load(transitions, matrix, start, failed, discrete=True)

    @measure("", "the chance of being in the state after k steps", k=STEPS)
    def probability(self, state: Any, k: Parameter) -> Result:
        return Result(self._process.transient(ones(sorted(self._set(state))), k), active(), self._label("P", state, k))

    @measure("R(#)", "the chance of not having entered a failed state in k steps", k=STEPS)
    def reliability(self, k: Parameter) -> Quantity:
        process = self._until_failure()
        return process.transient(ones(range(process.last)), k)

    @measure("F(#)", "the chance of having entered a failed state in k steps", k=STEPS)
    def unreliability(self, k: Parameter) -> Quantity:
        process = self._until_failure()
        return process.transient(ones([process.last]), k)

    @measure("", "the long-run share of steps spent in the state")
    def stationary(self, state: Any) -> Result:
        return Result(self._stationary(ones(self._set(state)))[0], active(), self._label(r"\pi", state))

    def _absorbing(self) -> set[int]:
        return self._failed | (set(range(self._process.size)) - {i for i, j in self._process.moves if i != j})

    @measure("", "the chance of being absorbed in the state")
    def absorption(self, state: Any) -> Result:
        targets, process = self._set(state), self._process
        if passing := targets - self._absorbing():
            raise InputError(f"state {self._names[min(passing)]!r} does not absorb; to stop there, list it in failed=")
        # Being stuck for good elsewhere ends the walk as well.
        ends = self._absorbing() | set(process.stuck(self._absorbing()))
        entering = merged_moves((i, 0, p) for (i, j), p in process.moves.items() if j in targets)
        reward = {i: entering[state, 0] for i, state in enumerate(process.live(ends)) if (state, 0) in entering}
        chance = Quantity.of(1) if process.start.keys() & targets else process.stopped(ends).accumulated_reward(reward)
        return Result(chance, active(), self._label("a", state))

    @measure(r"\operatorname{E}[N]", "the mean number of steps to absorption")
    def mean_steps(self) -> Quantity:
        self._require_absorption(self._absorbing(), "is absorbed")
        process = self._process.stopped(self._absorbing())
        return process.accumulated_reward(ones(range(process.last)))
