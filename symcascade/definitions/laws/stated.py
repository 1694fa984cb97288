"""A law that is stated by a formula for one of its tails."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.definitions.description import described
from symcascade.definitions.laws.continuous import Density, X
from symcascade.expressions import nodes
from symcascade.expressions.special import BetaI, GammaP, GammaQ, Log1p, OneMinusExp, Phi


@described
class Stated(Density):
    """The density is the slope of the tails, and what it adds up to must be those tails."""

    above: sp.Expr
    below: sp.Expr

    def survival(self, x: sp.Expr) -> sp.Expr:
        return nodes.replaced(self.above, {X: x})

    def cdf(self, x: sp.Expr) -> sp.Expr:
        return nodes.replaced(self.below, {X: x})


def complement(chance: sp.Expr) -> sp.Expr:
    """1 less a chance, in a form that keeps its digits where it is tiny, if there is one.

    >>> a, x = sp.symbols("a x")
    >>> complement((1 + x) ** -a), complement(1 - sp.exp(-x))
    (OneMinusExp(a*Log1p(x)), exp(-x))
    """
    if isinstance(chance, nodes.Cases):
        return nodes.Cases(chance.args[0], *map(complement, chance.args[1:]))
    if isinstance(chance, OneMinusExp):
        return sp.exp(-chance.args[0])
    if isinstance(chance, Phi):
        return Phi(-chance.args[0])
    if isinstance(chance, GammaP | GammaQ):
        return (GammaQ if isinstance(chance, GammaP) else GammaP)(*chance.args)
    if isinstance(chance, BetaI):
        a, b, x = chance.args
        return BetaI(b, a, complement(x))
    logarithm = _logarithm(chance)
    return 1 - chance if logarithm is None else OneMinusExp(-logarithm)


def _logarithm(product: sp.Expr) -> sp.Expr | None:
    """Of a product whose factors can each be near 1."""
    total = sp.S.Zero
    for factor in sp.Mul.make_args(product):
        base, power = factor.as_base_exp()
        if base == sp.E:
            total += power
        elif power != 1 and isinstance(base, OneMinusExp):
            total += power * Log1p(-sp.exp(-base.args[0]))
        elif base.is_Add and base.as_coeff_Add()[0] == 1 and (power != 1 or product.is_Mul):
            total += power * Log1p(base - 1)
        else:
            return None
    return total


def careful(formula: sp.Expr) -> sp.Expr:
    """With each 1 − exp(−x), 1 − (1 + x)^a and log(1 + x) in a form that keeps its digits.

    >>> x = sp.Symbol("x")
    >>> careful(sp.exp(1 - sp.exp(x)))
    exp(OneMinusExp(-x))
    """

    def rule(part: Any) -> Any:
        if isinstance(part, sp.log) and part.args[0].is_Add and part.args[0].as_coeff_Add()[0] == 1:
            return Log1p(part.args[0] - 1)
        if part.is_Add and len(part.args) == 2:
            for scale, other in (part.args, part.args[::-1]):
                if X not in nodes.free(scale) and not (rest := complement(-other / scale)).is_Add:
                    return scale * rest if nodes.size(other / scale) <= nodes.size(other) + 2 else part
        return part

    return nodes.rewritten(formula, rule)
