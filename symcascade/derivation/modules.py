"""The modules of a formula as a short list: each is named, and given by a formula or by what it is made of."""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symcascade.algebra import polynomials
from symcascade.algebra.trees import is_simple
from symcascade.core.errors import LimitError
from symcascade.expressions import nodes
from symcascade.expressions.notation import Name, Numeral
from symcascade.expressions.unsolved import Module, unsolved_parts
from symcascade.printing.modules import Words, module_words
from symcascade.printing.printer import decimal_digits
from symcascade.structures.boolean import Structure, Variable
from symcascade.structures.decomposition import Decomposition, decomposed, unsigned

# So many modules are named in all, and so many within one that is given in words.
_MOST_NAMES, _NAMES_IN_WORDS = 10, 3
# A module of up to so many parts is written where it is used, and a named one's formula may have so many nodes.
_UNNAMED_PARTS, _LONGEST = 3, 150
_MOST_INPUTS = 60


def is_in_modules(formula: sp.Expr) -> bool:
    """Whether it has modules, and nothing else that is not in closed form."""
    return {type(part) for part in unsolved_parts(formula)} == {Module}


def named_modules(formula: sp.Expr, letter: str) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """The formula in the names of its modules, and their meanings. One under an integral or a sum is left whole."""
    found = [node for node in nodes.parts(formula, Module) if not any(s.is_Dummy for s in nodes.free(node))]
    if not found or len(found) > _MOST_NAMES:
        return formula, {}
    names = _Names(letter)
    if isinstance(formula, Module):
        formula = names.meaning(_Part.whole(formula))
    else:
        formula = nodes.replaced(formula, {node: names.name(_Part.whole(node)) for node in found})
    meanings = {}
    while names.waiting:
        name, part = names.waiting.popleft()
        meanings[name] = names.meaning(part)
    return formula, meanings


@dataclass(frozen=True)
class _Part:
    """A gate within a formula's module. All are shown by their chances on the same `side`: 0 to work, or 1 to fail."""

    node: Module
    within: Decomposition
    side: int
    gate: Structure

    @classmethod
    def whole(cls, node: Module) -> _Part:
        structure, side = unsigned(node.structure)
        return cls(node, decomposed(structure), side, decomposed(structure).top)

    @cached_property
    def inputs(self) -> list[_Part]:
        piece = self.within.pieces.get(self.gate)
        return [_Part(self.node, self.within, self.side, gate) for gate in (piece.inputs if piece else ())]

    @property
    def size(self) -> int:
        return len(self.gate.variables)

    def chances(self) -> tuple[sp.Expr, sp.Expr]:
        """Written out in full, with decimals as they were typed."""
        if not isinstance(self.gate, Variable):
            return self.of_inputs([part.chances() for part in self.inputs])
        pair = self.node.chances[self.gate.number]
        digits = pair[self.side].is_Rational and pair[self.side].q > 1 and decimal_digits(pair[self.side])
        return self.paired(Numeral(digits)) if digits else (pair[0], pair[1])

    def of_inputs(self, inputs: list[tuple[sp.Expr, sp.Expr]]) -> tuple[sp.Expr, sp.Expr]:
        piece = self.within.pieces.get(self.gate)
        return polynomials.chances(piece.skeleton if piece else self.gate, inputs)

    def paired(self, chance: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return (1 - chance, chance) if self.side else (chance, 1 - chance)

    def words(self, shown: int, others: int, parts: int) -> Words:
        labels = dict(self.node.labels)
        titles = (labels.get(old.digest) for old, new in self.within.became.items() if new == self.gate)
        title = next(filter(None, reversed(list(titles))), None)
        return module_words(self.node, self.gate, title, parts, shown, others)


class _Names:
    def __init__(self, letter: str) -> None:
        self.letter = letter
        self.given: dict[int, sp.Symbol] = {}
        self.waiting: deque[tuple[sp.Symbol, _Part]] = deque()
        self._kinds: dict[object, int] = {}
        self._kinds_within: dict[Module, dict[Structure, int]] = {}

    def kind(self, part: _Part) -> int:
        """Modules that are built alike, from parts with the same chances, are of one kind and share a name."""
        if part.node not in self._kinds_within:
            kinds = self._kinds_within[part.node] = {}
            for gate, piece in part.within.pieces.items():
                inputs = (part.node.chances[i.number] if isinstance(i, Variable) else kinds[i] for i in piece.inputs)
                kinds[gate] = self._kinds.setdefault((piece.skeleton, part.side, *inputs), len(self._kinds))
        found = self._kinds_within[part.node].get(part.gate)
        return self._kinds.setdefault(part.node, len(self._kinds)) if found is None else found

    def name(self, part: _Part) -> sp.Symbol:
        if (kind := self.kind(part)) not in self.given:
            self.given[kind] = sp.Symbol(f"{self.letter}_{len(self.given) + 1}")
            self.waiting.append((self.given[kind], part))
        return self.given[kind]

    def meaning(self, part: _Part) -> sp.Expr:
        inner = [other for other in part.inputs if other.size > _UNNAMED_PARTS]
        one_of_each = {self.kind(other): other for other in inner}
        room = _MOST_NAMES - len(self.given)
        if len(one_of_each.keys() - self.given.keys()) <= room:
            symbols = {kind: sp.Dummy() for kind in one_of_each}
            formula = self._formula(part, {other: symbols[self.kind(other)] for other in inner})
            if formula is not None:
                used = [kind for kind in symbols if symbols[kind] in nodes.free(formula)]
                return nodes.replaced(formula, {symbols[kind]: self.name(one_of_each[kind]) for kind in used})
        shown = sorted(one_of_each.values(), key=lambda other: -other.size)[: min(room, _NAMES_IN_WORDS)]
        words = part.words(len(shown), len(inner) - len(shown), part.size - sum(other.size for other in inner))
        return Name.of(words.text, words.latex, *map(self.name, shown))

    def _formula(self, part: _Part, stand_ins: dict[_Part, sp.Dummy]) -> sp.Expr | None:
        piece = part.within.pieces.get(part.gate)
        if piece is None:
            return part.chances()[part.side]
        with suppress(LimitError):
            if is_simple(piece) and len(piece.inputs) <= _MOST_INPUTS:
                inputs = [part.paired(stand_ins[p]) if p in stand_ins else p.chances() for p in part.inputs]
                formula = part.of_inputs(inputs)[part.side]
                return formula if nodes.size(formula) <= _LONGEST else None
        return None
