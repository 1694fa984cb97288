"""Replacement and inspection."""

from __future__ import annotations

from functools import partial
from typing import Any

from symcascade.core.errors import InputError
from symcascade.core.ranges import NONNEGATIVE, POSITIVE
from symcascade.definitions.laws.finite import constant
from symcascade.definitions.repair import maintenance
from symcascade.formulas import Question
from symcascade.models.availability import Availability
from symcascade.models.laws.base import Parts
from symcascade.models.measure import measure
from symcascade.models.model import Model
from symcascade.models.parameters import Parameter
from symcascade.models.vocabulary import public
from symcascade.notation.interpreter import Interpreter


class Replacement(Parts):
    _description: maintenance.Replacement

    def _terms(self, life: Any, planned: Parameter, failure: Parameter) -> tuple[Any, Any, Any]:
        read = partial(self._read, usual=POSITIVE, allowed=NONNEGATIVE)
        return self._life(life, "life"), read(planned, "planned cost"), read(failure, "cost of a failure")

    @measure("C(#)", "the long-run cost in unit time", T=("the time between planned replacements", POSITIVE))
    def cost_rate(self, T: Parameter) -> Question:
        return Question(self._description.cost_rate, self._description.simulate_cost_rate, (T,))


@public
class AgeReplacement(Replacement):
    """The unit is replaced at age T, at the cost `planned`, or on failing before then, at the whole cost `failure`.

    >>> from symcascade import Uniform
    >>> print(AgeReplacement(Uniform(0, 2), 1, 5).cost_rate(1))
    4
    """

    def __init__(self, life: Any, planned: Parameter, failure: Parameter) -> None:
        self._description = maintenance.AtAnAge(*self._terms(life, planned, failure))


@public
class BlockReplacement(Replacement):
    """The unit is replaced at T, 2T and so on, whatever its age. A failure between them costs `failure`.

    The failed unit is replaced, or with `minimal` mended to the state just before it failed.

    >>> from symcascade import Weibull
    >>> print(BlockReplacement(Weibull(2, 1), "u", "v", minimal=True).cost_rate("T"))
    (u + T^2*v)/T
    """

    def __init__(self, life: Any, planned: Parameter, failure: Parameter, minimal: bool = False) -> None:
        if not isinstance(minimal, bool):
            raise InputError("minimal must be true or false")
        self._description = maintenance.InBlocks(*self._terms(life, planned, failure), minimal)


@public
class Inspected(Parts, Availability):
    """A failure is hidden until the next check. A repair, of a length or a law, then renews the unit and the schedule.

    >>> from symcascade import Exponential
    >>> print(Inspected(Exponential("a"), "T").availability())
    (1 - exp(-a*T))/(a*T)
    """

    def __init__(self, life: Any, period: Parameter, repair: Any = 0) -> None:
        working, span = self._life(life, "life"), self._read(period, "period")
        repair = Interpreter().run(repair) if isinstance(repair, str) else repair
        if isinstance(repair, Model):
            mending = self._life(repair, "repair")
        else:
            mending = constant(self._read(repair, "repair time", POSITIVE, NONNEGATIVE))
        self._description = maintenance.Inspected(working, span, mending)
