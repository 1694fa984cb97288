"""Markov chains in steps."""

from __future__ import annotations

from typing import Any

from symcascade.core.ranges import COUNT, NATURAL
from symcascade.definitions import chains
from symcascade.formulas import Question
from symcascade.models.chains.rewards import reward_of
from symcascade.models.chains.states import Chain
from symcascade.models.measure import measure
from symcascade.models.parameters import Parameter, Place
from symcascade.models.vocabulary import public
from symcascade.result import Result

STEPS: Place = ("the number of steps", COUNT, NATURAL)


@public
class DiscreteChain(Chain):
    """`transitions` is [(from, to, probability), ...], or give `matrix=`. A state with no transitions absorbs.

    >>> ruin = DiscreteChain([(1, 0, "1 - p"), (1, 2, "p"), (2, 1, "1 - p"), (2, 3, "p")], start=1)
    >>> print(ruin.absorption(3))
    p^2/(1 - p + p^2)
    """

    _description: chains.DiscreteChain

    def __init__(self, transitions: Any = None, start: Any = None, failed: Any = (), *, matrix: Any = None) -> None:
        self._load(transitions, matrix, start, failed, discrete=True)

    @measure("", "the chance of being in the state after k steps", k=STEPS)
    def probability(self, state: Any, k: Parameter) -> Result:
        return self._probability(state, k)

    @measure("W(#)", "the expected reward of t steps, or else of those until failure or absorption", t=STEPS)
    def reward(self, rates: Any, t: Parameter = None) -> Question:
        """The expected reward, where `rates` is [(state, reward of a step from it), ...] and other states earn nothing.

        For t steps the chain runs on through its failed states. With no t, it stops when it fails or is absorbed.

        >>> print(DiscreteChain([(0, 0, "p"), (0, 1, "1 - p")], start=0).reward([(0, "c")]))
        c/(1 - p)
        """
        return reward_of(self._description, self._set, rates, t)

    @measure("R(#)", "the chance of not having entered a failed state in k steps", k=STEPS)
    def reliability(self, k: Parameter) -> Question:
        return Question(self._description.lasts, self._description.simulate_lasts, (k, False))

    @measure("F(#)", "the chance of having entered a failed state in k steps", k=STEPS)
    def unreliability(self, k: Parameter) -> Question:
        return Question(self._description.lasts, self._description.simulate_lasts, (k, True))

    @measure("", "the long-run share of steps spent in the state")
    def stationary(self, state: Any) -> Result:
        return self._stationary(state)

    @measure("", "the long-run share of steps spent in the state, from the start")
    def long_run(self, state: Any) -> Result:
        """The long-run share of steps spent in the state, from the start, in any chain: reducible and periodic too.

        >>> print(DiscreteChain([(0, 1, "p"), (0, 3, "1 - p"), (1, 2, 1), (2, 1, 1)], start=0).long_run(1))
        p/2
        """
        return self._long_run(state)

    @measure("", "the chance of being absorbed in the state")
    def absorption(self, state: Any) -> Result:
        return self._absorption(state)

    @measure(r"\operatorname{E}[N]", "the mean number of steps to absorption")
    def mean_steps(self) -> Question:
        """The mean number of steps until any absorbing state is reached, whether or not it is among the `failed`."""
        return Question(self._description.mean_steps, self._description.simulate_mean_steps)
