"""Design questions: the value that meets a target, and equivalence factors."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.ranges import LEVEL, Range
from symcascade.core.scope import Constraint, active
from symcascade.definitions.laws.measures import Measures
from symcascade.derivation.binding import require_at_solution
from symcascade.evaluation.values import value_at
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.notation import Name
from symcascade.expressions.unsolved import Least, Root, is_closed
from symcascade.formulas import Question
from symcascade.formulas.roots import closed_root
from symcascade.models.laws.base import Distribution
from symcascade.models.measure import answered
from symcascade.models.model import as_model, description_of, scope_of
from symcascade.models.parameters import Parameter, parameter
from symcascade.models.questions import made_from, question, read_measure, read_symbol
from symcascade.printing.latex import symbol as tex_symbol
from symcascade.result import Label, Quantity, Result

# A search over integers tells a target that is met from one that is missed to so many digits.
_SEARCH_DIGITS = 30
# In the steps to an optimum. Any letter might be one of the user's.
MEASURE = Name.of("measure", r"\text{measure}")


def _law(value: Any, what: str) -> Measures:
    law = as_model(value, Distribution, f"the {what}")
    active().absorb(scope_of(law))
    return Measures(description_of(law))


def _unknown(value: Parameter, gap: Quantity) -> sp.Symbol:
    return read_symbol(value, gap, needed=True, what="the unknown")


def _solved(gap: Quantity, unknown: sp.Symbol, *measures: Result) -> Result:
    """The unknown's value, in a scope that has lost the unknown and keeps its constraints."""
    scope = active()
    span, constraints = scope.range(unknown), [c for c in scope.constraints if c.expr.has(unknown)]
    if span.integer:
        n = sp.Dummy(unknown.name, integer=True)
        if not span.low.is_finite:
            raise InputError(f"{unknown} has no least value; declare it a positive integer")
        found = Quantity.combine(lambda f: Least(f, n, span.low, span.high), gap.replaced({unknown: n}))
        if not nodes.free(found.formula):
            least = value_at(Result(found, scope.without(unknown)), {}, _SEARCH_DIGITS)
            found = found.restated(sp.Integer(int(least.number))) if least.certified else found
    else:
        for constraint in constraints:
            span = narrowed(span, constraint, unknown)
        x = sp.Dummy(unknown.name)
        gap = gap.replaced({unknown: x})
        if is_closed(gap.formula) and nodes.parts(gap.stable, nodes.Integral):  # which a search would find too slow
            gap = replace(gap, stable=gap.formula)
        found = Quantity.combine(lambda f: Root(f, x, span.low, span.high), gap)
        found = found.restated(closed_root(gap.formula, x, span, unknown))
    outer = scope.without(unknown)
    for constraint in constraints:
        if nodes.free(expr := nodes.replaced(constraint.expr, {unknown: found.formula})) and is_closed(expr):
            outer.constrain(expr, constraint.what, constraint.range, solution=True)
    require_at_solution(scope, outer, unknown, found.formula)
    return Result(found, outer, Label(tex_symbol(unknown.name)), operands=made_from(*measures))


def narrowed(span: Range, constraint: Constraint, unknown: sp.Symbol) -> Range:
    """The range, cut to where a constraint that is linear in the unknown alone holds."""
    line = linear(constraint.expr, unknown)
    if not line or not all(c.is_Rational for c in line) or (constraint.range.integer and not span.integer):
        return span
    ends = sorted((end - line[1]) / line[0] for end in (constraint.range.low, constraint.range.high))
    opens = (constraint.range.low_open, constraint.range.high_open)[:: 1 if line[0] > 0 else -1]
    return span & Range(ends[0], ends[1], opens[0], opens[1])


@question("the value at which the measure meets the target")
def solve(measure: Any, target: Parameter, unknown: Parameter) -> Result:
    """The value in the symbol's range at which a measure meets a target. For an integer, the least that reaches it.

    >>> from symcascade import Parallel
    >>> print(solve(Parallel(0.9, copies="n").reliability(), 0.9995, "n"))
    4
    """
    sides = read_measure(measure, "the measure"), read_measure(target, "the target")
    gap = sides[0].quantity.lemma() - sides[1].quantity.lemma()
    return _solved(gap, _unknown(unknown, gap), *sides)


@question("the value at which the two mean lives are equal")
def mean_equivalence(design: Any, target: Any, unknown: Parameter) -> Result:
    """The value of the unknown at which the design's mean life is the target's.

    >>> from symcascade import Exponential, Parallel, Reduced
    >>> x = Exponential("lambda")
    >>> print(mean_equivalence(Reduced(x, "rho"), Parallel(x, x), "rho"))
    2/3
    """
    laws = _law(design, "design"), _law(target, "target")
    means = [answered(Question(law.moment, law.simulate_moment, (sp.S.One,))) for law in laws]
    gap = means[0].quantity.lemma() - means[1].quantity.lemma()
    return _solved(gap, _unknown(unknown, gap), *means)


@question("the value at which the design falls to the level at the same time as the target")
def survival_equivalence(design: Any, target: Any, unknown: Parameter, level: Parameter) -> Result:
    """The value of the unknown at which the design reaches reliability `level` at the same time as the target.

    >>> from symcascade import Exponential, Reduced, Series
    >>> x = Exponential("lambda")
    >>> print(survival_equivalence(Reduced(x, "rho"), Series(x, x), "rho", level=0.9))
    2
    """
    laws = _law(design, "design"), _law(target, "target")
    level, t = parameter(level, active(), "the level", LEVEL), sp.Dummy("t", positive=True)
    time = answered(Question(laws[1].life, laws[1].simulate_life, (level,)))
    lasting = Question(laws[0].survival, laws[0].simulate_survival, (t,))
    gap = lasting.quantity().lemma() - level
    symbol = _unknown(unknown, gap)
    if symbol in nodes.free(time.definition):
        raise InputError(f"the target must not depend on {symbol}; give the design a symbol of its own")
    then = replace(lasting, args=(time.formula,))
    at_that_time = Result(
        Quantity.of(nodes.replaced(gap.formula + level, {t: time.formula})), active(), trial=then.trial
    )
    gap = Quantity.combine(lambda f, at: nodes.replaced(f, {t: at}), gap, time.quantity)
    return _solved(gap, symbol, time, at_that_time)
