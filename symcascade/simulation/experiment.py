"""Running a trial, with an error that also covers what its outcomes had in common."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from symcascade.simulation.estimates import DEVIATIONS, Estimate, Trial, rough
from symcascade.simulation.run import Parameters, Run

# Outcomes that share a pool of draws are run again in so many independent groups.
_GROUPS = 10
# The spread of so few groups is itself uncertain, so their range is this much wider than a normal one.
_WIDENING = 2.0
_FURTHER_REACH = 1.5


@dataclass
class Experiment:
    """`allowance` limits each run's work, and `spent` is that of the last one."""

    parameters: Parameters
    seed: int
    allowance: float
    spent: float = 0.0

    def run(self, size: int, stream: int = 0) -> Run:
        return Run(self.parameters, np.random.default_rng([self.seed, stream]), size, self.allowance)

    def estimate(self, trial: Trial, size: int) -> Estimate:
        run = self.run(size)
        try:
            found = _tried(trial, run)
        finally:
            self.spent = run.spent
        if run.resampled:
            found = self._with_pool_error(trial, found, run)
        return replace(rough(found), telling=False) if run.blurred else found

    def _with_pool_error(self, trial: Trial, found: Estimate, run: Run) -> Estimate:
        size = max(100, run.size // _GROUPS)
        values = [_tried(trial, self.run(size, group + 1)).value for group in range(_GROUPS)]
        error = float(np.std(values, ddof=1)) * math.sqrt(size / run.size)
        if run.extrapolated:
            further = replace(self.run(run.size), reach=_FURTHER_REACH)
            error = math.hypot(error, _tried(trial, further).value - found.value)
        margin = _WIDENING * DEVIATIONS * error
        low, high = min(found.low, found.value - margin), max(found.high, found.value + margin)
        found = replace(found, error=max(found.error, error), low=low, high=high)
        return rough(found) if run.incomplete and run.by_length else found


def _tried(trial: Trial, run: Run) -> Estimate:
    with np.errstate(all="ignore"):  # infinite lives are ordinary here
        return trial(run)
