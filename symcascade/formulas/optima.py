"""Where a measure is least, by algebra.

Its slope is divided by something positive. If what is left only rises, the measure falls and then rises, so the one
root is the best over the whole range, and the signs at the two ends say whether there is one.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from symcascade.algebra.conditions import finished
from symcascade.algebra.derivatives import derivative
from symcascade.algebra.integrals.terms import Interval, Term
from symcascade.algebra.limits import limit
from symcascade.algebra.rational import factored
from symcascade.algebra.reading import effort
from symcascade.algebra.regularity import sign_by_slope
from symcascade.algebra.shifts import neatest
from symcascade.algebra.signs import sign
from symcascade.algebra.tidy import without_positive_factors
from symcascade.core.errors import LimitError, NoSolution
from symcascade.core.limits import Budget
from symcascade.core.ranges import POSITIVE, Range
from symcascade.core.scope import Scope, active, within_scope
from symcascade.definitions.order import ceiling
from symcascade.expressions import nodes
from symcascade.expressions.signs import AT_LEAST_ZERO, Sign, is_integer
from symcascade.expressions.unsolved import Derivative, Infimum, Least, Root, is_closed
from symcascade.formulas.roots import smooth_root
from symcascade.printing.plain import plain
from symcascade.result import Quantity

_WORK, _LARGEST, _MOST_DIVISORS = 3_000, 400, 6
_BREAKS = (nodes.Cases, sp.floor, sp.ceiling, sp.Abs, sp.Max, sp.Min, sp.tan, nodes.Rank, nodes.Element, Derivative)


@dataclass(frozen=True)
class Slope:
    """`gauge` has the sign of the slope. `trend` is 1 if it only rises, −1 if it only falls, and 0 if it is a constant.

    It rises only where `need` is positive, and elsewhere it does not rise at all.
    """

    gauge: sp.Expr
    trend: int
    need: sp.Expr = sp.S.One


def gauges(f: sp.Expr, x: sp.Symbol, span: Range) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Expressions with the sign of the slope, or for an integer of the next step; each with its own slope's sign."""
    on = Interval(x, span.low, span.high, Budget(_WORK))
    constant, varying = f.as_independent(x, as_Add=False)
    top, bottom = sp.fraction(without_positive_factors(constant) * varying)
    if not span.integer and x in nodes.free(bottom):
        rise = on.term(derivative(bottom, x))
        if _is_positive(bottom, on) and on.sign_of(rise) == 1:
            # An average is least where it meets the marginal rate.
            marginal = neatest((on.term(derivative(top, x)) / rise).expr)
            gauge = marginal * bottom - top
            collected = sp.Add(*(term.expr for term in on.terms(gauge)))
            yield min(collected, gauge, key=effort), derivative(marginal, x)
    slope = on.term(nodes.replaced(f, {x: x + 1}) - f if span.integer else derivative(f, x))
    kept = Term(slope.coefficient, {b: p for b, p in slope.powers.items() if is_integer(p) and on.sign(b) != 1})
    kept = Term(without_positive_factors(factored(kept.coefficient)), {b: p % 2 for b, p in kept.powers.items()})
    if any(p.is_negative and on.sign(b) is None for b, p in slope.powers.items()) and nodes.free(bottom):
        return  # it may have a pole
    terms = on.terms(kept.expr)
    divisors = [Term(), *(Term(powers=term.powers, rates=term.rates) for term in terms[:_MOST_DIVISORS])]
    for divisor in (divisor for divisor in divisors if on.sign_of(divisor) == 1):
        gauge = sp.Add(*((term / divisor).expr for term in terms))
        yield gauge, derivative(gauge, x)


def _is_positive(expr: sp.Expr, on: Interval) -> bool:
    if isinstance(expr, nodes.Integral) and expr.over == (on.low, on.x):
        return _is_positive(nodes.replaced(expr.body, {expr.var: on.x}), on)
    if expr.is_Mul and all(_is_positive(factor, on) for factor in expr.args):
        return True
    if sign_by_slope(expr, on.x, on.low, on.high) is Sign.POSITIVE:
        return True
    start = limit(expr, on.x, on.low, 1)
    return start is not None and sign(start) in AT_LEAST_ZERO and on.sign_of(on.term(derivative(expr, on.x))) == 1


def is_smooth(f: sp.Expr, x: sp.Symbol, span: Range) -> bool:
    """Whether it has no jump, kink or pole inside the range."""
    varying = [part for part in nodes.parts(f) if x in nodes.free(part)]
    if nodes.size(f) > _LARGEST or any(isinstance(part, _BREAKS) for part in varying):
        return False
    if any(isinstance(part, nodes.Binder) and not isinstance(part, nodes.Integral) for part in varying):
        return False
    on = Interval(x, span.low, span.high, Budget(_WORK))
    poles = [part.base for part in varying if part.is_Pow and not (part.exp.is_Integer and part.exp > 0)]
    poles += [part.args[0] for part in varying if isinstance(part, sp.log | sp.gamma)]
    return all(_is_positive(base, on) or _is_positive(-base, on) for base in poles)


