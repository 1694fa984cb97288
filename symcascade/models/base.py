"""What every model shares: reading parameters, and turning a quantity into a Derivation."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import wraps
from itertools import product
from typing import Any, TypeVar

import sympy as sp

from symcascade.algebra.conditions import finished, refuse_impossible
from symcascade.algebra.identity import is_zero
from symcascade.core import limits
from symcascade.core.errors import InputError, SymcascadeError, located
from symcascade.core.names import natural
from symcascade.core.ranges import COUNT, NONNEGATIVE, POSITIVE, REAL, SHAPE, Range
from symcascade.core.scope import Scope, active, shown, within_scope
from symcascade.derivation import Derivation, as_derivation
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.notation.interpreter import VOCABULARY, Interpreter, describe, scalar
from symcascade.printing.plain import plain
from symcascade.printing.text import tex_text
from symcascade.result import Label, Quantity, Result, result_of

# A number, a string in the expression language, a SymPy expression or a Derivation.
Parameter = Any
# What a parameter is called, the range that a bare symbol takes there, and perhaps a wider range of accepted values.
Place = tuple[str, Range] | tuple[str, Range, Range]
TIME: Place = ("the time", NONNEGATIVE)
STAGE: Place = ("the number of stages", COUNT)
T = TypeVar("T")
_SHOWN_ITEMS = 12
_LARGE = 2_000


def public(entry: T) -> T:
    """Enrol a model or function in the vocabulary."""
    VOCABULARY[entry.__name__] = entry  # type: ignore[attr-defined, assignment]
    return entry


def parameter(value: Parameter, scope: Scope, what: str, usual: Range, allowed: Range | None = None) -> sp.Expr:
    """Read a parameter and note its place in the scope."""
    with within_scope(scope):
        value = scalar(value, scope, what)
    if isinstance(value, Derivation):
        scope.absorb(result_of(value).scope)
        scope.premises[result_of(value)] = None
        value = result_of(value).formula
    scope.place(value, what, usual, allowed)
    grows = usual.integer or usual.decades == SHAPE.decades
    return nodes.Large(value) if grows and value.is_Rational and value > _LARGE else value


def rate(value: Parameter, scope: Scope, what: str) -> sp.Expr:
    return parameter(value, scope, what, POSITIVE, NONNEGATIVE)


def fixed(value: sp.Expr, what: str, most: int) -> int:
    """A count that fixes the model's size, and so cannot be a symbol."""
    value = value.args[0] if isinstance(value, nodes.Large) else value
    if not value.is_Integer:
        raise InputError(f"{what} must be a number here, not {plain(value)}")
    limits.within(value, most, what, "use a smaller model")
    return int(value)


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
    total = excess + 1
    raise InputError(f"{what} must sum to 1, but the sum is {shown(total) if total.is_number else plain(total)}")


def argument_text(value: Any) -> str:
    """An argument as it would be typed, cut short if it is long."""
    if isinstance(value, sp.Expr):
        return plain(value)
    if isinstance(value, Derivation):
        return result_of(value).source() or str(value)
    if isinstance(value, str | bool):
        return f'"{value}"' if isinstance(value, str) else str(value).lower()
    if not isinstance(value, Iterable):
        return str(value)
    items = list(value.tolist() if isinstance(value, sp.MatrixBase) else value)
    text = ", ".join([*map(argument_text, items[:_SHOWN_ITEMS]), *["..."] * (len(items) > _SHOWN_ITEMS)])
    return f"({text})" if isinstance(value, tuple) else f"[{text}]"


def call_text(name: str, args: tuple[Any, ...], keywords: dict[str, Any]) -> str:
    named = [f"{keyword}={argument_text(value)}" for keyword, value in keywords.items()]
    return f"{name}({', '.join(([argument_text(list(args))[1:-1]] if args else []) + named)})"


