"""One component under one load, or under repeated ones."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.algebra.rational import simplest
from symcascade.core.ranges import COUNT, NATURAL, POSITIVE
from symcascade.core.scope import active
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import is_closed
from symcascade.models.base import Model, Parameter, measure, parameter, public
from symcascade.models.laws.finite import Empirical
from symcascade.models.laws.law import ONE, Law
from symcascade.result import Quantity


@public
class StressStrength(Model):
    """A component that fails when the stress is at least its strength.

    With a mission's length as the stress and a life as the strength, this is a mission of random length.

    >>> from symcascade import Exponential
    >>> print(StressStrength(Exponential(mean="L"), Exponential(mean="S")).reliability())
    S/(L + S)
    """

    def __init__(self, stress: Any, strength: Any) -> None:
        self._stress, self._strength = self._adopt(stress, Law, "stress"), self._adopt(strength, Law, "strength")

    def _chance(self, fails: bool) -> Quantity:
        stress, strength = self._stress, self._strength

        def by_strength() -> Quantity:
            return strength._expect(lambda x: stress._tails(x, left=True)[not fails])

        if not strength._has_density and strength._stated_by_mass and stress._has_density:
            return by_strength()
        found = stress._expect(lambda y: strength._tails(y)[fails])
        if isinstance(stress, Empirical) and isinstance(strength, Empirical):
            share = strength._share_above(stress)
            return found.restated(1 - share if fails else share)
        if not is_closed(found.formula) and strength._has_density:
            # Conditioning on the other variable may close the integral, and is a second route if it does not.
            return Quantity(by_strength().formula, found.definition)
        return found.restated(simplest(found.formula))

    @measure("R", "the chance that the strength exceeds the stress")
    def reliability(self) -> Quantity:
        return self._chance(fails=False)

    @measure("1 - R", "the chance that the stress is at least the strength")
    def unreliability(self) -> Quantity:
        return self._chance(fails=True)

    def _outlasts(self, x: sp.Expr, n: sp.Expr, decay: sp.Expr) -> Quantity:
        """Given the strength x, the chance that n loads in a row stay below it."""
        j = nodes.index("j")
        below = self._stress._tails(x * decay**j, left=True)[1].lemma()
        if decay == 1:
            return Quantity.combine(lambda g: g**n, below)
        return Quantity.combine(lambda g: nodes.short_sum(g, j, 0, n - 1, 6, nodes.Product), below)

    @measure(
        "R(#)",
        "the chance that one strength, times the decay after each cycle, outlasts n independent loads",
        n=("the number of cycles", COUNT, NATURAL),
    )
    def cycles(self, n: Parameter, decay: Parameter = 1) -> Quantity:
        factor = parameter(decay, active(), "the decay", POSITIVE)
        return self._strength._expect(lambda x: self._outlasts(x, n, factor))

    @measure(r"\operatorname{E}[N]", "the mean number of cycles, the failing one included")
    def mean_cycles(self, decay: Parameter = 1) -> Quantity:
        factor, n = parameter(decay, active(), "the decay", POSITIVE), nodes.index("n")
        if factor == 1:
            mean = self._strength._expect(lambda x: ONE / self._stress._tails(x, left=True)[0].lemma())
            return mean.restated(simplest(mean.formula))
        active().constrain(1 - factor, "1 less the decay", POSITIVE)
        return self._strength._expect(
            lambda x: Quantity.combine(lambda r: nodes.Sum(r, n, 0, sp.oo), self._outlasts(x, n, factor))
        )
