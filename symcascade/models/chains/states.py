"""Reading a chain's states and transitions, from a list or a matrix."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.algebra.identity import is_zero
from symcascade.core import limits
from symcascade.core.errors import InputError, suggestion
from symcascade.core.ranges import PROBABILITY, REAL
from symcascade.core.scope import Scope, shown
from symcascade.definitions import chains
from symcascade.formulas import Question
from symcascade.markov.process import Process, merged_moves, ones
from symcascade.models.chains.drawing import Graphed, StateGraph
from symcascade.models.measure import answered
from symcascade.models.parameters import balanced, key, listed, parameter, rate, sums_to_one
from symcascade.printing.text import tex_text
from symcascade.result import Label, Result


def square(matrix: Any, what: str) -> list[list[Any]]:
    rows = [listed(row, f"row {i} of {what}") for i, row in enumerate(listed(matrix, what), 1)]
    limits.within(len(rows), limits.STATES, "the number of states", "lump states that behave alike")
    if not rows:
        raise InputError(f"{what} is empty")
    for i, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise InputError(
                f"{what} must be square, but row {i} has {len(row)} entries and there are {len(rows)} rows"
            )
    return rows


def _balance(triples: list[list[Any]], total: int) -> None:
    rows: dict[int | str, list[list[Any]]] = {}
    for triple in triples:
        rows.setdefault(triple[0], []).append(triple)
    for row in rows.values():
        for triple, weight in zip(row, balanced([weight for _, _, weight in row], total), strict=True):
            triple[2] = weight


class Chain(Graphed):
    """States with names, a process on their numbers, and the set of those that count as failed."""

    _names: list[int | str]

    def _graph(self) -> StateGraph:
        return StateGraph(self._chain.process, list(self._chain.names), set(self._chain.failed))

    @property
    def _chain(self) -> chains.Chain:
        return self._description

    def _load(self, transitions: Any, matrix: Any, start: Any, failed: Any, discrete: bool) -> None:
        word = "matrix" if discrete else "generator"
        if (transitions is None) == (matrix is None):
            raise InputError(
                f"{type(self).__name__} takes either a list of transitions or {word}=, and only one of them"
            )
        if matrix is None:
            triples = [listed(move, "each (from, to, weight)", 3) for move in listed(transitions, "the transitions")]
            triples = [[key(a, "a state"), key(b, "a state"), weight] for a, b, weight in triples]
            self._names = list(dict.fromkeys(state for triple in triples for state in triple[:2]))
            if all(isinstance(name, int) for name in self._names):
                self._names.sort()
        else:
            rows = square(matrix, f"the {word}")
            self._names = list(getattr(matrix, "labels", None) or range(len(rows)))
            triples = [
                [a, b, x]
                for a, row in zip(self._names, rows, strict=True)
                for b, x in zip(self._names, row, strict=True)
                if x != 0
            ]
        limits.within(len(self._names), limits.STATES, "the number of states", "lump states that behave alike")
        self._numbers = {name: i for i, name in enumerate(self._names)}
        if discrete or matrix is not None:
            _balance(triples, total=int(discrete))
        moves = [
            (self._numbers[a], self._numbers[b], self._weight(a, b, x, discrete, matrix is not None))
            for a, b, x in triples
        ]
        moves = self._stochastic(moves) if discrete else self._conservative(moves, matrix is not None)
        if start is None and matrix is None:
            raise InputError(f"{type(self).__name__} needs start=, the state in which it begins")
        first = ones([0 if start is None else self._number(start)])
        process = Process(len(self._names), merged_moves(moves), first, discrete)
        kind = chains.DiscreteChain if discrete else chains.ContinuousChain
        self._description = kind(process, tuple(self._names), self._set(failed))

    def _weight(self, a: Any, b: Any, value: Any, discrete: bool, in_matrix: bool) -> sp.Expr:
        what = f"the {'probability' if discrete else 'rate'} from {a!r} to {b!r}"
        if discrete:
            return parameter(value, self._scope, what, PROBABILITY)
        if a == b and not in_matrix:
            raise InputError(f"{what} leads nowhere: a continuous chain has no transition from a state to itself")
        if a == b:
            return parameter(value, Scope(), what, REAL)
        return rate(value, self._scope, what)

    def _rows(self, moves: list[tuple[int, int, sp.Expr]]) -> list[list[sp.Expr]]:
        rows: list[list[sp.Expr]] = [[] for _ in self._names]
        for i, _, weight in moves:
            rows[i].append(weight)
        return rows

    def _stochastic(self, moves: list[tuple[int, int, sp.Expr]]) -> list[tuple[int, int, sp.Expr]]:
        for i, row in enumerate(self._rows(moves)):
            if row:
                sums_to_one(row, self._scope, f"the row of state {self._names[i]!r}")
            else:
                moves.append((i, i, sp.S.One))
        return moves

    def _conservative(self, moves: list[tuple[int, int, sp.Expr]], in_matrix: bool) -> list[tuple[int, int, sp.Expr]]:
        for name, row in zip(self._names, self._rows(moves) if in_matrix else [], strict=False):
            if (total := sp.Add(*row)) != 0 and not is_zero(total):
                raise InputError(f"the generator's row of state {name!r} must sum to 0, but the sum is {shown(total)}")
        return [move for move in moves if move[0] != move[1]]

    def _number(self, state: Any) -> int:
        name = key(state, "a state")
        if name not in self._numbers:
            hint = suggestion(str(name), [n for n in self._names if isinstance(n, str)])
            known = ", ".join(map(repr, self._names[:12])) + ", ..." * (len(self._names) > 12)
            raise InputError(f"unknown state {name!r}.{hint or f' The states are {known}.'}")
        return self._numbers[name]

    def _set(self, states: Any) -> frozenset[int]:
        """One state, or a list of them."""
        return frozenset(map(self._number, states if isinstance(states, list | tuple | set | range) else [states]))

    def _label(self, letter: str, states: Any, *args: sp.Expr) -> Label:
        names = (self._names[i] for i in sorted(self._set(states)))
        subscript = ",".join(str(n) if isinstance(n, int) else rf"\text{{{tex_text(n[:20])}}}" for n in names)
        return Label(f"{letter}_{{{subscript}}}" + "(#)" * len(args), args)

    def _probability(self, state: Any, t: sp.Expr) -> Result:
        question = Question(self._chain.probability, self._chain.simulate_probability, (self._set(state), t))
        return answered(question, self._label("P", state, t))

    def _stationary(self, state: Any) -> Result:
        question = Question(self._chain.stationary, self._chain.simulate_stationary, (self._set(state),))
        return answered(question, self._label(r"\pi", state))
