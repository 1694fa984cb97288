"""How an expression behaves towards one end of a range: bounds that hold all the way there.

The end is approached by a variable w that rises from W to infinity: x = w, x = −w, or x = origin ± 1/w. With y = w/W
and L = ln w / ln W, both at least 1, an expression is bounded as c·y^p·L^q, where c is one ball for all w ≥ W.
That bounds the tail of an integral or a series, proves a divergence, or shows that an equation has no root out there.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from symcascade.enclosures.balls import Ball, NoProof, fraction, is_exact, power, real, sign, within
from symcascade.enclosures.frames import Frame
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear

_UNIT = arb(0.5, 0.5)
# Any power is a true bound on a faster decay, and one beyond this would gain nothing.
_STEEPEST = 2**40
# Terms that cancel at an end are differentiated, if they are made of these, at most so many times.
_SMOOTH, _MOST_SLOPES = (sp.Symbol, sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.sin, sp.cos), 4


class Unbounded(NoProof):
    """No bound of this form is known."""


@dataclass(frozen=True)
class Growth:
    """c·y^p·L^q. If c holds 0, this bounds the size from above and says nothing else."""

    c: arb
    p: fmpq = fmpq(0)
    q: fmpq = fmpq(0)

    @property
    def order(self) -> tuple[fmpq, fmpq]:
        return self.p, self.q

    @property
    def rises(self) -> bool:
        """Whether its size is at least that of c throughout, and grows without bound."""
        return self.p >= 0 and self.q >= 0 and self.order != (0, 0) and not self.c.contains(0)

    @property
    def diverges(self) -> bool:
        """Whether its integral over w is infinite."""
        return not self.c.contains(0) and (self.p > -1 or (self.p == -1 and self.q >= -1))

    def __mul__(self, other: Growth) -> Growth:
        if self.c.is_zero() or other.c.is_zero():
            return Growth(arb(0))
        return Growth(self.c * other.c, self.p + other.p, self.q + other.q)

    def scaled(self, factor: Any) -> Growth:
        return Growth(self.c * factor, self.p, self.q)

    def at_most(self) -> Growth:
        return Growth(within(self.c), self.p, self.q)


Rule = Callable[[Any, "End"], Growth]
# Bounds for the kinds of node that are not bounded just because their arguments are. `tails.py` enrols them.
GROWTH: dict[type, Rule] = {}
# For a positive function that may rise or fall too fast for any power: the growth of its logarithm, or from above.
LOGARITHMS: dict[type, Callable[[Any, End], Growth | None]] = {}


class End:
    """`origin` is None for an end at infinity. `way` is the sign of x − origin, and `start` is W, at least 3."""

    def __init__(self, frame: Frame, x: sp.Symbol, origin: sp.Expr | None, way: int, start: fmpq) -> None:
        self.frame, self.x, self.origin, self.way = frame, x, origin, way
        self.start, self.log_start = arb(start), arb(start).log()
        self._known: dict[sp.Expr, Growth] = {}
        self._depth = 0  # how many derivatives have been taken on the way here

    def bind(self, var: sp.Symbol, value: Any) -> End:
        return End(self.frame.bind(var, value), self.x, self.origin, self.way, fraction(self.start))

    def integrand(self, expr: sp.Expr) -> Growth:
        """The expression times |dx/dw|."""
        return self.of(expr) if self.origin is None else self.of(expr) * Growth(self.start**-2, fmpq(-2))

    def integral(self, expr: sp.Expr) -> arb | None:
        """A bound on the size of the expression's integral from here to the end, if one is known."""
        try:
            bound = self.without_logarithm(self.integrand(expr))
        except Unbounded:
            return None
        if bound.c.is_zero():
            return bound.c
        return (
            (bound.c.abs_upper() * self.start / (-bound.p - 1)).upper()
            if bound.p < -1 and bound.c.is_finite()
            else None
        )

    def of(self, expr: sp.Expr) -> Growth:
        if expr not in self._known:
            self.frame.run.spend(10 + 5 * len(expr.args))
            found = self._fresh(expr)
            if not found.c.is_finite():
                raise Unbounded("no finite bound is known")
            self._known[expr] = found
        return self._known[expr]

    def constant(self, expr: sp.Expr) -> Ball:
        if self.x in nodes.free(expr):
            raise Unbounded("an argument varies")
        return self.frame(expr)

    def _fresh(self, expr: sp.Expr) -> Growth:
        if self.x not in nodes.free(expr):
            value = self.frame(expr)
            if not is_exact(value) and not value.imag.contains(0):
                raise Unbounded("a constant is not real")
            return Growth(real(value))
        if (expr == self.x or expr.is_Add) and (line := linear(expr, self.x)):
            return self._line(expr, *line)
        if expr.is_Add:
            found = self.total(*map(self.of, expr.args))
            return (self._by_limit(expr) or self._by_slope(expr) or found) if found.c.contains(0) else found
        if expr.is_Mul or expr.is_Pow or type(expr) in LOGARITHMS:
            return self._spread(sp.Mul.make_args(expr))
        if type(expr) in GROWTH:
            return GROWTH[type(expr)](expr, self)
        if isinstance(expr, sp.Function):
            return self.bounded(expr)
        raise Unbounded(f"no bound is known for {type(expr).__name__}")

    def _line(self, expr: sp.Expr, slope: sp.Expr, intercept: sp.Expr) -> Growth:
        """The value at a finite end is found by itself, so that it is exactly 0 where it should be."""
        rise = real(self.frame(slope)) * self.way
        if self.origin is None:
            return self.total(Growth(real(self.frame(intercept))), Growth(rise * self.start, fmpq(1)))
        at_the_end = self.frame(nodes.replaced(expr, {self.x: self.origin}))
        return self.total(Growth(real(at_the_end)), Growth(rise / self.start, fmpq(-1)))

    def _by_limit(self, expr: sp.Expr) -> Growth | None:
        """What is left of terms whose constant parts cancel."""
        if not any(term.is_Rational for term in expr.args):
            return None
        with suppress(Unbounded):
            limit, rest = self._about_limit(expr)
            if limit == 0 and rest.order < (0, 0) and rest.c.is_finite():
                return rest
        return None

    def _about_limit(self, expr: sp.Expr) -> tuple[fmpq, Growth]:
        """As a fraction and the rest, so that the ones in 1 − (1 − p)(1 − q) cancel exactly."""
        if expr.is_Rational:
            return fmpq(expr.p, expr.q), Growth(arb(0))
        if isinstance(expr, nodes.Cases) and not (c := self.of(expr.args[0]).c).contains(0):
            return self._about_limit(expr.args[1 if c < 0 else 2])
        if expr.is_Pow and self.x not in nodes.free(expr.exp):
            limit, rest = self._about_limit(expr.base)
            values, n = self.range(rest), self.frame(expr.exp)
            if limit == 1 and values is not None and abs(values) < 0.5:  # by the mean value theorem
                return limit, rest.scaled(real(n * power(acb(1 + values.union(arb(0))), n - 1)))
        if not (expr.is_Add or expr.is_Mul) or not any(a.is_Add or a.is_Rational or a.is_Pow for a in expr.args):
            return fmpq(0), self.of(expr)
        limit, rest = self._about_limit(expr.args[0])
        for other, more in map(self._about_limit, expr.args[1:]):
            terms = (rest, more) if expr.is_Add else (rest.scaled(other), more.scaled(limit), rest * more)
            limit, rest = limit + other if expr.is_Add else limit * other, self.total(*terms)
        return limit, rest

    def _by_slope(self, expr: sp.Expr) -> Growth | None:
        """Terms that cancel at a finite end, as in 1 − exp(−x), leave the integral of their derivative from there."""
        varying = [part for part in nodes.parts(expr) if self.x in nodes.free(part)]
        if self.origin is None or not all(isinstance(part, _SMOOTH) for part in varying):
            return None
        constants = {a: sp.Dummy() for part in varying for a in part.args if a.args and self.x not in nodes.free(a)}
        slope = sp.diff(expr.xreplace(constants), self.x).xreplace({name: a for a, name in constants.items()})
        with suppress(Unbounded, ZeroDivisionError):
            if sign(self.frame.bind(self.x, self.frame(self.origin))(expr)) == 0 and self._depth < _MOST_SLOPES:
                inner = End(self.frame, self.x, self.origin, self.way, fraction(self.start))
                inner._depth = self._depth + 1
                bound = inner.of(slope)
                if bound.q == 0 and bound.p < 1:
                    return Growth(bound.c * self.way / (self.start * (1 - bound.p)), bound.p - 1)
        return None

    def _spread(self, factors: tuple[sp.Expr, ...]) -> Growth:
        """A sum among the factors may rise too fast by itself, and then each of its terms is taken with the rest."""
        try:
            return self._product(factors)
        except Unbounded:
            place = next((i for i, factor in enumerate(factors) if factor.is_Add and not self._has_bound(factor)), None)
            if place is None:
                raise
        rest = factors[:place] + factors[place + 1 :]
        return self.total(*(self._spread(rest + sp.Mul.make_args(term)) for term in factors[place].args))

    def _has_bound(self, expr: sp.Expr) -> bool:
        try:
            self.of(expr)
        except Unbounded:
            return False
        return True

    def _product(self, factors: tuple[sp.Expr, ...]) -> Growth:
        """Factors that rise or fall faster than any power are joined in one exponential, so that they can offset."""
        plain, logarithms, is_exceeded = list[Growth](), list[Growth](), False
        for factor in factors:
            if isinstance(factor, sp.exp) and not self._has_bound(factor.args[0]):
                logarithms += map(self._exceeding, sp.Add.make_args(factor.args[0]))
                is_exceeded = True
                continue
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            logarithm = (
                LOGARITHMS[type(base)](base, self) if self.x in nodes.free(base) and type(base) in LOGARITHMS else None
            )
            if logarithm is None and self.x in nodes.free(exponent):
                logarithm = self.logarithm(self.of(base))
            if logarithm is not None:
                logarithms.append(logarithm * self.of(exponent))
            elif type(base) in LOGARITHMS and self.x in nodes.free(base):
                plain.append(self.power(self.bounded(base), self.frame(exponent)))
            elif factor.is_Pow and self.x in nodes.free(factor):
                plain.append(self.power(self.of(base), self.frame(exponent)))
            else:
                plain.append(self.of(factor))
        if logarithms:
            plain.append(self.exponential(self.total(*logarithms)))
        found = reduce(Growth.__mul__, plain)
        return found.at_most() if is_exceeded else found

    def _exceeding(self, term: sp.Expr) -> Growth:
        """No less than a term of an exponent, which may fall exponentially, as Gompertz's does: exp(z) > z⁴/24."""
        inner, others = sp.sift(sp.Mul.make_args(term), lambda factor: isinstance(factor, sp.exp), binary=True)
        if not inner or self._has_bound(term):
            return self.of(term)
        weight, z = self.of(sp.Mul(*others)), self.total(*(self.of(factor.args[0]) for factor in inner))
        if not (weight.c < 0 and z.c > 0):
            raise Unbounded("an exponential may rise")
        return weight * self.power(z, fmpq(4)).scaled(arb(1) / 24)

    # Arithmetic.

    def total(self, *terms: Growth) -> Growth:
        """Each term is put in the order of the largest, by a factor that lies between 0 and 1."""
        terms = tuple(term for term in terms if not term.c.is_zero())
        if not terms:
            return Growth(arb(0))
        p, q = max(term.order for term in terms)
        if any(term.q > q and (term.q - q) / self.log_start > p - term.p for term in terms):
            q = max(term.q for term in terms)  # this far out, a logarithm still outruns the gap in powers
        return Growth(sum((t.c if t.order == (p, q) else t.c * _UNIT for t in terms), arb(0)), p, q)

    def either(self, *options: Growth) -> Growth:
        if len({option.order for option in options}) == 1:
            return Growth(reduce(arb.union, (option.c for option in options)), *options[0].order)
        return self.total(*(option.scaled(_UNIT) for option in options))

    def power(self, base: Growth, exponent: Ball) -> Growth:
        is_whole = is_exact(exponent) and exponent.q == 1
        if base.c.contains(0) and sign(exponent) != 1 and sign(exponent) != 0:
            raise Unbounded("a divisor may be 0")
        if not is_whole and base.c < 0:
            raise Unbounded("a power is not real")
        if is_exact(exponent):
            return Growth(real(power(base.c, exponent)), base.p * exponent, base.q * exponent)
        c = real(power(base.c, exponent))
        if base.order == (0, 0):
            return Growth(c)
        return Growth(within(c), *(_above(real(exponent) * order) for order in base.order))

    def without_logarithm(self, bound: Growth) -> Growth:
        """From above, since 1 ≤ L ≤ y^(1/ln W)."""
        if bound.q == 0:
            return bound
        return Growth(within(bound.c), bound.p + _above(max(bound.q, 0) / self.log_start))

    def range(self, bound: Growth) -> arb | None:
        """A ball that holds all its values, if it is bounded."""
        if bound.order == (0, 0):
            return bound.c
        return bound.c * _UNIT if self.without_logarithm(bound).p <= 0 else None

    def bounded(self, node: sp.Expr) -> Growth:
        """A function of bounded arguments."""
        ranges = [self.range(self.of(arg)) for arg in node.args]
        if None in ranges:
            raise Unbounded("an argument has no bound")
        names = [sp.Dummy() for _ in ranges]
        frame = self.frame
        for name, arg, values in zip(names, node.args, ranges, strict=True):
            frame = frame.bind(name, self.frame(arg) if self.x not in nodes.free(arg) else acb(values))
        return Growth(real(frame(node.func(*names))))

    def logarithm(self, bound: Growth) -> Growth:
        """ln c + p ln y = L·(a mean of ln c and p ln W), and ln L lies between 0 and L − 1."""
        if not bound.c > 0:
            raise Unbounded("the argument of a logarithm may be 0")
        if bound.order == (0, 0):
            return Growth(bound.c.log())
        slope = bound.p * self.log_start + bound.q * _UNIT
        return Growth(bound.c.log().union(slope), fmpq(0), fmpq(1))

    def exponential(self, exponent: Growth) -> Growth:
        """A falling exponential lies below its tangent on logarithmic scales, which is a power."""
        if (values := self.range(exponent)) is not None:
            return Growth(values.exp())
        top, (p, q) = exponent.c.upper(), exponent.order
        slope = p + q / self.log_start  # y^p L^q is at least 1 + slope·ln y
        if top < 0 and p >= 0 and slope > 0 and (q >= 1 or q == 0 or (q < 0 and p > 0)):
            return Growth(within(top.exp()), _above((top * slope).upper().max(arb(-_STEEPEST))))
        if exponent.order == (0, 1):  # it is a power of w
            return Growth(within(top.exp()), _above(top / self.log_start))
        if top <= 0:
            return Growth(_UNIT)
        raise Unbounded("an exponential may rise")


def _above(x: arb) -> fmpq:
    """A short fraction that is at least x."""
    return fmpq((fraction(x.upper()) * 2**20).ceil(), 2**20)
