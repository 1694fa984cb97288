"""Stress against strength: one component, cascades of them, and loads that vary in time."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, NATURAL, POSITIVE, REAL
from symcascade.core.scope import Scope, active, within_scope
from symcascade.definitions.description import Description
from symcascade.definitions.strength import cascade, crossings, interference
from symcascade.expressions import nodes
from symcascade.expressions.general import indexed
from symcascade.expressions.unsolved import is_closed
from symcascade.formulas import Question
from symcascade.models.chains.attacks import AttackChain
from symcascade.models.indices import any_member, each_member, index_symbol
from symcascade.models.laws.base import Distribution, Parts
from symcascade.models.laws.families import Normal
from symcascade.models.measure import answered, finish, measure
from symcascade.models.model import built
from symcascade.models.parameters import STAGE, TIME, Parameter, fixed, parameter
from symcascade.models.vocabulary import in_vocabulary, public
from symcascade.notation.interpreter import Interpreter
from symcascade.result import Result, given

# A formula of more nodes is kept as a sum over subsets, however few its stages.
_LONGEST = 12_000
_MOST_ATTACKED = 40
_LEVEL = ("the level", REAL)
# A cascade's measure, given its number of stages and whether the formula is to be compact.
Sized = Callable[[sp.Expr, bool], Question]


@public
class Cascade(Parts):
    """Stage i meets the first stress times factor^(i − 1), and fails when that is at least its strength.

    `strength` may be a list, one law a stage. `factor` may be a list, whose first entry leads from stage 1 to
    stage 2, or a law, drawn once for all stages. With `index=i`, the strength and the factor may each hold i, and so
    differ from stage to stage.

    >>> from symcascade import Exponential
    >>> print(Cascade(Exponential(1), Exponential("rho"), 1).marginal("s"))
    sum((-1)^r*binomial(s - 1, r)/(1 + rho + rho*r), r, 0, s - 1)
    """

    _description: cascade.Cascade

    def __init__(self, stress: Any, strength: Any, factor: Any = 1, index: Parameter = None) -> None:
        load = self._law(stress, "stress")
        strength, factor = (Interpreter().run(x) if isinstance(x, str) else x for x in (strength, factor))
        self._by_stage = None if index is None else (index_symbol(index, "the index of Cascade"), strength, factor)
        if index is not None and any(isinstance(x, list | tuple) for x in (strength, factor)):
            raise InputError("Cascade takes lists, or index= with one formula for every stage, and not both")
        # With an index, these two are read for each measure, which says how many stages there are.
        reader = self if index is None else self._anew()
        self._description = cascade.Cascade(load, reader._strength(strength), reader._factor(factor))

    def _anew(self) -> Cascade:
        other = copy.copy(self)
        other._scope = Scope.of(self._scope)
        return other

    def _strength(self, strength: Any) -> Any:
        if isinstance(strength, list | tuple):
            return tuple(self._law(law, "strength") for law in strength)
        in_the_stress, law = self._enclosed, self._law(strength, "strength")
        if self._enclosed != in_the_stress:  # every stage has a copy of it
            self._require_copyable()
        return law

    def _factor(self, factor: Any) -> Any:
        if isinstance(factor, Distribution):
            return self._life(factor, "factor")
        if isinstance(factor, list | tuple):
            return tuple(self._read(entry, "factor") for entry in factor)
        return self._read(factor, "factor")

    def _stages(self, n: sp.Expr) -> cascade.Cascade:
        """The description for so many stages. What it says of their symbols goes into the active scope."""
        if self._by_stage is None:
            return self._description
        (symbol, strength, factor), reader, stages = self._by_stage, self._anew(), self._description
        is_by_step = not isinstance(stages.factor, Description) and indexed(stages.factor, symbol).has(symbol)
        if not is_by_step:
            stages = replace(stages, factor=reader._factor(factor))
        if nodes.free(n):
            one, index = any_member(reader, reader._strength, strength, symbol, sp.S.One, n)
            stages = replace(stages, strength=one, index=index)
            if is_by_step:
                step, other = any_member(reader, reader._factor, factor, symbol, sp.S.One, n - 1)
                stages = replace(stages, factor=other.at(step, index.var))
            reader._scope.sizes |= nodes.free(n)
        else:
            last = fixed(n, "the number of stages", limits.STAGES)
            stages = replace(stages, strength=tuple(each_member(reader, reader._strength, strength, symbol, 1, last)))
            if is_by_step:
                stages = replace(stages, factor=tuple(each_member(reader, reader._factor, factor, symbol, 1, last - 1)))
        active().absorb(reader._scope)
        return stages

    @measure("R(#)", "the chance that this stage holds after all earlier ones have failed", s=("the stage", COUNT))
    def marginal(self, s: Parameter) -> Result:
        return self._sized(partial(_outcome, self._stages(s), True), s)

    @measure("R_{#}", "the chance that one of the stages holds", n=STAGE)
    def reliability(self, n: Parameter) -> Result:
        return self._sized(partial(_reliability, self._stages(n)), n)

    @measure("1 - R_{#}", "the chance that all the stages fail", n=STAGE)
    def unreliability(self, n: Parameter) -> Result:
        return self._sized(partial(_outcome, self._stages(n), False), n)

    @in_vocabulary
    def under_attacks(self, n: Parameter) -> AttackChain:
        """The chain of n stages when each attack draws stress and strengths afresh, from the first live stage."""
        scope = Scope.of(active(), self._scope)
        size = fixed(parameter(n, scope, *STAGE), "the number of stages of an attack chain", _MOST_ATTACKED)
        self._check_length(sp.Integer(size))
        with within_scope(scope):
            attacked = cascade.AttackedCascade(self._stages(sp.Integer(size)), size)
        return built(AttackChain, attacked, scope, self, "under_attacks", size)

    def _check_length(self, n: sp.Expr) -> None:
        strength, factor = self._description.strength, self._description.factor
        if not nodes.free(n):
            fixed(n, "the number of stages", limits.STAGES)
        if self._description.unequal and not n.is_Integer:
            raise InputError("with a list of strengths or factors, the number of stages must be a number; see index=")
        if isinstance(strength, tuple) and n > len(strength):
            raise InputError(f"stage {n} has no strength: the list holds {len(strength)}")
        if isinstance(factor, tuple) and n > len(factor) + 1:
            raise InputError(f"stage {n} needs {n - 1} factors: the list holds {len(factor)}")

    def _sized(self, question: Sized, n: sp.Expr) -> Result:
        """Written out while that is short, and otherwise as a sum over subsets."""
        self._check_length(n)
        scope = active()
        written = answered(question(n, False)) if n.is_Integer and n <= cascade.WRITTEN_STAGES else None
        if written is not None and (n < 4 or (is_closed(written.formula) and nodes.size(written.formula) < _LONGEST)):
            compact = partial(_compact_formula, question, n, scope) if n > 2 else given(finish(written).formula)
            if n > 4:  # the integrand multiplied out would fill pages
                written = replace(
                    written, quantity=replace(written.quantity, steps={"By inclusion and exclusion": compact})
                )
            return replace(written, compact=compact)
        found = answered(question(n, True))
        found = found if written is None or is_closed(found.formula) else written
        return replace(found, smaller=partial(_at_small_sizes, question, scope))


def _outcome(stages: cascade.Cascade, holds: bool, n: sp.Expr, compact: bool) -> Question:
    return Question(stages.outcome, stages.simulate_outcome, (n, holds, compact))


def _reliability(stages: cascade.Cascade, n: sp.Expr, compact: bool) -> Question:
    return Question(stages.reliability, stages.simulate_reliability, (n, compact))


def _compactly(question: Sized, n: sp.Expr, scope: Scope) -> Result:
    with within_scope(Scope.of(scope)):
        return finish(answered(question(n, True)))


def _compact_formula(question: Sized, n: sp.Expr, scope: Scope) -> sp.Expr:
    return _compactly(question, n, scope).formula


def _at_small_sizes(question: Sized, scope: Scope) -> list[Result]:
    return [_compactly(question, sp.Integer(stages), scope) for stages in (3, 6)]


@public
class StressStrength(Parts):
    """A component that fails when the stress is at least its strength.

    With a mission's length as the stress and a life as the strength, this is a mission of random length.

    >>> from symcascade import Exponential
    >>> print(StressStrength(Exponential(mean="L"), Exponential(mean="S")).reliability())
    S/(L + S)
    """

    _description: interference.StressStrength

    def __init__(self, stress: Any, strength: Any) -> None:
        self._description = interference.StressStrength(self._law(stress, "stress"), self._law(strength, "strength"))

    @measure("R", "the chance that the strength exceeds the stress")
    def reliability(self) -> Question:
        return Question(self._description.chance, self._description.simulate_chance, (False,))

    @measure("1 - R", "the chance that the stress is at least the strength")
    def unreliability(self) -> Question:
        return Question(self._description.chance, self._description.simulate_chance, (True,))

    @measure(
        "R(#)",
        "the chance that one strength, times the decay after each cycle, outlasts n independent loads",
        n=("the number of cycles", COUNT, NATURAL),
    )
    def cycles(self, n: Parameter, decay: Parameter = 1) -> Question:
        factor = parameter(decay, active(), "the decay", POSITIVE)
        return Question(self._description.cycles, self._description.simulate_cycles, (n, factor))

    @measure(r"\operatorname{E}[N]", "the mean number of cycles, the failing one included")
    def mean_cycles(self, decay: Parameter = 1) -> Question:
        factor = parameter(decay, active(), "the decay", POSITIVE)
        if factor != 1:
            active().constrain(1 - factor, "1 less the decay", POSITIVE)
        return Question(self._description.mean_cycles, self._description.simulate_mean_cycles, (factor,))


@public
class GaussianProcess(Parts):
    """A stationary Gaussian load. `slope_sd`, the deviation of its derivative, is √(−K″(0)) for a covariance K.

    >>> print(GaussianProcess(0, 1, "v").crossing_rate(0))
    v/(2*pi)
    """

    _description: crossings.GaussianProcess

    def __init__(self, mean: Parameter, sd: Parameter, slope_sd: Parameter) -> None:
        value = self._adopt(Normal(mean, sd), Normal, "law")
        self._description = crossings.GaussianProcess(
            value, self._read(slope_sd, "slope_sd", replace(POSITIVE, decades=2))
        )

    @measure(r"\nu(#)", "the mean number of upward crossings of a level in unit time", level=_LEVEL)
    def crossing_rate(self, level: Parameter) -> Question:
        return Question(self._description.crossing_rate, self._description.simulate_crossing_rate, (level,))

    @measure(r"\tau_{+}(#)", "the mean length of an excursion above a level", level=_LEVEL)
    def mean_time_above(self, level: Parameter) -> Question:
        return Question(self._description.excursion, self._description.simulate_excursion, (level, False))

    @measure(r"\tau_{-}(#)", "the mean length of a stay below a level", level=_LEVEL)
    def mean_time_below(self, level: Parameter) -> Question:
        return Question(self._description.excursion, self._description.simulate_excursion, (level, True))

    @measure(
        "R(#, #)",
        "the chance of no upward crossing by t if crossings were a Poisson process, as they nearly are at high levels",
        level=_LEVEL,
        t=TIME,
    )
    def poisson_reliability(self, level: Parameter, t: Parameter) -> Question:
        process = self._description
        return Question(process.no_poisson_crossing, process.simulate_no_poisson_crossing, (level, t))
