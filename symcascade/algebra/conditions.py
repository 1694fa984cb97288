"""What a formula assumes beyond its symbols' ranges, and the last rewrites before it is shown."""

from dataclasses import dataclass, replace

import sympy as sp

from symcascade.algebra.partial_fractions import real_form
from symcascade.algebra.rational import factored
from symcascade.algebra.signs import sign
from symcascade.algebra.tidy import refined, without_positive_factors
from symcascade.core.errors import InputError
from symcascade.core.ranges import NONNEGATIVE, POSITIVE, Range
from symcascade.core.scope import Constraint, active, within_scope
from symcascade.expressions import nodes
from symcascade.expressions.general import Member, Stop
from symcascade.expressions.signs import Sign, is_integer

# Up to so many constraints are compared in pairs, and one of up to so many nodes is simplified.
_MOST_COMPARED, _LONGEST = 20, 100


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


def _strongest(constraints: list[Constraint]) -> list[Constraint]:
    """Without those that another implies, as a > 3 does a > 2."""

    def implies(one: Constraint, other: Constraint) -> bool:
        is_one_sided = {one.range, other.range} <= {POSITIVE, NONNEGATIVE} and nodes.free(one.expr) == nodes.free(
            other.expr
        )
        return is_one_sided and one != other and sign(other.expr - one.expr, constraints=False) is Sign.POSITIVE

    few = len(constraints) <= _MOST_COMPARED
    return [c for c in constraints if not (few and any(implies(other, c) for other in constraints))]


def simplified(margin: sp.Expr) -> sp.Expr:
    """Something of the same sign, without fractions or the factors that ranges and simpler constraints make positive.

    >>> c, r = sp.symbols("c r")
    >>> simplified(1 - r / c)
    c - r
    """
    simpler = {c: None for c in active().constraints if nodes.size(c.expr) < nodes.size(margin) / 2}
    with within_scope(replace(active(), constraints=simpler, signs={})):
        found = without_positive_factors(factored(margin)).primitive()[1] if nodes.size(margin) < _LONGEST else margin
    way, rest = found.as_coeff_Mul()
    return simplified(sp.sign(way) * (rest.args[0] - 1)) if isinstance(rest, sp.log) else found


def _may_be_zero_when_judged(expr: sp.Expr) -> bool:
    """A rate of 0 is accepted, but lies outside its usual range, and so needs no condition to rule it out."""
    scope = active()
    with within_scope(replace(scope, allowed=scope.allowed | scope.usual, constraints={}, signs={})):
        return sign(expr) is not Sign.POSITIVE


def _may_vanish(divisor: sp.Expr) -> bool:
    """A difference such as 1 − p is 0 at an end of its range. A bare symbol below the line speaks for itself."""
    found = sign(divisor)
    is_a_difference = divisor.is_Add and any(term.could_extract_minus_sign() for term in divisor.args)
    return found is None or (found is Sign.NONNEGATIVE and is_a_difference and _may_be_zero_when_judged(divisor))


def conditions(formula: sp.Expr) -> list[Condition]:
    scope, found = active(), []
    for constraint in _strongest(list(scope.constraints)):
        implied = all(sign_ in (Sign.NONNEGATIVE, Sign.POSITIVE) for sign_, _ in _margins(constraint))
        if implied and constraint.range == POSITIVE and _may_be_zero_when_judged(constraint.expr):
            found.append(Condition("in", constraint.expr, POSITIVE))
        elif not implied or (constraint.range.integer and not all(map(is_integer, nodes.free(constraint.expr)))):
            is_a_sign = constraint.range in (POSITIVE, NONNEGATIVE)
            found.append(
                Condition("in", simplified(constraint.expr) if is_a_sign else constraint.expr, constraint.range)
            )
    found += [Condition("equals", symbol, value=value) for symbol, value in scope.relations.items()]
    divisors: dict[sp.Expr, sp.Expr] = {}
    for power in nodes.parts(formula, sp.Pow):
        # Only parameters can coincide. A divisor that holds a function is a probability or the like.
        inner = nodes.parts(power.base, (sp.Function, nodes.Node))
        is_of_members = len(inner) > 1 and all(isinstance(part, Member | Stop) for part in inner)
        is_plain = not inner and not any(symbol.is_Dummy for symbol in nodes.free(power.base))
        skipped = not power.exp.is_Rational or power.exp > 0 or not (is_plain or is_of_members)
        if not skipped and not power.base.is_number:
            plainest = power.base.primitive()[1]
            divisors[-plainest if -plainest in divisors else plainest] = power.base
    for base in filter(_may_vanish, divisors.values()):
        weak = next((c for c in found if c.span == NONNEGATIVE and c.expr in (base, -base)), None)
        if weak is not None:  # N ≥ 1 and N ≠ 1
            found[found.index(weak)] = replace(weak, span=POSITIVE)
        elif not any(c.span == POSITIVE and c.expr in (base, -base) for c in found):
            found.append(Condition("not zero", base))
    polynomials = {node.over[0]: node for node in nodes.parts(formula, nodes.RootSum) if nodes.free(node.over[0])}
    return found + [Condition("distinct roots", node.polynomial) for node in polynomials.values()]
