"""Optimal redundancy and spares."""

from __future__ import annotations

from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import sympy as sp

from symcascade.algebra.monotony import rises
from symcascade.algebra.reading import effort
from symcascade.allocation.checks import checked
from symcascade.allocation.problem import DIGITS, Cost, Problem, fraction_of, text_of
from symcascade.allocation.solution import solved
from symcascade.core.errors import EvaluationError, InputError, LimitError
from symcascade.core.ranges import COUNT, INTEGER, REAL
from symcascade.core.rationals import rational
from symcascade.core.scope import Scope, active, within_scope
from symcascade.core.verdicts import Verification
from symcascade.evaluation.certified import completed
from symcascade.evaluation.values import definite
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import is_closed
from symcascade.models.design import MEASURE, narrowed
from symcascade.models.fronts import Front
from symcascade.models.measure import measure
from symcascade.models.model import Model
from symcascade.models.parameters import Parameter, is_a_list, listed, parameter
from symcascade.models.questions import read_measure, read_symbol
from symcascade.models.vocabulary import in_vocabulary, public
from symcascade.notation.interpreter import scalar
from symcascade.printing.latex import symbol as tex_symbol
from symcascade.result import Label, Quantity, Reason, Result, result_of
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Run

_WRITTEN_TERMS = 2_000


@public
class Allocation(Model[Any]):
    """Positive integers that give the greatest measure within a `budget`, or the least cost that reaches a `target`.

    A cost is a sum with a rising term for each unknown. With a budget, `cost` and `budget` may be lists. Of choices
    that tie, it is the cheapest, or with a target the one of greatest measure.

    >>> from symcascade import Parallel, Series
    >>> system = Series(Parallel(0.8, copies="a"), Parallel(0.7, copies="b"))
    >>> best = Allocation(system.reliability(), ["a", "b"], "2*a + 3*b", budget=15)
    >>> print(best.count("a"), best.count("b"), best.achieved())
    3 3 0.965216
    """

    def __init__(self, measure: Any, unknowns: Any, cost: Any, budget: Any = None, target: Parameter = None) -> None:
        if (budget is None) == (target is None):
            raise InputError("Allocation takes either budget= or target=, and only one of them")
        with within_scope(Scope.of(self._scope)) as scope:
            whole = read_measure(measure, "the measure")
            names = tuple(
                read_symbol(x, whole, needed=True, what="an unknown") for x in _several(unknowns, "the unknowns")
            )
            if len(set(names)) < len(names) or not names:
                raise InputError("Allocation needs one or more unknowns, each named once")
            if others := [s.name for s in scope.ordered if s not in names and s in nodes.free(whole.formula)]:
                raise InputError(f"an allocation is found with numbers; give a value for {', '.join(others)}")
        is_declared = any(x in scope.declared and sp.S.Zero in scope.declared[x] for x in names)
        scope = scope.allowing_no_parts() if is_declared else scope
        spans = [_range_of(x, scope) for x in names]
        with within_scope(Scope.of(scope)):
            costs = tuple(_cost(one, names) for one in _several(cost, "the costs"))
        budgets = None if budget is None else [_number(one, "a budget") for one in _several(budget, "the budgets")]
        if len(costs) != (1 if budgets is None else len(budgets)):
            raise InputError("each cost needs a budget of its own, and a target goes with one cost")
        limits = None if budgets is None else tuple(map(Cost.limit, costs, budgets))
        lows, highs = zip(*spans, strict=True)
        goal = None if target is None else _number(target, "the target")
        self._solution = solved(Problem(whole, scope, names, lows, highs, costs, limits, goal))

    @cached_property
    def _checked(self) -> Verification:
        return checked(self._solution)

    def _second_search(self) -> Verification:
        return self._checked

    def _told(self, result: Result) -> Result:
        problem, counts = self._solution.problem, self._solution.counts
        chosen = ", ".join(f"{x} = {n}" for x, n in problem.point(counts).items())
        said = f"with {chosen}, at a cost of {', '.join(map(text_of, problem.spent(counts)))}"
        reasons = (
            Reason("In the unknowns:", ((MEASURE, problem.measure.formula),)),
            Reason(f"{self._solution.method}. The best choice is that {said}."),
        )
        return replace(result, reasons=reasons, remarks=(said,), second_search=self._second_search)

    @measure("", "the measure at the best allocation")
    def achieved(self) -> Result:
        problem = self._solution.problem
        whole, point = definite(problem.measure, problem.point(self._solution.counts))
        fixed = dict(completed(whole, point))
        trial = whole.trial and partial(_trial_at, problem.measure, problem.point(self._solution.counts))
        quantity = whole.quantity.replaced(fixed)
        options = [form for form in (quantity.formula, quantity.stable) if is_closed(form)] or [quantity.formula]
        with suppress(LimitError):
            options.append(nodes.written_out(quantity.formula, _WRITTEN_TERMS))
        quantity = quantity.restated(options[-1] if options[-1].is_Rational else min(options, key=effort))
        return self._told(Result(quantity, active(), problem.measure.label, trial=trial))

    @measure("C", "the cost of the best allocation")
    def spent(self, which: Parameter = None) -> Result:
        """With several costs, say `which`, from 1."""
        problem = self._solution.problem
        place = 1 if which is None and len(problem.costs) == 1 else which
        if place not in range(1, len(problem.costs) + 1):
            raise InputError(f"say which cost, from spent(1) to spent({len(problem.costs)})")
        cost = problem.costs[int(place) - 1]
        total = nodes.replaced(sp.Add(*cost.terms), problem.point(self._solution.counts)) + rational(cost.fixed)
        return self._told(Result(Quantity.of(total), active()))

    @measure("", "the count in the best allocation")
    def count(self, unknown: Parameter) -> Result:
        point = self._solution.problem.point(self._solution.counts)
        symbol = scalar(unknown, Scope(), "the unknown")
        if symbol not in point:
            raise InputError(f"{symbol} is not among the unknowns, which are {', '.join(map(str, point))}")
        return self._told(Result(Quantity.of(point[symbol]), active(), Label(f"{tex_symbol(symbol.name)}^{{*}}")))

    @in_vocabulary
    def front(self) -> Front:
        """The undominated choices, up to the budget or to the cost that reaches the target."""
        return Front(self._solution)


