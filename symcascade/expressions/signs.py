"""The sign of an expression, as far as its form and its symbols' ranges show it. `algebra.signs` can show more."""

from collections.abc import Callable, Iterable
from enum import IntEnum

import sympy as sp

from symcascade.core.ranges import Range
from symcascade.core.scope import active
from symcascade.expressions import nodes
from symcascade.expressions.general import Member, OfLaw
from symcascade.expressions.special import RECORDS
from symcascade.expressions.special.record import Signed


class Sign(IntEnum):
    """What is known of a value. Where nothing is, there is None in its place."""

    NEGATIVE = -2
    NONPOSITIVE = -1
    ZERO = 0
    NONNEGATIVE = 1
    POSITIVE = 2

    def negated(self) -> "Sign":
        return Sign(-self)

    @property
    def strict(self) -> bool:
        return self in (Sign.POSITIVE, Sign.NEGATIVE)


AT_LEAST_ZERO = (Sign.ZERO, Sign.NONNEGATIVE, Sign.POSITIVE)
AT_MOST_ZERO = (Sign.ZERO, Sign.NONPOSITIVE, Sign.NEGATIVE)
Signer = Callable[[sp.Expr], Sign | None]


def of_range(span: Range) -> Sign | None:
    if span.low >= 0:
        return Sign.POSITIVE if span.low > 0 or span.low_open else Sign.NONNEGATIVE
    if span.high <= 0:
        return Sign.NEGATIVE if span.high < 0 or span.high_open else Sign.NONPOSITIVE
    return None


def of_product(signs: Iterable[Sign | None]) -> Sign | None:
    signs = list(signs)
    known = [found for found in signs if found is not None]
    if Sign.ZERO in known:
        return Sign.ZERO
    if len(known) < len(signs):
        return None
    size = Sign.POSITIVE if all(found.strict for found in known) else Sign.NONNEGATIVE
    return size.negated() if sum(found < 0 for found in known) % 2 else size


def of_sum(signs: Iterable[Sign | None]) -> Sign | None:
    signs = list(signs)
    known = [found for found in signs if found is not None]
    if len(known) < len(signs) or min(known) < 0 < max(known):
        return None
    return max(known, key=abs)


def structural_sign(expr: sp.Expr, inner: Signer) -> Sign | None:
    """The sign that follows from those of the expression's arguments, which `inner` gives.

    >>> def plain(expr):
    ...     return structural_sign(expr, plain)
    >>> a, b = sp.symbols("a b")
    >>> plain(-a * sp.exp(b)).name, plain(a - b)
    ('NEGATIVE', None)
    """
    if isinstance(expr, nodes.Large):
        return Sign.POSITIVE
    if expr.is_number:
        return _of_number(expr)
    if expr.is_Dummy:
        return Sign.POSITIVE if expr.is_positive else Sign.NONNEGATIVE if expr.is_nonnegative else None
    if expr.is_Symbol:
        return of_range(active().relied_on(expr))
    if expr.is_Add:
        if (number := _without_large(expr)).is_number:
            return _of_number(number)
        return of_sum(map(inner, expr.args))
    if expr.is_Mul:
        return of_product(map(inner, expr.args))
    if expr.is_Pow:
        return _of_power(inner(expr.base), expr.exp)
    if isinstance(expr, sp.Max):
        return _of_maximum(list(map(inner, expr.args)))
    if isinstance(expr, sp.Min):
        return _negated(_of_maximum([_negated(inner(arg)) for arg in expr.args]))
    if isinstance(expr, nodes.Sum | nodes.SumOver | nodes.Product | nodes.ProductOver):
        return _of_series(expr, inner)
    if isinstance(expr, Member):
        return inner(expr.family)
    if isinstance(expr, OfLaw):
        return Sign.NONNEGATIVE
    if isinstance(expr, nodes.Element) and isinstance(expr.args[1], sp.Tuple):
        signs = set(map(inner, expr.args[1].args))
        return signs.pop() if len(signs) == 1 else None
    return _of_function(expr, inner)


