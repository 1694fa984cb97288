"""Closed-form roots of one equation, and the leading terms of an expansion."""

from typing import NamedTuple

import sympy as sp

from symcascade.algebra.identity import Generators
from symcascade.algebra.partial_fractions import as_rational
from symcascade.algebra.rational import Field, simplest
from symcascade.algebra.signs import nonnegative
from symcascade.algebra.tidy import raised, refined, square_root
from symcascade.core import limits
from symcascade.core.errors import InputError, LimitError, SymcascadeError
from symcascade.core.scope import Scope
from symcascade.expressions import nodes, special
from symcascade.expressions.nodes import free
from symcascade.expressions.sympy_bridge import from_sympy, to_sympy

# SymPy's series has no bound of its own, and is stopped after so many function calls.
_SERIES_CALLS = 6_000_000
# Early terms may cancel, so a series is taken to each of these further orders until it has enough terms.
_FURTHER_ORDERS = (2, 4, 8, 16)
# How many times one equation may be solved for a function of x and then solved again, and the work of each time.
_SUBSTITUTIONS, _FACTORING_WORK = 3, 5e6


class Candidate(NamedTuple):
    """A value that is no root unless each of its `needs` is at least 0, since a root was undone by a power."""

    value: sp.Expr
    needs: tuple[sp.Expr, ...] = ()


def candidates(left: sp.Expr, right: sp.Expr, x: sp.Symbol, depth: int = 0) -> list[Candidate]:
    """Values of x at which left = right may hold. The caller decides which, if any, lies in range.

    >>> x, a = sp.symbols("x a")
    >>> candidates(sp.sqrt(x) + 1, a, x)
    [Candidate(value=(a - 1)**2, needs=(a - 1,))]
    """
    if left == x:
        return [Candidate(simplest(refined(right)))]
    varying = [arg for arg in left.args if x in free(arg)]
    if len(varying) == 1 and (undone := _undone(left, varying[0], right)) is not None:
        needs = (right,) if left.is_Pow and varying[0] == left.base and not left.exp.is_Integer else ()
        return [Candidate(value, needs + more) for value, more in candidates(varying[0], undone, x, depth)]
    try:
        return _by_polynomial(left - right, x, depth) if depth < _SUBSTITUTIONS else []
    except (LimitError, ZeroDivisionError):
        return []


def _undone(left: sp.Expr, inner: sp.Expr, right: sp.Expr) -> sp.Expr | None:
    if left.is_Add:
        return right - (left - inner)
    if left.is_Mul:
        return right / sp.Mul(*(arg for arg in left.args if arg != inner))
    if left.is_Pow:
        return raised(right, 1 / left.exp) if inner == left.base else sp.log(right) / sp.log(left.base)
    inverses = {sp.exp: sp.log, sp.log: sp.exp, special.Phi: special.Probit}
    return inverses[left.func](right) if left.func in inverses else None


def _by_polynomial(expr: sp.Expr, x: sp.Symbol, depth: int) -> list[Candidate]:
    """Where the equation is rational in one function of x, solve its linear and quadratic factors."""
    rewrite = Generators()
    expr = rewrite(expr)
    varying = [g for g in Field([expr]).generators if x in free(rewrite.restored(g))]
    if len(varying) != 1:
        return []
    field, found = Field([expr], first=varying, work=_FACTORING_WORK), []
    for factor, _ in field.factors(field(expr).top, always=True)[1]:
        c = [field.expanded(coefficient) for coefficient in field.coefficients(factor)]
        if len(c) == 3:
            spread = square_root(c[1] ** 2 - 4 * c[0] * c[2])
            found += [(way * spread - c[1]) / (2 * c[2]) for way in (1, -1)]
        elif len(c) > 1 and not any(c[1:-1]):
            found.append((-c[0] / c[-1]) ** sp.Rational(1, len(c) - 1))
    inner = rewrite.restored(varying[0])
    real = [root for root in found if root != 0 and root.is_extended_real is not False]
    return [value for root in real for value in candidates(inner, rewrite.restored(root), x, depth + 1)]


def leading_terms(expr: sp.Expr, x: sp.Symbol, count: int) -> list[sp.Expr]:
    """The first non-zero terms of the expansion as x falls to 0.

    >>> x = sp.Symbol("x")
    >>> leading_terms(x**2 / (1 + x), x, 2)
    [x**2, -x**3]
    """
    f = as_rational(expr, x)
    if f is None:
        return limits.bounded(lambda: _series(expr, x, count), _SERIES_CALLS, "the expansion")
    field, found = f.field, list[sp.Expr]()
    top, bottom = ([field.ratio(c) for c in field.coefficients(p)] for p in (f.top, f.bottom))
    pole = next(power for power, c in enumerate(bottom) if c)
    bottom, power = bottom[pole:], -pole
    while len(found) < count and any(top):
        c = top[0] / bottom[0]
        top += [field(0)] * (len(bottom) - len(top))
        top = [a - c * bottom[i] if i < len(bottom) else a for i, a in enumerate(top)][1:]
        if c:
            found.append(c.factored() * x**power)
        power += 1
    return found


def _series(expr: sp.Expr, x: sp.Symbol, count: int) -> list[sp.Expr]:
    signed = {s: sp.Symbol(s.name, positive=True) for s in free(expr) if s == x or nonnegative(s)}
    native, small = to_sympy(nodes.written_out(expr), Scope()).xreplace(signed), signed[x]
    found: list[sp.Expr] = []
    for order in _FURTHER_ORDERS:
        powers = _coefficients(native, small, order + count)
        if powers is None:
            found = []
            break
        try:
            terms = [refined(simplest(from_sympy(powers[p], Scope()))) * x**p for p in sorted(powers)]
        except SymcascadeError:  # a coefficient holds something that we cannot express
            terms = []
        found = [term for term in terms if term != 0]
        if len(found) >= count or (powers and not terms):
            break
    if not found:
        raise InputError(f"no expansion in powers of {x} was found for this measure")
    return found[:count]


def _coefficients(native: sp.Expr, x: sp.Symbol, order: int) -> dict[sp.Expr, sp.Expr] | None:
    """The coefficient of each power of x below an order, if the expansion is one in plain powers."""
    try:
        series = native.series(x, 0, order)
    except (NotImplementedError, sp.PoleError, TypeError, ValueError, AttributeError):  # SymPy's ways of giving up
        return None
    powers: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(series.removeO())):
        c, power = term.as_coeff_exponent(x)
        if c.has(x) or not power.is_number or not power.is_real:
            return None
        powers[power] = powers.get(power, 0) + c
    return powers
