"""The names of a family's members: λ₁, λ₂ and so on, for a symbol λᵢ whose subscript is an index."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy as sp

INDEX_LETTERS = "ijkl"
# Two of these letters, as in p_ij, are two subscripts. Other words, as in t_min, are one.
_TWO_INDICES = re.compile(rf"([{INDEX_LETTERS}])(?!\1)[{INDEX_LETTERS}]")


def subscripts(name: str) -> list[str]:
    """
    >>> subscripts("p_1_j"), subscripts("p_ij"), subscripts("t_min")
    (['1', 'j'], ['i', 'j'], ['min'])
    """
    return [part for word in name.split("_")[1:] for part in (word if _TWO_INDICES.fullmatch(word) else [word])]


def stem(name: str) -> str:
    return name.split("_")[0]


@dataclass(frozen=True)
class Family:
    """A stem and its subscripts, with None wherever an index stands.

    A sequence of values starts at the member `first`. `last` is the greatest index, if that is known.

    >>> rates = Family("mu", (None, "a"))
    >>> rates.member([3]), rates.indices_in("mu_3_a"), rates.indices_in("mu_3_b")
    ('mu_3_a', ['3'], None)
    """

    stem: str
    labels: tuple[str | None, ...]
    first: int = field(default=1, compare=False)
    last: sp.Expr | None = field(default=None, compare=False)

    @classmethod
    def of(cls, name: str) -> Family:
        """A name with no index in it yet."""
        return cls(stem(name), tuple(subscripts(name)))

    @property
    def rank(self) -> int:
        return self.labels.count(None)

    @property
    def size_by_length(self) -> tuple[sp.Symbol, int] | None:
        """The size that the length of a sequence fixes, and what must be added to that length."""
        shift, size = (self.last or sp.S.Zero).as_coeff_Add()
        is_plain = size.is_Symbol and not size.is_Dummy and shift.is_Integer
        return (size, self.first - 1 - int(shift)) if is_plain else None

    def over(self, index: str) -> Family:
        return Family(self.stem, tuple(None if label == index else label for label in self.labels))

    def member(self, indices: Sequence[object]) -> str:
        given = iter(indices)
        return "_".join([self.stem, *(str(next(given)) if label is None else label for label in self.labels)])

    def indices_in(self, name: str) -> list[str] | None:
        """What a name has in the places of the indices, if it is otherwise the family's."""
        written = subscripts(name)
        if stem(name) != self.stem or len(written) != len(self.labels):
            return None
        pairs = list(zip(self.labels, written, strict=True))
        if any(label not in (None, word) for label, word in pairs):
            return None
        return [word for label, word in pairs if label is None]

    def holds(self, name: str) -> bool:
        """Whether a name is that of one member."""
        indices = self.indices_in(name)
        return indices is not None and all(index.removeprefix("-").isdigit() for index in indices)
