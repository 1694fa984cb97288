"""Laws that are built from independent pieces, and so are most simply stated by a transform.

Such a law says once how its pieces' transforms combine. With the kernel exp(−sx) that gives its tails and density, with
z^x over the point masses alone it gives its masses, and with the exponential's series it gives its moments.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ALIVE, DEAD, ONE, ZERO, Calculus, Function, Tails
from symcascade.definitions.description import described
from symcascade.definitions.laws.absorption import Absorption
from symcascade.definitions.laws.law import Law, discount
from symcascade.definitions.laws.support import Between, Point
from symcascade.expressions import nodes

HIGHEST_ORDER = 20


@dataclass
class Kernel:
    """A function k of x that turns sums into products, and its means."""

    by: Calculus

    def at(self, x: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def of(self, law: Law, between: Between | None = None) -> sp.Expr:
        """E[k(X); X is finite, and lies between]."""
        return self.weighted(law, lambda x: ONE, between)

    def weighted(self, law: Law, weight: Function, between: Between | None = None) -> sp.Expr:
        """E[k(X) weight(X); X is finite, and lies between]."""
        return self.by.expect(law, lambda x: ZERO if x == sp.oo else weight(x) * self.at(x), between)

    def one_less(self, again: sp.Expr, escape: Callable[[], sp.Expr]) -> sp.Expr:
        """1 − again, the mean over the cycles that lead to another. `escape` is the chance of the rest."""
        return 1 - again


@dataclass
class Laplace(Kernel):
    s: sp.Expr

    def at(self, x: sp.Expr) -> sp.Expr:
        return discount(self.s, x)

    def of(self, law: Law, between: Between | None = None) -> sp.Expr:
        return self.by.ask(law.transform_between, self.s, between) if between else self.by.transform(law, self.s)


@dataclass
class Masses(Kernel):
    """A kernel that is taken over the point masses alone."""

    function: Function

    def at(self, x: sp.Expr) -> sp.Expr:
        return self.function(x)

    def of(self, law: Law, between: Between | None = None) -> sp.Expr:
        if isinstance(law, ByTransform) and not between:
            return law.composed(self)
        return super().of(law, between)

    def weighted(self, law: Law, weight: Function, between: Between | None = None) -> sp.Expr:
        return law.over_masses(self.by, lambda x: weight(x) * self.at(x), between or Between())


@dataclass
class Moments(Kernel):
    """exp(zx), as far as the power of z that is wanted."""

    z: sp.Dummy
    order: int

    def _series(self, power: Function) -> sp.Expr:
        return sp.Add(*(power(sp.Integer(j)) * self.z**j / sp.factorial(j) for j in range(self.order + 1)))

    def at(self, x: sp.Expr) -> sp.Expr:
        return self._series(lambda j: x**j)

    def one_less(self, again: sp.Expr, escape: Callable[[], sp.Expr]) -> sp.Expr:
        """The constant term is the chance of escape, which may be far too small to be had by subtraction."""
        return self._series(lambda j: escape() if j == 0 else -self.by.coefficient(again, self.z, j) * sp.factorial(j))

    def of(self, law: Law, between: Between | None = None) -> sp.Expr:
        return super().of(law, between) if between else self._series(lambda j: self.by.moment(law, j))

    def weighted(self, law: Law, weight: Function, between: Between | None = None) -> sp.Expr:
        return self._series(lambda j: self.by.expect(law, lambda x: ZERO if x == sp.oo else weight(x) * x**j, between))


@described
class ByTransform(Law):
    """Where it has phases, they are its definition, and the transform serves the formulas."""

    def composed(self, kernel: Kernel) -> sp.Expr:
        """The mean of the kernel over this law, from its means over the pieces."""
        raise NotImplementedError

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        if self.phases and not by.is_formal(s):
            return by.transform(Absorption(self.phases), s)
        return self.composed(Laplace(by, s))

    def never(self, by: Calculus) -> sp.Expr:
        return 1 - self.composed(Laplace(by, ZERO))

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        if self.phases:
            return by.tails(Absorption(self.phases), x, left)
        return self.tails_by_inversion(by, x, left)

    def tails_by_inversion(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        support = by.support(self)
        if left:
            tails, mass = by.tails(self, x), by.mass(self, x)
            return by.tails_if_less(support.low, x, Tails(tails.survival + mass, tails.cdf - mass), ALIVE)
        if support.low == -sp.oo:
            excess = self._over_frequencies(by, lambda s: sp.exp(s * x) / -s)
            return Tails(sp.S.Half + excess, sp.S.Half - excess)
        origin = self._origin(by)

        def inside() -> Tails:
            return Tails(
                by.inverse(lambda by, s: (1 - by.transform(self, s) * sp.exp(s * origin)) / s, x - origin),
                by.inverse(lambda by, s: by.transform(self, s) * sp.exp(s * origin) / s, x - origin),
            )

        high = sp.oo if support.endless else support.high
        return by.tails_if_less(x, support.low, ALIVE, lambda: by.tails_if_less(x, high, inside, DEAD))

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        if self.phases:
            return by.density(Absorption(self.phases), x)
        return self.density_by_inversion(by, x)

    def density_by_inversion(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        support = by.support(self)
        if support.low == -sp.oo:
            return self._over_frequencies(by, lambda s: sp.exp(s * x))
        origin = self._origin(by)

        def image(by: Calculus, s: sp.Dummy) -> sp.Expr:
            masses = self.composed(Masses(by, lambda y: sp.exp(-s * y))) if support.places else ZERO
            return (by.transform(self, s) - masses) * sp.exp(s * origin)

        return by.if_less(x, support.low, 0, lambda: by.if_less(x, support.high, by.inverse(image, x - origin), 0))

    def _origin(self, by: Calculus) -> sp.Expr:
        """A point below all its values, from which the Laplace transform is taken."""
        low = by.support(self).low
        return ZERO if by.nonnegative(low) else low

    def _over_frequencies(self, by: Calculus, weight: Function) -> sp.Expr:
        """The inversion of the characteristic function (Gil-Pelaez, 1951), for a law with no lowest value."""
        support = by.support(self)
        if support.places or support.endless:
            raise InputError(
                "a sum of many terms that have no lowest value must have no point masses; give a small number of them"
            )
        s, u = by.formal("s"), by.variable("u", [ZERO])
        integrand = by.transform(self, s) * weight(s)
        both = sp.Add(*(nodes.replaced(integrand, {s: way * sp.I * u}) for way in (1, -1)))
        return nodes.Integral(both, u, 0, sp.oo) / (2 * sp.pi)

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        if self.phases:
            return by.mass(Absorption(self.phases), x)
        support = by.support(self)
        if support.places == (Point(ZERO),) and by.nonnegative(support.low):
            return self.composed(Masses(by, lambda y: by.equal(y, ZERO))) * by.equal(x, ZERO)
        z, origin = by.formal("z"), self._origin(by)
        series = self.composed(Masses(by, lambda y: z**y)) / z**origin
        return by.if_less(x, support.low, 0, lambda: by.coefficient(series, z, x - origin))

    def moment(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        if self.phases:
            return by.moment(Absorption(self.phases), r)
        if not r.is_Integer or r > HIGHEST_ORDER:
            return self.moment_by_tails(by, r) if by.nonnegative(by.support(self).low) else super().moment(by, r)
        return self.moment_by_series(by, r)

    def moment_by_series(self, by: Calculus, r: sp.Expr) -> sp.Expr:
        z = by.formal("z")
        return by.coefficient(self.composed(Moments(by, z, int(r))), z, r) * sp.factorial(r)
