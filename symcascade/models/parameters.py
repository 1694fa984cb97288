"""Reading a model's parameters, and noting in its scope what each may be."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp

from symcascade.algebra.identity import is_zero
from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.names import natural
from symcascade.core.ranges import COUNT, NONNEGATIVE, POSITIVE, SHAPE, Range
from symcascade.core.scope import Scope, shown, within_scope
from symcascade.derivation import Derivation
from symcascade.derivation.families import families_in
from symcascade.expressions import nodes
from symcascade.expressions.choices import chosen, put
from symcascade.expressions.general import Member, has_unknowns
from symcascade.expressions.landmarks import linear
from symcascade.notation.functions import is_decimal
from symcascade.notation.interpreter import Interpreter, describe, scalar
from symcascade.printing.plain import plain
from symcascade.printing.printer import decimal_digits
from symcascade.result import result_of

# A number, a string in the expression language, a SymPy expression or a Derivation.
Parameter = Any
# What a parameter is called, the range that a bare symbol takes there, and perhaps a wider range of accepted values.
Place = tuple[str, Range] | tuple[str, Range, Range]
TIME: Place = ("the time", NONNEGATIVE)
STAGE: Place = ("the number of stages", COUNT)
# An integer up to this is part of a model's form, as a shape of 2 is, and no fitted value.
_SMALL_INTEGER = 12
# A held symbol lies so near its number that every case is decided as it is for that.
_NEAR = sp.Rational(1, 10**12)
# A double that a spreadsheet has saved has 15 digits.
_DOUBLE_ROUNDING, _SINGLE_ROUNDING = sp.Rational(5, 10**15), sp.Rational(1, 2**23)
_HARD_TO_SEE = 1e-7


def parameter(value: Parameter, scope: Scope, what: str, usual: Range, allowed: Range | None = None) -> sp.Expr:
    """Read a parameter and note its place in the scope."""
    with within_scope(scope):
        value = scalar(value, scope, what)
    if isinstance(value, Derivation):
        scope.absorb(result_of(value).scope)
        scope.premises[result_of(value)] = None
        value = result_of(value).formula
    if has_unknowns(value):
        scope.families |= families_in(value).families
    value = put(value)
    if has_unknowns(value):
        scope.absorb(families_in(value))
    if not usual.integer:
        value = _with_fitted_numbers(value, scope)
    scope.place(value.family if isinstance(value, Member) else value, what, usual, allowed)
    scope.symbols |= nodes.free(value)
    grows = usual.integer or usual.decades == SHAPE.decades
    return nodes.Large(value) if grows and value.is_Rational and value > limits.WRITTEN_COUNT else value


def _with_fitted_numbers(value: sp.Expr, scope: Scope) -> sp.Expr:
    """Note its decimals and long integers, and put for each the symbol that the active choice holds, if any."""
    if value.is_Add or value.is_Mul:
        args = tuple(_with_fitted_numbers(arg, scope) for arg in value.args)
        return value if args == value.args else value.func(*args)
    is_fitted = value.is_Rational and (value.q > 1 or abs(value) > _SMALL_INTEGER) and decimal_digits(abs(value))
    if not is_fitted:
        return value
    scope.numerals.add(abs(value))
    symbol = chosen().held.get(abs(value))
    if symbol is not None:
        scope.declared[symbol] = Range(abs(value) * (1 - _NEAR), abs(value) * (1 + _NEAR))
    return value if symbol is None else sp.sign(value) * symbol


def rate(value: Parameter, scope: Scope, what: str) -> sp.Expr:
    return parameter(value, scope, what, POSITIVE, NONNEGATIVE)


def fixed(value: sp.Expr, what: str, most: int) -> int:
    """A count that fixes the model's size, and so cannot be a symbol."""
    value = value.args[0] if isinstance(value, nodes.Large) else value
    if not value.is_Integer:
        raise InputError(f"{what} must be a number here, not {plain(value)}, since only a fixed size has a formula")
    limits.within(value, most, what, "use a smaller model")
    return int(value)


def is_a_list(value: Any) -> bool:
    if isinstance(value, str):
        return value.lstrip().startswith("[") or isinstance(Interpreter().run(value), tuple)
    return isinstance(value, Iterable | sp.MatrixBase)


def listed(value: Any, what: str, length: int | None = None) -> list[Any]:
    """A list, a tuple, an array or a matrix, as a list."""
    if isinstance(value, str):
        value = Interpreter().run(value) if value.lstrip()[:1] in ("[", "(") else value
    if isinstance(value, sp.MatrixBase):
        value = value.tolist()
    if isinstance(value, str | dict) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, not {describe(value)}")
    items = value if isinstance(value, list) else list(value)
    if length is not None and len(items) != length:
        raise InputError(f"{what} must have {length} entries, not {len(items)}")
    return items


def key(value: Any, what: str) -> int | str:
    """The name of a state or a node."""
    if isinstance(value, str):
        return value
    if hasattr(value, "__index__") and not isinstance(value, bool):
        return int(value)
    raise InputError(f"{what} must be an integer or a quoted name, not {describe(value)}")


def balanced(entries: list[Any], total: int = 1) -> list[Any]:
    """Numbers that miss their total only by a float's rounding, with the largest taking up the difference.

    >>> sum(balanced([1 / 3, 1 / 3, 1 / 3])), balanced([0.333, 0.333, 0.333])
    (1, [0.333, 0.333, 0.333])
    """
    if not all(isinstance(x, Real | Decimal | sp.Number) or (isinstance(x, str) and is_decimal(x)) for x in entries):
        return entries
    try:
        numbers = [scalar(entry, Scope(), "an entry") for entry in entries]
    except InputError:  # whoever reads it will name its place
        return entries
    if not all(number.is_Rational for number in numbers) or not (excess := sp.Add(*numbers) - total):
        return entries
    largest = max(range(len(numbers)), key=lambda i: abs(numbers[i]), default=None)
    unit = _SINGLE_ROUNDING if any(isinstance(entry, np.float32) for entry in entries) else _DOUBLE_ROUNDING
    if largest is None or abs(excess) > unit * (1 + math.isqrt(len(numbers))) * sum(map(abs, numbers)):
        return entries
    numbers[largest] -= excess
    return numbers


def sums_to_one(entries: list[sp.Expr], scope: Scope, what: str) -> None:
    """Refuse chances that cannot sum to 1. Where they can, the last symbol is fixed by the others."""
    excess = nodes.replaced(sp.Add(*entries) - 1, scope.relations)
    with within_scope(scope):
        if excess == 0 or is_zero(excess):
            return
    for entry in reversed(entries):
        for symbol in sorted(nodes.free(entry) & nodes.free(excess), key=lambda s: natural(s.name), reverse=True):
            line = linear(excess, symbol)
            if line and line[0].is_Rational and line[0] != 0 and nodes.free(line[1]):
                value = -line[1] / line[0]
                scope.relations = {s: nodes.replaced(v, {symbol: value}) for s, v in scope.relations.items()}
                scope.relations[symbol] = value
                return
    total = shown(excess + 1) if excess.is_number else plain(excess + 1)
    if excess.is_Rational and abs(excess) < _HARD_TO_SEE:
        total = f"1 {'+' if excess > 0 else '-'} {float(abs(excess)):.2g}"
    raise InputError(f"{what} must sum to 1, but the sum is {total}")
