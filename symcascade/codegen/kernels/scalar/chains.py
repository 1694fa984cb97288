"""Markov chains. A matrix lies row by row in a work array."""

import math

import numpy as np

from symcascade.codegen.kernels.constants import EXTRA_ORDERS
from symcascade.codegen.kernels.scalar.types import Vector, Work


def square(matrix: Work, squared: Work, start: Vector) -> None:
    """The square, with rows that sum to 1 again, which keeps rounding errors from doubling at each squaring."""
    n = len(start)
    for i in range(n):
        total = 0.0
        for j in range(n):
            entry = 0.0
            for m in range(n):
                entry += matrix[i * n + m] * matrix[m * n + j]
            squared[i * n + j] = entry
            total += entry
        share = 1 / total
        for j in range(n):
            squared[i * n + j] *= share


def transient(sources: Vector, targets: Vector, rates: Vector, start: Vector, reward: Vector, t: float) -> float:
    """start . exp(Q t) . reward. Q plus its fastest rate has no negative entry, so nothing cancels.

    >>> print(round(transient((0.0,), (1.0,), (math.log(2),), (1.0, 0.0), (1.0, 0.0), 3.0), 12))
    0.125
    """
    n = len(start)
    leaving = np.zeros(n)
    for m in range(len(rates)):
        leaving[int(sources[m])] += rates[m]
    fastest = 0.0
    for i in range(n):
        fastest = leaving[i] if leaving[i] > fastest else fastest
    if not 0 <= fastest * t < math.inf:
        return math.nan
    halvings = 0
    while fastest * t >= 0.5:
        t /= 2
        halvings += 1
    here = np.zeros(n * n)
    there = np.zeros(n * n)
    for i in range(n):
        here[i * n + i] = 1.0
    for order in range(n + EXTRA_ORDERS, 0, -1):  # Horner's rule for the series of the exponential
        step = t / order
        for i in range(n):
            stay = (fastest - leaving[i]) * step
            for j in range(n):
                there[i * n + j] = stay * here[i * n + j]
            there[i * n + i] += 1
        for m in range(len(rates)):
            jump = rates[m] * step
            row = abs(int(sources[m])) * n  # abs tells a compiler that no index counts from the end
            other = abs(int(targets[m])) * n
            for j in range(n):
                there[row + j] += jump * here[other + j]
        for i in range(n * n):
            here[i] = there[i]
    for _ in range(halvings):
        square(here, there, start)
        for i in range(n * n):
            here[i] = there[i]
    total = 0.0
    for i in range(n):
        if start[i] != 0:
            weighed = whole = 0.0
            for j in range(n):
                weighed += here[i * n + j] * reward[j]
                whole += here[i * n + j]
            total += start[i] * weighed / whole
    return total


def stepped(sources: Vector, targets: Vector, chances: Vector, start: Vector, reward: Vector, k: float) -> float:
    """start . P**k . reward, by squaring.

    >>> print(stepped((0.0, 0.0, 1.0), (0.0, 1.0, 1.0), (0.5, 0.5, 1.0), (1.0, 0.0), (1.0, 0.0), 3.0))
    0.125
    """
    if not math.isfinite(k):
        return math.nan
    n = len(start)
    here = np.zeros(n * n)
    there = np.zeros(n * n)
    law = np.zeros(n)
    for m in range(len(chances)):
        here[int(sources[m]) * n + int(targets[m])] += chances[m]
    for i in range(n):
        law[i] = start[i]
    while k >= 1:
        half = np.floor(k / 2)
        if k != 2 * half:
            for j in range(n):
                there[j] = 0.0
                for i in range(n):
                    there[j] += law[i] * here[i * n + j]
            for j in range(n):
                law[j] = there[j]
        square(here, there, start)
        for i in range(n * n):
            here[i] = there[i]
        k = half
    total = 0.0
    for i in range(n):
        total += law[i] * reward[i]
    return total
