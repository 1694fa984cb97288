"""A Gaussian load that is given by its covariance function."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.identity import is_zero
from symcascade.algebra.signs import nonnegative, sign
from symcascade.algebra.tidy import square_root
from symcascade.core.errors import InputError, SymcascadeError
from symcascade.core.ranges import POSITIVE, REAL
from symcascade.core.scope import Scope, within_scope
from symcascade.definitions.laws.continuous import X
from symcascade.definitions.laws.families import Normal
from symcascade.definitions.strength import crossings
from symcascade.evaluation.covariances import PositiveDefinite
from symcascade.evaluation.requirements import impose
from symcascade.expressions import nodes
from symcascade.models.analysis import diff, limit
from symcascade.models.laws.density import formula_in_x
from symcascade.models.parameters import Parameter, parameter
from symcascade.models.strength import GaussianProcess
from symcascade.models.vocabulary import public
from symcascade.notation.interpreter import BINDING
from symcascade.printing.plain import plain

BINDING["GaussianLoad"] = ("covariance", "u")


def _jumps_from(formula: sp.Expr, beside: sp.Expr) -> bool:
    """Whether its value at 0 differs from its limit there, as when white noise is added."""
    try:
        at_zero = nodes.replaced(formula, {X: sp.S.Zero})
    except SymcascadeError:
        return False
    return not at_zero.has(sp.nan, sp.zoo) and bool(sign(at_zero - beside))


@public
class GaussianLoad(GaussianProcess):
    """The stationary Gaussian load whose covariance at a lag u ≥ 0 is the formula `covariance`.

    It must be smooth at 0, or the load would cross a level infinitely often. It must be positive definite too, which
    is tested on grids of lags and not proved.

    >>> print(GaussianLoad(0, "exp(-(a*u)^2/2)", "u").crossing_rate(0))
    a/(2*pi)
    """

    def __init__(self, mean: Parameter, covariance: Parameter, u: Parameter) -> None:
        centre = self._read(mean, "mean", REAL)
        formula = formula_in_x(self._scope, covariance, u, "GaussianLoad", sp.S.Zero, sp.oo)
        lag = parameter(u, Scope(), "the lag", REAL)
        if lag in self._scope.symbols:
            raise InputError(f"{lag} is the lag of the covariance, so the mean of GaussianLoad must not hold it")
        if X not in nodes.free(formula):
            raise InputError(f"the covariance of GaussianLoad must depend on its lag, {lag}")
        variance, slope, bend = (self._at_zero(nodes.replaced(formula, {X: lag}), lag, order) for order in range(3))
        with within_scope(self._scope):
            if nodes.parts(formula, nodes.Cases) and _jumps_from(formula, variance):
                raise InputError(
                    f"the covariance of GaussianLoad is not smooth at {lag} = 0: it jumps there, so the load would "
                    "cross a level infinitely often"
                )
            if not is_zero(slope):
                raise InputError(
                    f"the covariance of GaussianLoad is not smooth at {lag} = 0: its slope there is {plain(slope)} and "
                    "not 0, so the load would cross a level infinitely often"
                )
            for value, fault in ((variance, "it is not positive at"), (-bend, "it does not bend downwards at")):
                if nonnegative(-value):
                    raise InputError(f"this formula cannot be the covariance of a varying load: {fault} {lag} = 0")
            self._scope.constrain(variance, "the variance of GaussianLoad", POSITIVE)
            self._scope.constrain(-bend, "the variance of the slope of GaussianLoad", POSITIVE)
            sd, slope_sd = square_root(variance), square_root(-bend)
            bound = sp.Dummy(lag.name)
            along = nodes.Integral(nodes.replaced(formula, {X: bound}), bound, 0, sp.oo)
            impose(PositiveDefinite(along, sp.Tuple(variance, -bend)), self._scope)
        self._description = crossings.GaussianProcess(Normal(centre, sd), slope_sd)

    def _at_zero(self, formula: sp.Expr, lag: sp.Symbol, order: int) -> sp.Expr:
        """A derivative from the right. It is read as a premise, and so is verified along with each measure."""
        scope = Scope.of(self._scope)
        scope.declared[lag] = POSITIVE
        what = ("value", "slope", "second derivative")[order]
        try:
            with within_scope(scope):
                found = limit(diff(formula, lag, order) if order else formula, lag, 0)
        except SymcascadeError as fault:
            raise InputError(
                f"the covariance of GaussianLoad is not smooth at {lag} = 0, or cannot be shown to be: for its {what} "
                f"there, {fault}"
            ) from None
        declared = dict(self._scope.declared)
        value = parameter(found, self._scope, f"the {what} of the covariance", REAL)
        self._scope.declared = declared
        self._scope.constraints = {c: None for c in self._scope.constraints if c.range != REAL}
        return value
