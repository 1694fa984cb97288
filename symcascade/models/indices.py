"""Reading `over=` and `index=`, which make one part into a family of unlike parts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.families import subscripts
from symcascade.core.ranges import COUNT, INTEGER, NATURAL
from symcascade.core.scope import Constraint, Scope, active, within_scope
from symcascade.definitions.description import mapped
from symcascade.definitions.indices import Index
from symcascade.derivation.binding import bound_in, families_over
from symcascade.expressions import nodes
from symcascade.expressions.choices import choosing, chosen
from symcascade.expressions.general import indexed
from symcascade.models.model import Model, rebuilt
from symcascade.models.parameters import Parameter, listed, parameter
from symcascade.notation.interpreter import scalar

T = TypeVar("T")
# Reads one part into a model's scope, and gives its description.
Read = Callable[[Any], T]


def number_of_parts(value: Parameter, scope: Scope, what: str) -> sp.Expr:
    """It may be 0. A symbol is taken as positive, and a value at 0 is had from the model built anew."""
    trial = parameter(value, Scope.of(scope), what, COUNT, NATURAL)
    if not nodes.free(trial):
        return trial
    count = parameter(value, scope, what, COUNT)
    scope.counts.add(count)
    return count


def index_symbol(value: Parameter, what: str) -> sp.Symbol:
    symbol = scalar(value, Scope(), what)
    if not isinstance(symbol, sp.Symbol) or subscripts(symbol.name):
        raise InputError(f"{what} must be a plain name, such as i")
    return symbol


def read_over(model: Model[Any], over: Any) -> tuple[sp.Symbol, sp.Expr, sp.Expr]:
    """(index, first, last)."""
    owner, scope = type(model).__name__, model._scope
    name, first, last = listed(over, f"over= of {owner}, which is (index, first, last),", 3)
    symbol = index_symbol(name, f"the index of {owner}")
    first = parameter(first, scope, f"the first index of {owner}", COUNT, NATURAL)
    last = parameter(last, scope, f"the last index of {owner}", COUNT, INTEGER if not nodes.free(first) else NATURAL)
    if symbol in nodes.free(sp.Tuple(first, last)):
        raise InputError(f"the ends of over= must not hold the index, {symbol}")
    number_of_parts(last - first + 1, scope, f"the number of parts of {owner}")
    return symbol, first, last


@contextmanager
def _in_own_scope(model: Model[Any], symbol: sp.Symbol) -> Iterator[Scope]:
    """What is read goes into a scope of its own, in which the index is not the model's symbol of that name."""
    outer, inner = model._scope, Scope.of(active(), Scope(running={symbol: NATURAL}))
    model._scope = inner
    try:
        with within_scope(inner):
            yield inner
    finally:
        inner.absorb(model._scope)
        model._scope = outer


def each_member(model: Model[Any], read: Read[T], part: Any, symbol: sp.Symbol, first: int, last: int) -> list[T]:
    """The members one by one, each built anew with its own index."""
    limits.within(last - first + 1, limits.PARTS, "the number of parts", "leave their number as a symbol")
    with _in_own_scope(model, symbol) as inner:
        read(part)
    model._require_copyable()
    families = {s: replace(pattern, first=first) for s, pattern in families_over(inner, symbol).items()}
    model._scope.families |= families
    members = []
    for i in map(sp.Integer, range(first, last + 1)):
        choice = replace(chosen(), indices={**chosen().indices, symbol: i})
        with choosing(choice), within_scope(Scope.of(active())) as scope:
            scope.declared |= {
                _named(s, symbol, i): model._scope.declared[s] for s in families.keys() & model._scope.declared.keys()
            }
            model._scope.declared |= scope.declared
            members.append(read(rebuilt(part)))
    return members


def _named(family: sp.Symbol, symbol: sp.Symbol, i: sp.Expr) -> sp.Symbol:
    return nodes.replaced(indexed(family, symbol), {symbol: i})


def any_member(
    model: Model[Any], read: Read[T], part: Any, symbol: sp.Symbol, first: sp.Expr, last: sp.Expr
) -> tuple[T, Index]:
    """The description of the member at a running index."""
    with _in_own_scope(model, symbol) as inner:
        found = read(part)
    model._require_copyable()
    is_positive = first.is_Integer and first > 0
    index = Index(
        sp.Dummy(symbol.name, integer=True, **{"positive" if is_positive else "nonnegative": True}), first, last
    )
    if symbol in inner.allowed:
        inner.constraints[Constraint(symbol, inner.allowed[symbol], f"{symbol}, where it stands alone,")] = None
    inner.absorb(model._scope.without(symbol))
    model._scope.absorb(bound_in(inner, symbol, nodes.Sum(0, index.var, first, last), []))
    model._scope.indices[index.var] = first, last
    return mapped(found, lambda expr: nodes.replaced(indexed(expr, symbol), {symbol: index.var})), index


def members_over(model: Model[Any], read: Read[T], parts: tuple[Any, ...], over: Any) -> tuple[list[T], Index | None]:
    """All the members if the ends are numbers; and otherwise one, with its index."""
    if len(parts) != 1:
        raise InputError(f"{type(model).__name__} takes just one part with over=")
    symbol, first, last = read_over(model, over)
    if first.is_Integer and last.is_Integer:
        return each_member(model, read, parts[0], symbol, int(first), int(last)), None
    one, index = any_member(model, read, parts[0], symbol, first, last)
    model._scope.sizes |= nodes.free(sp.Tuple(first, last))
    return [one], index


def refuse_both(owner: Model[Any], copies: Any, over: Any) -> None:
    if copies is not None and over is not None:
        raise InputError(f"{type(owner).__name__} takes copies= for like parts or over= for unlike ones, and not both")
