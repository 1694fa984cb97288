"""Markov chains in continuous time: any chain, birth-death chains, and groups of repairable units."""

from __future__ import annotations

from functools import partial
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, NATURAL, NONNEGATIVE, POSITIVE
from symcascade.core.scope import active
from symcascade.definitions import ladders
from symcascade.definitions.indices import only_at_a_fixed_size
from symcascade.expressions import nodes
from symcascade.formulas import Question
from symcascade.models import parameters
from symcascade.models.availability import Availability
from symcascade.models.chains.rewards import reward_of
from symcascade.models.chains.states import Chain
from symcascade.models.indices import any_member, each_member, index_symbol
from symcascade.models.laws.base import Distribution
from symcascade.models.measure import answered, measure
from symcascade.models.parameters import TIME, Parameter, fixed, is_a_list, listed, parameter
from symcascade.models.vocabulary import public
from symcascade.result import Label, Result


@public
class ContinuousChain(Chain, Distribution, Availability):
    """`transitions` is [(from, to, rate), ...], or give `generator=`. As a law, the time to first enter `failed`.

    >>> unit = ContinuousChain([("up", "down", "lambda"), ("down", "up", "mu")], start="up", failed=["down"])
    >>> print(unit.availability())
    mu/(lambda + mu)
    """

    def __init__(self, transitions: Any = None, start: Any = None, failed: Any = (), *, generator: Any = None) -> None:
        self._load(transitions, generator, start, failed, discrete=False)

    @measure("W(#)", "the expected reward up to time t, or else until failure or absorption", t=TIME)
    def reward(self, rates: Any, t: Parameter = None) -> Question:
        """The expected reward, where `rates` is [(state, reward in unit time), ...] and other states earn nothing.

        Up to a time t the chain runs on through its failed states. With no t, it stops when it fails or is absorbed.

        >>> pair = ContinuousChain([(2, 1, "2*a"), (1, 0, "a")], start=2)
        >>> print(pair.reward([(2, 1), (1, "c")]))
        (1 + 2*c)/(2*a)
        """
        return reward_of(self._description, self._set, rates, t)

    @measure("", "the chance of being in the state at time t", t=TIME)
    def probability(self, state: Any, t: Parameter) -> Result:  # type: ignore[override]
        return self._probability(state, t)

    @measure("", "the long-run share of time spent in the state")
    def stationary(self, state: Any) -> Result:
        return self._stationary(state)

    @measure("", "the long-run share of time spent in the state, from the start")
    def long_run(self, state: Any) -> Result:
        """The long-run share of time spent in the state, from the start, in any chain: a reducible one too.

        >>> print(ContinuousChain([(0, 1, "a"), (0, 3, "b"), (1, 2, 1), (2, 1, 1)], start=0).long_run(1))
        a/(2*(a + b))
        """
        return self._long_run(state)

    @measure("", "the chance of being absorbed in the state")
    def absorption(self, state: Any) -> Result:
        """The chance of ending in the state, which has no way out or is one of those that are `failed`.

        >>> print(ContinuousChain([("up", "safe", "a"), ("up", "unsafe", "b")], start="up").absorption("unsafe"))
        b/(a + b)
        """
        return self._absorption(state)


