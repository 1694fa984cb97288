"""Cascades: standby systems in which each spare meets the last stress times a factor.

The model is that of Pandit and Sriwastav, IEEE Transactions on Reliability R-24 (1975).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.tidy import common_factor
from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT
from symcascade.core.scope import Scope, active, within_scope
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import is_closed
from symcascade.models.base import STAGE, Model, Parameter, fixed, measure, parameter, public
from symcascade.models.chains.attacks import AttackChain
from symcascade.models.laws.law import ONE, Law, Tails, life_law
from symcascade.notation.interpreter import Interpreter
from symcascade.result import Quantity, Result

# Up to so many stages the sum is written out, and beyond it stays a sum over subsets.
_WRITTEN_STAGES = 8
_LONGEST = 12_000


@public
class Cascade(Model):
    """Stage i meets the first stress times factor^(i − 1), and fails when that is at least its strength.

    `strength` may be a list, one law a stage. `factor` may be a list, whose first entry leads from stage 1 to
    stage 2, or a law, drawn once for all stages.

    >>> from symcascade import Exponential
    >>> print(Cascade(Exponential(1), Exponential("rho"), 1).marginal("s"))
    sum((-1)^r*binomial(s - 1, r)/(1 + rho + rho*r), r, 0, s - 1)
    """

    def __init__(self, stress: Any, strength: Any, factor: Any = 1) -> None:
        self._stress = self._adopt(stress, Law, "stress")
        strength, factor = (Interpreter().run(x) if isinstance(x, str) else x for x in (strength, factor))
        self._listed = isinstance(strength, list | tuple)
        self._strengths = [self._adopt(law, Law, "strength") for law in (strength if self._listed else [strength])]
        if not self._listed and self._strengths[0]._shared | self._strengths[0]._enclosed:
            self._repeatable()
        self._factor: Any
        if isinstance(factor, Law):
            self._factor = life_law(self, factor, "factor")
        elif isinstance(factor, list | tuple):
            self._factor = [self._read(entry, "factor") for entry in factor]
        else:
            self._factor = self._read(factor, "factor")

    @measure("R(#)", "the chance that this stage holds after all earlier ones have failed", s=("the stage", COUNT))
    def marginal(self, s: Parameter) -> Result:
        return self._sized(lambda n, compact: self._outcome(n, holds=True, compact=compact), s)

    @measure("R_{#}", "the chance that one of the stages holds", n=STAGE)
    def reliability(self, n: Parameter) -> Result:
        return self._sized(self._reliability, n)

    @measure("1 - R_{#}", "the chance that all the stages fail", n=STAGE)
    def unreliability(self, n: Parameter) -> Result:
        return self._sized(lambda n, compact: self._outcome(n, holds=False, compact=compact), n)

    def under_attacks(self, n: Parameter) -> AttackChain:
        """The chain of n stages when each attack draws stress and strengths afresh, from the first live stage."""
        with within_scope(scope := Scope.of(active(), self._scope)):
            size = fixed(parameter(n, scope, *STAGE), "the number of stages of an attack chain", 40)
            self._check_length(sp.Integer(size))
            known: dict[tuple[int, int, bool], Quantity] = {}

            def entry(first: int, stages: int, holds: bool) -> Quantity:
                key = (first if self._unequal else 0, stages, holds)
                if key not in known:
                    known[key] = self._outcome(sp.Integer(stages), holds, stages > _WRITTEN_STAGES, key[0])
                return known[key]

            rows = [{j: entry(i, j - i + 1, True) for j in range(i, size)} for i in range(size)]
            rows = [row | {size: entry(i, size - i, False)} for i, row in enumerate(rows)]
            return AttackChain._of(rows, scope, f"{self!r}.under_attacks({size})")

    under_attacks.in_vocabulary = True  # type: ignore[attr-defined]

    @property
    def _unequal(self) -> bool:
        return self._listed or isinstance(self._factor, list)

    def _check_length(self, n: sp.Expr) -> None:
        if not nodes.free(n):
            fixed(n, "the number of stages", limits.STAGES)
        if self._unequal and not n.is_Integer:
            raise InputError("with a list of strengths or factors, the number of stages must be a number")
        if self._listed and n > len(self._strengths):
            raise InputError(f"stage {n} has no strength: the list holds {len(self._strengths)}")
        if isinstance(self._factor, list) and n > len(self._factor) + 1:
            raise InputError(f"stage {n} needs {n - 1} factors: the list holds {len(self._factor)}")

    def _sized(self, build: Callable[[sp.Expr, bool], Quantity], n: sp.Expr) -> Result:
        """Written out while that is short, and otherwise as a sum over subsets."""
        self._check_length(n)
        scope = active()

        def compactly(stages: sp.Expr) -> Result:
            with within_scope(own := Scope.of(scope)):
                found = build(stages, True)
                return Result(found.restated(finished(found.formula)), own)

        def smaller() -> list[Result]:
            return [compactly(sp.Integer(stages)) for stages in (3, 6)]

        written = build(n, False) if n.is_Integer and n <= _WRITTEN_STAGES else None
        if written is not None and (n < 4 or (is_closed(written.formula) and nodes.size(written.formula) < _LONGEST)):
            if n > 4:  # the integrand multiplied out would fill pages
                written = replace(written, steps={"By inclusion and exclusion": lambda: compactly(n).formula})
            return Result(written, scope, compact=lambda: compactly(n).formula if n > 2 else finished(written.formula))
        compact = build(n, True)
        return Result(compact if written is None or is_closed(compact.formula) else written, scope, smaller=smaller)

    def _over_loads(self, given: Callable[[Callable[[sp.Expr], Tails]], Quantity], first: int = 0) -> Quantity:
        """The mean over stress and factor of a chance, given each stage's tails. `first` stages are already lost."""

        def at_factor(factor: Any) -> Quantity:
            return self._stress._expect(lambda y: given(lambda i: self._stage(i, y, factor, first)))

        return self._factor._expect(at_factor) if isinstance(self._factor, Law) else at_factor(self._factor)

    def _stage(self, i: sp.Expr, y: sp.Expr, factor: Any, first: int) -> Tails:
        if isinstance(factor, list):
            scale = nodes.Element(i, [sp.Mul(*factor[first:j]) for j in range(first, len(factor) + 1)])
        else:
            scale = factor ** (i - 1)
        strength = self._strengths[first + i - 1] if self._listed and i.is_Integer else self._strengths[0]
        if self._listed and not i.is_Integer:
            strength = _indexed(self._strengths[first:], i)
        upper, lower = strength._tails(scale * y)
        return upper.lemma(), lower.lemma()

    def _written(self, n: sp.Expr, compact: bool) -> bool:
        return bool(n.is_Integer and (not compact or (self._listed and not _alike(self._strengths))))

    def _outcome(self, n: sp.Expr, holds: bool, compact: bool, first: int = 0) -> Quantity:
        """Stages before n fail, and stage n holds or fails too."""
        failing = n - int(holds)

        def given(stage: Callable[[sp.Expr], Tails]) -> Quantity:
            i = sp.Dummy("i", integer=True, positive=True)
            if self._written(n, compact):
                all_fail = Quantity.combine(sp.Mul, ONE, *(stage(sp.Integer(j))[1] for j in range(1, failing + 1)))
            else:
                all_fail = Quantity.combine(lambda f: nodes.Product(f, i, 1, failing), stage(i)[1])
            return all_fail * stage(n)[0] if holds else all_fail

        return self._over_loads(given, first)

    def _reliability(self, n: sp.Expr, compact: bool) -> Quantity:
        def given(stage: Callable[[sp.Expr], Tails]) -> Quantity:
            if self._written(n, compact):
                tails, total = [stage(sp.Integer(j)) for j in range(n, 0, -1)], sp.S.Zero
                for upper, lower in tails:
                    total = upper.definition + lower.definition * total
                return Quantity(sp.S.One, total)
            i = sp.Dummy("i", integer=True, positive=True)
            return Quantity(sp.S.One, nodes.AnyOf([tail.definition for tail in stage(i)], i, 1, n))

        definition = self._over_loads(given).definition
        if compact:
            return Quantity(1 - self._outcome(n, False, True).formula, definition)
        total = Quantity.total(self._outcome(sp.Integer(s), True, False) for s in range(1, n + 1))
        steps = {"As the sum of the marginal reliabilities": lambda: total.definition, **total.steps}
        return Quantity(common_factor(total.formula), definition, steps)


def _parameters(law: Law) -> dict[str, sp.Expr]:
    return {name: value for name, value in vars(law).items() if isinstance(value, sp.Expr)}


def _alike(laws: list[Law]) -> bool:
    """Whether the laws differ only in their parameters."""
    simple = all(len(_parameters(law)) == len(vars(law)) - 2 for law in laws)
    return simple and len({type(law) for law in laws}) == 1


def _indexed(laws: list[Law], i: sp.Expr) -> Law:
    """One law whose parameters are those of law i."""
    law = type(laws[0]).__new__(type(laws[0]))
    for name in _parameters(laws[0]):
        values = [getattr(each, name) for each in laws]
        setattr(law, name, values[0] if len(set(values)) == 1 else nodes.Element(i, values))
    return law
