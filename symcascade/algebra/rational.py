"""Rational functions on FLINT's polynomials. Whatever is not a sum, product or integer power is a generator."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import flint
import sympy as sp

from symcascade.core.errors import LimitError
from symcascade.core.limits import Budget
from symcascade.expressions.nodes import size

Polynomial = Any
_DEGREE = 20_000
_FACTORED_TERMS = 400


def generators(exprs: Iterable[sp.Expr]) -> list[sp.Expr]:
    found, seen, queue = [], set(), list(exprs)
    for part in queue:
        if part in seen or part.is_Rational:
            continue
        seen.add(part)
        if part.is_Add or part.is_Mul:
            queue += part.args
        elif part.is_Pow and part.exp.is_Integer:
            queue.append(part.base)
        else:
            found.append(part)
    return sorted(found, key=sp.default_sort_key)


class Field:
    """The rational functions in the generators of some expressions. Those in `first` come first in the order."""

    def __init__(self, exprs: Iterable[sp.Expr], first: Iterable[sp.Expr] = (), work: float = 3e7) -> None:
        self.generators = list(dict.fromkeys([*first, *generators(exprs)])) or [sp.Dummy()]
        self.ring = flint.fmpq_mpoly_ctx.get(("x", len(self.generators)), "lex")
        self.one = self.ring.constant(1)
        self.budget = Budget(work, "the exact algebra")
        self._known = {
            generator: Ratio(self, gen, self.one)
            for generator, gen in zip(self.generators, self.ring.gens(), strict=True)
        }

    def times(self, a: Polynomial, b: Polynomial) -> Polynomial:
        self.budget.spend(len(a) * len(b) * (1 + len(self.generators) // 8) + 20)
        return a * b

    def gcd(self, a: Polynomial, b: Polynomial) -> Polynomial:
        if a.is_constant() or b.is_constant():
            return self.one
        self.budget.spend(20 * (len(a) + len(b) + a.total_degree() + b.total_degree()))
        return a.gcd(b)

    def ratio(self, top: Polynomial, bottom: Polynomial | None = None) -> Ratio:
        if bottom is None or top.is_zero():
            return Ratio(self, top, self.one)
        common = self.gcd(top, bottom)
        common *= (bottom / common).leading_coefficient()
        return Ratio(self, top / common, bottom / common)

    def __call__(self, expr: Any) -> Ratio:
        if isinstance(expr, Ratio):
            return expr
        if isinstance(expr, int):
            return Ratio(self, self.ring.constant(expr), self.one)
        if expr not in self._known:
            if expr.is_Rational:
                value = Ratio(self, self.ring.constant(flint.fmpq(expr.p, expr.q)), self.one)
            elif expr.is_Pow:
                value = self(expr.base) ** int(expr.exp)
            else:
                values = [self(arg) for arg in expr.args]
                while len(values) > 1:  # in pairs, so that the operands stay balanced
                    pairs = zip(values[::2], values[1::2], strict=False)
                    values = [a + b if expr.is_Add else a * b for a, b in pairs] + values[len(values) & ~1 :]
                value = values[0]
            self._known[expr] = value
        return self._known[expr]

    def expanded(self, polynomial: Polynomial) -> sp.Expr:
        self.budget.spend(300 * len(polynomial))
        return sp.Add(
            *(
                sp.Mul(rational(c), *(g ** int(e) for g, e in zip(self.generators, exponents, strict=True) if e))
                for exponents, c in polynomial.terms()
            )
        )

    def factors(self, polynomial: Polynomial, always: bool = False) -> tuple[Any, list[tuple[Polynomial, int]]]:
        """(constant, factors). A long polynomial only loses its monomial content, unless `always`."""
        if always or (len(polynomial) <= _FACTORED_TERMS and polynomial.total_degree() <= 40):
            self.budget.spend(50 * len(polynomial) * (1 + polynomial.total_degree()))
            constant, found = polynomial.factor()
        else:
            content = polynomial.term_content()
            constant, found = content.factor()
            found.append((polynomial / content, 1))
        for i, (factor, power) in enumerate(found):
            exponents = factor.monomial(len(factor) - 1)
            if not any(exponents) and factor[exponents] < 0:  # 1 − p, and not p − 1
                found[i], constant = (-factor, power), constant * (-1) ** power
        return constant, [(factor, int(power)) for factor, power in found]

    def coefficients(self, polynomial: Polynomial) -> list[Polynomial]:
        """The coefficients in the first generator, from the constant one up."""
        rows: list[dict[Any, Any]] = [{} for _ in range(max(0, polynomial.degrees()[0]) + 1)]
        for (power, *rest), c in polynomial.terms():
            rows[power][(0, *rest)] = c
        return [self.ring.from_dict(row) for row in rows]


def rational(c: Any) -> sp.Rational:
    return sp.Rational(int(c.p), int(c.q))


@dataclass(frozen=True)
class Ratio:
    """A rational function in lowest terms."""

    field: Field
    top: Polynomial
    bottom: Polynomial

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __add__(self, other: Any) -> Ratio:
        field, other = self.field, self.field(other)
        common = field.gcd(self.bottom, other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        part = field.ratio(field.times(self.top, theirs) + field.times(other.top, mine), common)
        return Ratio(field, part.top, field.times(part.bottom, field.times(mine, theirs))) if part else part

    def __mul__(self, other: Any) -> Ratio:
        field, other = self.field, self.field(other)
        a, b = field.ratio(self.top, other.bottom), field.ratio(other.top, self.bottom)
        return Ratio(field, field.times(a.top, b.top), field.times(a.bottom, b.bottom)) if a and b else field(0)

    def __neg__(self) -> Ratio:
        return Ratio(self.field, -self.top, self.bottom)

    def __sub__(self, other: Any) -> Ratio:
        return self + -self.field(other)

    def __truediv__(self, other: Any) -> Ratio:
        return self * self.field(other) ** -1

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, n: int) -> Ratio:
        if n < 0:
            if not self:
                raise ZeroDivisionError
            lead = self.top.leading_coefficient()
            return Ratio(self.field, self.bottom / lead, self.top / lead) ** -n
        if n * max(self.top.total_degree(), self.bottom.total_degree(), 1) > _DEGREE:
            raise LimitError(f"a polynomial's degree is past the limit of {_DEGREE:,}; use smaller exponents")
        if n < 2:
            return self if n else self.field(1)
        half, rest = self ** (n // 2), self ** (n % 2)
        times = self.field.times
        return Ratio(
            self.field, times(times(half.top, half.top), rest.top), times(times(half.bottom, half.bottom), rest.bottom)
        )

    def at(self, value: Ratio) -> Ratio:
        """With the first generator replaced by a value."""

        def horner(polynomial: Polynomial) -> Ratio:
            if value.bottom.is_one():
                return self.field.ratio(polynomial.compose(value.top, *self.field.ring.gens()[1:]))
            total = self.field(0)
            for c in reversed(self.field.coefficients(polynomial)):
                total = total * value + self.field.ratio(c)
            return total

        return horner(self.top) / horner(self.bottom)

    def derivative(self) -> Ratio:
        """With respect to the first generator."""
        times = self.field.times
        top = times(self.top.derivative(0), self.bottom) - times(self.top, self.bottom.derivative(0))
        return self.field.ratio(top, times(self.bottom, self.bottom))

    def factored(self) -> sp.Expr:
        if not self:
            return sp.S.Zero
        (c, above), (d, below) = self.field.factors(self.top), self.field.factors(self.bottom)
        powers = [*above, *((factor, -power) for factor, power in below)]
        mixed = (i for i, (factor, power) in enumerate(powers) if power % 2 and min(factor.coeffs()) < 0)
        if c / d < 0 and (i := next(mixed, None)) is not None:  # b − a, and not −(a − b)
            powers[i], c = (-powers[i][0], powers[i][1]), -c
        return sp.Mul(rational(c / d), *(self.field.expanded(factor) ** power for factor, power in powers))


def factored(expr: sp.Expr, work: float = 2e6) -> sp.Expr:
    """In lowest terms and factored, or unchanged if that is too much work.

    >>> a, b = sp.symbols("a b")
    >>> factored(1 / a - 1 / (a + b))
    b/(a*(a + b))
    """
    if expr.is_Atom or expr.has(sp.oo, -sp.oo):
        return expr
    try:
        return Field([expr], work=work)(expr).factored()
    except (LimitError, ZeroDivisionError):
        return expr


def simplest(expr: sp.Expr) -> sp.Expr:
    """The factored form if it is no longer than the given one."""
    other = factored(expr)
    return other if size(other) <= size(expr) else expr


def multiplied_out(expr: sp.Expr) -> sp.Expr:
    """As a sum of monomials, when the denominator is one; otherwise in lowest terms."""
    if expr.is_Atom or (expr.is_Mul and all(factor.is_Atom for factor in expr.args)):
        return expr
    field = Field([expr], work=2e6)
    value = field(expr)
    if len(value.bottom) > 1:
        return value.factored()
    bottom = field.expanded(value.bottom)
    return sp.Add(*(term / bottom for term in sp.Add.make_args(field.expanded(value.top))))
