"""Cascades: standby systems in which each spare meets the last stress times a factor.

The model is that of Pandit and Sriwastav, IEEE Transactions on Reliability R-24 (1975).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from symcascade.definitions.attacks import Attacks
from symcascade.definitions.calculus import ONE, ZERO, Calculus, Tails
from symcascade.definitions.description import Description, described
from symcascade.definitions.indices import Index
from symcascade.definitions.laws.law import Law
from symcascade.expressions import nodes
from symcascade.markov.process import Vector
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Rows, Run, exceeds

# Up to so many stages a cascade's formula is written out, and beyond it stays a sum over subsets.
WRITTEN_STAGES = 8
Stage = Callable[[sp.Expr], Tails]


@described
class Cascade(Description):
    """A tuple gives one strength for each stage, or one factor for each step. A law of factors is drawn once.

    A `compact` measure keeps its product over the stages as a product.
    """

    stress: Law
    strength: Law | tuple[Law, ...]
    factor: sp.Expr | Law | tuple[sp.Expr, ...]
    # The number of the stage, where the strength or the factor holds it. Factor i leads from stage i to the next.
    index: Index | None = None

    @property
    def unequal(self) -> bool:
        return isinstance(self.strength, tuple) or isinstance(self.factor, tuple)

    def after(self, lost: int) -> Cascade:
        """The cascade without its first stages."""
        strength, factor = (x[lost:] if isinstance(x, tuple) else x for x in (self.strength, self.factor))
        return replace(self, strength=strength, factor=factor)

    def outcome(self, by: Calculus, n: sp.Expr, holds: bool, compact: bool) -> sp.Expr:
        """The chance that the stages before n fail, and that stage n holds or fails too."""
        failing = n - int(holds)

        def given(stage: Stage) -> sp.Expr:
            if self._is_written(n, compact):
                all_fail = sp.Mul(*(stage(sp.Integer(j)).cdf for j in range(1, failing + 1)))
            else:
                i = by.index("i", [ONE])
                all_fail = nodes.Product(stage(i).cdf, i, 1, failing)
            return all_fail * stage(n).survival if holds else all_fail

        return self._over_loads(by, given)

    def reliability(self, by: Calculus, n: sp.Expr, compact: bool) -> sp.Expr:
        def given(stage: Stage) -> sp.Expr:
            if not self._is_written(n, compact):
                i = by.index("i", [ONE])
                return nodes.AnyOf(list(stage(i)), i, 1, n)
            total = ZERO
            for j in range(n, 0, -1):
                holds, fails = stage(sp.Integer(j))
                total = holds + fails * total
            return total

        return self._over_loads(by, given)

    def _over_loads(self, by: Calculus, given: Callable[[Stage], sp.Expr]) -> sp.Expr:
        """The mean, over stress and factor, of a chance that is given in terms of each stage's tails."""

        def at_factor(factor: sp.Expr | tuple[sp.Expr, ...]) -> sp.Expr:
            return by.expect(self.stress, lambda y: given(lambda i: self._stage(by, i, y, factor)))

        return by.expect(self.factor, at_factor) if isinstance(self.factor, Law) else at_factor(self.factor)

    def _stage(self, by: Calculus, i: sp.Expr, y: sp.Expr, factor: sp.Expr | tuple[sp.Expr, ...]) -> Tails:
        if isinstance(factor, tuple):
            scale = nodes.Element(i, [sp.Mul(*factor[:j]) for j in range(len(factor) + 1)])
        elif self.index and self.index.var in nodes.free(factor):
            before = self.index.another("j").var
            scale = nodes.Product(self.index.at(factor, before), before, 1, i - 1)
        else:
            scale = factor ** (i - 1)
        strength = self.index.at(self.strength, i) if self.index else self.strength
        if isinstance(strength, tuple):
            strength = strength[i - 1] if i.is_Integer else _indexed(strength, i)
        return by.tails(strength, y if y == sp.oo else scale * y)

    def _is_written(self, n: sp.Expr, compact: bool) -> bool:
        unlike = isinstance(self.strength, tuple) and not _alike(self.strength)
        return bool(n.is_Integer and (unlike or not compact))

    def first_to_hold(self, run: Run, size: int, n: int) -> Rows:
        """In each of so many simulated cascades, the number of the first stage that holds, or n + 1."""
        stress, rows, found = run.draw(self.stress, size), np.arange(size), np.full(size, n + 1)
        drawn = run.draw(self.factor, size) if isinstance(self.factor, Law) else None
        for i in range(n):
            if i and drawn is not None:
                stress = np.where(np.isinf(stress), stress, stress * drawn[rows])
            elif i:
                stress = stress * run.number(self.factor[i - 1] if isinstance(self.factor, tuple) else self.factor)
            strength = self.strength[i] if isinstance(self.strength, tuple) else self.strength
            holds = exceeds(run.draw(strength, rows.size), stress)
            found[rows[holds]] = i + 1
            rows, stress = rows[~holds], stress[~holds]
            if not rows.size:
                break
        return found

    def simulate_outcome(self, run: Run, n: sp.Expr, holds: bool, compact: bool) -> Estimate:
        stages = run.count(n)
        return estimates.share(self.first_to_hold(run, run.size, stages) == (stages if holds else stages + 1))

    def simulate_reliability(self, run: Run, n: sp.Expr, compact: bool) -> Estimate:
        return estimates.share(self.first_to_hold(run, run.size, run.count(n)) <= run.count(n))


def _alike(laws: Sequence[Law]) -> bool:
    """Whether the laws are of one family, and differ only in parameters that are numbers."""
    plain = all(
        isinstance(value, sp.Expr) and not any(symbol.is_Dummy for symbol in nodes.free(value))
        for law in laws
        for value in law.parameters.values()
    )
    exponential = {law.constant_hazard is None for law in laws}  # a shape of 1 among others would be lost sight of
    return plain and len({type(law) for law in laws}) == len(exponential) == 1


def _indexed(laws: Sequence[Law], i: sp.Expr) -> Law:
    """One law whose parameters are those of law i."""
    columns = {name: [law.parameters[name] for law in laws] for name in laws[0].parameters}
    return replace(laws[0], **{name: nodes.Element(i, xs) for name, xs in columns.items() if len(set(xs)) > 1})


@described
class AttackedCascade(Attacks):
    """Each attack draws stress and strengths afresh, and starts, unscaled, at the first live stage."""

    cascade: Cascade
    stages: int

    @property
    def n(self) -> int:
        return self.stages

    def rows(self, by: Calculus) -> Sequence[Vector]:
        def entry(lost: int, reached: int, holds: bool) -> sp.Expr:
            return by.ask(self.cascade.after(lost).outcome, sp.Integer(reached), holds, reached > WRITTEN_STAGES)

        n = self.stages
        rows = [{j: entry(i, j - i + 1, True) for j in range(i, n)} | {n: entry(i, n - i, False)} for i in range(n)]
        return [{j: p for j, p in row.items() if p != 0} for row in rows]

    def attacked(self, run: Run, state: int, size: int) -> Rows:
        return state + self.cascade.after(state).first_to_hold(run, size, self.stages - state) - 1
