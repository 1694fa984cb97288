"""What is asked: a measure of some counts, their costs, and a budget or a target."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import sympy as sp

from symcascade.algebra.identity import is_zero
from symcascade.core.errors import InputError
from symcascade.core.limits import Budget
from symcascade.core.scope import Scope, shown
from symcascade.enclosures import NoProof, enclose
from symcascade.evaluation.certified import forms, middle
from symcascade.evaluation.values import definite
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.unsolved import is_closed
from symcascade.numerics.errors import Cancelled
from symcascade.numerics.evaluate import evaluate
from symcascade.numerics.numbers import as_fraction
from symcascade.numerics.sampling import broken
from symcascade.result import Result

Counts = tuple[int, ...]
Costs = tuple[Fraction, ...]
WORK = 4e7
# Choices are told apart to so many digits of a closed form, and of an integral.
DIGITS, COSTLY_DIGITS = 40, 16
# Beyond this count, no measure is written out to see whether it equals the target.
_MOST_WRITTEN = 200


def fraction_of(expr: sp.Expr, point: dict[sp.Symbol, sp.Expr], digits: int, budget: Budget | None = None) -> Fraction:
    """Exact where the value is a fraction."""
    if expr.is_Rational:
        return Fraction(expr.p, expr.q)
    try:
        if not is_closed(expr):
            raise NoProof("an enclosure would be slow")
        number = middle(enclose(expr, point, digits, budget, zero=True))
    except NoProof:
        try:
            number = evaluate(expr, point, digits, budget).number
        except Cancelled:
            number = 0
    return Fraction(*map(int, as_fraction(number).as_integer_ratio()))


def text_of(number: Fraction) -> str:
    return (
        shown(sp.Rational(number.numerator, number.denominator))
        if number.denominator < 10**15
        else f"{float(number):.15g}"
    )


@dataclass(frozen=True)
class Cost:
    """A fixed part, and for each unknown a term that rises with it."""

    fixed: Fraction
    terms: tuple[sp.Expr, ...]
    unknowns: tuple[sp.Symbol, ...]
    _known: dict[tuple[int, int], Fraction] = field(default_factory=dict, compare=False)

    @cached_property
    def _slopes(self) -> list[Fraction | None]:
        lines = (
            linear(term, x) if term != 0 else (term, term) for term, x in zip(self.terms, self.unknowns, strict=True)
        )
        return [fraction_of(line[0], {}, DIGITS) if line and line[1] == 0 else None for line in lines]

    def of(self, i: int, n: int) -> Fraction:
        if (slope := self._slopes[i]) is not None:
            return slope * n
        if (i, n) not in self._known:
            self._known[i, n] = fraction_of(self.terms[i], {self.unknowns[i]: sp.Integer(n)}, DIGITS)
        return self._known[i, n]

    def limit(self, budget: sp.Expr) -> Fraction:
        """Costs that are no fractions are rounded, and one that meets the budget exactly must stay within it."""
        is_exact = all(part.is_Rational or not part.is_number for t in self.terms for part in nodes.parts(t)) and all(
            term.is_polynomial(*self.unknowns) for term in self.terms
        )
        amount = fraction_of(budget, {}, DIGITS)
        return (
            amount if is_exact and budget.is_Rational else amount + (abs(amount) + abs(self.fixed)) / 10 ** (DIGITS - 3)
        )

    def total(self, counts: Counts) -> Fraction:
        return sum((self.of(i, n) for i, n in enumerate(counts)), self.fixed)


@dataclass(frozen=True, eq=False)
class Problem:
    """Each count lies from its entry in `lows` to that in `highs`, which may be None."""

    measure: Result
    scope: Scope
    unknowns: tuple[sp.Symbol, ...]
    lows: Counts
    highs: tuple[int | None, ...]
    costs: tuple[Cost, ...]
    budget: Costs | None
    target: sp.Expr | None
    work: Budget = field(default_factory=lambda: Budget(WORK, "the search for the best allocation"))
    _values: dict[tuple[Counts, int], Fraction] = field(default_factory=dict)
    _spent: dict[Counts, Costs] = field(default_factory=dict)

    def point(self, counts: Counts) -> dict[sp.Symbol, sp.Expr]:
        return dict(zip(self.unknowns, map(sp.Integer, counts), strict=True))

    def spent(self, counts: Counts) -> Costs:
        if counts not in self._spent:
            self._spent[counts] = tuple(cost.total(counts) for cost in self.costs)
        return self._spent[counts]

    def is_allowed(self, counts: Counts) -> bool:
        return not self.is_tied or not broken(self.scope, self.point(counts))

    @cached_property
    def is_tied(self) -> bool:
        """Whether the model asks more of the counts than their ranges."""
        exprs = [c.expr for c in self.scope.constraints if not _is_a_range(c.expr)]
        return bool(self.scope.requirements) or any(nodes.free(expr) for expr in exprs)

    @cached_property
    def digits(self) -> int:
        return DIGITS if is_closed(self.measure.formula) else COSTLY_DIGITS

    def value(self, counts: Counts, digits: int | None = None, less: sp.Expr = sp.S.Zero) -> Fraction:
        key = counts, digits or self.digits
        if less != 0 or key not in self._values:
            result, point = definite(self.measure, self.point(counts))
            found = fraction_of(forms(result, point)[0] - less, dict(point), key[1], self.work)
            if less != 0:
                return found
            self.work.spend(300)
            self._values[key] = found
        return self._values[key]

    def compared(self, a: Counts, b: Counts) -> int:
        """The sign of the measure at a less that at b. Values that agree are worked out to many more digits."""
        for digits in (self.digits, 8 * self.digits) if self.digits == DIGITS else (self.digits,):
            x, y = self.value(a, digits), self.value(b, digits)
            if abs(x - y) * 10 ** (digits - 2) > abs(x):
                return 1 if x > y else -1
        return 0

    def reaches(self, counts: Counts) -> bool:
        assert self.target is not None
        value, target = self.value(counts), self._target
        is_close = abs(value - target) * 10 ** (self.digits - 2) <= abs(target)
        if not is_close:
            return value > target
        if gap := self.value(counts, 5, less=self.target):
            return gap > 0
        # A gap may be too small to tell from 0, as where the target is the measure's limit.
        result, point = definite(self.measure, self.point(counts))
        if max(counts) > _MOST_WRITTEN:
            return False
        return bool(is_zero(nodes.written_out(nodes.replaced(result.formula, dict(point))) - self.target))

    @cached_property
    def _target(self) -> Fraction:
        return fraction_of(self.target, {}, DIGITS)

    def most(self, i: int, counts: Counts, limits: Costs) -> int:
        """The greatest count i that can be afforded beside these others. It is below its range if none can."""
        each = zip(self.costs, limits, self.spent(counts), strict=True)
        rooms = [limit - spent + cost.of(i, counts[i]) for cost, limit, spent in each]

        def is_affordable(n: int) -> bool:
            is_in_range = (high := self.highs[i]) is None or n <= high
            return is_in_range and all(cost.of(i, n) <= room for cost, room in zip(self.costs, rooms, strict=True))

        low, step = self.lows[i] - 1, 1
        while is_affordable(low + step):
            low, step = low + step, 2 * step
            if step > 2**40:
                raise InputError(f"no cost limits {self.unknowns[i]}; give it a cost, or a range under [symbols]")
        while (step := step // 2) > 0:
            low += step * is_affordable(low + step)
        return low

    def affordable(self, limits: Costs) -> Iterator[Counts]:
        """Every choice within the limits."""

        def extended(start: Counts) -> Iterator[Counts]:
            if len(start) == len(self.lows):
                yield start
                return
            i = len(start)
            for n in range(self.lows[i], self.most(i, start + self.lows[i:], limits) + 1):
                yield from extended((*start, n))

        return extended(())

    def require_affordable(self) -> None:
        assert self.budget is not None
        least = self.spent(self.lows)
        if any(cost > limit for cost, limit in zip(least, self.budget, strict=True)):
            raise InputError(
                f"the budget cannot be met: the least that can be spent is {', '.join(map(text_of, least))}"
            )


def _is_a_range(expr: sp.Expr) -> bool:
    symbols = nodes.free(expr)
    return len(symbols) == 1 and (line := linear(expr, next(iter(symbols)))) is not None and line[0] in (1, -1)
