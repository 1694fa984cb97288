"""The ways in which two sides may differ while the author is right. Each is tried before anything is refuted."""

from __future__ import annotations

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

import sympy as sp

from symcascade.claims import approximation
from symcascade.claims.rounding import ROUNDED_FROM, Slack
from symcascade.claims.truth import is_costly, number, order
from symcascade.core.errors import SymcascadeError
from symcascade.core.limits import Budget
from symcascade.expressions import nodes, special
from symcascade.manuscripts.questions import Step
from symcascade.manuscripts.trials import Trial
from symcascade.notation.pasted.pending import Rounded
from symcascade.numerics.evaluate import Point, relative_gap
from symcascade.numerics.numbers import Number
from symcascade.numerics.sampling import moved

# Relative gaps, as powers of ten.
_SAME, _NEAR_ONE = -13, -6
_DIGITS, _WORK = 16, 2e5
# A number beyond this, on the right side alone, is more likely a parameter's value than the result of algebra.
_LARGEST_COEFFICIENT = 24
_SPECIAL_VALUES = [sp.Rational(text) for text in "1 0 2 3 4 5 10 1/2".split()]
_MOST_INDICATORS = 8


def values(trial: Trial, point: Point) -> tuple[Number, Number] | None:
    with suppress(SymcascadeError):
        return trial.truth.value(point, _DIGITS, Budget(_WORK)), number(trial.claim, point, _DIGITS, Budget(_WORK))
    return None


def generic_points(
    trial: Trial, count: int, low: float = 0.3, high: float = 3.0, whole: bool = False
) -> Iterator[Point]:
    """Points at which an equality is no accident. Each symbol is drawn between these ends, if its range allows."""
    truth, rng = trial.truth, random.Random(count)
    for base in islice(truth.points(0), 0, 3 * count, 3):
        point = dict(base)
        integers = rng.sample(range(2, 9), 7) * 20
        for symbol, integer in zip(truth.open_symbols, integers, strict=False):
            span = truth.scope.range(symbol)
            drawn = sp.Rational(int(1009 * rng.uniform(low, high)), 1009)
            value = sp.Integer(integer) if whole or span.integer else drawn
            point[symbol] = value if value in span else point[symbol]
        if found := moved(truth.scope, point, truth.open_symbols):
            yield found


def _equal_at(trial: Trial, points: Iterator[Point]) -> list[bool]:
    """Values that are both 0 or both near 1, as far tails are, tell nothing."""
    pairs = filter(None, (values(trial, point) for point in points))
    telling = (pair for pair in pairs if any(pair) and any(relative_gap(value, 1) > _NEAR_ONE for value in pair))
    return [relative_gap(*pair) < _SAME for pair in telling]


def dependence(trial: Trial, symbols: set[sp.Symbol]) -> list[sp.Symbol]:
    """Those of these symbols that the left side truly depends on."""
    found = []
    for symbol in sorted(symbols & nodes.free(trial.truth.result.formula) - trial.truth.fixed.keys(), key=str):
        points = list(generic_points(trial, 4))
        pairs = [
            (values(trial, a), values(trial, {**a, symbol: b[symbol]}))
            for a, b in zip(points, points[1:], strict=False)
        ]
        gaps = [relative_gap(a[0], b[0]) for a, b in pairs if a and b]
        if not gaps or max(gaps) > _SAME:
            found.append(symbol)
    return found


def special_case(trial: Trial, symbol: sp.Symbol) -> sp.Expr | None:
    """A value, or another symbol, that the symbol may have been set to."""
    points = list(generic_points(trial, 3))
    for value in [*_SPECIAL_VALUES, *(other for other in trial.truth.open_symbols if other != symbol)]:
        pairs = list(filter(None, (values(trial, {**point, symbol: point.get(value, value)}) for point in points)))
        if pairs and all(relative_gap(*pair) < _SAME for pair in pairs):
            return value
    return None


def has_new_numbers(trial: Trial) -> bool:
    new = set(nodes.parts(trial.claim, sp.Rational)) - set(nodes.parts(trial.truth.result.definition, sp.Rational))
    return any(max(abs(n.p), n.q) > _LARGEST_COEFFICIENT or n.q in (10, 20) for n in new)


def holds_for_integers(trial: Trial) -> bool:
    found = _equal_at(trial, generic_points(trial, 4, whole=True))
    return len(found) > 1 and all(found)


def holds_in_part(trial: Trial) -> bool:
    """As a formula does that needs a range which is not stated. One with cases has stated its ranges."""
    if nodes.parts(sp.Tuple(trial.claim, trial.truth.result.definition), (nodes.Cases, sp.Max, sp.Min)):
        return False
    count = 2 if is_costly(trial.claim) or is_costly(trial.truth.result.formula) else 8
    found = (_equal_at(trial, generic_points(trial, count, *span)) for span in ((0.3, 3.0), (0.1, 0.9), (2.1, 6.0)))
    return any(any(equal) for equal in found)


