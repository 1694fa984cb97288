"""Sums and products over an index, with what does not depend on it taken outside."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy as sp

from symcascade.algebra.tidy import common_factor, merged, raised
from symcascade.expressions import nodes
from symcascade.expressions.general import left_out
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import is_integer


def _count(over: tuple[sp.Expr, ...]) -> sp.Expr:
    return over[1] - over[0] + 1 if len(over) == 2 else nodes.Size(over[0])


def _apart(term: sp.Expr, i: sp.Dummy) -> tuple[sp.Expr, sp.Expr]:
    """The factors that are free of the index, and the rest. A power of a product is shared out first."""
    shared = (raised(*f.args) if f.is_Pow and f.base.is_Mul and i in free(f) else f for f in sp.Mul.make_args(term))
    moving, steady = sp.sift(sp.Mul.make_args(sp.Mul(*shared)), lambda factor: i in free(factor), binary=True)
    return sp.Mul(*steady), sp.Mul(*moving)


def total(term: sp.Expr, i: sp.Dummy, *over: sp.Expr) -> sp.Expr:
    """Over a range, or over a subset.

    >>> t, n, i = sp.Symbol("t"), sp.Symbol("n"), nodes.index("i")
    >>> total(t / i + 2, i, 1, n) == 2 * n + t * nodes.Sum(1 / i, i, 1, n)
    True
    """
    groups: dict[sp.Expr, sp.Expr] = {}
    steady, whole = _apart(common_factor(term), i)
    for outside, inside in (_apart(each, i) for each in sp.Add.make_args(whole)):
        number, outside = outside.as_coeff_Mul() if inside != 1 and whole.is_Add else (1, outside)
        key = (outside, inside == 1)
        groups[key] = groups.get(key, 0) + number * inside
    kind = nodes.Sum if len(over) == 2 else nodes.SumOver
    parts = (
        outside * (inside * _count(over) if flat else kind(inside, i, *over))
        for (outside, flat), inside in groups.items()
    )
    return steady * sp.Add(*parts)


def product(
    factor: sp.Expr, i: sp.Dummy, *over: sp.Expr, is_positive: Callable[[sp.Expr], bool] = lambda base: False
) -> sp.Expr:
    """Exponents are added, and a run of positive integers becomes a ratio of factorials.

    >>> a, n, i = sp.Symbol("a"), sp.Symbol("n"), nodes.index("i")
    >>> product(a * sp.exp(-1 / i), i, 1, n) == a**n * sp.exp(-nodes.Sum(1 / i, i, 1, n))
    True
    """
    kind = nodes.Product if len(over) == 2 else nodes.ProductOver
    if left_out(kind(factor, i, *over)):
        return kind(factor, i, *over)
    steady, moving = _apart(merged(factor), i)
    outside, inside = [raised(steady, _count(over)) if steady.is_Pow else steady ** _count(over)], []
    for each in sp.Mul.make_args(moving) if moving != 1 else ():
        base, power = each.as_base_exp()
        if i not in free(base):
            outside.append(base ** total(power, i, *over))
        elif len(over) == 2 and i not in free(power) and (run := _run(base, i, *over)) and is_positive(base):
            outside.append(run**power)
        else:
            inside.append(each)
    return sp.Mul(*outside) * (kind(sp.Mul(*inside), i, *over) if inside else 1)


def _run(base: sp.Expr, i: sp.Dummy, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
    line = linear(base, i)
    if line is None or abs(line[0]) != 1 or not is_integer(line[1]):
        return None
    least, greatest = [nodes.replaced(base, {i: end}) for end in (first, last)][:: int(line[0])]
    return sp.factorial(greatest) / sp.factorial(least - 1)


def with_like_sums_as_one(expr: sp.Expr) -> sp.Expr:
    """Sums and integrals that differ only in the names of their variables become one, and so may cancel.

    >>> n, i, j = sp.Symbol("n"), nodes.index("i"), nodes.index("j")
    >>> with_like_sums_as_one(nodes.Sum(1 / i, i, 1, n) / nodes.Sum(1 / j, j, 1, n))
    1
    """
    first: dict[sp.Expr, sp.Expr] = {}

    def rule(part: Any) -> Any:
        return first.setdefault(nameless(part), part) if isinstance(part, nodes.Binder) else part

    return nodes.rewritten(expr, rule)


def nameless(expr: sp.Expr) -> sp.Expr:
    """With each bound variable named after the number of sums within its own."""

    def rule(part: Any) -> Any:
        if not isinstance(part, nodes.Binder):
            return part
        return nodes.replaced(part, {part.var: _variable(len(nodes.parts(part.body, nodes.Binder)))})

    return nodes.rewritten(expr, rule)


@cache
def _variable(depth: int) -> sp.Dummy:
    return sp.Dummy(f"v{depth}")
