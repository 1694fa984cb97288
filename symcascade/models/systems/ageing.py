"""Bounds for a life of which only the mean is known, and that its hazard rises."""

from symcascade.definitions.systems import ageing
from symcascade.formulas import Question
from symcascade.models.measure import measure
from symcascade.models.model import Model
from symcascade.models.parameters import TIME, Parameter
from symcascade.models.vocabulary import public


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
