"""Boolean structure functions over numbered variables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True, eq=False)
class Structure:
    children: tuple[Structure, ...]

    def holds(self, state: Sequence[bool] | Mapping[int, bool]) -> bool:
        """The structure function itself."""
        raise NotImplementedError

    def over(self, children: Sequence[Structure]) -> Structure:
        raise NotImplementedError

    @cached_property
    def variables(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(v for child in self.children for v in child.variables))

    def given(self, variable: int, value: bool) -> Structure:
        if variable not in self.variables:
            return self
        return self.over([child.given(variable, value) for child in self.children])

    @cached_property
    def key(self) -> str:
        return f"{self._head()}({','.join(child.key for child in self.children)})"

    def _head(self) -> str:
        return type(self).__name__

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Structure) and self.key == other.key

    def __lt__(self, other: Structure) -> bool:
        return self.key < other.key


@dataclass(frozen=True, eq=False)
class Variable(Structure):
    number: int

    def holds(self, state: Sequence[bool] | Mapping[int, bool]) -> bool:
        return state[self.number]

    @cached_property
    def variables(self) -> tuple[int, ...]:
        return (self.number,)

    def given(self, variable: int, value: bool) -> Structure:
        return self if variable != self.number else TRUE if value else FALSE

    def _head(self) -> str:
        return str(self.number)


@dataclass(frozen=True, eq=False)
class AtLeast(Structure):
    """At least k children hold: 1 for a parallel group, and all of them for a series."""

    k: int

    def holds(self, state: Sequence[bool] | Mapping[int, bool]) -> bool:
        return sum(child.holds(state) for child in self.children) >= self.k

    def over(self, children: Sequence[Structure]) -> Structure:
        return at_least(self.k, children)

    def _head(self) -> str:
        return f"at least {self.k}"


@dataclass(frozen=True, eq=False)
class Not(Structure):
    def holds(self, state: Sequence[bool] | Mapping[int, bool]) -> bool:
        return not self.children[0].holds(state)

    def over(self, children: Sequence[Structure]) -> Structure:
        return Not(tuple(children))


@dataclass(frozen=True, eq=False)
class Connected(Structure):
    """The links that hold join all the terminals. Child i is the link between the nodes ends[i]."""

    ends: tuple[tuple[int, int], ...]
    terminals: tuple[int, ...]

    def holds(self, state: Sequence[bool] | Mapping[int, bool]) -> bool:
        up = [link for link, child in zip(self.ends, self.children, strict=True) if child.holds(state)]
        reached = {self.terminals[0]}
        while new := {node for a, b in up if (a in reached) != (b in reached) for node in (a, b)}:
            reached |= new
        return reached.issuperset(self.terminals)

    def over(self, children: Sequence[Structure]) -> Structure:
        return Connected(tuple(children), self.ends, self.terminals)

    def _head(self) -> str:
        return f"{self.ends} joins {self.terminals}"


TRUE = AtLeast((), 0)
FALSE = AtLeast((), 1)


def postorder(structure: Structure) -> list[Structure]:
    """Each gate and variable once, however often it is shared, with children before their parents."""
    order, seen, stack = [], set(), [(structure, False)]
    while stack:
        gate, children_done = stack.pop()
        if children_done:
            order.append(gate)
        elif id(gate) not in seen:
            seen.add(id(gate))
            stack.append((gate, True))
            stack += [(child, False) for child in reversed(gate.children)]
    return order


def at_least(k: int, children: Sequence[Structure]) -> Structure:
    k -= sum(child == TRUE for child in children)
    rest = tuple(child for child in children if child not in (TRUE, FALSE))
    if k <= 0 or k > len(rest):
        return TRUE if k <= 0 else FALSE
    return rest[0] if len(rest) == 1 else AtLeast(rest, k)


def critical(structure: Structure, variable: int) -> Structure:
    """True where the variable decides whether the structure holds."""
    return at_least(2, [structure.given(variable, True), Not((structure.given(variable, False),))])
