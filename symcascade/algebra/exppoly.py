"""Exponential polynomials: sums of c·x^p·exp(−Σ a·x^b), perhaps under finite sums.

They are closed under products, so cascades, standby and mean lives all expand here and integrate term by term.
A factor of any other kind is carried along in `others`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from symcascade.algebra.rational import multiplied_out, simplest
from symcascade.algebra.signs import nonnegative
from symcascade.algebra.tidy import common_factor, merged, raised
from symcascade.core.errors import LimitError
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import is_integer
from symcascade.expressions.special import Choose, GammaP, GammaQ, OneMinusExp

_WRITTEN_POWER = 12


class Kernel(NamedTuple):
    power: sp.Expr = sp.S.Zero
    decay: tuple[tuple[sp.Expr, sp.Expr], ...] = ()  # (b, a) for each exp(−a·x^b)
    others: sp.Expr = sp.S.One
    sums: tuple[nodes.Binder, ...] = ()  # outermost first; their bodies are not used

    def times(self, other: Kernel) -> Kernel:
        rates = dict(self.decay)
        for b, a in other.decay:
            rates[b] = rates.get(b, 0) + a
        return Kernel(self.power + other.power, _decay(rates), self.others * other.others, self.sums + other.sums)

    def expr(self, x: sp.Expr) -> sp.Expr:
        factors = [x**self.power, self.others]
        for b, a in self.decay:
            c, logarithm = (-a).as_coeff_Mul()
            geometric = isinstance(logarithm, sp.log)
            factors.append(logarithm.args[0] ** (c * x**b) if geometric else sp.exp(-(x**b) * simplest(a)))
        return sp.Mul(*factors)

    def summed(self, term: sp.Expr) -> sp.Expr:
        """The term under this kernel's sums, each factor as far out as it can stand."""
        for binder in reversed(self.sums):
            outside, inside = _split(term, binder.var)
            term = outside * binder.around(inside)
        return term


Terms = dict[Kernel, sp.Expr]
ONE = Kernel()


def _decay(rates: dict[sp.Expr, sp.Expr]) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    kept = [(b, a) for b, a in rates.items() if a != 0]
    return tuple(sorted(kept, key=lambda pair: pair[0].sort_key()) if len(kept) > 1 else kept)


