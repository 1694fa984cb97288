"""A structure as a list of independent modules, each with a decision diagram of its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from symcascade.structures.boolean import FALSE, TRUE, Not, Structure, Variable
from symcascade.structures.diagram import diagram
from symcascade.structures.modules import modules, skeleton
from symcascade.structures.regrouping import regrouped
from symcascade.structures.table import Diagram


@dataclass(frozen=True, eq=False)
class Piece:
    """A module, as a `skeleton` whose variable i is inputs[i]: one of the whole's variables, or an inner module."""

    skeleton: Structure
    inputs: tuple[Structure, ...]

    @cached_property
    def diagram(self) -> Diagram:
        return diagram(self.skeleton)


@dataclass(frozen=True, eq=False)
class Decomposition:
    """`pieces` has the modules of `top`, inner ones first. `became` takes each gate to what it is within `top`."""

    top: Structure
    pieces: dict[Structure, Piece]
    became: Mapping[Structure, Structure]

    @property
    def size(self) -> int:
        """The number of nodes in all the diagrams."""
        return sum(len(piece.diagram.nodes) for piece in self.pieces.values())

    def chances(self, leaves: Mapping[int, Sequence[Any]]) -> Sequence[Any]:
        """The chances that it holds and that it does not, from those of its variables, in any kind of number."""
        known: dict[Structure, Sequence[Any]] = {TRUE: (1, 0), FALSE: (0, 1)}

        def of(gate: Structure) -> Sequence[Any]:
            return leaves[gate.number] if isinstance(gate, Variable) else known[gate]

        for gate, piece in self.pieces.items():
            known[gate] = piece.diagram.chances(list(map(of, piece.inputs)))
        return of(self.top)

    @cached_property
    def order(self) -> list[int]:
        """The variables in the order of the diagrams, with each module in the place of its stand-in."""
        order, stack = [], [self.top]
        while stack:
            gate = stack.pop()
            if isinstance(gate, Variable):
                order.append(gate.number)
            elif piece := self.pieces.get(gate):
                stack += [piece.inputs[i] for i in reversed(piece.diagram.order)]
        return order


def unsigned(structure: Structure) -> tuple[Structure, int]:
    """The structure without the negations at its top, and which of its two chances is then meant."""
    side = 0
    while isinstance(structure, Not):
        structure, side = structure.children[0], 1 - side
    return structure, side


@lru_cache(maxsize=8)
def decomposed(structure: Structure) -> Decomposition:
    """No diagram is built until it is asked for.

    >>> from symcascade.structures.boolean import at_least
    >>> w, x, y, z = (Variable((), i) for i in range(4))
    >>> found = decomposed(at_least(2, [at_least(1, [w, x, y]), at_least(1, [w, x, z])]))
    >>> [len(piece.inputs) for piece in found.pieces.values()], found.chances(dict.fromkeys(range(4), (0.5, 0.5)))
    ([2, 3], (0.8125, 0.1875))
    """
    became = regrouped(structure)
    pieces: dict[Structure, Piece] = {}
    for module in modules(became[structure]):
        inputs = _inputs(module, pieces)
        stand_ins = {gate: Variable((), i) for i, gate in enumerate(inputs)}
        pieces[module] = Piece(skeleton(module, stand_ins), inputs)
    return Decomposition(became[structure], pieces, became)


def _inputs(module: Structure, inner: Mapping[Structure, Piece]) -> tuple[Structure, ...]:
    """The variables and the inner modules that a module is made of, in the order of their first mention."""
    found, seen, stack = [], set(), [module]
    while stack:
        gate = stack.pop()
        if gate not in seen:
            seen.add(gate)
            if isinstance(gate, Variable) or gate in inner:
                found.append(gate)
            else:
                stack += reversed(gate.children)
    return tuple(found)
