"""The marks of an inverse transform: the times at which its delayed terms start, read from the transform's form."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, reduce

import sympy as sp

from symcascade.expressions import nodes, special
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import InverseLaplace, Lemma, TermWithRest
from symcascade.numerics.marks import (
    FINDERS,
    UNKNOWN,
    Index,
    Kind,
    Mark,
    Variables,
    combined,
    fresh_index,
    lines_of,
    marks,
    over_index,
)
from symcascade.numerics.transforms import parted_exponent

_ORIGIN, _SINGULAR_ORIGIN = Mark(Kind.BREAK), Mark(Kind.SINGULAR)
_MOST_ONSETS, _MANY_COPIES = 200, 8


def _of_inverse(node: InverseLaplace, variables: Variables) -> list[Mark]:
    times = lines_of(node.over[0], variables)
    if times is None:
        return [UNKNOWN]
    found = [UNKNOWN]  # it may be zero, or as good as zero, for a while and then rise
    for mark in onsets(node.body, node.var):
        usable = mark != UNKNOWN and not free(mark.gap + mark.width) & variables
        found += [mark._replace(gap=time - mark.gap) for time in times] if usable else [UNKNOWN]
    return found


FINDERS[InverseLaplace] = _of_inverse


@lru_cache(maxsize=4096)
def onsets(expr: sp.Expr, s: sp.Symbol) -> tuple[Mark, ...]:
    """Marks whose gaps are times.

    >>> s = sp.Symbol("s")
    >>> sorted(mark.gap for mark in onsets((1 + sp.exp(-2 * s)) * sp.exp(-3 * s) / s, s))
    [3, 5]
    """
    found = tuple(dict.fromkeys(_onsets(expr, s)))
    return found if len(found) <= _MOST_ONSETS else (*_repeated(found, sp.oo),)


def _onsets(expr: sp.Expr, s: sp.Symbol) -> list[Mark]:
    if s not in free(expr) or expr == s:
        return [_ORIGIN]
    if isinstance(expr, Lemma | TermWithRest | nodes.Large):
        return [*onsets(expr.args[0], s)]
    if expr.is_Add or isinstance(expr, nodes.Cases):
        return [mark for arg in expr.args[isinstance(expr, nodes.Cases) :] for mark in onsets(arg, s)]
    if expr.is_Mul:
        return reduce(_sums, (onsets(arg, s) for arg in expr.args), [_ORIGIN])
    if isinstance(expr, special.OneMinusExp):
        return [_ORIGIN, *_of_exponential(-expr.args[0], s)]
    if isinstance(expr, sp.exp):
        return _of_exponential(expr.args[0], s)
    if expr.is_Pow:
        return _of_exponential(expr.exp * sp.log(expr.base), s) if s in free(expr.exp) else _of_power(expr, s)
    if isinstance(expr, nodes.Sum | nodes.Product):
        each = [over_index(mark, expr, frozenset()) if mark != UNKNOWN else mark for mark in onsets(expr.body, s)]
        return each if isinstance(expr, nodes.Sum) else _repeated(tuple(each), sp.oo)
    if isinstance(expr, nodes.Integral):
        return _of_integral(expr, s)
    return [_SINGULAR_ORIGIN]


def _of_exponential(exponent: sp.Expr, s: sp.Symbol) -> list[Mark]:
    delay, rest = parted_exponent(exponent, s)
    return _sums([Mark(Kind.BREAK, delay)], _repeated(onsets(rest, s), sp.oo))


def _of_power(node: sp.Pow, s: sp.Symbol) -> list[Mark]:
    origin = _ORIGIN if node.exp.is_integer else _SINGULAR_ORIGIN
    if line := linear(node.base, s):
        if line[1] == 0:
            return [origin]
        rate = Mark(Kind.RATE, width=line[0] / line[1])
        return [origin, rate, *_bulk([rate], -node.exp)]
    most = node.exp if node.exp.is_Integer and node.exp > 0 else sp.oo
    each = onsets(node.base, s)
    return _sums([origin], _repeated(each, most)) + _bulk(each, node.exp)


def _bulk(each: Sequence[Mark], copies: sp.Expr) -> list[Mark]:
    """Roughly where the sum of many copies lies, which is far beyond the marks of one."""
    if copies.is_Rational and copies < _MANY_COPIES:
        return []
    times = {mark.width if mark.kind is Kind.RATE else mark.gap for mark in each if not mark.indices} - {0}
    return [Mark(Kind.FEATURE, copies * time, copies * time / 2) for time in sorted(times, key=sp.default_sort_key)]


def _of_integral(node: nodes.Integral, s: sp.Symbol) -> list[Mark]:
    x = node.var
    phases = [parted_exponent(part.args[0], s)[0] for part in nodes.parts(node.body, sp.exp) if {x, s} <= free(part)]
    places = [Mark(Kind.SINGULAR, end) for end in node.over if not end.is_infinite]
    for mark in marks(node.body, frozenset([x])):
        line = linear(mark.gap, x)
        if line and line[0] != 0 and s not in free(mark.gap):
            kind = Kind.SINGULAR if mark.hard else mark.kind
            place = sp.S.Zero if kind is Kind.RATE else -line[1] / line[0]
            places.append(Mark(kind, place, mark.width / line[0], mark.indices))
    lines = [line for phase in dict.fromkeys(phases) if (line := linear(phase, x))]
    found = [mark._replace(gap=a * mark.gap + b, width=a * mark.width) for a, b in lines for mark in places]
    return found or [_SINGULAR_ORIGIN]


def _sums(left: Sequence[Mark], right: Sequence[Mark]) -> list[Mark]:
    """The marks of a convolution."""
    placeless = [mark for mark in (*left, *right) if mark.kind in (Kind.RATE, Kind.UNKNOWN)]
    pairs = [combined(a, b, 1) for a in left if a not in placeless for b in right if b not in placeless]
    return list(dict.fromkeys(pairs + placeless))


def _repeated(each: tuple[Mark, ...], most: sp.Expr) -> list[Mark]:
    """The marks of a convolution of up to so many copies: every sum of their breaks, and multiples of each feature."""
    found: list[Mark] = []
    steps: dict[sp.Expr, tuple[sp.Expr, sp.Expr]] = {}
    for mark in each:
        if mark.kind is Kind.FEATURE and not mark.indices:
            k = fresh_index(mark.gap, most)
            found.append(mark._replace(gap=k * mark.gap, indices=((k, sp.S.One, most),)))
        elif not mark.hard:
            found.append(mark)
        elif (generators := _generators(mark, most)) is None:
            found.append(UNKNOWN)
        else:
            steps |= generators
    indices: list[Index] = [(fresh_index(step, *ends), *ends) for step, ends in steps.items() if step != 0]
    gap = sp.Add(*(step * fresh_index(step, *ends) for step, ends in steps.items()))
    kind = Kind.SINGULAR if any(mark.kind is Kind.SINGULAR for mark in each) else Kind.BREAK
    return [Mark(kind, gap, indices=tuple(indices)), *found]


def _generators(mark: Mark, most: sp.Expr) -> dict[sp.Expr, tuple[sp.Expr, sp.Expr]] | None:
    """Times whose multiples, each in its range, add up to every sum of so many of a family's members."""
    start, found = mark.gap, {}
    symbols = {index[0] for index in mark.indices}
    for symbol, first, _ in mark.indices:
        line = linear(start, symbol)
        if line is None or free(line[0]) & symbols:
            return None
        bounded = not first.is_infinite and not free(first) & symbols
        start = line[1] + (line[0] * first if bounded else 0)
        found[line[0]] = (sp.S.Zero if bounded else -sp.oo, sp.oo)
    return {start: (sp.S.Zero, most)} | found
