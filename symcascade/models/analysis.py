"""The calculus of measures: derivatives, limits, substitutions, transforms and approximations."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from symcascade.algebra.derivatives import derivative, unevaluated
from symcascade.algebra.rational import factored
from symcascade.algebra.shifts import neatest
from symcascade.core.errors import InputError, LimitError
from symcascade.core.ranges import COUNT, EXTENDED_REAL, POSITIVE, REAL
from symcascade.core.scope import Scope, active, within_scope
from symcascade.definitions.calculus import WRITTEN_TERMS
from symcascade.derivation import Derivation
from symcascade.derivation.arithmetic import combined
from symcascade.evaluation.certified import forms
from symcascade.evaluation.requirements import impose
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Derivative, Limit, is_closed
from symcascade.formulas.analysis import expanded, limit_of, stays_allowed, transform_of
from symcascade.models.parameters import Parameter, fixed, parameter
from symcascade.models.questions import made_from, question, read_measure, read_symbol
from symcascade.notation.interpreter import scalar
from symcascade.printing.plain import plain
from symcascade.result import Approach, Quantity, Result
from symcascade.simulation.estimates import Estimate, Trial
from symcascade.simulation.run import Run

_HIGHEST_ORDER, _MOST_TERMS = 12, 30


def _continuous(x: sp.Symbol, action: str) -> None:
    if active().range(x).integer:
        raise InputError(f"{x} is a whole number here, so nothing can be {action} in it")


@question("the derivative")
def diff(f: Any, x: Parameter, order: Parameter = 1) -> Result:
    """The derivative of a formula or a measure in a symbol. At a kink or a jump, it is that of one side.

    >>> from symcascade import Exponential, Parallel
    >>> print(diff(Parallel(Exponential("a"), copies=2).mttf(), "a"))
    -3/(2*a^2)
    """
    whole = read_measure(f, "the formula")
    symbol, count = (
        read_symbol(x, whole),
        fixed(parameter(order, active(), "the order", COUNT), "the order", _HIGHEST_ORDER),
    )
    _continuous(symbol, "differentiated")
    formula, stable = (derivative(form, symbol, count) for form in (whole.formula, whole.stable))
    if stable.has(Derivative) or (is_closed(formula) and not is_closed(stable)):
        stable = formula
    quantity = Quantity(neatest(formula), unevaluated(whole.definition, symbol, count), stable=stable)
    return Result(quantity, active(), operands=made_from(whole), is_slope=True)


@question("the limit")
def limit(f: Any, x: Parameter, to: Parameter) -> Result:
    """The limit of a formula or a measure as a symbol nears a value, or `oo`, from within the symbol's range.

    >>> from symcascade import Gamma
    >>> print(limit(Gamma("a", "b").hazard("t"), "t", "oo"))
    b
    """
    whole = read_measure(f, "the formula")
    symbol, scope = read_symbol(x, whole), active()
    span = scope.range(symbol)
    point = _position(to, symbol, "the point of a limit")
    if symbol in nodes.free(point):
        raise InputError(f"the point of a limit must not hold {symbol}")
    if point.is_number and point < 0 and not scope.states(symbol) and symbol not in scope.presumed:
        span = REAL
    if (span.integer and not point.is_infinite) or (point.is_number and not span.low <= point <= span.high):
        raise InputError(f"{symbol} is {span}, so it cannot near {plain(point)}")
    sides = [side for side, end in ((1, span.high), (-1, span.low)) if point != end]
    outer = scope.without(symbol)
    if not point.is_number and not point.is_Symbol:
        outer.constrain(point, "the point of a limit", replace(span, low_open=False, high_open=False))
    with within_scope(outer):
        value, sides = limit_of(whole, symbol, point, sides, scope)
    outer.premises[whole] = None
    y = sp.Dummy(symbol.name)
    shown = Limit(nodes.replaced(whole.definition, {symbol: y}), y, point)
    approach = Approach(symbol, value if value != 0 else sp.S.One, whole.formula, shown, point, sides[0])
    return Result(Quantity.of(value), outer, limit=approach, operands=made_from(whole))


def _position(value: Parameter, symbol: sp.Symbol, what: str) -> sp.Expr:
    """A bare symbol takes the range of the one whose place it has."""
    scope, read = active(), scalar(value, active(), what)
    if isinstance(read, sp.Symbol):
        return parameter(read, scope, what, scope.range(symbol), scope.admitted(symbol))
    found = parameter(read, scope, what, EXTENDED_REAL)
    scope.constraints = {c: None for c in scope.constraints if c.range != EXTENDED_REAL}
    return found


@question("the measure, with a value put in for a symbol")
def substitute(f: Any, x: Parameter, value: Parameter) -> Result:
    """A formula or a measure with a value or another formula for a symbol. Where that gives 0/0, it is the limit.

    >>> from symcascade import Exponential, Standby
    >>> print(substitute(Standby(Exponential("a"), Exponential("b")).density("t"), "b", "a"))
    a^2*t*exp(-a*t)
    """
    whole = read_measure(f, "the formula")
    symbol, scope = read_symbol(x, whole), active()
    is_ranged = scope.states(symbol) or symbol in scope.presumed
    span, given = scope.admitted(symbol) if is_ranged else REAL, _position(value, symbol, f"the value of {symbol}")
    if given.is_infinite:
        raise InputError(f"{symbol} cannot be infinite; ask for limit(f, {symbol}, {plain(given)})")
    changes = {symbol: given}
    outer = Scope.of(scope) if symbol in nodes.free(given) else scope.without(symbol)
    outer.constraints = {c: None for c in outer.constraints if symbol not in nodes.free(c.expr)}
    outer.requirements = {r: None for r in outer.requirements if symbol not in nodes.free(r.expr)}
    if span != REAL and not given.is_Symbol:
        outer.place(given, f"the value of {symbol}", span)
    if symbol in outer.relations:
        raise InputError(f"{symbol} is fixed by the rest of its row; give one of the others a value")
    outer.relations = {s: nodes.replaced(fixed_by, changes) for s, fixed_by in outer.relations.items()}
    for c in (c for c in scope.constraints if symbol in nodes.free(c.expr)):
        outer.constrain(nodes.replaced(c.expr, changes), c.what, c.range, c.solution)
    for requirement in (r for r in scope.requirements if symbol in nodes.free(r.expr)):
        impose(requirement.replaced(changes), outer)
    with within_scope(outer):
        quantity = _put_in(whole, symbol, given, scope)
    trial = whole.trial and partial(_trial_at, whole.trial, symbol, given)
    return Result(quantity, outer, trial=trial, operands={} if trial else made_from(whole), is_slope=whole.is_slope)


def _put_in(whole: Result, symbol: sp.Symbol, value: sp.Expr, inner: Scope) -> Quantity:
    changes, formula = {symbol: value}, forms(whole, {symbol: value})[0]
    divisors = (power.base for power in nodes.parts(formula, sp.Pow) if power.exp.is_negative)
    is_singular = any(symbol in nodes.free(base) and factored(nodes.replaced(base, changes)) == 0 for base in divisors)
    found = sp.nan if is_singular else nodes.replaced(formula, changes)
    definition, stable = (nodes.replaced(form, changes) for form in (whole.definition, whole.stable))
    if found.has(sp.nan, sp.zoo):
        span = inner.range(symbol)
        try:
            found, _ = limit_of(
                whole, symbol, value, [s for s, end in ((1, span.high), (-1, span.low)) if value != end], Scope()
            )
        except InputError:
            found = stable if not is_closed(stable) else sp.nan
    with suppress(LimitError):
        found = nodes.written_out(found, WRITTEN_TERMS)
    definition, stable = (found if form.has(sp.nan, sp.zoo) else form for form in (definition, stable))
    return Quantity(neatest(found), definition, stable=stable)


def _trial_at(trial: Trial, symbol: sp.Symbol, value: sp.Expr, run: Run) -> Estimate:
    with run.given(symbol, run.number(value)):
        return trial(run)


@question("the Laplace transform")
def laplace(f: Any, t: Parameter, s: Parameter) -> Result:
    """∫ exp(−st) f dt from 0 to ∞, for a formula or a measure f.

    >>> from symcascade import Exponential, RepairableUnit
    >>> print(laplace(RepairableUnit(Exponential("a"), Exponential("b")).availability("t"), "t", "s"))
    (b + s)/(s*(a + b + s))
    """
    whole = read_measure(f, "the formula")
    symbol, rate = read_symbol(t, whole), parameter(s, active(), "the transform's argument", POSITIVE)
    _continuous(symbol, "transformed")
    if symbol in nodes.free(rate):
        raise InputError(f"the transform's argument must not hold {symbol}")
    u = sp.Dummy(symbol.name, positive=True)

    def transform(body: sp.Expr) -> sp.Expr:
        return nodes.Integral(sp.exp(-rate * u) * nodes.replaced(body, {symbol: u}), u, 0, sp.oo)

    known = transform_of(whole, symbol, rate)
    found = combined(transform, [Derivation(whole)], symbol, formula=known)
    with within_scope(found.scope):
        return replace(found, quantity=found.quantity.restated(neatest(found.formula)))


@question("the approximation of the measure by its leading terms")
def approximate(measure: Any, small: Parameter, terms: Parameter = 1) -> Result:
    """The leading terms as the symbol `small` goes to 0. With `1/n` for it, they are those as n grows.

    Terms whose order depends on the symbols, as t and t^b do, count as one.

    >>> from symcascade import RepairableGroup
    >>> print(approximate(RepairableGroup(1, "lambda", "mu", hot=1).unavailability(), "lambda"))
    2*lambda^2/mu^2
    """
    whole, small = read_measure(measure, "the measure"), scalar(small, Scope(), "the small quantity")
    grows = isinstance(small, sp.Pow) and small.exp == -1
    symbol, to = read_symbol(1 / small if grows else small, whole, needed=True), sp.oo if grows else sp.S.Zero
    count = fixed(parameter(terms, active(), "terms", COUNT), "the number of terms", _MOST_TERMS)
    span = active().range(symbol)
    if grows and span.high != sp.oo:
        raise InputError(f"{symbol} is {span}, so it cannot grow without bound")
    if not grows and (span.integer or not span.low <= 0 < span.high):
        hint = f"; for a large {symbol}, write 1/{symbol}" if span.high == sp.oo else ""
        raise InputError(f"{symbol} is {span}, so it cannot go to 0{hint}")
    if not stays_allowed(active(), symbol, to, 1):
        raise InputError(f"the measure is not defined as {symbol} nears {to}")
    kept = expanded(whole, symbol, to, count)
    exact = whole.definition
    if is_closed(whole.formula) and any(sp.oo in series.over for series in nodes.parts(exact, nodes.Sum)):
        exact = whole.formula  # near the limit a series may be endless, so the formula is verified first, and serves
        active().premises[whole] = None
    approach = Approach(symbol, kept[-1], exact, whole.definition, to, terms=count) if kept else None
    return Result(Quantity.of(sp.Add(*kept)), active(), whole.label, limit=approach, operands=made_from(whole))
