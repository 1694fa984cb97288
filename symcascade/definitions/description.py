"""The base of every model's description: a frozen record of its parameters and its parts."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping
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
    held: Any = value
    if isinstance(held, sp.Basic):
        return nodes.replaced(held, dict(changes))
    if isinstance(held, Description) and held in changes:
        return changes[held]
    if is_dataclass(held):
        new = {field.name: substituted(getattr(held, field.name), changes) for field in fields(held) if field.init}
        return value if all(new[name] is getattr(held, name) for name in new) else replace(held, **new)  # type: ignore[type-var, return-value]
    if type(held) is tuple:
        items = tuple(substituted(item, changes) for item in held)
        return value if all(map(operator.is_, items, held)) else items  # type: ignore[return-value]
    return {key: substituted(item, changes) for key, item in held.items()} if isinstance(held, dict) else value  # type: ignore[return-value]
