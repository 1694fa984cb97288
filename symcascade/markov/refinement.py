"""The mean reward until exit in a large sparse chain: a factorisation in doubles, corrected and then proved.

The matrix A = −Q has an inverse with no negative entry. So if x leaves the residual r, and Az ≥ |r| in every row,
then x is out by at most z in every entry.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np
from flint import arb, ctx

from symcascade.core.precision import flint_precision
from symcascade.markov.elimination import EXIT

Moves = Sequence[tuple[int, int, Any]]
Array = Any
# The bound is raised by this share of each row's terms, so that its own rounding errors cannot spoil the proof.
_ROOM = 2.0**-46
# A correction must be so many times smaller than the last, or the chain is too stiff for doubles.
_PROGRESS = 16
# A residual cancels about so many bits at most, where doubles can solve the system at all.
_RESIDUAL_BITS = 80
# The state that is visited most is sought among walks that end with this chance at each jump.
_ENDING = 1e-9


def refined_reward(
    moves: Moves, reward: Mapping[int, Any], bits: int, spend: Callable[[float], None]
) -> dict[int, arb] | None:
    """For each state in `reward`, a ball about the reward gathered until EXIT. None if doubles cannot find it.

    The rates are positive balls or fractions.

    >>> rare = [(0, 1, arb(1)), (1, 0, arb(1)), (1, EXIT, arb(10) ** -30)]
    >>> print(refined_reward(rare, {0: 1, 1: 0}, 40, abs)[0].str(10, radius=False))
    1.000000000e+30
    """
    place, n = {state: k for k, state in enumerate(reward)}, len(reward)
    sources, targets = np.array([(place[i], n if j == EXIT else place[j]) for i, j, _ in moves]).T
    with flint_precision(max(ctx.prec, bits + _RESIDUAL_BITS)), np.errstate(all="ignore"):
        rates, gains = np.array([arb(rate) for _, _, rate in moves]), np.array([arb(x) for x in reward.values()])
        system = _System(sources, targets, rates, n, spend)
        try:
            found = system.solved(gains, bits)
        except _TooStiff:
            try:
                found = _by_returns(system, gains, bits + 2)
            except _TooStiff:
                return None
        return dict(zip(reward, found, strict=True))


class _TooStiff(Exception):
    pass


def _by_returns(system: _System, gains: Array, bits: int) -> Array:
    """Where exit is rare, the walk keeps coming back to one state. Its trips from there are short, and well posed."""
    n, sources, targets = system.size, system.sources, system.targets
    home = int(np.argmax(system.factors(_ENDING).solve(np.ones(n), "T")))
    trips = _System(sources, np.where(targets == home, n, targets), system.rates, n, system.spend)
    gathered, leaves = trips.solved(gains, bits), trips.solved(system.flow_into(n), bits)
    return gathered + trips.solved(system.flow_into(home), bits) * (gathered[home] / leaves[home])


class _System:
    """A, from its moves. The target `size` is the exit."""

    def __init__(self, sources: Array, targets: Array, rates: Array, size: int, spend: Callable[[float], None]) -> None:
        self.sources, self.targets, self.rates, self.size, self.spend = sources, targets, rates, size, spend
        self.leaving = np.bincount(sources, rates.astype(float), size)
        self._factors: dict[float, Any] = {}

    def factors(self, ending: float = 0.0) -> Any:
        """Of A with its rows scaled. The diagonal dominates, and pivots on it keep small entries accurate."""
        from scipy.sparse import coo_array, identity
        from scipy.sparse.linalg import splu

        if ending not in self._factors:
            n, inner = self.size, self.targets < self.size
            chances = self.rates.astype(float) / self.leaving[self.sources]
            if not np.isfinite(chances).all():
                raise _TooStiff
            jumps = coo_array((chances[inner], (self.sources[inner], self.targets[inner])), shape=(n, n))
            matrix = ((1 + ending) * identity(n) - jumps).tocsc()
            try:
                found = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
            except (RuntimeError, MemoryError):
                raise _TooStiff from None
            self._factors[ending] = found
        return self._factors[ending]

    def _by_row(self, terms: Array) -> Array:
        self.spend(len(terms))
        total = np.full(self.size, arb(0))
        np.add.at(total, self.sources, terms)
        return total

    def flow_into(self, target: int) -> Array:
        return self._by_row(np.where(self.targets == target, self.rates, arb(0)))

    def times(self, x: Array) -> Array:
        return self._by_row(self.rates * (x[self.sources] - np.append(x, arb(0))[self.targets]))

    def solved(self, gains: Array, bits: int) -> Array:
        solve, x, last = self.factors().solve, np.full(self.size, arb(0)), np.inf
        for turn in count():
            residual = gains - self.times(x)
            sizes = np.array([entry.abs_upper() for entry in residual])
            if (scale := max(sizes)) == 0:
                return x
            bound = solve((sizes / scale).astype(float) / self.leaving)
            change = np.where(bound == 0, 0, np.abs(bound / (x / scale).astype(float))).max()
            if change <= 2.0 ** -(bits + 2):
                break
            step = solve((residual / scale).astype(float) / self.leaving)
            if not np.isfinite(step).all() or (turn and not change < last / _PROGRESS):
                raise _TooStiff
            x, last = _middles(x + scale * step.astype(object)), change
        z = _middles(scale * (2 * (bound + solve(_ROOM * bound))).astype(object))
        if not (all(entry >= 0 for entry in z) and all(map(arb.__ge__, self.times(z), sizes))):
            raise _TooStiff
        return np.array([value + arb(0, error) for value, error in zip(x, z, strict=True)])


def _middles(balls: Array) -> Array:
    return np.array([ball.mid() for ball in balls])
