"""A finite Markov process with numbered states: the one place where chains become formulas and definitions."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from symcascade.algebra.linear import bilinear
from symcascade.algebra.partial_fractions import Image, by_poles, in_steps, in_time
from symcascade.algebra.rational import Ratio
from symcascade.core.errors import LimitError
from symcascade.expressions.unsolved import InverseLaplace, Occupation, Stationary, Stepped, Transient
from symcascade.markov.elimination import EXIT
from symcascade.result import Quantity

Moves = dict[tuple[int, int], sp.Expr]
Vector = Mapping[int, sp.Expr]
# Beyond this many states a characteristic polynomial is no use as a formula.
_RESOLVENT_STATES = 64


def ones(states: Iterable[int]) -> dict[int, sp.Expr]:
    return dict.fromkeys(states, sp.S.One)


def merged_moves(moves: Iterable[tuple[int, int, sp.Expr]]) -> Moves:
    total: Moves = {}
    for i, j, weight in moves:
        total[i, j] = total[i, j] + weight if (i, j) in total else weight
    return {pair: weight for pair, weight in total.items() if weight != 0}


def reachable(starts: Iterable[int], links: Iterable[tuple[int, int]]) -> list[int]:
    after: dict[int, list[int]] = {}
    for i, j in links:
        after.setdefault(i, []).append(j)
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for state in found:
        new = [j for j in dict.fromkeys(after.get(state, ())) if j not in seen]
        seen.update(new)
        found += new
    return sorted(found)


@dataclass(frozen=True, eq=False)
class Process:
    """`moves` are rates, or for a discrete process the chances of one step, staying put included."""

    size: int
    moves: Moves
    start: Vector
    discrete: bool = False

    def live(self, targets: Collection[int]) -> list[int]:
        """The states that can be reached before a target."""
        return [
            i
            for i in reachable(self.start, (pair for pair in self.moves if pair[0] not in targets))
            if i not in targets
        ]

    def stopped(self, targets: Collection[int]) -> Process:
        """Followed until it enters a target. The targets become one absorbing state, which comes last."""
        moves = {pair: weight for pair, weight in self.moves.items() if pair[0] not in targets}
        live = self.live(targets)
        number = {state: i for i, state in enumerate(live)} | dict.fromkeys(targets, len(live))
        kept = merged_moves((number[i], number[j], weight) for (i, j), weight in moves.items() if i in number)
        if self.discrete:
            kept[len(live), len(live)] = sp.S.One
        start = {i: weight for (i, _), weight in merged_moves((number[i], 0, w) for i, w in self.start.items()).items()}
        return Process(len(live) + 1, kept, start, self.discrete)

    @property
    def last(self) -> int:
        return self.size - 1

    @cached_property
    def exits(self) -> dict[int, sp.Expr]:
        """The rate from each state into the last."""
        return {i: weight for (i, j), weight in self.moves.items() if j == self.last and i != j}

    def stuck(self, targets: Collection[int]) -> list[int]:
        """The states that may be reached first, and from which no target can be."""
        moves = [pair for pair in self.moves if pair[0] not in targets]
        return sorted(set(reachable(self.start, moves)) - set(reachable(targets, [(j, i) for i, j in moves])))

    @cached_property
    def closed_classes(self) -> list[list[int]]:
        classes, open_ = [], set(range(self.size))
        backwards = [(j, i) for i, j in self.moves]
        while open_:
            state = min(open_)
            while onward := set(ahead := reachable([state], self.moves)) - set(behind := reachable([state], backwards)):
                state = max(onward)
            classes.append(ahead)
            open_ -= set(behind)
        return classes

    def _matrix(self, states: Collection[int], s: sp.Expr | None = None) -> dict[int, dict[int, sp.Expr]]:
        """s − Q, or s − P for a discrete process, on some of the states. Without s, −Q or 1 − P."""
        rows: dict[int, dict[int, sp.Expr]] = {i: {} for i in states}
        diagonal = {i: [sp.S.Zero if s is None else s] for i in states}
        for (i, j), weight in self.moves.items():
            if i in rows and i != j and j in rows:
                rows[i][j] = -weight
            if i in rows and (i == j) == (self.discrete and s is not None):
                diagonal[i].append(-weight if i == j else weight)
        return {i: row | {i: sp.Add(*diagonal[i])} for i, row in rows.items()}

    def _bearing(self, reward: Vector) -> set[int]:
        """The states that lie on a path from the start to a reward."""
        return set(reachable(self.start, self.moves)) & set(reachable(reward, [(j, i) for i, j in self.moves]))

    def _solve(self, reward: Vector, s: sp.Expr | None = None, first: tuple[sp.Symbol, ...] = ()) -> Ratio:
        states = sorted(self._bearing(reward))
        start, gain = ({i: vector[i] for i in states if i in vector} for vector in (self.start, reward))
        return bilinear(start, self._matrix(states, s), [gain], first)[0]

    def resolvent(self, reward: Vector, s: sp.Dummy) -> Ratio:
        if len(self._bearing(reward)) > _RESOLVENT_STATES:
            raise LimitError("the chain is past the limit on states for a formula in time")
        return self._solve(reward, s, (s,))

    @cached_property
    def _real_roots(self) -> bool:
        """True for a birth-death chain, or any tree, since such a chain is reversible."""
        moving = {i for i, j in self.moves if i != j}
        links = {frozenset((i, j)) for i, j in self.moves if i != j and j in moving}
        states = {state for link in links for state in link}
        return not links or len(links) == len(states) - 1 == len(reachable([min(states)], _both_ways(links))) - 1

    def node(self, kind: Any, reward: Vector, parameter: Any, moves: Moves | None = None) -> sp.Expr:
        listed = [(i, j, weight) for (i, j), weight in (self.moves if moves is None else moves).items()]
        return kind(listed, list(self.start.items()), list(reward.items()), parameter)

    def transient(self, reward: Vector, t: sp.Expr) -> Quantity:
        """The expected reward of the state at time, or step, t."""
        if not self._bearing(reward):
            return Quantity.of(0)
        definition, s = self.node(Stepped if self.discrete else Transient, reward, t), sp.Dummy("s")
        image: Image = in_steps(t) if self.discrete else in_time(t)
        try:
            transform = self.resolvent(reward, s)
            formula = by_poles(transform, image, self._real_roots)
        except LimitError:
            return Quantity.of(definition)
        steps: dict[str, Callable[[], sp.Expr]] = {}
        if not self.discrete:
            steps["Solved for the Laplace transform"] = lambda: InverseLaplace(transform.factored(), s, t)
        steps["In partial fractions, each inverted"] = lambda: formula
        return Quantity(formula, definition, steps)

    def accumulated_reward(self, reward: Vector, order: int = 1, s: sp.Expr | None = None) -> Quantity:
        """The reward gathered before the last state is entered, discounted at rate s; for higher orders, iterated."""
        moves = [(i, EXIT if j == self.last else j, w) for (i, j), w in self.moves.items() if self.last != i != j]
        moves += [(i, EXIT, s) for i in range(self.last) if s is not None]
        alive = Process(self.size, self.moves, {i: w for i, w in self.start.items() if i != self.last}, self.discrete)
        if not alive._bearing(reward):
            return Quantity.of(0)
        definition = alive.node(Occupation, reward, order, merged_moves(moves))
        try:
            if order == 1:
                return Quantity(alive._solve(reward, s).factored(), definition)
            value = alive.resolvent(reward, sp.Dummy("s"))
            for n in range(1, order):
                value = -value.derivative() / n
            return Quantity(value.at(value.field(0)).factored(), definition)
        except LimitError:
            return Quantity.of(definition)

    def stationary(self, *rewards: Vector) -> list[Quantity]:
        """The long-run mean of each reward. There must be just one closed class."""
        (states,) = self.closed_classes
        number = {state: i for i, state in enumerate(states)}
        moves = {(number[i], number[j]): w for (i, j), w in self.moves.items() if i in number and i != j}
        inner = Process(len(states), moves, ones([0]))
        vectors = [{number[i]: w for i, w in reward.items() if i in number} for reward in rewards]
        if len(states) == 1:
            return [Quantity.of(vector.get(0, sp.S.Zero)) for vector in vectors]
        definitions = [inner.node(Stationary, vector, 0) if vector else sp.S.Zero for vector in vectors]
        # With π₀ = 1, the balance equations of the other states are a linear system for the rest of π.
        leaving, everything = {j: w for (i, j), w in moves.items() if i == 0}, ones(range(len(states)))
        others = [{i: w for i, w in vector.items() if i} for vector in (everything, *vectors)]
        try:
            sums = bilinear(
                leaving, inner._matrix(range(1, len(states))), others, also=[v.get(0, sp.S.Zero) for v in vectors]
            )
            total, *parts = (part + v.get(0, 0) for part, v in zip(sums, (everything, *vectors), strict=True))
            return [Quantity((part / total).factored(), d) for part, d in zip(parts, definitions, strict=True)]
        except LimitError:
            return [Quantity.of(definition) for definition in definitions]


def _both_ways(links: Iterable[frozenset[int]]) -> list[tuple[int, int]]:
    return [(a, b) for link in links for a in link for b in link if a != b]


def chained(first: Process, second: Process) -> Process:
    """The first until it is absorbed, and then the second."""
    n = first.last
    moves = [(i, j, w) for (i, j), w in first.moves.items() if j != n]
    moves += [(i, n + j, w * p) for i, w in first.exits.items() for j, p in second.start.items()]
    moves += [(n + i, n + j, w) for (i, j), w in second.moves.items()]
    start = {i: w for i, w in first.start.items() if i != n}
    start |= {n + j: first.start[n] * p for j, p in second.start.items() if n in first.start}
    return Process(n + second.size, merged_moves(moves), start)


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
