"""A law given by the user's own density."""

from itertools import islice

import sympy as sp

from symcascade.core.errors import EvaluationError, InputError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.ranges import EXTENDED_REAL, POSITIVE, REAL
from symcascade.core.scope import Scope
from symcascade.definitions.laws import continuous
from symcascade.expressions import nodes
from symcascade.models.laws.base import Distribution
from symcascade.models.parameters import Parameter, parameter
from symcascade.models.vocabulary import public
from symcascade.numerics.evaluate import decimal, evaluate, relative_gap
from symcascade.numerics.sampling import points


@public
class Density(Distribution):
    """The law whose density is `formula` in the variable `x`, from `low` to `high`. It must integrate to 1.

    >>> print(Density("2*x", "x", 0, 1).mean())
    2/3
    """

    def __init__(self, formula: Parameter, x: Parameter, low: Parameter = 0, high: Parameter = "oo") -> None:
        variable = parameter(x, Scope(), "the variable of Density", REAL)
        if not variable.is_Symbol:
            raise InputError("the second argument of Density must be the name of its variable")
        low, high = self._position(low, "low end", EXTENDED_REAL), self._position(high, "high end", EXTENDED_REAL)
        own = Scope.of(self._scope)
        bound = sp.Dummy(variable.name)
        formula = nodes.replaced(parameter(formula, own, "the formula of Density", REAL), {variable: bound})
        own.constraints = dict(self._scope.constraints)
        self._scope.absorb(own.without(variable))
        if not (high - low).is_infinite or high == -sp.oo or low == sp.oo:
            self._scope.constrain(high - low, "the high end of Density less its low end", POSITIVE)
        self._description = law = continuous.Density(formula, bound, low, high)
        self._check_mass(law)

    def _check_mass(self, law: continuous.Density) -> None:
        failure = None
        for point in islice(points(self._scope, simple=3), 6):
            where = "".join(f", at {symbol} = {value}" for symbol, value in point.items())
            try:
                mass, size = (
                    evaluate(
                        nodes.Integral(f, law.x, law.low, law.high), point, digits, Budget(1e6), provisional=True
                    ).number
                    for f, digits in ((law.formula, 25), (sp.Abs(law.formula, evaluate=False), 3))
                )
            except (EvaluationError, LimitError) as error:
                failure = failure or f"the density cannot be integrated{where}: {error}"
                continue
            if relative_gap(mass, 1) > -22:
                raise InputError(f"a density must integrate to 1, and this one gives {decimal(mass, 25)}{where}")
            if relative_gap(size, 1) > -2.5:
                raise InputError(f"a density must not be negative, and this one is{where}")
            failure = ""
        if failure:
            raise InputError(failure)
