"""Laws of counts: binomial, Poisson and negative binomial."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symcascade.core.errors import LimitError
from symcascade.definitions.calculus import ONE, ZERO, Calculus
from symcascade.definitions.description import described
from symcascade.definitions.laws.law import Atoms, Law
from symcascade.definitions.laws.support import Lattice, Point, Support, above, below
from symcascade.expressions.special import BetaI, Choose, GammaP, GammaQ
from symcascade.simulation.run import Floats, Run

_MOST_ATOMS = 200
# SymPy would write out the factorial of a larger number, digit by digit.
_LARGEST_EVALUATED = 1000
# Beyond this, doubles and NumPy's generators no longer count in ones.
_LARGEST_COUNT = 1e13


@described
class Counting(Law):
    """A law on the integers between its `ends`. Its `pmf` is its definition.

    Its tails and its generating function serve the formulas alone, and are verified against sums of the masses.
    """

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return ZERO, sp.oo

    def pmf(self, n: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def beyond(self, n: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Pr(X > n) and Pr(X ≤ n), by special functions, for a whole n from one below the support."""
        raise NotImplementedError

    def generating(self, z: sp.Expr) -> sp.Expr:
        """E z^X."""
        raise NotImplementedError

    def support(self, by: Calculus) -> Support:
        return Support(*self.ends, has_density=False, places=(Lattice(*self.ends),))

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        low, high = self.ends
        return (above(low, True) & below(high)).only(by, x, lambda: self.pmf(x)) * by.is_whole(x)

    @property
    def atoms(self) -> Atoms | None:
        low, high = self.ends
        if not high.is_Integer or high > _MOST_ATOMS:
            return None
        return tuple((sp.Integer(n), self.pmf(sp.Integer(n))) for n in range(low, high + 1))


def _countable(size: float) -> float:
    if not size < _LARGEST_COUNT:
        raise LimitError(f"a simulated count is past the limit of {_LARGEST_COUNT:.0e}; use a smaller model")
    return size


@described
class Binomial(Counting):
    n: sp.Expr
    p: sp.Expr

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return ZERO, self.n

    def pmf(self, n: sp.Expr) -> sp.Expr:
        return Choose(self.n, n) * self.p**n * (1 - self.p) ** (self.n - n)

    def beyond(self, n: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return BetaI(n + 1, self.n - n, self.p), BetaI(self.n - n, n + 1, 1 - self.p)

    def generating(self, z: sp.Expr) -> sp.Expr:
        return (1 - self.p + self.p * z) ** self.n

    def draw(self, run: Run, size: int) -> Floats:
        return run.rng.binomial(round(_countable(run.number(self.n))), run.number(self.p), size).astype(float)


@described
class Poisson(Counting):
    mean: sp.Expr

    def pmf(self, n: sp.Expr) -> sp.Expr:
        return sp.exp(-self.mean) * self.mean**n / sp.factorial(n, evaluate=not n.is_number or n < _LARGEST_EVALUATED)

    def beyond(self, n: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return GammaP(n + 1, self.mean), GammaQ(n + 1, self.mean)

    def generating(self, z: sp.Expr) -> sp.Expr:
        return sp.exp(self.mean * (z - 1))

    def draw(self, run: Run, size: int) -> Floats:
        return run.rng.poisson(_countable(run.number(self.mean)), size).astype(float)


@described
class NegativeBinomial(Counting):
    """The number of trials up to and including the r-th event."""

    r: sp.Expr
    p: sp.Expr

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self.r, sp.oo

    def pmf(self, n: sp.Expr) -> sp.Expr:
        return Choose(n - 1, self.r - 1) * self.p**self.r * (1 - self.p) ** (n - self.r)

    def beyond(self, n: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return BetaI(n - self.r + 1, self.r, 1 - self.p), BetaI(self.r, n - self.r + 1, self.p)

    def generating(self, z: sp.Expr) -> sp.Expr:
        return (self.p * z / (1 - (1 - self.p) * z)) ** self.r

    def draw(self, run: Run, size: int) -> Floats:
        r, p = run.number(self.r), run.number(self.p)
        _countable(100 * r / p)
        return r + run.rng.negative_binomial(r, p, size).astype(float)

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        if self.r != 1:
            return super().at_hazards(run, hazards)
        return np.floor(hazards / -np.log1p(-run.number(self.p))) + 1


@described
class Changeovers(Law):
    """How many of n parts are put to work, when each changeover succeeds with probability `switch`."""

    n: sp.Expr
    switch: sp.Expr

    def support(self, by: Calculus) -> Support:
        return Support(ONE, self.n, has_density=False, places=(Lattice(ONE, self.n - 1), Point(self.n)))

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        reached = self.switch ** (x - 1)
        inside = by.if_less(x, self.n, (1 - self.switch) * reached, reached)
        return (above(ONE, True) & below(self.n)).only(by, x, inside) * by.is_whole(x)

    def draw(self, run: Run, size: int) -> Floats:
        switch, used, rows = run.number(self.switch), np.ones(size), np.arange(size)
        for _ in range(run.count(self.n) - 1):
            rows = rows[run.choose([switch, 1 - switch], rows.size) == 0]
            used[rows] += 1
        return used
