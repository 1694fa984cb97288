"""Laws whose cumulative hazard is a function of a part's: a reduced failure rate, and minimal repair."""

from __future__ import annotations

from functools import cached_property

import sympy as sp

from symcascade.definitions.calculus import ALIVE, DEAD, ZERO, Calculus, Tails
from symcascade.definitions.description import described
from symcascade.definitions.laws.distorted import Distorted, cumulative_hazard
from symcascade.definitions.laws.law import ByTails
from symcascade.expressions.special import GammaP, GammaQ, OneMinusExp
from symcascade.markov.process import Process, ones
from symcascade.simulation.run import Floats, Run


@described
class ByHazard(Distorted, ByTails):
    """It fails when the part's cumulative hazard, −ln R, reaches a level that is drawn once."""

    def outlasting(self, by: Calculus, tails: Tails) -> Tails:
        """The chances that the level is above the part's cumulative hazard, and not, given the part's own tails."""
        raise NotImplementedError

    def room(self, by: Calculus, tails: Tails) -> sp.Expr:
        """Positive where the part may still work. Elsewhere there is no logarithm to take."""
        return tails.survival

    def through(self, by: Calculus, tails: Tails) -> Tails:
        if tails.cdf == 0:
            return ALIVE
        return by.tails_if_less(ZERO, by.ask(self.room, tails), lambda: by.ask(self.outlasting, tails), DEAD)


@described
class Reduced(ByHazard):
    """The part's hazard times a factor."""

    factor: sp.Expr

    def outlasting(self, by: Calculus, tails: Tails) -> Tails:
        hazard = self.factor * cumulative_hazard(by, tails)
        return Tails(sp.exp(-hazard), OneMinusExp(hazard))

    def slope(self, by: Calculus, tails: Tails) -> sp.Expr:
        return self.factor * tails.survival ** (self.factor - 1)

    @property
    def constant_hazard(self) -> sp.Expr | None:
        rate = self.part.constant_hazard
        return None if rate is None else rate * self.factor

    @cached_property
    def phases(self) -> Process | None:
        rate = self.constant_hazard
        return None if rate is None else Process(2, {(0, 1): rate}, ones([0]))

    def draw(self, run: Run, size: int) -> Floats:
        return self.at_hazards(run, run.rng.standard_exponential(size))

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        return self.part.at_hazards(run, hazards / run.number(self.factor))


@described
class MinimalRepair(ByHazard):
    """Failures come as a Poisson process in the part's cumulative hazard, and one more than `repairs` is fatal."""

    repairs: sp.Expr

    def outlasting(self, by: Calculus, tails: Tails) -> Tails:
        hazard = cumulative_hazard(by, tails)
        return Tails(GammaQ(self.repairs + 1, hazard), GammaP(self.repairs + 1, hazard))

    def slope(self, by: Calculus, tails: Tails) -> sp.Expr:
        return cumulative_hazard(by, tails) ** self.repairs / sp.factorial(self.repairs)

    def draw(self, run: Run, size: int) -> Floats:
        return self.part.at_hazards(run, run.rng.standard_gamma(run.number(self.repairs) + 1, size))
