"""The measures that describe a law's shape: generating functions, skewness, entropy and the mode."""

from __future__ import annotations

import math

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ZERO, Calculus
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.law import Law
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Infimum
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Floats, Rows, Run


@described
class Shape(Description):
    law: Law

    @property
    def subject(self) -> Description:
        return self.law

    def mgf(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        self.law.require_finite(by)
        return by.expect(self.law, lambda x: sp.exp(s * x))

    def simulate_mgf(self, run: Run, s: sp.Expr) -> Estimate:
        return estimates.mean(run, np.exp(run.number(s) * self._draws(run)))

    def generating(self, by: Calculus, z: sp.Expr) -> sp.Expr:
        return by.expect(self.law, lambda n: ZERO if n == sp.oo else z**n)

    def simulate_generating(self, run: Run, z: sp.Expr) -> Estimate:
        draws = self._draws(run)
        return estimates.mean(run, np.where(np.isfinite(draws), run.number(z) ** draws, 0.0))

    def central(self, by: Calculus, r: int) -> sp.Expr:
        mean = by.moment(self.law, 1)
        return sp.Add(*(sp.binomial(r, j) * by.moment(self.law, j) * (-mean) ** (r - j) for j in range(r + 1)))

    def standardised(self, by: Calculus, r: int) -> sp.Expr:
        """The central moment of order r, over that power of the standard deviation."""
        return by.ask(self.central, r) / by.ask(self.central, 2) ** sp.Rational(r, 2)

    def simulate_standardised(self, run: Run, r: int) -> Estimate:
        return estimates.by_batches(lambda x: float(np.mean((x - x.mean()) ** r) / x.std() ** r), self._draws(run))

    def weight(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        """The density, or for a law that has none, the mass."""
        support = by.support(self.law)
        if support.endless or (support.has_density and support.places):
            raise InputError("this measure needs a law with a density alone, or with point masses alone")
        return by.density(self.law, x) if support.has_density else by.mass(self.law, x)

    def surprise(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        weight = by.ask(self.weight, x)
        return by.if_less(ZERO, weight, lambda: -sp.log(weight), 0)

    def entropy(self, by: Calculus) -> sp.Expr:
        return Law.expect(self.law, by, lambda x: by.ask(self.surprise, x), None)

    def simulate_entropy(self, run: Run) -> Estimate:
        return estimates.by_batches(_entropy, self._draws(run))

    def fall(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        """How fast the density falls at x, or by how much the mass falls at the next whole number."""
        if by.support(self.law).has_density:
            return -by.slope(lambda y: by.ask(self.weight, y), x)
        return by.ask(self.weight, sp.floor(x)) - by.ask(self.weight, sp.floor(x) + 1)

    def mode(self, by: Calculus) -> sp.Expr:
        """Where the density first stops rising, which is the mode if it has one peak. A list of masses is searched."""
        support = by.support(self.law)
        if not support.has_density and not support.whole or (self.law.atoms and support.has_few_values):
            return self._likeliest(by)
        x, inside = sp.Dummy("x", real=True), by.variable("x", [support.low], [support.high])
        fall = nodes.replaced(by.ask(self.fall, inside), {inside: x}) if support.has_density else by.ask(self.fall, x)
        if support.high != sp.oo:
            fall = nodes.Cases(x - support.high, fall, 1)
        if support.low != -sp.oo and support.has_density:  # at that end itself, a density may have no slope
            fall = nodes.Cases(support.low - x, fall, -1)
        elif support.low != -sp.oo:
            fall = nodes.Cases(x - support.low, -1, fall)
        return Infimum(fall, x, 0 if by.nonnegative(support.low) else -sp.oo, sp.oo)

    def _likeliest(self, by: Calculus) -> sp.Expr:
        if not self.law.atoms:
            raise InputError("a mode needs a density, whole values, or a short list of values")
        values = list(dict.fromkeys(value for value, _ in self.law.atoms))
        values = sorted(values) if all(value.is_number for value in values) else values
        masses, found = [by.mass(self.law, value) for value in values], values[-1]
        for i in reversed(range(len(values) - 1)):
            found = by.if_less(masses[i], by.greatest(*masses[i + 1 :]), found, values[i])
        return found

    def simulate_mode(self, run: Run) -> Estimate:
        return estimates.by_batches(_mode, self._draws(run), shrinks=1 / 3)

    def _draws(self, run: Run) -> Floats:
        return run.draw(self.law, run.size)


def _is_discrete(counts: Rows) -> bool:
    return bool(counts.size < 0.9 * counts.sum())


def _entropy(draws: Floats) -> float:
    """From the shares of repeated values, or from the gaps between distinct ones, each about exponential."""
    values, counts = np.unique(draws, return_counts=True)
    if _is_discrete(counts):
        return float(-np.sum(counts / draws.size * np.log(counts / draws.size)))
    return float(np.mean(np.log(np.diff(values) * values.size))) + np.euler_gamma


def _mode(draws: Floats) -> float:
    """The commonest value, or the middle of the narrowest window that holds a fixed power of the draws."""
    values, counts = np.unique(draws, return_counts=True)
    window = math.ceil(values.size**0.7)
    if _is_discrete(counts) or window >= values.size:
        return float(values[np.argmax(counts)])
    return float(values[np.argmin(values[window:] - values[:-window]) + window // 2])
