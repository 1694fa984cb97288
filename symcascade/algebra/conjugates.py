"""A formula in two exponentials whose rates are the roots of a quadratic, written in terms of those roots."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symcascade.algebra.presentation import LARGEST
from symcascade.algebra.rational import factored
from symcascade.algebra.reading import effort
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear

Named = tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]


def in_its_roots(formula: sp.Expr, t: sp.Symbol, names: Sequence[sp.Symbol]) -> Named | None:
    """The formula in the two names, and what they stand for.

    >>> a, t, r, s = sp.symbols("a t r s")
    >>> root = sp.sqrt(a + 1)
    >>> formula, meanings = in_its_roots((sp.exp((root - 2) * t) - sp.exp(-(root + 2) * t)) / root, t, [r, s])
    >>> formula, meanings[s]
    (2*(exp(r*t) - exp(s*t))/(r - s), -sqrt(a + 1) - 2)
    """
    radicands = {p.base for p in nodes.parts(formula, sp.Pow) if p.exp.is_Rational and p.exp.q == 2 and p.base.is_Add}
    if len(radicands) != 1 or nodes.size(formula) > 2 * LARGEST:
        return None
    (radicand,), root = radicands, sp.Dummy()
    powers = {p: root ** (2 * p.exp) for p in nodes.parts(formula, sp.Pow) if p.base == radicand and p.exp.is_Rational}
    hidden = formula.xreplace(powers)
    waves = [wave for wave in nodes.parts(hidden, sp.exp) if root in nodes.free(wave)]
    lines = [linear(factored(wave.args[0] / t), root) for wave in waves]
    if len(waves) != 2 or t in nodes.free(radicand) or not all(line and line[0].is_Rational for line in lines):
        return None
    (slope, middle), (other_slope, other_middle) = lines  # type: ignore[misc]
    if slope != -other_slope or factored(middle - other_middle) != 0 or t in nodes.free(middle):
        return None
    (greater, lesser), slope, waves = names, abs(slope), waves[:: 1 if slope > 0 else -1]
    written = hidden.xreplace({wave: sp.exp(name * t) for wave, name in zip(waves, names, strict=True)})
    written = written.xreplace({root: (greater - lesser) / (2 * slope)})
    options = [written]
    for symbol in sorted(nodes.free(middle), key=str):  # the sum of the roots may take the place of a symbol
        if (line := linear(middle, symbol)) and line[0].is_Rational:
            options.append(written.xreplace({symbol: ((greater + lesser) / 2 - line[1]) / line[0]}))
    ends = (_over_a_line(middle / slope + way * sp.sqrt(radicand), slope) for way in (1, -1))
    best = min((form for option in options for form in (factored(option), _term_by_term(option))), key=effort)
    return best, dict(zip(names, ends, strict=True))


def _over_a_line(total: sp.Expr, factor: sp.Rational) -> sp.Expr:
    """SymPy would multiply the number in."""
    return total if factor == 1 else sp.Mul(factor, total, evaluate=False)


def _term_by_term(expr: sp.Expr) -> sp.Expr:
    return sp.Add(*map(factored, sp.Add.make_args(expr)))
