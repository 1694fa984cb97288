"""Among the equal forms of a small formula, the one that reads best.

Each rewrite is exact, and knows nothing of models. `reading.effort` chooses.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import sympy as sp

from symcascade.algebra.rational import factored, multiplied_out
from symcascade.algebra.reading import effort
from symcascade.algebra.shifts import neatest
from symcascade.algebra.summation import with_sums_closed
from symcascade.algebra.tidy import merged
from symcascade.core.errors import LimitError
from symcascade.expressions import nodes
from symcascade.expressions.signs import is_integer

# A larger formula, in nodes, is left as it is.
LARGEST = 150
# The form that was derived is a familiar one as a rule, so another must take no more than this share of its effort.
_GAIN = 0.85
# An unusual feature counts as so many times the effort.
_UNUSUAL = 1.25
# Whether a sum is negative wherever the formula holds.
IsNegative = Callable[[sp.Expr], bool]


def best_form(formula: sp.Expr, is_negative: IsNegative) -> sp.Expr:
    """
    >>> a, t = sp.symbols("a t")
    >>> best_form(sp.expand(1 - (1 - sp.exp(-a * t)) ** 5), lambda gap: False)
    1 - (1 - exp(-a*t))**5
    """
    if nodes.size(formula) > LARGEST:
        return formula
    if isinstance(formula, nodes.Cases):
        return nodes.Cases(formula.args[0], *(best_form(branch, is_negative) for branch in formula.args[1:]))
    formula = _with_factorials(formula)
    if (closed := with_sums_closed(formula)) != formula and not nodes.parts(closed, nodes.Sum):
        formula = min(formula, neatest(closed), key=effort)
    options = []
    with suppress(LimitError, ZeroDivisionError):
        options = [] if nodes.parts(formula, (nodes.Binder, nodes.Cases)) else list(_rewritings(formula))
    formula, *options = (_collected(_oriented(form, is_negative)) for form in (formula, *options))
    best = min(options, key=_strain, default=formula)
    return best if _strain(best) < _GAIN * _strain(formula) else formula


def _strain(expr: sp.Expr) -> float:
    """Authors avoid a fraction within a fraction, and write a reliability in exponentials that fall, as tails do."""
    rises = any(map(_rises, nodes.parts(expr, sp.exp)))
    sums = (factor for part in nodes.parts(expr, sp.Mul) if _divides(part) for factor in part.args if factor.is_Add)
    is_nested = any(_divides(term) for total in sums for term in total.args)
    return effort(expr) * _UNUSUAL ** (rises + is_nested)


def _rises(exponential: sp.Expr) -> bool:
    return not any(map(_is_minus, sp.Add.make_args(exponential.args[0])))


def _divides(term: sp.Expr) -> bool:
    return any(factor.is_Pow and factor.exp.is_negative for factor in sp.Mul.make_args(term))


def _is_minus(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _rewritings(formula: sp.Expr) -> Iterator[sp.Expr]:
    """It and its complement, factored as polynomials in the exponentials that fall."""
    terms = {part: sp.Add.make_args(multiplied_out(part.args[0])) for part in nodes.parts(formula, sp.exp)}
    steps: dict[sp.Expr, int] = {}
    for c, monomial in (term.as_coeff_Mul(rational=True) for exponent in terms.values() for term in exponent):
        steps[monomial] = math.lcm(steps.get(monomial, 1), c.q)
    names = {monomial: sp.Dummy() for monomial in steps}

    def as_powers(exponent: tuple[sp.Expr, ...]) -> sp.Expr:
        pairs = (term.as_coeff_Mul(rational=True) for term in exponent)
        return sp.Mul(*(names[monomial] ** (-c * steps[monomial]) for c, monomial in pairs))

    hidden = formula.xreplace({part: as_powers(exponent) for part, exponent in terms.items()})
    restored = {name: sp.exp(-monomial / steps[monomial]) for monomial, name in names.items()}
    for form in (factored(hidden), 1 - factored(1 - hidden)):
        yield nodes.rewritten(form.xreplace(restored), merged)
    if any(map(_rises, terms)):  # it has an exponential that rises already, so it may as well be in those
        rising = {name: 1 / name for name in names.values()}
        yield nodes.rewritten(
            factored(hidden.xreplace(rising)).xreplace({n: 1 / e for n, e in restored.items()}), merged
        )


def _oriented(expr: sp.Expr, is_negative: IsNegative) -> sp.Expr:
    """With each negative factor turned round."""

    def rule(part: Any) -> Any:
        if not part.is_Mul:
            return part
        factors, way = [], sp.S.One
        for base, power in (factor.as_base_exp() for factor in part.args):
            turns = base.is_Add and power.is_Integer and is_negative(base)
            factors.append((-base if turns else base) ** power)
            way *= sp.S.NegativeOne**power if turns else 1
        return part if tuple(factors) == part.args else sp.Mul(way, *factors)

    return nodes.rewritten(expr, rule)


def _collected(expr: sp.Expr) -> sp.Expr:
    """With each long polynomial in the powers of one symbol, where that is shorter."""

    def rule(part: Any) -> Any:
        if not part.is_Add or len(part.args) < 4 or not part.is_polynomial() or nodes.parts(part, nodes.Node):
            return part
        symbols = sorted(nodes.free(part), key=str)
        options = [sp.Add(*(factored(c) * x**n for (n,), c in sp.Poly(part, x).terms())) for x in symbols]
        best = min(options, key=effort, default=part)
        return best if len(symbols) > 2 and effort(best) < _GAIN * effort(part) else part

    return nodes.rewritten(expr, rule) if expr.is_Mul else expr


def _with_factorials(expr: sp.Expr) -> sp.Expr:
    gammas = nodes.parts(expr, sp.gamma)
    if not all(is_integer(gamma.args[0]) for gamma in gammas):
        return expr
    return nodes.replaced(expr, {gamma: sp.factorial(gamma.args[0] - 1) for gamma in gammas})
