"""A function of derivations and plain formulas, as one result."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.integration import with_integrals_done
from symcascade.algebra.summation import with_sums_closed
from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, NATURAL
from symcascade.core.scope import Scope, active, within_scope
from symcascade.derivation.binding import bound_in
from symcascade.derivation.families import families_in, settled
from symcascade.evaluation.integrals import convergence
from symcascade.evaluation.requirements import impose
from symcascade.expressions import nodes
from symcascade.result import Operand, Quantity, Result, result_of


def combined(
    function: Callable[..., Any], operands: list[Any], bound: sp.Symbol | None = None, formula: sp.Expr | None = None
) -> Result:
    """`bound` is a symbol that the function binds in its first operand, as an integral does.

    `formula` is the result's, if the caller has a better way to it.
    """
    scope, quantities, placeholders = Scope.of(active()), [], []
    results: dict[sp.Symbol, Result] = {}
    for operand in operands:
        if not isinstance(operand, Operand):
            scope.symbols |= {symbol for symbol in nodes.free(operand) if not symbol.is_Dummy}
            scope.absorb(families_in(operand))
            quantities.append(Quantity.of(operand))
            placeholders.append(operand)
            continue
        result = result_of(operand)
        scope.absorb(result.scope)
        if result.limit or result.smaller or result.second_search:  # these are verified in their own way
            scope.premises[result] = None
        quantities.append(result.quantity)
        placeholders.append(sp.Dummy(real=True))
        results[placeholders[-1]] = result
    if bound is not None:
        quantities[0] = quantities[0].lemma()
    quantity = Quantity.combine(function, *quantities)
    if bound is not None:
        body = [result_of(operands[0])] if isinstance(operands[0], Operand) else []
        scope = bound_in(scope, bound, quantity.formula, body)
        scope.running |= active().running  # an outer variable may have the same name
    with within_scope(scope):
        # The integrals that the user wrote are in the plain operands, or are being formed now.
        written = [quantity.formula] if bound else [item for item in operands if not isinstance(item, Operand)]
        for requirement in (requirement for expr in written for requirement in convergence(expr)):
            impose(requirement, scope)
        if formula is None:
            _take_as_counts(quantity.formula if bound or not results else sp.S.Zero, scope)
            formula = with_sums_closed(_integrated(quantity.formula)) if bound or not results else quantity.formula
        combination = function(*placeholders) if results and bound is None else None
        return settled(Result(quantity.restated(finished(formula)), scope, operands=results, combination=combination))


def _take_as_counts(expr: sp.Expr, scope: Scope) -> None:
    """A sum has a value only where its ends are whole, and its closed form may rest on that."""
    for end in (end for node in nodes.parts(expr, nodes.Sum) for end in node.over):
        shift, symbol = end.as_coeff_Add()
        if shift.is_Integer and symbol.is_Symbol and not symbol.is_Dummy and not scope.states(symbol):
            scope.place(symbol, "an end of a sum", COUNT, NATURAL)


def _integrated(expr: sp.Expr) -> sp.Expr:
    """Its poles have been looked for, and the scope rules them out."""
    try:
        formula = with_integrals_done(expr, pole_free={requirement.expr for requirement in convergence(expr)})
    except ZeroDivisionError:
        formula = sp.zoo
    if formula != expr and formula.has(sp.zoo, sp.nan):
        raise InputError("the result is infinite or undefined: its integral diverges")
    return formula