def slope_of(f: sp.Expr, x: sp.Symbol, span: Range) -> Slope | None:
    with suppress(LimitError):
        on = Interval(x, span.low, span.high, Budget(_WORK))
        for gauge, change in gauges(f, x, span) if is_smooth(f, x, span) else ():
            if (known := on.sign_of(on.term(gauge))) is not None:
                return Slope(sp.Integer(known), 0)
            term = on.term(change)
            if term.coefficient == 0:
                return Slope(neatest(on.term(gauge).expr), 0) if on.term(gauge).is_constant else None
            if (way := on.sign_of(Term(powers=term.powers))) is not None:
                need = without_positive_factors(factored(way * term.coefficient))
                if sign(need) in (Sign.NEGATIVE, Sign.NONPOSITIVE):
                    return Slope(gauge, -1)
                return Slope(gauge, 1, sp.S.One if sign(need) is Sign.POSITIVE else need)
    return None


def none_is_best(x: sp.Symbol, way: int, end: sp.Expr) -> NoSolution:
    place = "grows" if end == sp.oo else f"nears {plain(end)}"
    return NoSolution(f"there is no best value: the measure keeps {'falling' if way > 0 else 'rising'} as {x} {place}")


def least_place(slope: Slope, x: sp.Symbol, span: Range, way: int) -> Quantity | None:
    """The active scope gains the conditions under which there is one. None if the cases are too tangled to write."""
    ends = [(span.low, span.low_open), (span.high, span.high_open)]
    if slope.trend == 0:
        if (known := sign(slope.gauge)) is Sign.ZERO:
            raise NoSolution(f"there is no best value: the measure does not change with {x}")
        if known is None or not known.strict:
            return None
        end, is_open = ends[known < 0]
        if is_open:
            raise none_is_best(x, way, end)
        return Quantity.of(end)
    if (slope.trend < 0 or slope.need != 1) and not (span.low_open and span.high_open):
        return None
    if slope.trend < 0:
        raise NoSolution(f"there is no best value: wherever {x} is, the measure is better nearer an end of its range")
    outer = Scope.of(active())
    with within_scope(Scope.of(outer)) as scope:
        _require(slope.need, scope, x)
        margins = [_margin(slope.gauge, x, end, side, span) for (end, _), side in zip(ends, (1, -1), strict=True)]
        for margin, (end, is_open) in zip(margins, ends, strict=True):
            if margin is None and not is_open:
                return None
            if margin is not None and _is_not_positive(margin):
                if is_open:
                    raise none_is_best(x, way, end)
                return Quantity.of(end)
        for margin, (_, is_open) in zip(margins, ends, strict=True):
            _require(margin if is_open else None, scope, x)
        inner = Scope.of(scope)
        for margin, (_, is_open) in zip(margins, ends, strict=True):
            _require(None if is_open else margin, inner, x)
    with within_scope(inner):
        found = _root(slope.gauge, x, span, inner, is_certain=None not in margins)
    active().absorb(scope)
    # The gauge rises through 0, so its signs at two points hold the root between them.
    is_bracketed = isinstance(found, Root) and None not in margins and span.low.is_finite and span.high == sp.oo
    forms = [found, Infimum(*found.args) if is_bracketed else found]
    for margin, (end, is_open) in zip(margins, ends, strict=True):
        if margin is not None and not is_open and sign(margin) is not Sign.POSITIVE:
            forms = [nodes.Cases(-margin, form, end) for form in forms]
    return Quantity(forms[0], forms[1])


def _is_not_positive(margin: sp.Expr) -> bool:
    return bool(margin <= 0) if margin.is_number else sign(-margin) in AT_LEAST_ZERO


def _margin(gauge: sp.Expr, x: sp.Symbol, end: sp.Expr, side: int, span: Range) -> sp.Expr | None:
    """Positive if the measure falls from this end into the range."""
    if span.integer and end.is_finite:  # the last step starts one before the end
        value = nodes.replaced(gauge, {x: end if side > 0 else end - 1})
    elif (value := limit(gauge, x, end, side)) is None or not is_closed(value):
        return None
    if value.is_infinite or not nodes.free(value):
        return -side * value if value.is_extended_real and value.is_comparable else None
    return without_positive_factors(factored(-side * value))


def _require(margin: sp.Expr | None, scope: Scope, x: sp.Symbol) -> None:
    """A factor that cannot be negative is required apart, so that the rest has a sign of its own."""
    factors = () if margin is None else sp.Mul.make_args(margin)
    apart = [factor for factor in factors if sign(factor) in AT_LEAST_ZERO]
    for part in (*apart, sp.Mul(*(factor for factor in factors if factor not in apart))):
        if nodes.free(part) and sign(part) is not Sign.POSITIVE:
            scope.constrain(part, f"for a best {x} to exist, {plain(part)}", POSITIVE, solution=True)


def _root(gauge: sp.Expr, x: sp.Symbol, span: Range, scope: Scope, is_certain: bool) -> sp.Expr:
    """For an integer, the least at which the next step is no better."""
    reals, y = Range(span.low, span.high), sp.Dummy(x.name)
    root = smooth_root(finished(gauge), x, reals, scope.without(x)) if is_certain and is_closed(gauge) else None
    if root is not None:
        return ceiling(neatest(root.value)) if span.integer else neatest(root.value)
    if span.integer:
        n = sp.Dummy(x.name, integer=True)
        return Least(nodes.replaced(gauge, {x: n}), n, span.low, span.high)
    return Root(nodes.replaced(gauge, {x: y}), y, span.low, span.high)
