"""The order in which an author writes terms and factors: 1 + ρ + ρk, subsets by size, the constant in front."""

from functools import lru_cache
from typing import Any

import sympy as sp

from symcascade.core.names import GREEK_NAMES, natural
from symcascade.expressions import general, nodes, special
from symcascade.expressions.nodes import size
from symcascade.expressions.notation import Numeral

_ROOT_2, _ROOT_PI = sp.sqrt(2), sp.sqrt(sp.pi)


def _is_letter(expr: sp.Basic) -> bool:
    return bool(expr.is_Atom or isinstance(expr, general.Member))


def _monomial(factor: sp.Expr) -> bool:
    return bool(_is_letter(factor) or (factor.is_Pow and _is_letter(factor.base) and factor.exp.is_Rational))


@lru_cache(maxsize=100_000)
def _breadth(expr: sp.Basic) -> int:
    if expr.is_Pow:
        return _breadth(expr.base)
    return len(expr.args) * expr.is_Add + sum(map(_breadth, expr.args))


@lru_cache(maxsize=100_000)
def _key(expr: sp.Basic) -> tuple[Any, ...]:
    if expr.is_Rational:
        return (0, abs(expr))
    if isinstance(expr, Numeral):
        return (0, expr.value)
    if expr.is_Symbol:
        return (1, expr.is_Dummy, expr.name.split("_")[0] not in GREEK_NAMES, natural(expr.name))
    if isinstance(expr, general.Member):
        return (*_key(expr.family), [term_key(index) for index in expr.indices])
    if expr.is_Add:
        return (3, len(expr.args), sorted(map(term_key, expr.args)))
    if expr.is_Mul:
        return (2, term_key(expr))
    if expr.is_Pow:
        return (4, _key(expr.base), term_key(expr.exp))
    return (5, type(expr).__name__, [term_key(a) if isinstance(a, sp.Expr) else () for a in expr.args])


@lru_cache(maxsize=100_000)
def term_key(term: sp.Expr) -> tuple[Any, ...]:
    coefficient, rest = term.as_coeff_Mul(rational=True)
    factors = sp.Mul.make_args(rest) if rest != 1 else ()
    main = [f for f in factors if not _monomial(f)]
    # Exponentials and powers of the step count tell the terms of a transient apart, so they decide first.
    leading = [f for f in main if isinstance(f, sp.exp | nodes.Binder) or (f.is_Pow and not f.exp.is_Rational)]
    leading = (exponential := [f for f in leading if isinstance(f, sp.exp)]) or leading
    powers = [f.as_base_exp() for f in factors if _monomial(f) and not f.is_number and not isinstance(f, Numeral)]
    return (
        bool(main),
        sum(map(_breadth, leading if exponential or any(map(_breadth, leading)) else main)),
        len(leading),
        sorted(map(_key, leading)),
        sum(map(_breadth, main)),
        sorted(map(_key, main)),
        sum(abs(power) for _, power in powers),
        sorted((_key(base), -power) for base, power in powers),
        [str(f) for f in factors if f.is_number],
        abs(coefficient),
    )


def _turned(factor: sp.Expr) -> bool:
    """Whether a factor is a sum of negative terms, and so is better written with its sign outside."""
    return bool(factor.is_Add and all(map(is_negative, factor.args)))


@lru_cache(maxsize=100_000)
def is_negative(term: sp.Expr) -> bool:
    turns = sum(map(_turned, term.args)) if term.is_Mul else 0
    return bool(term.as_coeff_Mul()[0].is_extended_negative) != bool(turns % 2)


def without_leading_minus(term: sp.Expr) -> sp.Expr:
    """(m − x)/s for −(x − m)/s, unless most of the terms would then be negative."""
    sums = [f for f in term.args if f.is_Add and not _turned(f) and size(f) < 30]
    mixed = [f for f in sums if 2 * sum(map(is_negative, f.args)) >= len(f.args)]
    if not is_negative(term) or not mixed:
        return term
    return sp.Mul(-1, -mixed[0], *(f for f in term.args if f != mixed[0]))


