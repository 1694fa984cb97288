"""A generated function against the model in mpmath, at seeded points whose parameters lie many decades apart."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import gmpy2
import sympy as sp

from symcascade.codegen.cuts import cuts
from symcascade.codegen.kernels.constants import TOLERANCE
from symcascade.codegen.plan import Magnitude, Unsupported
from symcascade.codegen.rounding import SMALLEST
from symcascade.core.errors import SymcascadeError
from symcascade.core.limits import Budget
from symcascade.core.ranges import Range
from symcascade.core.scope import Scope, within_scope
from symcascade.evaluation.instances import has_members_or_laws
from symcascade.evaluation.trials import Trial, trials
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import with_formulas
from symcascade.numerics.evaluate import evaluate, relative_gap
from symcascade.numerics.sampling import broken, number_at, points
from symcascade.result import Result

Point = dict[sp.Symbol, sp.Expr]
TEST_POINTS = 24
# The work of the whole test, which is stretched by the factor below until a few points have been compared.
_TEST_WORK, _PATIENCE, _FEW_POINTS = 1e6, 5, 6
# A formula is cheap to evaluate or else hopeless, so it gets this much work at a point.
_FORMULA_WORK = 4e4
# Code that is off by more than this is wrong, and not just short of its aim.
_WRONG = 1000 * TOLERANCE
# A parameter is moved by up to so many decades, and a shape by a third as many.
_DECADES = 9


@dataclass(frozen=True)
class Accuracy:
    """The worst relative error at the points tested, and at how many of them the code declined with NaN."""

    worst: float
    points: int
    declined: int

    @property
    def wrong(self) -> bool:
        return self.worst > _WRONG


def accuracy(function: Callable[..., Any], result: Result, arguments: list[sp.Symbol] | None = None) -> Accuracy:
    """For a result with families, at each of several sizes. `arguments` are the function's."""
    if not has_members_or_laws(result):
        return _accuracy(function, result, TEST_POINTS)
    found = []
    for trial in trials(result):
        at_this_size = partial(_with_members, function, result.scope, arguments or result.scope.ordered, trial)
        found.append(_accuracy(at_this_size, trial.result, _FEW_POINTS))
    return Accuracy(max(a.worst for a in found), sum(a.points for a in found), sum(a.declined for a in found))


def _with_members(
    function: Callable[..., Any], scope: Scope, arguments: list[sp.Symbol], trial: Trial, *values: float
) -> Any:
    """The general function, at the values of one instance's symbols."""
    given = dict(zip(trial.result.scope.ordered, values, strict=True))
    given |= {size: float(value) for size, value in trial.sizes.items()}

    def value_of(symbol: sp.Symbol) -> Any:
        if (family := scope.families.get(symbol)) is None:
            return given.get(symbol)
        indices = [int(index) for s in given if family.holds(s.name) for index in family.indices_in(s.name) or ()]
        return [given.get(sp.Symbol(family.member([i])), 1.0) for i in range(family.first, max(indices, default=0) + 1)]

    return function(*map(value_of, arguments))


def _accuracy(function: Callable[..., Any], result: Result, most: int) -> Accuracy:
    worst, tried, declined = 0.0, 0, 0
    spent = spent_on_blanks = 0.0
    for point in trial_points(result.scope):
        got = _called(function, [float(point[symbol]) for symbol in result.scope.ordered])
        # A long cascade underflows nearly everywhere. Such points may show a false 0, but must not use up the test.
        blank = not abs(got) > SMALLEST
        if blank and spent_on_blanks > _TEST_WORK / 2:
            continue
        budget = Budget(_TEST_WORK / 2 if blank else _PATIENCE * _TEST_WORK)
        references = _references(result, point, budget)
        true = next(references, None)
        if true is not None and abs(true) < 1 / SMALLEST:
            error = _error(got, true)
            if error > TOLERANCE:  # the reference has heuristics of its own, so the other forms have their say
                errors = (_error(got, other) for other in references)
                error = next((less for less in errors if less <= TOLERANCE), error)
            worst = max(worst, error)
            if abs(true) > SMALLEST:
                tried += 1
                declined += math.isnan(got)
        if blank:
            spent_on_blanks += budget.spent
        else:
            spent += budget.spent
        if tried == most or spent > _TEST_WORK * (1 if tried >= _FEW_POINTS else _PATIENCE):
            break
    return Accuracy(worst, tried, declined)


