"""The public face of a result."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.integration import with_integrals_done
from symcascade.core import limits, nodes
from symcascade.core.definitions import is_closed
from symcascade.core.errors import InputError, located, suggestion
from symcascade.core.names import canonical
from symcascade.core.native import to_sympy
from symcascade.core.result import Quantity, Result
from symcascade.core.scope import Scope, active, within_scope
from symcascade.core.verdicts import Verdict, Verification
from symcascade.derivation.steps import Step, algebra_steps, assumptions, spelt_conditions
from symcascade.notation.functions import checked, power
from symcascade.notation.interpreter import Operand, scalar
from symcascade.numerics.evaluate import decimal
from symcascade.numerics.values import checked_point, missing, value_at
from symcascade.numerics.verification import verify
from symcascade.printing import layout
from symcascade.printing.expansion import written_pieces
from symcascade.printing.latex import left_side, printer_for
from symcascade.printing.plain import PlainPrinter, plain
from symcascade.printing.templates import Folder, render

_LAID_OUT_TERMS = 2**9


def _arithmetic(function: Callable[..., sp.Expr], reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Derivation:
        scope = Scope.of(active())
        values = [scalar(operand, scope, "an operand") for operand in operands]
        with within_scope(scope):
            return Derivation._combine(lambda *args: checked(function(*args)), values[:: -1 if reflected else 1])

    return method


class Derivation(Operand):
    """An exact formula, with the definition that it was derived from. Every measure returns one.

    >>> from symcascade import Cascade, Exponential
    >>> r2 = Cascade(Exponential("mu"), Exponential("rho*mu"), "k").marginal(2)
    >>> print(r2)
    1/(1 + rho*k) - 1/(1 + rho + rho*k)
    >>> r2.value(rho="1/2", k=0.75, digits=5)
    0.19394
    >>> r2.check("rho/((1 + rho k)(1 + rho + rho k))").verdict
    'proved'
    """

    def __init__(self, result: Result) -> None:
        self._result = result

    @cached_property
    def expr(self) -> sp.Expr:
        """The exact formula, in SymPy."""
        return to_sympy(self._result.formula, self._result.scope)

    @cached_property
    def closed_form(self) -> bool:
        """False when an integral, an infinite series or a numerically found root remains."""
        return is_closed(self._result.formula)

    @cached_property
    def conditions(self) -> list[str]:
        """What the formula assumes beyond its symbols' ranges, such as distinct rates."""
        return spelt_conditions(self._result)

    @property
    def symbols(self) -> list[str]:
        """The symbols of the model and the measure, in the order of a generated function's arguments."""
        return [symbol.name for symbol in self._result.scope.ordered]

    @cached_property
    def steps(self) -> list[Step]:
        """The route from the model's definition to the formula, and how it was verified."""
        result = self._result
        ranges = [f"{', '.join(map(str, group))}: {span}" for group, span in assumptions(result.scope)]
        told = [result.source() and f"The model: {result.source()}.", result.about and f"Wanted: {result.about}."]
        told.append(ranges and f"Symbols: {'; '.join(ranges)}.")  # type: ignore[arg-type]
        steps = [Step(text) for text in told if text] + algebra_steps(result)
        if self.conditions:
            steps.append(Step(f"Conditions: {'; '.join(self.conditions)}."))
        return [*steps, Step(f"Verification: {self.verify()}.")]

    def latex(
        self, *, expand: bool | None = None, width: float | None = None, lhs: bool = True, templates: Folder = None
    ) -> str:
        """The formula as a paper would print it.

        Without `width` it is one line for math mode; with one, in points, it is a display broken to fit.
        `expand=True` writes sums out term by term, and `expand=False` prefers the sum over subsets.
        """
        shown = self._display(expand, width, None if lhs else "")
        if width is None:
            return render("formula.tex.j2", templates, display=shown).strip()
        return render("display.tex.j2", templates, display=shown).strip()

    def _display(self, expand: bool | None, width: float | None, left: str | None = None) -> layout.Display:
        if width is not None and not width >= 150:
            raise InputError(f"the width must be at least 150 points, not {width}")
        label, formula = self._result.label, self._result.formula
        left = (left_side(label) if label else "") if left is None else left
        many = sum(
            2 ** min(64, n.over[1] - n.over[0])
            for n in nodes.parts(formula, nodes.SubsetSum)
            if not nodes.free(n.args[3])
        )
        if expand and (width is None or many >= _LAID_OUT_TERMS):
            pieces = written_pieces(formula, printer_for(formula, self.symbols), (r" \biggl[", r"\biggr]"))
            if pieces is not None:
                return layout.Display(layout.Equation(left, list(pieces) if width else ["".join(pieces)]), [])
        return layout.display(left, self._form(expand), width, self.symbols)

    def _form(self, expand: bool | None) -> sp.Expr:
        if expand is False and self._result.compact is not None:
            return self._result.compact()
        return nodes.written_out(self._result.formula) if expand else self._result.formula

    def _plain(self, expand: bool | None = None) -> str:
        pieces = written_pieces(self._result.formula, PlainPrinter(self.symbols), ("*(", ")")) if expand else None
        return plain(self._form(expand), self.symbols) if pieces is None else "".join(pieces)

    def value(self, digits: int = 15, **at: Any) -> sp.Float:
        """A number whose every digit is right; the limit at a removable singularity."""
        point = self._point(at)
        if absent := missing(self._result, point):
            raise InputError(f"a value is needed for {', '.join(map(str, absent))}")
        return sp.Float(decimal(self._number(point, digits), digits, zeros=True), digits)

    def _number(self, point: Mapping[sp.Symbol, sp.Expr], digits: int) -> Any:
        if not isinstance(digits, int) or digits < 1:
            raise InputError(f"digits must be a positive integer, not {digits}")
        limits.within(digits, limits.DIGITS, "the number of digits", "ask for fewer")
        return value_at(self._result, point, digits)

    def _point(self, at: Mapping[str, Any]) -> dict[sp.Symbol, sp.Expr]:
        point = {}
        for name, given in at.items():
            symbol = sp.Symbol(canonical(name))
            if symbol not in self._result.scope.symbols:
                hint = suggestion(symbol.name, self.symbols) or f" It has {', '.join(self.symbols) or 'none'}."
                raise InputError(f"the model has no symbol '{name}'.{hint}")
            if symbol in point:
                raise InputError(f"{symbol} is given two values")
            with located(f"the value of {symbol}"):
                value = scalar(given, Scope(), "it")
                point[symbol] = value._result.formula if isinstance(value, Derivation) else value
                if nodes.free(point[symbol]):
                    raise InputError(f"{given} is not a number")
        return checked_point(self._result.scope, point)

    def verify(self) -> Verification:
        """The formula compared with the model's definition by mpmath, by an independent route, which it names."""
        return self._verification

    @cached_property
    def _verification(self) -> Verification:
        return verify(self._result)

    def check(self, claim: Any, **at: Any) -> Verdict:
        """A verdict on someone's own formula or number, in LaTeX or plain text, at the values given if any."""
        from symcascade.claims import judge

        return judge(self._result, claim, self._point(at))

    def code(
        self, target: str = "numpy", *, name: str = "result", parallel: bool = False, templates: Folder = None
    ) -> str:
        """The source of a standalone evaluator: numpy, numba, c or mpmath."""
        from symcascade.codegen import generate

        return generate({name: self._result}, target, parallel=parallel, templates=templates).source

    def compile(self, target: str = "numpy", *, parallel: bool = False) -> Callable[..., Any]:
        """The evaluator, ready to call."""
        from symcascade.codegen import generate

        return generate({"result": self._result}, target, parallel=parallel).load()["result"]

    @classmethod
    def _of(cls, value: Any) -> Derivation:
        """A plain formula as a derivation."""
        return value if isinstance(value, Derivation) else cls._combine(lambda formula: formula, [value])

    @classmethod
    def _combine(cls, function: Callable[..., Any], operands: list[Any], bound: sp.Symbol | None = None) -> Derivation:
        scope, quantities = Scope.of(active()), []
        results = [operand._result for operand in operands if isinstance(operand, Derivation)]
        for operand in operands:
            if not isinstance(operand, Derivation):
                scope.symbols |= {symbol for symbol in nodes.free(operand) if not symbol.is_Dummy}
                quantities.append(Quantity.of(operand))
                continue
            scope.absorb(operand._result.scope)
            quantities.append(operand._result.quantity)
            if operand._result.limit or operand._result.smaller:  # these are verified in their own way
                scope.premises[operand._result] = None
        if bound is not None:
            quantities[0] = quantities[0].lemma()
        quantity = Quantity.combine(function, *quantities)
        if bound is not None and bound not in nodes.free(quantity.definition):
            scope = scope.without(bound)
        with within_scope(scope):
            formula = with_integrals_done(quantity.formula) if bound or not results else quantity.formula
            return cls(Result(quantity.restated(finished(formula)), scope))

    def _named(self, source: str) -> Derivation:
        """The same, remembering the text that it was read from."""
        return self if self._result.source() else Derivation(replace(self._result, source=lambda: source))

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __pow__, __rpow__ = _arithmetic(power), _arithmetic(power, True)
    __neg__ = _arithmetic(operator.neg)

    def __str__(self) -> str:
        return self._plain()

    def __repr__(self) -> str:
        text = str(self)
        return f"<Derivation {text if len(text) < 200 else text[:196] + ' ...'}>"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"
