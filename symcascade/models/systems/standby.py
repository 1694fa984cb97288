"""Cold standby."""

from __future__ import annotations

from functools import partial
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, PROBABILITY
from symcascade.core.scope import Scope
from symcascade.definitions.laws.finite import constant
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.unlike import UnlikeSpares, UnlikeSum
from symcascade.definitions.repair.unit import RepairableUnit
from symcascade.definitions.systems import standby
from symcascade.definitions.systems.switched import ColdSwitched
from symcascade.models.counts import refuse_a_count
from symcascade.models.foreign import adopted
from symcascade.models.indices import members_over, refuse_both
from symcascade.models.laws.sums import Total
from symcascade.models.model import Model
from symcascade.models.parameters import Parameter, fixed, parameter
from symcascade.models.systems.structures import Parallel, Series
from symcascade.models.systems.switched import SwitchedGroup, is_a_model
from symcascade.models.vocabulary import public
from symcascade.notation.interpreter import Interpreter

_MOST_PLAIN_COPIES = 50


@public
class Standby(Total, SwitchedGroup):
    """Cold spares, used in order. Each changeover succeeds with probability `switch`.

    If `switch` is a law, it is the life of the switch, and a changeover succeeds if that is not yet over.
    Two like `RepairableUnit` spares are mended while the other works, as in `RepairablePair`.

    >>> from symcascade import Exponential
    >>> print(Standby(Exponential("a"), Exponential("b"), switch="c").mttf())
    1/a + c/b
    >>> print(Standby(Exponential("a"), copies=2, switch=Exponential("b")).mttf())
    (2*a + b)/(a*(a + b))
    """

    def __new__(cls, *parts: Any, switch: Parameter = 1, copies: Parameter = None, over: Any = None) -> Any:
        given = [Interpreter().run(part) if isinstance(part, str) else adopted(part) for part in parts]
        if not parts or any(isinstance(part, Model) for part in given):
            given_too = {"switch": None if switch == 1 else switch, "copies": copies, "over": over}
            return super().__new__(cls, *parts, **{name: x for name, x in given_too.items() if x is not None})
        if switch == 1 and (copies is not None or over is not None):
            return Parallel(*parts, **{name: x for name, x in (("copies", copies), ("over", over)) if x is not None})
        if over is not None:
            raise InputError("plain probabilities behind a switch must be listed; over= needs a law, or a sure switch")
        # With plain probabilities there is no time, and a spare is one more branch, behind its switch.
        count = sp.S.One if copies is None else parameter(copies, Scope(), "copies", COUNT)
        *earlier, last = list(parts) * fixed(count, "the number of copies", _MOST_PLAIN_COPIES)
        whole: Model[Any] = Series(last)
        for part in reversed(earlier):
            whole = Parallel(part, Series(switch, whole))
        return whole

    def __init__(self, *parts: Any, switch: Parameter = 1, copies: Parameter = None, over: Any = None) -> None:
        if is_a_model(switch):
            self._description = self._switched(ColdSwitched, parts, switch, copies, over)
            return
        chance = self._read(switch, "switch", PROBABILITY)
        refuse_both(self, copies, over)
        if over is None:
            refuse_a_count(self, parts, symbols_too=True)
            spares, index = [self._life(part, "part") for part in parts], None
            count = self._copies(spares, copies)
        else:
            (spares, index), count = members_over(self, partial(self._life, name="part"), parts, over), sp.S.One
        if index is not None and not spares[0].holds_repair:
            self._description = UnlikeSum(spares[0], index) if chance == 1 else UnlikeSpares(spares[0], index, chance)
            return
        if count == 0 or not spares:
            self._description = constant(sp.S.Zero)
            return
        # The last spare's failure is the end, so its own repair never comes into play.
        count = count if index is None else index.count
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
