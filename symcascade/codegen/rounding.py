"""A running bound on rounding error, as an expression that generated code evaluates beside the value.

Errors are in units of 2⁻⁵³, to first order, and the arguments are taken as exact. Where nothing can cancel the bound
is a constant, known at once.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import sympy as sp

from symcascade.algebra.signs import sign
from symcascade.codegen.plan import Magnitude, Unsupported
from symcascade.expressions import nodes, special
from symcascade.expressions.signs import AT_LEAST_ZERO, Sign, is_integer
from symcascade.expressions.special import RECORDS
from symcascade.expressions.unsolved import (
    ChainNode,
    Expectation,
    InverseLaplace,
    Least,
    Lemma,
    Root,
    Stepped,
    Transient,
)

_KERNEL = sp.Integer(30)
_NUDGE = sp.Rational(1, 2**14)


def magnitude(expr: sp.Expr) -> sp.Expr:
    found = sign(expr, constraints=False) if nodes.size(expr) < 40 else None
    return Magnitude(expr) if found is None else expr if found >= 0 else -expr


def _mixed(total: sp.Expr) -> bool:
    signs = [sign(term, constraints=False) if nodes.size(term) < 40 else None for term in total.args]
    signs = [found or _kernel_sign(term) for found, term in zip(signs, total.args, strict=True)]
    return None in signs or len({found > 0 for found in signs if found}) > 1


def _kernel_sign(term: sp.Expr) -> Sign | None:
    """Definitions are sums and products of probabilities, rates and densities, unless a sign says otherwise."""
    if isinstance(term, ChainNode | Expectation | nodes.AnyOf | special.GammaP | special.BetaI | special.OneMinusExp):
        return Sign.NONNEGATIVE
    if isinstance(term, Lemma | nodes.Integral | nodes.Sum):
        return _kernel_sign(term.args[isinstance(term, Lemma)])
    if term.is_Add or term.is_Mul or isinstance(term, nodes.Cases):
        args = term.args[isinstance(term, nodes.Cases) :]
        return Sign.NONNEGATIVE if all(_kernel_sign(arg) in AT_LEAST_ZERO for arg in args) else None
    return _kernel_sign(term.base) if term.is_Pow else sign(term, constraints=False)


def may_cancel(expr: sp.Expr) -> bool:
    """Whether the value can lose digits: by a difference, a high power, or a quotient of numbers that underflow."""
    if isinstance(expr, Root | InverseLaplace) or (type(expr) in RECORDS and RECORDS[type(expr)].loses_digits):
        return True
    if isinstance(expr, sp.Function) and expr.has(sp.log):
        return True
    if expr.is_Add and _mixed(expr) and not (len(expr.args) == 2 and all(map(_exact, expr.args))):
        return True
    if expr.is_Pow and (_may_underflow(expr) or not (expr.exp.is_Rational or _exact(expr.base))):
        return True
    if isinstance(expr, Lemma | nodes.Sum | nodes.Product) or expr.is_Pow:
        return may_cancel(expr.args[isinstance(expr, Lemma)])
    inner = expr.args[1:] if isinstance(expr, nodes.Cases) else expr.args if expr.is_Add or expr.is_Mul else ()
    return any(map(may_cancel, inner))


def _may_underflow(power: sp.Pow) -> bool:
    return bool(
        power.exp.is_negative and nodes.parts(power.base, (sp.exp, special.Special, Transient, Stepped, nodes.Integral))
    )


def _exact(expr: sp.Expr) -> bool:
    if expr.is_Rational:
        return expr.q & (expr.q - 1) == 0 and abs(expr.p) < 2**53
    return bool(
        expr.is_Symbol or (expr.is_Mul and len(expr.args) == 2 and expr.args[0] == -1 and expr.args[1].is_Symbol)
    )


class Bounds:
    magnitude = staticmethod(magnitude)

    def __init__(self) -> None:
        self.relative, self.absolute = cache(self._relative), cache(self._absolute)

    def _absolute(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Add and _mixed(expr) and not (is_integer(expr) or expr.is_number):
            partial = map(magnitude, expr.args) if len(expr.args) > 2 else [magnitude(expr)]
            return sp.Add(*map(self.absolute, expr.args), *partial)
        if isinstance(expr, nodes.Sum):
            return expr.around(self.absolute(expr.body) + 2 * magnitude(expr.body))
        if isinstance(expr, nodes.Cases):
            return nodes.Cases(expr.args[0], *map(self.absolute, expr.args[1:]))
        if isinstance(expr, Lemma):
            return self.absolute(expr.definition)
        # A factor that may cancel to 0 has no relative error, so its absolute error is carried through the product.
        risky = [
            f for f in expr.args if expr.is_Mul and (isinstance(f, nodes.Sum | nodes.Cases) or (f.is_Add and _mixed(f)))
        ]
        if risky:
            rest = sp.Mul(*(factor for factor in expr.args if factor != risky[0]))
            return self.absolute(risky[0]) * magnitude(rest) + magnitude(risky[0]) * (
                self.absolute(rest) + magnitude(rest)
            )
        return sp.Mul(self.relative(expr), magnitude(expr))

    def _relative(self, expr: Any) -> sp.Expr:
        relative, absolute = self.relative, self.absolute
        if _exact(expr) or isinstance(expr, nodes.Rank | nodes.Large | Least) or (expr.args and is_integer(expr)):
            return sp.S.Zero
        if not expr.args or isinstance(expr, nodes.Element):
            return sp.S.One
        if expr.is_Add and len(expr.args) == 2 and all(map(_exact, expr.args)):
            return sp.S.One
        if expr.is_Mul:
            return sp.Add(len(expr.args) - 1, *map(relative, expr.args))
        if expr.is_Add and not _mixed(expr):
            each = [relative(term) for term in expr.args]
            if all(bound.is_Rational for bound in each):
                return max(each) + 2
            return sp.Add(*map(absolute, expr.args)) / magnitude(expr) + 2
        if expr.is_Add or isinstance(expr, nodes.Sum):
            return absolute(expr) / magnitude(expr) if not expr.is_number else _number(expr)
        if isinstance(expr, nodes.Cases):
            return nodes.Cases(expr.args[0], *map(relative, expr.args[1:]))
        if isinstance(expr, Lemma):
            return relative(expr.definition)
        if expr.is_Pow:
            base, n = expr.args
            through_exponent = magnitude(sp.log(base)) * absolute(n) if relative(n) != 0 else 0
            subnormal = sp.Float("1e-280") / magnitude(base) if _may_underflow(expr) else 0
            return magnitude(n) * (relative(base) + int(n.is_Integer)) + through_exponent + subnormal + 1
        if isinstance(expr, nodes.Product):
            return nodes.Sum(relative(expr.body) + 1, *expr.args[1:])
        if isinstance(expr, Root):  # the error of the equation, over its slope
            at, beside = (
                nodes.replaced(part, {expr.var: expr * k})
                for part, k in ((absolute(expr.body), 1), (expr.body, 1 + _NUDGE))
            )
            return at * _NUDGE / magnitude(beside) + 2
        if isinstance(expr, ChainNode | Expectation | nodes.Integral | nodes.AnyOf | InverseLaplace):
            return _KERNEL
        if type(expr) in RECORDS:
            return self._function(expr)
        raise Unsupported

    def _function(self, expr: Any) -> sp.Expr:
        record = RECORDS[type(expr)]
        if record.rounding:
            return record.rounding(self, *expr.args)
        if callable(record.code):
            return self.relative(record.code(*expr.args))
        raise Unsupported


def _number(total: sp.Expr) -> sp.Expr:
    return sp.Add(*(magnitude(term) for term in total.args)) * 4 / magnitude(total)
