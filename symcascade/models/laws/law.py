"""What a law is, and the measures that every law has."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

import sympy as sp

from symcascade.algebra.rational import simplest
from symcascade.algebra.signs import nonnegative
from symcascade.algebra.tidy import at_most, cases
from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, LEVEL, NONNEGATIVE, POSITIVE, REAL
from symcascade.core.scope import Scope, active, within_scope
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Least
from symcascade.models.base import TIME, Model, Parameter, Place, measure
from symcascade.models.calculus import collected_in, endless, integral, root
from symcascade.models.process import Process
from symcascade.result import Quantity

Function = Callable[[sp.Expr], Quantity]
Tails = tuple[Quantity, Quantity]
ONE, ZERO = Quantity.of(1), Quantity.of(0)


def argument(law: Law) -> Place:
    return law._argument()


def piecewise(gap: sp.Expr, below: Tails, otherwise: Tails) -> Tails:
    """One pair of tails where gap < 0, and another elsewhere."""
    upper, lower = (
        Quantity.combine(lambda a, b: cases(gap, a, b), *pair) for pair in zip(below, otherwise, strict=True)
    )
    return upper, lower


class Law(Model):
    """A random quantity X. A subclass gives `_tails`, and whatever else it knows better than these defaults."""

    _low: sp.Expr = sp.S.Zero
    _high: sp.Expr = sp.oo
    _has_density = True
    _whole = False  # it takes integer values only
    _stated_by_mass = False  # its tails can be checked against an integral or a sum of its density

    @classmethod
    def _of(cls, **parameters: sp.Expr) -> Self:
        """A law of parameters that have been read already, and may hold a sum's index."""
        law = cls.__new__(cls, *parameters.values())
        vars(law).update(parameters)
        return law

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        """Pr(X > x) and Pr(X ≤ x); with `left`, Pr(X ≥ x) and Pr(X < x)."""
        raise NotImplementedError

    def _pdf(self, x: sp.Expr) -> Quantity:
        raise InputError(f"{type(self).__name__} has no density here, since some of its values have positive chance")

    def _expect(self, h: Function, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Quantity:
        """E[h(X); low < X ≤ high]."""
        x = self._variable("x")
        low = low if at_most(self._low, low) else self._low if at_most(low, self._low) else sp.Max(low, self._low)
        high = (
            high if at_most(high, self._high) else self._high if at_most(self._high, high) else sp.Min(high, self._high)
        )
        if at_most(high, low):
            return ZERO
        return integral(
            self._inner_pdf(x).lemma() * h(x).lemma(), x, low, high if at_most(low, high) else sp.Max(low, high)
        )

    def _inner_pdf(self, x: sp.Expr) -> Quantity:
        """The density where x is known to lie within the support."""
        return self._pdf(x)

    def _variable(self, name: str) -> sp.Dummy:
        return sp.Dummy(name, positive=True) if nonnegative(self._low) else sp.Dummy(name, real=True)

    def _moment(self, r: sp.Expr) -> Quantity:
        if self._stated_by_mass or not nonnegative(self._low):
            return self._expect(lambda x: Quantity.of(x**r))
        if self._whole:
            n = nodes.index("n")
            return endless(self._tails(n)[0].lemma() * ((n + 1) ** r - n**r), n)
        t = sp.Dummy("t", positive=True)
        return integral(self._tails(t)[0].lemma() * (r * t ** (r - 1)), t, 0, sp.oo)

    def _laplace(self, s: sp.Expr) -> Quantity:
        if self._stated_by_mass or self._has_density:
            return self._expect(lambda x: Quantity.of(sp.exp(-s * x)))
        t = sp.Dummy("t", positive=True)
        return integral(self._tails(t)[1].lemma() * (s * sp.exp(-s * t)), t, 0, sp.oo)

    def _phases(self) -> Process | None:
        """A Markov process that reaches its last state at time X, if there is one."""
        return None

    def _atoms(self) -> list[tuple[sp.Expr, sp.Expr]] | None:
        """(value, probability), if there are finitely many."""
        return None

    def _repeated(self, n: sp.Expr) -> Law | None:
        """The law of the sum of n copies, where it is of the same family."""
        return None

    def _plus(self, other: Law) -> Law | None:
        """The law of the sum with another, where it is of the same family."""
        return None

    def _argument(self) -> Place:
        with within_scope(Scope.of(active(), self._scope)):
            return TIME if nonnegative(self._low) else ("the argument", NONNEGATIVE, REAL)

    def _tail(self, t: sp.Expr | None, upper: bool) -> Quantity:
        if t is None:
            raise InputError(f"this measure of {type(self).__name__} needs a time, as in reliability(t)")
        tail = self._tails(t)[not upper]
        if self._stated_by_mass:
            ends = (t, sp.oo) if upper else (-sp.oo, t)
            tail = Quantity(tail.formula, self._expect(lambda x: ONE, *ends).definition)
        return collected_in(tail, t)

    @measure("R(#)", "the reliability, Pr(X > t)", t=argument)
    def reliability(self, t: Parameter = None) -> Quantity:
        return self._tail(t, True)

    @measure("F(#)", "the unreliability, Pr(X ≤ t)", t=argument)
    def unreliability(self, t: Parameter = None) -> Quantity:
        return self._tail(t, False)

    @measure(r"\Pr\{X \ge #\}", "the chance of meeting a demand x, Pr(X ≥ x)", x=argument)
    def at_least(self, x: Parameter) -> Quantity:
        return self._tails(x, left=True)[0]

    @measure("f(#)", "the density", t=argument)
    def density(self, t: Parameter) -> Quantity:
        return collected_in(self._pdf(t), t)

    @measure("h(#)", "the hazard rate, density over reliability", t=argument)
    def hazard(self, t: Parameter) -> Quantity:
        ratio = collected_in(self._pdf(t), t) / collected_in(self._tails(t, left=self._whole)[0], t)
        return ratio.restated(simplest(ratio.formula))

    @measure(r"\operatorname{E}[X]", "the mean")
    def mean(self) -> Quantity:
        return _simplified(self._moment(sp.S.One))

    @measure(r"\mathrm{MTTF}", "the mean time to failure")
    def mttf(self) -> Quantity:
        return _simplified(self._moment(sp.S.One))

    @measure(r"\operatorname{Var}[X]", "the variance")
    def variance(self) -> Quantity:
        mean = self._moment(sp.S.One)
        return _simplified(self._moment(sp.Integer(2)) - mean * mean)

    @measure(r"\operatorname{E}[X^{#}]", "the moment of order r", r=lambda law: law._order())
    def moment(self, r: Parameter) -> Quantity:
        return _simplified(self._moment(r)) if r != 0 else ONE

    def _order(self) -> Place:
        if self._argument() is TIME:
            return "the order", replace(POSITIVE, decades=1), NONNEGATIVE
        return "the order of a moment of a law with negative values", COUNT

    @measure(r"f^{*}(#)", "the transform E exp(−sX)", s=("the transform's argument", POSITIVE, NONNEGATIVE))
    def transform(self, s: Parameter) -> Quantity:
        return _simplified(self._laplace(s)) if s != 0 else ONE

    @measure("t_{#}", "the time at which reliability falls to a level", level=("the level", LEVEL))
    def life(self, level: Parameter) -> Quantity:
        return self._life(level)

    def _life(self, level: sp.Expr) -> Quantity:
        t = self._variable("t")
        if self._whole:
            return Quantity.combine(lambda f: Least(f, t, 0, sp.oo), self._tails(t)[1] - (1 - level))
        span = POSITIVE if nonnegative(self._low) else REAL
        if span is POSITIVE and at_most(self._tails(sp.S.Zero)[0].formula, level):
            return ZERO  # it has failed at the start often enough
        return root(self._tails(t)[0].lemma() - level, t, span)


def _simplified(quantity: Quantity) -> Quantity:
    return quantity.restated(simplest(quantity.formula))


def life_law(owner: Model, law: Any, name: str) -> Law:
    """Adopt a law that may not take negative values."""
    law = owner._adopt(law, Law, name)
    if law._low == -sp.oo:
        raise InputError(f"the {name} of {type(owner).__name__} must not be negative; cut it with Truncated(law, 0)")
    owner._scope.constrain(law._low, f"the least {name} of {type(owner).__name__}", NONNEGATIVE)
    return law
