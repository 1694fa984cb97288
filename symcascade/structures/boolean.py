"""Boolean structure functions over numbered variables.

A gate may be shared by many parents and nested to any depth, so nothing here recurses: each walk is a loop over
`postorder`, and takes time in proportion to the number of distinct gates.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import Field, dataclass, fields
from functools import cache, cached_property
from hashlib import sha256
from typing import Any

# A gate on its own: its class, the positions of its children in a list of gates, and its other fields.
_Row = tuple[type["Structure"], tuple[int, ...], tuple[Any, ...]]


@cache
def _own_fields(kind: Any) -> tuple[Field[Any], ...]:
    return fields(kind)[1:]


@dataclass(frozen=True, eq=False, repr=False)
class Structure:
    """A Boolean function of numbered variables. Two structures are equal when they are built alike.

    >>> x, y = Variable((), 0), Variable((), 1)
    >>> either = at_least(1, [x, y])
    >>> either.holds([False, True]), either.given(0, False) == y, either.variables
    (True, True, (0, 1))
    """

    children: tuple[Structure, ...]

    def __post_init__(self) -> None:
        # The digest stands for all that is below the gate, and is the same in every process.
        head = f"{type(self).__name__}{self.settings}".encode()
        digest = sha256(head + b"".join(child.digest for child in self.children)).digest()
        self.digest: bytes
        self._hash: int
        object.__setattr__(self, "digest", digest)
        object.__setattr__(self, "_hash", int.from_bytes(digest[:7]))

    @property
    def settings(self) -> tuple[Any, ...]:
        """The fields other than the children."""
        kind: Any = type(self)
        return tuple(getattr(self, field.name) for field in _own_fields(kind))

    def output(self, inputs: Sequence[bool]) -> bool:
        """Whether this gate holds, given whether each of its children does."""
        raise NotImplementedError

    def over(self, children: Sequence[Structure]) -> Structure:
        """The same gate over other children."""
        raise NotImplementedError

    @cached_property
    def _wiring(self) -> list[tuple[Structure, tuple[int, ...]]]:
        """The gates in postorder, each with the positions of its children."""
        gates = postorder(self)
        position = {id(gate): i for i, gate in enumerate(gates)}
        return [(gate, tuple(position[id(child)] for child in gate.children)) for gate in gates]

    def holds(self, state: Sequence[bool] | Mapping[int, bool]) -> bool:
        """The structure function itself."""
        values: list[bool] = []
        for gate, inputs in self._wiring:
            if isinstance(gate, Variable):
                values.append(state[gate.number])
            else:
                values.append(gate.output([values[i] for i in inputs]))
        return values[-1]

    @cached_property
    def variables(self) -> tuple[int, ...]:
        """The numbers of the variables, in the order of their first mention."""
        return tuple(dict.fromkeys(gate.number for gate in postorder(self) if isinstance(gate, Variable)))

    def given(self, variable: int, value: bool) -> Structure:
        """What is left of the structure when one variable is known."""
        changed: dict[int, Structure] = {}
        for gate in postorder(self):
            if isinstance(gate, Variable) and gate.number == variable:
                changed[id(gate)] = TRUE if value else FALSE
            elif any(id(child) in changed for child in gate.children):
                changed[id(gate)] = gate.over([changed.get(id(child), child) for child in gate.children])
        return changed.get(id(self), self)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Structure) and self.digest == other.digest

    def __lt__(self, other: Structure) -> bool:
        """An arbitrary but fixed order, by which SymPy sorts the expressions that hold structures."""
        return self.digest < other.digest

    def __reduce__(self) -> tuple[Callable[[list[_Row]], Structure], tuple[list[_Row]]]:
        return _from_rows, ([(type(gate), inputs, gate.settings) for gate, inputs in self._wiring],)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}{list(self.settings)} of {len(self.children)}, {self.digest.hex()[:16]}>"


@dataclass(frozen=True, eq=False, repr=False)
class Variable(Structure):
    """One part, which works or does not. It has no children."""

    number: int


@dataclass(frozen=True, eq=False, repr=False)
class AtLeast(Structure):
    """At least k children hold: 1 for a parallel group, and all of them for a series."""

    k: int

    def output(self, inputs: Sequence[bool]) -> bool:
        return sum(inputs) >= self.k

    def over(self, children: Sequence[Structure]) -> Structure:
        return at_least(self.k, children)


@dataclass(frozen=True, eq=False, repr=False)
class Not(Structure):
    """The one child does not hold."""

    def output(self, inputs: Sequence[bool]) -> bool:
        return not inputs[0]

    def over(self, children: Sequence[Structure]) -> Structure:
        return Not(tuple(children))


@dataclass(frozen=True, eq=False, repr=False)
class Connected(Structure):
    """The links that hold join all the terminals. Child i is the link between the nodes ends[i]."""

    ends: tuple[tuple[int, int], ...]
    terminals: tuple[int, ...]

    def output(self, inputs: Sequence[bool]) -> bool:
        neighbours: dict[int, list[int]] = {}
        for (a, b), works in zip(self.ends, inputs, strict=True):
            if works:
                neighbours.setdefault(a, []).append(b)
                neighbours.setdefault(b, []).append(a)
        reached, waiting = set(), [self.terminals[0]]
        while waiting:
            node = waiting.pop()
            reached.add(node)
            waiting += neighbours.pop(node, [])
        return reached.issuperset(self.terminals)

    def over(self, children: Sequence[Structure]) -> Structure:
        return Connected(tuple(children), self.ends, self.terminals)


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


def distinct_gates(structure: Structure) -> list[Structure]:
    """The same, with gates that are built alike listed once."""
    return list(dict.fromkeys(postorder(structure)))


def at_least(k: int, children: Sequence[Structure]) -> Structure:
    """The gate that needs k of its children, with any constants among them taken into account.

    >>> at_least(2, [TRUE, Variable((), 0), FALSE]) == Variable((), 0)
    True
    """
    k -= sum(child.digest == TRUE.digest for child in children)
    rest = tuple(child for child in children if child.digest not in (TRUE.digest, FALSE.digest))
    if k <= 0:
        return TRUE
    if k > len(rest):
        return FALSE
    return rest[0] if len(rest) == 1 else AtLeast(rest, k)


def negation(structure: Structure) -> Structure:
    """With constants and double negations taken into account."""
    if structure in (TRUE, FALSE):
        return FALSE if structure == TRUE else TRUE
    return structure.children[0] if isinstance(structure, Not) else Not((structure,))


def is_coherent(structure: Structure) -> bool:
    """Whether it is built without negation, so that no failure can mend it."""
    return not any(isinstance(gate, Not) for gate in postorder(structure))


def without_constants(structure: Structure) -> Structure:
    """A coherent structure with each gate put in that never holds, as a network in pieces does not, or always holds."""
    at_best, at_worst, new = dict[Structure, bool](), dict[Structure, bool](), dict[Structure, Structure]()
    for gate in distinct_gates(structure):
        for table, state in ((at_best, True), (at_worst, False)):
            table[gate] = state if isinstance(gate, Variable) else gate.output([table[c] for c in gate.children])
        inputs = tuple(new[child] for child in gate.children)
        if at_best[gate] == at_worst[gate]:
            new[gate] = TRUE if at_best[gate] else FALSE
        else:
            new[gate] = gate if inputs == gate.children else gate.over(inputs)
    return new[structure]


def critical(structure: Structure, variable: int) -> Structure:
    """True where the variable decides whether the structure holds."""
    return at_least(2, [structure.given(variable, True), Not((structure.given(variable, False),))])


def _from_rows(rows: list[_Row]) -> Structure:
    gates: list[Structure] = []
    for kind, inputs, settings in rows:
        gates.append(kind(tuple(gates[i] for i in inputs), *settings))
    return gates[-1]
