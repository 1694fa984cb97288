"""Laws of counts: binomial, Poisson, geometric and negative binomial."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.exppoly import by_generating_function, poisson_tail
from symcascade.algebra.tidy import cases
from symcascade.core.ranges import CHANCE, COUNT, NATURAL, NONNEGATIVE, PROBABILITY
from symcascade.expressions import nodes
from symcascade.expressions.signs import is_integer
from symcascade.expressions.special import BetaI, Choose, Delta, GammaP, GammaQ
from symcascade.models.base import Parameter, Place, measure, public
from symcascade.models.calculus import series
from symcascade.models.laws.law import ONE, ZERO, Function, Law, Tails, piecewise
from symcascade.result import Quantity


class Counting(Law):
    """A law on the integers from `_low` to `_high`, given by its mass, tails and generating function."""

    _has_density = False
    _whole = True

    def _mass(self, n: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def _beyond(self, n: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Pr(X > n) and Pr(X ≤ n), by special functions, for a whole n from one below the support."""
        raise NotImplementedError

    def _generating(self, z: sp.Expr) -> sp.Expr:
        """E z^X."""
        raise NotImplementedError

    def _up_to(self, n: sp.Expr) -> sp.Expr:
        j = nodes.index("j")
        return nodes.short_sum(self._mass(j), j, self._low, n)

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        n = x - int(left) if is_integer(x) else sp.ceiling(x) - 1 if left else sp.floor(x)
        (upper, lower), total = self._beyond(n), self._up_to(n)
        inner = Quantity(1 - total, upper), Quantity(total, lower)
        if nodes.parts(n, nodes.Large) or (n.is_Integer and n > 2000):  # the sum would be too long to be of use
            inner = Quantity.of(upper), Quantity.of(lower)
        return piecewise(n + 1 - self._low, (ONE, ZERO), piecewise(n - self._high, inner, (ZERO, ONE)))

    def _argument(self) -> Place:
        return "the count", NATURAL, NONNEGATIVE

    def _order(self) -> Place:
        return "the order", COUNT, NATURAL

    def _pdf(self, x: sp.Expr) -> Quantity:
        inside = cases(x - self._low, 0, cases(self._high - x, 0, self._mass(x)))
        return Quantity(inside * Delta(x, sp.floor(x)) if not is_integer(x) else inside, self._between(x))

    def _between(self, x: sp.Expr) -> sp.Expr:
        return self._tails(x, left=True)[0].definition - self._tails(x)[0].definition

    @measure(r"\Pr\{X = #\}", "the chance of exactly n", n=("the count", NATURAL))
    def probability(self, n: Parameter) -> Quantity:
        return self._pdf(n)

    def _atoms(self) -> list[tuple[sp.Expr, sp.Expr]] | None:
        if not self._high.is_Integer or self._high > 200:
            return None
        return [(sp.Integer(n), self._mass(sp.Integer(n))) for n in range(self._low, self._high + 1)]

    def _expect(self, h: Function, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Quantity:
        n = nodes.index("n")
        first = self._low if low == -sp.oo else sp.Max(self._low, sp.floor(low) + 1)
        last = self._high if high == sp.oo else sp.Min(self._high, sp.floor(high))
        if first.is_Integer and last.is_Integer and last - first < 12:
            return Quantity.total(h(sp.Integer(i)) * self._mass(sp.Integer(i)) for i in range(first, last + 1))
        term = h(n)
        total = series(term.lemma() * self._mass(n), n, first, last)
        closed = (
            by_generating_function(term.formula, n, self._generating, self._high == sp.oo)
            if (first, last) == (self._low, self._high)
            else None
        )
        return total if closed is None else total.restated(closed)

    def _moment(self, r: sp.Expr) -> Quantity:
        return self._expect(lambda n: Quantity.of(n**r))

    def _laplace(self, s: sp.Expr) -> Quantity:
        return self._expect(lambda n: Quantity.of(sp.exp(-s * n))).restated(self._generating(sp.exp(-s)))


@public
class Binomial(Counting):
    """The number of events in n independent trials of probability p.

    >>> print(Binomial("n", "p").mean())
    n*p
    """

    def __init__(self, n: Parameter, p: Parameter) -> None:
        self._high, self._p = (
            self._read(n, "number of trials", COUNT, NATURAL),
            self._read(p, "probability", PROBABILITY),
        )

    def _mass(self, n: sp.Expr) -> sp.Expr:
        return Choose(self._high, n) * self._p**n * (1 - self._p) ** (self._high - n)

    def _beyond(self, n: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return BetaI(n + 1, self._high - n, self._p), BetaI(self._high - n, n + 1, 1 - self._p)

    def _generating(self, z: sp.Expr) -> sp.Expr:
        return (1 - self._p + self._p * z) ** self._high

    def _repeated(self, n: sp.Expr) -> Law | None:
        return Binomial._of(_high=n * self._high, _p=self._p)

    def _plus(self, other: Law) -> Law | None:
        same = isinstance(other, Binomial) and other._p == self._p
        return Binomial._of(_high=self._high + other._high, _p=self._p) if same else None


@public
class Poisson(Counting):
    """Pr(X = n) = exp(−mean) mean^n / n!.

    >>> print(Poisson("a").variance())
    a
    """

    def __init__(self, mean: Parameter) -> None:
        self._mean = self._read(mean, "mean")

    def _mass(self, n: sp.Expr) -> sp.Expr:
        return sp.exp(-self._mean) * self._mean**n / sp.factorial(n, evaluate=not n.is_number or n < 1000)

    def _up_to(self, n: sp.Expr) -> sp.Expr:
        return poisson_tail(n + 1, self._mean)

    def _beyond(self, n: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return GammaP(n + 1, self._mean), GammaQ(n + 1, self._mean)

    def _generating(self, z: sp.Expr) -> sp.Expr:
        return sp.exp(self._mean * (z - 1))

    def _repeated(self, n: sp.Expr) -> Law | None:
        return Poisson._of(_mean=n * self._mean)

    def _plus(self, other: Law) -> Law | None:
        return Poisson._of(_mean=self._mean + other._mean) if isinstance(other, Poisson) else None


@public
class NegativeBinomial(Counting):
    """The number of trials up to and including the r-th event of probability p.

    >>> print(NegativeBinomial("r", "p").mean())
    r/p
    """

    def __init__(self, r: Parameter, p: Parameter) -> None:
        self._low, self._p = self._read(r, "number of events", COUNT), self._read(p, "probability", CHANCE)

    def _mass(self, n: sp.Expr) -> sp.Expr:
        return Choose(n - 1, self._low - 1) * self._p**self._low * (1 - self._p) ** (n - self._low)

    def _up_to(self, n: sp.Expr) -> sp.Expr:
        j, p = nodes.index("j"), self._p
        return 1 - nodes.short_sum(Choose(n, j) * p**j * (1 - p) ** (n - j), j, 0, self._low - 1)

    def _beyond(self, n: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return BetaI(n - self._low + 1, self._low, 1 - self._p), BetaI(self._low, n - self._low + 1, self._p)

    def _generating(self, z: sp.Expr) -> sp.Expr:
        return (self._p * z / (1 - (1 - self._p) * z)) ** self._low

    def _repeated(self, n: sp.Expr) -> Law | None:
        return NegativeBinomial._of(_low=n * self._low, _p=self._p)


@public
class Geometric(NegativeBinomial):
    """The number of trials up to and including the first event of probability p.

    >>> print(Geometric("p").mean())
    1/p
    """

    def __init__(self, p: Parameter) -> None:
        self._low, self._p = sp.S.One, self._read(p, "probability", CHANCE)
