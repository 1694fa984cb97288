"""Groups whose switch has a life of its own."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.ranges import PROBABILITY
from symcascade.definitions.indices import only_at_a_fixed_size
from symcascade.definitions.laws.finite import Chance, constant
from symcascade.definitions.laws.law import Law
from symcascade.definitions.systems.switched import HotSwitched, Switched
from symcascade.models.counts import refuse_a_count
from symcascade.models.foreign import adopted
from symcascade.models.indices import members_over, number_of_parts, refuse_both
from symcascade.models.laws.base import Distribution
from symcascade.models.model import Model
from symcascade.models.parameters import Parameter, fixed, parameter
from symcascade.notation.interpreter import Interpreter

_MOST_PARTS = 30


def is_a_model(value: Any) -> bool:
    return isinstance(Interpreter().run(value) if isinstance(value, str) else adopted(value), Model)


class SwitchedGroup(Distribution):
    def _switched(self, kind: type[Switched], parts: tuple[Any, ...], switch: Any, copies: Parameter, over: Any) -> Law:
        owner = type(self).__name__
        refuse_both(self, copies, over)
        parts = tuple(parts[0]) if len(parts) == 1 and isinstance(parts[0], list | tuple) else parts
        if not parts or (copies is not None and len(parts) > 1):
            raise InputError(f"{owner} needs one or more parts, and just one with copies=")
        refuse_a_count(self, parts)
        if over is None:
            members = list(map(self._member, parts))
        else:
            members, index = members_over(self, self._member, parts, over)
            if index is not None:
                raise only_at_a_fixed_size("a group behind a switch that has a life", index.count)
        if copies is not None:
            self._require_copyable()
            count = number_of_parts(copies, self._scope, f"the number of copies of {owner}")
            members *= fixed(count, "behind a switch that has a life, the number of parts", _MOST_PARTS)
        limits.within(len(members), _MOST_PARTS, "the number of parts behind a switch that has a life", "use fewer")
        life = self._life(switch, "switch")
        if any(law.holds_repair for law in (*members, life)):
            raise InputError(
                f"in {owner} with a switch that has a life, nothing is repaired; use ContinuousChain, or give the "
                "lives of the units and of the switch alone"
            )
        return kind(tuple(members), life) if len(members) > 1 else members[0] if members else constant(sp.S.Zero)

    def _member(self, part: Any) -> Law:
        if is_a_model(part):
            return self._life(part, "part")
        return Chance(
            parameter(part, self._scope, f"a part of {type(self).__name__}, if it is not a law,", PROBABILITY)
        )


class Parallel(SwitchedGroup):
    """What the public `Parallel` gives with a switch: a law, and no structure, since the order of failures counts."""

    def __init__(self, *parts: Any, switch: Any, copies: Parameter = None, over: Any = None) -> None:
        if not is_a_model(switch):
            raise InputError(
                "the switch of Parallel must be a law, its life; a chance that each changeover works is modelled only "
                "in Standby. For a switch that is sound or dead from the start, write switch=Series(p)"
            )
        self._description = self._switched(HotSwitched, parts, switch, copies, over)
