"""Effectiveness: the expected score of a system that can work in several ways."""

from __future__ import annotations

from typing import Any

from symcascade.algebra.rational import simplest
from symcascade.algebra.tidy import at_most
from symcascade.core.errors import InputError
from symcascade.core.ranges import NONNEGATIVE, POSITIVE
from symcascade.core.scope import active
from symcascade.models.base import TIME, Model, Parameter, listed, measure, public
from symcascade.models.calculus import collected_in
from symcascade.models.repair.unit import RepairableUnit
from symcascade.models.systems.parts import Leaves, adopt_part, expectation
from symcascade.models.systems.system import at_time
from symcascade.result import Quantity
from symcascade.structures.boolean import Not, at_least


@public
class Modes(Model):
    """Each mode is (score, structure), and the system earns the best score among the structures that work.

    Name the units that modes share. Scores whose order is not evident are taken as listed, best first.

    >>> from symcascade import Parallel, Series, Unit
    >>> a, b = Unit("a", "p"), Unit("b", "p")
    >>> Modes([(1, Series(a, b)), (0.7, Parallel(a, b))]).effectiveness().value(p=0.9, digits=3)
    0.936
    """

    _is_structure = True

    def __init__(self, modes: Any) -> None:
        pairs = [listed(mode, "each (score, structure) of Modes", 2) for mode in listed(modes, "the modes")]
        if not pairs:
            raise InputError("Modes needs at least one mode")
        self._modes = [
            (self._read(score, "score", POSITIVE, NONNEGATIVE), adopt_part(self, part)) for score, part in pairs
        ]

    @measure("W(#)", "the expected best score among the structures that work", t=TIME)
    def effectiveness(self, t: Parameter = None) -> Quantity:
        ranked: list[tuple[Any, Any]] = []
        for mode in self._modes:
            worse = (i for i, (score, _) in enumerate(ranked) if at_most(score, mode[0]))
            ranked.insert(next(worse, len(ranked)), mode)
        leaves, scores = Leaves(), [score for score, _ in ranked]
        structures = [leaves.add(part) for _, part in ranked]
        seen = leaves.seen(lambda part: part._up_and_down(t) if isinstance(part, RepairableUnit) else at_time(t)(part))
        formula = definition = 0
        for i, (score, below) in enumerate(zip(scores, [*scores[1:], 0], strict=True)):
            active().constrain(score - below, "a score less the next", NONNEGATIVE)
            formula += (score - below) * expectation(at_least(1, structures[: i + 1]), seen)[0].formula
            best = at_least(2, [structures[i], Not((at_least(1, structures[:i]),))])
            definition += score * expectation(best, seen, derive=False)[0].definition
        return collected_in(Quantity(simplest(formula), definition), t)