@public
class BirthDeath(ContinuousChain):
    """The chain on 0 … len(births), from 0. The first birth leads from 0 to 1, and the first death from 1 to 0.

    With `index=i`, each of the two is one formula for the rate out of state i, and the chain is on 0 … failed_from.

    >>> print(BirthDeath(["a", "b"], ["mu", "mu"], failed_from=2).mttf())
    (mu + a + b)/(a*b)
    >>> BirthDeath("a", "i*mu", failed_from="n", index="i").mttf().value(3, a=1, mu=1, n=3)
    8.00
    """

    def __init__(self, births: Any, deaths: Any, failed_from: Parameter, index: Parameter = None) -> None:
        last = self._read(failed_from, "failed_from", COUNT)
        if index is not None or not (is_a_list(births) or is_a_list(deaths)):
            symbol = sp.Symbol("_i") if index is None else index_symbol(index, "the index of BirthDeath")
            self._by_formulas(births, deaths, last, symbol)
            return
        births, first = listed(births, "the births"), fixed(last, "with lists of rates, failed_from", limits.STATES)
        if first > len(births):
            raise InputError(f"failed_from is {first}, but the last state is {len(births)}")
        self._link(births, listed(deaths, "the deaths, one for each birth,", len(births)), first)

    def _by_formulas(self, births: Any, deaths: Any, last: sp.Expr, symbol: sp.Symbol) -> None:
        def read(what: str, value: Any) -> sp.Expr:
            return parameters.rate(value, self._scope, f"the {what} rate of BirthDeath")

        kinds = ((partial(read, "birth"), births, 0), (partial(read, "death"), deaths, 1))
        if not nodes.free(last):
            top = fixed(last, "failed_from", limits.STATES)
            up, down = (each_member(self, how, value, symbol, low, top - 1 + low) for how, value, low in kinds)
            self._link(up, down, top)
            return
        (birth, one), (death, other) = (
            any_member(self, how, value, symbol, sp.Integer(low), last - 1 + low) for how, value, low in kinds
        )
        self._scope.sizes |= nodes.free(last)
        self._description = ladders.BirthDeath(last, last, birth, other.at(death, one.var), one.var)

    def _probability(self, state: Any, t: sp.Expr) -> Result:
        if isinstance(self._description, ladders.Ladder):
            raise only_at_a_fixed_size("the chance of a state at a given time", self._description.top)
        return super()._probability(state, t)

    def _long_run(self, state: Any) -> Result:
        if isinstance(self._description, ladders.Ladder):  # its formula needs every death rate to be positive
            return self._stationary(state)
        return super()._long_run(self._fixed_state(state))

    def _absorption(self, state: Any) -> Result:
        if isinstance(self._description, ladders.Ladder):
            raise only_at_a_fixed_size("the chance of absorption", self._description.top)
        return super()._absorption(self._fixed_state(state))

    def _fixed_state(self, state: Any) -> Any:
        if isinstance(state, str | sp.Expr) and not is_a_list(state):
            return fixed(parameter(state, active(), "the state", NATURAL), "the state", limits.STATES)
        return state

    def _stationary(self, state: Any) -> Result:
        ladder = self._description
        if not isinstance(ladder, ladders.Ladder):
            return super()._stationary(self._fixed_state(state))
        number = parameter(state, active(), "the state", NATURAL)
        active().constrain(ladder.top - number, "the last state less this one", NONNEGATIVE)
        active().sizes |= nodes.free(number)
        return answered(Question(ladder.stationary, None, (number,)), Label(r"\pi_{#}", (number,)))

    def _link(self, births: list[Any], deaths: list[Any], failed_from: int) -> None:
        moves = [(i, i + 1, rate) for i, rate in enumerate(births)] + [
            (i + 1, i, rate) for i, rate in enumerate(deaths)
        ]
        self._load(moves, None, 0, range(failed_from, len(births) + 1), discrete=False)


@public
class RepairableGroup(BirthDeath):
    """`working` units with hot, warm and cold spares and some repair crews. The state is the number that have failed.

    The survivors go on failing while the group is down. See Gnedenko and Ushakov (1995), section 6.3.1.

    >>> print(RepairableGroup(working=1, hot=1, rate="lambda", repair_rate="mu").mttf())
    (3*lambda + mu)/(2*lambda^2)
    """

    def __init__(
        self,
        working: Parameter,
        rate: Parameter,
        repair_rate: Parameter,
        hot: Parameter = 0,
        warm: Parameter = 0,
        cold: Parameter = 0,
        warm_rate: Parameter = 0,
        crews: Parameter = 1,
    ) -> None:
        spares = {"hot": hot, "warm": warm, "cold": cold}
        counts = [
            self._read(value, f"number {name}=", COUNT) for name, value in (("working", working), ("crews", crews))
        ]
        counts += [self._read(value, f"number {name}=", COUNT, NATURAL) for name, value in spares.items()]
        rates = {"rate": rate, "repair_rate": repair_rate, "warm_rate": warm_rate}
        running, repair, waiting = (self._read(value, name, POSITIVE, NONNEGATIVE) for name, value in rates.items())
        if sizes := nodes.free(sp.Tuple(*counts)):
            k, n_crews, n_hot, n_warm, n_cold = counts
            reserve = n_hot + n_warm + n_cold
            self._scope.sizes |= sizes
            self._description = ladders.Group(
                k + reserve, reserve + 1, k + n_hot, n_warm, n_crews, running, waiting, repair
            )
            return
        k, n_crews, n_hot, n_warm, n_cold = (fixed(count, "a number of units", limits.STATES) for count in counts)
        units = k + n_hot + n_warm + n_cold
        limits.within(units, limits.STATES, "the number of units", "use a smaller group")
        births = [
            running * min(k + n_hot, units - j) + waiting * min(n_warm, max(0, n_warm + n_cold - j))
            for j in range(units)
        ]
        self._link(births, [min(j + 1, n_crews) * repair for j in range(units)], units - k + 1)
