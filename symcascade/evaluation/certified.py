"""Enclosures of results, and the numbers that they stand for."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import gmpy2
import sympy as sp

from symcascade.algebra.derivatives import derivative
from symcascade.core.errors import LimitError
from symcascade.core.limits import Budget
from symcascade.core.rationals import rational
from symcascade.enclosures import Enclosure, NoProof, enclose
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import ChainNode, Least, Occupation, Optimum, Root, Stationary, with_formulas
from symcascade.numerics import numbers
from symcascade.numerics.evaluate import Point
from symcascade.numerics.numbers import Number
from symcascade.numerics.sampling import points
from symcascade.result import Result

# The ends of an interval are written with so many more digits than were asked for.
_FURTHER_DIGITS = 5
_ROUGH_DIGITS, _ROUGH_WORK = 3, 3e5


def forms(result: Result, point: Point) -> list[sp.Expr]:
    """The expressions that give the value here, in the order in which to try them.

    The formula may be long, or singular where the model is not. The stable form is neither, and is slower.
    """
    if _loses_a_move(result.stable, point):  # it is then another chain, which the formula does not describe
        return [result.stable]
    return list(dict.fromkeys([result.formula, result.stable]))


def _loses_a_move(stable: sp.Expr, point: Point) -> bool:
    weights = {move[2] for chain in nodes.parts(stable, (Occupation, Stationary)) for move in chain.moves}
    return any(nodes.free(w) and nodes.size(w) < 30 and nodes.replaced(w, dict(point)) == 0 for w in weights)


def completed(result: Result, point: Point) -> Point:
    """A symbol that cancels from the formula may take any value, and the stable form needs one."""
    return next(points(result.scope, point), point) if nodes.free(result.stable) - point.keys() else point


def enclosure_of(result: Result, point: Point, digits: int, zero: bool = False) -> Enclosure:
    """Raises `NoProof`, with the first obstacle, if no form of the result can be enclosed."""
    point, obstacles = completed(result, point), []
    for form in forms(result, point)[:: -1 if _is_better_stable(result) else 1]:
        try:
            found = enclose(with_slopes(form), point, digits, zero=zero)
            if _is_another_root(result, form, point, found):
                continue
            return found
        except (NoProof, LimitError) as obstacle:
            obstacles.append(obstacle)
    raise NoProof(f"the value is not certified: {obstacles[0]}")


def with_slopes(expr: sp.Expr) -> sp.Expr:
    """Ball arithmetic needs the slope to find an optimum, and has no algebra of its own."""

    def rule(part: Any) -> Any:
        is_real = isinstance(part, Optimum) and not part.is_whole
        return part.func(*part.args[:4], derivative(part.height, part.var)) if is_real else part

    return nodes.rewritten(with_formulas(expr), rule) if nodes.parts(expr, Optimum) else expr


def _is_better_stable(result: Result) -> bool:
    """Searches and quadratures need bounds over whole intervals, which are the tighter the less that cancels."""
    if nodes.parts(result.formula, (Root, Least, Optimum)):
        return True
    integrals = [len(nodes.parts(form, nodes.Integral)) for form in (result.formula, result.stable)]
    return 0 < integrals[1] <= integrals[0] and not nodes.parts(result.stable, ChainNode)


def _is_another_root(result: Result, form: sp.Expr, point: Point, found: Enclosure) -> bool:
    """A closed form gives one root. A rough search says if it is the wrong one, and raises if there are several."""
    if form == result.stable or not nodes.parts(result.stable, Root) or nodes.parts(form, Root):
        return False
    try:
        return enclose(result.stable, point, _ROUGH_DIGITS, Budget(_ROUGH_WORK)).is_apart_from(found)
    except (NoProof, LimitError):
        return False


def middle(found: Enclosure) -> Number:
    """The number that an enclosure stands for. One that holds 0 has no digits, and stands for 0."""
    centre = (found.low + found.high) / 2
    if found.is_exact:
        return gmpy2.mpq(centre)
    if found.holds_zero:
        return 0
    mp = numbers.context()
    with mp.workprec(max(53, centre.numerator.bit_length() + 2)):
        return mp.ldexp(numbers.inexact(mp, gmpy2.mpq(centre)), found.scale)


def ends(found: Enclosure, digits: int) -> tuple[sp.Number, sp.Number]:
    """As SymPy's numbers: a fraction that is known exactly, and otherwise floats that are rounded outwards."""
    if found.is_exact:
        return (rational(found.low),) * 2
    bits = int(3.33 * (digits + _FURTHER_DIGITS))
    return _rounded_down(found.low, found.scale, bits), -_rounded_down(-found.high, found.scale, bits)


def _rounded_down(x: Fraction, scale: int, bits: int) -> sp.Float:
    exponent = x.numerator.bit_length() - x.denominator.bit_length() - bits + 2
    mantissa = x // Fraction(2) ** exponent
    return sp.Float((int(mantissa < 0), abs(mantissa), exponent + scale), precision=bits)
