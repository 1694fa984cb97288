"""The ways in which papers make a new family from an old one."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.algebra.derivatives import derivative
from symcascade.algebra.integrals.changes import value_at
from symcascade.algebra.integrals.terms import Interval
from symcascade.algebra.regularity import divisors
from symcascade.algebra.shifts import neatest
from symcascade.core.errors import InputError, suggestion
from symcascade.core.limits import Budget
from symcascade.core.ranges import COUNT, NONNEGATIVE, SHAPE, Range
from symcascade.core.scope import Constraint, Scope, within_scope
from symcascade.definitions.description import substituted
from symcascade.definitions.laws import altered, compound, distorted, transformed
from symcascade.definitions.laws.continuous import X
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.support import Support
from symcascade.derivation.binding import bound_in
from symcascade.evaluation.requirements import Monotone, impose
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Root
from symcascade.formulas.exact import Exact
from symcascade.formulas.quantiles import inverse_of
from symcascade.models.laws.base import Distribution
from symcascade.models.laws.density import formula_in_x
from symcascade.models.model import as_model, scope_of
from symcascade.models.parameters import Parameter
from symcascade.models.vocabulary import public
from symcascade.notation.interpreter import BINDING, scalar
from symcascade.numerics.sampling import number_at, points
from symcascade.printing.plain import plain

BINDING["Transformed"] = "formula", "x"
_WORK = 1_000


@public
class Exponentiated(Distribution):
    """The law whose distribution function is another's, raised to a power.

    >>> from symcascade import Exponential
    >>> print(Exponentiated(Exponential("b"), "a").unreliability("t"))
    (1 - exp(-b*t))^a
    """

    def __init__(self, law: Any, power: Parameter) -> None:
        self._description = distorted.Exponentiated(self._law(law, "law"), self._read(power, "power", SHAPE))


@public
class OrderStatistic(Distribution):
    """The k-th smallest of n independent draws from a law, which may take negative values.

    >>> from symcascade import Uniform
    >>> print(OrderStatistic(Uniform(0, 1), "k", "n").mean())
    k/(1 + n)
    """

    def __init__(self, law: Any, k: Parameter, n: Parameter) -> None:
        part, k, n = self._law(law, "law"), self._read(k, "rank", COUNT), self._read(n, "sample size", COUNT)
        self._require_copyable()
        self._scope.constrain(n - k, "the sample size of OrderStatistic less its rank", NONNEGATIVE)
        self._description = distorted.OrderStatistic(part, k, n)


@public
class Transformed(Distribution):
    """The law of `formula` in the variable `x`, which is drawn from `law`. It must rise, or fall, all along the law.

    >>> from symcascade import Exponential
    >>> print(Transformed(Exponential("a"), "1/x", "x").unreliability("t"))
    exp(-a/t)
    """

    def __init__(self, law: Any, formula: Parameter, x: Parameter) -> None:
        part = self._law(law, "law")
        with within_scope(self._scope):
            by = Exact()
            support = by.support(part)
        g = formula_in_x(self._scope, formula, x, "Transformed", support.low, support.high)
        if X not in nodes.free(g):
            raise InputError(f"the formula of Transformed does not hold its variable, {x}")
        with within_scope(self._scope):
            found = self._map(by, g, support, str(scalar(x, Scope(), "")))
            ends = (found.low, found.high)[:: 1 if found.rises else -1]
            for end, image in zip((support.low, support.high), ends, strict=True):
                if image.is_infinite and by.mass(part, end) != 0:
                    raise InputError(f"the formula of Transformed is infinite at {plain(end)}, which has a chance")
        if support.endless and ends[1] != sp.oo:
            raise InputError("this law may be infinite, so the formula of Transformed must rise without bound")
        self._description = transformed.Transformed(part, found)

    def _map(self, by: Exact, g: sp.Expr, support: Support, name: str) -> transformed.Map:
        x = by.variable(name, [support.low], [support.high])
        inner = nodes.replaced(g, {X: x})
        if nodes.parts(inner, (nodes.Cases, sp.Min, sp.Max, sp.floor, sp.ceiling)):
            raise InputError("the formula of Transformed must rise or fall strictly, with no cases or steps")
        on, slope = Interval(x, support.low, support.high, Budget(_WORK)), derivative(inner, x)
        ends = [value_at(inner, x, end, side) for end, side in ((support.low, 1), (support.high, -1))]
        if ends[0] is None or ends[1] is None or any(end.has(sp.I, sp.nan, sp.zoo) for end in ends if end is not None):
            raise InputError(
                "the limits of the formula of Transformed at the ends of the law are not known, or not real"
            )
        way = on.sign_of(on.term(slope))
        if doubtful := divisors(nodes.Integral(inner, x, support.low, support.high)):
            raise InputError(
                f"the formula of Transformed may have a pole within the law, where {plain(doubtful[0])} is 0"
            )
        if way is None:
            way = self._way(ends[1] - ends[0])
            along = nodes.Integral(way * slope, x, support.low, support.high)
            impose(Monotone(along, NONNEGATIVE, "the formula of Transformed", "turn"), self._scope)
        low, high = ends[::way]
        y = by.variable("y", [low], [high])
        inverse = inverse_of(inner, x, y, support.low, support.high)
        inverse = Root(inner - y, x, support.low, support.high) if inverse is None else inverse
        back, steepness = (nodes.replaced(expr, {y: X}) for expr in (inverse, neatest(derivative(inverse, y))))
        return transformed.Map(g, back, steepness, way > 0, low, high)

    def _way(self, rise: sp.Expr) -> int:
        """Whether the formula rises, at some values of the symbols. It is then required to."""
        if rise.has(sp.nan):
            raise InputError("the formula of Transformed must not turn, and it has the same limit at both ends")
        return 1 if number_at(rise, next(points(self._scope, simple=1), {})) > 0 else -1


@public
class Compound(Distribution):
    """The `law`, with its `symbol` drawn once from `mixing`.

    >>> from symcascade import Exponential, Gamma
    >>> print(Compound(Exponential("z"), "z", Gamma("a", "b")).reliability("t"))
    (b/(b + t))^a
    """

    def __init__(self, law: Any, symbol: Parameter, mixing: Any) -> None:
        model, z = as_model(law, Distribution, "the law of Compound"), scalar(symbol, Scope(), "the symbol of Compound")
        inner = scope_of(model)
        if z not in inner.symbols:
            hint = suggestion(str(z), inner.names) if isinstance(z, sp.Symbol) else ""
            raise InputError(f"the second argument of Compound must be a symbol of its law, and {z} is not.{hint}")
        self._scope, own = Scope.of(self._scope), self._scope
        part: Law = self._law(model, "law")
        self._scope, inner = own, self._scope
        weights = self._law(mixing, "mixing law")
        if z in self._scope.symbols:
            raise InputError(f"the mixing law of Compound must not hold {z}, which is drawn from it")
        with within_scope(self._scope):
            support = Exact().support(weights)
        self._bind(inner, z, weights, support)
        if weights.atoms:
            each = ((chance, substituted(part, {z: value})) for value, chance in weights.atoms)
            self._description = altered.mixture(*each)
            return
        bound = sp.Dummy(z.name)
        self._description = compound.Compound(substituted(part, {z: bound}), bound, weights)
        with within_scope(self._scope):
            Exact().support(self._description)

    def _bind(self, inner: Scope, z: sp.Symbol, weights: Law, support: Support) -> None:
        """Every value that the mixing law can take must be one that the symbol may have."""
        span: Range = inner.admitted(z)
        if support.endless or (span.integer and not support.whole):
            raise InputError(f"{z} must be {span} here, and the mixing law of Compound takes other values")
        whole = Scope.of(inner, self._scope)
        whole.constraints[Constraint(z, span, f"{z}, which is drawn from the mixing law,")] = None
        values = [value for value, _ in weights.atoms] if weights.atoms else None
        self._scope = Scope.of(self._scope, inner.without(z))
        for low, high in [(value, value) for value in values] if values else [(support.low, support.high)]:
            along = nodes.Integral if support.has_density or not (values or support.whole) else nodes.Sum
            self._scope.absorb(bound_in(whole, z, along(0, sp.Dummy(z.name), low, high), []))
