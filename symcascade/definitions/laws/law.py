"""What a law is: a measure with a density, point masses and a mass at infinity, and one expectation over all three."""

from __future__ import annotations

from functools import partial

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ONE, ZERO, Calculus, Function, Tails
from symcascade.definitions.description import Description, described
from symcascade.definitions.laws.support import Between, Lattice, Place, Support, above, below
from symcascade.markov.process import Process
from symcascade.simulation.run import Floats, Run
from symcascade.simulation.sampling import by_rank

Atoms = tuple[tuple[sp.Expr, sp.Expr], ...]


@described
class Law(Description):
    """A random quantity X.

    A subclass gives its `support`, its `density` and its `mass` as far as it has them, and `draw`. The rest follows,
    though a law that is stated by its tails gives those too. Ask through the calculus, as in `by.tails(law, x)`: that
    deals with infinite arguments, remembers answers, and lets a formula use what it knows.
    """

    def support(self, by: Calculus) -> Support:
        raise NotImplementedError

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def never(self, by: Calculus) -> sp.Expr:
        raise NotImplementedError

    def draw(self, run: Run, size: int) -> Floats:
        """Independent draws, made as the description says and with no formula for its tails."""
        raise NotImplementedError

    def draw_up_to(self, run: Run, size: int, horizon: float) -> Floats:
        """The same, except that any value beyond the horizon may stand for any other."""
        return run.draw(self, size)

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        """In a simulation, the times by which the cumulative hazard has reached these levels."""
        return by_rank(run, self, hazards)

    # What a law may know of itself.

    def lowest(self, by: Calculus) -> sp.Expr:
        """A bound from below. Unlike `support`, it is to be had even where no measure of the law is."""
        return by.support(self).low

    @property
    def constant_hazard(self) -> sp.Expr | None:
        """The rate, if the law is exponential."""
        return None

    @property
    def atoms(self) -> Atoms | None:
        """(value, probability), if there is a short list of them and nothing else."""
        return None

    @property
    def fixed_value(self) -> sp.Expr | None:
        """The value, if it is not random."""
        atoms = self.atoms
        return atoms[0][0] if atoms and len(atoms) == 1 else None

    @property
    def phases(self) -> Process | None:
        """A Markov process that reaches its last state at time X, if there is a small one."""
        return None

    # What follows from the measure.

    def expect(self, by: Calculus, h: Function, between: Between | None) -> sp.Expr:
        between = between or Between()
        total = self.over_density(by, h, between) + self.over_masses(by, h, between)
        if not between.highs and (never := by.never(self)) != 0:
            total += never * h(sp.oo)
        return total

    def over_density(self, by: Calculus, h: Function, between: Between) -> sp.Expr:
        support = by.support(self)
        if not support.has_density:
            return ZERO
        lows, highs = ([end.at for end in ends] for ends in (between.lows, between.highs))
        end = sp.oo if isinstance(support.high, sp.Max) else support.high  # the density's own cases are plainer
        return by.integral(lambda x: by.density(self, x) * h(x), [support.low, *lows], [end, *highs])

    def over_masses(self, by: Calculus, h: Function, between: Between) -> sp.Expr:
        support, values = by.support(self), dict[sp.Expr, sp.Expr]()

        def term(earlier: tuple[Place, ...], x: sp.Expr) -> sp.Expr:
            """A value that two places share is counted at the first."""
            mass = sp.Mul(*(1 - place.holds(by, x) for place in earlier))
            mass = mass * by.mass(self, x) if mass != 0 else mass
            if mass == 0:
                return ZERO
            values[x] = h(x)
            return mass * values[x]

        def rest(x: sp.Expr) -> sp.Expr:
            """The mass beyond x, times the present size of h, or 1 where h has yet to rise from 0."""
            size = values[x] if by.nonnegative(values[x]) else sp.Abs(values[x], evaluate=False)
            return by.stable.ask(self.masses_beyond, x) * by.if_less(ZERO, size, size, 1)

        places = support.places
        return sp.Add(*(place.total(by, partial(term, places[:i]), between, rest) for i, place in enumerate(places)))

    def masses_beyond(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        """About how much of the mass on an unbounded lattice lies beyond x. It tells a series when it may stop."""
        support = by.support(self)
        if not any(isinstance(place, Lattice) for place in support.places):
            return ZERO
        if not support.has_density and not support.endless:
            return by.tails(self, x).survival
        parts = [part for part in self.parts if isinstance(part, Law)]
        return sp.Add(*(by.ask(part.masses_beyond, x / len(parts)) for part in parts))

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        return Tails(*(by.expect(self, lambda _: ONE, side) for side in (above(x, left), below(x, not left))))

    def chance(self, by: Calculus, between: Between) -> sp.Expr:
        """The chance of lying between at most one low end and one high end."""
        tails = [by.tails(self, end.at, end.included) for end in between.lows]
        tails += [by.tails(self, end.at, not end.included) for end in between.highs]
        if len(tails) < 2:
            return tails[0].survival if between.lows else tails[0].cdf if tails else ONE
        support = by.support(self)
        if not support.has_density and support.listed:
            return by.expect(self, lambda _: ONE, between)
        return by.fall(*tails)

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        return by.expect(self, lambda x: x**r)

    def moment_by_tails(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        """For a law with no negative values."""
        return by.integral(lambda t: by.tails(self, t).survival * (r * t ** (r - 1)), [ZERO], [sp.oo], "t")

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        return by.expect(self, lambda x: discount(s, x))

    def transform_between(self, by: Calculus, s: sp.Expr, between: Between) -> sp.Expr:
        return by.expect(self, lambda x: discount(s, x), between)

    def require_finite(self, by: Calculus) -> None:
        if by.support(self).endless:
            raise InputError("the mean is infinite: there is a chance of never failing")


@described
class ByTails(Law):
    """A life that is stated by its tails, from which its moments are then most simply had."""

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        support = by.support(self)
        return self.moment_by_tails(by, r) if support.has_density or not support.listed else super().moment(by, r)

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        support = by.support(self)
        if support.listed and not (support.has_density and support.places):
            return super().transform(by, s)
        return s * by.integral(lambda t: by.tails(self, t).cdf * sp.exp(-s * t), [ZERO], [sp.oo], "t")


@described
class Delegating(Law):
    """A law that is another."""

    @property
    def law(self) -> Law:
        raise NotImplementedError

    def support(self, by: Calculus) -> Support:
        return by.support(self.law)

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.density(self.law, x)

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.mass(self.law, x)

    def never(self, by: Calculus) -> sp.Expr:
        return by.never(self.law)

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        return by.tails(self.law, x, left)

    def expect(self, by: Calculus, h: Function, between: Between | None) -> sp.Expr:
        return by.expect(self.law, h, between)

    def masses_beyond(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.ask(self.law.masses_beyond, x)

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        return by.moment(self.law, r)

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        return by.transform(self.law, s)

    def require_finite(self, by: Calculus) -> None:
        self.law.require_finite(by)

    def draw(self, run: Run, size: int) -> Floats:
        return run.draw(self.law, size)

    def draw_up_to(self, run: Run, size: int, horizon: float) -> Floats:
        return self.law.draw_up_to(run, size, horizon)

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        return self.law.at_hazards(run, hazards)

    @property
    def constant_hazard(self) -> sp.Expr | None:
        return self.law.constant_hazard

    @property
    def atoms(self) -> Atoms | None:
        return self.law.atoms

    @property
    def phases(self) -> Process | None:
        return self.law.phases


def discount(s: sp.Expr, x: sp.Expr) -> sp.Expr:
    """exp(−sx), and 0 for what never comes."""
    return ZERO if x == sp.oo else sp.exp(-s * x)
