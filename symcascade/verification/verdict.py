"""From what the definition and the simulation each showed, to a verdict that claims no more than that."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symcascade.core.errors import InputError, LimitError
from symcascade.core.verdicts import Verification
from symcascade.evaluation.instances import is_general
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import is_closed, unsolved_parts, with_formulas
from symcascade.numerics.sums import SUBSET_MEMBERS
from symcascade.result import Result
from symcascade.verification import simulating
from symcascade.verification.comparison import LIMIT_DIGITS, POINTS, Comparison, compare
from symcascade.verification.general import by_instances

# Of the measures that a result is made from, at most so many are simulated.
_SIMULATED_MEASURES = 4


def verify(result: Result) -> Verification:
    if result.second_search is None:
        return _of_the_formula(result)
    best = result.second_search()
    if not best or not result.measures:
        return best
    value = _of_the_formula(result)
    return replace(value, by=f"{best.by}; its value by {value.by}") if value else value


def _of_the_formula(result: Result) -> Verification:
    general = [measure for measure in result.measures if measure is not result and is_general(measure)]
    for premise in dict.fromkeys([*result.scope.premises, *general]):
        if not (earlier := verify(premise)):
            return earlier
    measures = result.measures
    if not measures and not result.limit and result.formula == result.definition and is_closed(result.formula):
        return Verification("proved", "this is the formula as it was given; there is no model to compare it with")
    return by_instances(result, _against_witnesses) if is_general(result) else _against_witnesses(result)


def _against_witnesses(result: Result, points: int = POINTS, simulated: bool = True) -> Verification:
    measures = [measure for measure in result.measures if not is_general(measure)] if simulated else []
    defined = _by_definition(result, points)
    if defined.verdict == "refuted":
        return defined
    outcomes = [
        simulating.check(measure, is_the_only_witness=not defined) for measure in measures[:_SIMULATED_MEASURES]
    ]
    for outcome in outcomes:
        if outcome.counterexample:
            return Verification("refuted", "the formula and a simulation of the model differ", outcome.counterexample)
    if defined.counterexample:  # a simulation is too coarse to settle it the other way
        return defined
    samples = min((outcome.samples for outcome in outcomes), default=0)
    if not samples:
        return defined if defined.independent or not defined else _not_independent(defined)
    simulation = f"{samples:,} simulated runs"
    if result.trial is None:  # the simulation vouches for the measures, and not for what was then done with them
        independent = defined.independent or (len(outcomes) == len(measures) and _is_arithmetic(result))
        found = replace(defined, by=f"{defined.by}; its measures against {simulation}", independent=independent)
        return found if found.independent or not found else _not_independent(found)
    if not defined:
        return Verification("agrees", f"only {simulation}, to about 2 digits; {defined.by}", independent=True)
    return replace(defined, by=f"{defined.by}; {simulation}", independent=True)


def _not_independent(found: Verification) -> Verification:
    return replace(found, by=f"{found.by}; nothing independent was compared")


def _is_arithmetic(result: Result) -> bool:
    return result.trial is not None or (
        result.combination is not None and all(map(_is_arithmetic, result.operands.values()))
    )


def _by_definition(result: Result, points: int = POINTS) -> Verification:
    if result.smaller is not None and _too_large(result.formula):
        checks = [_by_definition(small) for small in result.smaller()]
        worst = next((check for check in checks if not check), checks[-1])
        return replace(worst, by=f"the same construction at small sizes, since the sum is too large: {worst.by}")
    found = _verdict(result, compare(result, points))
    if found and not found.independent and result.companion is not None:
        with suppress(InputError, LimitError):
            tail = result.companion()
            other = _verdict(tail, compare(tail))
            if other.counterexample:
                return replace(other, by="the density and the masses do not add up to the tail")
            simulated = simulating.check(tail)
            if simulated.counterexample:
                return Verification(
                    "refuted", "the tail and a simulation of the model differ", simulated.counterexample
                )
            if other:
                return replace(
                    other,
                    by=f"it adds up to the tail: {other.by}",
                    independent=other.independent or bool(simulated.samples),
                )
    return found


def _too_large(formula: sp.Expr) -> bool:
    counts = (node.over[1] - node.over[0] for node in nodes.parts(formula, nodes.SubsetSum))
    return any(count.is_Integer and count >= SUBSET_MEMBERS - 2 for count in counts)


def _verdict(result: Result, found: Comparison) -> Verification:
    if found.counterexample:
        what = "the formula of a part and its definition" if found.in_a_lemma else "the formula and the definition"
        if found.proved:
            return Verification("refuted", f"{what} differ", found.counterexample)
        doubt = f"{what} differ, and ball arithmetic could not show whether a numerical method is at fault"
        return Verification("undecided", doubt, found.counterexample)
    if not found.points:
        reason = found.obstacle or "no point was found that meets the model's constraints"
        return Verification("undecided", f"the definition could not be compared: {reason}")
    *others, last = found.routes or ["direct evaluation of the definition"]
    route = f"{', '.join(others)} and {last}" if others else last
    shared = _methods(result.formula) & _methods(with_formulas(result.definition))
    if result.limit is not None:
        route = f"as a limit in {result.limit.symbol}, by {route}"
    elif shared:
        route += " on other nodes"
    # A limit comes from series, and is tested by values.
    is_other_route = result.limit is not None or not is_closed(with_formulas(result.definition))
    independent = not shared and not found.untested_lemmas and is_other_route
    digits = found.digits if result.limit is None else LIMIT_DIGITS
    where = f"{digits} digits, {found.points} point{'s' if found.points > 1 else ''}"
    return Verification("agrees", f"{route}, {where}", independent=independent)


def _methods(expr: sp.Expr) -> set[type]:
    """The kinds of numerical method that an expression needs."""
    return {type(part) for part in unsolved_parts(expr)}
