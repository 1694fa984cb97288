"""The record at the narrow waist: a formula, beside the definition and the simulation that it must agree with."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import sympy as sp

from symcascade.core.errors import LimitError
from symcascade.core.scope import Scope
from symcascade.core.verdicts import Verification
from symcascade.expressions.nodes import replaced
from symcascade.expressions.unsolved import Lemma, is_closed, new_subject
from symcascade.simulation.estimates import Trial

T = TypeVar("T")


def given(value: T) -> Callable[[], T]:
    """A value in the place of a function that would work it out. Unlike a lambda, it pickles."""
    return partial(_same, value)


def _same(value: T) -> T:
    return value


@dataclass(frozen=True)
class Quantity:
    """A formula and its definition, carried side by side through arithmetic.

    `steps` maps a caption to a form between the two, built on demand. `stable` is the same quantity with theorems
    applied and no algebra, so that it subtracts nothing where that can be helped; without it, the definition serves.
    """

    formula: sp.Expr
    definition: sp.Expr
    steps: Mapping[str, Callable[[], sp.Expr]] = field(default_factory=dict)
    stable: sp.Expr = None

    def __post_init__(self) -> None:
        if self.stable is None:
            object.__setattr__(self, "stable", self.definition)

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
            function(*(item.stable for item in items)),
        )

    def restated(self, formula: sp.Expr) -> Quantity:
        return replace(self, formula=formula)

    def lemma(self) -> Quantity:
        """The same quantity, fit to stand under an integral or in an equation."""
        if is_closed(self.definition) or not is_closed(self.formula):
            return self
        quick = self.stable if is_closed(self.stable) else self.formula
        return Quantity(self.formula, Lemma(quick, self.definition, new_subject()), {}, self.stable)

    def replaced(self, changes: dict[Any, Any]) -> Quantity:
        return Quantity.combine(lambda expr: replaced(expr, changes), self)

    def __sub__(self, other: Any) -> Quantity:
        return Quantity.combine(operator.sub, self, other)

    def __reduce__(self) -> tuple[Any, ...]:
        steps = {}
        for caption, build in self.steps.items():
            with suppress(LimitError):
                steps[caption] = build if isinstance(build, partial) else given(build())
        return Quantity, (self.formula, self.definition, steps, self.stable)


@dataclass(frozen=True)
class Label:
    """A left-hand side: LaTeX in which each # stands for the next argument, as in R(#)."""

    template: str
    args: tuple[sp.Expr, ...] = ()


@dataclass(frozen=True)
class Approach:
    """As the symbol nears a point from one side, a result differs from `exact` by what vanishes beside `last`."""

    symbol: sp.Symbol
    last: sp.Expr
    exact: sp.Expr
    shown: sp.Expr  # as the first step
    to: sp.Expr
    side: int = 1
    terms: int = 1


@dataclass(frozen=True)
class Reason:
    """A sentence of an argument that no chain of equal forms gives, with any equations, each as its two sides."""

    text: str
    equations: tuple[tuple[sp.Expr, sp.Expr], ...] = ()


@dataclass(frozen=True, eq=False)
class Result:
    """Its functions are built on demand, and must pickle."""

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
    # For an approximation or a limit.
    limit: Approach | None = None
    # For an approximation that is no limit of anything: what the reader must know of it.
    caution: str = ""
    # For a model's own measure: the question that was put to the model, and its simulation.
    question: Any = None
    trial: Trial | None = None
    # For what is made from measures: each of them, by the symbol that stands for it in `combination`. That is None
    # where it is no plain function of their values, as for an integral or a root.
    operands: Mapping[sp.Symbol, Result] = field(default_factory=dict)
    combination: sp.Expr | None = None
    # For a density, which is its own definition: the tail that it must add up to.
    companion: Callable[[], Result] | None = None
    # For a density or a hazard, whose value just at a jump is a matter of convention.
    is_slope: bool = False
    # The same question, asked anew under the active choice of sizes and laws.
    again: Callable[[], Result] | None = None
    # For an optimum: the argument for it, what must be said beside it, and a search for it by another method.
    reasons: tuple[Reason, ...] = ()
    remarks: tuple[str, ...] = ()
    second_search: Callable[[], Verification] | None = None

    @property
    def formula(self) -> sp.Expr:
        return self.quantity.formula

    @property
    def definition(self) -> sp.Expr:
        return self.quantity.definition

    @property
    def stable(self) -> sp.Expr:
        return self.quantity.stable

    @property
    def measures(self) -> list[Result]:
        """The models' own measures that it is made from."""
        found, queue = dict[Result, None](), [self]
        for result in queue:
            if result.trial is not None:
                found[result] = None
            queue += [operand for operand in result.operands.values() if operand not in queue]
        return list(found)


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
