"""The mean reward until exit in a large sparse chain: a factorisation in doubles, corrected and then proved.

The matrix A = −Q has an inverse with no negative entry. So if x leaves the residual r, and Az ≥ |r| in every row,
then x is out by at most z in every entry.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import count

import numpy as np
from flint import arb

from symcascade.markov.elimination import EXIT

Moves = Sequence[tuple[int, int, arb]]
# The bound is raised by this share of each row's terms, so that its own rounding errors cannot spoil the proof.
_ROOM = 2.0**-46
# A correction must be so many times smaller than the last, or the chain is too stiff for doubles.
_PROGRESS = 16


def refined_reward(
    moves: Moves, reward: Mapping[int, arb], bits: int, spend: Callable[[float], None]
) -> dict[int, arb] | None:
    """For each state in `reward`, a ball about the reward gathered until EXIT. None if doubles cannot find it.

    >>> found = refined_reward([(0, 1, arb(3)), (1, 0, arb(1)), (1, EXIT, arb(1))], {0: arb(1), 1: arb(0)}, 40, abs)
    >>> print(found[0].str(10, radius=False))
    0.6666666667
    """
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import splu

    place, n = {state: k for k, state in enumerate(reward)}, len(reward)
    sources, targets = np.array([(place[i], n if j == EXIT else place[j]) for i, j, _ in moves]).T
    rates, gains = np.array([rate for _, _, rate in moves], dtype=object), np.array([*reward.values()], dtype=object)
    rough = rates.astype(float)
    leaving, inner = np.bincount(sources, rough, n), targets < n
    if not (np.isfinite(leaving).all() and leaving.all()):
        return None
    places = np.r_[sources[inner], np.arange(n)], np.r_[targets[inner], np.arange(n)]
    jumps = coo_array((np.r_[-(rough / leaving[sources])[inner], np.ones(n)], places), shape=(n, n)).tocsc()
    try:  # the diagonal dominates, and pivots on it keep small entries accurate
        factors = splu(jumps, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return None

    def times_matrix(x: np.ndarray) -> np.ndarray:
        spend(len(moves) / 2)
        product = np.full(n, arb(0))
        np.add.at(product, sources, rates * (x[sources] - np.append(x, arb(0))[targets]))
        return product

    x, last = np.full(n, arb(0)), np.inf
    with np.errstate(all="ignore"):
        for turn in count():
            residual = gains - times_matrix(x)
            sizes = np.array([entry.abs_upper() for entry in residual])
            if all(size == 0 for size in sizes):
                return dict(zip(reward, x, strict=True))
            scale = max(sizes)
            bound = factors.solve((sizes / scale).astype(float) / leaving)
            change = (bound * float(scale) / np.abs(x.astype(float))).max()
            if change <= 2.0 ** -(bits + 2):
                break
            step = factors.solve((residual / scale).astype(float) / leaving)
            if not np.isfinite(step).all() or (turn and not change < last / _PROGRESS):
                return None
            last = change if turn else np.inf
            x = np.array([(entry + scale * float(more)).mid() for entry, more in zip(x, step, strict=True)])
        bound = 2 * (bound + factors.solve(_ROOM * bound))
    z = np.array([(scale * float(entry)).mid() for entry in bound])
    if not all(entry > 0 for entry in z) or not all(map(arb.__ge__, times_matrix(z), sizes)):
        return None
    return {state: value + arb(0, error) for state, value, error in zip(reward, x, z, strict=True)}
