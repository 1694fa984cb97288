"""What a refutation rests on: for each side, an enclosure, or failing that two unlike methods that agree."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from symcascade.claims.second import FAILURES, second_opinion
from symcascade.core.errors import InputError
from symcascade.core.limits import Budget
from symcascade.enclosures import Enclosure, NoProof, enclose
from symcascade.evaluation.certified import completed, enclosure_of, middle
from symcascade.evaluation.scans import pole
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import InverseLaplace, is_closed, unsolved_parts, with_formulas
from symcascade.numerics.evaluate import Point, evaluate
from symcascade.numerics.numbers import EXACT, Number, as_fraction
from symcascade.result import Quantity, Result
from symcascade.verification.simulating import simulate

# Two methods agree if they differ by less than this share of the value. The value is then trusted to within so many
# times their difference, and never to more than the last share.
_AGREEING, _SAFETY, _FINEST = Fraction(1, 10**5), 100, Fraction(1, 10**12)
_DIGITS, _WORK, _SECOND_WORK = 16, 5e6, 1e7
# A simulation agrees within so many standard errors, and then vouches for so many.
_SAMPLES, _AGREEING_ERRORS, _TRUSTED_ERRORS = 40_000, 4, 8
# A float with a binary exponent beyond this is too long as a fraction.
_FAR_EXPONENT = 10**5


@dataclass(frozen=True)
class Evidence:
    """A value, and an interval that holds it: by proof if `certified`, and otherwise on the word of two methods."""

    number: Number
    interval: Enclosure
    certified: bool


def enclosed(result: Result, point: Point, digits: int) -> Evidence | None:
    """Raises `Infinite` or `NoSolution` where either is proved."""
    with suppress(NoProof):
        found = enclosure_of(*_with_irrationals_in_place(result, point), digits, zero=True)
        return Evidence(middle(found), found, certified=True)
    return None


def _with_irrationals_in_place(result: Result, point: Point) -> tuple[Result, Point]:
    """No ball can tell whether √2 − √2 is negative, so the subtraction is left to SymPy."""
    irrational = {symbol: value for symbol, value in point.items() if not value.is_Rational}
    if not irrational or not is_closed(result.formula) or not nodes.parts(result.formula, nodes.Cases):
        return result, point
    return Result(Quantity.of(nodes.replaced(result.formula, irrational)), result.scope), point


def is_proved_nonzero(expr: sp.Expr, point: Point, digits: int) -> bool:
    with suppress(*FAILURES):
        return not enclose(expr, point, digits).holds_zero
    return False


def outgrows_its_range(expr: sp.Expr, point: Point) -> bool:
    """Whether the terms of one of its integrals or series are seen not to fall fast enough towards an end."""
    wholes = [part for part in unsolved_parts(expr) if isinstance(part, nodes.Integral | nodes.Sum)]
    known = [whole for whole in wholes if nodes.free(whole) <= point.keys()]
    ends = ((whole, pole(whole, [], point)) for whole in known)
    return any(end is not None and (end.is_infinite or isinstance(whole, nodes.Integral)) for whole, end in ends)


def corroborated(result: Result, point: Point, value: Number) -> Iterator[Evidence]:
    """For a value that the numerics gave: an interval from each unlike method that agrees, the cheapest first."""
    if not isinstance(value, EXACT) and abs(getattr(value, "exp", 0)) > _FAR_EXPONENT:
        return
    first, point = _fraction(value), completed(result, point)
    if isinstance(value, EXACT) and is_closed(result.formula):
        yield Evidence(value, Enclosure(first, first), certified=True)
        return
    # Inversions may all smooth away the same ripple, so a simulation has a veto over them.
    is_inverted = bool(nodes.parts(result.formula, InverseLaplace))
    simulated = _simulated(result, point) if is_inverted else None
    if simulated and not _agrees_with_simulation(first, *simulated):
        return
    for second in _other_values(result, point):
        if abs(second - first) <= _AGREEING * abs(first):
            room = max(_SAFETY * abs(second - first), _FINEST * abs(first))
            yield Evidence(value, Enclosure(first - room, first + room), certified=False)
    simulated = simulated if is_inverted else _simulated(result, point)
    if simulated and simulated[1] and _agrees_with_simulation(first, *simulated):
        estimate, room = simulated[0], _TRUSTED_ERRORS * simulated[1]
        yield Evidence(value, Enclosure(estimate - room, estimate + room), certified=False)


def _other_values(result: Result, point: Point) -> Iterator[Fraction]:
    definition = with_formulas(result.definition)
    if definition != result.formula and _methods(result.formula).isdisjoint(_methods(definition)):
        with suppress(*FAILURES):
            yield _fraction(evaluate(result.definition, point, _DIGITS, Budget(_WORK)).number)
    with suppress(*FAILURES):
        yield second_opinion(result.formula, point, Budget(_SECOND_WORK))


def _methods(expr: sp.Expr) -> set[type]:
    return {type(part) for part in unsolved_parts(expr)}


def _fraction(number: Number) -> Fraction:
    exact = as_fraction(number)
    return Fraction(int(exact.numerator), int(exact.denominator))


def _simulated(result: Result, point: Point) -> tuple[Fraction, Fraction] | None:
    if not result.measures:
        return None
    try:
        estimate, error = simulate(result, point, _SAMPLES, seed=0)
    except (*FAILURES, InputError):
        return None
    return (Fraction(estimate), Fraction(error)) if math.isfinite(estimate + error) else None


def _agrees_with_simulation(value: Fraction, estimate: Fraction, error: Fraction) -> bool:
    """Where every run ended alike, something that happens once in so many may yet have been missed."""
    return abs(value - estimate) <= _AGREEING_ERRORS * (error or Fraction(3, _SAMPLES))