def _split(term: sp.Expr, x: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    factors = sp.Mul.make_args(term)
    return sp.Mul(*(f for f in factors if x not in free(f))), sp.Mul(*(f for f in factors if x in free(f)))


def added(total: Terms, more: Terms) -> Terms:
    for kernel, c in more.items():
        total[kernel] = total.get(kernel, 0) + c
        if total[kernel] == 0:
            del total[kernel]
    return total


class Expander:
    """Expands in x, which is taken as positive wherever it has a fractional power."""

    def __init__(self, x: sp.Symbol, products: int = 40_000) -> None:
        self.x = x
        self.budget = Budget(products, "the expansion")

    def __call__(self, expr: sp.Expr) -> Terms:
        x = self.x
        if x not in free(expr):
            return {ONE: expr} if expr != 0 else {}
        if expr == x:
            return {Kernel(sp.S.One): sp.S.One}
        if expr.is_Add:
            total: Terms = {}
            for term in expr.args:
                added(total, self(term))
            return total
        if expr.is_Mul:
            constant, rest = _split(expr, x)
            return self.product([{ONE: constant}, *map(self, sp.Mul.make_args(rest))])
        return self._atom(expr) or {Kernel(others=expr): sp.S.One}

    def product(self, factors: list[Terms]) -> Terms:
        total = factors[0]
        for factor in factors[1:]:
            self.budget.spend(len(total) * len(factor))
            found: dict[Kernel, list[sp.Expr]] = {}
            for a, c in total.items():
                for b, d in factor.items():
                    found.setdefault(a.times(b), []).append(c * d)
            total = added({}, {kernel: sp.Add(*cs) for kernel, cs in found.items()})
        return total

    def _atom(self, expr: sp.Expr) -> Terms | None:
        if isinstance(expr, sp.exp):
            return self._exponential(expr.args[0])
        if isinstance(expr, OneMinusExp):
            return self(expr.restated())
        if isinstance(expr, sp.log):
            return self._logarithm(expr.args[0])
        if isinstance(expr, GammaP | GammaQ) and is_integer(expr.args[0]):
            tail = poisson_tail(*expr.args)
            return self(tail if isinstance(expr, GammaQ) else 1 - tail)
        if expr.is_Pow:
            if self.x in free(expr.exp):
                return None if self.x in free(expr.base) else self._exponential(expr.exp * sp.log(expr.base))
            return self._power(expr.base, expr.exp)
        if not isinstance(expr, nodes.Binder) or any(self.x in free(end) for end in expr.over):
            return None
        if isinstance(expr, nodes.Sum | nodes.RootSum | nodes.SubsetSum) and sp.oo not in expr.over:
            fresh = sp.Dummy(expr.var.name, **expr.var.assumptions0)
            return _under(expr.func(0, fresh, *expr.over), self(nodes.replaced(expr.body, {expr.var: fresh})))
        return self._inclusion_exclusion(expr) if isinstance(expr, nodes.Product) else None

    def _exponential(self, exponent: sp.Expr) -> Terms | None:
        terms = self(exponent)
        if any(kernel != Kernel(kernel.power) for kernel in terms):
            return None
        rates = {kernel.power: multiplied_out(-c) for kernel, c in terms.items() if kernel != ONE}
        return {Kernel(decay=_decay(rates)): sp.exp(terms.get(ONE, 0))}

    def _logarithm(self, argument: sp.Expr) -> Terms | None:
        (kernel, c), *more = self(argument).items()
        if more or kernel != Kernel(decay=kernel.decay):
            return None
        return added({Kernel(b): -a for b, a in kernel.decay}, {ONE: sp.log(c)})

    def _power(self, base: sp.Expr, n: sp.Expr) -> Terms | None:
        terms = self(base)
        plain = not any(kernel.sums for kernel in terms)
        if plain and len(terms) == 1:
            ((kernel, c),) = terms.items()
            rates = {b: multiplied_out(a * n) for b, a in kernel.decay}
            return {Kernel(multiplied_out(kernel.power * n), _decay(rates), kernel.others**n): raised(c, n)}
        binomial = plain and len(terms) <= (2 if n.is_Integer else 5) and all(kernel.others == 1 for kernel in terms)
        if n.is_Integer and n > 0 and (n <= _WRITTEN_POWER or not binomial):
            self.budget.spend(int(n))
            return self.product([terms] + [terms if plain else self(base) for _ in range(n - 1)])
        if not binomial or not is_integer(n) or all(term.as_coeff_Mul()[0] < 0 for term in sp.Add.make_args(n)):
            return None
        slow, *fast = (c * k.expr(self.x) for k, c in sorted(terms.items(), key=lambda item: len(item[0].decay)))
        r = nodes.index("r")
        chosen = [self._power(slow, n - r), self._power(sp.Add(*fast), r), {ONE: Choose(n, r)}]
        return _under(nodes.Sum(0, r, 0, n), self.product([factor or {} for factor in chosen])) if all(chosen) else None

    def _inclusion_exclusion(self, product: nodes.Product) -> Terms | None:
        """Π (1 − tail_i) as a sum over subsets, where each tail is a polynomial times one exponential."""
        i, (first, last) = product.var, product.over
        if i not in free(product.body):
            return self._power(product.body, last - first + 1)
        tail = self(1 - product.body)
        decays = {kernel.decay for kernel in tail}
        if len(decays) != 1 or any(kernel.others != 1 for kernel in tail):
            return None
        subset, z, p = sp.Dummy("S"), sp.Dummy("z"), nodes.index("p")

        def over(kind: type[nodes.Binder], term: sp.Expr) -> sp.Expr:
            outside, inside = _split(merged(term), i)
            if kind is nodes.SumOver:
                return outside * (kind(inside, i, subset) if inside != 1 else nodes.Size(subset))
            return kind(term, i, subset) if inside != 1 else outside ** nodes.Size(subset)

        kernel = Kernel(decay=tuple((b, over(nodes.SumOver, a)) for b, a in decays.pop()))
        polynomial = sp.Add(*(k.summed(c * z**k.power) for k, c in tail.items()))
        weight, sums = over(nodes.ProductOver, polynomial), [nodes.SubsetSum(0, subset, first, last)]
        if z in free(polynomial):
            degrees = [k.power.xreplace({s.var: s.over[1] for s in k.sums}) for k in tail]
            if not all(is_integer(degree) and i not in free(degree) for degree in degrees):
                return None
            weight = nodes.Coefficient(weight, z, p)
            kernel = kernel._replace(power=p)
            sums.append(nodes.Sum(0, p, 0, sp.Max(*degrees) * nodes.Size(subset)))
        return {kernel._replace(sums=tuple(sums)): (-1) ** nodes.Size(subset) * weight}


def _under(binder: nodes.Binder, terms: Terms) -> Terms:
    return {kernel._replace(sums=(binder, *kernel.sums)): c for kernel, c in terms.items()}


def poisson_tail(stages: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Q(stages, x) for whole stages: fewer than that many Poisson events."""
    j = nodes.index("j")
    return sp.exp(-x) * nodes.short_sum(x**j / sp.factorial(j), j, 0, stages - 1)


def by_generating_function(
    term: sp.Expr, n: sp.Dummy, generating: Callable[[sp.Expr], sp.Expr], endless: bool
) -> sp.Expr | None:
    """Σ wₙ·term from Σ wₙ zⁿ, since each n^p zⁿ is a combination of that function's derivatives."""
    try:
        terms = Expander(n, 500)(term)
    except LimitError:
        return None
    z, total = sp.Dummy("z"), sp.S.Zero
    for kernel, c in terms.items():
        p, rates = kernel.power, dict(kernel.decay)
        rate = rates.get(1, sp.S.Zero)
        if kernel != Kernel(p, kernel.decay) or rates.keys() - {1} or not (p.is_Integer and 0 <= p <= 12):
            return None
        if endless and not nonnegative(rate):
            return None
        derivatives = (stirling(p, j) * z**j * generating(z).diff(z, j) for j in range(p + 1))
        total += c * sp.Add(*derivatives).xreplace({z: sp.exp(-rate)})
    return None if total.has(sp.zoo, sp.nan) else simplest(total)


def assembled(pieces: list[tuple[Kernel, sp.Expr]]) -> sp.Expr:
    """The sum of terms, with those that stand under the same sums kept together."""
    groups: dict[tuple[nodes.Binder, ...], list[sp.Expr]] = {}
    for kernel, term in pieces:
        groups.setdefault(kernel.sums[:1], []).append(Kernel(sums=kernel.sums[1:]).summed(term))
    return sp.Add(
        *(
            Kernel(sums=sums).summed(common_factor(sp.Add(*terms))) if sums else sp.Add(*terms)
            for sums, terms in groups.items()
        )
    )


def collected(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Multiplied out, with one term for each power and exponential of x.

    >>> a, t = sp.symbols("a t")
    >>> collected(1 - (1 - sp.exp(-a * t)) ** 2, t)
    2*exp(-a*t) - exp(-2*a*t)
    """
    try:
        terms = Expander(x, 4000)(expr)
    except LimitError:
        return expr
    return assembled([(kernel, merged(simplest(c) * kernel.expr(x))) for kernel, c in terms.items()])
