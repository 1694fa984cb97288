"""Fitted parameters stay as they were typed.

Exact arithmetic turns (t/3875)^2.3 into a product of roots of primes. So the model is built anew with a symbol held
in the place of each such number, and the digits are put for those symbols only when the formula is printed.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import SymcascadeError
from symcascade.core.scope import Scope, within_scope
from symcascade.expressions import nodes
from symcascade.expressions.choices import Choice, choosing
from symcascade.expressions.notation import Numeral
from symcascade.printing.printer import decimal_digits
from symcascade.result import Quantity, Result

Held = dict[sp.Symbol, sp.Rational]
# The most numbers that are held, and the most function calls that the second derivation may take.
_MOST_HELD, _CALLS = 8, 1_500_000
# Arithmetic among typed numbers is done where the outcome has no more significant digits than this.
_FOLDED_DIGITS = 6


def with_numbers_held(result: Result) -> tuple[Result, Held] | None:
    """The same result in symbols, and the numbers that they stand for. None if there is none to be had cheaply."""
    if not 0 < len(result.scope.numerals) <= _MOST_HELD:
        return None
    symbols = {number: sp.Symbol(f"numeral{n}") for n, number in enumerate(sorted(result.scope.numerals))}
    if not result.scope.symbols.isdisjoint(symbols.values()):
        return None
    try:
        with choosing(Choice(held=symbols)), within_scope(Scope(declared=dict(result.scope.declared))):
            found = limits.bounded(lambda: _again(result), _CALLS, "the formula")
    except SymcascadeError:
        return None
    return None if found is None else (found, {symbol: number for number, symbol in symbols.items()})


def _again(result: Result) -> Result | None:
    if result.again is not None:
        return replace(result.again(), label=result.label)
    operands = [_again(operand) for operand in result.operands.values()]
    found = [operand for operand in operands if operand is not None]
    if result.combination is None or len(found) < len(operands):
        return None

    def combined(*values: sp.Expr) -> sp.Expr:
        return nodes.replaced(result.combination, dict(zip(result.operands, values, strict=True)))

    quantity = Quantity.combine(combined, *(operand.quantity for operand in found))
    return replace(result, quantity=quantity, scope=Scope.of(result.scope, *(operand.scope for operand in found)))


def as_typed(expr: sp.Expr, held: Held) -> sp.Expr:
    """With digits for the held symbols. Sums and short products of them are worked out.

    >>> b, t = sp.symbols("b t")
    >>> as_typed(t ** (b - 1) / b, {b: sp.Rational(23, 10)})
    t**1.3/2.3
    """
    if not held:
        return expr
    return nodes.rewritten(nodes.replaced(expr, {s: _numeral(value) for s, value in held.items()}), _folded)


def _numeral(number: sp.Rational) -> sp.Expr:
    return number if number in (0, 1, -1) else sp.sign(number) * Numeral(decimal_digits(abs(number)))


def _value(expr: sp.Expr) -> sp.Rational | None:
    """Of a polynomial in numerals."""
    if isinstance(expr, Numeral):
        return expr.value
    is_polynomial = expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp < 20)
    values = [_value(arg) for arg in expr.args] if is_polynomial else [None]
    return expr if expr.is_Rational else None if None in values else expr.func(*values)


def _folded(part: Any) -> Any:
    if not (part.is_Add or part.is_Mul):
        return part
    numbers, others = sp.sift(part.args, lambda arg: _value(arg) is not None, binary=True)
    if not any(number.has(Numeral) for number in numbers):
        return part
    below = sp.Integer(part.as_coeff_Mul(rational=True)[0].q) if part.is_Mul else sp.S.One
    total = part.func(*map(_value, numbers)) * below
    digits = decimal_digits(abs(total))
    if digits is None or (part.is_Mul and len(digits.replace(".", "").strip("0")) > _FOLDED_DIGITS):
        return part
    return part.func(_numeral(total) / below, *others)
