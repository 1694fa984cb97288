"""What is known of structures and of ageing."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.rational import simplest
from symcascade.definitions.calculus import ALIVE, Tails
from symcascade.definitions.laws.distorted import OrderStatistic
from symcascade.definitions.systems.ageing import Ageing
from symcascade.definitions.systems.structures import Copies, Threshold
from symcascade.definitions.systems.system import System, as_law
from symcascade.expressions import nodes
from symcascade.expressions.special import LambertW
from symcascade.formulas.exact import Exact
from symcascade.formulas.families import moment_either_way
from symcascade.formulas.rules import form


def _mean_of_like_parts(k: sp.Expr, n: sp.Expr, rate: sp.Expr | None) -> sp.Expr | None:
    """With j like exponential parts alive, the next failure is 1/(j·rate) away."""
    j = sp.Dummy("j", integer=True, positive=True)
    return None if rate is None or k == n else nodes.short_sum(1 / j, j, k, n) / rate


@form(Threshold, "moment")
def _mean_of_threshold(by: Exact, system: Threshold, r: sp.Expr) -> sp.Expr | None:
    members = system.members
    if r != 1 or system.holds_repair or len(set(members)) > 1 or system.layout[1].named:
        return None
    return _mean_of_like_parts(sp.Integer(system.k), sp.Integer(len(members)), as_law(members[0]).constant_hazard)


@form(Copies, "moment")
def _mean_of_copies(by: Exact, system: Copies, r: sp.Expr) -> sp.Expr | None:
    if r != 1 or system.holds_repair:
        return None
    return _mean_of_like_parts(system.k, system.n, system.one.constant_hazard)


@form(OrderStatistic, "moment")
def _mean_of_order_statistic(by: Exact, law: OrderStatistic, r: sp.Expr) -> sp.Expr | None:
    return _mean_of_like_parts(law.n - law.k + 1, law.n, law.part.constant_hazard) if r == 1 else None


@form(System, "moment")
def _moment_of_like_parts(by: Exact, system: System, r: sp.Expr) -> sp.Expr | None:
    """With unlike parts the density is long, and seldom closes where the tail does not."""
    return moment_either_way(by, system, r) if len(set(system.elements)) == 1 else None


@form(System, "up_and_down")
def _factored_availability(by: Exact, system: System, t: sp.Expr | None) -> Tails | None:
    return Tails(*map(simplest, system.up_and_down(by, t))) if t is None else None


@form(Ageing, "bounds")
def _upper_bound(by: Exact, part: Ageing, t: sp.Expr, upper: bool) -> Tails | None:
    if not upper:
        return None

    def beyond_the_mean() -> Tails:
        ratio = t / part.mean
        bound = -LambertW(-ratio * sp.exp(-ratio)) / ratio
        return Tails(bound, 1 - bound)

    return by.tails_if_less(part.mean, t, beyond_the_mean, ALIVE)
