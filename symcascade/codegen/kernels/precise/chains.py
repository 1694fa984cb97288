"""Markov chains."""

from typing import Any

from symcascade.codegen.kernels.precise.settling import Number, mp


def matrix_of(sources: Any, targets: Any, weights: Any, n: int) -> Any:
    matrix = mp.zeros(n)
    for i, j, weight in zip(sources, targets, weights, strict=True):
        matrix[int(i), int(j)] += weight
    return matrix


def transient(sources: Any, targets: Any, rates: Any, start: Any, reward: Any, t: Number) -> Number:
    """start . exp(Q t) . reward. Q plus its fastest rate has no negative entry, so nothing cancels."""
    if not 0 <= t < mp.inf:
        raise ArithmeticError("a chain has no value at this time")
    n = len(start)
    halvings = max(0, mp.mag(mp.fsum(rates) * t) + 1) if t and any(rates) else 0
    with mp.extraprec(halvings):
        shifted = matrix_of(sources, targets, rates, n) * mp.ldexp(t, -halvings)
        leaving = [mp.fsum(shifted[i, :]) for i in range(n)]
        shifted += mp.diag([max(leaving) - rate for rate in leaving])
        matrix = mp.eye(n)
        for order in range(n + 5 + mp.prec // 4, 0, -1):  # each term gains 4 bits at least
            matrix = mp.eye(n) + shifted * matrix / order
        return (mp.matrix(start).T * (matrix * mp.exp(-max(leaving))) ** 2**halvings * mp.matrix(reward))[0]


def stepped(sources: Any, targets: Any, chances: Any, start: Any, reward: Any, k: Number) -> Number:
    """start . P**k . reward."""
    with mp.extraprec(int(k).bit_length()):
        matrix = matrix_of(sources, targets, chances, len(start))
        for i in range(len(start)):
            matrix[i, :] /= mp.fsum(matrix[i, :])
        return (mp.matrix(start).T * matrix ** max(int(k), 0) * mp.matrix(reward))[0]


def long_run(sources: Any, targets: Any, rates: Any, start: Any, reward: Any) -> Number:
    """The long-run mean reward, in any chain. Each state in turn is cut out, unless it has no way out that is left.

    >>> float(long_run((0, 0, 1, 2), (1, 3, 2, 1), (1, 3, 1, 1), (1, 0, 0, 0), (0, 1, 0, 0)))
    0.125
    """
    n = len(start)
    flows: list[dict[int, Number]] = [{} for _ in range(n)]
    for i, j, rate in zip(sources, targets, rates, strict=True):
        if rate and i != j:
            flows[int(i)][int(j)] = mp.mpf(rate)
    # For unit time in a state that is kept: the time and the reward, with those of the excursions from it.
    chance, time, gain = list(start), [mp.one] * n, list(reward)
    for k in range(n):
        if not flows[k]:
            continue
        row, total = flows[k], mp.fsum(flows[k].values())
        for i in (i for i in range(n) if k in flows[i]):
            stay = flows[i].pop(k) / total
            time[i] += stay * time[k]
            gain[i] += stay * gain[k]
            flows[i] |= {j: flows[i].get(j, 0) + stay * rate for j, rate in row.items() if j != i}
        for j, rate in row.items():
            chance[j] += chance[k] * rate / total
        chance[k], flows[k] = 0, {}
    return mp.fsum(chance[k] * gain[k] / time[k] for k in range(n))
