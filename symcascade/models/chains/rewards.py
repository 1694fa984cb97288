"""Reading the rates at which a chain's states earn a reward."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.ranges import POSITIVE, REAL
from symcascade.core.scope import active
from symcascade.definitions.chains import Chain
from symcascade.definitions.description import Description
from symcascade.definitions.indices import only_at_a_fixed_size
from symcascade.definitions.ladders import Ladder
from symcascade.definitions.rewards import Reward
from symcascade.formulas import Question
from symcascade.models.parameters import listed, parameter


def reward_of(chain: Description, numbered: Callable[[Any], frozenset[int]], rates: Any, t: sp.Expr | None) -> Question:
    """`numbered` gives the numbers of a state, or of a list of states."""
    if isinstance(chain, Ladder):
        raise only_at_a_fixed_size("a reward on the states", chain.top)
    assert isinstance(chain, Chain)
    read: dict[int, sp.Expr] = {}
    for pair in listed(rates, "the rates of a reward, [(state, rate), ...],"):
        states, rate = listed(pair, "each (state, rate) of a reward", 2)
        for state in sorted(numbered(states)):
            if state in read:
                raise InputError(f"state {chain.names[state]!r} is given two rates of reward")
            read[state] = parameter(rate, active(), f"the reward in state {chain.names[state]!r}", POSITIVE, REAL)
    active().constraints = {c: None for c in active().constraints if c.range != REAL or c.expr not in read.values()}
    reward = Reward(chain, tuple(sorted(read.items())))
    if t is None:
        return Question(reward.in_all, reward.simulate_in_all)
    return Question(reward.up_to, reward.simulate_up_to, (t,))
