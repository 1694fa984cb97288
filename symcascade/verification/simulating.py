"""Simulating a result at a point, and holding its formula against that."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import sympy as sp

from symcascade.core.errors import EvaluationError, InputError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.verdicts import Counterexample
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import InverseLaplace, Module, is_closed
from symcascade.numerics.errors import Cancelled
from symcascade.numerics.evaluate import Point, evaluate
from symcascade.numerics.sampling import number_at, points
from symcascade.result import Result
from symcascade.simulation.estimates import Estimate, Trial
from symcascade.simulation.experiment import Experiment
from symcascade.verification.disputes import best, enclosed

# The work that a simulation on request may take for each sample, and in any case, in random numbers.
_WORK_A_SAMPLE, _LEAST_WORK = 10_000, 3e8
# A verification first tries a few samples, to see what they cost, and then as many as its work allows.
_SIZES, _WORK = (500, 1_000, 2_000, 5_000, 10_000, 20_000, 40_000), 8e6
_PILOT = _SIZES[0]
# Less is spent on each value of a numerical inversion, since a table holds many.
_WORK_AN_INVERSION = 1e6
# A structure that is too large for any other check has taken seconds already, and is worth more.
_WORK_FOR_MODULES = 4e8
# An estimate so many standard errors off is run again, this many times as long, before anything is concluded.
_SUSPICIOUS, _LONGER = 3.0, 10
# Of so many simple points, at most so many are simulated.
_POINTS, _SIMULATED = 10, 3
_DIGITS, _WORK_A_VALUE = 8, 3e6
# The formula's value is good to this, relatively, which matters where the simulation has no error at all.
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Values:
    """The parameters of a simulation, from the values of the symbols."""

    point: Point

    def number(self, expr: sp.Expr) -> float:
        return float(number_at(expr, self.point))

    def number_with(self, expr: sp.Expr, x: sp.Symbol, value: float) -> float:
        with suppress(EvaluationError):
            if math.isfinite(value):
                return float(evaluate(expr, {**self.point, x: sp.Rational(value)}, _DIGITS, provisional=True).number)
        return math.nan


def experiment(point: Point, samples: int, seed: int) -> Experiment:
    return Experiment(Values(point), seed, max(_LEAST_WORK, _WORK_A_SAMPLE * samples))


def simulate(result: Result, point: Point, samples: int, seed: int) -> tuple[float, float]:
    """An estimate and its standard error. Measures that are combined are simulated apart, each with its own draws."""
    if result.trial is not None:
        found = experiment(point, samples, seed).estimate(result.trial, samples)
        return found.value, found.error
    if result.combination is None:
        raise InputError(
            "only a model's measures, and arithmetic on them, can be simulated; simulate the measure that this is made "
            "from, at the value in question"
        )
    each = {
        symbol: simulate(operand, point, samples, seed * len(result.operands) + i + 1)
        for i, (symbol, operand) in enumerate(result.operands.items())
    }

    def combined(moved: sp.Symbol | None = None) -> float:
        values = {s: sp.Rational(value + error if s == moved else value) for s, (value, error) in each.items()}
        return Values({**point, **values}).number(result.combination)

    return combined(), math.hypot(*(combined(symbol) - combined() for symbol in each))


@dataclass(frozen=True)
class Outcome:
    """A formula agreed with so many `samples`, or has a `counterexample`, or neither could be shown."""

    samples: int = 0
    counterexample: Counterexample | None = None


def check(result: Result, is_the_only_witness: bool = False) -> Outcome:
    """A short seeded simulation of a model's own measure, at a point where it can tell something."""
    assert result.trial is not None
    simulated = 0
    work = _WORK_FOR_MODULES if is_the_only_witness and nodes.parts(result.formula, Module) else _WORK
    for point in islice(points(result.scope, simple=_POINTS // 2), _POINTS):
        value = _value(result, point)
        if value is None:
            continue
        try:
            found, samples = _estimate(result.trial, point, value, work)
        except (EvaluationError, LimitError):
            found, samples, simulated = None, 0, simulated + 1
        if found is not None and not _allows(found, value):  # the formula's numerical value may be what is wrong
            value = float(best(enclosed(result.formula, point, _DIGITS), value))
        if found is not None and not _allows(found, value):
            at = {symbol.name: str(given) for symbol, given in point.items()}
            simulation = f"{found.value:.5g} ± {found.error:.2g} in {samples:,} simulated runs"
            return Outcome(counterexample=Counterexample(at, f"{value:.6g}", simulation))
        if found is not None and _confirms(found, value, result, point):
            return Outcome(samples)
        simulated += found is not None and found.telling
        if simulated == _SIMULATED:
            break
    return Outcome()


def _value(result: Result, point: Point) -> float | None:
    if is_closed(result.formula) and (found := enclosed(result.formula, point, _DIGITS, Budget(_WORK_A_VALUE))):
        with suppress(OverflowError):
            return float(best(found, 0))
    for expr in dict.fromkeys((result.formula, result.stable)):
        try:
            return float(evaluate(expr, point, _DIGITS, Budget(_WORK_A_VALUE)).number)
        except Cancelled:
            if nodes.replaced(expr, dict(point)) == 0:
                return 0.0
        except (EvaluationError, LimitError, OverflowError):
            continue
    return None


def confirm_inversion(result: Result, point: Point, value: float) -> None:
    """A numerical inversion sees only the transform, so its value must also be borne out by the model, run in time."""
    if result.trial is None or not nodes.parts(result.formula, InverseLaplace):
        return
    try:
        found, samples = _estimate(result.trial, next(points(result.scope, point), point), value, _WORK_AN_INVERSION)
    except (EvaluationError, LimitError):  # the model is too costly to run that far
        return
    if not _allows(found, value):
        raise EvaluationError(
            f"the numerical inversion of a transform gives {value:.6g}, but {samples:,} simulated runs give "
            f"{found.value:.5g} ± {found.error:.2g}, so no value can be trusted here"
        )


def _estimate(trial: Trial, point: Point, value: float, work: float = _WORK) -> tuple[Estimate, int]:
    most = max(work, _WORK)
    pilot = Experiment(Values(point), 0, most / 3)
    with suppress(EvaluationError):  # too little may have happened for an estimate, but the cost is known
        pilot.estimate(trial, _PILOT)
    samples = max((size for size in _SIZES if size * pilot.spent <= _PILOT * work), default=_PILOT)
    found = Experiment(Values(point), 1, 3 * most).estimate(trial, samples)
    if _is_near(found, value):
        return found, samples
    return Experiment(Values(point), 2, 3 * _LONGER * most).estimate(trial, _LONGER * samples), _LONGER * samples


def _is_near(found: Estimate, value: float, errors: float = _SUSPICIOUS) -> bool:
    if not found.telling and _allows(found, value):
        return True
    return abs(found.value - value) <= errors * found.error + _ROUNDING * abs(value)


def _allows(found: Estimate, value: float) -> bool:
    return found.low - _ROUNDING * abs(value) <= value <= found.high + _ROUNDING * abs(value)


def _confirms(found: Estimate, value: float, result: Result, point: Point) -> bool:
    """Agreement counts where enough happened, or where the formula says that all runs must end alike, and they did."""
    if found.telling:
        return _is_near(found, value, _SUSPICIOUS + 1)
    return found.error == 0 and nodes.replaced(result.formula, dict(point)) == sp.Rational(found.value)
