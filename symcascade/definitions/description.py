"""The base of every model's description: a frozen record of its parameters and its parts."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property
from typing import Any, TypeVar, dataclass_transform

import sympy as sp

from symcascade.expressions import nodes

T = TypeVar("T")


@dataclass_transform(frozen_default=True, eq_default=False)
def described(kind: type[T]) -> type[T]:
    """Make a class a description. Its fields are its parameters."""
    return dataclass(frozen=True, eq=False)(kind)


@described
class Description:
    """Two descriptions are equal if they are of one kind, with equal parameters."""

    @cached_property
    def parameters(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def parts(self) -> tuple[Description, ...]:
        """The descriptions among the parameters."""
        return tuple(_descriptions(tuple(self.parameters.values())))

    @property
    def subject(self) -> Description:
        """The model that this description's questions are about."""
        return self

    @cached_property
    def holds_repair(self) -> bool:
        """Whether a unit that is repaired is in it."""
        return any(part.holds_repair for part in self.parts)

    @cached_property
    def _hash(self) -> int:
        return hash((type(self), *self.parameters.values()))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        alike = isinstance(other, Description) and type(self) is type(other) and hash(self) == hash(other)
        return alike and isinstance(other, Description) and self.parameters == other.parameters

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self.parameters.values())  # without what was cached, since hashes vary by process


def _descriptions(value: Any) -> Iterator[Description]:
    if isinstance(value, Description):
        yield value
    elif type(value) is tuple:
        for item in value:
            yield from _descriptions(item)


def substituted(value: T, changes: Mapping[Any, Any]) -> T:
    """A description, or anything that one holds, with symbols or whole parts replaced."""
    return mapped(value, lambda expr: nodes.replaced(expr, dict(changes)), changes)


def mapped(value: T, function: Callable[[Any], Any], parts: Any = ()) -> T:
    """A record, or anything that one holds, with a function of each expression in it. `parts` are replaced whole."""
    held: Any = value
    if isinstance(held, sp.Basic):
        return function(held)
    if isinstance(held, Description) and held in parts:
        return parts[held]
    if is_dataclass(held):
        new = {field.name: mapped(getattr(held, field.name), function, parts) for field in fields(held) if field.init}
        return value if all(new[name] is getattr(held, name) for name in new) else replace(held, **new)  # type: ignore[type-var, return-value]
    if type(held) is tuple:
        items = tuple(mapped(item, function, parts) for item in held)
        return value if all(map(operator.is_, items, held)) else items  # type: ignore[return-value]
    return {key: mapped(item, function, parts) for key, item in held.items()} if isinstance(held, dict) else value  # type: ignore[return-value]
