"""The Gram-Charlier A series of a law (Gnedenko and Ushakov, 1995, 1.4.9)."""

from __future__ import annotations

import math

import numpy as np
import sympy as sp
from numpy.polynomial import HermiteE

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import Calculus
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.shapes import Shape
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Floats, Run


def hermite(n: int, u: sp.Expr) -> sp.Expr:
    """The probabilists' polynomial, orthogonal under the standard normal law."""
    return sp.Add(*(c * u**power for power, c in _hermite_terms(n)))


def _hermite_terms(n: int) -> list[tuple[int, int]]:
    return [(n - 2 * j, (-1) ** j * math.comb(n, 2 * j) * math.prod(range(1, 2 * j, 2))) for j in range(n // 2 + 1)]


@described
class GramCharlier(Description):
    """φ(u)/σ · (1 + Σ c_n He_n(u)), where u = (x − mean)/σ, c_n = E He_n(U)/n!, and n runs over `terms` from 3."""

    law: Law
    terms: int

    @property
    def subject(self) -> Description:
        return self.law

    @property
    def orders(self) -> range:
        return range(3, 3 + self.terms)

    def variance(self, by: Calculus) -> sp.Expr:
        return by.ask(Shape(self.law).central, 2)

    def deviation(self, by: Calculus) -> sp.Expr:
        return sp.sqrt(by.ask(self.variance))

    def coefficient(self, by: Calculus, n: int) -> sp.Expr:
        """c_n over σ^n, which leaves no root in it."""
        central, variance = Shape(self.law).central, by.ask(self.variance)
        moments = {0: sp.S.One, 1: sp.S.Zero} | {r: by.ask(central, r) for r in range(2 + n % 2, n + 1, 2)}
        terms = (c * moments[r] * variance ** ((n - r) // 2) for r, c in _hermite_terms(n))
        return sp.Add(*terms) / (math.factorial(n) * variance**n)

    def series(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        support = by.support(self.law)
        if not support.whole and (support.places or not support.has_density):
            raise InputError("a Gram-Charlier series needs a law with a density alone, or a law on whole numbers")
        gap, variance = x - by.moment(self.law, 1), by.ask(self.variance)
        if variance == 0:
            raise InputError("a Gram-Charlier series needs a law that is random, and this one has no variance")

        def correction(n: int) -> sp.Expr:
            powers = (c * gap**r * variance ** ((n - r) // 2) for r, c in _hermite_terms(n))
            return by.ask(self.coefficient, n) * sp.Add(*powers)

        normal = sp.exp(-(gap**2) / (2 * variance)) / (sp.sqrt(2 * sp.pi) * by.ask(self.deviation))
        return normal * (1 + sp.Add(*map(correction, self.orders)))

    def simulate_series(self, run: Run, x: sp.Expr) -> Estimate:
        """The series of a sample."""

        def of(draws: Floats) -> float:
            z, u = ((values - draws.mean()) / draws.std() for values in (draws, run.number(x)))
            bases = ((HermiteE.basis(n), math.factorial(n)) for n in self.orders)
            factor = 1 + sum(he(z).mean() * he(u) / norm for he, norm in bases)
            return float(np.exp(-(u**2) / 2) / (math.sqrt(2 * math.pi) * draws.std()) * factor)

        return estimates.by_batches(of, run.draw(self.law, run.size))
