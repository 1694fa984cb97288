"""Deciding the inputs of a gate one at a time, and listing the states that this passes through.

A state is what is left of the gate. The list is made once, and the chance of each state is then carried forward along
it for any chances of the inputs. None of this is shared with the decision diagrams from which formulas come.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from symcascade.core import limits
from symcascade.numerics.partitions import Partition, Partitions
from symcascade.structures.boolean import AtLeast, Connected, Not, Structure

FAILED, WORKING = 0, 1
# A state, with the states that follow it if an input fails and if it works.
Move = tuple[int, int, int]


@dataclass(frozen=True)
class Walk:
    """The moves that deciding each input makes. States are numbers below `size`, and end as FAILED or WORKING."""

    start: int
    size: int
    moves: list[tuple[Structure, list[Move]]]
    route: str = "numeric pivoting"

    def chances(self, known: dict[Structure, Sequence[Any]]) -> tuple[Any, Any]:
        """The chances of working and of failing, from those of the inputs. Nothing is subtracted."""
        mass: list[Any] = [0] * self.size
        mass[self.start] = 1
        for decided, moves in self.moves:
            p, q = known[decided]
            for state, if_failed, if_working in moves:
                here, mass[state] = mass[state], None
                mass[if_failed] += here * q
                mass[if_working] += here * p
        return mass[WORKING], mass[FAILED]


def walk(inputs: list[Structure], gates: list[Structure], most: int = limits.DIAGRAM_NODES) -> Walk:
    """The walk of the last of some gates, listed children first, over independent inputs in the order given.

    >>> from symcascade.structures.boolean import Variable
    >>> x, y = Variable((), 0), Variable((), 1)
    >>> walk([x, y], [AtLeast((x, y), 1)]).chances({x: (0.5, 0.5), y: (0.75, 0.25)})
    (0.875, 0.125)
    """
    top = gates[-1]
    if isinstance(top, Connected) and len(gates) == 1 and len(inputs) == len(top.children):
        return _network_walk(top)
    states = _States(len(inputs), most)
    number = {leaf: states.of_input(rank) for rank, leaf in enumerate(inputs)}
    for gate in gates:
        number[gate] = states.of_gate(gate, [number[child] for child in gate.children])
    waiting: list[dict[int, None]] = [{} for _ in range(len(inputs) + 1)]  # by the input that each decides next
    waiting[states.first[number[top]]][number[top]] = None
    moves = []
    for rank, leaf in enumerate(inputs):
        layer = [(state, *states.halves(state)) for state in waiting[rank]]
        for move in layer:
            for following in move[1:]:
                waiting[states.first[following]][following] = None
        moves.append((leaf, layer))
    return Walk(number[top], len(states.first), moves)


def _network_walk(network: Connected) -> Walk:
    """The common case of independent links, in which a state is just a partition."""
    partitions = Partitions(network.ends, network.terminals)
    if isinstance(partitions.start, bool):
        return Walk(int(partitions.start), 2, [])
    states: list[tuple[Any, int]] = [(partitions.start, 2)]
    moves, size = [], 3
    for position, link in enumerate(partitions.order):
        following: dict[Partition | bool, int] = {False: FAILED, True: WORKING}
        layer, offset = [], size - len(following)
        for blocks, state in states:
            failed, working = partitions.after(position, blocks)
            if_failed = following.setdefault(failed, offset + len(following))
            layer.append((state, if_failed, following.setdefault(working, offset + len(following))))
        moves.append((network.children[link], layer))
        states = list(following.items())[2:]
        size += len(states)
        _check_size(size)
    return Walk(2, size, moves)


def _check_size(states: int, most: int = limits.DIAGRAM_NODES) -> None:
    limits.within(states, most, "the number of a structure's states", "split the system into modules")


@dataclass(eq=False)
class _Row:
    """The states of a gate's undecided children. Many states of the gate have the same row, which is split once."""

    children: tuple[int, ...]
    first: int
    # If the first input fails, and if it works: the row that is left, and how many children have come to hold.
    halves: list[tuple[_Row, int]] = field(default_factory=list)


