"""Laws as a paper states them: by a formula for the density, the distribution, the survival or the hazard."""

from contextlib import suppress
from itertools import islice

import sympy as sp

from symcascade.algebra.derivatives import derivative
from symcascade.algebra.identity import is_zero
from symcascade.algebra.integration import integrate, with_integrals_done
from symcascade.algebra.limits import limit
from symcascade.algebra.regularity import divisors, sign_by_slope
from symcascade.algebra.shifts import neatest
from symcascade.algebra.signs import nonnegative
from symcascade.core.errors import InputError, SymcascadeError
from symcascade.core.ranges import EXTENDED_REAL, NONNEGATIVE, POSITIVE, PROBABILITY, REAL
from symcascade.core.scope import Scope, within_scope
from symcascade.definitions.laws import continuous
from symcascade.definitions.laws.continuous import X
from symcascade.definitions.laws.stated import Stated, careful, complement
from symcascade.derivation.binding import bound_in
from symcascade.evaluation.masses import UnitMass
from symcascade.evaluation.requirements import Monotone, Within, impose
from symcascade.expressions import nodes
from symcascade.expressions.signs import AT_LEAST_ZERO
from symcascade.models.laws.base import Distribution
from symcascade.models.parameters import Parameter, parameter
from symcascade.models.vocabulary import public
from symcascade.notation.interpreter import BINDING
from symcascade.numerics.sampling import points
from symcascade.printing.plain import plain

# Where algebra does not give the mass, it is found at so many points, and at more if it is not 1 at them all.
_POINTS, _POINTS_IF_FAULTY, _SIMPLE_POINTS = 6, 30, 1
# A mass that is 1 at so many points is so over a region, and not by chance.
_NO_ACCIDENT = 3
_BREAKS = (nodes.Cases, sp.floor, sp.ceiling)

BINDING.update(dict.fromkeys(("Density", "Cdf", "Survival", "Hazard"), ("formula", "x")))


def by_tail(
    *, survival: sp.Expr = None, cdf: sp.Expr = None, low: sp.Expr = sp.S.Zero, high: sp.Expr = sp.oo
) -> Stated:
    """The law that has one of these tails, a formula in X. The other is its complement, and the density its slope."""
    slope = derivative(cdf, X) if survival is None else -derivative(survival, X)
    above = careful(survival) if survival is not None else complement(careful(cdf))
    below = careful(cdf) if cdf is not None else complement(above)
    return Stated(neatest(slope), low, high, above, below)


