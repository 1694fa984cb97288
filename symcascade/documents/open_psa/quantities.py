"""The stochastic layer: from an event's expression to its probability, or to the law of its time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from operator import mul, sub, truediv
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError, located, suggestion
from symcascade.core.ranges import NONNEGATIVE, POSITIVE, PROBABILITY, Range
from symcascade.core.scope import Scope, within_scope
from symcascade.documents.open_psa.elements import Element, evaluate
from symcascade.documents.open_psa.names import Names
from symcascade.expressions import nodes
from symcascade.models.laws.altered import Shifted
from symcascade.models.laws.density import Cdf
from symcascade.models.laws.families import Exponential, Weibull
from symcascade.notation.functions import FUNCTIONS, checked, is_decimal, number, power
from symcascade.notation.interpreter import checked_by_factor

# The mission time. It is bound within each law, and a measure's own argument takes its place.
_TIME = sp.Symbol("t")
_LONGEST_EXPRESSION = 2_000
# The format converts no units, so a file must keep to one for time.
_UNITS_OF_TIME = {"hours": "hours", "hours-1": "hours", "years": "years", "years-1": "years", "fit": "fit"}


def _in_turn(operation: Callable[[sp.Expr, sp.Expr], sp.Expr]) -> Callable[..., sp.Expr]:
    return lambda *terms: reduce(lambda a, b: checked(operation(a, b)), terms)


# Each operation with its least and its greatest number of arguments.
_OPERATIONS: dict[str, tuple[Callable[..., sp.Expr], int, int | None]] = {
    "system-mission-time": (lambda: _TIME, 0, 0),
    "pi": (lambda: sp.pi, 0, 0),
    "neg": (lambda x: -x, 1, 1),
    "add": (sp.Add, 1, None),
    "sub": (_in_turn(sub), 2, None),
    "mul": (_in_turn(mul), 1, None),
    "div": (_in_turn(truediv), 2, None),
    "mean": (lambda *terms: sp.Add(*terms) / len(terms), 1, None),
    "pow": (power, 2, 2),
    "log10": (lambda x: FUNCTIONS["log"].build(x) / sp.log(10), 1, 1),
    **{name: (FUNCTIONS[name].build, 1, 1) for name in ("abs", "exp", "log", "sqrt", "sin", "cos")},
    **{name: (FUNCTIONS[name].build, 2, None) for name in ("min", "max")},
}
_ARGUMENTS = {"float": 0, "int": 0, "exponential": 2, "Weibull": 4, "define-parameter": 1}


class Quantities:
    def __init__(self, parameters: Names) -> None:
        self._parameters = parameters
        self._values: dict[Element, sp.Expr] = {}
        self._numbers: dict[str, sp.Expr] = {}
        self._makers: dict[sp.Expr, Callable[[], Any]] = {}  # of the laws of the built-ins, by their formulas
        self._laws: dict[sp.Expr, Any] = {}
        self._unit: str | None = None

    def of_event(self, element: Element, what: str) -> Any:
        """A probability, or a law if it depends on the mission time."""
        value = self._value(element)
        if value not in self._laws:
            with located(f"line {element.line}"):
                if _TIME not in nodes.free(value):
                    self._laws[value] = _within(value, PROBABILITY, f"the probability of {what}")
                else:
                    with located(f"the probability of {what}"), within_scope(Scope()):
                        self._laws[value] = self._makers[value]() if value in self._makers else Cdf(value, _TIME)
        return self._laws[value]

    def share(self, element: Element, what: str) -> sp.Expr:
        value = self._value(element)
        with located(f"line {element.line}"):
            return _within(value, PROBABILITY, what)

    def _value(self, element: Element) -> sp.Expr:
        evaluate([element], self._inputs, self._combined, self._values)
        return self._values[element]

    def _inputs(self, element: Element) -> Sequence[Element]:
        self._note_unit(element)
        if element.tag == "parameter":
            name = element["name"]
            if (definition := self._parameters.find(name, element.place)) is None:
                element.refuse(f"the parameter '{name}' is not defined.{suggestion(name, self._parameters.public)}")
            return [definition]
        if element.tag in _OPERATIONS:
            return element.holding(*_OPERATIONS[element.tag][1:])
        if element.tag not in _ARGUMENTS:
            is_random = element.tag.endswith("-deviate") or element.tag == "histogram"
            element.unsupported("put its mean in its place" if is_random else "")
        return element.holding(_ARGUMENTS[element.tag], _ARGUMENTS[element.tag])

    def _note_unit(self, element: Element) -> None:
        unit = _UNITS_OF_TIME.get(element.attributes.get("unit", "").strip())
        if unit == "fit":
            element.refuse("the unit 'fit' is not supported; give the rate for an hour")
        if unit and self._unit and unit != self._unit:
            element.refuse(f"this is in {unit} and another value is in {self._unit}; no unit is converted, so use one")
        self._unit = unit or self._unit

    def _combined(self, element: Element, values: list[sp.Expr]) -> sp.Expr:
        if element.tag in ("parameter", "define-parameter"):
            return values[0]
        text = element["value"] if element.tag in ("float", "int") else None
        if text in self._numbers:
            return self._numbers[text]
        with located(f"line {element.line}"):
            if text is not None:
                return self._numbers.setdefault(text, _number(text))
            built_ins: dict[str, Callable[..., sp.Expr]] = {"exponential": self._exponential, "Weibull": self._weibull}
            value = checked_by_factor((built_ins.get(element.tag) or _OPERATIONS[element.tag][0])(*values))
            limits.within(nodes.size(value), _LONGEST_EXPRESSION, "the size of an expression", "simplify it")
            return value

    def _exponential(self, rate: sp.Expr, time: sp.Expr) -> sp.Expr:
        _within(rate, NONNEGATIVE, "the rate of <exponential>")
        formula, pace = 1 - _decay(rate * time), rate * time / _TIME
        if pace.is_number:
            self._makers[formula] = partial(Exponential, pace)
        return formula

    def _weibull(self, scale: sp.Expr, shape: sp.Expr, shift: sp.Expr, time: sp.Expr) -> sp.Expr:
        _within(scale, POSITIVE, "the scale of <Weibull>")
        _within(shape, POSITIVE, "the shape of <Weibull>")
        _within(shift, NONNEGATIVE, "the time shift of <Weibull>")
        formula = 1 - _decay(power(FUNCTIONS["max"].build(time - shift, sp.S.Zero) / scale, shape))
        if time == _TIME:
            self._makers[formula] = lambda: Shifted(Weibull(shape, scale), shift) if shift else Weibull(shape, scale)
        return formula


def _decay(hazard: sp.Expr) -> sp.Expr:
    return FUNCTIONS["exp"].build(-hazard)


def _number(text: str) -> sp.Expr:
    if not is_decimal(text):
        raise InputError(f"'{text[:40]}' is not a number" + "; the decimal mark is a point" * ("," in text))
    return number(text.lstrip("+"))


def _within(value: sp.Expr, span: Range, what: str) -> sp.Expr:
    if nodes.free(value):
        raise InputError(f"{what} cannot depend on the mission time")
    Scope().constrain(value, what, span)
    return value
