"""The long-run mean reward of any chain, by its closed classes, over any kind of number."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from symcascade.markov import classes
from symcascade.markov.elimination import EXIT
from symcascade.markov.process import reachable

Moves = list[tuple[int, int, Any]]


def long_run_mean(
    moves: Sequence[tuple[int, int, Any]],
    start: Mapping[int, Any],
    reward: Mapping[int, Any],
    stationary: Callable[[Moves, dict[int, Any]], Any],
    gathered: Callable[[Moves, dict[int, Any], dict[int, Any]], Any],
) -> Any:
    """Each closed class's stationary mean, weighed by the chance of ending in that class.

    `stationary(moves, reward)` is the mean in an irreducible chain, and `gathered(moves, start, reward)` is the reward
    until EXIT. The states of both are numbered from 0.
    """
    links = [(i, j) for i, j, _ in moves]
    leaving: dict[int, Moves] = {}
    for move in moves:
        if move[0] != move[1]:
            leaving.setdefault(move[0], []).append(move)
    ends, worth = classes.closed(start, links), dict[int, Any]()
    for members in (members for members in ends if not reward.keys().isdisjoint(members)):
        number = {state: k for k, state in enumerate(members)}
        inner = [(number[i], number[j], weight) for state in members for i, j, weight in leaving.get(state, ())]
        gains = {number[state]: reward[state] for state in members if state in reward}
        worth |= dict.fromkeys(members, stationary(inner, gains) if inner else gains[0])
    if len(ends) == 1 and worth:  # every walk ends there
        return worth[ends[0][0]]
    at_once = sum(chance * worth[state] for state, chance in start.items() if state in worth)
    passing = set(reachable(start, links)) & set(reachable(worth, [(j, i) for i, j in links])) - worth.keys()
    if not passing:
        return at_once
    number = {state: k for k, state in enumerate(sorted(passing))}
    onward, inflow = [], dict[int, Any]()
    for i, j, weight in (move for state in number for move in leaving[state]):
        onward.append((number[i], number.get(j, EXIT), weight))
        if j in worth:
            inflow[number[i]] = inflow.get(number[i], 0) + weight * worth[j]
    return at_once + gathered(onward, {number[i]: chance for i, chance in start.items() if i in number}, inflow)
