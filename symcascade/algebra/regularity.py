"""What can be told of an integrand from its form: its sign between two ends, its divisors, and its tail."""

from collections.abc import Iterator

import sympy as sp

from symcascade.algebra.derivatives import derivative
from symcascade.algebra.limits import limit
from symcascade.algebra.signs import nonnegative, sign
from symcascade.algebra.tidy import at_most
from symcascade.expressions import nodes
from symcascade.expressions.signs import Sign, structural_sign
from symcascade.expressions.unsolved import is_closed

# The slope of a larger sum, in nodes, is not looked at.
_LARGEST = 60


def sign_between(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Sign | None:
    """The sign for all x strictly between the two ends, in whichever order they come.

    >>> x = sp.Dummy("x")
    >>> sign_between(1 - x**2, x, sp.S.Zero, sp.S.One).name, sign_between(1 - x**2, x, sp.S.Zero, sp.oo)
    ('POSITIVE', None)
    """
    known = None
    for inside in _parametrised(x, low, high):
        found = sign(nodes.replaced(expr, {x: inside}))
        if found is not None and found.strict:
            return found
        known = known or found
    return known


def sign_by_slope(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Sign | None:
    """As `sign_between`, with more work: a factor that starts from 0 and is monotone has the sign of its slope.

    >>> x = sp.Dummy("x")
    >>> sign_by_slope(sp.sqrt(1 - (1 + x) * sp.exp(-x)), x, sp.S.Zero, sp.oo).name
    'POSITIVE'
    """
    found = sign_between(expr, x, low, high)
    if (found is not None and found.strict) or x not in nodes.free(expr) or not at_most(low, high):
        return found
    if expr.is_Mul or expr.is_Pow:
        return structural_sign(expr, lambda part: sign_by_slope(part, x, low, high)) or found
    has_breaks = nodes.parts(expr, (nodes.Node, sp.floor, sp.ceiling, sp.tan))
    if not expr.is_Add or has_breaks or nodes.size(expr) > _LARGEST or divisors(nodes.Integral(expr, x, low, high)):
        return found
    slope = sign_between(derivative(expr, x), x, low, high)
    for end, side in ((low, 1), (high, -1)) if slope is not None and slope.strict else ():
        value, way = limit(expr, x, end, side), Sign(side * (slope or 0))
        if value is not None and not value.is_infinite and nonnegative(value if way > 0 else -value):
            return way
    return found


def _parametrised(x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Iterator[sp.Expr]:
    """Expressions in a positive variable that each take every value of the range, and perhaps more."""
    u = sp.Dummy("u", positive=True)
    yield x
    if at_most(sp.S.Zero, low) and at_most(sp.S.Zero, high):
        yield u
    for first, second in ((low, high), (high, low)):
        if not first.is_infinite and at_most(first, second):
            yield first + u
        elif not first.is_infinite and at_most(second, first):
            yield first - u
    if not low.is_infinite and not high.is_infinite:
        yield (low + high * u) / (1 + u)


def divisors(whole: nodes.Binder) -> list[sp.Expr]:
    """The parts of an integrand that are not known to keep clear of 0 inside the range, and give a pole if not."""
    body, x = whole.body, whole.var
    found = [power.base for power in nodes.parts(body, sp.Pow) if not nonnegative(power.exp)]
    found += [sp.cos(part.args[0], evaluate=False) for part in nodes.parts(body, sp.tan)]
    found += [1 / part for part in nodes.parts(body, (sp.gamma, sp.factorial))]

    def may_vanish(part: sp.Expr) -> bool:
        if x not in nodes.free(part) or not nodes.free(part) <= nodes.free(body) or not is_closed(part):
            return False
        known = sign_by_slope(part, x, *whole.over)
        return known is None or not known.strict

    return list(filter(may_vanish, dict.fromkeys(found)))


def degree_at_infinity(f: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """p such that f behaves as a multiple of x^p, where f is made of powers and nothing in it can cancel.

    >>> a, x = sp.symbols("a x")
    >>> degree_at_infinity(x * (1 + x / 2) ** (-a - 1), x)
    -a
    """
    if x not in nodes.free(f):
        return sp.S.Zero
    if f == x:
        return sp.S.One
    if f.is_Pow and x not in nodes.free(f.exp):
        inner = degree_at_infinity(f.base, x)
        return None if inner is None else sp.expand_mul(inner * f.exp)
    if not (f.is_Add or f.is_Mul):
        return None
    degrees = [degree for arg in f.args if (degree := degree_at_infinity(arg, x)) is not None]
    if len(degrees) < len(f.args):
        return None
    if f.is_Mul:
        return sp.Add(*degrees)
    leading = [p for p in degrees if all(at_most(q, p) for q in degrees)]
    return leading[0] if len(leading) == 1 else None
