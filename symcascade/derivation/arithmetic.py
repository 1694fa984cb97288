"""A function of derivations and plain formulas, as one result."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.integration import with_integrals_done
from symcascade.core.scope import Scope, active, within_scope
from symcascade.expressions import nodes
from symcascade.result import Operand, Quantity, Result, result_of


def combined(function: Callable[..., Any], operands: list[Any], bound: sp.Symbol | None = None) -> Result:
    """`bound` is a symbol that the function binds in its first operand, as an integral does."""
    scope, quantities, placeholders = Scope.of(active()), [], []
    results: dict[sp.Symbol, Result] = {}
    for operand in operands:
        if not isinstance(operand, Operand):
            scope.symbols |= {symbol for symbol in nodes.free(operand) if not symbol.is_Dummy}
            quantities.append(Quantity.of(operand))
            placeholders.append(operand)
            continue
        result = result_of(operand)
        scope.absorb(result.scope)
        if result.limit or result.smaller:  # these are verified in their own way
            scope.premises[result] = None
        quantities.append(result.quantity)
        placeholders.append(sp.Dummy(real=True))
        results[placeholders[-1]] = result
    if bound is not None:
        quantities[0] = quantities[0].lemma()
    quantity = Quantity.combine(function, *quantities)
    if bound is not None and bound not in nodes.free(quantity.definition):
        scope = scope.without(bound)
    with within_scope(scope):
        formula = with_integrals_done(quantity.formula) if bound or not results else quantity.formula
        combination = function(*placeholders) if results and bound is None else None
        return Result(quantity.restated(finished(formula)), scope, operands=results, combination=combination)
