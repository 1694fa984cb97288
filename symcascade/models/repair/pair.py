"""A working unit, a spare and one repair crew, with laws that need not be exponential."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.ranges import NONNEGATIVE, POSITIVE
from symcascade.models.base import Parameter, public
from symcascade.models.laws.exponential import Exponential
from symcascade.models.laws.indirect import ByTransform
from symcascade.models.laws.law import ONE, life_law
from symcascade.models.process import Process, explored
from symcascade.result import Quantity

_FAILED = (-1, -1)


@public
class RepairablePair(ByTransform):
    """The time until both units are down. A cold spare allows any life; a warm one needs an exponential life.

    See Gnedenko and Ushakov (1995), sections 7.2 and 7.3.

    >>> print(RepairablePair(Exponential("lambda"), Exponential("mu")).mttf())
    (2*lambda + mu)/lambda^2
    """

    def __init__(self, life: Any, repair: Any, spare_rate: Parameter = 0) -> None:
        self._working, self._repair = life_law(self, life, "life"), life_law(self, repair, "repair")
        self._waiting = self._read(spare_rate, "spare_rate", POSITIVE, NONNEGATIVE)
        self._has_density = self._working._has_density
        if self._waiting != 0 and not isinstance(self._working, Exponential):
            raise InputError("a spare_rate needs an exponential life; with any other life the spare must be cold")

    def _late(self, s: sp.Expr) -> Quantity:
        """E[exp(−sX); the repair outlasts the life X]. A repair that ends just in time saves the pair."""
        life = self._working
        if isinstance(life, Exponential):
            return (ONE - self._repair._laplace(s + life._rate)) * (life._rate / (s + life._rate))
        return life._expect(lambda x: self._repair._tails(x)[0] * sp.exp(-s * x))

    def _first(self) -> Any:
        """The law of the time for which both units are whole."""
        return Exponential(self._working._rate + self._waiting) if self._waiting != 0 else self._working  # type: ignore[attr-defined]

    def _laplace(self, s: sp.Expr) -> Quantity:
        late, first = self._late(s), self._first()._laplace(s)
        if isinstance(self._working, Exponential):
            again = first * self._repair._laplace(s + self._working._rate)
        else:
            again = first - late
        found, phases = first * late / (ONE - again), self._phases()
        return Quantity(found.formula, phases.accumulated_reward(phases.exits, s=s).definition) if phases else found

    def _moment(self, r: sp.Expr) -> Quantity:
        if r != 1:
            return super()._moment(r)
        late = self._late(sp.S.Zero)
        if late.formula == 0:
            raise InputError("the mean is infinite: every repair ends before the working unit fails")
        mean = self._working._moment(r) + self._first()._moment(r) / late
        if self._phases():
            return Quantity(mean.formula, super()._moment(r).definition)
        # The definition conditions on the repair time, where the formula conditioned on the life.
        race = self._repair._expect(lambda y: self._working._tails(y, left=True)[1])
        return Quantity(mean.formula, (self._working._moment(r) + self._first()._moment(r) / race).definition)

    def _phases(self) -> Process | None:
        life, repair = self._working._phases(), self._repair._phases()
        if life is None or repair is None or life.last in life.start or life.size * repair.size > 60:
            return None
        idle = repair.last

        def moves(state: tuple[int, int]) -> Iterator[tuple[tuple[int, int], sp.Expr]]:
            age, work = state
            yield from (((age, j), rate) for (i, j), rate in repair.moves.items() if i == work)
            if work == idle and self._waiting != 0:
                yield from (((age, j), self._waiting * p) for j, p in repair.start.items())
            for (i, j), rate in life.moves.items():
                if i == age and j == life.last and work == idle:
                    yield from (((a, b), rate * p * q) for a, p in life.start.items() for b, q in repair.start.items())
                elif i == age:
                    yield _FAILED if j == life.last else (j, work), rate

        process, states = explored({(age, idle): p for age, p in life.start.items()}, moves)
        return process.stopped([states.index(_FAILED)] if _FAILED in states else [])
