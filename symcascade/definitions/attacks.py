"""A hierarchy of components under repeated attacks, after Swathi and Uma Maheswari (2015)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ONE, ZERO, Calculus
from symcascade.definitions.description import Description, described
from symcascade.markov.process import Process, Vector, ones
from symcascade.simulation import estimates
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Floats, Rows, Run


@described
class Attacks(Description):
    """State i means that i components are lost, and state n is failure."""

    @property
    def n(self) -> int:
        raise NotImplementedError

    def rows(self, by: Calculus) -> Sequence[Vector]:
        """For each working state, the chances of each state after one attack."""
        raise NotImplementedError

    def attacked(self, run: Run, state: int, size: int) -> Rows:
        """The states after one simulated attack on each of so many systems."""
        raise NotImplementedError

    def process(self, by: Calculus) -> Process:
        moves = {(i, j): p for i, row in enumerate(by.ask(self.rows)) for j, p in row.items()}
        return Process(self.n + 1, moves | {(self.n, self.n): ONE}, ones([0]), discrete=True)

    def weights(self, by: Calculus, lost: int | None, fatal: bool) -> Vector:
        """For each working state: its chance of a `fatal` attack; or 1 if it has `lost` so many; or just 1."""
        if fatal:
            return {i: row[self.n] for i, row in enumerate(by.ask(self.rows)) if self.n in row}
        return ones(range(self.n) if lost is None else [lost])

    def after(self, by: Calculus, k: sp.Expr, lost: int | None, fatal: bool) -> sp.Expr:
        """The mean weight of the state after k attacks."""
        return by.transient(self.process(by), self.weights(by, lost, fatal), k)

    def discounted(self, by: Calculus, z: sp.Expr, fatal: bool) -> sp.Expr:
        """Σ z^k times the mean weight of the state before attack k, as if each were the last by a chance 1 − z."""
        process = self.process(by)
        live = process.live([self.n])
        moves = {(i, j): z * p for (i, j), p in process.moves.items() if i in live and i != j}
        moves |= {(i, self.n): moves.get((i, self.n), 0) + 1 - z for i in live if z != 1}
        reward = {live.index(i): z * w for i, w in self.weights(by, None, fatal).items() if i in live}
        return by.accumulated(Process(self.n + 1, moves, ones([0])).stopped([self.n]), reward)

    def survives(self, by: Calculus, k: sp.Expr, lost: int | None) -> sp.Expr:
        return by.ask(self.after, k, lost, False)

    def simulate_survives(self, run: Run, k: sp.Expr, lost: int | None) -> Estimate:
        states, _ = self._history(run, run.count(k))
        return estimates.share(states < self.n if lost is None else states == lost)

    def fails_at(self, by: Calculus, k: sp.Expr) -> sp.Expr:
        return by.ask(self.after, k - 1, None, True)

    def simulate_fails_at(self, run: Run, k: sp.Expr) -> Estimate:
        return estimates.share(self._history(run, run.count(k))[1] == run.count(k))

    def fails_within(self, by: Calculus, k: sp.Expr) -> sp.Expr:
        return by.transient(self.process(by), ones([self.n]), k)

    def simulate_fails_within(self, run: Run, k: sp.Expr) -> Estimate:
        return estimates.share(self._history(run, run.count(k))[0] == self.n)

    def mean_attacks(self, by: Calculus) -> sp.Expr:
        if stuck := self.process(by).stuck([self.n]):
            raise InputError(f"the mean is infinite: once in row {stuck[-1] + 1}, the system never fails")
        return by.ask(self.discounted, ONE, False)

    def simulate_mean_attacks(self, run: Run) -> Estimate:
        return estimates.mean(run, self._history(run, np.inf)[1])

    def generating(self, by: Calculus, z: sp.Expr) -> sp.Expr:
        return by.ask(self.discounted, z, True) if z != 0 else ZERO

    def simulate_generating(self, run: Run, z: sp.Expr) -> Estimate:
        base = run.number(z)
        fatal = self._history(run, np.log(np.finfo(float).eps) / np.log(base) if base < 1 else np.inf)[1]
        return estimates.mean(run, np.where(np.isfinite(fatal), base**fatal, 0.0))

    def _history(self, run: Run, attacks: float) -> tuple[Rows, Floats]:
        """The states after so many attacks, and the number of the fatal one, which is infinite if it has not come."""
        states, fatal, done = np.zeros(run.size, np.intp), np.full(run.size, np.inf), 0
        rows = np.arange(run.size)
        while rows.size and done < attacks:
            before, done = states[rows], done + 1
            for state in np.unique(before):
                hit = rows[before == state]
                states[hit] = self.attacked(run, int(state), hit.size)
            fatal[rows[states[rows] == self.n]] = done
            rows = rows[states[rows] < self.n]
        return states, fatal


@described
class AttackMatrix(Attacks):
    """The rows of an upper-triangular matrix, without the last."""

    matrix: tuple[tuple[sp.Expr, ...], ...]

    @property
    def n(self) -> int:
        return len(self.matrix)

    def rows(self, by: Calculus) -> Sequence[Vector]:
        return [{j: p for j, p in enumerate(row) if p != 0} for row in self.matrix]

    def attacked(self, run: Run, state: int, size: int) -> Rows:
        return run.choose([run.number(p) for p in self.matrix[state]], size)