class Model:
    """Holds the scope of its parameters, and the call that made it."""

    _scope: Scope
    _call: tuple[tuple[Any, ...], dict[str, Any]]
    # The names of the units inside it: those that a structure around it may share, and those that it may not.
    _shared: frozenset[str] = frozenset()
    _enclosed: frozenset[str] = frozenset()
    _is_structure = False

    def __new__(cls, *args: Any, **keywords: Any) -> Any:
        model = super().__new__(cls)
        model._scope, model._call = Scope.of(active()), (args, keywords)
        return model

    def _read(self, value: Parameter, name: str, usual: Range = POSITIVE, allowed: Range | None = None) -> sp.Expr:
        return parameter(value, self._scope, f"the {name} of {type(self).__name__}", usual, allowed)

    def _position(self, value: Parameter, name: str, span: Range = REAL) -> sp.Expr:
        """A point on the line. Any number will do, and a bare symbol is zero or more unless it is declared."""
        expr = parameter(value, scope := Scope.of(self._scope), f"the {name} of {type(self).__name__}", span)
        if expr.is_Symbol and expr not in scope.declared:
            return self._read(value, name, POSITIVE, NONNEGATIVE)
        self._scope = scope
        return expr

    def _adopt(self, model: Any, kind: type[T], name: str) -> T:
        if isinstance(model, str):
            with located(f"the {name} of {type(self).__name__}"):
                model = Interpreter().run(model)
        if not isinstance(model, kind):
            wanted = "a law, such as Exponential(1)" if kind.__name__ == "Law" else f"a {kind.__name__}"
            raise InputError(f"the {name} of {type(self).__name__} must be {wanted}, not {describe(model)}")
        self._scope.absorb(model._scope)  # type: ignore[attr-defined]
        self._note_units(model)  # type: ignore[arg-type]
        return model

    def _note_units(self, part: Model) -> None:
        """Structures can share a named unit. Any other model takes its parts as independent, so it cannot."""
        mine, theirs = self._shared | self._enclosed, part._shared | part._enclosed
        if clash := mine & theirs - (self._shared & part._shared if self._is_structure else set()):
            raise InputError(
                f"the unit '{min(clash)}' appears twice, and once within a model that takes its parts as independent; "
                "a unit can be shared only through Series, Parallel, KOutOfN, Network and Modes"
            )
        if theirs and self._is_structure:
            self._shared, self._enclosed = self._shared | part._shared, self._enclosed | part._enclosed
        elif theirs:
            self._enclosed = mine | theirs

    def _repeatable(self) -> None:
        if self._enclosed:
            raise InputError(f"the unit '{min(self._enclosed)}' is one physical unit, so it cannot be copied here")

    def __repr__(self) -> str:
        return call_text(type(self).__name__, *self._call)

    def _latex(self) -> str:
        def shown(value: Any) -> str:
            if isinstance(value, Model):
                return value._latex()
            if isinstance(value, list | tuple):
                return rf"\left[{', '.join(map(shown, value[:_SHOWN_ITEMS]))}\right]"
            try:
                return as_derivation(scalar(value, Scope(), "")).latex(lhs=False)
            except InputError:
                return rf"\text{{{tex_text(argument_text(value))}}}"

        args, keywords = self._call
        parts = [*map(shown, args), *(rf"\text{{{tex_text(name)}}} = {shown(v)}" for name, v in keywords.items())]
        return rf"\operatorname{{{type(self).__name__}}}\left({', '.join(parts)}\right)"

    def _repr_latex_(self) -> str:
        return f"${self._latex()}$"


@contextmanager
def deriving(*scopes: Scope) -> Iterator[Scope]:
    with within_scope(Scope.of(active(), *scopes)) as scope:
        try:
            yield scope
        except ZeroDivisionError:
            raise InputError("the result is infinite or undefined for this model") from None


def derivation(found: Quantity | Result, label: Label, source: Callable[[], str], about: str) -> Derivation:
    """Finish a quantity in the active scope."""
    result = found if isinstance(found, Result) else Result(found, active())
    formula = finished(result.formula)
    if formula.has(sp.nan, sp.zoo) or formula in (sp.oo, -sp.oo):
        raise InputError("the result is infinite or undefined for this model")
    limits.within(nodes.size(formula), limits.FORMULA_SIZE, "the size of the formula", "give some symbols values")
    quantity = result.quantity.restated(formula)
    return Derivation(
        replace(
            result,
            quantity=quantity,
            label=result.label or (label if label.template else None),
            source=source,
            about=about,
        )
    )


def measure(
    label: str, about: str, **places: Place | Callable[[Any], Place]
) -> Callable[[Callable[..., Quantity | Result]], Callable[..., Derivation]]:
    """Make a method a measure. The named arguments arrive read, and fill the label's # marks in order."""

    def decorate(method: Callable[..., Quantity | Result]) -> Callable[..., Derivation]:
        signature = inspect.signature(method)

        @wraps(method)
        def measured(self: Model, *args: Any, **keywords: Any) -> Derivation:
            call = signature.bind(self, *args, **keywords)
            with deriving(self._scope) as scope:
                for name, place in places.items():
                    if call.arguments.get(name) is not None:
                        call.arguments[name] = parameter(
                            call.arguments[name], scope, *(place(self) if callable(place) else place)
                        )
                refuse_impossible()
                given = tuple(call.arguments[name] for name in places if call.arguments.get(name) is not None)
                left = Label(label if given else label.replace("(#)", ""), given)
                found = derivation(
                    method(*call.args, **call.kwargs),
                    left,
                    lambda: f"{self!r}.{call_text(method.__name__, args, keywords)}",
                    about,
                )
            return Derivation(replace(result_of(found), neighbours=lambda: list(neighbours(call))))

        def neighbours(call: inspect.BoundArguments) -> Iterator[tuple[str, Result]]:
            counts = [name for name in places if isinstance(call.arguments.get(name), sp.Integer)]
            for name, step in product(counts, (-1, 1)):
                changed = call.arguments | {name: call.arguments[name] + step}
                with suppress(SymcascadeError):
                    yield f"{method.__name__} at {name} = {changed[name]}", result_of(measured(**changed))

        measured.in_vocabulary = True  # type: ignore[attr-defined]
        measured.__signature__ = signature.replace(return_annotation="Derivation")  # type: ignore[attr-defined]
        measured.__doc__ = method.__doc__ or f"{about[0].upper()}{about[1:]}."
        return measured

    return decorate
