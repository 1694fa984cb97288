"""The measures that every law has."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, INTEGER, LEVEL, NATURAL, NONNEGATIVE, POSITIVE, REAL
from symcascade.core.scope import Scope, active, within_scope
from symcascade.definitions.laws.altered import Residual
from symcascade.definitions.laws.gram_charlier import GramCharlier
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.measures import Measures
from symcascade.definitions.laws.shapes import Shape
from symcascade.definitions.laws.support import Support
from symcascade.derivation.points import simulation_point
from symcascade.expressions.signs import is_integer
from symcascade.formulas import Question
from symcascade.formulas.exact import Exact
from symcascade.models.measure import answered, finish, measure
from symcascade.models.model import Model
from symcascade.models.parameters import TIME, Parameter, Place, fixed, parameter
from symcascade.result import Result
from symcascade.simulation.run import Floats
from symcascade.verification.simulating import experiment

_MOST_CORRECTIONS = 10


class Parts(Model[Any]):
    """A model that takes laws as its parts."""

    def _law(self, law: Any, name: str) -> Law:
        return self._adopt(law, Distribution, name)

    def _life(self, law: Any, name: str) -> Law:
        """A law that may not take negative values."""
        life, owner = self._law(law, name), type(self).__name__
        with within_scope(self._scope):
            low = life.lowest(Exact())
        if low == -sp.oo:
            raise InputError(f"the {name} of {owner} must not be negative; cut it with Truncated(law, 0)")
        self._scope.constrain(low, f"the least {name} of {owner}", NONNEGATIVE)
        return life


class Distribution(Parts):
    """A random quantity X."""

    _description: Law
    _kind = "a law, such as Exponential(1)"

    @property
    def _measures(self) -> Measures:
        return Measures(self._description)

    @property
    def _shape(self) -> Shape:
        return Shape(self._description)

    def _support(self) -> Support:
        return Exact().support(self._description)

    def _is_life(self) -> bool:
        by = Exact()
        return by.nonnegative(self._description.lowest(by))

    def _argument(self) -> Place:
        return TIME if self._is_life() else ("the argument", NONNEGATIVE, REAL)

    def _value(self) -> Place:
        """Where the law takes whole values only, a symbol for one of them is an integer within its range."""
        support = self._support()
        if not support.whole:
            return self._argument()
        if not self._is_life():
            return "the value", INTEGER, REAL
        return "the count", COUNT if Exact().at_most(sp.S.One, support.low) else NATURAL, NONNEGATIVE

    def _order(self) -> Place:
        if self._is_life():
            return "the order", replace(POSITIVE, decades=1), NONNEGATIVE
        return "the order of a moment of a law with negative values", COUNT

    def _tail(self, t: sp.Expr | None, failed: bool) -> Question:
        if t is None:
            raise InputError(f"this measure of {type(self).__name__} needs a time, as in reliability(t)")
        law = self._measures
        return (
            Question(law.cdf, law.simulate_cdf, (t,)) if failed else Question(law.survival, law.simulate_survival, (t,))
        )

    def _local(self, question: Question, x: sp.Expr) -> Result:
        """A density or a mass at x, with the tail beyond x that it must add up to."""
        return replace(answered(question), companion=partial(_tail_from_measure, self._measures, x, active()))

    @measure("R(#)", "the reliability, Pr(X > t)", t=methodcaller("_argument"))
    def reliability(self, t: Parameter = None) -> Question:
        return self._tail(t, failed=False)

    @measure("F(#)", "the unreliability, Pr(X ≤ t)", t=methodcaller("_argument"))
    def unreliability(self, t: Parameter = None) -> Question:
        return self._tail(t, failed=True)

    @measure(r"\Pr\{X \ge #\}", "the chance of meeting a demand x, Pr(X ≥ x)", x=methodcaller("_argument"))
    def at_least(self, x: Parameter) -> Question:
        return Question(self._measures.at_least, self._measures.simulate_at_least, (x,))

    @measure(r"\Pr\{X = #\}", "the chance of exactly n", n=methodcaller("_value"))
    def probability(self, n: Parameter) -> Result:
        return self._local(Question(self._measures.mass, self._measures.simulate_mass, (n,)), n)

    @measure("f(#)", "the density", t=methodcaller("_value"))
    def density(self, t: Parameter) -> Result:
        """The slope of Pr(X ≤ t) between its jumps; for a law on whole numbers, Pr(X = t)."""
        law = self._measures
        if self._support().whole:
            return self._local(Question(law.mass, law.simulate_mass, (t,)), t)
        return replace(self._local(Question(law.density, law.simulate_density, (t,)), t), is_slope=True)

    @measure("h(#)", "the hazard rate, density over reliability", t=methodcaller("_value"))
    def hazard(self, t: Parameter) -> Result:
        """The density over the reliability; for a law on whole numbers, Pr(X = t) / Pr(X ≥ t)."""
        law = self._measures
        if self._support().whole:
            return self._local(Question(law.discrete_hazard, law.simulate_discrete_hazard, (t,)), t)
        return replace(self._local(Question(law.hazard, law.simulate_hazard, (t,)), t), is_slope=True)

    def _moment(self, r: sp.Expr) -> Question:
        return Question(self._measures.moment, self._measures.simulate_moment, (r,))

    @measure(r"\operatorname{E}[X]", "the mean")
    def mean(self) -> Question:
        return self._moment(sp.S.One)

    @measure(r"\mathrm{MTTF}", "the mean time to failure")
    def mttf(self) -> Question:
        return self._moment(sp.S.One)

    @measure(r"\operatorname{Var}[X]", "the variance")
    def variance(self) -> Question:
        return Question(self._measures.variance, self._measures.simulate_variance)

    @measure(r"\operatorname{E}[X^{#}]", "the moment of order r", r=methodcaller("_order"))
    def moment(self, r: Parameter) -> Question:
        return self._moment(r)

    @measure(r"f^{*}(#)", "the transform E exp(−sX)", s=("the transform's argument", POSITIVE, NONNEGATIVE))
    def transform(self, s: Parameter) -> Question:
        """E exp(−sX), in which a life that never ends counts as 0."""
        return Question(self._measures.transform, self._measures.simulate_transform, (s,))

    @measure("t_{#}", "the time at which reliability falls to a level", level=("the level", LEVEL))
    def life(self, level: Parameter) -> Question:
        """The least t with Pr(X > t) ≤ level."""
        return Question(self._measures.life, self._measures.simulate_life, (level,))

    @measure("Q(#)", "the quantile, the least t with Pr(X ≤ t) ≥ p", p=("the probability", LEVEL))
    def quantile(self, p: Parameter) -> Question:
        return Question(self._measures.life, self._measures.simulate_life, (1 - p,))

    @measure(r"\operatorname{median}[X]", "the median")
    def median(self) -> Question:
        return Question(self._measures.life, self._measures.simulate_life, (sp.S.Half,))

    @measure(r"\operatorname{mode}[X]", "the mode")
    def mode(self) -> Question:
        """Where the density is greatest, if it has one peak; on whole numbers, the least of the likeliest values."""
        return Question(self._shape.mode, self._shape.simulate_mode)

    @measure("M(#)", "the moment generating function, E exp(sX)", s=("the argument", replace(REAL, decades=1)))
    def mgf(self, s: Parameter) -> Question:
        return Question(self._shape.mgf, self._shape.simulate_mgf, (s,))

    @measure("G(#)", "the generating function, E z^X", z=("the argument", LEVEL, NONNEGATIVE))
    def generating_function(self, z: Parameter) -> Question:
        """E z^X, for a law on whole numbers."""
        if not self._support().whole:
            raise InputError("a generating function needs a law on whole numbers; ask for mgf(s) or transform(s)")
        return Question(self._shape.generating, self._shape.simulate_generating, (z,))

    @measure("H(#)", "the cumulative hazard, −ln Pr(X > t)", t=methodcaller("_argument"))
    def cumulative_hazard(self, t: Parameter) -> Question:
        return Question(self._measures.cumulative_hazard, self._measures.simulate_cumulative_hazard, (t,))

    @measure("m(#)", "the mean residual life, E[X − t | X > t]", t=methodcaller("_argument"))
    def mean_residual_life(self, t: Parameter) -> Question:
        left = Measures(Residual(self._description, t))
        return Question(left.moment, left.simulate_moment, (sp.S.One,))

    @measure(r"\operatorname{Skew}[X]", "the skewness")
    def skewness(self) -> Question:
        return Question(self._shape.standardised, self._shape.simulate_standardised, (3,))

    @measure(r"\operatorname{Kurt}[X]", "the kurtosis, which is 3 for a normal law")
    def kurtosis(self) -> Question:
        return Question(self._shape.standardised, self._shape.simulate_standardised, (4,))

    @measure(r"\operatorname{H}[X]", "Shannon's entropy, in natural units")
    def entropy(self) -> Question:
        """−E ln f(X), where f is the density, or for a law without one the chance of each value."""
        return Question(self._shape.entropy, self._shape.simulate_entropy)

    @measure(r"f_{\mathrm{GC}}(#)", "the Gram-Charlier approximation, from the law's moments", x=methodcaller("_value"))
    def gram_charlier(self, x: Parameter, terms: Parameter = 2) -> Result:
        """The Gram-Charlier A series: an approximation to the density, or on whole numbers to Pr(X = x).

        It is the normal density of the same mean and variance, with so many `terms` of correction. The first two are
        those of the skewness and the kurtosis. It may be negative, and more terms need not make it better.

        >>> from symcascade import Poisson
        >>> Poisson(9).gram_charlier(9).value(4), Poisson(9).probability(9).value(4)
        (0.1348, 0.1318)
        """
        count = fixed(parameter(terms, active(), "terms", NATURAL), "the number of terms", _MOST_CORRECTIONS)
        series, what = GramCharlier(self._description, count), "density"
        if self._support().whole:
            what = "chance"
            if not is_integer(x):
                active().constrain(x, "the value of a law on whole numbers", INTEGER)
        caution = f"this is an approximation and not the {what}: its error has no bound, and it may be negative"
        return replace(answered(Question(series.series, series.simulate_series, (x,))), caution=caution)

    def sample(self, size: int, seed: int = 0, **at: Any) -> Floats:
        """Independent draws, as a NumPy array. Infinity stands for a life that never ends.

        >>> from symcascade import Binomial, Parallel
        >>> draws = Parallel(Binomial(3, "p"), copies=2).sample(1000, p=0.5)
        >>> draws.shape, float(draws.max())
        ((1000,), 3.0)
        """
        if self._scope.is_open or self._scope.laws:
            raise InputError("draws need definite laws and a fixed number of parts; write the model with them")
        point = simulation_point(self._scope, at, self._scope.symbols, size, seed)
        with np.errstate(all="ignore"):
            return experiment(point, size, seed).run(size).draw(self._description, size)


def _tail_from_measure(law: Measures, x: sp.Expr, scope: Scope) -> Result:
    question = Question(law.survival, law.simulate_survival, (x,))
    with within_scope(Scope.of(scope)) as own:
        return finish(Result(question.quantity(law.survival_from_measure), own, trial=question.trial))
