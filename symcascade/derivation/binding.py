"""An integral or a sum of measures: what they ask of its variable must hold all along its range."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from symcascade.algebra.regularity import sign_between
from symcascade.algebra.signs import sign
from symcascade.core.errors import InputError, NoSolution
from symcascade.core.families import Family, subscripts
from symcascade.core.ranges import NONNEGATIVE, Range
from symcascade.core.scope import Constraint, Scope, active, within_scope
from symcascade.definitions.description import mapped
from symcascade.evaluation.requirements import Across, Within, impose
from symcascade.expressions import nodes
from symcascade.expressions.general import indexed
from symcascade.expressions.landmarks import linear
from symcascade.expressions.signs import AT_LEAST_ZERO, Sign, is_integer
from symcascade.expressions.unsolved import is_closed
from symcascade.numerics.sampling import number_at
from symcascade.printing.plain import plain
from symcascade.result import Result


def bound_in(scope: Scope, symbol: sp.Symbol, binder: sp.Expr, measures: list[Result]) -> Scope:
    """The scope outside an integral, a sum or the like, whose variable stands for the symbol in these measures."""
    if isinstance(binder, nodes.Sum | nodes.Product | nodes.SumOver | nodes.ProductOver):
        scope = with_families(scope, symbol)
    outer = scope.without(symbol)
    if symbol in nodes.free(binder):  # it is also one of the ends
        outer = replace(outer, symbols=scope.symbols, usual=scope.usual, allowed=scope.allowed)
    if not isinstance(binder, nodes.Integral | nodes.Sum | nodes.Product) or len(binder.over) != 2:
        return outer
    along = binder if isinstance(binder, nodes.Integral) else nodes.Sum(*binder.args)
    renamed = {symbol: binder.var}
    constraints = [constraint for constraint in scope.constraints if symbol in nodes.free(constraint.expr)]
    constraints += _assumed(symbol, measures)
    with within_scope(outer):
        for constraint in constraints:
            _require(along.around(nodes.replaced(constraint.expr, renamed)), constraint.range, constraint.what)
        for requirement in scope.requirements:
            if symbol in nodes.free(requirement.expr):
                impose(Across.of(requirement.replaced(renamed), along), outer)
    return outer


def families_over(scope: Scope, index: sp.Symbol) -> dict[sp.Symbol, Family]:
    """The symbols that have the index as a subscript, as families."""
    symbols = [s for s in (*scope.ordered, *scope.families) if index.name in subscripts(s.name)]
    patterns = {symbol: scope.families.get(symbol) or Family.of(symbol.name) for symbol in symbols}
    return {symbol: pattern.over(index.name) for symbol, pattern in patterns.items() if index.name in pattern.labels}


def with_families(scope: Scope, index: sp.Symbol) -> Scope:
    """The scope once each symbol that has this subscript is a family, whose conditions hold member by member."""
    if not (families := families_over(scope, index)):
        return scope

    def opened(condition: Any) -> Any:
        return mapped(condition, lambda expr: indexed(expr, index))

    return replace(
        Scope.of(scope, Scope(families=families)),
        constraints={replace(c, expr=indexed(c.expr, index)): None for c in scope.constraints},
        requirements=dict.fromkeys(map(opened, scope.requirements)),
    )


def require_at_solution(scope: Scope, outer: Scope, unknown: sp.Symbol, solution: sp.Expr) -> None:
    """What the measures ask of an equation's unknown must hold of its solution, in the scope outside."""
    for constraint in scope.constraints:
        if unknown not in nodes.free(constraint.expr):
            continue
        expr = nodes.replaced(constraint.expr, {unknown: solution})
        if not nodes.free(expr) and number_at(expr, {}) not in constraint.range:
            raise NoSolution(f"there is no solution: at the root, {constraint.what} would not be {constraint.range}")
        line = linear(constraint.expr, unknown)
        is_in_the_search = line is not None and all(c.is_Rational for c in line)  # the range searched was cut to it
        if nodes.free(expr) and not is_closed(expr) and not is_in_the_search:
            outer.constrain(expr, constraint.what, constraint.range, solution=True)
    for requirement in scope.requirements:
        if unknown in nodes.free(requirement.expr):
            impose(requirement.replaced({unknown: solution}), outer)


def _assumed(symbol: sp.Symbol, measures: list[Result]) -> list[Constraint]:
    """The ranges that the symbol had when each was derived. A name that a file defines was derived beforehand."""
    found, queue = dict[Constraint, None](), list(measures)
    for result in queue:
        scope = result.scope
        queue += [inner for inner in (*result.operands.values(), *scope.premises) if inner not in queue]
        if symbol not in scope.symbols:
            continue
        stated = scope.running.get(symbol) or scope.declared.get(symbol)
        if symbol in scope.allowed:
            found[Constraint(symbol, scope.allowed[symbol], f"{symbol} in this measure")] = None
        if stated:
            found[Constraint(symbol, stated, f"{symbol}, as it was declared,")] = None
        elif symbol in scope.presumed:
            found[Constraint(symbol, NONNEGATIVE, f"{symbol}, unless it is declared real,")] = None
    return list(found)


def _require(whole: nodes.Binder, span: Range, what: str) -> None:
    """The body of `whole` must lie in the span all along its range."""
    is_sum, line = isinstance(whole, nodes.Sum), linear(whole.body, whole.var)
    if not is_sum:
        if span.integer:
            raise InputError(f"{what} must be {span}, so it cannot vary in an integral; use sum")
        span = replace(span, low_open=not span.low.is_finite, high_open=not span.high.is_finite)  # ends do not count
    margins = [(way * (whole.body - end), way) for end, way in ((span.low, 1), (span.high, -1)) if end.is_finite]
    if line is None or (span.integer and not all(map(is_integer, line))):
        is_shown = (not span.integer or is_integer(whole.body)) and all(
            sign(margin) is Sign.POSITIVE
            or (sign(margin) in AT_LEAST_ZERO and not (span.low_open if way > 0 else span.high_open))
            for margin, way in margins
        )
        if is_sum and is_shown:
            return
        if is_sum or any(sign_between(margin, whole.var, *whole.over) not in AT_LEAST_ZERO for margin, _ in margins):
            impose(Within(whole, span, what), active())
        return
    # A line lies in a range if both its ends do.
    for margin, way in margins:
        is_open = span.low_open if way > 0 else span.high_open
        # A sum never runs backwards: where its last index is below its first, it is empty.
        only_rises = is_sum and sign(way * line[0]) in AT_LEAST_ZERO
        for end in whole.over[:1] if only_rises else whole.over:
            slope = way * line[0] * sp.sign(end)
            room = slope if end.is_infinite else nodes.replaced(margin, {whole.var: end})
            _require_room(room, is_open and not end.is_infinite, f"{what} must be {span}", whole, end)


def _require_room(room: sp.Expr, strictly: bool, rule: str, whole: nodes.Binder, end: sp.Expr) -> None:
    known, place = sign(room), f"as {whole.var.name} reaches {plain(end)}"
    if known is Sign.POSITIVE or (known in AT_LEAST_ZERO and not strictly):
        return
    if known is Sign.NEGATIVE or known is Sign.ZERO:
        raise InputError(f"{rule}, and it is not {place}; cut the range")
    allowed = replace(NONNEGATIVE, low_open=strictly)
    constraint = Constraint(room, allowed, f"the margin by which {rule}", breach=f"{rule}, and it is not {place}")
    active().absorb(Scope(constraints={constraint: None}))
