"""The best choice of sets that share no member, among a structure's minimal paths or its minimal cuts.

Each member has a chance, a set occurs if all its members do, and the best packing is the likeliest to hold a set that
occurs. A chance is a fraction, or else a symbol. Between packings with symbols the order may depend on their values,
so the search keeps every one that no other is known to beat.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from gmpy2 import mpq

from symcascade.core import limits

_MOST_STEPS, _MOST_RIVALS = 400_000, 200
_INSTEAD = 'ask for reliability(), or try "esary-proschan", which needs no search'


@dataclass(frozen=True)
class _Chance:
    """A fraction, times a product of symbols."""

    factor: mpq
    symbols: Counter[Hashable]

    def at_least(self, other: _Chance) -> bool:
        return self.factor >= other.factor and self.symbols <= other.symbols


@dataclass(frozen=True)
class _Packing:
    """The positions of its sets; the chance that none of those without symbols occurs; and the others' chances."""

    sets: tuple[int, ...]
    miss: mpq
    symbolic: tuple[_Chance, ...]

    def with_set(self, position: int, chance: _Chance) -> _Packing:
        if chance.symbols:
            return _Packing((position, *self.sets), self.miss, (chance, *self.symbolic))
        return _Packing((position, *self.sets), self.miss * (1 - chance.factor), self.symbolic)

    def beats(self, other: _Packing) -> bool:
        """Whether it is at least as good at all values, as is shown by a set of its own for each of the other's."""
        if self.miss > other.miss or len(self.symbolic) < len(other.symbolic):
            return False
        free = sorted(self.symbolic, key=lambda chance: (-chance.symbols.total(), chance.factor))
        for theirs in sorted(other.symbolic, key=lambda chance: (chance.symbols.total(), -chance.factor)):
            match = next((mine for mine in free if mine.at_least(theirs)), None)
            if match is None:
                return False
            free.remove(match)
        return True


def best_packings(sets: Iterable[Sequence[int]], chances: Mapping[int, Hashable]) -> list[list[tuple[int, ...]]]:
    """The packings of which one is the best. With fractions alone, there is just one.

    >>> best_packings([(0, 1), (1, 2), (2, 3)], dict.fromkeys(range(4), "p"))
    [[(0, 1), (2, 3)]]
    >>> sure, rare = Fraction(1), Fraction(1, 10)
    >>> best_packings([(0, 1), (1, 2), (2, 3)], {0: rare, 1: sure, 2: sure, 3: rare})
    [[(1, 2)]]
    """
    ordered = sorted(tuple(sorted(members)) for members in sets)
    if ordered in ([], [()]):
        return [ordered]
    each = [_chance_of(members, chances) for members in ordered]
    options = _options(ordered)
    best, steps = {0: [_Packing((), mpq(1), ())]}, 0
    for open_sets in sorted(options):  # what is left is a subset, and so a smaller number
        kept: list[_Packing] = []
        for position, left in options[open_sets]:
            for rest in best[left]:
                new = rest if position is None else rest.with_set(position, each[position])
                steps += 1 + len(kept) * len(new.symbolic)
                if not any(old.beats(new) for old in kept):
                    kept = [*(old for old in kept if not new.beats(old)), new]
            what = "the number of packings that may be the best"
            limits.within(len(kept), _MOST_RIVALS, what, f"give the parts numbers, {_INSTEAD}")
            limits.within(steps, 3 * _MOST_STEPS, "the search for the best packing", _INSTEAD)
        best[open_sets] = kept
    return [[ordered[position] for position in packing.sets] for packing in best[(1 << len(ordered)) - 1]]


def _chance_of(members: Sequence[int], chances: Mapping[int, Hashable]) -> _Chance:
    values = [chances[member] for member in members]
    factor = math.prod((mpq(v.numerator, v.denominator) for v in values if isinstance(v, Fraction)), start=mpq(1))
    return _Chance(factor, Counter(value for value in values if not isinstance(value, Fraction)))


def _options(ordered: list[tuple[int, ...]]) -> dict[int, list[tuple[int | None, int]]]:
    """For each collection of sets that may be left open, as bits: the set to take next, if any, and what is then left.

    The least member that is still in an open set belongs to just one set of the packing, or to none.
    """
    holding: dict[int, int] = {}
    for position, members in enumerate(ordered):
        for member in members:
            holding[member] = holding.get(member, 0) | 1 << position
    clashes = [0] * len(ordered)
    for position, members in enumerate(ordered):
        for member in members:
            clashes[position] |= holding[member]
    options: dict[int, list[tuple[int | None, int]]] = {}
    waiting, steps = [(1 << len(ordered)) - 1], 0
    while waiting:
        open_sets = waiting.pop()
        if not open_sets or open_sets in options:
            continue
        rivals = holding[ordered[_lowest(open_sets)][0]] & open_sets
        found: list[tuple[int | None, int]] = [(None, open_sets & ~rivals)]
        while rivals:
            position = _lowest(rivals)
            found.append((position, open_sets & ~clashes[position]))
            rivals &= rivals - 1
        steps += len(found)
        limits.within(steps, _MOST_STEPS, "the search for the best packing", _INSTEAD)
        options[open_sets] = found
        waiting += [left for _, left in found]
    return options


def _lowest(bits: int) -> int:
    return (bits & -bits).bit_length() - 1