def holds_for_indicators(trial: Trial) -> bool:
    """In a structure function, x² is x."""
    symbols, gap = trial.truth.open_symbols, trial.claim - trial.truth.result.formula
    is_named_so = all(symbol.name[0] in "xXyYI" or symbol.name.startswith(("delta", "phi")) for symbol in symbols)
    if not is_named_so or not 1 < len(symbols) <= _MOST_INDICATORS or nodes.parts(gap, (nodes.Node, sp.exp)):
        return False
    corners = product((sp.S.Zero, sp.S.One), repeat=len(symbols))
    return all(nodes.replaced(gap, dict(zip(symbols, corner, strict=True))) == 0 for corner in corners)


def may_be_of_another_algebra(trial: Trial) -> bool:
    """Events, bits and matrices are added and multiplied, and have no letters that a rate or a chance has."""
    sides = sp.Tuple(trial.truth.result.definition, trial.claim)
    is_named_so = all(symbol.name[0].isupper() or symbol.name[0] in "xyz" for symbol in nodes.free(sides))
    return is_named_so and all(number.is_Integer for number in nodes.parts(sides, sp.Rational))


def is_made_whole(trial: Trial, step: Step) -> bool:
    """A count of spares or of tests is the next whole number to what a formula gives."""
    if trial.truth.open_symbols or not trial.right.is_Integer or trial.right < 2 or step.member.relation != "=":
        return False
    pair = values(trial, dict(trial.truth.fixed))
    return pair is not None and order(pair[0], pair[1] - 1) > 0 > order(pair[0], pair[1] + 1)


def holds_by_another_convention(step: Step) -> bool:
    """Some authors mean by Γ(a, x) the lower integral, or one that is divided by Γ(a)."""
    reading = step.readings[0]
    parts = nodes.parts(sp.Tuple(reading.left, reading.right), sp.uppergamma)
    meanings = (lambda a, x: sp.gamma(a) * special.GammaP(a, x), special.GammaP, special.GammaQ)
    for meaning in meanings if parts else ():
        changes = {part: meaning(*part.args) for part in parts}
        with suppress(SymcascadeError):
            left, right = (nodes.replaced(side, changes) for side in (reading.left, reading.right))
            trial = Trial.of(left, right, step.conditions)
            if not (found := _equal_at(trial, generic_points(trial, 3))) or any(found):
                return True
    return not parts


def signs(trial: Trial) -> set[bool]:
    """Whether the right side is the greater, at each of many points."""
    spans = ((0.3, 3.0), (0.01, 0.3), (3.0, 30.0), (0.01, 10.0))
    pairs = (values(trial, point) for span in spans for point in generic_points(trial, 6, *span))
    return {order(*pair) < 0 for pair in pairs if pair and relative_gap(*pair) > _SAME}


def is_approximation(trial: Trial, step: Step) -> bool:
    with suppress(SymcascadeError):
        return bool(approximation.compare(trial.truth, replace(step.member, expr=trial.claim, unit=None)))
    return False


def slack(trial: Trial, step: Step, generous: bool) -> Slack | None:
    """What rounding allows. To be `generous` is to allow the right side a whole unit in its last places."""
    left, right = trial.left, trial.right
    if not trial.truth.open_symbols and right.is_Rational and (unit := _last_place(right, step, generous)):
        right = Rounded(right, unit)
    elif generous and not trial.truth.open_symbols:
        long = {n: Rounded(n, sp.S.One) for n in nodes.parts(right, sp.Integer) if abs(n) > 100}
        right = nodes.replaced(right, {**long, **{d: d for d in nodes.parts(right, Rounded)}})
    decimals = nodes.parts(sp.Tuple(left, right), Rounded)

    def is_rounded(decimal: Rounded) -> bool:
        if decimal.digits >= ROUNDED_FROM or decimal == right:
            return True
        return decimal in step.worked_out and (decimal.digits > 1 or (generous and not left.has(decimal)))

    chosen = tuple(filter(is_rounded, decimals))
    doubtful = tuple(decimal for decimal in chosen if generous and right.has(decimal))
    return Slack(left, right, chosen, doubtful, step.member.relation) if chosen else None


def _last_place(value: sp.Rational, step: Step, generous: bool) -> sp.Expr | None:
    """Of a number that is printed with no decimal point."""
    if not value.is_Integer or abs(value) < 10:
        return step.member.unit if step.member.expr == value else None
    digits = str(abs(value))
    return sp.Integer(10) ** min(len(digits) - len(digits.rstrip("0")), len(digits) - 2) if generous else sp.S.One
