"""Laws whose tails are a function of a part's tails: a power of its distribution, and its order statistics."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symcascade.definitions.calculus import ALIVE, ZERO, Calculus, Tails
from symcascade.definitions.description import described
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.support import Support
from symcascade.expressions.special import Choose, Log1p, OneMinusExp
from symcascade.simulation.run import Floats, Run
from symcascade.simulation.structures import kth_longest

_DRAWS_AT_ONCE = 2_000_000


@described
class Distorted(Law):
    part: Law

    def through(self, by: Calculus, tails: Tails) -> Tails:
        """This law's tails, given the part's at the same point."""
        raise NotImplementedError

    def slope(self, by: Calculus, tails: Tails) -> sp.Expr:
        """The derivative of this law's reliability in the part's."""
        raise NotImplementedError

    def room(self, by: Calculus, tails: Tails) -> sp.Expr:
        """Positive where that slope has a value. Elsewhere the part has no density, and so nor has this law."""
        return sp.S.One

    def support(self, by: Calculus) -> Support:
        return by.support(self.part)

    def lowest(self, by: Calculus) -> sp.Expr:
        return self.part.lowest(by)

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        return self.through(by, by.tails(self.part, x, left))

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        tails = by.tails(self.part, x)
        return by.if_less(
            ZERO, by.ask(self.room, tails), lambda: by.density(self.part, x) * by.ask(self.slope, tails), 0
        )

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        def jump() -> sp.Expr:
            return by.fall(by.tails(self, x, left=True), by.tails(self, x))

        return by.if_less(ZERO, by.mass(self.part, x), jump, 0)

    def never(self, by: Calculus) -> sp.Expr:
        return self.through(by, by.tails(self.part, sp.oo, left=True)).survival


def cumulative_hazard(by: Calculus, tails: Tails) -> sp.Expr:
    """−ln R, in a form that is accurate at both ends."""
    return by.if_less(tails.cdf, sp.S.Half, lambda: -Log1p(-tails.cdf), lambda: -sp.log(tails.survival))


@described
class Exponentiated(Distorted):
    """The part's distribution function, raised to a power."""

    power: sp.Expr

    def room(self, by: Calculus, tails: Tails) -> sp.Expr:
        return tails.cdf

    def through(self, by: Calculus, tails: Tails) -> Tails:
        return by.ask(self.raised, tails)

    def raised(self, by: Calculus, tails: Tails) -> Tails:
        def inside() -> Tails:
            depth = self.power * cumulative_hazard(by, Tails(tails.cdf, tails.survival))
            return Tails(OneMinusExp(depth), sp.exp(-depth))

        return by.tails_if_less(ZERO, tails.cdf, inside, ALIVE)

    def slope(self, by: Calculus, tails: Tails) -> sp.Expr:
        return self.power * tails.cdf ** (self.power - 1)

    def draw(self, run: Run, size: int) -> Floats:
        return self.at_hazards(run, run.rng.standard_exponential(size))

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        return self.part.at_hazards(run, _other_tail(_other_tail(hazards) / run.number(self.power)))


def _other_tail(depth: Floats) -> Floats:
    """−ln(1 − exp(−depth))."""
    return np.where(depth < 1, -np.log(-np.expm1(-depth)), -np.log1p(-np.exp(-depth)))


@described
class OrderStatistic(Distorted):
    """The k-th smallest of n independent copies of the part."""

    k: sp.Expr
    n: sp.Expr

    def through(self, by: Calculus, tails: Tails) -> Tails:
        return by.copies(self.n - self.k + 1, self.n, tails)

    def slope(self, by: Calculus, tails: Tails) -> sp.Expr:
        k, n = self.k, self.n
        return n * (Choose(n - 1, k - 1) if k != n else 1) * tails.cdf ** (k - 1) * tails.survival ** (n - k)

    def draw(self, run: Run, size: int) -> Floats:
        k, n = run.count(self.k), run.count(self.n)
        run.spend(n * size / 10)  # so that a hopeless sample is refused at once
        batch = max(1, _DRAWS_AT_ONCE // n)
        sizes = [min(batch, size - start) for start in range(0, size, batch)]
        return np.concatenate([kth_longest(n - k + 1, run.draw(self.part, n * m).reshape(n, m)) for m in sizes])
