"""The values of a family: member by member, all alike, or as a sequence."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.families import Family
from symcascade.core.names import canonical
from symcascade.core.scope import Scope
from symcascade.expressions import nodes
from symcascade.notation.interpreter import Interpreter


def _sequence(given: Any) -> list[Any] | None:
    if isinstance(given, str):
        return _sequence(Interpreter().run(given)) if given.lstrip().startswith("[") else None
    is_single = not isinstance(given, Iterable) or isinstance(given, Mapping) or getattr(given, "ndim", 1) == 0
    return None if is_single else list(given)


def by_member(scope: Scope, at: Mapping[str, Any]) -> Iterator[tuple[sp.Symbol, Any]]:
    """Each symbol with what is given for it. A general result's family keeps a value that all its members share."""
    given = [(sp.Symbol(canonical(name)), value) for name, value in at.items()]
    singles = []
    for symbol, value in given:
        entries = _sequence(value) if symbol in scope.families else None
        singles += [(symbol, value)] if entries is None else _listed(symbol, scope.families[symbol], entries, [])
    named = {symbol for symbol, _ in singles}
    for symbol, value in singles:
        if symbol not in scope.families:
            yield symbol, value
            continue
        pattern = scope.families[symbol]
        alike = [other for other in scope.ordered if scope.families.get(other) == pattern or pattern.holds(other.name)]
        yield from ((other, value) for other in alike if other == symbol or other not in named)


def _listed(symbol: sp.Symbol, family: Family, entries: list[Any], indices: list[int]) -> list[tuple[sp.Symbol, Any]]:
    found = []
    for index, entry in enumerate(entries, family.first):
        inner = _sequence(entry)
        if (inner is None) != (len(indices) + 1 == family.rank):
            raise InputError(f"the values of {symbol} must be {'a list of ' * family.rank}numbers")
        if inner is None:
            found.append((sp.Symbol(family.member([*indices, index])), entry))
        else:
            found += _listed(symbol, family, inner, [*indices, index])
    return found


def with_sizes_counted(scope: Scope, at: Mapping[str, Any]) -> Mapping[str, Any]:
    """With a size that is not given taken from the length of the sequences that are."""
    named, counted = {sp.Symbol(canonical(name)): value for name, value in at.items()}, dict[sp.Symbol, list[int]]()
    for symbol, value in named.items():
        entries = _sequence(value) if symbol in scope.families else None
        if entries is not None and (found := size_by_length(scope.families[symbol])) and found[0] not in named:
            counted.setdefault(found[0], []).append(len(entries) + found[1])
    for size, values in counted.items():
        if len(set(values)) > 1:
            raise InputError(f"the sequences do not say what {size} is, since their lengths differ; give {size} too")
    return {**at, **{size.name: values[0] for size, values in counted.items()}}


def size_by_length(family: Family) -> tuple[sp.Symbol, int] | None:
    """The size that a family's length fixes, and what must be added to that length."""
    shift, size = (family.last or sp.S.Zero).as_coeff_Add()
    is_plain = size.is_Symbol and not size.is_Dummy and shift.is_Integer and nodes.free(size)
    return (size, family.first - 1 - int(shift)) if is_plain else None
