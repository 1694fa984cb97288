"""A general result at definite sizes and laws: its formula written out, beside the fixed-size model's definition."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symcascade.core.errors import InputError, LimitError
from symcascade.core.families import subscripts
from symcascade.core.scope import Constraint, Requirement, Scope, within_scope
from symcascade.definitions.description import mapped
from symcascade.evaluation.requirements import Across, Within
from symcascade.expressions import nodes
from symcascade.expressions.choices import put
from symcascade.expressions.general import has_unknowns, member, sizes_in
from symcascade.numerics.sampling import number_at
from symcascade.result import Quantity, Result


def forms_of(result: Result) -> sp.Tuple:
    return sp.Tuple(result.formula, result.definition, result.stable)


def has_members_or_laws(result: Result) -> bool:
    return bool(result.scope.families or result.scope.laws) and has_unknowns(forms_of(result))


def is_general(result: Result) -> bool:
    """Whether it has a definition to be held against only once sizes or laws are put in."""
    return bool(result.scope.sizes) or has_members_or_laws(result)


def sizes_of(result: Result) -> set[sp.Symbol]:
    return result.scope.sizes | sizes_in(forms_of(result))


def as_member(scope: Scope, symbol: sp.Symbol) -> sp.Expr | None:
    """A symbol such as λₙ, where λᵢ is a family and n is a count, as that member."""
    for family, pattern in scope.families.items() if subscripts(symbol.name) else ():
        written = pattern.indices_in(symbol.name) or []
        indices = [sp.Integer(word) if word.isdigit() else sp.Symbol(word) for word in written]
        counts = [index for index in indices if index.is_Symbol]
        if family in scope.symbols and counts and all(n in scope.symbols and scope.range(n).integer for n in counts):
            return member(family, pattern, indices)
    return None


def instance(result: Result, by_formula: bool = True, rebuild: bool = True) -> Result:
    """Under the active choice. Unless it is `by_formula`, the general formula and its conditions play no part.

    Without `rebuild`, the general forms are only written out, which is quicker for many members.
    Raises `InputError` if the model cannot take the choice.
    """
    fixed = _of_fixed_size(result, by_formula) if rebuild else None
    if fixed is not None and not by_formula:
        return fixed
    scope = _scope_put(result.scope)
    if fixed is None:
        stable = _put_or(result.stable, None)
        stable = put(result.formula) if stable is None else stable
        definition = _put_or(result.definition, stable) if rebuild else stable
        fixed = Result(Quantity(stable, definition, stable=stable), scope, result.label)
    else:
        fixed = replace(fixed, scope=Scope.of(fixed.scope, scope))
    quantity = replace(fixed.quantity, formula=_put_or(result.formula, fixed.formula), steps={})
    found = replace(fixed, quantity=quantity, smaller=None, again=None)
    for symbol in nodes.free(sp.Tuple(forms_of(found), *(c.expr for c in found.scope.constraints))):
        found.scope.symbols.add(symbol)
    return found


def _put_or(expr: sp.Expr, otherwise: sp.Expr | None) -> sp.Expr:
    with suppress(LimitError):
        return put(expr)
    return otherwise


def _of_fixed_size(result: Result, by_formula: bool) -> Result | None:
    """The same question put to the fixed-size model, if there is one, and it is within the limits."""
    with within_scope(Scope(declared=dict(result.scope.declared))):
        with suppress(LimitError):
            if result.again is not None:
                return result.again()
        if result.combination is None:
            return None
        operands = {name: instance(operand, by_formula) for name, operand in result.operands.items()}
    combination = put(result.combination)

    def combined(*values: sp.Expr) -> sp.Expr:
        return nodes.replaced(combination, dict(zip(operands, values, strict=True)))

    scope = Scope.of(*(operand.scope for operand in operands.values()), _ranges_put(result.scope))
    scope.symbols |= nodes.free(combination) - operands.keys()
    quantity = Quantity.combine(combined, *(operand.quantity for operand in operands.values()))
    return Result(quantity, scope, operands=operands, combination=combination)


def _ranges_put(general: Scope) -> Scope:
    """Its ranges, and those of its symbols that the choice leaves as they are."""
    stay = {s for s in general.symbols - general.families.keys() - general.laws if put(s) == s}
    return replace(
        Scope.of(general),
        symbols=stay,
        laws=set(),
        sizes=set(),
        counts=set(),
        constraints={},
        requirements={},
        premises={},
    )


def _scope_put(general: Scope) -> Scope:
    scope = _ranges_put(general)
    conditions = [*general.constraints, *(each for whole in general.requirements for each in _one_by_one(whole))]
    for condition in conditions:
        if isinstance(condition, Requirement):
            scope.requirements[mapped(condition, put)] = None
        elif nodes.free(expr := put(condition.expr)):
            scope.constraints[replace(condition, expr=expr)] = None
        elif number_at(expr, {}) not in condition.range:
            raise InputError(f"at these values, {condition.breach or f'{condition.what} is not {condition.range}'}")
    return scope


def _one_by_one(whole: Requirement) -> Iterator[Requirement | Constraint]:
    """What is required of every member, as a condition on each."""
    along = whole.expr
    if not (isinstance(along, nodes.Sum) and has_unknowns(along) and all(put(end).is_Integer for end in along.over)):
        yield whole
        return
    for i in map(sp.Integer, nodes.members(*(int(put(end)) for end in along.over))):
        if isinstance(whole, Across):
            yield from _one_by_one(whole.inner.replaced({along.var: i}))
        else:
            assert isinstance(whole, Within)
            what = f"for {along.var.name} = {i}, {whole.what}"
            yield Constraint(nodes.replaced(along.body, {along.var: i}), whole.span, what)
