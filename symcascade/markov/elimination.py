"""State elimination in a Markov chain, without subtraction, over any kind of number.

Grassmann, Taksar and Heyman, Operations Research 33 (1985): a state's total rate is the sum of the rates that leave
it, never a difference, so every result keeps its relative accuracy however stiff the chain.
"""

from collections.abc import Callable, Iterable
from heapq import heapify, heappop, heappush
from typing import Any

# The target of a move that leaves the chain.
EXIT = -1


def accumulated_reward(
    moves: Iterable[tuple[int, int, Any]],
    reward: dict[int, Any],
    keep: Callable[[Any], Any] = lambda value: value,
) -> dict[int, Any]:
    """For each state, the reward gathered from there until EXIT. Every intermediate value passes through `keep`.

    >>> accumulated_reward([(0, 1, 2.0), (1, 0, 1.0), (1, EXIT, 1.0)], {0: 1.0, 1: 1.0})[0]
    2.0
    """
    rows: dict[int, dict[int, Any]] = {state: {} for state in reward}
    sources: dict[int, set[int]] = {}
    for i, j, rate in moves:
        row = rows.setdefault(i, {})
        if i != j:
            row[j] = keep(row[j] + rate) if j in row else rate
            sources.setdefault(j, set()).add(i)
            if j != EXIT:
                rows.setdefault(j, {})
    reward, done = dict(reward), []

    def fill(state: int) -> int:
        return len(rows[state]) * len(sources.get(state, ()))

    queue = [(fill(state), state) for state in rows]
    heapify(queue)
    while queue:
        cost, k = heappop(queue)
        if cost < fill(k):
            heappush(queue, (fill(k), k))
            continue
        row = rows.pop(k)
        total = keep(sum(row.values()))
        for i in sorted(sources.pop(k, ())):
            share = keep(rows[i].pop(k) / total)
            for j, rate in row.items():
                if j != i:
                    rows[i][j] = keep(rows[i].get(j, 0) + share * rate)
                    sources[j].add(i)
            if k in reward:
                reward[i] = keep(reward.get(i, 0) + share * reward[k])
        for j in row:
            sources[j].discard(k)
        done.append((k, row, total))
    values: dict[int, Any] = {}
    for k, row, total in reversed(done):
        values[k] = keep((reward.get(k, 0) + sum(rate * values[j] for j, rate in row.items() if j != EXIT)) / total)
    return values