def _called(function: Callable[..., Any], arguments: list[float]) -> float:
    try:
        return float(function(*arguments))
    except (ValueError, ArithmeticError):  # how the mpmath target declines
        return math.nan


def _error(got: float, true: Any) -> float:
    if math.isnan(got) or (abs(true) <= SMALLEST and abs(got) <= 2 * SMALLEST):
        return 0.0
    return 10 ** relative_gap(gmpy2.mpq(got), true) if math.isfinite(got) else 1.0


def _references(result: Result, point: Point, budget: Budget) -> Iterator[Any]:
    """The model's values by the formula, by the definition, and by the definition with its integrals in pieces."""
    forms = [(lambda: result.formula, Budget(_FORMULA_WORK)), (lambda: result.definition, budget)]
    for form, allowance in [*forms, (lambda: _in_pieces(result, point), Budget(_PATIENCE * _TEST_WORK))]:
        try:
            value = evaluate(form(), point, 17, allowance, provisional=True).number
        except SymcascadeError:
            continue
        yield value


def _in_pieces(result: Result, point: Point) -> sp.Expr:
    """Splitting an integral changes nothing, wherever it is done; but at a narrow peak it keeps the peak in sight."""

    def rule(part: Any) -> Any:
        if not isinstance(part, nodes.Integral) or not nodes.free(part) <= point.keys():
            return part
        try:
            marks = [sp.Tuple(*cut).replace(Magnitude, sp.Abs) for cut in cuts(part.body, part.var)]
        except Unsupported:
            return part
        low, high = (number_at(end, point) for end in part.over)
        places = {number_at(place + way * width, point) for place, width in marks for way in (-8, 0, 8)}
        ends = [low, *sorted(place for place in places if low < place < high), high]
        return sp.Add(*(nodes.Integral(part.body, part.var, *piece) for piece in pairwise(ends)))

    with within_scope(Scope.of(result.scope)):
        return nodes.rewritten(with_formulas(result.definition), rule)


def trial_points(scope: Scope) -> Iterator[Point]:
    """Valid points, at every other one of which the parameters are spread out.

    Each number is a short binary fraction, so that both sides get the very same numbers.
    """
    rng = random.Random(2)
    for turn, drawn in enumerate(points(scope, seed=2)):
        candidates = [_spread(drawn, scope, rng), drawn] if turn % 2 else [drawn]
        for point in candidates:
            point = {symbol: _short(value) for symbol, value in point.items()}
            point |= {symbol: nodes.replaced(value, point) for symbol, value in scope.relations.items()}
            if all(point[symbol] in scope.admitted(symbol) for symbol in point) and not broken(scope, point):
                yield point
                break


def _spread(point: Point, scope: Scope, rng: random.Random) -> Point:
    """About half of the parameters move together, so that a law can be narrow and yet be asked about its middle."""
    shared = rng.uniform(-1, 1)
    moved = {}
    for symbol, value in point.items():
        share = shared if rng.random() < 0.5 else rng.uniform(-1, 1)
        moved[symbol] = _moved(value, scope.range(symbol), share)
    return moved


def _moved(value: sp.Expr, span: Range, share: float) -> sp.Expr:
    if span.integer:
        return value
    decades = _DECADES if span.decades > 1 else _DECADES // 3
    if span.low.is_infinite and span.high.is_infinite and share > 0:
        decades = 1  # it may be a logarithm
    factor = sp.Integer(10) ** round(share * decades)
    if span.low.is_finite and span.high.is_finite:
        return span.low + (value - span.low) * factor if factor < 1 else span.high - (span.high - value) / factor
    end = span.low if span.low.is_finite else span.high if span.high.is_finite else 0
    return end + (value - end) * factor


def _short(value: sp.Expr) -> sp.Expr:
    """To 8 bits, or near 1 to 8 bits of its distance from 1."""
    if abs(1 - value) < sp.Rational(1, 50) and value != 1:
        return 1 - _short(1 - value)
    if value.is_Integer and abs(value) < 2**53:
        return value
    mantissa, exponent = math.frexp(float(value))
    return sp.Integer(math.floor(mantissa * 2**8)) * sp.Integer(2) ** (exponent - 8)
