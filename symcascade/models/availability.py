"""The measures of whatever fails and is repaired: a chain, a unit, or a structure of them."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.definitions.repair.repairable import Repairable
from symcascade.formulas import Question
from symcascade.models.measure import measure
from symcascade.models.model import Model
from symcascade.models.parameters import TIME, Parameter


class Availability(Model[Any]):
    @property
    def _repairable(self) -> Repairable:
        return self._description

    def _state(self, t: sp.Expr | None, down: bool) -> Question:
        return Question(self._repairable.availability, self._repairable.simulate_availability, (t, down))

    def _period(self, down: bool) -> Question:
        return Question(self._repairable.mean_period, self._repairable.simulate_mean_period, (down,))

    @measure("A(#)", "the availability: the chance of being up at time t, or in the long run", t=TIME)
    def availability(self, t: Parameter = None) -> Question:
        return self._state(t, down=False)

    @measure("U(#)", "the unavailability: the chance of being down at time t, or in the long run", t=TIME)
    def unavailability(self, t: Parameter = None) -> Question:
        return self._state(t, down=True)

    @measure(r"R_{\mathrm{int}}(#)", "the chance, in the steady state, of being up throughout a span t", t=TIME)
    def interval_reliability(self, t: Parameter) -> Question:
        return Question(self._repairable.up_throughout, self._repairable.simulate_up_throughout, (t,))

    @measure(r"\omega", "the long-run number of failures in unit time")
    def failure_frequency(self) -> Question:
        return Question(self._repairable.failure_frequency, self._repairable.simulate_failure_frequency)

    @measure(r"\mathrm{MUT}", "the long-run mean length of a period of working")
    def mean_up_time(self) -> Question:
        return self._period(down=False)

    @measure(r"\mathrm{MDT}", "the long-run mean length of an outage")
    def mean_down_time(self) -> Question:
        return self._period(down=True)
