"""A finite Markov process with numbered states, as a weighted graph, and the ways in which processes are joined."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from symcascade.markov import classes

Moves = dict[tuple[int, int], sp.Expr]
Vector = Mapping[int, sp.Expr]


def ones(states: Iterable[int]) -> dict[int, sp.Expr]:
    return dict.fromkeys(states, sp.S.One)


def summed(entries: Iterable[tuple[Any, sp.Expr]]) -> dict[Any, sp.Expr]:
    """The total weight at each key, without those that come to 0."""
    total: dict[Any, sp.Expr] = {}
    for key, weight in entries:
        total[key] = total[key] + weight if key in total else weight
    zeros = {weight for weight in set(total.values()) if weight == 0}  # SymPy is slow to compare
    return {key: weight for key, weight in total.items() if weight not in zeros} if zeros else total


def merged_moves(moves: Iterable[tuple[int, int, sp.Expr]]) -> Moves:
    return summed(((i, j), weight) for i, j, weight in moves)


def reachable(starts: Iterable[int], links: Iterable[tuple[int, int]]) -> list[int]:
    after: dict[int, list[int]] = {}
    for i, j in links:
        after.setdefault(i, []).append(j)
    seen = set(starts)
    found = list(seen)
    for state in found:
        for j in after.get(state, ()):
            if j not in seen:
                seen.add(j)
                found.append(j)
    return sorted(found)


@dataclass(frozen=True)
class Process:
    """`moves` are rates, or for a discrete process the chances of one step, staying put included."""

    size: int
    moves: Moves
    start: Vector
    discrete: bool = False

    def __hash__(self) -> int:
        return hash((self.size, len(self.moves), self.discrete))

    @property
    def last(self) -> int:
        return self.size - 1

    @cached_property
    def exits(self) -> dict[int, sp.Expr]:
        """The rate from each state into the last."""
        return self.flow_into({self.last})

    def flow_into(self, targets: Collection[int]) -> dict[int, sp.Expr]:
        """The rate from each other state into any of the targets."""
        return summed((i, weight) for (i, j), weight in self.moves.items() if j in targets and i not in targets)

    def live(self, targets: Collection[int]) -> list[int]:
        """The states that can be reached before a target."""
        moves = (pair for pair in self.moves if pair[0] not in targets)
        return [state for state in reachable(self.start, moves) if state not in targets]

    def stuck(self, targets: Collection[int]) -> list[int]:
        """The states that may be reached first, and from which no target can be."""
        if (key := frozenset(targets)) not in self._stuck:
            moves = [pair for pair in self.moves if pair[0] not in key]
            leading = reachable(key, [(j, i) for i, j in moves])
            self._stuck[key] = sorted(set(reachable(self.start, moves)).difference(leading))
        return self._stuck[key]

    @cached_property
    def _stuck(self) -> dict[frozenset[int], list[int]]:
        return {}

    def bearing(self, reward: Vector) -> set[int]:
        """The states that lie on a path from the start to a reward."""
        return self._met.intersection(reachable(reward, [(j, i) for i, j in self.moves]))

    def meets(self, reward: Vector) -> bool:
        """Whether there is such a path."""
        return not self._met.isdisjoint(reward)

    @cached_property
    def _met(self) -> set[int]:
        return set(reachable(self.start, self.moves))

    @cached_property
    def closed_classes(self) -> list[list[int]]:
        return classes.closed(range(self.size), self.moves)

    def stopped(self, targets: Collection[int]) -> Process:
        """Followed until it enters a target. The targets become one absorbing state, which comes last."""
        moves = {pair: weight for pair, weight in self.moves.items() if pair[0] not in targets}
        live = self.live(targets)
        number = {state: i for i, state in enumerate(live)} | dict.fromkeys(targets, len(live))
        kept = merged_moves((number[i], number[j], weight) for (i, j), weight in moves.items() if i in number)
        if self.discrete:
            kept[len(live), len(live)] = sp.S.One
        start = summed((number[i], weight) for i, weight in self.start.items())
        return Process(len(live) + 1, kept, start, self.discrete)

    def recurrent(self, rewards: Sequence[Vector]) -> tuple[Process, list[Vector]]:
        """The process on its one closed class, without its loops, and the rewards in the new numbering."""
        (states,) = self.closed_classes
        number = {state: i for i, state in enumerate(states)}
        moves = {(number[i], number[j]): w for (i, j), w in self.moves.items() if i in number and i != j}
        renumbered: list[Vector] = [{number[i]: w for i, w in reward.items() if i in number} for reward in rewards]
        return Process(len(states), moves, ones([0])), renumbered


def chained(first: Process, second: Process) -> Process:
    """The first until it is absorbed, and then the second."""
    n = first.last
    moves = [(i, j, w) for (i, j), w in first.moves.items() if j != n]
    moves += [(i, n + j, w * p) for i, w in first.exits.items() for j, p in second.start.items()]
    moves += [(n + i, n + j, w) for (i, j), w in second.moves.items()]
    start = {i: w for i, w in first.start.items() if i != n}
    start |= {n + j: first.start[n] * p for j, p in second.start.items() if n in first.start}
    return Process(n + second.size, merged_moves(moves), start)


def mixed(weighted: Sequence[tuple[sp.Expr, Process]]) -> Process:
    """One of the processes, chosen by its weight. They share their last state."""
    last, offset, moves, start = sum(process.last for _, process in weighted), 0, [], []
    for weight, process in weighted:
        number = [*range(offset, offset + process.last), last]
        moves += [(number[i], number[j], w) for (i, j), w in process.moves.items()]
        start += [(number[i], weight * w) for i, w in process.start.items()]
        offset += process.last
    return Process(last + 1, merged_moves(moves), summed(start))


def cycled(process: Process) -> Process | None:
    """The process started afresh whenever it is absorbed, unless it may be absorbed at once."""
    if process.last in process.start:
        return None
    moves = [(i, j, w) for (i, j), w in process.moves.items() if j != process.last]
    moves += [(i, j, w * p) for i, w in process.exits.items() for j, p in process.start.items() if i != j]
    return Process(process.last, merged_moves(moves), process.start)


def explored(
    starts: Mapping[Any, sp.Expr], moves_from: Callable[[Any], Iterable[tuple[Any, sp.Expr]]]
) -> tuple[Process, list[Any]]:
    """The process on whatever states can be reached, and those states."""
    states, moves = list(starts), []
    number = {state: i for i, state in enumerate(states)}
    for i, state in enumerate(states):
        for following, weight in moves_from(state):
            if following not in number:
                number[following] = len(states)
                states.append(following)
            if number[following] != i:
                moves.append((i, number[following], weight))
    return Process(len(states), merged_moves(moves), dict(enumerate(starts.values()))), states
