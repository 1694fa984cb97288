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