def _of_series(node: nodes.Binder, inner: Signer) -> Sign | None:
    term = inner(node.body)
    if term is not Sign.POSITIVE:
        return Sign.NONNEGATIVE if term in AT_LEAST_ZERO else None
    if isinstance(node, nodes.Sum) and sp.oo not in node.over:
        return Sign.POSITIVE if inner(node.over[1] - node.over[0]) in AT_LEAST_ZERO else Sign.NONNEGATIVE
    is_finite_product = isinstance(node, nodes.Product | nodes.ProductOver) and sp.oo not in node.over
    return Sign.POSITIVE if is_finite_product else Sign.NONNEGATIVE


def _of_function(expr: sp.Expr, inner: Signer) -> Sign | None:
    if isinstance(expr, nodes.Size | nodes.Rank):
        return Sign.NONNEGATIVE
    if (record := RECORDS.get(type(expr))) is None:
        return None
    needed = record.sign_if_positive(*expr.args) if record.sign_if_positive else None
    if needed is not None and all(inner(part) is Sign.POSITIVE for part in needed):
        return Sign.POSITIVE if record.sign_then(*expr.args) > 0 else Sign.NEGATIVE
    match record.sign:
        case Signed.POSITIVE:
            return Sign.POSITIVE
        case Signed.NONNEGATIVE:
            return Sign.NONNEGATIVE
        case Signed.AS_ARGUMENT:
            return inner(expr.args[0])
        case Signed.AS_ARGUMENT_MINUS_ONE:
            return inner(expr.args[0] - 1)
        case Signed.POSITIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE:
            return Sign.POSITIVE if all(inner(arg) in AT_LEAST_ZERO for arg in expr.args) else None
        case Signed.NONNEGATIVE_UNLESS_AN_ARGUMENT_IS_NEGATIVE:
            return Sign.NONNEGATIVE if all(inner(arg) in AT_LEAST_ZERO for arg in expr.args) else None
    return None


def _of_number(number: sp.Expr) -> Sign | None:
    if number.is_extended_positive:
        return Sign.POSITIVE
    if number.is_extended_negative:
        return Sign.NEGATIVE
    return Sign.ZERO if number.is_zero else None


def _without_large(total: sp.Expr) -> sp.Expr:
    """A sum of plain numbers with its large ones unwrapped, which is harmless where no power is taken of them."""
    if nodes.free(total) or total.has(sp.Pow, sp.Function):
        return total
    return total.xreplace({node: node.args[0] for node in nodes.parts(total, nodes.Large)})


def _of_power(base: Sign | None, exponent: sp.Expr) -> Sign | None:
    if exponent.is_Integer and exponent % 2 == 0:
        return Sign.POSITIVE if base is not None and base.strict else Sign.NONNEGATIVE
    if exponent.is_Integer or base in (Sign.NONNEGATIVE, Sign.POSITIVE):
        return base
    return Sign.NONNEGATIVE if exponent == sp.S.Half else None


def _of_maximum(signs: list[Sign | None]) -> Sign | None:
    greatest = max((found for found in signs if found is not None), default=Sign.NEGATIVE)
    if greatest in AT_LEAST_ZERO:
        return max(greatest, Sign.NONNEGATIVE)
    return None if None in signs else greatest


def _negated(found: Sign | None) -> Sign | None:
    return None if found is None else found.negated()


def is_integer(expr: sp.Expr) -> bool:
    """Whether the expression is known to take whole values only."""
    if expr.is_Symbol and not expr.is_Dummy:
        return active().admitted(expr).integer
    if isinstance(expr, Member | nodes.Sum):
        return is_integer(expr.args[0])
    if expr.is_Add or expr.is_Mul:
        return all(map(is_integer, expr.args)) or _constrained_integer(expr)
    return bool(expr.is_integer) or isinstance(expr, sp.floor | sp.ceiling)


def _constrained_integer(expr: sp.Expr) -> bool:
    return any(c.range.integer and (c.expr - expr).is_Integer for c in active().constraints)
