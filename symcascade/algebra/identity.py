"""Deciding by algebra whether an expression is zero.

Exponentials, powers, logarithms, gammas and normal tails are rewritten over canonical generators, so that the usual
identities become identities of rational functions. Zero is then a proof. Non-zero is a proof only when the
generators are known to be independent.
"""

from math import lcm
from typing import Any

import sympy as sp

from symcascade.algebra.rational import Field, factored, generators
from symcascade.algebra.signs import nonnegative
from symcascade.core.errors import LimitError
from symcascade.expressions import nodes, special
from symcascade.expressions.signs import is_integer


class Generators:
    """Rewrites expressions over dummies. `meaning` gives each dummy's (base, exponent)."""

    def __init__(self) -> None:
        self.dummies: dict[tuple[sp.Expr, sp.Expr], sp.Dummy] = {}
        self.meaning: dict[sp.Dummy, tuple[sp.Expr, sp.Expr]] = {}

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        """The expression with integer powers of the dummies only."""
        expr = nodes.rewritten(nodes.rewritten(expr, _canonical), self._rule)
        orders = dict.fromkeys(self.meaning, 1)
        for part in nodes.parts(expr, sp.Pow):
            if part.base in orders and part.exp.is_Rational:
                orders[part.base] = lcm(orders[part.base], part.exp.q)
        for dummy, order in orders.items():
            base, exponent = self.meaning[dummy]
            self.meaning[dummy] = base, exponent / order
        return nodes.replaced(expr, {dummy: dummy**order for dummy, order in orders.items()})

    def restored(self, expr: sp.Expr) -> sp.Expr:
        while nodes.free(expr) & self.meaning.keys():
            expr = nodes.replaced(expr, {dummy: base**power for dummy, (base, power) in self.meaning.items()})
        return expr

    def _rule(self, part: Any) -> Any:
        if isinstance(part, sp.exp):
            return self._power(sp.E, part.args[0])
        if part is sp.E:
            return self._power(sp.E, sp.S.One)
        if part.is_Pow and not part.exp.is_Integer:
            return self._power(part.base, part.exp)
        if isinstance(part, sp.log):
            return sp.Add(*(power * self._logarithm(base) for base, power in self._factors(part.args[0])))
        if isinstance(part, sp.gamma | sp.factorial):
            return _shifted_gamma(self._plain(part.args[0]) + int(isinstance(part, sp.factorial)))
        if isinstance(part, special.Phi):
            x = self._plain(part.args[0])
            return 1 - special.Phi(-x) if x.could_extract_minus_sign() else special.Phi(x)
        if isinstance(part, sp.Function):
            return part.func(*map(self._plain, part.args))
        return part

    def _plain(self, expr: sp.Expr) -> sp.Expr:
        """One spelling for each rational function."""
        field = Field([expr], work=1e6)
        value = field(expr)
        return field.expanded(value.top) / field.expanded(value.bottom)

    def _factors(self, base: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        """The base as powers of factors that are not negative, and of one remainder."""
        found, rest = [], sp.S.One
        for factor in sp.Mul.make_args(factored(base)):
            inner, power = factor.as_base_exp() if factor.is_Pow else (factor, sp.S.One)
            if factor.is_Rational and 0 < max(abs(factor.p), factor.q) < 10**12:
                found += [(sp.Integer(p), sp.Integer(e)) for p, e in sp.factorrat(abs(factor)).items()]
                rest *= sp.sign(factor)
            elif nonnegative(inner):
                found.append((inner, power))
            else:
                rest *= factor
        return found + [(rest, sp.S.One)] * (rest != 1)

    def _logarithm(self, base: sp.Expr) -> sp.Expr:
        inner, power = self.meaning.get(base, (base, sp.S.One))
        return power * sp.log(inner)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        result = sp.S.One
        for factor, power in self._factors(base):
            factor, inner = self.meaning.get(factor, (factor, sp.S.One))
            top, bottom = self._plain(exponent * power * inner).as_numer_denom()
            for term in sp.Add.make_args(top):
                result *= self._monomial_power(factor, *factored(term / bottom).as_coeff_Mul(rational=True))
        return result

    def _monomial_power(self, base: sp.Expr, c: sp.Rational, monomial: sp.Expr) -> sp.Expr:
        logarithms = [factor for factor in sp.Mul.make_args(monomial) if isinstance(factor, sp.log)]
        if base == sp.E and logarithms:
            return self._power(logarithms[0].args[0], c * monomial / logarithms[0])
        if monomial == 1 and c.is_Integer and base != sp.E:
            return base**c
        if not nonnegative(base) and not (c.is_Integer and is_integer(monomial)) and c != sp.S.Half:
            return sp.Function("power")(base, c * monomial)
        if (base, monomial) not in self.dummies:
            dummy = sp.Dummy("g", positive=True) if nonnegative(base) or not c.is_Integer else sp.Dummy("g")
            self.dummies[base, monomial], self.meaning[dummy] = dummy, (base, monomial)
        return self.dummies[base, monomial] ** c


def _shifted_gamma(x: sp.Expr) -> sp.Expr:
    shift = sp.floor(x.as_coeff_Add()[0])
    if x.is_number or abs(shift) > 100:
        return sp.gamma(x)
    x -= shift
    return sp.gamma(x) * sp.Mul(*(x + i for i in range(shift))) / sp.Mul(*(x + i for i in range(shift, 0)))


def _canonical(part: Any) -> sp.Expr:
    record = special.RECORDS.get(type(part))
    canonical = record.canonical(*part.args) if record and record.canonical else None
    return part if canonical is None else canonical


def _with_canonical_indices(expr: sp.Expr) -> sp.Expr:
    """So that two sums that differ only in the name of the index are one generator."""
    names: dict[int, sp.Dummy] = {}

    def rule(part: Any) -> Any:
        if not isinstance(part, nodes.Binder):
            return part
        var = names.setdefault(len(nodes.parts(part.body, nodes.Binder)), sp.Dummy("i"))
        return part.func(nodes.replaced(part.body, {part.var: var}), var, *part.over)

    return nodes.rewritten(expr, rule)


def is_zero(expr: sp.Expr) -> bool | None:
    """True or False where algebra decides, and None where it cannot.

    >>> a, t = sp.symbols("a t")
    >>> is_zero(sp.exp(-a * t) * sp.exp(t) - sp.exp((1 - a) * t)), is_zero(sp.exp(-t) - 1), is_zero(sp.sin(t))
    (True, False, None)
    """
    rewrite = Generators()
    try:
        expr = rewrite(_with_canonical_indices(nodes.written_out(expr, 2**11)))
        roots = {d: (base, power) for d, (base, power) in rewrite.meaning.items() if power.is_Rational and base != sp.E}
        field = Field([expr, *(base for base, _ in roots.values())], first=reversed(roots))
        top = field(expr).top
        for dummy, (base, power) in reversed(roots.items()):
            top = top % (field(dummy) ** power.q - field(base) ** power.p).top
    except (LimitError, ZeroDivisionError):
        return None
    if top.is_zero():
        return True
    return False if all(_independent(generator, rewrite) for generator in generators([expr])) else None


def _independent(generator: sp.Expr, rewrite: Generators) -> bool:
    if generator not in rewrite.meaning:
        return bool(generator.is_Symbol)
    base, power = rewrite.meaning[generator]
    polynomial = all(f.is_Atom or (f.is_Pow and f.base.is_Symbol) for f in sp.Mul.make_args(power))
    return base == sp.E and polynomial and not any(symbol.is_Dummy for symbol in nodes.free(power))
