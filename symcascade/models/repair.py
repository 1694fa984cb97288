"""Repair, renewal and work against a deadline."""

from __future__ import annotations

from functools import partial
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, NATURAL, NONNEGATIVE, POSITIVE
from symcascade.definitions.laws.altered import mixture
from symcascade.definitions.laws.finite import constant
from symcascade.definitions.laws.gamma import exponential
from symcascade.definitions.laws.unlike import UnlikeMixture
from symcascade.definitions.repair import pair, renewal, task, unit
from symcascade.expressions import nodes
from symcascade.formulas import Question
from symcascade.models.availability import Availability
from symcascade.models.indices import members_over, number_of_parts, refuse_both
from symcascade.models.laws.base import Distribution, Parts
from symcascade.models.measure import measure
from symcascade.models.parameters import TIME, Parameter
from symcascade.models.vocabulary import public


@public
class RepairableUnit(Distribution, Availability):
    """A unit with any life and any repair time, new at time 0. As a law, it is its first life.

    >>> from symcascade import Constant, Exponential
    >>> print(RepairableUnit(Exponential("lambda"), Constant("tau")).availability())
    1/(1 + lambda*tau)
    """

    _kind = "a RepairableUnit"

    def __init__(self, life: Any, repair: Any) -> None:
        self._description = unit.RepairableUnit(self._life(life, "life"), self._life(repair, "repair"))


@public
class StoppingSeries(RepairableUnit):
    """Repairable units with exponential lives in series, all at rest while one is repaired.

    >>> from symcascade import Constant, Exponential
    >>> units = [RepairableUnit(Exponential(rate), Constant(time)) for rate, time in (("a", "x"), ("b", "y"))]
    >>> print(StoppingSeries(*units).availability())
    1/(1 + a*x + b*y)
    """

    def __init__(self, *units: Any, copies: Parameter = None, over: Any = None) -> None:
        refuse_both(self, copies, over)
        read = partial(self._adopt, kind=RepairableUnit, name="unit")
        parts, index = (list(map(read, units)), None) if over is None else members_over(self, read, units, over)
        count = sp.S.One if copies is None else number_of_parts(copies, self._scope, "the number of copies")
        rates = [part.life.constant_hazard for part in parts]
        if not rates or None in rates or count == 0 or (copies is not None and len(parts) > 1):
            raise InputError(
                "StoppingSeries needs one or more RepairableUnit parts, each with an exponential life, and just one "
                "with copies="
            )
        if index is not None:
            life = exponential(nodes.Sum(rates[0], index.var, index.first, index.last))
            self._description = unit.RepairableUnit(life, UnlikeMixture(rates[0], parts[0].repair, index))
        elif not (count.is_Integer and count <= limits.PARTS):
            self._scope.sizes |= nodes.free(count)
            self._description = unit.RepairableUnit(exponential(count * rates[0]), parts[0].repair)
        else:
            repair = mixture(*((rate / sum(rates), part.repair) for rate, part in zip(rates, parts, strict=True)))
            self._description = unit.StoppingSeries(exponential(count * sum(rates)), repair, tuple(parts) * int(count))


@public
class RepairablePair(Distribution):
    """The time until both units are down. A cold spare allows any life; a warm one needs an exponential life.

    See Gnedenko and Ushakov (1995), sections 7.2 and 7.3.

    >>> from symcascade import Exponential
    >>> print(RepairablePair(Exponential("lambda"), Exponential("mu")).mttf())
    (2*lambda + mu)/lambda^2
    """

    def __init__(self, life: Any, repair: Any, spare_rate: Parameter = 0) -> None:
        working, mending = self._life(life, "life"), self._life(repair, "repair")
        waiting = self._read(spare_rate, "spare_rate", POSITIVE, NONNEGATIVE)
        if waiting != 0 and working.constant_hazard is None:
            raise InputError("a spare_rate needs an exponential life; with any other life the spare must be cold")
        self._description = pair.RepairablePair(working, mending, waiting)


@public
class Tolerant(Distribution):
    """A repairable unit whose outages do no harm up to a length: the time until one has lasted longer.

    >>> from symcascade import Exponential
    >>> Tolerant(Exponential(1), Exponential(2), outage=1).mttf().value(6)
    10.5836
    """

    def __init__(self, life: Any, repair: Any, outage: Parameter) -> None:
        laws = self._life(life, "life"), self._life(repair, "repair")
        self._description = pair.Tolerant(*laws, self._read(outage, "outage"))


@public
class Renewal(Parts):
    """Events separated by independent gaps of one law.

    >>> from symcascade import Erlang
    >>> print(Renewal(Erlang(2, 1)).expected("t"))
    t/2 + exp(-2*t)/4 - 1/4
    """

    _description: renewal.Renewal

    def __init__(self, law: Any) -> None:
        self._description = renewal.Renewal(self._life(law, "law"))

    @measure("H(#)", "the mean number of renewals by time t", t=TIME)
    def expected(self, t: Parameter) -> Question:
        return Question(self._description.expected, self._description.simulate_expected, (t,))

    @measure(r"P_{#}(#)", "the chance of exactly n renewals by time t", n=("the count", COUNT, NATURAL), t=TIME)
    def probability(self, n: Parameter, t: Parameter) -> Question:
        return Question(self._description.probability, self._description.simulate_probability, (n, t))

    @measure(r"R_{\infty}(#)", "the chance, in the steady state, that no renewal comes within a span t", t=TIME)
    def residual_reliability(self, t: Parameter) -> Question:
        return Question(self._description.residual, self._description.simulate_residual, (t,))


@public
class Task(Parts):
    """A fixed amount of `work` on a unit that fails. After each repair it starts over, or goes on if not `restart`.

    >>> from symcascade import Exponential
    >>> print(Task(Exponential("lambda"), "w").mean_time())
    (exp(lambda*w) - 1)/lambda
    """

    _description: task.Task

    def __init__(self, life: Any, work: Parameter, repair: Any = None, restart: bool = True) -> None:
        working, amount = self._life(life, "life"), self._read(work, "work")
        mending = constant(sp.S.Zero) if repair is None else self._life(repair, "repair")
        if not isinstance(restart, bool):
            raise InputError("restart must be true or false")
        self._description = (task.Restarting if restart else task.Resuming)(working, amount, mending)

    @measure("P(#)", "the chance that the work is done by the deadline", deadline=("the deadline", NONNEGATIVE))
    def success(self, deadline: Parameter) -> Question:
        return Question(self._description.success, self._description.simulate_success, (deadline,))

    @measure(r"\operatorname{E}[T]", "the mean time to finish the work")
    def mean_time(self) -> Question:
        return Question(self._description.mean_time, self._description.simulate_mean_time)
