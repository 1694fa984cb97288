"""The base of the families that are stated by a density."""

from __future__ import annotations

from functools import partial

import numpy as np
import sympy as sp

from symcascade.definitions.calculus import ZERO, Calculus, Tails
from symcascade.definitions.description import described
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.support import Support
from symcascade.expressions import nodes
from symcascade.simulation import formulas
from symcascade.simulation.run import TIE, Floats, Run
from symcascade.simulation.sampling import tabulated

# The variable of every formula that states a law, so that laws with equal formulas are equal. Its index is fixed, to
# be the same in every process.
X = sp.Dummy("x", dummy_index=1)


@described
class Continuous(Law):
    """A family gives its `pdf`, which need hold only between its `ends`, and that is its definition.

    It may also give `survival` and `cdf`. They serve the formulas alone, and are verified against the density.
    """

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return ZERO, sp.oo

    def pdf(self, x: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def survival(self, x: sp.Expr) -> sp.Expr | None:
        return None

    def cdf(self, x: sp.Expr) -> sp.Expr | None:
        """1 − survival, in a form that keeps its accuracy when it is tiny."""
        return None

    def support(self, by: Calculus) -> Support:
        return Support(*self.ends)

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        low, high = self.ends
        return by.if_less(x, low, 0, lambda: by.if_less(x, high, lambda: self.pdf(x), 0))

    def tails_within(self, by: Calculus) -> tuple[sp.Dummy, Tails]:
        """A variable that lies between the ends, and the tails there."""
        y = by.variable("y", self.ends[:1], self.ends[1:])
        return y, self.tails(by, y, left=False)

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        x = sp.Dummy("x")
        low, high = map(run.number, self.ends)
        return tabulated(run, partial(formulas.values, run, self.pdf(x), x), low, high, hazards)

    def variates(self, run: Run, size: int) -> Floats:
        return self.at_hazards(run, run.rng.standard_exponential(size))

    def draw(self, run: Run, size: int) -> Floats:
        values = self.variates(run, size)
        # Draws that overflow, underflow or lie within rounding of each other would tie where the law has no ties.
        some = np.sort(values[:1000])
        ties = int(np.sum(~(np.diff(some) > 100 * TIE * np.abs(some[1:]))))
        run.blurred |= ties > 1 or not np.isfinite(values).all()
        return values


@described
class Density(Continuous):
    """The user's own density, a `formula` in X."""

    formula: sp.Expr
    low: sp.Expr
    high: sp.Expr

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self.low, self.high

    def pdf(self, x: sp.Expr) -> sp.Expr:
        return nodes.replaced(self.formula, {X: x})
