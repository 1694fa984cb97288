"""Products whose factors overflow long before they do, such as x^a exp(−x)/Γ(a), as one exponential.

Adding logarithms is not enough where a is large, since they are large too, and cancel. So the terms of Poisson's
and of the binomial law are recognised, and given to kernels that work from the distance to the peak.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import sympy as sp

from symcascade.algebra.signs import nonnegative, sign
from symcascade.codegen.kernels.constants import SMALL_SHAPE
from symcascade.expressions import nodes
from symcascade.expressions.signs import Sign, is_integer
from symcascade.expressions.special import Choose, Log1p, LogGamma
from symcascade.expressions.special.terms import BinomialTerm, Deviance, PoissonPeak

# A numerical power below this, or a fraction with fewer digits, is safe in doubles as it stands.
_LOW_POWER, _MANY_DIGITS = 12, 10**100
_DIGITS = 30


def in_logarithms(expr: sp.Expr) -> sp.Expr:
    """The expression with each such product rewritten, but not under an integral, whose lowering does that itself.

    >>> x, a = sp.Dummy("x", positive=True), sp.Symbol("a")
    >>> in_logarithms(x ** (a - 1) * sp.exp(-x) / sp.gamma(a))
    a*PoissonPeak(a)*exp(-Deviance(a, _x))/_x
    """
    done: dict[sp.Basic, sp.Basic] = {}

    def visit(part: Any) -> Any:
        if isinstance(part, nodes.Integral) or not part.args:
            return part
        if part not in done:
            args = tuple(map(visit, part.args))
            rebuilt = part if args == part.args else part.func(*args)
            done[part] = _merged(rebuilt) if rebuilt.is_Mul else rebuilt
        return done[part]

    return visit(expr)


def _merged(expr: sp.Expr) -> sp.Expr:
    product = Product(expr)
    if product.extreme_factors < 2:
        return expr
    product.take_binomial_term()
    product.take_poisson_term()
    product.take_gamma_ratio()
    return product.expression()


class Product:
    """`others` × Π base^exponent × Π Γ(argument)^power × exp(Σ terms)."""

    def __init__(self, expr: sp.Expr) -> None:
        self.others: list[sp.Expr] = []
        self.powers: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        self.gammas: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        self.terms: list[sp.Expr] = []
        self.extreme_factors = 0
        for factor in sp.Mul.make_args(expr):
            self._collect(factor)

    def _collect(self, factor: sp.Expr) -> None:
        base, n = factor.args if factor.is_Pow else (factor, sp.S.One)
        if isinstance(base, sp.gamma | sp.factorial):
            argument = base.args[0] + (1 if isinstance(base, sp.factorial) else 0)
            if sign(argument) is Sign.POSITIVE:
                self.gammas[argument] += n
                self.extreme_factors += 1
                return
        if isinstance(base, sp.exp):
            for term in sp.Add.make_args(base.args[0]):
                self._collect_logarithm(n * term)
        elif factor.is_Pow and not (n.is_Rational and abs(n) < _LOW_POWER):
            self.powers[base] += n
        else:
            self.others.append(factor)
            if not (isinstance(factor, Choose) or _is_long(factor)):
                return
        self.extreme_factors += 1

    def _collect_logarithm(self, term: sp.Expr) -> None:
        factors = sp.Mul.make_args(term)
        logarithms = [factor for factor in factors if isinstance(factor, sp.log | Log1p | LogGamma)]
        if len(logarithms) != 1:
            self.terms.append(term)
            return
        (logarithm,) = logarithms
        n, x = sp.Mul(*(factor for factor in factors if factor is not logarithm)), logarithm.args[0]
        if isinstance(logarithm, LogGamma):
            self.gammas[x] += n
        else:
            self.powers[1 + x if isinstance(logarithm, Log1p) else x] += n

    def take_binomial_term(self) -> None:
        for choice in [factor for factor in self.others if isinstance(factor, Choose)]:
            n, k = choice.args
            for p, power in list(self.powers.items()):
                q = 1 - p
                if q != p and q in self.powers and (power - k).is_Rational and (self.powers[q] - n + k).is_Rational:
                    self.powers[p] -= k
                    self.powers[q] -= n - k
                    # The kernel subtracts from 1 itself, so it is given the chance that is not a difference.
                    term = BinomialTerm(n - k, k, q) if p.is_Add else BinomialTerm(k, n - k, p)
                    self.others[self.others.index(choice)] = term
                    break

    def take_poisson_term(self) -> None:
        """x^a exp(−x) is exp(−Deviance(a, x)) times its peak, which is PoissonPeak(a) × a!."""
        self.split_bases()
        for term in self.terms:
            bases = _bases(-term)
            lead = next((base for base in bases if not base.is_number and self.powers.get(base)), None)
            a = None if lead is None else self._shape(self.powers[lead] / bases[lead])
            if a is None or term.is_number or sign(term) in (Sign.POSITIVE, Sign.NONNEGATIVE):
                continue
            if not all(base.is_number or (self.powers.get(base, 0) - a * n).is_Rational for base, n in bases.items()):
                continue
            for base, n in bases.items():
                self.powers[base] -= a * n
            self.terms[self.terms.index(term)] = -Deviance(a, -term)
            if a.is_number:
                self.terms.append(a * sp.log(a) - a)
            else:
                self.others.append(PoissonPeak(a))
                self._times_factorial(a)
            return

    def take_gamma_ratio(self) -> None:
        """Γ(y)/Γ(x), where y − x is simpler than y, is about x^(y − x), whose logarithm is far smaller than theirs."""
        above, below = ([x for x, n in self.gammas.items() if n == power] for power in (1, -1))
        pairs = [(y, x) for y in above for x in below if nodes.size(y - x) < max(nodes.size(y), nodes.size(x))]
        for y, x in pairs[:1]:
            self.gammas[y] = self.gammas[x] = sp.S.Zero
            self.powers[x] += y - x
            self.terms.append(Deviance(y, x))
            self.others.append(x * PoissonPeak(x) / (y * PoissonPeak(y)))

    def _shape(self, exponent: sp.Expr) -> sp.Expr | None:
        if exponent.is_number:
            return exponent if exponent > SMALL_SHAPE else None
        argument = next((x for x, n in self.gammas.items() if n == -1 and (x - exponent).is_Rational), None)
        if argument is None:
            return None
        return argument - 1 if nonnegative(argument - 1) else argument

    def _times_factorial(self, a: sp.Expr) -> None:
        if self.gammas.get(a + 1):
            self.gammas[a + 1] += 1
        else:
            self.gammas[a] += 1
            self.others.append(a)

    def split_bases(self) -> None:
        """So that like bases meet: (b x)^a / x^a is b^a."""
        powers, self.powers = self.powers, defaultdict(lambda: sp.S.Zero)
        for base, exponent in powers.items():
            for part, n in _bases(base).items():
                if isinstance(part, sp.exp):
                    self.terms.append(sp.expand_mul(n * exponent * part.args[0], deep=False))
                else:
                    self.powers[part] += n * exponent

    def _grouped(self) -> tuple[list[tuple[sp.Expr, sp.Expr]], sp.Expr]:
        """The powers, with x^a / b^a as (x/b)^a, whose logarithm does not cancel; and the low powers left over."""
        groups: dict[sp.Expr, list[tuple[sp.Expr, sp.Expr]]] = defaultdict(list)
        low = sp.S.One
        for base, exponent in self.powers.items():
            varying = exponent.as_coeff_Add()[1] or exponent
            if exponent.is_Rational and abs(exponent) < _LOW_POWER:
                low *= base**exponent
            elif varying.could_extract_minus_sign():
                groups[-varying].append((1 / base, -exponent))
            else:
                groups[varying].append((base, exponent))
        grouped = []
        for members in groups.values():
            # A base that may be 0 keeps its own exponent.
            shared = min(members, key=lambda member: sign(member[0]) is Sign.POSITIVE)[1]
            grouped.append((sp.Mul(*(base for base, _ in members)), shared))
            low *= sp.Mul(*(base ** (exponent - shared) for base, exponent in members))
        return grouped, low

    def expression(self) -> sp.Expr:
        grouped, low = self._grouped()
        coefficient, others = (low * sp.Mul(*self.others)).as_coeff_Mul(rational=True)
        terms = [*self.terms, *(n * LogGamma(x) for x, n in self.gammas.items() if n != 0)]
        if _is_long(coefficient):
            terms.append(sp.log(abs(coefficient), evaluate=False))
            coefficient = sp.sign(coefficient)
        terms += [n * sp.log(base, evaluate=False) for base, n in grouped if base.is_number and n.is_number]
        grouped = [(base, n) for base, n in grouped if not (base.is_number and n.is_number)]
        numbers, terms = sp.sift(terms, lambda term: bool(term.is_number), binary=True)
        constant = sp.Add(*numbers).evalf(_DIGITS, maxn=10 * _DIGITS, chop=True)
        if abs(constant) > _LOW_POWER and len(grouped) == 1 and grouped[0][1].is_number:
            ((base, n),) = grouped  # x^1000 / 500^1000
            grouped, constant = [(base * sp.exp(constant / n), n)], sp.S.Zero
        if not terms and not constant and len(grouped) == 1 and not grouped[0][1].is_number:
            return coefficient * others * grouped[0][0] ** grouped[0][1]
        for base, n in grouped:
            if sign(base) is Sign.POSITIVE or (base != 0 and not is_integer(n)) or (n.is_number and nonnegative(base)):
                terms.append(n * _logarithm(base))
            else:
                others *= base**n
        exponent = sp.Add(constant, *terms)
        return coefficient * others * (sp.exp(exponent, evaluate=False) if exponent != 0 else 1)


def _logarithm(base: sp.Expr) -> sp.Expr:
    if base.is_Pow and base.exp == -1:
        return -_logarithm(base.base)
    return Log1p(base - 1) if base.is_Add and sp.S.One in base.args else sp.log(base, evaluate=False)


def _is_long(factor: sp.Expr) -> bool:
    return bool(factor.is_Rational and max(abs(factor.p), factor.q) > _MANY_DIGITS)


def _bases(expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """A number that is not negative, as powers of factors. All but one must be known not to be negative either."""
    found: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    factors = sp.Mul.make_args(expr)
    if sum(not nonnegative(factor) for factor in factors) > 1 or any(f.is_Rational and f <= 0 for f in factors):
        return {expr: sp.S.One}
    for factor in factors:
        if factor.is_Rational:
            found[sp.Integer(factor.p)] += 1
            found[sp.Integer(factor.q)] -= 1
        elif factor.is_Pow and nonnegative(factor.base):
            found[factor.base] += factor.exp
        else:
            found[factor] += 1
    found.pop(sp.S.One, None)
    return found
