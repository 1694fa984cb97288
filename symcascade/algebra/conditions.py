"""What a formula assumes beyond its symbols' ranges, and the last rewrites before it is shown."""

from dataclasses import dataclass

import sympy as sp

from symcascade.algebra.partial_fractions import real_form
from symcascade.algebra.signs import sign
from symcascade.algebra.tidy import refined
from symcascade.core.errors import InputError
from symcascade.core.ranges import Range
from symcascade.core.scope import Constraint, active
from symcascade.expressions import nodes
from symcascade.expressions.signs import Sign, is_integer


@dataclass(frozen=True)
class Condition:
    """`kind` is "in" (a range), "not zero", "equals" (a value) or "distinct roots" (of a polynomial)."""

    kind: str
    expr: sp.Expr
    span: Range | None = None
    value: sp.Expr | None = None


def finished(formula: sp.Expr) -> sp.Expr:
    return refined(real_form(formula))


def _margins(constraint: Constraint) -> list[tuple[int | None, bool]]:
    """For each finite end of the range, the sign of the room left, and whether the end is open."""
    span, expr = constraint.range, constraint.expr
    ends = ((expr - span.low, span.low, span.low_open), (span.high - expr, span.high, span.high_open))
    return [(sign(gap, constraints=False), is_open) for gap, end, is_open in ends if end.is_finite]


def refuse_impossible() -> None:
    """Refuse a model with a parameter that lies outside its range whatever values the symbols take."""
    for constraint in active().constraints:
        if any(found is not None and found < 0 or found == 0 and is_open for found, is_open in _margins(constraint)):
            raise InputError(f"{constraint.what} must be {constraint.range}, and here it never is")


def conditions(formula: sp.Expr) -> list[Condition]:
    scope, found = active(), []
    for constraint in scope.constraints:
        implied = all(sign_ in (Sign.NONNEGATIVE, Sign.POSITIVE) for sign_, _ in _margins(constraint))
        if not implied or (constraint.range.integer and not all(map(is_integer, nodes.free(constraint.expr)))):
            found.append(Condition("in", constraint.expr, constraint.range))
    found += [Condition("equals", symbol, value=value) for symbol, value in scope.relations.items()]
    divisors: dict[sp.Expr, None] = {}
    for power in nodes.parts(formula, sp.Pow):
        # Only parameters can coincide. A divisor that holds a function is a probability or the like.
        bound = any(symbol.is_Dummy for symbol in nodes.free(power.base))
        skipped = (
            bound or not power.exp.is_Rational or power.exp > 0 or nodes.parts(power.base, (sp.Function, nodes.Node))
        )
        if not skipped and power.base not in divisors and -power.base not in divisors:
            divisors[power.base] = None
    found += [Condition("not zero", base) for base in divisors if not base.is_number and sign(base) is None]
    polynomials = {node.over[0]: node for node in nodes.parts(formula, nodes.RootSum) if nodes.free(node.over[0])}
    return found + [Condition("distinct roots", node.polynomial) for node in polynomials.values()]
