"""The base of the models that users hold. Each reads its arguments into a description, and offers its measures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, wraps
from typing import Any, Generic, TypeVar

import sympy as sp

from symcascade.core.errors import InputError, located
from symcascade.core.ranges import NONNEGATIVE, POSITIVE, REAL, Range
from symcascade.core.scope import Scope, active
from symcascade.definitions.description import Description
from symcascade.derivation import Derivation, as_derivation
from symcascade.derivation.binding import families_over
from symcascade.evaluation.instances import instance
from symcascade.expressions.choices import choosing, chosen, put
from symcascade.models.calls import SHOWN_ITEMS, argument_text, call_text
from symcascade.models.foreign import adopted
from symcascade.models.parameters import Parameter, parameter
from symcascade.notation.interpreter import Interpreter, describe, scalar
from symcascade.printing.text import tex_text
from symcascade.result import result_of

D = TypeVar("D", bound=Description, covariant=True)
# A model whose call is longer is shown by its name alone. Shared parts can double the length at every level.
_LONGEST_CALL = 5_000


def _adopting(initialise: Callable[..., None]) -> Callable[..., None]:
    """Every model takes other libraries' laws, frames and graphs, and remembers its call in our own terms."""

    @wraps(initialise)
    def adopting(model: Model[Any], /, *args: Any, **keywords: Any) -> None:
        own, named = adopted(args), {name: adopted(value) for name, value in keywords.items()}
        if own is not args or any(named[name] is not value for name, value in keywords.items()):
            model._call = own, named
        initialise(model, *own, **named)

    return adopting


class Model(Generic[D]):
    """Holds its description, the scope of its parameters, and the call that made it."""

    _description: D
    _scope: Scope
    _call: tuple[tuple[Any, ...], dict[str, Any]]
    # The method of another model that made it, if its own class did not.
    _made_by: Callable[..., Any] | None = None
    # What it is called in a message that asks for one.
    _kind = "a model"
    # The names of the units inside it: those that a structure around it may share, and those that it may not.
    _shared: frozenset[str] = frozenset()
    _enclosed: frozenset[str] = frozenset()
    # (unit, owner), for each unit that is shared only along with the named unit or event that encloses it.
    _owned: frozenset[tuple[str, str]] = frozenset()
    _is_structure = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "__init__" in vars(cls):
            cls.__init__ = _adopting(cls.__init__)  # type: ignore[method-assign]

    def __new__(cls, *args: Any, **keywords: Any) -> Any:
        model = super().__new__(cls)
        model._scope, model._call = Scope.of(active()), (args, keywords)
        return model

    def _read(self, value: Parameter, name: str, usual: Range = POSITIVE, allowed: Range | None = None) -> sp.Expr:
        return parameter(value, self._scope, f"the {name} of {type(self).__name__}", usual, allowed)

    def _position(self, value: Parameter, name: str, span: Range = REAL) -> sp.Expr:
        """A point on the line. Any number will do, and a bare symbol is zero or more unless it is declared."""
        scope = Scope.of(self._scope)
        expr = parameter(value, scope, f"the {name} of {type(self).__name__}", span)
        if expr.is_Symbol and expr not in scope.declared and expr not in scope.running:
            return self._read(value, name, POSITIVE, NONNEGATIVE)
        self._scope = scope
        return expr

    def _adopt(self, model: Any, kind: type[Model[Any]], name: str) -> Any:
        """Take another model as a part, and return its description."""
        part = as_model(model, kind, f"the {name} of {type(self).__name__}")
        self._scope.absorb(part._scope)
        self._note_units(part)
        return part._description

    def _note_units(self, part: Model[Any]) -> None:
        """Structures can share a named unit. Any other model takes its parts as independent, so it cannot."""
        mine, theirs = self._shared | self._enclosed, part._shared | part._enclosed
        shareable = self._shared & part._shared if self._is_structure else set()
        elsewhere = {name for name, _ in self._owned ^ part._owned}
        if clash := (mine & theirs) - (shareable - elsewhere):
            raise InputError(
                f"the unit '{min(clash)}' appears twice, and once within a model that takes its parts as independent; "
                "a unit can be shared only through Series, Parallel, KOutOfN, Network and Modes"
            )
        if theirs and self._is_structure:
            self._shared, self._enclosed = self._shared | part._shared, self._enclosed | part._enclosed
            self._owned |= part._owned
        elif theirs:
            self._enclosed = mine | theirs

    def _name_as(self, name: str) -> None:
        """Whatever is inside belongs to this unit or event, and is shared along with it."""
        self._owned |= {(unit, name) for unit in self._enclosed}
        self._shared, self._enclosed = self._shared | self._enclosed | {name}, frozenset()

    def _require_copyable(self) -> None:
        if self._enclosed:
            raise InputError(f"the unit '{min(self._enclosed)}' is one physical unit, so it cannot be copied here")

    @cached_property
    def _text(self) -> str:
        text = call_text(type(self).__name__, *self._call)
        return text if len(text) <= _LONGEST_CALL else f"{type(self).__name__}(...)"

    def __repr__(self) -> str:
        return self._text

    @cached_property
    def _latex(self) -> str:
        def shown(value: Any) -> str:
            if isinstance(value, Model):
                return value._latex
            if isinstance(value, list | tuple):
                return rf"\left[{', '.join(map(shown, value[:SHOWN_ITEMS]))}\right]"
            try:
                return as_derivation(scalar(value, Scope(), "")).latex(lhs=False)
            except InputError:
                return rf"\text{{{tex_text(argument_text(value))}}}"

        args, keywords = self._call
        parts = [*map(shown, args), *(rf"\text{{{tex_text(name)}}} = {shown(v)}" for name, v in keywords.items())]
        inside = ", ".join(parts) if sum(map(len, parts)) <= _LONGEST_CALL else r"\dots"
        return rf"\operatorname{{{type(self).__name__}}}\left({inside}\right)"

    def _repr_latex_(self) -> str:
        return f"${self._latex}$"


