"""One unit that is up and down by turns, and a series that stops while any of its units is repaired."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.algebra.rational import simplest
from symcascade.core.errors import InputError
from symcascade.core.scope import within_scope
from symcascade.expressions.unsolved import Transient, is_closed
from symcascade.models.availability import Dynamics, Repairable, up_throughout
from symcascade.models.base import public
from symcascade.models.calculus import integral, inverse
from symcascade.models.laws.altered import mixture
from symcascade.models.laws.exponential import Exponential
from symcascade.models.laws.indirect import Delegating
from symcascade.models.laws.law import ONE, Law, Tails, life_law
from symcascade.models.process import Process, chained, merged_moves, ones
from symcascade.result import Quantity


def cycled(process: Process) -> Process | None:
    """The process started afresh whenever it is absorbed."""
    if process.last in process.start:
        return None
    moves = [(i, j, w) for (i, j), w in process.moves.items() if j != process.last]
    moves += [(i, j, w * p) for i, w in process.exits.items() for j, p in process.start.items() if i != j]
    return Process(process.last, merged_moves(moves), process.start)


def by_chain(found: Quantity, process: Process | None, reward: Any, t: sp.Expr) -> Quantity:
    """A quantity found from transforms, with the equivalent chain as its definition if there is one."""
    if process is None:
        return found
    definition = process.node(Transient, reward, t)
    return Quantity(found.formula if is_closed(found.formula) else definition, definition, found.steps)


@public
class RepairableUnit(Delegating, Repairable):
    """A unit with any life and any repair time, new at time 0. As a law, it is its first life.

    >>> from symcascade import Constant
    >>> print(RepairableUnit(Exponential("lambda"), Constant("tau")).availability())
    1/(1 + lambda*tau)
    """

    def __init__(self, life: Any, repair: Any) -> None:
        self._working, self._repair = life_law(self, life, "life"), life_law(self, repair, "repair")
        self._settle()

    def _built(self) -> Law:
        return self._working

    def _means(self) -> tuple[Quantity, Quantity]:
        return self._working._moment(sp.S.One), self._repair._moment(sp.S.One)

    def _dynamics(self) -> Dynamics | None:
        up, down = self._working._phases(), self._repair._phases()
        if up is None or down is None or up.last in up.start or down.last in down.start:
            return None
        process = cycled(chained(up, down))
        return None if process is None else (process, set(range(up.last, process.size)))

    def _up_and_down(self, t: sp.Expr | None) -> Tails:
        dynamics = self._dynamics()
        process, down = dynamics or (None, set())
        rewards = ones(i for i in range(process.size if process else 0) if i not in down), ones(sorted(down))
        if t is None:
            life, repair = self._means()
            shares = [mean / (life + repair) for mean in (life, repair)]
            defined = process.stationary(*rewards) if process else shares
            up, out = (Quantity(simplest(s.formula), d.definition) for s, d in zip(shares, defined, strict=True))
            return up, out
        s = sp.Dummy("s", positive=True)
        f, g = self._working._laplace(s), self._repair._laplace(s)
        transforms = (top / ((ONE - f * g) * s) for top in (ONE - f, f * (ONE - g)))
        up, out = (by_chain(inverse(image, s, t), process, r, t) for image, r in zip(transforms, rewards, strict=True))
        return up, out

    def _frequency(self) -> Quantity:
        life, repair = self._means()
        return ONE / (life + repair)

    def _interval(self, t: sp.Expr) -> Quantity:
        x = sp.Dummy("x", positive=True)
        found = integral(self._working._tails(x)[0].lemma(), x, t, sp.oo) * self._frequency()
        dynamics = self._dynamics()
        return Quantity(simplest(found.formula), (up_throughout(dynamics, t) if dynamics else found).definition)


@public
class StoppingSeries(RepairableUnit):
    """Repairable units with exponential lives in series, all at rest while one is repaired.

    >>> from symcascade import Constant
    >>> units = [RepairableUnit(Exponential(rate), Constant(time)) for rate, time in (("a", "x"), ("b", "y"))]
    >>> print(StoppingSeries(*units).availability())
    1/(1 + a*x + b*y)
    """

    def __init__(self, *units: Any) -> None:
        adopted = [self._adopt(unit, RepairableUnit, "unit") for unit in units]
        rates = [unit._working._rate for unit in adopted if isinstance(unit._working, Exponential)]
        if not rates or len(rates) < len(units):
            raise InputError("StoppingSeries needs one or more RepairableUnit parts, each with an exponential life")
        with within_scope(self._scope):
            self._working = Exponential(sum(rates))
            self._repair = mixture(
                [(rate / sum(rates), unit._repair) for rate, unit in zip(rates, adopted, strict=True)]
            )
        self._settle()
