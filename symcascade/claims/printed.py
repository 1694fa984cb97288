"""A claim that is a number printed to so many places, which holds if the true value rounds or truncates to it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import chain, islice

import gmpy2
import sympy as sp

from symcascade.claims.confirmation import Unconfirmed
from symcascade.claims.evidence import corroborated
from symcascade.claims.records import Judgement, Note, NoValue
from symcascade.claims.truth import COUNTEREXAMPLE_DIGITS, NO_POINT, Outcome, Truth
from symcascade.core.errors import NoSolution, SeveralSolutions, SymcascadeError
from symcascade.core.verdicts import Counterexample
from symcascade.enclosures import Enclosure
from symcascade.evaluation.values import Found, value_at
from symcascade.expressions import nodes
from symcascade.notation.pasted import Member
from symcascade.numerics.evaluate import Point, decimal
from symcascade.numerics.numbers import EXACT, Number, as_fraction, exact
from symcascade.printing.plain import plain

# Where the result still has free symbols, a number must be right at so many points.
_POINTS = 20
# The true value is found to the printed digits, up to a limit, and enough more to settle the rounding.
_MOST_DIGITS, _GUARD_DIGITS = 500, 8
# The true value is shown with so many more digits than were printed.
_FURTHER_DIGITS = 3
# With fewer digits than this, a truncated number is too far out to be called right.
_TRUNCATED_FROM = 3
# A float with a binary exponent beyond this is too long as a fraction, and is nowhere near any printed number.
_FAR_EXPONENT, _FAR_UNITS = 10**6, 10**400


def as_printed(value: sp.Expr, unit: sp.Expr) -> str:
    """A multiple of the unit, as a decimal with that last place.

    >>> as_printed(sp.Rational(1, 2), sp.Rational(1, 1000))
    '0.500'
    """
    places = len(str(gmpy2.mpz(unit.q))) - len(str(gmpy2.mpz(unit.p)))
    return str(Decimal(f"{gmpy2.mpz(int(value / unit))}e{-places}")).lower().replace("e+", "e")


def reading(member: Member) -> Judgement:
    """How the number was read, before there is a verdict."""
    text = as_printed(member.expr, member.unit)
    mantissa, _, exponent = text.partition("e")
    tex = rf"{mantissa} \times 10^{{{exponent}}}" if exponent else mantissa
    return Judgement("undecided", expr=member.expr, read_as=text, read_as_latex=tex, printed=True)


def compare(truth: Truth, member: Member) -> Outcome:
    assert member.unit is not None
    claimed, compared = exact(member.expr / member.unit), 0
    obstacle: Note | None = None
    truncation: Note | None = None
    varies = nodes.free(truth.result.formula) - truth.fixed.keys()
    certified = not varies
    for point in _points(truth, member) if varies else [truth.fixed]:
        try:
            found = value_at(truth.result, point, min(member.digits, _MOST_DIGITS) + _GUARD_DIGITS)
        except SymcascadeError as error:
            if isinstance(error, NoSolution) and not isinstance(error, SeveralSolutions) and not varies:
                return Outcome(
                    "refuted", at=point, claimed=exact(member.expr), derived=NoValue.NO_SOLUTION, certified=True
                )
            obstacle = obstacle or Note(str(error), keeps_case=True)
            continue
        value, compared, certified = found.number, compared + 1, certified and found.certified
        units, shown = _in_units(value, member.unit), decimal(value, member.digits + _FURTHER_DIGITS)
        if abs(units - claimed) * 2 > 1:
            if member.digits < _TRUNCATED_FROM or int(units) != claimed:
                return _mismatch(truth, member, point, found)
            truncation = Note(f"the true value, {shown}, is truncated here, and not rounded")
    if not compared:
        return Outcome("undecided", obstacle or Note(NO_POINT))
    if isinstance(value, EXACT) and units == claimed and truth.by_algebra(member.expr):
        return Outcome("proved", certified=True)
    reason = truncation or Note(f"the true value is {shown}")
    return Outcome("agrees", reason, truncated=truncation is not None, certified=certified)


def _points(truth: Truth, member: Member) -> Iterator[Point]:
    corners = truth.corners(member.expr)
    tried = chain(islice(truth.points(), _POINTS), (point for _, point in corners.bends(1)), corners.negatives())
    return (point for point in tried if not truth.is_convention(member.expr, point))


def _mismatch(truth: Truth, member: Member, point: Point, found: Found) -> Outcome:
    """A value that is not enclosed refutes only if a second method also rules out all that would be printed so."""
    refuted = Outcome("refuted", at=point, claimed=exact(member.expr), derived=found.number, certified=found.certified)
    if found.certified:
        return refuted
    assert member.unit is not None
    printed, unit = (Fraction(int(x.p), int(x.q)) for x in (member.expr, member.unit))
    outwards = unit if member.digits >= _TRUNCATED_FROM else unit / 2
    allowed = Enclosure(
        printed - (outwards if printed < 0 else unit / 2), printed + (unit / 2 if printed < 0 else outwards)
    )
    for evidence in corroborated(truth.result, point, found.number):
        if evidence.interval.is_apart_from(allowed):
            return replace(refuted, certified=evidence.certified)
    return Outcome("undecided", Note(str(Unconfirmed(point, reading(member).read_as, found.number))))


def refutation(member: Member, outcome: Outcome) -> Judgement:
    refuted = replace(reading(member), verdict="refuted")
    at = {symbol.name: plain(value) for symbol, value in outcome.at.items()}
    if isinstance(outcome.derived, NoValue):
        found = Counterexample(at, refuted.read_as, outcome.derived.value)
        return replace(refuted, counterexample=found, correction=outcome.derived)
    right = _rounded(outcome.derived, member.unit)
    correction, hints = as_printed(right, member.unit), []
    if right:
        hints.append(Note(f"to the printed places it is {correction}"))
    if member.digits > 1 and right == 1 - member.expr:
        hints.append(Note("the printed number is the complement of the result"))
    derived = decimal(outcome.derived, max(COUNTEREXAMPLE_DIGITS, member.digits + _FURTHER_DIGITS))
    found = Counterexample(at, refuted.read_as, derived)
    return replace(refuted, counterexample=found, hints=tuple(hints), correction=correction)


def _in_units(value: Number, unit: sp.Expr) -> Number:
    if not isinstance(value, EXACT) and abs(value.exp) > _FAR_EXPONENT:
        return gmpy2.mpq(0 if value.exp < 0 else _FAR_UNITS)
    return as_fraction(value) / exact(unit)


def _rounded(value: Number, unit: sp.Expr) -> sp.Expr:
    units = _in_units(value, unit)
    return int(gmpy2.sign(units)) * int(abs(units) + gmpy2.mpq(1, 2)) * unit
