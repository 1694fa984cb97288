"""Linear systems over a polynomial ring, by sparse fraction-free elimination (Bareiss)."""

from collections.abc import Mapping, Sequence
from typing import Any

import flint
import sympy as sp

from symcascade.algebra.rational import Field, Polynomial, Ratio
from symcascade.core import limits

Vector = Mapping[int, sp.Expr]
_DENSE_FROM, _MOST_ROWS = 40, 2_000
# At these orders the pivot is the entry with the fewest terms, on the diagonal or off it. A single rate makes a pivot
# that is cheap to multiply and divide by, and the search for one is still quick.
_ANY_PIVOT = range(40, 500)


def bilinear(
    left: Vector,
    matrix: Mapping[int, Vector],
    rights: Sequence[Vector],
    first: Sequence[sp.Symbol] = (),
    also: Sequence[sp.Expr] = (),
) -> list[Ratio]:
    """left · matrix⁻¹ · right, for each right. No principal minor may vanish, and a chain's never does.

    The results' field has the generators `first` in front, and holds the expressions `also`.

    >>> a = sp.Symbol("a")
    >>> bilinear({0: sp.S.One}, {0: {0: a, 1: -a}, 1: {1: 2 * a}}, [{0: sp.S.One, 1: sp.S.One}])[0].factored()
    3/(2*a)
    """
    limits.within(len(matrix), _MOST_ROWS, "the order of a system that is solved by algebra", "give it numbers")
    entries = {entry for vector in (left, *matrix.values(), *rights) for entry in vector.values()}
    field = Field([*entries, *also], first, work=3e8)
    if len(matrix) >= _DENSE_FROM and all(entry.is_Rational for entry in entries):
        return _numeric(field, left, matrix, rights)
    # The answer is the Schur complement of the matrix, bordered by the left row and the right columns.
    border = max(matrix, default=0) + 1
    bordered = {i: dict(row) for i, row in matrix.items()} | {border: {j: -entry for j, entry in left.items()}}
    for column, right in enumerate(rights, border):
        for i, entry in right.items():
            bordered[i][column] = entry
    rows, users = {}, {j: set[int]() for j in range(border + len(rights))}
    for i, row in bordered.items():
        rows[i], scale = _cleared(field, row)
        for j in rows[i]:
            users[j].add(i)
    # A row is rescaled only when it is next used, so each remembers the pivot at which it last changed.
    divisor = dict.fromkeys(rows, field.one)
    pivot, times = field.one, field.times
    waiting = sorted(matrix, reverse=True)

    def fill(place: tuple[int, int]) -> int:
        i, j = place
        return (len(rows[i]) - 1) * (len(users[j]) - 1) - (divisor[i] is pivot)

    while waiting:
        if len(matrix) in _ANY_PIVOT:
            places = ((i, j) for i in waiting for j, entry in rows[i].items() if j < border and entry)
            k, column = min(
                places, key=lambda p: (len(rows[p[0]][p[1]]) / len(divisor[p[0]]), fill(p)), default=(0, -1)
            )
        else:
            k, column = min(((i, i) for i in waiting), key=fill)
        if column not in rows.get(k, ()):
            raise ZeroDivisionError
        waiting.remove(k)
        row = rows.pop(k)
        if divisor[k] is not pivot:
            row = {j: times(entry, pivot) / divisor[k] for j, entry in row.items()}
        pivot = row.pop(column)
        for j in row:
            users[j].discard(k)
        for i in users[column] - {k}:
            below = rows[i].pop(column)
            new = {j: times(entry, pivot) for j, entry in rows[i].items()}
            for j, entry in row.items():
                new[j] = new.get(j, 0) - times(below, entry)
                users[j].add(i)
            rows[i] = new if divisor[i].is_one() else {j: entry / divisor[i] for j, entry in new.items()}
            divisor[i] = pivot
    zero, bottom = field.ring.constant(0), times(divisor[border], scale)
    return [field.ratio(rows[border].get(border + column, zero), bottom) for column in range(len(rights))]


def _cleared(field: Field, row: Vector) -> tuple[dict[int, Polynomial], Polynomial]:
    """The row times the common denominator of its entries, and that denominator."""
    values = {j: value for j, entry in row.items() if (value := field(entry))}
    scale = field.one
    for value in values.values():
        if not value.bottom.is_one():
            scale = field.times(scale, value.bottom / field.gcd(scale, value.bottom))
    return {
        j: value.top if scale is field.one else value.top * (scale / value.bottom) for j, value in values.items()
    }, scale


def _numeric(field: Field, left: Vector, matrix: Mapping[int, Vector], rights: Sequence[Vector]) -> list[Ratio]:
    place = {state: position for position, state in enumerate(matrix)}

    def dense(vectors: Sequence[Vector]) -> Any:
        result = flint.fmpq_mat(len(vectors), len(place))
        for i, vector in enumerate(vectors):
            for j, entry in vector.items():
                result[i, place[j]] = flint.fmpq(entry.p, entry.q)
        return result

    weights = dense(list(matrix.values())).transpose().solve(dense([left]).transpose(), algorithm="dixon")
    return [field.ratio(field.ring.constant(value)) for value in (dense(rights) * weights).entries()]
