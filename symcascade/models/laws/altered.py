"""Laws made from others: mixed, shifted, cut, aged, or with the hazard changed."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, EXTENDED_REAL, NATURAL, NONNEGATIVE, POSITIVE, PROBABILITY
from symcascade.core.scope import Scope, within_scope
from symcascade.definitions.laws import altered, hazards
from symcascade.formulas.exact import Exact
from symcascade.models.laws.base import Distribution
from symcascade.models.parameters import Parameter, balanced, listed, sums_to_one
from symcascade.models.vocabulary import public


def _require_some_left(law: altered.Truncated, scope: Scope) -> None:
    with within_scope(Scope.of(scope)):
        by = Exact()
        support = by.support(law)
        if not (support.has_density or support.places or support.endless) or law.kept(by) == 0:
            raise InputError("the law has no probability left in this range")


@public
class Mixture(Distribution):
    """With each weight as its probability, a draw from that law.

    >>> from symcascade import Exponential
    >>> print(Mixture([("w", Exponential("a")), ("1 - w", Exponential("b"))]).mean())
    w/a + (1 - w)/b
    """

    def __init__(self, components: Any) -> None:
        pairs = [listed(pair, "each (weight, law) of Mixture", 2) for pair in listed(components, "Mixture's argument")]
        given = zip(balanced([weight for weight, _ in pairs]), (law for _, law in pairs), strict=True)
        parts = [(self._read(weight, "weight", PROBABILITY), self._law(law, "component")) for weight, law in given]
        sums_to_one([weight for weight, _ in parts], self._scope, "the weights of Mixture")
        self._description = altered.Mixture(tuple((weight, law) for weight, law in parts if weight != 0))


@public
class Shifted(Distribution):
    """X + by.

    >>> from symcascade import Exponential
    >>> print(Shifted(Exponential("a"), "d").mean())
    1/a + d
    """

    def __init__(self, law: Any, by: Parameter) -> None:
        self._description = altered.Shifted(self._law(law, "law"), self._position(by, "shift"))


@public
class Truncated(Distribution):
    """X given that low ≤ X ≤ high.

    >>> from symcascade import Normal
    >>> print(Truncated(Normal(0, 1), 0).reliability("t"))
    2*Phi(-t)
    """

    def __init__(self, law: Any, low: Parameter, high: Parameter = "oo") -> None:
        whole = self._law(law, "law")
        low, high = self._position(low, "low end", EXTENDED_REAL), self._position(high, "high end", EXTENDED_REAL)
        is_open = (high == sp.oo and low != sp.oo) or (low == -sp.oo and high != -sp.oo)
        if not is_open and not (high - low).is_extended_positive:
            self._scope.constrain(high - low, "the high end of Truncated less its low end", POSITIVE)
        self._description = cut = altered.Truncated(whole, low, high)
        _require_some_left(cut, self._scope)


@public
class Residual(Shifted):
    """The life left to a unit that has reached an age: X − age, given X > age.

    >>> from symcascade import Exponential
    >>> print(Residual(Exponential("a"), "x").mean())
    1/a
    """

    def __init__(self, law: Any, age: Parameter) -> None:
        age = self._read(age, "age", NONNEGATIVE)
        self._description = residual = altered.Residual(self._life(law, "law"), age)
        _require_some_left(residual.outlived, self._scope)


@public
class Reduced(Distribution):
    """The part with its hazard rate multiplied by a factor, so that its reliability is R^factor.

    >>> from symcascade import Exponential
    >>> print(Reduced(Exponential("lambda"), "rho").mttf())
    1/(lambda*rho)
    """

    def __init__(self, part: Any, factor: Parameter) -> None:
        self._description = hazards.Reduced(self._life(part, "part"), self._read(factor, "factor"))


@public
class MinimalRepair(Distribution):
    """The part, mended `repairs` times to its state just before failing: R·(1 − ln R) for one repair.

    This equals a cold spare only for an exponential life, since a spare starts new and a mended part does not.

    >>> from symcascade import Exponential
    >>> print(MinimalRepair(Exponential("a")).mttf())
    2/a
    """

    def __init__(self, part: Any, repairs: Parameter = 1) -> None:
        life = self._life(part, "part")
        self._description = hazards.MinimalRepair(life, self._read(repairs, "number of repairs", COUNT, NATURAL))
