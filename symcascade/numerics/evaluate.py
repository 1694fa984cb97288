"""The value of an expression at a point, with its lemmas tested on request."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symcascade.core.errors import EvaluationError, LimitError
from symcascade.core.limits import Budget
from symcascade.numerics import numbers
from symcascade.numerics.errors import Cancelled
from symcascade.numerics.frames import LemmaUse
from symcascade.numerics.lemmas import TESTS_PER_SUBJECT
from symcascade.numerics.numbers import EXACT, Number
from symcascade.numerics.precision import CANCELLED_BITS, Request, settled

Point = Mapping[sp.Symbol, sp.Expr]
WORK = 3e7
# One test of a lemma may use this share of the work that is left, so that a costly one does not starve the others.
_SHARE_OF_A_TEST = 0.4
# A definition is taken to confirm a formula's zero once this many bits of it have cancelled.
_BITS_OF_A_ZERO = 200
# A value below this may underflow on one route and not on the other, so beside a zero it proves nothing.
_TOO_SMALL_TO_COMPARE = sp.Integer(10) ** -400


@dataclass(frozen=True)
class Value:
    number: Number
    routes: tuple[str, ...] = ()
    lemma_gap: Number = 0  # the largest relative gap between a lemma's formula and its definition
    audited: int = 0  # how many subjects of lemmas were tested
    unaudited: int = 0  # and how many could not be, since no test of them could be evaluated
    worst_lemma: LemmaUse | None = None  # where the largest gap was found
    lemma_values: tuple[Number, Number] = (0, 0)  # of its formula and its definition there


def evaluate(
    expr: sp.Expr,
    point: Point,
    digits: int,
    budget: Budget | None = None,
    *,
    provisional: bool = False,
    shift: float = 0.0,
    audit: bool = False,
    cancellation: int = CANCELLED_BITS,
) -> Value:
    """The value to so many digits. A `provisional` one is checked less, since another route will confirm it.

    A `shift` selects other nodes, for a second opinion. An `audit` tests each lemma where it is used.

    >>> x = sp.Symbol("x")
    >>> decimal(evaluate(1 - sp.exp(-x), {x: sp.Rational(1, 10**300)}, 5).number, 5)
    '1.0e-300'
    """
    request = Request(digits, budget or Budget(WORK), provisional, shift, audit, cancellation)
    number, run = settled(expr, point, request)
    value = Value(number, tuple(run.routes))
    return _audited(value, run.lemmas, request) if run.lemmas else value


def _audited(value: Value, lemmas: dict[Any, list[LemmaUse]], request: Request) -> Value:
    """Test every subject once before any is tested again, and with them the lemmas that their definitions use."""
    waiting = {subject: list(uses) for subject, uses in lemmas.items()}
    tries = dict.fromkeys(waiting, 0)
    routes = dict.fromkeys(value.routes)
    gaps: dict[Any, Number] = {}
    while due := [subject for subject, uses in waiting.items() if uses and tries[subject] < TESTS_PER_SUBJECT]:
        subject = min(due, key=tries.__getitem__)
        tries[subject] += 1
        allowance = Budget(_SHARE_OF_A_TEST * (request.budget.units - request.budget.spent))
        use = waiting[subject].pop(0)
        try:
            sides, runs = _tested(use, replace(request, budget=allowance))
        except (EvaluationError, LimitError):
            continue
        finally:
            request.budget.spend(min(allowance.spent, allowance.units))
        gap = numbers.context().mpf(10) ** relative_gap(*sides)
        if gap >= max(gaps.values(), default=0):
            value = replace(value, worst_lemma=use, lemma_values=sides)
        gaps[subject] = max(gap, gaps.get(subject, 0))
        for run in runs:
            routes |= run.routes
            for inner, uses in run.lemmas.items():
                waiting.setdefault(inner, []).extend(uses)
                tries.setdefault(inner, 0)
    largest = max(gaps.values(), default=0)
    return replace(value, routes=tuple(routes), lemma_gap=largest, audited=len(gaps), unaudited=len(tries) - len(gaps))


def _tested(use: LemmaUse, request: Request) -> tuple[tuple[Number, Number], list[Any]]:
    """The values of a lemma's two sides, and the passes that evaluated them."""
    mp, sides, runs = numbers.context(), [], []
    for side in (use.lemma.formula, use.lemma.definition):
        try:
            number, run = settled(side, use.values, replace(request, real=False))
            runs.append(run)
        except Cancelled:
            number = 0
        sides.append(number)
        if not number:
            request = replace(request, cancellation=_BITS_OF_A_ZERO)
    if 0 in sides and any(sides):
        size = abs(numbers.inexact(mp, sides[0] or sides[1]))
        if size < numbers.inexact(mp, numbers.exact(_TOO_SMALL_TO_COMPARE)):
            raise Cancelled("the value is too small to compare")
    return (sides[0], sides[1]), runs


def relative_gap(a: Number, b: Number) -> float:
    """log₁₀ of |a − b| over the larger of the two; −inf when they are equal."""
    mp = numbers.context()
    if isinstance(a, EXACT) and isinstance(b, EXACT) and a != b:
        a, b = (a - b) / max(abs(a), abs(b)), 0
        return float(mp.log10(abs(numbers.inexact(mp, a))))
    with mp.workprec(4000):
        a, b = numbers.inexact(mp, a), numbers.inexact(mp, b)
        gap = abs(a - b) / max(abs(a), abs(b)) if a != b else 0
    return float(mp.log10(gap))


def decimal(number: Number, digits: int, zeros: bool = False) -> str:
    """Rounded to so many significant digits, with trailing zeros only if asked for. An exact tie rounds up.

    >>> from gmpy2 import mpq
    >>> decimal(mpq(15, 100), 1), decimal(mpq(1234565, 10**7), 6), decimal(mpq(1234564999999, 10**13), 6)
    ('0.2', '0.123457', '0.123456')
    """
    mp = numbers.context()
    with mp.workprec(4 * digits + 200):
        value = numbers.inexact(mp, number)
        # mpmath cuts a number short before it rounds, and so takes one that is just past a tie for one just before it.
        figures = mp.nstr(abs(value), digits + 30, strip_zeros=False, min_fixed=0, max_fixed=0).replace(".", "")
        if figures[digits : digits + 1] == "5":
            value *= 1 + mp.mpf(10) ** -(digits + 1)
        return mp.nstr(value, digits, strip_zeros=not zeros, min_fixed=-5, max_fixed=max(digits, 7))
