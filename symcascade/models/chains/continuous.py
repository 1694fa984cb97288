"""Markov chains in continuous time: any chain, birth-death chains, and groups of repairable units."""

from __future__ import annotations

from typing import Any

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, NATURAL, NONNEGATIVE, POSITIVE
from symcascade.models.availability import Availability
from symcascade.models.chains.states import Chain
from symcascade.models.laws.base import Distribution
from symcascade.models.measure import measure
from symcascade.models.parameters import TIME, Parameter, fixed, listed
from symcascade.models.vocabulary import public
from symcascade.result import Result


@public
class ContinuousChain(Chain, Distribution, Availability):
    """`transitions` is [(from, to, rate), ...], or give `generator=`. As a law, the time to first enter `failed`.

    >>> unit = ContinuousChain([("up", "down", "lambda"), ("down", "up", "mu")], start="up", failed=["down"])
    >>> print(unit.availability())
    mu/(lambda + mu)
    """

    def __init__(self, transitions: Any = None, start: Any = None, failed: Any = (), *, generator: Any = None) -> None:
        self._load(transitions, generator, start, failed, discrete=False)

    @measure("", "the chance of being in the state at time t", t=TIME)
    def probability(self, state: Any, t: Parameter) -> Result:
        return self._probability(state, t)

    @measure("", "the long-run share of time spent in the state")
    def stationary(self, state: Any) -> Result:
        return self._stationary(state)


@public
class BirthDeath(ContinuousChain):
    """The chain on 0 … len(births), from 0. The first birth leads from 0 to 1, and the first death from 1 to 0.

    >>> print(BirthDeath(["a", "b"], ["mu", "mu"], failed_from=2).mttf())
    (mu + a + b)/(a*b)
    """

    def __init__(self, births: Any, deaths: Any, failed_from: Parameter) -> None:
        births = listed(births, "the births")
        first = fixed(self._read(failed_from, "failed_from", COUNT), "failed_from", limits.STATES)
        if first > len(births):
            raise InputError(f"failed_from is {first}, but the last state is {len(births)}")
        self._link(births, listed(deaths, "the deaths, one for each birth,", len(births)), first)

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
        counts = {"working": working, "hot": hot, "warm": warm, "cold": cold, "crews": crews}
        k, n_hot, n_warm, n_cold, n_crews = (
            fixed(
                self._read(value, f"number {name}=", COUNT if name in ("working", "crews") else NATURAL),
                name,
                limits.STATES,
            )
            for name, value in counts.items()
        )
        rates = {"rate": rate, "repair_rate": repair_rate, "warm_rate": warm_rate}
        running, repair, waiting = (self._read(value, name, POSITIVE, NONNEGATIVE) for name, value in rates.items())
        units = k + n_hot + n_warm + n_cold
        limits.within(units, limits.STATES, "the number of units", "use a smaller group")
        births = [
            running * min(k + n_hot, units - j) + waiting * min(n_warm, max(0, n_warm + n_cold - j))
            for j in range(units)
        ]
        self._link(births, [min(j + 1, n_crews) * repair for j in range(units)], units - k + 1)
