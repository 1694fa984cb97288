"""An integrand as a product of powers and one exponential, on an interval."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import mul

import sympy as sp

from symcascade.algebra.rational import factored, multiplied_out, simplest
from symcascade.algebra.reading import effort
from symcascade.algebra.regularity import sign_between
from symcascade.algebra.signs import sign
from symcascade.algebra.tidy import logarithm, merged, raised
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import AT_LEAST_ZERO, Sign, is_integer
from symcascade.expressions.special import RECORDS, Log1p, OneMinusExp

ZERO, ONE = sp.S.Zero, sp.S.One
# A sum is multiplied out up to this power.
WRITTEN_POWER = 12
Ends = tuple[sp.Expr, sp.Expr]
Weights = Mapping[sp.Expr, sp.Expr]


def _added(one: Weights, other: Weights) -> dict[sp.Expr, sp.Expr]:
    total = dict(one)
    for key, weight in other.items():
        total[key] = multiplied_out(total[key] + weight) if key in total else weight
    return {key: weight for key, weight in total.items() if weight != 0}


@dataclass(frozen=True)
class Term:
    """coefficient · Π base^power · exp(Σ rate · monomial), where the bases and monomials hold the variable."""

    coefficient: sp.Expr = ONE
    powers: Weights = field(default_factory=dict)
    rates: Weights = field(default_factory=dict)

    def __mul__(self, other: Term) -> Term:
        coefficient = merged(self.coefficient * other.coefficient)
        return Term(coefficient, _added(self.powers, other.powers), _added(self.rates, other.rates))

    def __pow__(self, p: sp.Expr) -> Term:
        """For a whole power, or for positive bases."""
        powers, rates = ({key: multiplied_out(w * p) for key, w in each.items()} for each in (self.powers, self.rates))
        return Term(raised(self.coefficient, p), powers, rates)

    def __truediv__(self, other: Term) -> Term:
        return self * other**-ONE

    def without(self, *bases: sp.Expr) -> Term:
        return replace(self, powers={base: p for base, p in self.powers.items() if base not in bases})

    @property
    def is_constant(self) -> bool:
        return not self.powers and not self.rates

    @property
    def shape(self) -> tuple[frozenset[tuple[sp.Expr, sp.Expr]], ...]:
        """What it is, but for its coefficient."""
        return frozenset(self.powers.items()), frozenset(self.rates.items())

    @property
    def exponent(self) -> sp.Expr:
        return sp.Add(*(rate * monomial for monomial, rate in self.rates.items()))

    @property
    def monomial(self) -> sp.Expr:
        return sp.Mul(*(base**p for base, p in self.powers.items()), sp.exp(self.exponent))

    @property
    def expr(self) -> sp.Expr:
        return sp.Mul(self.coefficient, self.monomial)


class Interval:
    """Rewrites functions of x, for x between `low` and `high`.

    An integrand is real, so whatever it raises to a fractional power is positive there, and that is remembered.

    >>> a, c, x = sp.Symbol("a"), sp.Symbol("c"), sp.Dummy("x", positive=True)
    >>> Interval(x, ZERO, sp.oo, Budget(100)).term((1 + x / c) ** a / (c + x) * sp.exp(2 * sp.log(x))).expr
    _x**2*(_x/c + 1)**(a - 1)/c
    """

    def __init__(self, x: sp.Symbol, low: sp.Expr, high: sp.Expr, budget: Budget, within: Ends | None = None) -> None:
        """Where an end is itself a variable, `within` is a wider interval, on which signs are easier to see."""
        self.x, self.low, self.high, self.budget, self.within = x, low, high, budget, within
        self._terms: dict[sp.Expr, Term] = {x: Term(powers={x: ONE})}
        self._signs: dict[sp.Expr, int | None] = {}
        # The terms of each sum that is a base.
        self._sums: dict[sp.Expr, list[Term]] = {}

    def term(self, expr: sp.Expr) -> Term:
        if self.x not in free(expr):
            return Term(expr)
        if expr not in self._terms:
            self.budget.spend(1)
            self._terms[expr] = self._fresh(expr)
        return self._terms[expr]

    def terms(self, expr: sp.Expr) -> list[Term]:
        """Multiplied out, with like terms added."""
        return self.collected(each for part in sp.Add.make_args(expr) for each in self._spread(self.term(part)))

    def product(self, factors: Iterable[Term]) -> Term:
        """With one base for sums that are multiples of each other."""
        whole = reduce(mul, factors, Term())
        sums = sorted((base for base in whole.powers if base in self._sums), key=lambda b: is_integer(whole.powers[b]))
        for i, base in enumerate(sums):
            for kept in (other for other in sums[:i] if other in whole.powers):
                if (ratio := self.ratio(self._sums[base], self._sums[kept])) is not None:
                    p = whole.powers[base]
                    whole = whole.without(base) * self._raised(ratio, p) * Term(powers={kept: p})
                    break
        return whole

    def collected(self, terms: Iterable[Term]) -> list[Term]:
        alike: dict[object, list[Term]] = {}
        for term in terms:
            self.budget.spend(0.2)
            alike.setdefault(term.shape, []).append(term)
        sums = (
            replace(each[0], coefficient=factored(sp.Add(*(t.coefficient for t in each)))) if each[1:] else each[0]
            for each in alike.values()
        )
        return [term for term in sums if term.coefficient != 0]

    def ratio(self, above: list[Term], below: list[Term]) -> Term | None:
        """The one term by which two sums differ, if there is one."""
        if len(above) != len(below):
            return None
        wanted = {term.shape: term.coefficient for term in above}
        for ratio in (term / below[0] for term in above):
            moved = [term * ratio for term in below]
            if all(t.shape in wanted for t in moved) and all(_same(t.coefficient, wanted[t.shape]) for t in moved):
                return ratio
        return None

    def sign(self, base: sp.Expr) -> int | None:
        """1 or −1, where that holds all through the interval."""
        if base not in self._signs:
            self.budget.spend(nodes.size(base) / 2)
            ways = (_way(sign_between(base, self.x, *ends)) for ends in ((self.low, self.high), self.within) if ends)
            self._signs[base] = next(filter(None, ways), None)
        return self._signs[base]

    def sign_of(self, term: Term) -> int | None:
        odd = (base for base, p in term.powers.items() if is_integer(p) and not p.is_even)
        ways = [_way(sign(term.coefficient)), *map(self.sign, odd)]
        return None if None in ways else int(sp.prod(ways))

    def suppose_positive(self, base: sp.Expr) -> None:
        self._signs[base] = 1

    def _fresh(self, expr: sp.Expr) -> Term:
        if expr.is_Mul:
            return self.product(map(self.term, expr.args))
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Pow and self.x not in free(expr.exp):
            return self._raised(self.term(expr.base), expr.exp)
        if expr.is_Pow:
            return self._exponential(expr.exp * sp.log(expr.base, evaluate=False))
        if isinstance(expr, sp.exp):
            return self._exponential(expr.args[0])
        if isinstance(expr, sp.log):
            return self._logarithm(expr.args[0])
        if isinstance(expr, OneMinusExp | Log1p | sp.sinh | sp.cosh | sp.tanh):
            return self.term(RECORDS[type(expr)].canonical(*expr.args))  # type: ignore[misc]
        if isinstance(expr, nodes.Product):
            return self._over_an_index(expr)
        if isinstance(expr, nodes.Binder):
            return Term(powers={expr: ONE})
        plain = expr.func(*(self.plainest(arg) if self.x in free(arg) else arg for arg in expr.args))
        return Term(powers={plain: ONE}) if plain.func == expr.func and self.x in free(plain) else self.term(plain)

    def plainest(self, expr: sp.Expr) -> sp.Expr:
        """As it was written, unless multiplying it out makes it shorter."""
        return min(expr, sp.Add(*(term.expr for term in self.terms(expr))), key=nodes.size)

    def _spread(self, term: Term) -> list[Term]:
        for base, p in term.powers.items():
            if base in self._sums and p.is_Integer and 0 < p <= WRITTEN_POWER:
                rest = term * Term(powers={base: -ONE})
                return self.collected(t for each in self._sums[base] for t in self._spread(self.product([rest, each])))
        return [term]

    def _sum(self, expr: sp.Expr) -> Term:
        written = [self.term(arg) for arg in expr.args]
        shared = self._shared(written)
        terms = self.collected(t for term in written for t in self._spread(self.product([term / shared])))
        if len(terms) < 2:
            return self.product([shared, terms[0] if terms else Term(ZERO)])
        rebuilt = sp.Add(*(term.expr for term in terms))
        if not self._shared(terms).is_constant:
            return self.product([shared, self.term(rebuilt)])
        if all(not t.rates and t.powers.keys() <= {self.x} and t.powers.get(self.x, ZERO).is_Integer for t in terms):
            is_linear = all(t.powers.get(self.x, ZERO) <= 1 for t in terms)
            if not is_linear and _is_split(found := factored(rebuilt), self.x):
                return self.product([shared, self.term(found)])
        base = min(expr, rebuilt, key=nodes.size) if shared.is_constant else rebuilt
        self._sums[base] = terms
        return self.product([shared, self._flipped(base) if self.sign(base) == -1 else Term(powers={base: ONE})])

    def _shared(self, terms: list[Term]) -> Term:
        """To take out of a sum: its denominators, and one power of each base or exponential that every term has."""
        powers = {}
        for base in dict.fromkeys(base for term in terms for base in term.powers):
            each = [term.powers.get(base, ZERO) for term in terms]
            least = next((p for p in each if all(sign(multiplied_out(q - p)) in AT_LEAST_ZERO for q in each)), ZERO)
            if least != 0 and (ZERO not in each or least.is_Integer):
                powers[base] = least
        shared = (m for m in terms[0].rates if all(m in term.rates for term in terms))
        return Term(ONE, powers, {m: min((term.rates[m] for term in terms), key=effort) for m in shared})

    def _flipped(self, base: sp.Expr) -> Term:
        """A negative base, as minus a positive one."""
        if base in self._sums:
            self._sums[-base] = [term * Term(-ONE) for term in self._sums[base]]
        self.suppose_positive(-base)
        return Term(-ONE, {-base: ONE})

    def _raised(self, term: Term, p: sp.Expr) -> Term:
        return term**p if is_integer(p) else self._positive(term) ** p

    def _positive(self, term: Term) -> Term:
        """A term that is positive as a whole, written so that each of its factors is."""
        for base, p in term.powers.items():
            if p.is_Integer and self.sign(base) == -1:
                term = term.without(base) * self._flipped(base) ** p
        doubtful = {base: p for base, p in term.powers.items() if is_integer(p) and self.sign(base) is None}
        way = _way(sign(term.coefficient))
        if not doubtful:
            return term
        (base, p), *others = doubtful.items()
        if way is not None and not others and p.is_odd:
            if way < 0:
                return term.without(base) * self._flipped(base) ** p
            self.suppose_positive(base)
            return term
        inside = Term(term.coefficient, doubtful)
        bundle = inside.expr
        self.suppose_positive(bundle)
        return replace(term.without(*doubtful), coefficient=ONE) * Term(powers={bundle: ONE})

    def _exponential(self, exponent: sp.Expr) -> Term:
        factors = []
        for term in self.terms(exponent):
            monomial = term.monomial
            if term.is_constant:
                factors.append(Term(sp.exp(term.coefficient)))
            elif isinstance(monomial, sp.log):
                factors.append(self._positive(self.term(monomial.args[0])) ** multiplied_out(term.coefficient))
            else:
                factors.append(Term(rates={monomial: multiplied_out(term.coefficient)}))
        return self.product(factors)

    def _logarithm(self, argument: sp.Expr) -> Term:
        inner = self._positive(self.term(argument))
        if inner.coefficient == 1 and not inner.rates and list(inner.powers.values()) == [1]:
            return Term(powers={sp.log(inner.monomial, evaluate=False): ONE})
        logarithms = (p * sp.log(base, evaluate=False) for base, p in inner.powers.items())
        return self.term(sp.Add(logarithm(inner.coefficient), inner.exponent, *logarithms))

    def _over_an_index(self, product: nodes.Product) -> Term:
        """Powers of one base multiply to one power, and so do exponentials."""
        one, i = self.term(product.body), product.var
        if any(i in free(part) for part in (*one.powers, *one.rates)) or any(self.x in free(e) for e in product.over):
            return Term(powers={product.around(one.expr): ONE})
        count = product.over[1] - product.over[0] + 1

        def total(weight: sp.Expr) -> sp.Expr:
            outside, inside = weight.as_independent(i, as_Add=False)
            return outside * (nodes.Sum(inside, i, *product.over) if inside != 1 else count)

        powers, rates = ({key: total(w) for key, w in each.items()} for each in (one.powers, one.rates))
        return Term(
            product.around(one.coefficient) if i in free(one.coefficient) else one.coefficient**count, powers, rates
        )


def _way(found: Sign | None) -> int | None:
    return None if not found else 1 if found > 0 else -1


def _same(a: sp.Expr, b: sp.Expr) -> bool:
    return a == b or simplest(merged(a / b)) == 1


def _is_split(polynomial: sp.Expr, x: sp.Symbol) -> bool:
    moving = [factor for factor in sp.Mul.make_args(polynomial) if x in free(factor)]
    return len(moving) > 1 or moving[0].is_Pow
