"""The powers of an attack chain's triangular matrix, as sums over paths.

A path through states with diagonal entries d₁, …, dᵣ contributes the product of its jumps times the divided difference
of x^k at those entries.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cmp_to_key, lru_cache, partial
from itertools import combinations_with_replacement

import sympy as sp

from symcascade.algebra.identity import is_zero
from symcascade.algebra.partial_fractions import as_rational, by_poles, in_steps
from symcascade.algebra.rational import simplest
from symcascade.core.scope import Scope, within_scope
from symcascade.definitions.attacks import Attacks
from symcascade.expressions import nodes
from symcascade.formulas.exact import Exact
from symcascade.formulas.rules import form
from symcascade.markov.process import Vector

_MOST_PATHS = 2**12
_IN_SYMPY_ORDER = cmp_to_key(lru_cache(maxsize=100_000)(sp.Basic.compare))
Diagonal = tuple[sp.Expr, ...]


@form(Attacks, "after")
def _after(by: Exact, chain: Attacks, k: sp.Expr, lost: int | None, fatal: bool) -> sp.Expr | None:
    return _by_paths(by.ask(chain.rows), chain.weights(by, lost, fatal), partial(_divided_difference, k=k))


@form(Attacks, "discounted")
def _discounted(by: Exact, chain: Attacks, z: sp.Expr, fatal: bool) -> sp.Expr | None:
    def visits(diagonal: Diagonal) -> sp.Expr:
        return sp.Mul(*(z / (1 - z * d) for d in diagonal))

    return _by_paths(by.ask(chain.rows), chain.weights(by, None, fatal), visits)


@form(Attacks, "fails_within")
def _complement(by: Exact, chain: Attacks, k: sp.Expr) -> sp.Expr:
    return 1 - by.ask(chain.survives, k, None)


def _paths(rows: Sequence[Vector], ends: Vector) -> Iterator[tuple[sp.Expr, Diagonal]]:
    """For each path from the start: the product of its jumps and its end's weight, and its diagonal entries."""
    stack: list[tuple[int, sp.Expr, Diagonal]] = [(0, sp.S.One, ())]
    while stack:
        i, weight, diagonal = stack.pop()
        diagonal += (rows[i].get(i, sp.S.Zero),)
        if i in ends:
            yield weight * ends[i], diagonal
        stack += [(j, weight * entry, diagonal) for j, entry in rows[i].items() if i < j <= max(ends)]


def _by_paths(rows: Sequence[Vector], ends: Vector, factor: Callable[[Diagonal], sp.Expr]) -> sp.Expr | None:
    """The sum over paths, unless the matrix is numeric or there are too many."""
    counts = [1] + [0] * len(rows)
    for i, row in enumerate(rows):
        for j in row.keys() - {i}:
            counts[j] += counts[i]
    numeric = all(entry.is_Rational for row in rows for entry in row.values())
    if numeric or not ends or sum(counts[i] for i in ends) > _MOST_PATHS:
        return None
    weights: dict[Diagonal, list[sp.Expr]] = {}
    for weight, diagonal in _paths(rows, ends):
        weights.setdefault(diagonal, []).append(weight)
    return sp.Add(*(sp.Add(*alike) * factor(diagonal) for diagonal, alike in weights.items()))


def _divided_difference(diagonal: Diagonal, k: sp.Expr) -> sp.Expr:
    """The divided difference of x^k. Equal entries give its derivatives, and a zero entry a Kronecker delta."""
    stays = k - len(diagonal) + 1
    if stays.is_Integer and stays < 3:  # so few attacks leave a polynomial shorter than its partial fractions
        return (
            sp.Add(*(sp.Mul(*ds) for ds in combinations_with_replacement(diagonal, stays))) if stays >= 0 else sp.S.Zero
        )
    if not k.is_number and len(set(diagonal)) == len(diagonal) and all(d.is_Symbol for d in diagonal):
        # No two factors can combine, so only their order is needed. SymPy's own product would take far longer.
        terms = ([d**k, *(_reciprocal_gap(d, e) for e in diagonal if e != d)] for d in diagonal)
        return sp.Add(*(sp.Mul._from_args(sorted(factors, key=_IN_SYMPY_ORDER)) for factors in terms))
    entries = [next(e for e in diagonal if e == d or _equal(d, e)) for d in diagonal]
    if len(set(entries)) == len(entries) and 0 not in entries:
        return sp.Add(*(sp.Mul(d**k, *(_reciprocal_gap(d, e) for e in entries if e != d)) for d in entries))
    names = {d: d if d.is_Rational else sp.Dummy() for d in entries}
    z = sp.Dummy("z")
    resolvent = as_rational(1 / sp.Mul(*(z - names[d] for d in entries)), z)
    assert resolvent is not None
    return nodes.replaced(by_poles(resolvent, in_steps(k)), {name: d for d, name in names.items()})


@cache
def _reciprocal_gap(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return 1 / simplest(a - b) if a.args or b.args else 1 / (a - b)


@cache
def _equal(a: sp.Expr, b: sp.Expr) -> bool:
    with within_scope(Scope()):
        return bool(a.args or b.args) and bool(is_zero(a - b))
