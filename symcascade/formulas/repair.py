"""What is known of repair and renewal: the renewal arguments that stand in for chains and for transforms."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.rational import simplest
from symcascade.algebra.tidy import refined
from symcascade.definitions.calculus import ONE, ZERO, Calculus, Tails
from symcascade.definitions.laws.gamma import Gamma
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.sums import repeated
from symcascade.definitions.laws.support import below
from symcascade.definitions.repair.maintenance import AtAnAge
from symcascade.definitions.repair.pair import RepairablePair, Tolerant
from symcascade.definitions.repair.renewal import Renewal
from symcascade.definitions.repair.task import Restarting, Resuming
from symcascade.definitions.repair.unit import RepairableUnit
from symcascade.expressions import nodes
from symcascade.expressions.general import has_unknowns
from symcascade.expressions.unsolved import is_closed, takes_complex
from symcascade.formulas.exact import Exact
from symcascade.formulas.rules import form, theorem
from symcascade.formulas.stable import Stable
from symcascade.formulas.sums import plainest, sum_of_copies


def mean_up_to(by: Calculus, law: Law, limit: sp.Expr) -> sp.Expr:
    """E min(X, limit)."""
    return by.integral(lambda x: by.tails(law, x).survival, [ZERO], [limit])


@form(RepairableUnit, "up_and_down")
def _unit_by_renewal(by: Exact, unit: RepairableUnit, t: sp.Expr | None) -> Tails | None:
    found = unit.up_and_down_by_renewal(by, t)
    if t is None:
        return Tails(*map(simplest, found))
    return found if all(map(is_closed, found)) or not unit.dynamics else None


@form(RepairableUnit, "up_throughout")
def _interval_by_renewal(by: Exact, unit: RepairableUnit, t: sp.Expr) -> sp.Expr:
    return by.polished(unit.up_throughout_by_renewal(by, t), simplest)


@form(RepairablePair, "transform_of_race")
def _race_with_exponential_life(by: Exact, pair: RepairablePair, s: sp.Expr, won: bool) -> sp.Expr | None:
    rate = pair.life.constant_hazard
    if rate is None:
        return None
    in_time, life = by.transform(pair.repair, s + rate), rate / (s + rate)
    if by.is_formal(s) and not (is_closed(in_time) and takes_complex(in_time, by.variables.formal)):
        return None
    if not won:
        return (1 - in_time) * life
    return in_time if pair.spare_rate != 0 else in_time * life


@theorem(RepairablePair, "moment")
def _mean_of_pair(by: Stable, pair: RepairablePair, r: sp.Expr) -> sp.Expr | None:
    """Wald's identity: a geometric number of races is run, and the last is lost."""
    if r != 1 or (pair.phases and not isinstance(by, Exact)):
        return None
    return by.moment(pair.life, 1) + by.moment(pair.whole_time, 1) / by.ask(pair.transform_of_race, ZERO, False)


@theorem(Tolerant, "moment")
def _mean_of_tolerant(by: Stable, unit: Tolerant, r: sp.Expr) -> sp.Expr | None:
    if r != 1:
        return None
    cycle = by.moment(unit.life, 1) + mean_up_to(by, unit.repair, unit.outage)
    return cycle / by.tails(unit.repair, unit.outage).survival


@theorem(Renewal, "expected")
def _fixed_gaps(by: Stable, renewal: Renewal, t: sp.Expr) -> sp.Expr | None:
    gap = renewal.gap.fixed_value
    return sp.floor(t / gap) if gap else None


@form(Renewal, "expected")
def _renewals_by_transform(by: Exact, renewal: Renewal, t: sp.Expr) -> sp.Expr | None:
    if not renewal.gap.phases or renewal.gap.fixed_value is not None:
        return None
    found = renewal.expected_by_transform(by, t)
    return found if is_closed(found) else None


