"""Laws with finitely many values."""

from __future__ import annotations

from typing import Any

import gmpy2
import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError, located, suggestion
from symcascade.core.ranges import PROBABILITY
from symcascade.core.scope import within_scope
from symcascade.definitions.laws import finite
from symcascade.definitions.laws.support import Sample
from symcascade.models.laws.base import Distribution
from symcascade.models.parameters import Parameter, balanced, listed, sums_to_one
from symcascade.models.vocabulary import public
from symcascade.notation.interpreter import scalar


@public
class Discrete(Distribution):
    """Takes each value with its probability.

    >>> print(Discrete([(0, "1 - p"), ("c", "p")]).mean())
    c*p
    """

    def __init__(self, outcomes: Any) -> None:
        given = listed(outcomes, "Discrete's argument")
        pairs = [listed(pair, "each (value, probability) of Discrete", 2) for pair in given]
        limits.within(len(pairs), finite.MOST_ATOMS, "the number of values of Discrete", "use Empirical for a sample")
        even = zip((value for value, _ in pairs), balanced([p for _, p in pairs]), strict=True)
        atoms = [(self._position(value, "value"), self._read(p, "probability", PROBABILITY)) for value, p in even]
        sums_to_one([p for _, p in atoms], self._scope, "the probabilities of Discrete")
        self._description = finite.Discrete(tuple(atoms))


@public
class Constant(Distribution):
    """Always the same value.

    >>> print(Constant("tau").transform("s"))
    exp(-tau*s)
    """

    def __init__(self, value: Parameter) -> None:
        self._description = finite.constant(self._position(value, "value"))


@public
class Bernoulli(Distribution):
    """1 with probability p, and otherwise 0.

    >>> print(Bernoulli("p").variance())
    p*(1 - p)
    """

    def __init__(self, p: Parameter) -> None:
        p = self._read(p, "probability", PROBABILITY)
        self._description = finite.Discrete(((sp.S.Zero, 1 - p), (sp.S.One, p)))


@public
class Empirical(Distribution):
    """Each value of a sample with the same probability.

    >>> print(Empirical([1, 2, 6]).mean())
    3
    """

    def __init__(self, values: Any) -> None:
        numbers = []
        for position, value in enumerate(listed(values, "the sample of Empirical"), 1):
            if not isinstance(value, sp.Rational):
                with located(f"value {position} of Empirical"):
                    value = scalar(value, self._scope, "it")
                    if not isinstance(value, sp.Rational):
                        raise InputError("it must be a plain number; for a file of several columns, give column=")
            numbers.append(gmpy2.mpq(value.p, value.q))
        if not numbers:
            raise InputError("the sample of Empirical is empty")
        self._description = finite.Empirical(Sample(sorted(numbers)))


@public
class Combined(Distribution):
    """Multistate units joined by a rule: "sum", "product", "min", "max" or "harmonic", which is xy/(x + y).

    This is the generalised generating function of Gnedenko and Ushakov (1995), appendix 1.A.3.

    >>> pipe = Discrete([(0, "1 - p"), (10, "p")])
    >>> print(Combined("sum", pipe, pipe).at_least(20))
    p^2
    """

    def __init__(self, rule: str, *units: Any) -> None:
        if not isinstance(rule, str) or rule not in finite.RULES:
            hint = suggestion(str(rule), finite.RULES) or f" The rules are {', '.join(finite.RULES)}, in quotes."
            raise InputError(f"Combined has no rule '{rule}'.{hint}")
        laws = tuple(self._law(unit, "unit") for unit in units)
        self._description = finite.Combined(rule, laws)
        with within_scope(self._scope):
            if not laws or not all(law.atoms for law in laws) or not self._description.atoms:
                raise InputError("Combined needs units with finitely many values, such as Discrete")
