"""Small, predictable rewrites that put a formula as an author would: no search, and no call to simplify."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import sympy as sp

from symcascade.algebra.rational import factored, multiplied_out, simplest
from symcascade.algebra.signs import nonnegative, sign
from symcascade.core import limits
from symcascade.expressions import nodes
from symcascade.expressions.signs import AT_MOST_ZERO, Sign
from symcascade.expressions.special import OneMinusExp

# The sign of a longer sum, in nodes, is not looked for.
_LARGEST_TURNED = 30


def raised(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """base^exponent, shared out over the factors that are known not to be negative."""
    if exponent.is_Integer:
        return base**exponent
    free, rest = [], []
    for factor in sp.Mul.make_args(with_positive_factors(base)):
        inner, power = factor.as_base_exp()
        if not factor.is_Rational and nonnegative(inner):
            free.append(inner ** multiplied_out(power * exponent))
        else:
            rest.append(factor)
    return sp.Mul(*free, sp.Mul(*rest) ** exponent)


def logarithm(constant: sp.Expr) -> sp.Expr:
    """Shared out over the factors that are positive."""
    total, rest = sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(constant):
        base, p = factor.as_base_exp()
        if base == sp.E or sign(base) is Sign.POSITIVE:
            total += p * sp.log(base)
        else:
            rest *= factor
    return total + sp.log(rest)


def with_positive_factors(expr: sp.Expr) -> sp.Expr:
    """A product, with each sum in it turned round that is known to be negative.

    >>> a, b = sp.symbols("a b")
    >>> with_positive_factors(1 / ((1 - sp.exp(a)) * (1 - sp.exp(b))))
    1/((exp(a) - 1)*(exp(b) - 1))
    """
    factors, turned = [], False
    for factor in sp.Mul.make_args(expr):
        base, p = factor.as_base_exp()
        turns = base.is_Add and p.is_Integer and nodes.size(base) < _LARGEST_TURNED and sign(base) in AT_MOST_ZERO
        factors += [sp.S.NegativeOne**p, (-base) ** p] if turns else [factor]
        turned |= bool(turns)
    return sp.Mul(*factors) if turned else expr


def square_root(expr: sp.Expr) -> sp.Expr:
    """With the square factors taken out, and the rest under one root with whole coefficients."""
    value = with_positive_factors(factored(expr))
    if value.is_Add:  # SymPy has multiplied the constant in
        content, value = value.primitive()
    else:
        content, value = value.as_coeff_Mul(rational=True)
    outside, inside = sp.sqrt(abs(content)).as_coeff_Mul()
    under = [inside**2 * sp.sign(content)]
    for factor in sp.Mul.make_args(value):
        base, power = factor.as_base_exp()
        if power.is_Integer and nonnegative(base) and (power % 2 == 0 or power < 0):
            outside *= base ** (power / 2)
        else:
            under.append(factor)
    return outside * sp.sqrt(sp.Mul(*under))


def _powers(term: sp.Expr) -> tuple[sp.Expr, dict[sp.Expr, sp.Expr]]:
    coefficient, rest = term.as_coeff_Mul(rational=True)
    powers: dict[sp.Expr, sp.Expr] = {}
    for factor in sp.Mul.make_args(rest) if rest != 1 else ():
        base, exponent = factor.args if factor.is_Pow else factor.as_base_exp()
        powers[base] = powers.get(base, 0) + exponent
    return coefficient, powers


def _product(coefficient: sp.Expr, powers: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    return sp.Mul(coefficient, *(base**exponent for base, exponent in powers.items()))


def merged(term: sp.Expr) -> sp.Expr:
    """A product with the powers of each base brought together."""
    if not term.is_Mul:
        return term
    coefficient, powers = _powers(term)
    if sp.E in powers and sum(isinstance(factor, sp.exp) for factor in term.args) > 1:
        powers[sp.E] = simplest(powers[sp.E])
    return _product(coefficient, powers)


def common_factor(expr: sp.Expr, denominators: bool = False) -> sp.Expr:
    """A sum with what all its terms share in front; with `denominators`, over one denominator too.

    >>> mu, rho = sp.symbols("mu rho")
    >>> common_factor(mu + rho * mu)
    mu*(rho + 1)
    """
    if not expr.is_Add:
        return expr
    terms = [_powers(term) for term in expr.args]
    shared = {}
    for base in dict.fromkeys(base for _, powers in (terms if denominators else terms[:1]) for base in powers):
        exponents = [powers.get(base, sp.S.Zero) for _, powers in terms]
        negative = [e for e in exponents if e.could_extract_minus_sign()]
        if base == sp.E:
            least = exponents[0] if len(set(exponents)) == 1 else 0
        elif denominators and negative:
            least = min(negative) if all(e.is_Rational for e in negative) else negative[0]
        elif all(e.is_Rational and e > 0 for e in exponents):
            least = min(exponents)
        else:
            least = exponents[0] if len(set(exponents)) == 1 else 0
        if least != 0:
            shared[base] = least
    if not shared:
        return expr
    inner = (_product(c, powers | {b: powers.get(b, 0) - e for b, e in shared.items()}) for c, powers in terms)
    return sp.Mul(_product(sp.S.One, shared), sp.Add(*inner))


def extreme(kind: Any, values: Iterable[sp.Expr]) -> sp.Expr:
    """Max or Min, without the values that another is known to outdo."""
    kept: list[sp.Expr] = []

    def beats(a: sp.Expr, b: sp.Expr) -> bool:
        return at_most(b, a) if kind is sp.Max else at_most(a, b)

    for value in values:
        if not any(beats(other, value) for other in kept):
            kept = [other for other in kept if not beats(value, other)] + [value]
    return kind(*kept, evaluate=False) if len(kept) > 1 else kept[0]


def at_most(a: sp.Expr, b: sp.Expr) -> bool:
    """Whether a ≤ b is known. Either may be infinite."""
    if a == -sp.oo or b == sp.oo:
        return True
    return a != sp.oo and b != -sp.oo and nonnegative(b - a)


def cases(gap: sp.Expr, below: Any, otherwise: Any) -> sp.Expr:
    """Cases, decided at once where the sign of the gap is known."""
    node = nodes.Cases(gap, below, otherwise)
    found = sign(gap) if isinstance(node, nodes.Cases) and node.args[0] == gap else None
    return node if found in (None, Sign.NONPOSITIVE) else node.args[1 if found is Sign.NEGATIVE else 2]


def _whole_coefficients(product: sp.Expr) -> sp.Expr:
    """(3a + b)·t/2 for (3a/2 + b/2)·t."""
    factors = sp.Mul.make_args(product)
    split = [part for factor in factors for part in _without_fractions(factor)]
    return sp.Mul(*split) if len(split) > len(factors) else product


@lru_cache(maxsize=10_000)
def _without_fractions(factor: sp.Expr) -> tuple[sp.Expr, ...]:
    base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
    if (
        base.is_Add
        and power.is_Integer
        and abs(power) < 100
        and any(t.as_coeff_Mul(rational=True)[0].q > 1 for t in base.args)
    ):
        flat = all(p.exp.is_Rational and p.exp > 0 for p in nodes.parts(base, sp.Pow))
        if flat and not nodes.parts(base, (sp.Function, nodes.Node)):
            return tuple(part**power for part in base.primitive())
    return (factor,)


def _decided(branch: sp.Expr, gap: sp.Expr, side: int) -> sp.Expr:
    """A branch, with the cases in it that ask the same question again taken the same way."""
    again = {node: node.args[side] for node in nodes.parts(branch, nodes.Cases) if node.args[0] == gap}
    return nodes.replaced(branch, again) if again else branch


def without_positive_factors(gap: sp.Expr) -> sp.Expr:
    return sp.Mul(*(factor for factor in gap.args if sign(factor) is not Sign.POSITIVE)) if gap.is_Mul else gap


def _added_up(total: sp.Expr) -> sp.Expr | None:
    """A sum of whole numbers of which some are held as large, as one number."""
    if not all(term.is_Integer or isinstance(term.as_coeff_Mul()[1], nodes.Large) for term in total.args):
        return None
    value = total.xreplace({large: large.args[0] for large in nodes.parts(total, nodes.Large)})
    return sp.sign(value) * nodes.Large(abs(value)) if abs(value) > limits.WRITTEN_COUNT else value


def refined(expr: sp.Expr) -> sp.Expr:
    """With the cases, extremes, roots and logarithms that the symbols' ranges decide."""

    def rule(part: Any) -> Any:
        if isinstance(part, nodes.Cases):
            return cases(
                without_positive_factors(part.args[0]),
                *(_decided(branch, part.args[0], i) for i, branch in enumerate(part.args[1:], 1)),
            )
        if isinstance(part, OneMinusExp):
            return part.restated()
        if isinstance(part, sp.Max | sp.Min):
            return extreme(part.func, part.args)
        if isinstance(part, sp.Abs) and (found := sign(part.args[0])):
            return part.args[0] if found > 0 else -part.args[0]
        if isinstance(part, sp.log):
            exponentials, others = sp.sift(sp.Mul.make_args(part.args[0]), lambda f: isinstance(f, sp.exp), binary=True)
            return sp.Add(*(e.args[0] for e in exponentials), sp.log(sp.Mul(*others))) if exponentials else part
        if part.is_Add and (number := _added_up(part)) is not None:
            return number
        if part.is_Pow and part.base == 0 and sign(part.exp) is Sign.POSITIVE:
            return sp.S.Zero
        if part.is_Pow and not part.exp.is_Integer and (part.base.is_Pow or isinstance(part.base, sp.exp)):
            return raised(*part.args)
        if part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return with_positive_factors(_whole_coefficients(part))
        return part

    return nodes.rewritten(expr, rule)
