"""A law given by the user's own density."""

from itertools import islice

import sympy as sp

from symcascade.algebra.exppoly import collected
from symcascade.core.errors import EvaluationError, InputError, LimitError
from symcascade.core.limits import Budget
from symcascade.core.ranges import EXTENDED_REAL, POSITIVE, REAL
from symcascade.core.scope import Scope
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import is_closed
from symcascade.models.base import Parameter, parameter, public
from symcascade.models.calculus import integral
from symcascade.models.laws.continuous import Continuous
from symcascade.models.laws.law import Tails
from symcascade.numerics.evaluate import decimal, evaluate, relative_gap
from symcascade.numerics.sampling import points
from symcascade.result import Quantity


@public
class Density(Continuous):
    """The law whose density is `formula` in the variable `x`, from `low` to `high`. It must integrate to 1.

    >>> print(Density("2*x", "x", 0, 1).mean())
    2/3
    """

    def __init__(self, formula: Parameter, x: Parameter, low: Parameter = 0, high: Parameter = "oo") -> None:
        variable = parameter(x, Scope(), "the variable of Density", REAL)
        if not variable.is_Symbol:
            raise InputError("the second argument of Density must be the name of its variable")
        self._low, self._high = (self._position(*end, EXTENDED_REAL) for end in ((low, "low end"), (high, "high end")))
        own = Scope.of(self._scope)
        self._x = sp.Dummy(variable.name)
        self._formula = nodes.replaced(parameter(formula, own, "the formula of Density", REAL), {variable: self._x})
        own.constraints = dict(self._scope.constraints)
        self._scope.absorb(own.without(variable))
        if not (self._high - self._low).is_infinite or self._high == -sp.oo or self._low == sp.oo:
            self._scope.constrain(self._high - self._low, "the high end of Density less its low end", POSITIVE)
        self._check_mass()

    def _check_mass(self) -> None:
        failure = None
        for point in islice(points(self._scope, simple=3), 6):
            where = "".join(f", at {symbol} = {value}" for symbol, value in point.items())
            try:
                mass, size = (
                    evaluate(
                        nodes.Integral(f, self._x, self._low, self._high), point, digits, Budget(1e6), provisional=True
                    ).number
                    for f, digits in ((self._formula, 25), (sp.Abs(self._formula, evaluate=False), 3))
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

    def _density(self, x: sp.Expr) -> sp.Expr:
        return nodes.replaced(self._formula, {self._x: x})

    def _inner_tails(self, x: sp.Expr) -> Tails:
        u, y = self._variable(self._x.name), self._variable("y")
        density = Quantity.of(self._density(u))
        tails = []
        for ends in ((y, self._high), (self._low, y)):
            tail = integral(density, u, *ends)
            tail = tail.restated(collected(tail.formula, y)) if is_closed(tail.formula) else tail
            tails.append(tail.replaced({y: x}))
        return tails[0], tails[1]
