"""The measures of a structure."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError, suggestion
from symcascade.core.ranges import PROBABILITY
from symcascade.definitions.description import Description
from symcascade.definitions.laws.finite import Chance
from symcascade.definitions.systems.importance import Importance
from symcascade.definitions.systems.measures import SystemMeasures
from symcascade.definitions.systems.system import System
from symcascade.formulas import Question
from symcascade.models.availability import Availability
from symcascade.models.laws.base import Distribution, Parts
from symcascade.models.measure import answered, measure
from symcascade.models.model import Model
from symcascade.models.parameters import TIME, Parameter, parameter
from symcascade.models.systems.ageing import Ageing
from symcascade.models.systems.bounds import Bounds
from symcascade.models.vocabulary import in_vocabulary
from symcascade.notation.interpreter import Interpreter
from symcascade.printing.text import tex_text
from symcascade.result import Label, Result
from symcascade.structures.boolean import Variable, without_constants
from symcascade.structures.minimal import minimal_sets

# Each kind of importance with its symbol and its meaning.
_KINDS = {
    "birnbaum": ("I", "Birnbaum's importance: the reliability with the unit working, less that with it failed"),
    "criticality": (r"I^{\mathrm{CR}}", "the criticality: the share of the chance of failure that is due to the unit"),
    "fussell-vesely": (
        r"I^{\mathrm{FV}}",
        "Fussell-Vesely importance: the chance, given failure, that a minimal cut with the unit has failed",
    ),
    "achievement": (r"\mathrm{RAW}", "the risk achievement worth: the factor by which its failure raises the risk"),
    "reduction": (r"\mathrm{RRW}", "the risk reduction worth: the factor by which a perfect unit lowers the risk"),
}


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


class Structure(Distribution, Arranged, Availability, Bounds):
    """A structure of independent parts. It is a law, and so a part of larger ones."""

    _description: System

    def _arrange(self, system: System) -> None:
        self._description = system
        _ = system.layout  # laying it out refuses a unit that is given two parts

    @property
    def _system(self) -> System:
        """Its description, for the few measures that a fault tree has even with negation."""
        return self._description

    def _tail(self, t: sp.Expr | None, failed: bool) -> Question:
        if t is not None:
            return super()._tail(t, failed)
        system = SystemMeasures(self._description)
        return Question(system.chance, system.simulate_chance, (failed, None))

    def _bound(self, t: sp.Expr, upper: bool) -> Question:
        system = SystemMeasures(self._description)
        return Question(system.bound, system.simulate_bound, (t, upper))

    @measure(r"\underline{R}(#)", "a lower bound on reliability, from those of the ageing parts", t=TIME)
    def lower_bound(self, t: Parameter) -> Question:
        return self._bound(t, upper=False)

    @measure(r"\overline{R}(#)", "an upper bound on reliability, from those of the ageing parts", t=TIME)
    def upper_bound(self, t: Parameter) -> Question:
        return self._bound(t, upper=True)

    @measure("", "", t=TIME)
    def importance(self, name: str, t: Parameter = None, kind: str = "birnbaum") -> Result:
        """How much a named unit or event matters: birnbaum, criticality, fussell-vesely, achievement or reduction.

        >>> from symcascade import Parallel, Series, Unit
        >>> Series(Unit("pump", 0.9), Parallel(0.8, 0.8)).importance("pump", kind="reduction").value(digits=3)
        3.40
        """
        named = self._system.layout[1].named
        if not isinstance(name, str) or name not in named:
            noun = "event or unit" if self._system.layout[1].holds_tree else "unit"
            hint = suggestion(str(name), named) or ' Name a part with Unit("name", part), and quote the name.'
            raise InputError(f"there is no {noun} named '{name}'.{hint}")
        if not isinstance(kind, str) or kind not in _KINDS:
            hint = suggestion(str(kind), _KINDS) or f" The kinds, in quotes, are {', '.join(_KINDS)}."
            raise InputError(f"there is no importance of the kind '{kind}'.{hint}")
        (symbol, about), method = _KINDS[kind], kind.replace("-", "_")
        unit, letter = Importance(self._system, name), rf"{symbol}_{{\text{{{tex_text(name[:20])}}}}}"
        question = Question(getattr(unit, method), getattr(unit, f"simulate_{method}"), (t,))
        return replace(answered(question, Label(letter) if t is None else Label(f"{letter}(#)", (t,))), about=about)

    @measure(r"N_{\mathrm{cuts}}", "the number of minimal cuts")
    def count_cuts(self) -> Result:
        """The number of minimal cuts, which are not listed.

        >>> from symcascade import KOutOfN
        >>> print(KOutOfN(16, *["p"] * 30).count_cuts())
        155117520
        """
        self._require_listed_parts()
        question = Question(SystemMeasures(self._description).cut_count, None)
        return replace(answered(question), trial=None)  # nothing in it is random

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

    def _require_listed_parts(self) -> None:
        if any(isinstance(part, System) for part in self._description.layout[1].parts):
            raise InputError("minimal paths and cuts need a fixed and moderate number of copies")

    def _minimal(self, works: bool) -> list[list[str]]:
        self._require_listed_parts()
        structure, leaves = self._description.layout
        names = {v: f"part {v + 1}" for v in structure.variables}
        names |= {s.number: name for name, (_, s) in leaves.named.items() if isinstance(s, Variable)}
        return [[names[v] for v in chosen] for chosen in minimal_sets(without_constants(structure), works)]