class _States:
    """Numbers what is left of gates, so that the same remainder, however it is reached, is one state."""

    def __init__(self, inputs: int, most: int) -> None:
        self.most = most
        self.never = inputs  # the rank of no input
        self.first = [self.never, self.never]  # the rank of the first input on which each state depends
        self.terms: list[Any] = [None, None]  # (kind, row, further arguments of the method that makes that kind)
        self.numbers: dict[Any, int] = {}
        self.split: dict[int, tuple[int, int]] = {}
        self.rows: dict[tuple[bool, tuple[int, ...]], _Row] = {}

    def of_input(self, rank: int) -> int:
        state = self._number(("input", rank), rank)
        self.split[state] = FAILED, WORKING
        return state

    def of_gate(self, gate: Structure, children: list[int]) -> int:
        if isinstance(gate, Connected):
            partitions = Partitions(gate.ends, gate.terminals)
            row, _ = self._row([children[link] for link in partitions.order], of_links=True)
            return self._network(row, partitions, partitions.start)
        if isinstance(gate, Not):
            return self._negation(*self._row(children, of_links=False))
        assert isinstance(gate, AtLeast)
        return self._at_least(gate.k, children)

    def halves(self, state: int) -> tuple[int, int]:
        """What is left of a state if its first input fails, and if it works. Its children are split before it."""
        stack = [state]
        while stack:
            top = stack.pop()
            if top in self.split:
                continue
            kind, row, *rest = self.terms[top]
            if kind == "network" and self.first[row.children[0]] > row.first:
                both_ways = self._past_front_link(row, *rest)
                if self.first[both_ways] > row.first:
                    self.split[top] = both_ways, both_ways
                elif both_ways in self.split:
                    self.split[top] = self.split[both_ways]
                else:
                    stack += [top, both_ways]
            elif not row.halves and (unsplit := self._split_row(row, of_links=kind == "network")):
                stack += [top, *unsplit]
            else:
                if_failed, if_working = (self._remainder(kind, rest, *half) for half in row.halves)
                self.split[top] = if_failed, if_working
        return self.split[state]

    def _past_front_link(self, row: _Row, partitions: Partitions, blocks: Partition) -> int:
        """A network whose next link is decided only later, as two networks: one with that link and one without.

        Otherwise the links decided meanwhile would all wait in the row, and each would double the number of states.
        """
        link, others = row.children[0], self._row(list(row.children[1:]), of_links=True)[0]
        position = len(partitions.order) - len(row.children)
        without, with_it = (self._network(others, partitions, after) for after in partitions.after(position, blocks))
        if without == with_it:
            return without
        failed = self._negation(*self._row([link], of_links=False))
        return self._at_least(1, [self._at_least(2, [failed, without]), self._at_least(2, [link, with_it])])

    def _at_least(self, k: int, children: list[int]) -> int:
        row, holding = self._row(children, of_links=False)
        return self._threshold(row, k - holding)

    def _split_row(self, row: _Row, of_links: bool) -> list[int]:
        """Split a row, or else return the children that must be split first."""
        affected = {child for child in row.children if self.first[child] == row.first}
        if unsplit := sorted(child for child in affected if child not in self.split):
            return unsplit
        for side in (FAILED, WORKING):
            children = [self.split[child][side] if child in affected else child for child in row.children]
            row.halves.append(self._row(children, of_links))
        return []

    def _remainder(self, kind: str, rest: list[Any], row: _Row, holding: int) -> int:
        if kind == "network":
            return self._network(row, *rest)
        return self._negation(row, holding) if kind == "negation" else self._threshold(row, rest[0] - holding)

    def _row(self, children: list[int], of_links: bool) -> tuple[_Row, int]:
        """Links keep their places, decided or not. Of other children, those that are decided are only counted."""
        kept = tuple(children if of_links else sorted(child for child in children if child > WORKING))
        if (of_links, kept) not in self.rows:
            self.rows[of_links, kept] = _Row(kept, min(map(self.first.__getitem__, kept), default=self.never))
        return self.rows[of_links, kept], children.count(WORKING)

    def _negation(self, row: _Row, holding: int) -> int:
        if not row.children:
            return FAILED if holding else WORKING
        return self._number(("negation", row), row.first)

    def _threshold(self, row: _Row, k: int) -> int:
        if k <= 0:
            return WORKING
        if k > len(row.children):
            return FAILED
        if row.children[0] == row.children[-1]:  # they are sorted, so all are the same
            return row.children[0]
        if k in (1, len(row.children)) and len(distinct := set(row.children)) < len(row.children):
            row, _ = self._row(list(distinct), of_links=False)
            k = min(k, len(distinct))
        return self._number(("threshold", row, k), row.first)

    def _network(self, row: _Row, partitions: Partitions, blocks: Partition | bool) -> int:
        """The row holds the links not yet taken into the partition. Those at its front that are decided go in now."""
        links, taken = row.children, 0
        position = len(partitions.order) - len(links)
        while not isinstance(blocks, bool) and links[taken] <= WORKING:
            blocks = partitions.after(position + taken, blocks)[links[taken]]
            taken += 1
        if isinstance(blocks, bool):
            return int(blocks)
        rest = self.rows.get((True, links[taken:])) or self._row(list(links[taken:]), of_links=True)[0]
        return self._number(("network", rest, partitions, blocks), rest.first)

    def _number(self, term: tuple[Any, ...], first: int) -> int:
        if term not in self.numbers:
            _check_size(len(self.terms), self.most)
            self.numbers[term] = len(self.terms)
            self.terms.append(term)
            self.first.append(first)
        return self.numbers[term]
