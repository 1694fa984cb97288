"""A law given by the user's own density."""

from contextlib import suppress
from itertools import islice

import sympy as sp

from symcascade.algebra.identity import is_zero
from symcascade.algebra.integration import with_integrals_done
from symcascade.algebra.regularity import divisors, sign_between
from symcascade.core.errors import InputError, SymcascadeError
from symcascade.core.ranges import EXTENDED_REAL, NONNEGATIVE, POSITIVE, REAL
from symcascade.core.scope import Scope, within_scope
from symcascade.definitions.laws import continuous
from symcascade.derivation.binding import bound_in
from symcascade.evaluation.masses import UnitMass
from symcascade.evaluation.requirements import Within, impose
from symcascade.expressions import nodes
from symcascade.expressions.signs import AT_LEAST_ZERO
from symcascade.models.laws.base import Distribution
from symcascade.models.parameters import Parameter, parameter
from symcascade.models.vocabulary import public
from symcascade.notation.interpreter import BINDING
from symcascade.numerics.sampling import points

# Where algebra does not give the mass, it is found at so many points, and at more if it is not 1 at them all.
_POINTS, _POINTS_IF_FAULTY, _SIMPLE_POINTS = 6, 30, 1
# A mass that is 1 at so many points is so over a region, and not by chance.
_NO_ACCIDENT = 3

BINDING["Density"] = "formula", "x"


@public
class Density(Distribution):
    """The law whose density is `formula` in the variable `x`, from `low` to `high`.

    It must integrate to 1 and be nowhere negative. Values of its symbols at which it is negative are refused.

    >>> print(Density("2*x", "x", 0, 1).mean())
    2/3
    """

    def __init__(self, formula: Parameter, x: Parameter, low: Parameter = 0, high: Parameter = "oo") -> None:
        variable = parameter(x, Scope(), "the variable of Density", REAL)
        if not variable.is_Symbol:
            raise InputError("the second argument of Density must be the name of its variable")
        low, high = self._position(low, "low end", EXTENDED_REAL), self._position(high, "high end", EXTENDED_REAL)
        if not (high - low).is_infinite or high == -sp.oo or low == sp.oo:
            self._scope.constrain(high - low, "the high end of Density less its low end", POSITIVE)
        own = Scope.of(self._scope)
        own.running[variable] = REAL
        bound = sp.Dummy(variable.name)
        read = parameter(formula, own, "the formula of Density", REAL)
        whole = nodes.Integral(nodes.replaced(read, {variable: bound}), bound, low, high)
        own.constraints = {c: None for c in own.constraints if c.expr != read or c.range != REAL}
        self._scope.absorb(bound_in(own, variable, whole, list(own.premises)))
        self._description = continuous.Density(whole.body, bound, low, high)
        with within_scope(self._scope):
            if sign_between(whole.body, bound, low, high) not in AT_LEAST_ZERO:
                impose(Within(whole, NONNEGATIVE, "a density"), self._scope)
        if not self._has_unit_mass_by_algebra(whole):
            self._check_mass(whole)

    def _has_unit_mass_by_algebra(self, whole: nodes.Integral) -> bool:
        """If it has, what the integral needs in order to converge becomes a condition of the law."""
        with within_scope(Scope.of(self._scope)) as scope, suppress(SymcascadeError, ArithmeticError):
            mass = with_integrals_done(whole)
            if not mass.has(nodes.Integral, sp.nan, sp.zoo) and is_zero(mass - 1):
                self._scope.absorb(scope)
                return True
        return False

    def _check_mass(self, whole: nodes.Integral) -> None:
        """A mass that is 1 at some values only, or that cannot be found, becomes a condition of the law."""
        with within_scope(self._scope):
            requirement = UnitMass(whole, sp.Tuple(*divisors(whole)))
        ones, tried, faults = 0, 0, []
        for point in islice(points(self._scope, simple=_SIMPLE_POINTS), _POINTS_IF_FAULTY):
            mass = requirement.mass(point)
            ones, tried = ones + mass.is_one, tried + 1
            if mass.fault:
                faults.append(mass.fault + "".join(f", at {symbol} = {value}" for symbol, value in point.items()))
            if tried >= _POINTS and (not faults or ones >= _NO_ACCIDENT):
                break
        if faults and ones < _NO_ACCIDENT:
            raise InputError(faults[0])
        if faults or not ones:
            self._scope.requirements[requirement] = None