def as_model(value: Any, kind: type[Model[Any]], what: str) -> Model[Any]:
    """A model of some kind, or the text of one."""
    if isinstance(value, str):
        with located(what):
            value = Interpreter().run(value)
    if not isinstance(value, kind):
        raise InputError(f"{what} must be {kind._kind}, not {describe(value)}")
    return value


def description_of(model: Model[D]) -> D:
    return model._description


def call_of(model: Model[Any]) -> tuple[tuple[Any, ...], dict[str, Any]]:
    return model._call


def scope_of(model: Model[Any]) -> Scope:
    return model._scope


def built(
    kind: type[Model[D]], description: Description, scope: Scope, owner: Model[Any], method: str, *args: Any
) -> Any:
    """A model that another's method has made, from a description whose parameters have been read already."""
    model = kind.__new__(kind, owner, *args)
    model._description, model._scope, model._text = description, scope, f"{owner!r}.{call_text(method, args, {})}"
    model._made_by = getattr(type(owner), method)
    return model


def rebuilt(value: Any) -> Any:
    """A model, or any argument of one, made anew under the active choice."""
    if isinstance(value, Model | Derivation):
        choice, scope = chosen(), value._scope if isinstance(value, Model) else result_of(value).scope
        # An index that is bound within it is another of the same name.
        indices = {i: at for i, at in choice.indices.items() if i in scope.symbols or families_over(scope, i)}
        if not (indices or choice.size or choice.law or choice.held):
            return value
        with choosing(replace(choice, indices=indices)):
            if isinstance(value, Derivation):
                return Derivation(instance(result_of(value), by_formula=False))
            args, keywords = value._call
            return (value._made_by or type(value))(*rebuilt(args), **rebuilt(keywords))
    if type(value) in (list, tuple):
        return type(value)(map(rebuilt, value))
    if isinstance(value, dict):
        return {name: rebuilt(item) for name, item in value.items()}
    return put(value) if isinstance(value, sp.Expr) else value
