"""Renewal processes."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.algebra.tidy import refined
from symcascade.core.ranges import COUNT, NATURAL
from symcascade.expressions.nodes import Integral
from symcascade.expressions.unsolved import is_closed
from symcascade.models.base import TIME, Model, Parameter, measure, public
from symcascade.models.calculus import collected_in, integral, inverse
from symcascade.models.laws.exponential import Exponential
from symcascade.models.laws.law import ONE, Law, life_law
from symcascade.models.laws.sums import repeated
from symcascade.models.repair.unit import cycled
from symcascade.result import Quantity


def expected_renewals(law: Law, t: sp.Expr) -> Quantity:
    s, u, phases = sp.Dummy("s", positive=True), sp.Dummy("u", positive=True), law._phases()
    if (atoms := law._atoms()) and len(atoms) == 1:
        return Quantity.of(sp.floor(t / atoms[0][0]))
    f = law._laplace(s)
    found = inverse(f / ((ONE - f) * s), s, t)
    if phases is None or (process := cycled(phases)) is None:
        return found
    definition = Integral(process.transient(phases.exits, u).lemma().definition, u, 0, t)
    return Quantity(found.formula if is_closed(found.formula) else definition, definition, found.steps)


def exactly(law: Law, n: sp.Expr, t: sp.Expr) -> Quantity:
    """Pr(n renewals by t): the n-th has come, and the next has not."""
    later = repeated(law, n + 1)._tails(t)[0]
    found = later if n == 0 else later - repeated(law, n)._tails(t)[0]
    if isinstance(law, Exponential):
        return found.restated(refined(sp.exp(-law._rate * t) * (law._rate * t) ** n / sp.factorial(n)))
    return found


@public
class Renewal(Model):
    """Events separated by independent gaps of one law.

    >>> from symcascade import Erlang
    >>> print(Renewal(Erlang(2, 1)).expected("t"))
    t/2 + exp(-2*t)/4 - 1/4
    """

    def __init__(self, law: Any) -> None:
        self._law = life_law(self, law, "law")

    @measure("H(#)", "the mean number of renewals by time t", t=TIME)
    def expected(self, t: Parameter) -> Quantity:
        return expected_renewals(self._law, t)

    @measure(r"P_{#}(#)", "the chance of exactly n renewals by time t", n=("the count", COUNT, NATURAL), t=TIME)
    def probability(self, n: Parameter, t: Parameter) -> Quantity:
        return collected_in(exactly(self._law, n, t), t)

    @measure(r"R_{\infty}(#)", "the chance, in the steady state, that no renewal comes within a span t", t=TIME)
    def residual_reliability(self, t: Parameter) -> Quantity:
        x = sp.Dummy("x", positive=True)
        return collected_in(integral(self._law._tails(x)[0].lemma(), x, t, sp.oo) / self._law._moment(sp.S.One), t)
