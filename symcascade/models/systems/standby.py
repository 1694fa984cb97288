"""Cold standby."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, PROBABILITY
from symcascade.core.scope import Scope
from symcascade.definitions.laws.law import Law
from symcascade.definitions.repair.unit import RepairableUnit
from symcascade.definitions.systems import standby
from symcascade.models.laws.sums import Total
from symcascade.models.model import Model
from symcascade.models.parameters import Parameter, fixed, parameter
from symcascade.models.systems.structures import Parallel, Series
from symcascade.models.vocabulary import public
from symcascade.notation.interpreter import Interpreter

_MOST_PLAIN_COPIES = 50


@public
class Standby(Total):
    """Cold spares, used in order. Each changeover succeeds with probability `switch`.

    Two like `RepairableUnit` spares are mended while the other works, as in `RepairablePair`.

    >>> from symcascade import Exponential
    >>> print(Standby(Exponential("a"), Exponential("b"), switch="c").mttf())
    1/a + c/b
    """

    def __new__(cls, *parts: Any, switch: Parameter = 1, copies: Parameter = None) -> Any:
        given = [Interpreter().run(part) if isinstance(part, str) else part for part in parts]
        if not parts or any(isinstance(part, Model) for part in given):
            keywords = {"switch": switch} if switch != 1 else {}
            return super().__new__(cls, *parts, **keywords, **({} if copies is None else {"copies": copies}))
        # With plain probabilities there is no time, and a spare is one more branch, behind its switch.
        count = sp.S.One if copies is None else parameter(copies, Scope(), "copies", COUNT)
        *earlier, last = list(parts) * fixed(count, "the number of copies", _MOST_PLAIN_COPIES)
        whole: Model[Any] = Series(last)
        for part in reversed(earlier):
            whole = Parallel(part, Series(switch, whole))
        return whole

    def __init__(self, *parts: Any, switch: Parameter = 1, copies: Parameter = None) -> None:
        chance = self._read(switch, "switch", PROBABILITY)
        spares = [self._life(part, "part") for part in parts]
        count = self._copies(spares, copies)
        # The last spare's failure is the end, so its own repair never comes into play.
        is_mended = any(spare.holds_repair for spare in (spares[:-1] if count == 1 else spares))
        self._description = (
            _mended(spares, count, chance) if is_mended else standby.Standby(tuple(spares), count, chance)
        )


def _mended(spares: list[Law], copies: sp.Expr, switch: sp.Expr) -> Law:
    unit = spares[0]
    if isinstance(unit, RepairableUnit) and set(spares) == {unit} and len(spares) * copies == 2 and switch == 1:
        return standby.MendedPair(unit.life, unit.repair, sp.S.Zero)
    raise InputError(
        "a RepairableUnit in Standby would be mended while its spare works, and that is modelled only for two like "
        "units with a sure switch; use RepairableGroup or ContinuousChain, or give the units' lives alone"
    )
