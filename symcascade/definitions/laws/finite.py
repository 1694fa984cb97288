"""Laws with finitely many values: listed, sampled, or combined from others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
import sympy as sp

from symcascade.core import limits
from symcascade.core.rationals import rational
from symcascade.definitions.calculus import ALIVE, ONE, ZERO, Calculus, Function, Tails
from symcascade.definitions.description import described
from symcascade.definitions.laws.law import Atoms, Law
from symcascade.definitions.laws.support import Between, Point, Sample, Sampled, Support
from symcascade.expressions import nodes
from symcascade.markov.process import Process, ones, summed
from symcascade.simulation.run import Floats, Run, added

MOST_ATOMS = 5_000
# A sample with more distinct values is kept as data, and not written into formulas.
_LISTED = 30


@described
class Finite(Law):
    """A law that lists its atoms."""

    def listed(self, by: Calculus) -> Atoms:
        return self.atoms or ()

    def support(self, by: Calculus) -> Support:
        values = list(dict.fromkeys(value for value, _ in by.ask(self.listed)))
        numeric = all(value.is_Rational for value in values)
        low, high = (min(values), max(values)) if numeric else (by.least(*values), by.greatest(*values))
        return Support(low, high, has_density=False, places=tuple(map(Point, values)))

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return sp.Add(*(chance * by.equal(x, value) for value, chance in by.ask(self.listed)))

    def over_masses(self, by: Calculus, h: Function, between: Between) -> sp.Expr:
        return sp.Add(*(between.only(by, value, partial(_weighted, h, value, p)) for value, p in by.ask(self.listed)))


def _weighted(h: Function, value: sp.Expr, chance: sp.Expr) -> sp.Expr:
    return h(value) * chance


@described
class Discrete(Finite):
    outcomes: Atoms

    @cached_property
    def atoms(self) -> Atoms:
        return tuple(summed(self.outcomes).items())

    @property
    def phases(self) -> Process | None:
        return Process(1, {}, ones([0])) if self.fixed_value == 0 else None

    def draw(self, run: Run, size: int) -> Floats:
        values, chances = self._numbers(run)
        return values[run.choose(chances, size)]

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        values, chances = self._numbers(run)
        order = np.argsort(-values)
        return values[order][np.searchsorted(np.cumsum(chances[order])[:-1], np.exp(-hazards), side="right")]

    def _numbers(self, run: Run) -> tuple[Floats, Floats]:
        values, chances = (np.array([run.number(x) for x in column]) for column in zip(*self.outcomes, strict=True))
        return values, chances


def constant(value: sp.Expr) -> Discrete:
    return Discrete(((value, ONE),))


@described
class Empirical(Law):
    """Each value of a sample with the same probability."""

    sample: Sample

    @cached_property
    def _counts(self) -> Counter[Any]:
        return Counter(self.sample)

    @cached_property
    def atoms(self) -> Atoms | None:
        if len(self._counts) > _LISTED:
            return None
        return tuple((rational(value), sp.Rational(n, len(self.sample))) for value, n in self._counts.items())

    def support(self, by: Calculus) -> Support:
        places = tuple(Point(value) for value, _ in self.atoms) if self.atoms else (Sampled(Sample(self._counts)),)
        return Support(rational(self.sample[0]), rational(self.sample[-1]), has_density=False, places=places)

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.mass(Discrete(self.atoms), x) if self.atoms else self.sample.count_at(x) / len(self.sample)

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        if self.atoms:
            return super().tails(by, x, left)
        if left:
            share = self.sample.count_from(x) / len(self.sample)
            return Tails(share, 1 - share)
        share = self.sample.count_up_to(x) / len(self.sample)
        return Tails(1 - share, share)

    def over_masses(self, by: Calculus, h: Function, between: Between) -> sp.Expr:
        if self.atoms:
            return Discrete(self.atoms).over_masses(by, h, between)
        # The term is built for a variable, whose range is known, and each value is then put in for it.
        i, x = by.index("i", [ONE]), sp.Dummy("x", **{"positive" if self.sample[0] > 0 else "real": True})
        term = nodes.replaced(between.only(by, x, lambda: h(x)), {x: nodes.Element(i, nodes.Data(self.sample))})
        return nodes.Sum(term, i, 1, len(self.sample)) / len(self.sample)

    def draw(self, run: Run, size: int) -> Floats:
        return self.at_hazards(run, run.rng.standard_exponential(size))

    def at_hazards(self, run: Run, hazards: Floats) -> Floats:
        values = np.array(self.sample, dtype=float)
        run.incomplete |= values.size > run.size / 10
        return values[np.minimum(values.size - 1, (-np.expm1(-hazards) * values.size).astype(int))]


@described
class Chance(Law):
    """A part that works with probability p, whatever the time: it fails at the start, or never."""

    p: sp.Expr

    def support(self, by: Calculus) -> Support:
        return Support(ZERO, ZERO, has_density=False, places=(Point(ZERO),), endless=self.p != 0)

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return (1 - self.p) * by.equal(x, ZERO)

    def never(self, by: Calculus) -> sp.Expr:
        return self.p

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        started = Tails(self.p, 1 - self.p)
        return by.tails_if_less(ZERO, x, started, ALIVE) if left else by.tails_if_less(x, ZERO, ALIVE, started)

    @property
    def phases(self) -> Process | None:
        return Process(2, {}, summed([(0, self.p), (1, 1 - self.p)]))

    def draw(self, run: Run, size: int) -> Floats:
        p = run.number(self.p)
        return np.where(run.choose([p, 1 - p], size) == 0, np.inf, 0.0)


Rule = Callable[[Calculus, sp.Expr, sp.Expr], sp.Expr]
# Each rule for joining two values, exactly and in a simulation.
RULES: dict[str, tuple[Rule, Callable[[Floats, Floats], Floats]]] = {
    "sum": (lambda by, a, b: a + b, added),
    "product": (lambda by, a, b: a * b, np.multiply),
    "min": (lambda by, a, b: by.least(a, b), np.minimum),
    "max": (lambda by, a, b: by.greatest(a, b), np.maximum),
    "harmonic": (lambda by, a, b: ZERO if 0 in (a, b) else a * b / (a + b), lambda a, b: 1 / (1 / a + 1 / b)),
}


@described
class Combined(Finite):
    """Units that each list their atoms, joined by a rule."""

    rule: str
    units: tuple[Law, ...]

    def listed(self, by: Calculus) -> Atoms:
        return reduce(partial(self.joined, by), (unit.atoms or () for unit in self.units))

    @cached_property
    def atoms(self) -> Atoms:
        return self.listed(Calculus())

    def joined(self, by: Calculus, first: Atoms, second: Atoms) -> Atoms:
        limits.within(len(first) * len(second), 40 * MOST_ATOMS, "the number of pairs of values", "use coarser values")
        ties: dict[sp.Expr, list[sp.Expr]] = {}
        for a, p in first:
            for b, q in second:
                ties.setdefault(RULES[self.rule][0](by, a, b), []).append(p * q)
        limits.within(len(ties), MOST_ATOMS, "the number of values", "use coarser values")
        return tuple((value, sp.Add(*chances)) for value, chances in ties.items())

    def draw(self, run: Run, size: int) -> Floats:
        return reduce(RULES[self.rule][1], (run.draw(unit, size) for unit in self.units))
