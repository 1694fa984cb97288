"""From simulated outcomes to an estimate, with the range of true values that they leave open."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from symcascade.core.errors import EvaluationError
from symcascade.simulation.run import FEW, TIE, Flags, Floats, Run, dominated, exceeds

# A true value lies outside an estimate's range with a chance of about exp(−SURPRISE), which is 3e-10.
SURPRISE = 22.0
DEVIATIONS = math.sqrt(2 * SURPRISE)
_BATCHES = 20


@dataclass(frozen=True)
class Estimate:
    """The true value is all but sure to lie from `low` to `high`. `share` marks the estimate of a probability."""

    value: float
    error: float
    low: float = -math.inf
    high: float = math.inf
    share: bool = False
    # Whether enough happened in the sample for agreement with it to mean something.
    telling: bool = True

    def times(self, factor: float) -> Estimate:
        ends = sorted((self.low * factor, self.high * factor)) if factor else (0.0, 0.0)
        return replace(
            self, value=self.value * factor, error=self.error * abs(factor), low=ends[0], high=ends[1], share=False
        )


# A model's measure, run once on `run.size` outcomes.
Trial = Callable[[Run], Estimate]


def share(happened: Flags) -> Estimate:
    """A probability. The range is the empirical Bernstein bound (Maurer and Pontil, 2009), which holds for any size.

    >>> found = share(np.arange(10_000) < 2_500)
    >>> found.value, round(found.error, 4), round(found.high, 2)
    (0.25, 0.0043, 0.28)
    """
    n, value = happened.size, float(happened.mean())
    error = math.sqrt(value * (1 - value) / n)
    margin = DEVIATIONS * error + 7 * SURPRISE / (3 * n)
    telling = min(value, 1 - value) * n >= FEW
    return Estimate(value, error, max(0.0, value - margin), min(1.0, value + margin), share=True, telling=telling)


def mean(run: Run, outcomes: Floats) -> Estimate:
    return _by_influence(run, float(outcomes.mean()), outcomes, rising=bool(outcomes.min() >= 0))


def variance(run: Run, outcomes: Floats) -> Estimate:
    return mean(run, (outcomes - outcomes.mean()) ** 2 * (outcomes.size / max(1, outcomes.size - 1)))


def ratio(run: Run, above: Floats | Flags, below: Floats | Flags) -> Estimate:
    """One mean over another, both from the same outcomes."""
    above, below = above.astype(float), below.astype(float)
    if not below.any():
        raise EvaluationError("what this measure depends on never came up in the simulation; ask for more samples")
    value = float(above.mean() / below.mean())
    if min(np.count_nonzero(above), np.count_nonzero(below)) < 3 * FEW:
        return replace(rough(_by_influence(run, value, (above - value * below) / below.mean())), telling=False)
    return _by_influence(run, value, (above - value * below) / below.mean())


def quantile(outcomes: Floats, level: float) -> Estimate:
    """The least value that at most this share of the outcomes exceed. Other order statistics give its range."""
    ordered, n = np.sort(outcomes), outcomes.size
    spread = math.sqrt(n * level * (1 - level))

    def at(offset: float) -> float:
        rank = math.ceil(n * (1 - level) + offset) - 1
        return -math.inf if rank < 0 else math.inf if rank >= n else float(ordered[rank])

    value, margin = at(0), DEVIATIONS * spread + SURPRISE
    if not math.isfinite(value):
        raise EvaluationError("in the simulation, reliability never fell to this level")
    low, high = at(-margin), at(margin)
    rounding = 10 * TIE * abs(value)
    return Estimate(value, (at(spread) - at(-spread)) / 2, low - rounding, high + rounding, telling=spread**2 >= FEW)


def slope(run: Run, outcomes: Floats, x: float) -> Floats:
    """Weights whose mean is the density just right of x, from the outcomes nearest to it.

    The weight 4 − 6u on a window makes the bias second order in its width, which holds n^(2/3) outcomes.
    """
    beyond = np.sort(outcomes[exceeds(outcomes, x) & np.isfinite(outcomes)])
    if not beyond.size:
        return np.zeros(outcomes.size)
    values, counts = np.unique(beyond, return_counts=True)
    width = beyond[min(beyond.size // 8, int(run.size ** (2 / 3)))] - x
    u = (outcomes - x) / width
    inside = exceeds(outcomes, x) & (u <= 1) & ~np.isin(outcomes, values[counts > 1])  # repeats are point masses
    return np.where(inside, (4 - 6 * u) / width, 0.0)


def logarithm(chance: Estimate) -> Estimate:
    if not chance.value:
        raise EvaluationError("what this measure depends on never came up in the simulation; ask for more samples")
    low = math.log(chance.low) if chance.low else -math.inf
    return Estimate(
        math.log(chance.value), chance.error / chance.value, low, math.log(chance.high), telling=chance.telling
    )


def by_batches(statistic: Callable[[Floats], float], outcomes: Floats, shrinks: float = 0.5) -> Estimate:
    """Any statistic, with an error from its spread over batches, which `shrinks` as that power of their size."""
    batches = np.array_split(outcomes, _BATCHES)
    value = statistic(outcomes) if outcomes.size >= 3 * _BATCHES else math.nan
    error = (
        float(np.std([statistic(batch) for batch in batches], ddof=1)) / _BATCHES**shrinks
        if math.isfinite(value)
        else math.nan
    )
    if not math.isfinite(error):
        raise EvaluationError("the simulation gave too few distinct values, or an infinite one")
    return Estimate(value, error, telling=error <= 0.05 * abs(value))


def rough(estimate: Estimate) -> Estimate:
    """The estimate, with no claim to rule any value out."""
    return replace(estimate, low=-math.inf, high=math.inf)


def _by_influence(run: Run, value: float, influence: Floats, rising: bool = False) -> Estimate:
    """The normal range about a value whose error is that of the mean of `influence`.

    Where something large may have been missed, a mean of outcomes that are never negative is still a lower bound.
    """
    if not math.isfinite(value):
        raise EvaluationError("the simulation met an infinite value")
    error = float(influence.std()) / math.sqrt(max(1, influence.size - 1))
    # Outcomes too few to have come up can move even a bounded mean by this much.
    unseen = 7 * SURPRISE * float(np.abs(influence).max()) / (3 * influence.size) if error else 0.0
    margin = DEVIATIONS * error + unseen + 1000 * TIE * abs(value)
    estimate = Estimate(value, error, value - margin, value + margin, telling=error <= 0.05 * abs(value))
    if not error and np.all(influence == 0) and not value:  # nothing happened, which may only mean that it is rare
        return replace(rough(estimate), telling=False)
    if run.incomplete or (error > TIE * abs(value) and dominated(influence)):
        return replace(estimate, low=estimate.low if rising else -math.inf, high=math.inf)
    return estimate
