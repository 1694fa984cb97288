"""Choosing how each result is computed: by accuracy first, and then by cost."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symcascade.algebra.conditions import Condition, conditions
from symcascade.algebra.signs import nonnegative
from symcascade.algebra.traps import against_traps
from symcascade.codegen.lowering import Lowering, family_of
from symcascade.codegen.markov import lumped
from symcascade.codegen.plan import Check, Function, Library, Routine, Unsupported
from symcascade.codegen.products import in_logarithms
from symcascade.codegen.rounding import Bounds
from symcascade.codegen.shortcuts import shortcuts
from symcascade.codegen.substitution import standardised
from symcascade.codegen.tails import has_tails_to_cancel, rescaled
from symcascade.codegen.targets import MPMATH, Target
from symcascade.core.errors import InputError
from symcascade.core.ranges import Range
from symcascade.core.scope import Scope, within_scope
from symcascade.evaluation.values import lack
from symcascade.expressions import nodes, special
from symcascade.expressions.unsolved import InverseLaplace, Lemma, LongRun, is_closed
from symcascade.numerics.sampling import points
from symcascade.printing.plain import bounds, plain
from symcascade.result import Result

# A formula of more nodes than these is not worth trying before the definition.
_LARGEST_FORMULA = 2500
# Nor is one that takes more lines than these with its error bound, and so takes long to compile.
_LONGEST_FORMULA = 100
# An expression of more nodes than these is not written out again in other forms.
_LARGEST_REWRITTEN = 300
_DOUBLE_RANGE = sp.Integer(10) ** 300
# A condition may fail by this much, since 0.1 + 0.2 + 0.7 is not 1 in doubles.
_SLACK = sp.Rational(1, 10**12)


def planned(name: str, result: Result, target: Target, library: Library, precise_library: Library) -> Function:
    if laws := sorted(result.scope.laws & nodes.free(result.formula), key=str):
        raise InputError(f"{name} has no code: {lack(result.scope, laws)}")
    with within_scope(Scope.of(result.scope)) as scope:
        scope.symbols -= {symbol for symbol in scope.symbols if family_of(symbol) or symbol in scope.laws}
        families = [symbol for symbol in scope.ordered if symbol in scope.families]
        stated = [c for c in conditions(sp.S.Zero) if c.kind in ("in", "equals")]
        stable, optional = _without_cancelled(result, scope, stated)
        stated += [] if scope.laws else against_traps(_without_lemmas(result.stable))
        formula = _without_lemmas(result.formula)
        needed = [s for s in scope.ordered if s not in optional]
        planner = _Planner(Lowering(library, name, target), needed)
        routes = planner.routes(formula, stable)
        if not target.precise and not optional:
            routes = planner.before(routes, shortcuts(result, formula, stable))
        precise = []
        if target.falls_back and (not routes or (planner.may_decline(routes[-1]) and not _is_nested(stable))):
            precise = _Planner(Lowering(precise_library, name, MPMATH), needed, planner.reasons).routes(formula, stable)
        wanted = [Check(s, scope.admitted(s)) for s in scope.ordered if s not in families]
        wanted += map(_check, stated)
        checks = [planner.check(check, optional) for check in wanted]
    if not (routes or precise) or None in checks:
        raise InputError(_refusal(name, target, planner.reasons))
    about = _description(result, scope, optional, stated) + [_method(routes, precise)]
    lengths = ((family, scope.families[family].size_by_length) for family in reversed(families))
    counted = {found[0]: (family, found[1]) for family, found in lengths if found and found[0] in scope.symbols}
    kept = [check for check in checks if check]
    return Function(name, about, scope.ordered, optional, kept, routes, precise, families, counted)


def _refusal(name: str, target: Target, reasons: list[str]) -> str:
    because = f": {reasons[-1]}" if reasons else ""
    tried_mpmath = target.precise or target.falls_back
    advice = "use value() or symcascade table" if tried_mpmath else "try --target mpmath"
    return f"{name} has no route in {target.name} code that can be trusted{because}; {advice}"


def _description(result: Result, scope: Scope, optional: list[sp.Symbol], stated: list[Condition]) -> list[str]:
    lines = []
    if source := result.source():
        lines.append(f"Model: {source}")
    if result.about:
        lines.append(f"Computes {result.about}.")
    for symbol in scope.ordered:
        remark = "; it cancels, and may be left out" if symbol in optional else ""
        if (family := scope.families.get(symbol)) is not None and family.rank == 1:
            remark = f", for each of {family.member([family.first])}, {family.member([family.first + 1])} and so on; "
            remark += "an array with these along its last axis, in which one entry alone serves for all"
        lines.append(f"{symbol}: {scope.admitted(symbol)}{remark}")
    for condition in stated:
        if condition.span:
            lines.append(f"Needs {bounds(plain(condition.expr), condition.span)}.")
        else:
            lines.append(f"Needs {condition.expr} = {plain(condition.value)}.")
    return lines + [f"Assumes, and does not test, that {requirement.words}." for requirement in scope.requirements]


def _method(routes: list[Routine], precise: list[Routine]) -> str:
    ways = [route.about[0].lower() + route.about[1:].rstrip(".") for route in routes or precise[-1:]]
    if not routes:
        return f"Method: in mpmath, {ways[0]}."
    if precise:
        ways.append("the same in mpmath, at rising precision")
    return f"Method: {'; failing that, '.join(ways)}."


def _check(condition: Condition) -> Check:
    span = condition.span
    if span is None:
        return Check(condition.expr - condition.value, Range(-_SLACK, _SLACK))
    low = span.low if span.low_open else span.low - _SLACK
    high = span.high if span.high_open else span.high + _SLACK
    return Check(condition.expr, Range(low, high, integer=span.integer))


def _without_lemmas(expr: sp.Expr) -> sp.Expr:
    return nodes.rewritten(expr, lambda part: part.definition if isinstance(part, Lemma) else part)


def _without_cancelled(result: Result, scope: Scope, stated: list[Condition]) -> tuple[sp.Expr, list[sp.Symbol]]:
    """The stable form without the symbols that the formula does not have, and those symbols."""
    absent = [s for s in scope.ordered if s not in nodes.free(result.formula) and s not in scope.families]
    stable = lumped(_without_lemmas(result.formula if result.scope.laws else result.stable))
    stable = nodes.replaced(stable, {s: value for s, value in scope.relations.items() if s in absent})
    tied = {s for c in stated for s in nodes.free(c.expr) | nodes.free(c.value or sp.S.Zero)} & nodes.free(stable)
    tied |= nodes.free(sp.Tuple(*nodes.parts(stable, LongRun)))  # a rate that cancels still matters where it is 0
    optional = [s for s in absent if s not in tied]
    point = next(points(scope, simple=5), {})
    return nodes.replaced(stable, {s: point[s] for s in optional if s in point}), optional


def _is_nested(expr: sp.Expr) -> bool:
    """Whether it has an integral inside another, which would take mpmath minutes for one value."""
    return any(nodes.parts(node.body, nodes.Integral) for node in nodes.parts(expr, nodes.Integral))


def _is_cheap(formula: sp.Expr) -> bool:
    nested = any(nodes.parts(node.body, nodes.Sum) for node in nodes.parts(formula, nodes.Sum))
    simple = is_closed(formula) and not nested and not nodes.parts(formula, special.Phi2)
    return simple and nodes.size(formula) < _LARGEST_FORMULA


def _accurate(expr: sp.Expr, powers: bool) -> sp.Expr:
    """1 − exp(−x), log(1 + x) and, if asked, (1 + x)^n by the functions that exist for them."""

    formal = {node.var for node in nodes.parts(expr, InverseLaplace)}  # a transform's powers say how long it rings

    def one_plus(part: sp.Expr) -> bool:
        return bool(part.is_Add and sp.S.One in part.args)

    def rule(part: Any) -> Any:
        if part.is_Add and len(part.args) == 2:
            for one, other in (part.args, part.args[::-1]):
                if one.is_Rational and isinstance(ratio := -other / one, sp.exp):
                    return one * special.OneMinusExp(-ratio.args[0])
        if powers and part.is_Pow and not part.exp.is_Rational and one_plus(part.base) and nonnegative(part.base):
            return sp.exp(part.exp * special.Log1p(part.base - 1)) if formal.isdisjoint(nodes.free(part)) else part
        if isinstance(part, sp.log) and isinstance(part.args[0], sp.exp):  # which may underflow
            return part.args[0].args[0]
        if isinstance(part, sp.log) and one_plus(part.args[0]):
            return special.Log1p(part.args[0] - 1)
        return part

    return nodes.rewritten(expr, rule)


def _with_numbers_in_range(expr: sp.Expr) -> sp.Expr:
    """A number that no double holds is written as an exponential, so that its underflow or overflow is bounded too."""
    far = [x for x in nodes.parts(expr, sp.Rational) if x != 0 and not 1 / _DOUBLE_RANGE < abs(x) < _DOUBLE_RANGE]
    logarithms = {x: sp.Rational(sp.log(abs(x)).evalf(20)) for x in far}
    return expr.xreplace({x: sp.sign(x) * sp.exp(logarithms[x]) for x in far}) if far else expr


@dataclass
class _Planner:
    lower: Lowering
    needed: list[sp.Symbol]
    reasons: list[str] = field(default_factory=list)  # why some forms could not be lowered

    def routes(self, formula: sp.Expr, stable: sp.Expr) -> list[Routine]:
        formula = _accurate(formula, powers=not self.lower.precise)
        if nodes.parts(stable, LongRun):  # the formula is that of another chain where a rate is 0
            return self._in_each_form("definition", stable) or self._in_each_form("formula", formula)
        stable = formula if formula.is_Rational else _accurate(stable, powers=not self.lower.precise)
        routes = self._in_each_form("definition", stable)
        if routes:
            methods = self.lower.library.needed_by(routes[:1]).methods
            settled = routes[0].error is None and not any(method.costly for method in methods)
            if settled or formula == stable or not _is_cheap(formula):
                return routes
        first = self._in_each_form("formula", formula)
        if routes:
            first = [route for route in first if len(route.lines) <= _LONGEST_FORMULA]
        for route in first:
            route.backed = bool(routes) and routes[0].error is None
        return first + routes

    def before(self, routes: list[Routine], quick: list[sp.Expr]) -> list[Routine]:
        """With the routes by kernels of their own, ahead of every route that has a loop."""
        first = [route for form in quick for route in self._in_each_form("kernel", _accurate(form, powers=True))[:1]]
        closed = [route for route in routes if not self.lower.library.needed_by([route]).methods]
        return closed + first + [route for route in routes if route not in closed]

    def _in_each_form(self, kind: str, expr: sp.Expr) -> list[Routine]:
        expr = expr if self.lower.precise else _with_numbers_in_range(expr)
        route = self._route(kind, expr, always_bounded=kind == "formula")
        if route is None:
            return []
        methods = self.lower.library.needed_by([route]).methods
        route.about = f"By {', with '.join(method.words for method in methods) or f'the {kind}'}"
        route.about += "." if route.error is None else ", where a bound on its rounding error allows."
        routes = [route]
        if self.may_decline(route) and not self.lower.precise and nodes.size(expr) < _LARGEST_REWRITTEN:
            for form, about, other in _other_forms(expr):
                if other != expr and (route := self._route(form, other, always_bounded=True)):
                    route.about = about
                    routes.append(route)
        return routes

    def _route(self, kind: str, expr: sp.Expr, always_bounded: bool) -> Routine | None:
        errors = Bounds(self.lower.precise)
        try:
            outputs = [self.lower(expr)]
            if always_bounded or errors.needed(expr):
                outputs.append(self.lower(errors.total(expr)))
        except Unsupported as refusal:
            self.reasons += refusal.args
            return None
        return self.lower.routine(kind, "", self.needed, outputs)

    def may_decline(self, route: Routine) -> bool:
        return route.error is not None or any(m.declines for m in self.lower.library.needed_by([route]).methods)

    def check(self, check: Check, optional: list[sp.Symbol]) -> Check | None:
        """The check in the target's functions, or None if it cannot be made."""
        absent = tuple(symbol for symbol in optional if symbol in nodes.free(check.expr))
        try:
            return Check(self.lower(_without_lemmas(check.expr)), check.span, absent)
        except Unsupported as refusal:
            self.reasons += refusal.args
            return None


def _other_forms(expr: sp.Expr) -> Iterator[tuple[str, str, sp.Expr]]:
    """(kind, description, expression) of the forms that serve where the plain one overflows, underflows or blurs."""
    if is_closed(expr):
        yield "logarithms", "The same, in logarithms.", in_logarithms(expr)
    yield "standardised", "The same, in the density's own variable.", standardised(expr)
    if has_tails_to_cancel(expr):
        scaled = rescaled(expr)
        if nodes.parts(scaled, nodes.Integral):  # so scaled, it is 0 only if the quadrature has missed its mass
            scaled = nodes.Cases(-sp.Abs(scaled, evaluate=False), scaled, sp.nan)
        yield "tails", "The same, with the exponential that the tails share cancelled.", scaled
