"""Time redundancy: work against a deadline, and outages short enough to tolerate (Gnedenko and Ushakov, 6.5)."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.algebra.rational import simplest
from symcascade.algebra.tidy import cases
from symcascade.core.errors import InputError
from symcascade.core.ranges import NONNEGATIVE
from symcascade.expressions import nodes
from symcascade.models.base import Model, Parameter, measure, public
from symcascade.models.calculus import integral, inverse, is_elementary
from symcascade.models.laws.exponential import Exponential
from symcascade.models.laws.finite import Constant
from symcascade.models.laws.indirect import ByTransform
from symcascade.models.laws.law import ONE, Law, life_law
from symcascade.models.laws.sums import repeated
from symcascade.models.repair.renewal import exactly, expected_renewals
from symcascade.result import Quantity


def _cut_short(law: Law, limit: sp.Expr, s: sp.Expr) -> Quantity:
    """E[exp(−sX); X ≤ limit]."""
    direct = law._expect(lambda x: Quantity.of(sp.exp(-s * x)), high=limit)
    if is_elementary(direct.formula) or not law._has_density:
        return direct
    # As the whole less a delayed tail, which shows the inversion where the result has its kinks.
    u = sp.Dummy("u", positive=True)
    return law._laplace(s) - integral(law._pdf(limit + u) * sp.exp(-s * u), u, 0, sp.oo) * sp.exp(-s * limit)


def _mean_up_to(law: Law, limit: sp.Expr) -> Quantity:
    """E min(X, limit)."""
    x = sp.Dummy("x", positive=True)
    return integral(law._tails(x)[0].lemma(), x, 0, limit)


@public
class Task(Model):
    """A fixed amount of `work` on a unit that fails. After each repair it starts over, or goes on if not `restart`.

    >>> print(Task(Exponential("lambda"), "w").mean_time())
    exp(lambda*w)*(1 - exp(-lambda*w))/lambda
    """

    def __init__(self, life: Any, work: Parameter, repair: Any = None, restart: bool = True) -> None:
        self._working, self._work = life_law(self, life, "life"), self._read(work, "work")
        self._repair = life_law(self, Constant(0) if repair is None else repair, "repair")
        if not isinstance(restart, bool):
            raise InputError("restart must be true or false")
        self._restart = restart

    @measure("P(#)", "the chance that the work is done by the deadline", deadline=("the deadline", NONNEGATIVE))
    def success(self, deadline: Parameter) -> Quantity:
        slack = deadline - self._work
        found = self._restarting(slack) if self._restart else self._resuming(slack)
        return Quantity.combine(lambda chance: cases(slack, 0, chance), found)

    def _restarting(self, slack: sp.Expr) -> Quantity:
        s, life, work = sp.Dummy("s", positive=True), self._working, self._work
        wasted = _cut_short(life, work, s) * self._repair._laplace(s)
        found = inverse(life._tails(work)[0] / ((ONE - wasted) * s), s, slack)
        if not isinstance(life, Exponential) or self._repair._atoms() != [(0, 1)]:
            return found
        # Inclusion and exclusion over the runs of length `work` that are free of faults.
        k = nodes.index("k")
        u = life._rate * (slack - k * work)
        term = (
            (-1) ** k
            * sp.exp(-(k + 1) * life._rate * work)
            * (u**k / sp.factorial(k) + u ** (k + 1) / sp.factorial(k + 1))
        )
        return found.restated(nodes.short_sum(term, k, 0, sp.floor(slack / work)))

    def _resuming(self, slack: sp.Expr) -> Quantity:
        life, repair, atoms = self._working, self._repair, self._repair._atoms()
        if atoms and len(atoms) == 1:  # so many repairs fit into the slack
            each = atoms[0][0]
            return ONE if each == 0 else repeated(life, sp.floor(slack / each) + 1)._tails(self._work)[0]
        n = sp.Dummy("n", integer=True, positive=True)
        term = exactly(life, n, self._work).lemma() * repeated(repair, n)._tails(slack)[1]
        found = life._tails(self._work)[0] + Quantity.combine(lambda body: nodes.Sum(body, n, 1, sp.oo), term)
        if not isinstance(life, Exponential):
            return found
        # The failures are then a Poisson stream, and the time lost to repairs is a compound Poisson sum.
        s = sp.Dummy("s", positive=True)
        lost = Quantity.combine(lambda g: sp.exp(life._rate * self._work * (g - 1)) / s, repair._laplace(s))
        by_transform = inverse(lost, s, slack).definition
        return Quantity(found.formula if repair._repeated(n) else by_transform, by_transform)

    @measure(r"\operatorname{E}[T]", "the mean time to finish the work")
    def mean_time(self) -> Quantity:
        repair = self._repair._moment(sp.S.One)
        if not self._restart:
            return expected_renewals(self._working, self._work) * repair + self._work
        lasts, fails = self._working._tails(self._work)
        if lasts.formula == 0:
            raise InputError("the mean is infinite: no life lasts as long as the work")
        mean = (_mean_up_to(self._working, self._work) + fails * repair) / lasts
        return mean.restated(simplest(mean.formula))


@public
class Tolerant(ByTransform):
    """A repairable unit whose outages do no harm up to a length: the time until one has lasted longer.

    >>> Tolerant(Exponential(1), Exponential(2), outage=1).mttf().value(6)
    10.5836
    """

    def __init__(self, life: Any, repair: Any, outage: Parameter) -> None:
        self._working, self._repair = life_law(self, life, "life"), life_law(self, repair, "repair")
        self._outage = self._read(outage, "outage")
        self._has_density = self._working._has_density

    def _laplace(self, s: sp.Expr) -> Quantity:
        f, too_long = self._working._laplace(s), self._repair._tails(self._outage)[0]
        return f * too_long * sp.exp(-s * self._outage) / (ONE - f * _cut_short(self._repair, self._outage, s))

    def _moment(self, r: sp.Expr) -> Quantity:
        too_long = self._repair._tails(self._outage)[0]
        if too_long.formula == 0:
            raise InputError("the mean is infinite: no repair takes longer than the tolerated outage")
        if r != 1:
            return super()._moment(r)
        return (self._working._moment(r) + _mean_up_to(self._repair, self._outage)) / too_long
