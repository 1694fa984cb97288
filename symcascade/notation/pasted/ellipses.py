"""The usual ellipses, λ₁ + ⋯ + λₙ and p₁ p₂ ⋯ pₙ, where the pattern is plain."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import sympy as sp

from symcascade.core.families import subscripts
from symcascade.expressions import general, nodes
from symcascade.expressions.landmarks import linear
from symcascade.notation.pasted.families import Families

# The index of the term before the dots is sought among these, and so many factors may make one term.
_INDICES, _LONGEST_TERM = range(-1, 9), 3
NOT_PLAIN = "the pattern of this ellipsis is not plain; write the terms out, or use a sum or a product"


class _Reading(NamedTuple):
    """A sum or a product, and how many of the items before and after the dots it takes in."""

    series: sp.Expr
    before: int
    after: int


def filled(before: Sequence[sp.Expr], after: Sequence[sp.Expr], adds: bool, families: Families) -> sp.Expr | None:
    """The whole sum or product, from the items on each side of the dots. None unless just one reading fits best.

    >>> x, n = sp.symbols("x n")
    >>> filled([sp.S.One, x], [x**n], True, Families()).args
    (x**_i, _i, 0, n)
    >>> filled([sp.S.One, sp.Integer(3)], [n], True, Families()) is None
    True
    """
    kind, i = nodes.Sum if adds else nodes.Product, sp.Dummy("i", integer=True)
    readings = []
    for width in range(1, 2 if adds else _LONGEST_TERM + 1):
        early = [sp.Mul(*before[max(end - width, 0) : end]) for end in range(len(before), width - 1, -width)]
        late = [sp.Mul(*after[start : start + width]) for start in range(0, len(after) - width + 1, width)]
        if not early or not late:
            break
        for first, last, term, taken in _runs(early, late, i, families):
            readings.append(_Reading(kind(term, i, first, last), width * taken[0], width * taken[1]))
        for first, last, term, taken in _runs(late, early, i, families):  # it counts down, as n + (n − 1) + ⋯ + 1 does
            readings.append(_Reading(kind(term, i, first, last), width * taken[1], width * taken[0]))
    most = max((reading.before + reading.after for reading in readings), default=0)
    best = [reading for reading in readings if reading.before + reading.after == most]
    if len({_counted_from_0(reading.series) for reading in best}) != 1:
        return None
    series, taken_before, taken_after = best[0]
    return (sp.Add if adds else sp.Mul)(*before[: len(before) - taken_before], series, *after[taken_after:])


def _counted_from_0(series: nodes.Binder) -> tuple[sp.Expr, sp.Expr]:
    """The number of terms, and the first and the last in either order. Readings that share these are one."""
    first, last = series.over
    ends = frozenset(
        sp.expand(nodes.replaced(series.body, {series.var: end})) for end in (first, first + 1, last - 1, last)
    )
    return sp.expand(last - first), ends


Run = tuple[sp.Expr, sp.Expr, sp.Expr, tuple[int, int]]


def _runs(starts: list[sp.Expr], ends: list[sp.Expr], i: sp.Dummy, families: Families) -> Iterator[Run]:
    """The term next to the dots on one side gives the pattern. Both lists are in order of distance from the dots."""
    for term, last in _patterns(ends[0], i, families):

        def is_at(index: sp.Expr, item: sp.Expr, term: sp.Expr = term) -> bool:
            return _same(nodes.replaced(term, {i: index}), item)

        others = [
            s for s in nodes.free(starts[0]) - nodes.free(last) if s.name in families.counts and not last.is_number
        ]
        indices = [origin + step for origin in (sp.S.Zero, *others) for step in _INDICES]
        for index in (index for index in indices if is_at(index, starts[0])):
            count = next((n for n, item in enumerate(starts) if not is_at(index - n, item)), len(starts))
            # In 1 + 3 + ⋯ + n, the 1 is a term of the pattern and is not in its place, so that is not the pattern.
            is_broken = count < len(starts) and any(is_at(other, starts[count]) for other in indices)
            if is_broken or (last.is_Integer and last < index):
                continue
            beyond = next((n for n, item in enumerate(ends) if not is_at(last + n, item)), len(ends))
            yield index - count + 1, last + beyond - 1, term, (count, beyond)


def _patterns(term: sp.Expr, i: sp.Dummy, families: Families) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each way to see the term as a function of an index, with the index's value there."""
    for symbol in sorted(nodes.free(term), key=str):
        is_in_a_script = any(symbol in nodes.free(script) for script in _scripts(term))
        if symbol.name in families.counts or symbol.is_integer or (is_in_a_script and not subscripts(symbol.name)):
            yield nodes.replaced(term, {symbol: i}), symbol
            if is_in_a_script:  # as in λ₁/n + ⋯ + λₙ/n
                yield _in_scripts(term, symbol, i), symbol
            for slope, shift in _ends_in(term, symbol, families):  # λ₁ + λ₂ + ⋯ + λ₂ₙ goes in steps of 1
                yield nodes.replaced(term, {symbol: (i - shift) / slope}), slope * symbol + shift
    members = {s: found for s in nodes.free(term) if (found := _numbered(s, families)) is not None}
    numbers = {index for _, _, indices in members.values() for index in indices}
    for number in sorted(numbers | {n for script in _scripts(term) for n in script.atoms(sp.Integer) if n > 0}):
        changes = {
            symbol: general.member(family, pattern, [i if index == number else index for index in indices])
            for symbol, (family, pattern, indices) in members.items()
        }
        yield nodes.replaced(_in_scripts(term, number, i), changes), number
    if term.is_Integer and term > 0:
        yield i, term


def _ends_in(term: sp.Expr, count: sp.Symbol, families: Families) -> set[tuple[sp.Expr, sp.Expr]]:
    """(a, b) for each an + b that may be the last index, where that is more than n moved by a number."""
    lines = {linear(part, count) for part in nodes.parts(term, (sp.Add, sp.Mul)) if count in nodes.free(part)}
    lines |= {(sp.Integer(n), sp.S.Zero) for n in term.as_coeff_Mul()[0].as_numer_denom()}  # 1/(2n) holds no 2n
    return {
        (a, b)
        for a, b in filter(None, lines)
        if a.is_Integer and a > 0 and (a != 1 or not b.is_number)
        if all(symbol.name in families.counts for symbol in nodes.free(b)) and b.is_polynomial()
    }


def _scripts(term: sp.Expr) -> list[sp.Expr]:
    exponents = [power.exp for power in nodes.parts(term, sp.Pow) if power.exp != -1]
    stops = [stop.args[1] for stop in nodes.parts(term, general.Stop)]
    return exponents + stops + [index for member in nodes.parts(term, general.Member) for index in member.indices]


def _in_scripts(term: sp.Expr, old: sp.Expr, i: sp.Dummy) -> sp.Expr:
    def rule(part: Any) -> Any:
        if isinstance(part, general.Member | general.Stop) or (part.is_Pow and part.exp != -1):
            return part.func(part.args[0], *(arg.xreplace({old: i}) for arg in part.args[1:]))
        return part

    return nodes.rewritten(term, rule)


def _numbered(symbol: sp.Symbol, families: Families) -> tuple[sp.Symbol, Any, list[sp.Expr]] | None:
    for family, pattern in families.patterns.items():
        if pattern.holds(symbol.name):
            return family, pattern, list(map(sp.Integer, pattern.indices_in(symbol.name) or ()))
    return None


def _same(a: sp.Expr, b: sp.Expr) -> bool:
    return a == b or (nodes.size(a) + nodes.size(b) < 100 and sp.expand(a - b) == 0)
