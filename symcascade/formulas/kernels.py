"""The calculus for generated code in doubles, which knows the measures that have a numerical kernel of their own."""

from __future__ import annotations

import sympy as sp

from symcascade.definitions.calculus import ALIVE, ZERO, Tails
from symcascade.definitions.laws.gamma import Gamma
from symcascade.definitions.repair.renewal import Renewal
from symcascade.definitions.repair.task import Restarting
from symcascade.definitions.repair.unit import RepairableUnit
from symcascade.expressions.unsolved import ByKernel
from symcascade.formulas.rules import KERNELS, THEOREMS, kernel
from symcascade.formulas.stable import Stable


class InDoubles(Stable):
    """A kernel hides its kinks, so it never stands under an integral."""

    registers = (KERNELS, THEOREMS)


@kernel(RepairableUnit, "up_and_down")
def _with_a_fixed_time(by: InDoubles, unit: RepairableUnit, t: sp.Expr | None) -> Tails | None:
    def sides(rate: sp.Expr, pause: sp.Expr, time: sp.Expr) -> Tails:
        return Tails(*(ByKernel.of(name, rate, pause, time) for name in ("in_a_stay", "in_a_pause")))

    if t is None or by.is_bound(t):
        return None
    if (rate := unit.life.constant_hazard) is not None and (pause := unit.repair.fixed_value) is not None:
        return sides(rate, pause, t)
    if (rate := unit.repair.constant_hazard) is not None and (life := unit.life.fixed_value) is not None:
        return by.tails_if_less(t, life, ALIVE, Tails(*sides(rate, life, by.greatest(t - life, ZERO))[::-1]))
    return None


@kernel(Restarting, "in_slack")
def _restarts(by: InDoubles, task: Restarting, slack: sp.Expr) -> sp.Expr | None:
    rate, pause, mending = task.life.constant_hazard, task.repair.fixed_value, task.repair.constant_hazard
    if rate is None or by.is_bound(slack):
        return None
    if pause == 0:
        return ByKernel.of("done_without_repair", rate, task.work, slack)
    if pause is not None:
        return ByKernel.of("done_with_fixed_repair", rate, task.work, pause, slack)
    return None if mending is None else ByKernel.of("done_with_random_repair", rate, task.work, mending, slack)


@kernel(Renewal, "expected")
def _gamma_gaps(by: InDoubles, renewal: Renewal, t: sp.Expr) -> sp.Expr | None:
    gap = by.equivalent(renewal.gap)
    if not isinstance(gap, Gamma) or gap.shape == 1 or by.is_bound(t):
        return None
    return ByKernel.of("gamma_renewals", gap.shape, gap.rate * t)
