"""Bounds for a life of which only the mean is known, and that its hazard rises."""

import sympy as sp

from symcascade.algebra.tidy import cases
from symcascade.expressions.nodes import Integral
from symcascade.expressions.special import OneMinusExp
from symcascade.expressions.unsolved import Root
from symcascade.models.base import TIME, Parameter, measure, public
from symcascade.models.laws.law import Tails
from symcascade.models.systems.parts import Bounded
from symcascade.result import Quantity


@public
class Ageing(Bounded):
    """Any life with a rising hazard and this mean. The bounds are sharp (Gnedenko and Ushakov, 1995, section 5.2).

    The lower bound says something only before the mean, and the upper bound only after it.

    >>> print(Ageing("T").lower_bound("t"))
    if_less(t, T, exp(-t/T), 0)
    """

    def __init__(self, mean: Parameter) -> None:
        self._mean = self._read(mean, "mean")

    def _bound(self, t: sp.Expr, upper: bool) -> Tails:
        mean, x = self._mean, sp.Dummy("x", positive=True)
        if upper:
            # The extreme law is exponential up to t and ends there; x is its cumulative hazard at t.
            formula = -sp.LambertW(-t / mean * sp.exp(-t / mean)) * mean / t
            hazard = Root(OneMinusExp(x) / x - mean / t, x, 0, sp.oo)
            works = Quantity(cases(mean - t, formula, 1), cases(mean - t, sp.exp(-hazard), 1))
            return works, Quantity(1 - works.formula, cases(mean - t, OneMinusExp(hazard), 0))
        # The extreme law is the exponential one before the mean, and the constant one from then on.
        tails = (Integral(sp.exp(-x / mean) / mean, x, *ends) for ends in ((t, sp.oo), (0, t)))
        bound = cases(t - mean, sp.exp(-t / mean), 0)
        return Quantity(bound, cases(t - mean, next(tails), 0)), Quantity(1 - bound, cases(t - mean, next(tails), 1))

    @measure(r"\underline{R}(#)", "the greatest lower bound on reliability", t=TIME)
    def lower_bound(self, t: Parameter) -> Quantity:
        return self._bound(t, upper=False)[0]

    @measure(r"\overline{R}(#)", "the least upper bound on reliability", t=TIME)
    def upper_bound(self, t: Parameter) -> Quantity:
        return self._bound(t, upper=True)[0] if t != 0 else Quantity.of(1)
