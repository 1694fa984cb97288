"""The last steps for a result that has families: one symbol for each, and a scope that says what the formula holds."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from symcascade.algebra.indexed import with_like_sums_as_one
from symcascade.algebra.signs import nonnegative
from symcascade.core.errors import InputError
from symcascade.core.families import INDEX_LETTERS, Family, subscripts
from symcascade.core.ranges import COUNT, NATURAL
from symcascade.core.scope import Scope, within_scope
from symcascade.definitions.description import mapped
from symcascade.definitions.indices import only_at_a_fixed_size
from symcascade.evaluation.instances import as_member, forms_of
from symcascade.evaluation.requirements import Across, Within
from symcascade.expressions import nodes
from symcascade.expressions.general import Member, alone, extreme_indices, has_unknowns, sizes_in
from symcascade.result import Quantity, Result


def families_in(expr: sp.Expr) -> Scope:
    """What a plain formula says of its families. The symbols that say how many members they have are counts."""
    scope = Scope()
    if has_unknowns(expr):
        scope.families = {node.family: node.pattern for node in nodes.parts(expr, Member)}
        for size in sizes_in(expr):
            scope.place(size, "a number of terms", COUNT, NATURAL)
    return scope


def settled(result: Result) -> Result:
    scope = result.scope
    if not (scope.families or scope.laws):
        return result
    if clash := sorted(scope.laws & scope.usual.keys(), key=str):
        raise InputError(f"{clash[0]} names an arbitrary law, so it cannot be a number too")
    if not scope.indices.keys().isdisjoint(nodes.free(forms_of(result))):  # some rule took one member for them all
        raise only_at_a_fixed_size("this measure", *scope.sizes)
    _require_of_each(scope)
    scope.absorb(families_in(forms_of(result)))
    _take_declared_ranges(scope)
    result = _with_members(_with_one_symbol_each(result))
    everything = sp.Tuple(forms_of(result), *(c.expr for c in scope.constraints), *(r.expr for r in scope.requirements))
    used = {node.family for node in nodes.parts(forms_of(result), Member)}
    unused = (scope.families.keys() & scope.symbols) - used - alone(everything)
    scope.symbols |= {symbol for symbol in alone(forms_of(result)) if scope.families_of(symbol)}
    scope.symbols -= unused
    scope.requirements = {r: None for r in scope.requirements if unused.isdisjoint(nodes.free(r.expr))}
    with within_scope(scope):
        _note_ends(scope, forms_of(result))
    return replace(result, quantity=result.quantity.restated(with_like_sums_as_one(result.formula)))


def _take_declared_ranges(scope: Scope) -> None:
    """A range declared for λᵢ is that of the family, whatever its index is called here."""
    for family, pattern in scope.families.items():
        for symbol, span in list(scope.declared.items()):
            indices = pattern.indices_in(symbol.name)
            if indices and set(indices) <= set(INDEX_LETTERS) and symbol not in scope.symbols:
                scope.declared.setdefault(family, span)
                scope.signs.clear()


def _require_of_each(scope: Scope) -> None:
    """What the algebra came to require of one member, as for its mean to be finite, is required of them all."""
    for constraint in scope.deferred:
        bound = [symbol for symbol in nodes.free(constraint.expr) if symbol.is_Dummy]
        if not bound or not all(index in scope.indices for index in bound):
            continue
        inner, *outer = sorted(bound, key=lambda index: index.dummy_index)
        requirement: Any = Within(
            nodes.Sum(constraint.expr, inner, *scope.indices[inner]), constraint.range, constraint.what
        )
        while outer := [index for index in scope.indices if index in nodes.free(requirement.expr)]:
            requirement = Across.of(requirement, nodes.Sum(0, outer[0], *scope.indices[outer[0]]))
        scope.requirements[requirement] = None


def _changed(result: Result, change: Any) -> Result:
    """With a function of each expression in it. Its scope is changed in place."""
    scope = result.scope
    scope.constraints = {replace(c, expr=change(c.expr)): None for c in scope.constraints}
    scope.requirements = {mapped(requirement, change): None for requirement in scope.requirements}
    quantity = replace(Quantity.combine(change, replace(result.quantity, steps={})), steps={})
    return replace(result, quantity=quantity, combination=result.combination and change(result.combination))


def _with_one_symbol_each(result: Result) -> Result:
    """λᵢ in one sum and λⱼ in another are one family."""
    scope, first = result.scope, dict[Family, sp.Symbol]()
    names = {s: first.setdefault(scope.families[s], s) for s in scope.ordered if s in scope.families}
    if not (others := {symbol: name for symbol, name in names.items() if symbol != name}):
        return result
    for symbol, name in others.items():
        if scope.states(symbol):
            scope.place(name, f"{symbol}, which is of the same family,", scope.range(symbol), scope.admitted(symbol))
        if symbol in scope.declared:
            scope.declared.setdefault(name, scope.declared[symbol])
        scope.sizes |= {name} if symbol in scope.sizes else set()

    def rule(part: Any) -> Any:
        return (
            Member(others[part.family], *part.args[1:]) if isinstance(part, Member) and part.family in others else part
        )

    return _changed(result, lambda expr: nodes.rewritten(expr, rule))


def _with_members(result: Result) -> Result:
    """λₙ beside the family λᵢ is its last member. λᵢ itself means nothing outside a sum over i."""
    scope, changes = result.scope, {}
    running = {symbol.name for symbol in scope.running}
    for symbol in alone(forms_of(result)):
        if running.isdisjoint(subscripts(symbol.name)):
            if (found := as_member(scope, symbol)) is not None:
                changes[symbol] = found
            elif any(node.family == symbol for node in nodes.parts(forms_of(result), Member)):
                raise InputError(f"{symbol} is a family here, and also stands alone, where its subscript is no index")
            elif indices := {index.name for index in scope.indices} & set(subscripts(symbol.name)):
                raise InputError(
                    f"{symbol} stands where {min(indices)} does not run, so it is one number; give it another name"
                )
    if not changes:
        return result
    scope.symbols -= changes.keys() - scope.families.keys()

    def change(expr: sp.Expr) -> sp.Expr:
        return nodes.replaced(expr, {node: node for node in nodes.parts(expr, Member)} | changes)

    return _changed(result, change)


def _note_ends(scope: Scope, forms: sp.Tuple) -> None:
    """Where each family's sequence of values starts, and where it ends."""
    firsts, lasts = (extreme_indices(forms, side) for side in (0, 1))
    for family, pattern in scope.families.items():
        if family not in firsts:
            members = [pattern.indices_in(s.name) or [] for s in scope.symbols if pattern.holds(s.name)]
            first = min((int(index) for indices in members for index in indices), default=pattern.first)
            scope.families[family] = replace(pattern, first=min(first, pattern.first))
            continue
        first = min((int(index) for index in firsts[family] if index.is_Integer), default=1)
        greatest = (a for a in lasts[family] if all(nonnegative(a - b) for b in lasts[family]))
        scope.families[family] = replace(pattern, first=first, last=next(greatest, None))