@form(Renewal, "expected")
def _renewals_with_delays(by: Exact, renewal: Renewal, t: sp.Expr) -> sp.Expr | None:
    """Gaps on the integers have a generating function. With others, counting the start leaves one series of delays."""
    gap, support = renewal.gap, by.support(renewal.gap)
    if gap.phases or gap.fixed_value is not None:
        return None
    counted = by.inverse(lambda by, s: 1 / ((1 - by.transform(gap, s)) * s), t) - 1
    options = [found for found in (counted, renewal.expected_by_transform(by, t)) if is_closed(found)]
    if not options and support.whole:
        s, z = by.formal("s"), by.formal("z")
        one = nodes.replaced(by.transform(gap, s), {s: -sp.log(z)})
        return by.coefficient(one / ((1 - one) * (1 - z)), z, sp.floor(t)) if is_closed(one) else None
    return min(options, key=nodes.size, default=None)


@theorem(Renewal, "exactly")
def _poisson_process(by: Stable, renewal: Renewal, n: sp.Expr, t: sp.Expr) -> sp.Expr | None:
    rate = renewal.gap.constant_hazard
    return None if rate is None else refined(sp.exp(-rate * t) * (rate * t) ** n / sp.factorial(n))


@form(Renewal, "exactly")
def _gamma_renewals(by: Exact, renewal: Renewal, n: sp.Expr, t: sp.Expr) -> sp.Expr | None:
    """Q(0, x) is 0, so the empty sum needs no case of its own."""
    gap = renewal.gap
    if not isinstance(gap, Gamma) or gap.shape == 1 or n.is_number or t == 0:
        return None
    earlier, later = (by.tails(Gamma(gap.shape * count, gap.rate), t).survival for count in (n, n + 1))
    return later - earlier


@form(Restarting, "in_slack")
def _runs_free_of_faults(by: Exact, task: Restarting, slack: sp.Expr) -> sp.Expr | None:
    """Inclusion and exclusion over the runs of length `work` that are free of faults."""
    rate, k = task.life.constant_hazard, nodes.index("k")
    if rate is None or task.repair.fixed_value != 0:
        return None
    u = rate * (slack - k * task.work)
    powers = u**k / sp.factorial(k) + u ** (k + 1) / sp.factorial(k + 1)
    term = (-1) ** k * sp.exp(-(k + 1) * rate * task.work) * powers
    return nodes.short_sum(term, k, 0, sp.floor(slack / task.work))


@theorem(Restarting, "mean_time")
def _mean_of_attempts(by: Stable, task: Restarting) -> sp.Expr:
    task.require_lasting(by)
    lasts, fails = by.tails(task.life, task.work)
    mean = (mean_up_to(by, task.life, task.work) + fails * by.moment(task.repair, 1)) / lasts
    return by.polished(mean, simplest) if isinstance(by, Exact) else mean


@theorem(Resuming, "in_slack")
def _fixed_repairs(by: Stable, task: Resuming, slack: sp.Expr) -> sp.Expr | None:
    """Only so many repairs fit into the slack."""
    each = task.repair.fixed_value
    if each is None:
        return None
    return ONE if each == 0 else by.tails(repeated(task.life, sp.floor(slack / each) + 1), task.work).survival


@form(Resuming, "in_slack")
def _over_failures(by: Exact, task: Resuming, slack: sp.Expr) -> sp.Expr | None:
    if task.repair.fixed_value is not None or sum_of_copies(plainest(by, task.repair), nodes.index("n")) is None:
        return None
    return task.in_slack_over_counts(by, slack)


@form(AtAnAge, "mean_length")
def _mean_length(by: Exact, policy: AtAnAge, period: sp.Expr) -> sp.Expr:
    """By parts, where a tail such as the gamma law's has no integral of its own in the table."""
    direct = policy.mean_length(by, period)
    if is_closed(direct) or has_unknowns(direct):
        return direct
    by_parts = period * by.tails(policy.life, period).survival + by.expect(policy.life, lambda x: x, below(period))
    return by_parts if is_closed(by_parts) else direct
