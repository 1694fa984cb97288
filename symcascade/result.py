"""The record at the narrow waist: a formula beside the definition that it must equal."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symcascade.core.scope import Scope
from symcascade.expressions.nodes import replaced
from symcascade.expressions.unsolved import Lemma, is_closed


@dataclass(frozen=True)
class Quantity:
    """A formula and a definition, carried side by side through arithmetic.

    The definition subtracts nothing where that can be helped, since generated code falls back on it.
    `steps` maps a caption to a form between the two, built on demand.
    """

    formula: sp.Expr
    definition: sp.Expr
    steps: Mapping[str, Callable[[], sp.Expr]] = field(default_factory=dict)

    @staticmethod
    def of(value: Any) -> Quantity:
        if isinstance(value, Quantity):
            return value
        expr = sp.Integer(value) if isinstance(value, int) else value
        return Quantity(expr, expr)

    @staticmethod
    def combine(function: Callable[..., sp.Expr], *values: Any) -> Quantity:
        items = [Quantity.of(value) for value in values]

        def step(caption: str) -> Callable[[], sp.Expr]:
            return lambda: function(*(q.steps[caption]() if caption in q.steps else q.formula for q in items))

        return Quantity(
            function(*(item.formula for item in items)),
            function(*(item.definition for item in items)),
            {caption: step(caption) for item in items for caption in item.steps},
        )

    @staticmethod
    def total(values: Any) -> Quantity:
        return Quantity.combine(sp.Add, *values)

    def restated(self, formula: sp.Expr) -> Quantity:
        return Quantity(formula, self.definition, self.steps)

    def lemma(self) -> Quantity:
        """The same quantity, fit to stand under an integral or in an equation."""
        if is_closed(self.definition) or not is_closed(self.formula):
            return self
        return Quantity(self.formula, Lemma(self.formula, self.definition))

    def replaced(self, changes: dict[Any, Any]) -> Quantity:
        return Quantity.combine(lambda expr: replaced(expr, changes), self)

    def __add__(self, other: Any) -> Quantity:
        return Quantity.combine(operator.add, self, other)

    def __sub__(self, other: Any) -> Quantity:
        return Quantity.combine(operator.sub, self, other)

    def __mul__(self, other: Any) -> Quantity:
        return Quantity.combine(operator.mul, self, other)

    def __truediv__(self, other: Any) -> Quantity:
        return Quantity.combine(operator.truediv, self, other)


@dataclass(frozen=True)
class Label:
    """A left-hand side: LaTeX in which each # stands for the next argument, as in R(#)."""

    template: str
    args: tuple[sp.Expr, ...] = ()


@dataclass(frozen=True, eq=False)
class Result:
    quantity: Quantity
    scope: Scope
    label: Label | None = None
    # The expression that was asked for, in the expression language, and the same in words.
    source: Callable[[], str] = str
    about: str = ""
    # The same construction at sizes where its formula can be evaluated.
    smaller: Callable[[], list[Result]] | None = None
    # The same formula as a sum over subsets.
    compact: Callable[[], sp.Expr] | None = None
    # The same measure with a count one more or one less, each with its label in words.
    neighbours: Callable[[], list[tuple[str, Result]]] = list
    # For an approximation: the small symbol, the last term kept, and the exact definition.
    limit: tuple[sp.Symbol, sp.Expr, sp.Expr] | None = None

    @property
    def formula(self) -> sp.Expr:
        return self.quantity.formula

    @property
    def definition(self) -> sp.Expr:
        return self.quantity.definition

    @property
    def stable(self) -> sp.Expr:
        """The same quantity in a form that subtracts nothing where that can be helped, for generated code."""
        return self.quantity.definition


class Operand:
    """Holds a result, and takes part in arithmetic. The public `Derivation` is one, and shows users nothing of it."""

    def __init__(self, result: Result) -> None:
        self._result = result

    @classmethod
    def _combine(cls, function: Callable[..., Any], operands: list[Any], bound: sp.Symbol | None = None) -> Any:
        raise NotImplementedError


def result_of(operand: Operand) -> Result:
    return operand._result


def applied(function: Callable[..., Any], operands: list[Any], bound: sp.Symbol | None = None) -> Any:
    """A function of formulas and derivations. It is a derivation if any of them is. `bound` is a symbol it binds."""
    derived = [operand for operand in operands if isinstance(operand, Operand)]
    return derived[0]._combine(function, operands, bound) if derived else function(*operands)