def formula_in_x(model: Scope, formula: Parameter, x: Parameter, owner: str, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """A user's formula, with X for its variable. What it asks of that variable must hold between the two ends."""
    variable = parameter(x, Scope(), f"the variable of {owner}", REAL)
    if not variable.is_Symbol:
        raise InputError(f"the argument of {owner} after its formula must be the name of its variable")
    own = Scope.of(model)
    own.running[variable] = REAL
    read = parameter(formula, own, f"the formula of {owner}", REAL)
    own.constraints = {c: None for c in own.constraints if c.expr != read or c.range != REAL}
    bound = sp.Dummy(variable.name)
    whole = nodes.Integral(nodes.replaced(read, {variable: bound}), bound, low, high)
    model.absorb(bound_in(own, variable, whole, list(own.premises)))
    return nodes.replaced(read, {variable: X})


class _ByFormula(Distribution):
    def __init__(self, formula: Parameter, x: Parameter, low: Parameter = 0, high: Parameter = "oo") -> None:
        owner = type(self).__name__
        low, high = self._position(low, "low end", EXTENDED_REAL), self._position(high, "high end", EXTENDED_REAL)
        if (low != -sp.oo and high != sp.oo) or high == -sp.oo or low == sp.oo:
            self._scope.constrain(high - low, f"the high end of {owner} less its low end", POSITIVE)
        read = formula_in_x(self._scope, formula, x, owner, low, high)
        # The checks name the variable as the user did.
        self._variable, self._ends = sp.Dummy(str(parameter(x, Scope(), "", REAL))), (low, high)
        with within_scope(self._scope):
            self._description = self._stated(read)

    def _stated(self, formula: sp.Expr) -> continuous.Density:
        raise NotImplementedError

    def _along(self, formula: sp.Expr) -> nodes.Integral:
        return nodes.Integral(nodes.replaced(formula, {X: self._variable}), self._variable, *self._ends)

    def _require(self, requirement: Within) -> None:
        """That something is nowhere negative, unless algebra shows it."""
        whole = requirement.expr
        if sign_by_slope(whole.body, whole.var, *whole.over) not in AT_LEAST_ZERO:
            impose(requirement, self._scope)

    def _at_the_ends(self, formula: sp.Expr) -> list[sp.Expr | None]:
        return [limit(formula, X, end, side) for end, side in zip(self._ends, (1, -1), strict=True)]

    def _require_unit_mass(self, density: sp.Expr, rule: str = UnitMass.rule) -> None:
        whole = self._along(density)
        if not self._has_unit_mass_by_algebra(whole):
            self._check_mass(UnitMass(whole, sp.Tuple(*divisors(whole)), rule))

    def _has_unit_mass_by_algebra(self, whole: nodes.Integral) -> bool:
        """If it has, what the integral needs in order to converge becomes a condition of the law."""
        with within_scope(Scope.of(self._scope)) as scope, suppress(SymcascadeError, ArithmeticError):
            mass = with_integrals_done(whole)
            if not mass.has(nodes.Integral, sp.nan, sp.zoo) and (neatest(mass) == 1 or is_zero(mass - 1)):
                self._scope.absorb(scope)
                return True
        return False

    def _check_mass(self, requirement: UnitMass) -> None:
        """A mass that is 1 at some values only, or that cannot be found, becomes a condition of the law."""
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


@public
class Density(_ByFormula):
    """The law whose density is `formula` in the variable `x`, from `low` to `high`.

    It must integrate to 1 and be nowhere negative. Values of its symbols at which it is negative are refused.

    >>> print(Density("2*x", "x", 0, 1).mean())
    2/3
    """

    def _stated(self, formula: sp.Expr) -> continuous.Density:
        self._require(Within(self._along(formula), NONNEGATIVE, "a density"))
        self._require_unit_mass(formula)
        return continuous.Density(formula, *self._ends)


class _ByTail(_ByFormula):
    def _check(self, tail: sp.Expr, law: Stated, name: str, ends: tuple[int, int]) -> Stated:
        """The tail must run steadily from one of these values to the other."""
        rule, is_shown = f"{name} must run from {ends[0]} to {ends[1]}", True
        for value, wanted, end, verb in zip(self._at_the_ends(tail), ends, self._ends, ("starts", "ends"), strict=True):
            matches = None if value is None else not value.is_infinite and is_zero(neatest(value) - wanted)
            if matches is False or (
                value is not None and value.is_number and not matches and value.equals(wanted) is False
            ):
                raise InputError(
                    f"{rule}, and this one {verb} at {plain(value)}, as {self._variable.name} nears {plain(end)}"
                )
            is_shown &= bool(matches)
        turn = "fall" if ends == (0, 1) else "rise"
        self._require(Monotone(self._along(law.formula), NONNEGATIVE, name, turn))
        if not is_shown:
            impose(Within(self._along(tail), PROBABILITY, name), self._scope)
        if not is_shown or nodes.parts(tail, _BREAKS) or divisors(self._along(tail)):
            self._require_unit_mass(law.formula, f"{rule} without a jump, and its slope must so integrate to 1")
        return law


@public
class Cdf(_ByTail):
    """The law with Pr(X ≤ x) = `formula`, from `low` to `high`. It must run from 0 to 1, and never fall or jump.

    >>> print(Cdf("x^a", "x", 0, 1).mean())
    a/(1 + a)
    """

    def _stated(self, formula: sp.Expr) -> Stated:
        low, high = self._ends
        return self._check(formula, by_tail(cdf=formula, low=low, high=high), "a distribution function", (0, 1))


@public
class Survival(_ByTail):
    """The law with Pr(X > x) = `formula`, from `low` to `high`. It must run from 1 to 0, and never rise or jump.

    >>> print(Survival("(1 + x)^(-a)", "x").hazard("t"))
    a/(1 + t)
    """

    def _stated(self, formula: sp.Expr) -> Stated:
        low, high = self._ends
        return self._check(formula, by_tail(survival=formula, low=low, high=high), "a survival function", (1, 0))


@public
class Hazard(_ByFormula):
    """The law whose hazard rate is `formula`, from `low` to `high`. Its integral must grow without bound.

    >>> print(Hazard("a + 2*b*x", "x").reliability("t"))
    exp(-(a + b*t)*t)
    """

    def _stated(self, formula: sp.Expr) -> Stated:
        (low, high), rate = self._ends, self._along(formula)
        self._require(Within(rate, NONNEGATIVE, "a hazard rate"))
        rule = "a hazard rate must make the distribution run from 0 to 1"
        x, t = (sp.Dummy("x", positive=True) if nonnegative(low) else sp.Dummy("x", real=True) for _ in range(2))
        try:
            cumulative = nodes.replaced(integrate(nodes.replaced(formula, {X: x}), x, low, t), {t: X})
        except InputError:
            raise InputError(f"{rule}, and this one's integral diverges at the low end, {plain(low)}") from None
        survival, total = sp.exp(-cumulative), self._at_the_ends(cumulative)[1]
        if total is not None and not total.is_infinite and not divisors(rate):
            never = plain(neatest(sp.exp(-total)))
            raise InputError(
                f"{rule}, and this one's integral is finite, which leaves a chance {never} of never failing"
            )
        survival = careful(neatest(survival) if cumulative.has(sp.log) else survival)
        if total is None or divisors(rate):
            self._require_unit_mass(formula * survival, f"{rule}, and its density must so integrate to 1")
        return Stated(formula * survival, low, high, survival, complement(survival))
