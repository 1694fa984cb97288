"""Integrals, sums, roots and inverse transforms of quantities: each gives a formula and a definition together."""

from __future__ import annotations

from itertools import islice
from typing import Any

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.delays import delayed_inverse
from symcascade.algebra.equations import candidates
from symcascade.algebra.exppoly import by_generating_function, collected
from symcascade.algebra.integration import integrate
from symcascade.algebra.partial_fractions import inverse_laplace
from symcascade.algebra.tidy import common_factor
from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.ranges import Range
from symcascade.core.scope import active
from symcascade.expressions import nodes
from symcascade.expressions.special import Special
from symcascade.expressions.unsolved import Root, is_closed
from symcascade.numerics.evaluate import evaluate, relative_gap
from symcascade.numerics.sampling import number_at, points
from symcascade.result import Quantity


def integral(integrand: Quantity, x: sp.Dummy, low: Any, high: Any) -> Quantity:
    """∫ from low to high, where low ≤ high."""
    f = integrand.formula

    def multiplied_out() -> sp.Expr:
        outside, inside = f.as_independent(x, as_Add=False)
        return outside * nodes.Integral(common_factor(collected(inside, x)), x, low, high)

    formula = integrate(f, x, low, high)
    steps = {"Multiplied out, to be integrated term by term": multiplied_out} if is_closed(formula) else {}
    return Quantity(formula, nodes.Integral(integrand.definition, x, low, high), steps)


def series(term: Quantity, i: sp.Dummy, first: Any, last: Any) -> Quantity:
    return Quantity.combine(lambda body: nodes.short_sum(body, i, first, last), term)


def endless(term: Quantity, n: sp.Dummy) -> Quantity:
    """Σ from n = 0 on, closed if it is made of geometric series."""
    total = series(term, n, 0, sp.oo)
    closed = by_generating_function(term.formula, n, lambda z: 1 / (1 - z), endless=True)
    return total if closed is None else total.restated(closed)


def collected_in(quantity: Quantity, t: sp.Expr | None) -> Quantity:
    """With the formula gathered by its exponentials of t, unless that makes it much longer."""
    if t is None or not t.is_Symbol:
        return quantity
    formula = quantity.formula
    by_exponential = collected(formula, t)
    if nodes.size(by_exponential) > 1.5 * nodes.size(formula) + 20:
        return quantity
    return Quantity(by_exponential, quantity.definition, {**quantity.steps, "From the parts": lambda: formula})


def is_elementary(transform: sp.Expr) -> bool:
    """Whether a formula can be evaluated at complex arguments, where our special functions do not reach."""
    return is_closed(transform) and not nodes.parts(transform, (Special, sp.uppergamma))


def inverse(transform: Quantity, s: sp.Dummy, t: sp.Expr) -> Quantity:
    """The function with this Laplace transform: exact if it is rational, and otherwise left to be inverted."""
    unsolved = delayed_inverse(transform.formula if is_elementary(transform.formula) else transform.definition, s, t)
    exact = inverse_laplace(transform.formula, s, t)
    return Quantity(unsolved if exact is None else exact, unsolved, {"From the Laplace transform": lambda: unsolved})


def root(gap: Quantity, unknown: sp.Symbol, span: Range) -> Quantity:
    """The value of the unknown, in its range, at which the gap is zero.

    Algebra offers candidates, and one is taken only if it is the numerical root wherever that was found.
    """
    x, scope = sp.Dummy(unknown.name), active().without(unknown)
    gap = gap.replaced({unknown: x})
    unsolved = Quantity.combine(lambda f: Root(f, x, span.low, span.high), gap)
    branches = _branches(finished(nodes.replaced(gap.formula, {x: unknown}))) if is_closed(gap.formula) else []
    options = [option for f in branches if unknown in nodes.free(f) for option in candidates(f, sp.S.Zero, unknown)]
    options = [option for option in options if not option.has(sp.I, sp.nan, sp.zoo)]
    if not options and scope.symbols & nodes.free(unsolved.formula):
        return unsolved
    found = 0
    for point in islice(points(scope), 12):
        try:
            value = evaluate(unsolved.formula, point, 12, Budget(1e7), provisional=True).number
        except (EvaluationError, LimitError) as error:
            if not nodes.free(unsolved.formula) and isinstance(error, EvaluationError):
                raise
            continue
        options, found = [option for option in options if _matches(option, point, value)], found + 1
        if found == 4 or not options:
            break
    if not found or not options:
        return unsolved
    if nodes.free(options[0]) or number_at(options[0], {}) not in span:
        active().constrain(options[0], f"the solution for {x.name}", span, solution=True)
    return unsolved.restated(options[0])


def _branches(expr: sp.Expr) -> list[sp.Expr]:
    """The expression under each choice of its cases, as far as a few."""
    found = [expr]
    for _ in range(3):
        splits = [(f, nodes.parts(f, nodes.Cases)[:1]) for f in found]
        found = [g for f, first in splits for g in ([f.xreplace({c: b}) for c in first for b in c.args[1:]] or [f])]
    return found


def _matches(option: sp.Expr, point: dict[sp.Symbol, sp.Expr], value: Any) -> bool:
    try:
        return relative_gap(evaluate(option, point, 15).number, value) < -9
    except (EvaluationError, LimitError):
        return False
