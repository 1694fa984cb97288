"""The measures of a structure."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.core.errors import InputError, suggestion
from symcascade.core.ranges import PROBABILITY
from symcascade.definitions.description import Description
from symcascade.definitions.laws.finite import Chance
from symcascade.definitions.systems.measures import SystemMeasures
from symcascade.definitions.systems.system import System
from symcascade.formulas import Question
from symcascade.models.availability import Availability
from symcascade.models.laws.base import Distribution, Parts
from symcascade.models.measure import answered, measure
from symcascade.models.model import Model
from symcascade.models.parameters import TIME, Parameter, parameter
from symcascade.models.systems.ageing import Ageing
from symcascade.models.vocabulary import in_vocabulary
from symcascade.notation.interpreter import Interpreter
from symcascade.printing.text import tex_text
from symcascade.result import Label, Result
from symcascade.structures.boolean import Variable
from symcascade.structures.minimal import minimal_sets


class Arranged(Parts):
    """A model whose parts may share named units."""

    _is_structure = True

    def _part(self, part: Any) -> Description:
        """A law, an ageing part, or a plain probability of working."""
        if isinstance(part, str):
            part = Interpreter().run(part)
        if isinstance(part, Ageing):
            return self._adopt(part, Ageing, "part")
        if isinstance(part, Model):
            return self._life(part, "part")
        what = f"a part of {type(self).__name__}, if it is not a law,"
        return Chance(parameter(part, self._scope, what, PROBABILITY))


class Structure(Distribution, Arranged, Availability):
    """A structure of independent parts. It is a law, and so a part of larger ones."""

    _description: System

    def _arrange(self, system: System) -> None:
        self._description = system
        self._leaves = system.layout[1]  # laying it out refuses a unit that is given two parts

    def _tail(self, t: sp.Expr | None, failed: bool) -> Question:
        if t is not None:
            return super()._tail(t, failed)
        system = SystemMeasures(self._description)
        return Question(system.chance, system.simulate_chance, (failed,))

    def _bound(self, t: sp.Expr, upper: bool) -> Question:
        system = SystemMeasures(self._description)
        return Question(system.bound, system.simulate_bound, (t, upper))

    @measure(r"\underline{R}(#)", "a lower bound on reliability, from those of the ageing parts", t=TIME)
    def lower_bound(self, t: Parameter) -> Question:
        return self._bound(t, upper=False)

    @measure(r"\overline{R}(#)", "an upper bound on reliability, from those of the ageing parts", t=TIME)
    def upper_bound(self, t: Parameter) -> Question:
        return self._bound(t, upper=True)

    @measure("", "Birnbaum's importance: the reliability with the unit working, less that with it failed", t=TIME)
    def importance(self, name: str, t: Parameter = None) -> Result:
        named = self._leaves.named
        if not isinstance(name, str) or name not in named:
            hint = suggestion(str(name), named) or ' Name a part with Unit("name", part), and quote the name.'
            raise InputError(f"there is no unit named '{name}'.{hint}")
        system, letter = SystemMeasures(self._description), rf"I_{{\text{{{tex_text(name[:20])}}}}}"
        label = Label(letter) if t is None else Label(f"{letter}(#)", (t,))
        return answered(Question(system.importance, system.simulate_importance, (name, t)), label)

    @in_vocabulary
    def minimal_paths(self) -> list[list[str]]:
        """The least sets of parts whose working is enough. A part with no name is called by its position, from 1.

        >>> from symcascade import Parallel, Series, Unit
        >>> Series(Unit("pump", "p"), Parallel("q", "q")).minimal_paths()
        [['pump', 'part 2'], ['pump', 'part 3']]
        """
        return self._minimal(works=True)

    @in_vocabulary
    def minimal_cuts(self) -> list[list[str]]:
        """The least sets of parts whose failure is enough."""
        return self._minimal(works=False)

    def _minimal(self, works: bool) -> list[list[str]]:
        structure, leaves = self._description.layout
        if any(isinstance(part, System) for part in leaves.parts):
            raise InputError("minimal paths and cuts need a fixed and moderate number of copies")
        names = {s.number: name for name, (_, s) in leaves.named.items() if isinstance(s, Variable)}
        return [[names.get(v, f"part {v + 1}") for v in chosen] for chosen in minimal_sets(structure, works)]
