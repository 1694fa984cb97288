"""Stress against strength: one component, cascades of them, and loads that vary in time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, NATURAL, POSITIVE, REAL
from symcascade.core.scope import Scope, active, within_scope
from symcascade.definitions.strength import cascade, crossings, interference
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import is_closed
from symcascade.formulas import Question
from symcascade.models.chains.attacks import AttackChain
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
    stage 2, or a law, drawn once for all stages.

    >>> from symcascade import Exponential
    >>> print(Cascade(Exponential(1), Exponential("rho"), 1).marginal("s"))
    sum((-1)^r*binomial(s - 1, r)/(1 + rho + rho*r), r, 0, s - 1)
    """

    _description: cascade.Cascade

    def __init__(self, stress: Any, strength: Any, factor: Any = 1) -> None:
        load = self._law(stress, "stress")
        strength, factor = (Interpreter().run(x) if isinstance(x, str) else x for x in (strength, factor))
        if isinstance(strength, list | tuple):
            strength = tuple(self._law(law, "strength") for law in strength)
        else:
            in_the_stress = self._enclosed
            strength = self._law(strength, "strength")
            if self._enclosed != in_the_stress:  # every stage has a copy of it
                self._require_copyable()
        if isinstance(factor, Distribution):
            factor = self._life(factor, "factor")
        elif isinstance(factor, list | tuple):
            factor = tuple(self._read(entry, "factor") for entry in factor)
        else:
            factor = self._read(factor, "factor")
        self._description = cascade.Cascade(load, strength, factor)

    @measure("R(#)", "the chance that this stage holds after all earlier ones have failed", s=("the stage", COUNT))
    def marginal(self, s: Parameter) -> Result:
        return self._sized(partial(_outcome, self._description, True), s)

    @measure("R_{#}", "the chance that one of the stages holds", n=STAGE)
    def reliability(self, n: Parameter) -> Result:
        return self._sized(partial(_reliability, self._description), n)

    @measure("1 - R_{#}", "the chance that all the stages fail", n=STAGE)
    def unreliability(self, n: Parameter) -> Result:
        return self._sized(partial(_outcome, self._description, False), n)

    @in_vocabulary
    def under_attacks(self, n: Parameter) -> AttackChain:
        """The chain of n stages when each attack draws stress and strengths afresh, from the first live stage."""
        scope = Scope.of(active(), self._scope)
        size = fixed(parameter(n, scope, *STAGE), "the number of stages of an attack chain", _MOST_ATTACKED)
        self._check_length(sp.Integer(size))
        attacked = cascade.AttackedCascade(self._description, size)
        return built(AttackChain, attacked, scope, f"{self!r}.under_attacks({size})")

    def _check_length(self, n: sp.Expr) -> None:
        strength, factor = self._description.strength, self._description.factor
        if not nodes.free(n):
            fixed(n, "the number of stages", limits.STAGES)
        if self._description.unequal and not n.is_Integer:
            raise InputError("with a list of strengths or factors, the number of stages must be a number")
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