def _trial_at(general: Result, counts: dict[sp.Symbol, sp.Expr], run: Run) -> Estimate:
    whole, point = definite(general, counts, to_simulate=True)
    if whole.trial is None:
        raise EvaluationError("the measure has no simulation at these counts")
    with ExitStack() as stack:
        for symbol, value in completed(whole, point).items():
            stack.enter_context(run.given(symbol, float(value)))
        return whole.trial(run)


def _several(value: Any, what: str) -> list[Any]:
    return listed(value, what) if is_a_list(value) else [value]


def _number(value: Any, what: str) -> sp.Expr:
    read = parameter(value, Scope(), what, REAL)
    if nodes.free(read):
        raise InputError(f"an allocation is found with numbers, so {what} must be one")
    return read


def _range_of(x: sp.Symbol, scope: Scope) -> tuple[int, int | None]:
    """A count is at least 1, unless it is declared otherwise."""
    span = scope.range(x) & (INTEGER if x in scope.declared else COUNT)
    for constraint in (c for c in scope.constraints if nodes.free(c.expr) == {x}):
        span = narrowed(span, constraint, x)
    if (
        span.empty
        or not span.low.is_finite
        or (x in scope.usual and scope.usual[x].high == 1 and not scope.usual[x].integer)
    ):
        raise InputError(f"{x} must be a count, and it is {scope.range(x)}")
    return int(span.low), int(span.high) if span.high.is_finite else None


def _cost(value: Any, unknowns: tuple[sp.Symbol, ...]) -> Cost:
    read = scalar(value, Scope(), "a cost")
    expr = read if isinstance(read, sp.Expr) else result_of(read).formula
    if others := nodes.free(expr) - set(unknowns):
        raise InputError(f"an allocation is found with numbers; give a value for {min(map(str, others))} in the cost")
    terms = sp.Add.make_args(sp.expand_mul(expr))
    if any(len(nodes.free(term)) > 1 for term in terms):
        raise InputError("a cost must be a sum with a term for each unknown, as in 2*a + 3*b")
    parts = tuple(sp.Add(*(term for term in terms if x in nodes.free(term))) for x in unknowns)
    for x, part in zip(unknowns, parts, strict=True):
        if not rises(part, x):
            raise InputError(f"a cost must rise with each unknown, and this one is not shown to rise with {x}")
    return Cost(fraction_of(sp.Add(*(term for term in terms if not nodes.free(term))), {}, DIGITS), parts, unknowns)
