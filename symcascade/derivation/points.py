"""The values that a caller gives to symbols, and a result's value there."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError, located, suggestion
from symcascade.core.names import canonical
from symcascade.core.scope import Scope
from symcascade.expressions import nodes
from symcascade.notation.interpreter import scalar
from symcascade.numerics.numbers import Number
from symcascade.numerics.values import checked_point, value_at
from symcascade.result import Operand, Result, result_of


def point_in(scope: Scope, at: Mapping[str, Any]) -> dict[sp.Symbol, sp.Expr]:
    """The values, read and checked against the symbols' ranges and constraints."""
    point = {}
    for name, given in at.items():
        symbol = sp.Symbol(canonical(name))
        if symbol not in scope.symbols:
            hint = suggestion(symbol.name, scope.names) or f" It has {', '.join(scope.names) or 'none'}."
            raise InputError(f"the model has no symbol '{name}'.{hint}")
        if symbol in point:
            raise InputError(f"{symbol} is given two values")
        with located(f"the value of {symbol}"):
            value = scalar(given, Scope(), "it")
            point[symbol] = result_of(value).formula if isinstance(value, Operand) else value
            if nodes.free(point[symbol]):
                raise InputError(f"{given} is not a number")
    return checked_point(scope, point)


def number_of(result: Result, point: Mapping[sp.Symbol, sp.Expr], digits: int) -> Number:
    if not isinstance(digits, int) or digits < 1:
        raise InputError(f"digits must be a positive integer, not {digits}")
    limits.within(digits, limits.DIGITS, "the number of digits", "ask for fewer")
    return value_at(result, point, digits)
