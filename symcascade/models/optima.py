"""The value of an unknown at which a measure is least or greatest."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.derivatives import derivative
from symcascade.algebra.equations import candidates
from symcascade.algebra.shifts import neatest
from symcascade.core.errors import EvaluationError, InputError, LimitError, NoSolution
from symcascade.core.ranges import Range
from symcascade.core.rationals import rational
from symcascade.core.scope import Scope, active, within_scope
from symcascade.derivation.binding import require_at_solution
from symcascade.evaluation.values import number_of, value_at
from symcascade.expressions import nodes
from symcascade.expressions.general import has_unknowns
from symcascade.expressions.unsolved import OPTIMA, Optimum, is_closed
from symcascade.formulas.optima import Slope, gauges, least_place, none_is_best, slope_of
from symcascade.models.design import MEASURE, narrowed
from symcascade.models.parameters import Parameter
from symcascade.models.questions import made_from, question, read_measure, read_symbol
from symcascade.numerics.evaluate import relative_gap
from symcascade.numerics.numbers import EXACT, as_fraction
from symcascade.numerics.sampling import number_at
from symcascade.printing.latex import symbol as tex_symbol
from symcascade.printing.plain import plain
from symcascade.result import Label, Quantity, Reason, Result

# A closed form is taken for an optimum that ball arithmetic has found if they share so many digits.
_MATCHED_DIGITS, _ROUGH_DIGITS = 30, 3


@question("the value at which the measure is least")
def minimize(measure: Any, unknown: Parameter) -> Result:
    """The value of the unknown, real or integer, at which the measure is least over its whole range.

    >>> print(minimize("a/T + b*T", "T"))
    sqrt(a/b)
    """
    return _best(measure, unknown, 1)


@question("the value at which the measure is greatest")
def maximize(measure: Any, unknown: Parameter) -> Result:
    """The value of the unknown, real or integer, at which the measure is greatest over its whole range.

    >>> print(maximize("Parallel(0.9, copies=n).reliability() * Series(0.99, copies=n).reliability()", "n"))
    2
    """
    return _best(measure, unknown, -1)


def _best(measure: Any, unknown: Parameter, way: int) -> Result:
    whole = read_measure(measure, "the measure")
    x, scope = read_symbol(unknown, whole, needed=True, what="the unknown"), active()
    span = scope.range(x)
    for constraint in (c for c in scope.constraints if c.expr.has(x)):
        span = narrowed(span, constraint, x)
    if span.integer and not span.low.is_finite:
        raise InputError(f"{x} has no least value; declare it a positive integer")
    kind = next(kind for kind in OPTIMA.values() if (kind.way, kind.is_whole) == (way, span.integer))
    y = sp.Dummy(x.name, integer=span.integer or None)
    found = Quantity.combine(lambda f: kind(f, y, span.low, span.high), whole.quantity.lemma().replaced({x: y}))
    height = way * finished(whole.formula)
    with within_scope(_inside(scope, x, span)) as inner:
        slope = slope_of(height, x, span)
        place = least_place(slope, x, span, way) if slope else None
        reasons = _reasons(whole.formula, height, x, span, slope if place is not None else None)
    outer = scope.without(x)
    outer.constraints |= inner.without(x).constraints
    found = found if place is None else Quantity(place.formula, found.definition, stable=place.stable)
    if not nodes.free(found.formula) and not is_closed(found.formula):
        found = _worked_out(found, outer, height, x, span, way)
    elif place is None and any(_is_reached(height, whole.stable, x, end) for end in _open_ends(span)):
        outer.constrain(found.formula, f"the best {x}", span, solution=True)
    require_at_solution(scope, outer, x, found.formula)
    remarks = [f"the best {x} is at an end of its range"] if found.formula in (span.low, span.high) else []
    if isinstance(found.formula, Optimum):
        remarks.append("a value is proved to be the best only if it is certified; otherwise it is the best of a scan")
    label = Label(f"{tex_symbol(x.name)}^{{*}}")
    return Result(found, outer, label, operands=made_from(whole), reasons=reasons, remarks=tuple(remarks))


def _inside(scope: Scope, x: sp.Symbol, span: Range) -> Scope:
    """For algebra on the slope, which is of a real variable strictly inside the range."""
    inner = scope.without(x)
    inner.symbols.add(x)
    inner.running[x] = Range(span.low, span.high)
    inner.declared.pop(x, None)
    return inner


def _open_ends(span: Range) -> list[sp.Expr]:
    return [
        end for end, is_open in ((span.low, span.low_open), (span.high, span.high_open)) if is_open and end.is_finite
    ]


def _is_reached(f: sp.Expr, stable: sp.Expr, x: sp.Symbol, end: sp.Expr) -> bool:
    """Whether the formula has a value at an end, which a search would then count. Its cases may hide a pole."""
    return not _at(f, x, end).has(sp.nan, sp.zoo, sp.oo) and not _at(stable, x, end).has(sp.zoo)


def _at(f: sp.Expr, x: sp.Symbol, end: sp.Expr) -> sp.Expr:
    with suppress(ZeroDivisionError):
        there = nodes.replaced(f, {x: end})
        empty = {part: sp.S.Zero for part in nodes.parts(there, nodes.Integral) if part.over[0] == part.over[1]}
        return nodes.replaced(there, empty)
    return sp.nan


def _worked_out(found: Quantity, outer: Scope, height: sp.Expr, x: sp.Symbol, span: Range, way: int) -> Quantity:
    """With no symbol left, it is an error that there is no optimum. One that is proved may have a closed form."""
    if has_unknowns(found.formula):
        return found
    try:
        value = value_at(Result(found, outer), {}, _MATCHED_DIGITS if is_closed(height) else _ROUGH_DIGITS)
    except NoSolution as error:
        if isinstance(found.formula, Optimum):
            raise
        raise NoSolution(f"there is no best value of {x}: the measure's slope is nowhere 0 in its range") from error
    if isinstance(value.number, EXACT) and (value.certified or not span.integer):
        exact = rational(value.number)
        if exact in _open_ends(span):
            raise none_is_best(x, way, exact)
        return Quantity(exact, found.definition, stable=exact) if value.certified else found
    if not value.certified or not isinstance(found.formula, Optimum):
        return found
    with suppress(LimitError):
        slope = derivative(_branch_at(height, {x: rational(as_fraction(value.number))}), x)
        for option in (option.value for option in candidates(slope, sp.S.Zero, x)):
            with suppress(EvaluationError):
                if relative_gap(number_of(option, {}, _MATCHED_DIGITS), value.number) < 2 - _MATCHED_DIGITS:
                    return Quantity(neatest(option), found.definition, stable=option)
    return found


def _branch_at(expr: sp.Expr, point: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    def rule(part: Any) -> Any:
        if not isinstance(part, nodes.Cases | sp.Min | sp.Max) or not nodes.free(part) <= point.keys():
            return part
        if isinstance(part, nodes.Cases):
            return part.args[1 if number_at(part.args[0], point) < 0 else 2]
        return (min if isinstance(part, sp.Min) else max)(part.args, key=lambda arg: number_at(arg, point))

    return nodes.rewritten(expr, rule)


def _reasons(f: sp.Expr, height: sp.Expr, x: sp.Symbol, span: Range, slope: Slope | None) -> tuple[Reason, ...]:
    """The condition, and why what meets it is the best of all."""
    change = f"the step from {x} to {x} + 1" if span.integer else f"the slope in {x}"
    opening = Reason("In the unknown:", ((MEASURE, f),))
    if slope is not None and slope.trend == 0:
        return opening, Reason(f"The measure moves one way only: {change} keeps its sign.")
    if slope is not None:
        need = "" if slope.need == 1 else f", where {plain(slope.need)} is positive"
        why = f"The left side only rises with {x}{need}. So the measure turns once at most, and no other {x} is better."
        return opening, Reason(f"T{change[1:]} is 0 where:", (_condition(slope.gauge, x),)), Reason(why)
    searched = Reason(
        f"Algebra does not show that the measure turns only once, so the whole range of {x} is searched. A value that "
        "is certified is proved to be the best, by ball arithmetic."
    )
    with suppress(LimitError, StopIteration):
        if not span.integer and not nodes.parts(height, nodes.Cases):
            gauge, _ = next(gauges(height, x, span))
            return opening, Reason(f"Inside the range, the best {x} meets:", (_condition(gauge, x),)), searched
    return opening, searched


def _condition(gauge: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    constant, rest = gauge.as_independent(x, as_Add=True)
    return rest, -constant