def terms(expr: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum in order, led by a positive one. An index reads as s − 1, and not as −1 + s."""
    ordered = sorted(sp.Add.make_args(expr), key=term_key)
    for x in (x for x in nodes.free(expr) if x.is_Dummy and x.name in ("r", "s") and not x.is_integer):
        degrees = {term: term.as_coeff_exponent(x) for term in ordered}
        if len(ordered) > 2 and not any(x in nodes.free(c) for c, _ in degrees.values()):
            ordered.sort(key=lambda term: -degrees[term][1])  # a characteristic polynomial, from its leading term
    if (
        (ordered[0].is_Rational or isinstance(-ordered[0], Numeral))
        and is_negative(ordered[0])
        and not all(map(is_negative, ordered))
    ):
        ordered.append(ordered.pop(0))
    lead = next((i for i, term in enumerate(ordered) if not is_negative(term)), 0)
    return [ordered[lead], *ordered[:lead], *ordered[lead + 1 :]]


@lru_cache(maxsize=100_000)
def _has_exponential(expr: sp.Basic) -> bool:
    return type(expr) is sp.exp or any(map(_has_exponential, expr.args))


def _rank(factor: sp.Expr) -> float:
    base = factor.base if factor.is_Pow else factor
    if base == -1 or isinstance(factor, special.Choose):
        return 0 if base == -1 else 1
    if isinstance(base, general.OfLaw):  # as in F(y) F̄(ky) g(y) dy
        return {general.LawSurvival: 8.5, general.LawDensity: 9}.get(type(base), 7.5)
    if isinstance(base, Numeral):
        return 1.5
    if _is_letter(base):
        variable = base.is_Symbol and (base.name == "t" or (base.is_Dummy and base.name in "xyu"))
        return 2 if base.is_number else 5 if variable else 3 if not factor.is_Pow or factor.exp.is_Rational else 3.5
    if isinstance(factor, nodes.Node | sp.exp):
        return 8 if isinstance(factor, nodes.Node) else 6
    return 7 if _has_exponential(base) or not (base.is_Add or base.is_Mul) else 4


@lru_cache(maxsize=100_000)
def _factor_key(factor: sp.Expr) -> tuple[Any, ...]:
    return _rank(factor), _key(factor.base if factor.is_Pow else factor)


@lru_cache(maxsize=100_000)
def _divisor(factor: sp.Expr) -> sp.Expr | None:
    """What stands below the line for this factor, if anything does."""
    if not (factor.is_Pow and all(map(is_negative, sp.Add.make_args(factor.exp)))):
        return None
    return factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False)


def fraction(term: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The factors above and below the line, in order, without the sign."""
    coefficient, rest = term.as_coeff_Mul(rational=True)
    above, below = [], []
    for factor in sp.Mul.make_args(rest) if rest != 1 else ():
        if (divisor := _divisor(factor)) is not None:
            below.append(divisor)
        else:
            above.append(-factor if _turned(factor) else factor)
    if _ROOT_2 in above and _ROOT_PI in below and coefficient.q % 2 == 0:  # √2/(2√π) is written 1/√(2π)
        above.remove(_ROOT_2)
        below[below.index(_ROOT_PI)] = sp.Pow(2 * sp.pi, sp.S.Half, evaluate=False)
        coefficient *= 2
    elif _ROOT_2 in above and _ROOT_PI in above and coefficient.q % 2 == 0:  # and √2·√π/2 is written √(π/2)
        above.remove(_ROOT_2)
        above[above.index(_ROOT_PI)] = sp.Pow(sp.pi / 2, sp.S.Half, evaluate=False)
        coefficient *= 2
    numbers = [[sp.Integer(n)] * (n != 1) for n in (abs(coefficient.p), coefficient.q)]
    return numbers[0] + sorted(above, key=_factor_key), numbers[1] + sorted(below, key=_factor_key)
