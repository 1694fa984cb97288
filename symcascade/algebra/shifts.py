"""Cancelling among powers and gamma functions whose exponents or arguments differ by whole numbers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any

import sympy as sp

from symcascade.algebra.rational import factored, multiplied_out, simplest
from symcascade.algebra.reading import effort
from symcascade.algebra.signs import nonnegative, sign
from symcascade.algebra.tidy import common_factor, logarithm, merged, raised, with_positive_factors
from symcascade.core.errors import LimitError
from symcascade.expressions import nodes
from symcascade.expressions.signs import Sign
from symcascade.expressions.special import Choose, Polygamma, Probit

# A larger formula, in nodes, is left as it is; and so are arguments that differ by more than this.
_LARGEST, _FURTHEST = 1_500, 16


def collapsed(expr: sp.Expr) -> sp.Expr:
    """With powers of powers, logarithms of exponentials, and the powers of each base brought together.

    >>> a, b = sp.symbols("a b")
    >>> collapsed((a ** (1 / b)) ** b * a**b * sp.log(sp.exp(b)))
    a**(b + 1)*b
    """

    def rule(part: Any) -> Any:
        if part.is_Pow and not part.exp.is_Rational:
            base, exponent = _shorter(part.base), _shorter(part.exp)
            return raised(base, exponent) if base.is_Pow or isinstance(base, sp.exp) else base**exponent
        if isinstance(part, sp.log) and isinstance(part.args[0], sp.exp):
            return part.args[0].args[0]
        if isinstance(part, sp.log) and part.args[0].is_Pow and nonnegative(part.args[0].base):
            return part.args[0].exp * sp.log(part.args[0].base)
        if isinstance(part, sp.exp) and any(map(_is_a_power, sp.Add.make_args(part.args[0]))):
            powers, others = sp.sift(sp.Add.make_args(part.args[0]), _is_a_power, binary=True)
            logarithms = [term.atoms(sp.log).pop() for term in powers]
            bases = (log.args[0] ** (term / log) for term, log in zip(powers, logarithms, strict=True))
            return sp.Mul(*bases, sp.exp(sp.Add(*others)))
        if isinstance(part, sp.beta):
            return sp.gamma(part.args[0]) * sp.gamma(part.args[1]) / sp.gamma(_shorter(sp.Add(*part.args)))
        if isinstance(part, Probit):
            return min(part, -Probit(1 - part.args[0]), key=effort)
        if isinstance(part, sp.exp | sp.gamma | sp.log):
            return part.func(_shorter(part.args[0]))
        return _with_short_exponents(merged(part)) if part.is_Mul else part

    return nodes.rewritten(expr, rule)


def _is_a_power(exponent: sp.Expr) -> bool:
    """Whether it is a multiple of one logarithm of symbols."""
    logarithms = exponent.atoms(sp.log)
    return len(logarithms) == 1 and (log := logarithms.pop()) in sp.Mul.make_args(exponent) and not log.is_number


def _shorter(expr: sp.Expr) -> sp.Expr:
    with suppress(LimitError, ZeroDivisionError):
        return min(expr, multiplied_out(expr), with_positive_factors(factored(expr)), key=effort)
    return expr


def _with_short_exponents(product: sp.Expr) -> sp.Expr:
    factors = sp.Mul.make_args(product)
    return sp.Mul(*(f.base ** _shorter(f.exp) if f.is_Pow and f.exp.is_Add else f for f in factors))


def neatest(expr: sp.Expr) -> sp.Expr:
    """The shortest of a few forms, among them one in which shifted powers and gamma functions have cancelled.

    >>> a, t = sp.symbols("a t")
    >>> neatest(a * sp.gamma(a - 2) / sp.gamma(a + 1)), neatest((1 + t) ** (1 - a) + t * (1 + t) ** -a)
    (1/((1 - a)*(2 - a)), (2*t + 1)/(t + 1)**a)
    """
    plain = simplest(expr)
    if nodes.size(expr) > _LARGEST or not _has_shifts(expr) or expr.has(sp.oo, -sp.oo):
        return plain
    if nodes.parts(expr, (nodes.Binder, nodes.Cases)):
        expr = nodes.rewritten(expr, _within)
    try:
        tight = collapsed(nodes.rewritten(expr, _in_gammas) if expr.has(sp.gamma, sp.beta) else expr)
        options = [plain, tight, simplest(tight)]
        for offset in (0, 1) if tight.has(Polygamma) else (0,):
            names = _Names(tight, offset)
            options.append(_absorbed(collapsed(names.restored(factored(names.hidden(tight))))))
        if tight.has(sp.log):
            apart = nodes.rewritten(tight, lambda p: logarithm(p.args[0]) if isinstance(p, sp.log) else p)
            options += [multiplied_out(apart), factored(apart)]
        if tight.is_Add:
            options.append(common_factor(sp.Add(*map(neatest, tight.args))))
    except (LimitError, ZeroDivisionError):
        return plain
    best = min(options, key=effort)
    return min(best, nodes.rewritten(best, _joined), key=effort)


def _in_gammas(part: Any) -> Any:
    if isinstance(part, Choose) and all(nonnegative(count) for count in (part.args[1], part.args[0] - part.args[1])):
        n, k = part.args
        return sp.gamma(n + 1) / (sp.gamma(k + 1) * sp.gamma(n - k + 1))
    return sp.gamma(part.args[0] + 1) if isinstance(part, sp.factorial) else part


def _joined(part: Any) -> Any:
    """A product with one power for the bases that have one exponent, and a beta function for three gammas."""
    if not part.is_Mul:
        return part
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for factor in part.args:
        if factor.is_Pow and not factor.exp.is_Integer and not factor.base.is_number and nonnegative(factor.base):
            way = -1 if factor.exp.could_extract_minus_sign() else 1
            groups.setdefault(multiplied_out(way * factor.exp), []).append(factor)
    for exponent, factors in groups.items():
        if len(factors) > 1:
            base = sp.Mul(*(f.base ** factored(f.exp / exponent) for f in factors))
            part = sp.Mul(*(f for f in sp.Mul.make_args(part) if f not in factors), sp.Pow(base, exponent))
    return min([part, *_with_a_beta(part)], key=effort)


def _with_a_beta(product: sp.Expr) -> Iterator[sp.Expr]:
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(product)]
    for way in (1, -1):
        above, below = (
            [base.args[0] for base, p in powers if isinstance(base, sp.gamma) and p == w] for w in (way, -way)
        )
        for (a, b), c in ((pair, c) for pair in combinations(above, 2) for c in below):
            excess = multiplied_out(a + b - c)
            if excess not in (-1, 0, 1):
                continue
            gammas = (sp.gamma(a) * sp.gamma(b) / sp.gamma(c)) ** way
            for p, q in ((a, b), (b, a)):  # Γ(p)Γ(q)/Γ(p + q − 1) = (p − 1) B(p − 1, q)
                shifted = {0: sp.beta(p, q), 1: (p - 1) * sp.beta(p - 1, q), -1: sp.beta(p, q) / (p + q)}[int(excess)]
                if excess != 1 or sign(p - 1) is Sign.POSITIVE:
                    yield product / gammas * shifted**way


def _within(part: Any) -> Any:
    if isinstance(part, nodes.Cases):
        return nodes.Cases(part.args[0], *map(neatest, part.args[1:]))
    return part


def _has_shifts(expr: sp.Expr) -> bool:
    return expr.has(sp.gamma, sp.beta, Polygamma, Probit, sp.exp, sp.log) or any(
        not p.exp.is_Integer for p in nodes.parts(expr, sp.Pow)
    )


def _whole_part(expr: sp.Expr) -> tuple[sp.Expr, int]:
    number, rest = multiplied_out(expr).as_coeff_Add()
    shift = sp.floor(number)
    return (rest + number - shift, int(shift)) if abs(shift) <= _FURTHEST else (expr, 0)


def _gamma_shifted(x: sp.Expr, shift: int) -> sp.Expr:
    """Γ(x + shift)/Γ(x)."""
    return sp.Mul(*(x + i for i in range(shift))) / sp.Mul(*(x + i for i in range(shift, 0)))


class _Names:
    """A dummy for each base and monomial in its exponent, and for each gamma function up to a whole shift."""

    def __init__(self, expr: sp.Expr, offset: int) -> None:
        self.dummies: dict[tuple[sp.Expr, sp.Expr], sp.Dummy] = {}
        self.bases: list[sp.Expr] = []
        self.least: dict[sp.Expr, int] = {}
        for part in nodes.parts(expr, (sp.gamma, Polygamma)):
            x, shift = _whole_part(part.args[-1])
            self.least[x] = min(shift + offset, self.least.get(x, shift + offset))

    def hidden(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self.hidden, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            return self.hidden(expr.base) ** expr.exp
        if isinstance(expr, sp.exp):
            return self._power(sp.E, expr.args[0])
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        if isinstance(expr, sp.gamma | Polygamma):
            x, shift = _whole_part(expr.args[-1])
            x, shift = x + self.least[x], shift - self.least[x]
            if isinstance(expr, sp.gamma):
                return sp.gamma(x) * _gamma_shifted(x, shift)
            n = expr.args[0]
            steps = sp.Add(*(1 / (x + i) ** (n + 1) for i in range(min(shift, 0), max(shift, 0))))
            return Polygamma(n, x) + sp.sign(shift) * (-1) ** n * sp.factorial(n) * steps
        return expr

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if (base.is_Mul or base.is_Pow) and (shared := raised(base, exponent)).is_Mul:
            return sp.Mul(*(self.hidden(factor) for factor in shared.args))
        if base.is_Add:
            known = next((b for b in self.bases if b == base or not (ratio := factored(base / b)).has(sp.Add)), None)
            if known is None:
                self.bases.append(base)
            elif known != base and nonnegative(ratio):
                return self.hidden(raised(ratio, exponent)) * self._power(known, exponent)
        result = sp.S.One
        for term in sp.Add.make_args(multiplied_out(exponent)):
            c, monomial = term.as_coeff_Mul(rational=True)
            if monomial == 1 and base != sp.E:
                result, c = result * self.hidden(base) ** sp.floor(c), c - sp.floor(c)
            if c != 0:
                result *= self.dummies.setdefault((base, monomial / c.q), sp.Dummy()) ** c.p
        return result

    def restored(self, expr: sp.Expr) -> sp.Expr:
        return nodes.replaced(expr, {dummy: base**exponent for (base, exponent), dummy in self.dummies.items()})


def _absorbed(product: sp.Expr) -> sp.Expr:
    """With whole factors taken back into the gamma functions and the powers beside them, wherever that is shorter."""
    while product.is_Mul:
        options = [product]
        for factor in product.args:
            base, p = factor.as_base_exp()
            if isinstance(base, sp.gamma) and p.is_Integer:
                x = base.args[0]
                moved = [(sp.gamma(x + shift) ** p, _gamma_shifted(x, shift) ** -p) for shift in (1, -1)]
            elif base.is_Add and not p.is_Integer:
                moved = [(base ** (p + shift), base**-shift) for shift in (1, -1, 2, -2)]
            else:
                continue
            rest = product / factor
            rational, other = sp.sift(sp.Mul.make_args(rest), lambda f: f.as_base_exp()[1].is_Integer, binary=True)
            options += [merged(new * factored(sp.Mul(*rational, by)) * sp.Mul(*other)) for new, by in moved]
        best = min(options, key=effort)
        if best is product:
            break
        product = best
    return product
