"""Changes of variable that an integrand's own parts suggest."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

from symcascade.algebra.derivatives import derivative
from symcascade.algebra.integrals.terms import ONE, ZERO, Ends, Interval, Term
from symcascade.algebra.limits import limit
from symcascade.algebra.rational import factored, multiplied_out, simplest
from symcascade.algebra.reading import effort
from symcascade.algebra.shifts import collapsed
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import is_integer
from symcascade.expressions.special import RECORDS
from symcascade.expressions.unsolved import is_closed

_MOST_CANDIDATES = 10


@dataclass(frozen=True)
class Change:
    """The same integral, as that of `term` over another interval. `meaning` is the new variable in terms of the old."""

    term: Term
    on: Interval
    meaning: sp.Expr


def complexity(term: Term, x: sp.Symbol) -> int:
    """How far a term is from the table, in which every base is linear."""

    def depth(part: sp.Expr) -> int:
        if x not in free(part) or linear(part, x):
            return 0
        return int(not part.is_Add and not part.is_Mul) + sum(map(depth, part.args))

    bases = (1 + 2 * depth(base) - isinstance(base, sp.log) for base in term.powers)
    return sum(bases) + sum(1 + 2 * depth(monomial) for monomial in term.rates)


def changes(term: Term, on: Interval) -> Iterator[Change]:
    """Those that leave the integrand no more complex. One that makes it much simpler is offered at once."""
    found, before = [], complexity(term, on.x)
    slopes = {inner: on.term(derivative(inner, on.x)) for inner in _candidates(term, on)}
    slopes = {inner: slope for inner, slope in slopes.items() if slope.coefficient != 0}
    for inner in sorted(slopes, key=lambda inner: complexity(on.product([term / slopes[inner]]), on.x)):
        change = _changed(term, inner, slopes[inner], on)
        if change is None or (after := complexity(change.term, change.on.x)) > before + 1:
            continue
        if after <= max(2, before / 2) < before:
            yield change
        else:
            found.append((after, change))
    yield from (change for _, change in sorted(found, key=lambda pair: pair[0]))


def _candidates(term: Term, on: Interval) -> list[sp.Expr]:
    """Bases, exponents, and what they are made of. What lies within a sum or a function comes first."""
    x = on.x
    exponentials = [sp.exp(rate * monomial) for monomial, rate in term.rates.items()]
    outer = [*term.powers, *term.rates, *([term.exponent] if len(term.rates) > 1 else [])]
    found = [part for whole in outer for part in nodes.parts(whole, sp.Expr)] + exponentials
    found += [sp.Mul(*part.args[1:]) for part in found if part.is_Mul]  # without a constant in front

    def is_useful(part: sp.Expr) -> bool:
        if x not in free(part) or not free(part) <= free(term.expr) or not is_closed(part) or linear(part, x):
            return False
        return not part.is_Mul or all(x in free(factor) for factor in part.args)

    useful = sorted(dict.fromkeys(filter(is_useful, found)), key=lambda part: (part in exponentials, nodes.size(part)))
    lines = [base for base in term.powers if base != x and linear(base, x)]
    # A root of a line, or the product of two lines with a power in common, as in (2x − x²)^a.
    useful += [
        base ** sp.Rational(1, p.q)
        for base in lines + [x]
        if (p := term.powers.get(base, ONE)).is_Rational and p.q == 2
    ]
    paired = [base for base in lines + [x] if not is_integer(term.powers.get(base, ONE))]
    if len(paired) == 2 and multiplied_out(term.powers[paired[0]] - term.powers[paired[1]]).is_Integer:
        useful.append(sp.Mul(*paired))
    # A density is often the slope of the product of its exponential and its fractional powers, each raised by 1.
    lifted = Term(ONE, {base: p + 1 for base, p in term.powers.items() if not is_integer(p)}, term.rates)
    if lifted.powers and lifted.rates and any(base.is_Add and p == 1 for base, p in term.powers.items()):
        useful.insert(0, lifted.expr)
    shifts = [part for part in found if part.is_Add and linear(part, x) and x in free(part) and part not in lines]
    return list(dict.fromkeys([*useful, *shifts[:1]]))[:_MOST_CANDIDATES]


def _changed(term: Term, inner: sp.Expr, slope: Term, on: Interval) -> Change | None:
    """By u = inner, which must be monotone."""
    way = on.sign_of(slope)
    if way is None:
        return None
    u = sp.Dummy("u", positive=True) if on.sign_of(on.term(inner)) == 1 else sp.Dummy("u", real=True)
    integrand = _in_terms_of(on.product([term / slope, Term(sp.Integer(way))]), inner, u, way, on)
    ends = None if integrand is None else _image(inner, way, (on.low, on.high), on)
    if ends is None:
        return None
    stays_monotone = on.within and Interval(on.x, *on.within, on.budget).sign_of(slope) == way
    new = Interval(u, *ends, on.budget, _image(inner, way, on.within, on) if on.within and stays_monotone else None)
    return Change(new.term(integrand), new, inner)


def _in_terms_of(quotient: Term, inner: sp.Expr, u: sp.Dummy, way: int, on: Interval) -> sp.Expr | None:
    if (inverse := inverse_by_steps(inner, u, on)) is not None:
        return nodes.replaced(nodes.replaced(quotient.expr, {inner: u}), {on.x: inverse})
    found = _Through(inner, u, on).partly(quotient)
    if on.x in free(found) and (inverse := _quadratic_inverse(inner, u, way, on)) is not None:
        return nodes.replaced(found, {on.x: inverse})
    return None if on.x in free(found) else found


def _image(inner: sp.Expr, way: int, ends: Ends, on: Interval) -> Ends | None:
    on.budget.spend(nodes.size(inner))
    first, last = value_at(inner, on.x, ends[0], 1), value_at(inner, on.x, ends[1], -1)
    if first is None or last is None or first == last or any(end.has(sp.I, sp.nan, sp.zoo) for end in (first, last)):
        return None
    return (first, last) if way > 0 else (last, first)


def value_at(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, side: int) -> sp.Expr | None:
    """The limit at an end of an interval, from within."""
    if not end.is_infinite:
        bases = [part.base for part in nodes.parts(expr, sp.Pow)] + [f.args[0] for f in nodes.parts(expr, sp.log)]
        if not any(x in free(base) and factored(nodes.replaced(base, {x: end})) == 0 for base in bases):
            value = collapsed(nodes.replaced(expr, {x: end}))
            return min(value, factored(value), key=effort)
    return limit(expr, x, end, side)


def inverse_by_steps(inner: sp.Expr, u: sp.Expr, on: Interval) -> sp.Expr | None:
    """x in terms of u, by undoing one operation after another."""
    x = on.x
    while inner != x:
        moving = [arg for arg in inner.args if x in free(arg)]
        if len(moving) != 1:
            return _mobius_inverse(inner, u, x)
        (part,) = moving
        if inner.is_Add:
            u -= inner - part
        elif inner.is_Mul:
            u /= sp.Mul(*(arg for arg in inner.args if arg != part))
        elif inner.is_Pow and part == inner.exp:
            u = sp.log(u) / sp.log(inner.base)
        elif inner.is_Pow:
            way = 1 if inner.exp == -1 or not is_integer(inner.exp) else on.sign_of(on.term(part))
            if way is None or (way < 0 and not inner.exp.is_even):
                return None
            u = way * sp.Pow(u, 1 / inner.exp)
        elif isinstance(inner, sp.exp | sp.log):
            u = sp.log(u) if isinstance(inner, sp.exp) else sp.exp(u)
        else:
            return None
        inner = part
    return u


def _mobius_inverse(inner: sp.Expr, u: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    above, below = (linear(part, x) for part in inner.as_numer_denom())
    if above is None or below is None or below[0] == 0:
        return None
    return (below[1] * u - above[1]) / (above[0] - below[0] * u)


def _quadratic_inverse(inner: sp.Expr, u: sp.Expr, way: int, on: Interval) -> sp.Expr | None:
    """The slope 2ax + b has a known sign, which chooses the root."""
    slope = linear(derivative(inner, on.x), on.x)
    if slope is None or slope[0] == 0:
        return None
    (twice_a, b), c = slope, nodes.replaced(inner, {on.x: ZERO})
    return (way * sp.sqrt(simplest(b**2 - 2 * twice_a * (c - u))) - b) / twice_a


class _Through:
    """Writes functions of x in terms of u = inner, where that needs no inverse."""

    def __init__(self, inner: sp.Expr, u: sp.Dummy, on: Interval) -> None:
        self.on, self.u = on, u
        terms = on.terms(inner)
        self.offset = sp.Add(*(term.coefficient for term in terms if term.is_constant))
        self.moving = [term for term in terms if not term.is_constant]
        # Products that are known in terms of u, of which what is left over may be a power.
        self.products = [(on.term(inner), u), (on.term(sp.Add(*(term.expr for term in self.moving))), u - self.offset)]

    def expr(self, expr: sp.Expr) -> sp.Expr | None:
        if self.on.x not in free(expr):
            return expr
        terms = self.on.terms(expr)
        ratio = self.on.ratio([term for term in terms if not term.is_constant], self.moving)
        if ratio is not None and ratio.is_constant:
            fixed = sp.Add(*(term.coefficient for term in terms if term.is_constant))
            return simplest(fixed - ratio.coefficient * self.offset) + ratio.coefficient * self.u
        if expr.is_Add or (type(expr) in RECORDS and not isinstance(expr, sp.exp)):
            args = [self.expr(arg) for arg in expr.args]
            return None if None in args else expr.func(*args)
        term = self.on.term(expr)
        return None if expr in term.powers else self.term(term)

    def term(self, term: Term) -> sp.Expr | None:
        found = self.partly(term)
        return None if self.on.x in free(found) else found

    def partly(self, term: Term) -> sp.Expr:
        """What cannot be written in u stays in x."""
        done, left = term.coefficient, replace(term, coefficient=ONE)
        for base, p in term.powers.items():
            if (found := self.expr(base)) is not None:
                done, left = done * found**p, left.without(base)
        if term.rates and (whole := self.expr(term.exponent)) is not None:
            done, left = done * sp.exp(whole), replace(left, rates={})
        for monomial, rate in left.rates.items():
            if (found := self.expr(monomial)) is not None:
                done, left = done * sp.exp(rate * found), left / Term(rates={monomial: rate})
        options = [(left, ONE)]
        for product, value in self.products:
            for p in dict.fromkeys(_exponents(left, product)):
                if is_integer(p) or self.on.sign_of(product) == 1:
                    options.append((self.on.product([left / product**p]), value**p))
        left, factor = min(options, key=_left_over)
        return done * factor * left.expr


def _left_over(option: tuple[Term, sp.Expr]) -> tuple[int, int]:
    term = option[0]
    return sum(not is_integer(p) for p in term.powers.values()) + len(term.rates), len(term.powers)


def _exponents(term: Term, product: Term) -> Iterator[sp.Expr]:
    """The powers of the product that would remove one of the term's factors."""
    for mine, theirs in ((term.rates, product.rates), (term.powers, product.powers)):
        yield from (multiplied_out(mine[key] / weight) for key, weight in theirs.items() if key in mine)
