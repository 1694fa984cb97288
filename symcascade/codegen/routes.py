"""Choosing how each result is computed: by accuracy first, and then by cost."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.algebra.conditions import conditions
from symcascade.algebra.signs import nonnegative
from symcascade.codegen.lowering import Lowering
from symcascade.codegen.markov import lumped
from symcascade.codegen.plan import Check, Function, Library, Routine, Unsupported
from symcascade.codegen.rounding import Bounds, may_cancel
from symcascade.core.errors import InputError
from symcascade.core.ranges import Range
from symcascade.core.scope import Scope, within_scope
from symcascade.expressions import nodes, special
from symcascade.expressions.unsolved import Lemma, is_closed
from symcascade.numerics.sampling import points
from symcascade.printing.plain import bounds, plain
from symcascade.result import Result

_LARGEST_FORMULA = 2500
_COSTLY = {"integrate", "transient", "stepped", "root", "sum", "inverse_laplace"}
_METHODS = {
    "rising": "the trapezoidal rule on nodes that double, where 1 - exp(-2x) follows from 1 - exp(-x)",
    "integrate": "double-exponential quadrature of the defining integral",
    "transient": "uniformisation and squaring of a non-negative matrix",
    "stepped": "squaring of the transition matrix",
    "root": "bisection",
    "least": "a search over the integers",
    "inverse_laplace": "numerical inversion of the Laplace transform",
    "subsets": "a recursion over subsets in which every term is positive",
    "eliminate": "state elimination without subtraction",
    "structure": "a decision diagram that carries the chances of working and of failing",
    "sweep": "a decision diagram that carries the chances of working and of failing",
}
_SLACK = sp.Rational(1, 10**12)


def planned(name: str, result: Result, target: str, library: Library, precise_library: Library) -> Function:
    with within_scope(Scope.of(result.scope)) as scope:
        stated = [c for c in conditions(sp.S.Zero) if c.kind in ("in", "equals")]
        definition, optional = _without_cancelled(result, scope, stated)
        needed = [s for s in scope.ordered if s not in optional]
        routes = _routes(result.formula, definition, needed, Lowering(library, name, target == "mpmath"))
        precise = []
        if target in ("numpy", "numba") and (not routes or routes[-1].error is not None):
            precise = _routes(result.formula, definition, needed, Lowering(precise_library, name, True))
        if not routes and not precise:
            other = "; try --target mpmath" if target == "c" else "; use value() or symcascade table"
            raise InputError(f"{name} has no route in {target} code that can be trusted{other}")
        checks = [Check(s, scope.admitted(s)) for s in scope.ordered] + [_check(condition) for condition in stated]
    checks = [Check(c.expr, c.span, tuple(s for s in optional if s in nodes.free(c.expr))) for c in checks]
    method = [route.about.rstrip(".") for route in routes]
    method += (
        ["the same in mpmath, at rising precision" if routes else f"in mpmath: {precise[-1].about.rstrip('.')}"]
        if precise
        else []
    )
    about = [f"Model: {result.source()}" * bool(result.source()), f"Computes {result.about}." * bool(result.about)]
    about += [
        f"{s}: {scope.admitted(s)}" + "; it cancels, and may be left out" * (s in optional) for s in scope.ordered
    ]
    about += [f"Needs {bounds(plain(c.expr), c.span) if c.span else f'{c.expr} = {plain(c.value)}'}." for c in stated]
    about.append("Method: " + "; failing that, ".join(text[0].lower() + text[1:] for text in method) + ".")
    return Function(name, [line for line in about if line], scope.ordered, optional, checks, routes, precise)


def _check(condition: Any) -> Check:
    """A closed end gets some slack, since 0.1 + 0.2 + 0.7 is not 1 in doubles."""
    if condition.span is None:
        return Check(condition.expr - condition.value, Range(-_SLACK, _SLACK))
    span = condition.span
    low, high = span.low - _SLACK * int(not span.low_open), span.high + _SLACK * int(not span.high_open)
    return Check(condition.expr, Range(low, high, integer=span.integer))


def _without_cancelled(result: Result, scope: Scope, stated: list[Any]) -> tuple[sp.Expr, list[sp.Symbol]]:
    """The definition without the symbols that the formula does not have, and those symbols."""
    absent = [s for s in scope.ordered if s not in nodes.free(result.formula)]
    definition = lumped(nodes.rewritten(result.stable, lambda p: p.definition if isinstance(p, Lemma) else p))
    definition = nodes.replaced(definition, {s: value for s, value in scope.relations.items() if s in absent})
    tied = {s for c in stated for s in nodes.free(c.expr) | nodes.free(c.value or sp.S.Zero)} & nodes.free(definition)
    optional = [s for s in absent if s not in tied]
    point = next(points(scope, simple=5), {})
    return nodes.replaced(definition, {s: point[s] for s in optional if s in point}), optional


def _accurate(expr: sp.Expr) -> sp.Expr:
    """1 − exp(−x), log(1 + x) and (1 + x)^n by the functions that exist for them."""

    def rule(part: Any) -> Any:
        if part.is_Add and len(part.args) == 2:
            for one, other in (part.args, part.args[::-1]):
                if isinstance(ratio := -other / one, sp.exp) and one.is_Rational:
                    return one * special.OneMinusExp(-ratio.args[0])
        if (
            part.is_Pow
            and not part.exp.is_Rational
            and part.base.is_Add
            and sp.S.One in part.base.args
            and nonnegative(part.base)
        ):
            return sp.exp(part.exp * special.Log1p(part.base - 1))
        if isinstance(part, sp.log) and part.args[0].is_Add and sp.S.One in part.args[0].args:
            return special.Log1p(part.args[0] - 1)
        return part

    return nodes.rewritten(expr, rule)


def _routes(formula: sp.Expr, definition: sp.Expr, needed: list[sp.Symbol], lower: Lowering) -> list[Routine]:
    def attempt(kind: str, about: str, expr: sp.Expr, guarded: bool, lower: Lowering = lower) -> list[Routine]:
        try:
            outputs = [lower(expr), *([lower(Bounds().absolute(expr))] if guarded else [])]
        except Unsupported:
            return []
        return [lower.routine(kind, about, needed, outputs)]

    definition, formula = _accurate(formula if formula.is_Rational else definition), _accurate(formula)
    routes = attempt("definition", "", definition, may_cancel(definition))
    for route in routes:
        used = lower.library.needed_by([route])
        kinds = used.kernels | {r.name.rstrip("0123456789").rsplit("_", 1)[-1] for r in used.routines}
        ways = ", with ".join(dict.fromkeys(text for kind, text in _METHODS.items() if kind in kinds))
        route.about = f"By {ways or 'the definition'}{'' if route.error is None else ', where little cancels'}."
        if route.error is None and not used.kernels & _COSTLY:
            return routes
    if routes and any(nodes.parts(node.body, special.Phi) for node in nodes.parts(definition, nodes.Integral)):
        splitting = Lowering(lower.library, lower.prefix, lower.precise, at_steps=True)
        about = "By the same, split at the midpoint of each normal tail."
        routes += attempt("pieces", about, definition, may_cancel(definition), splitting)
    if not routes or (formula != definition and _is_cheap(formula)):
        routes[:0] = attempt("formula", "The formula, where a bound on its rounding error allows.", formula, True)
    for route in routes:
        # Through a logarithm, a number that underflowed can come back as a false 0.
        route.backed = route is not routes[-1] or (
            definition.has(sp.log) and not nodes.parts(definition, nodes.Integral)
        )
    return routes


def _is_cheap(formula: sp.Expr) -> bool:
    nested = any(nodes.parts(node.body, nodes.Sum) for node in nodes.parts(formula, nodes.Sum))
    simple = is_closed(formula) and not nested and not nodes.parts(formula, special.Phi2)
    return simple and nodes.size(formula) < _LARGEST_FORMULA
