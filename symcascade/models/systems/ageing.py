"""Bounds for a life of which only the mean is known, and that its hazard rises."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError, suggestion
from symcascade.core.ranges import NONNEGATIVE, POSITIVE
from symcascade.core.scope import active
from symcascade.definitions.laws.finite import constant
from symcascade.definitions.laws.law import Law
from symcascade.definitions.systems import ageing
from symcascade.formulas import Question
from symcascade.formulas.exact import Exact
from symcascade.models.foreign import adopted
from symcascade.models.laws.base import Distribution
from symcascade.models.measure import answered, measure
from symcascade.models.model import Model, as_model, description_of, scope_of
from symcascade.models.parameters import TIME, Parameter, parameter
from symcascade.models.systems.switched import is_a_model
from symcascade.models.vocabulary import public
from symcascade.result import Label, Result

INTERVAL = "the chance, in the steady state, of being up throughout a span t"


def one_of(word: Any, known: Collection[str], what: str) -> str:
    if not isinstance(word, str) or word not in known:
        choices = " or ".join(f'"{choice}"' for choice in known)
        hint = suggestion(word, known) if isinstance(word, str) else ""
        raise InputError(f"{what} must be {choices}, in quotes.{hint}")
    return word


def is_upper(side: Any) -> bool:
    return one_of(side, ("lower", "upper"), "the side of a bound") == "upper"


def bounding(question: Question, upper: bool, letter: str, mark: str, t: sp.Expr | None, what: str) -> Result:
    """The answer, labelled as a bound on what the letter stands for."""
    name = rf"\{'overline' if upper else 'underline'}{{{letter}}}" + (rf"_{{\mathrm{{{mark}}}}}" if mark else "")
    label = Label(name) if t is None else Label(f"{name}(#)", (t,))
    return replace(answered(question, label), about=f"{'an upper' if upper else 'a lower'} bound on {what}")


def repair_time(value: Any) -> Law:
    """A law, or the constant that stands for any law of that mean."""
    if not is_a_model(value):
        return constant(parameter(value, active(), "the mean repair time", POSITIVE, NONNEGATIVE))
    model = as_model(adopted(value), Distribution, "the repair")
    active().absorb(scope_of(model))
    law: Law = description_of(model)
    low = law.lowest(Exact())
    if low == -sp.oo:
        raise InputError("the repair time must not be negative; cut it with Truncated(law, 0)")
    active().constrain(low, "the least repair time", NONNEGATIVE)
    return law


@public
class Ageing(Model[ageing.Ageing]):
    """Any life with a rising hazard and this mean. The bounds are sharp (Gnedenko and Ushakov, 1995, section 5.2).

    The lower bound says something only before the mean, and the upper bound only after it.

    >>> print(Ageing("T").lower_bound("t"))
    if_less(t, T, exp(-t/T), 0)
    """

    def __init__(self, mean: Parameter) -> None:
        self._description = ageing.Ageing(self._read(mean, "mean"))

    @measure(r"\underline{R}(#)", "the greatest lower bound on reliability", t=TIME)
    def lower_bound(self, t: Parameter) -> Question:
        return Question(self._description.bound, self._description.simulate_bound, (t, False))

    @measure(r"\overline{R}(#)", "the least upper bound on reliability", t=TIME)
    def upper_bound(self, t: Parameter) -> Question:
        return Question(self._description.bound, self._description.simulate_bound, (t, True))

    @measure("", "", t=TIME)
    def renewal_bound(self, side: str, t: Parameter) -> Result:
        """A "lower" or "upper" bound on the mean number of renewals by time t, where the gaps are such lives.

        >>> print(Ageing("T").renewal_bound("upper", "t"))
        t/T
        """
        life, upper = self._description, is_upper(side)
        question = Question(life.renewals, life.simulate_renewals, (t, upper))
        return bounding(question, upper, "H", "", t, "the mean number of renewals")

    @measure("", "", t=TIME)
    def interval_bound(self, side: str, t: Parameter, repair: Any) -> Result:
        """A sharp "lower" or "upper" bound on `interval_reliability(t)`. `repair` is its mean time, or its law.

        >>> print(Ageing("T").interval_bound("upper", "t", "tau"))
        T*exp(-t/T)/(tau + T)
        """
        upper = is_upper(side)
        unit = self._description.repaired(repair_time(repair), upper)
        return bounding(Question(unit.up_throughout, unit.simulate_up_throughout, (t,)), upper, "R", "int", t, INTERVAL)
