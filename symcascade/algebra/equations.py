"""Closed-form roots of one equation."""

from typing import NamedTuple

import sympy as sp

from symcascade.algebra.identity import Generators
from symcascade.algebra.lambert import by_lambert
from symcascade.algebra.rational import Field, simplest
from symcascade.algebra.tidy import raised, refined, square_root
from symcascade.core.errors import LimitError
from symcascade.expressions import special
from symcascade.expressions.nodes import free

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
    if depth >= _SUBSTITUTIONS:
        return []
    if left.is_Mul and (power := _common_power(varying)) is not None:
        root = sp.Mul(*(raised(factor, 1 / power) for factor in varying))
        return candidates(root, raised(right / left * sp.Mul(*varying), 1 / power), x, depth + 1)
    try:
        if found := _by_polynomial(left - right, x, depth):
            return found
        return [
            option for inner, value in by_lambert(left - right, x) for option in candidates(inner, value, x, depth + 1)
        ]
    except (LimitError, ZeroDivisionError):
        return []


def _common_power(factors: list[sp.Expr]) -> sp.Expr | None:
    """A fractional power of a sum, which may be that of the whole product."""
    powers = (factor.exp for factor in factors if factor.is_Pow and factor.base.is_Add and not factor.exp.is_Integer)
    return next((-p if p.could_extract_minus_sign() else p for p in powers if len(factors) > 1), None)


def _undone(left: sp.Expr, inner: sp.Expr, right: sp.Expr) -> sp.Expr | None:
    if left.is_Add:
        return right - (left - inner)
    if left.is_Mul:
        return right / sp.Mul(*(arg for arg in left.args if arg != inner))
    if left.is_Pow:
        return raised(right, 1 / left.exp) if inner == left.base else sp.log(right) / sp.log(left.base)
    inverses = {sp.exp: sp.log, sp.log: sp.exp, special.Phi: special.Probit, sp.atan: sp.tan, sp.tan: sp.atan}
    if isinstance(left, sp.erf | sp.erfc):
        return special.Probit((1 + right) / 2 if isinstance(left, sp.erf) else 1 - right / 2) / sp.sqrt(2)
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
