"""A measure that is a product or a sum, with a part for each count, as tables of losses and costs."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import gmpy2
import sympy as sp

from symcascade.allocation.problem import COSTLY_DIGITS, DIGITS, Costs, Counts, Problem, fraction_of
from symcascade.allocation.sequences import Option, best_sequences, sequences
from symcascade.core import limits
from symcascade.core.errors import InputError, LimitError
from symcascade.core.scope import shown
from symcascade.enclosures.tables import in_last_places
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Expectation, is_closed, with_formulas
from symcascade.structures.boolean import AtLeast, Variable, postorder

# Losses are whole numbers, in units of the last of their digits. So many such units in each are rounding.
_ROUNDING = 1_000
_MOST_OPTIONS = 60_000


def _factors(expr: sp.Expr) -> list[sp.Expr]:
    if isinstance(expr, Expectation):
        gates = [gate for gate in postorder(expr.structure) if not isinstance(gate, Variable)]
        if all(isinstance(gate, AtLeast) and gate.k == len(gate.children) for gate in gates):
            return [factor for v in expr.structure.variables for factor in _factors(expr.chances[v][0])]
    return [factor for part in expr.args for factor in _factors(part)] if expr.is_Mul else [expr]


def separated(problem: Problem) -> Separable | None:
    if problem.is_tied:
        return None
    measure = problem.measure
    # The formula is the quicker unless it has sums. With a symbolic size, it alone holds for every size.
    forms = [measure.formula] if measure.scope.sizes else [measure.formula, with_formulas(measure.stable)]
    for form in forms[:: -1 if nodes.parts(measure.formula, nodes.Binder) else 1]:
        for is_product, pieces in ((True, _factors(form)), (False, sp.Add.make_args(form))):
            is_quick = all(map(is_closed, pieces)) or not is_closed(measure.formula)
            if is_quick and all(len(nodes.free(piece)) <= 1 for piece in pieces):
                join = sp.Mul if is_product else sp.Add
                parts = [join(*(piece for piece in pieces if nodes.free(piece) == {x})) for x in problem.unknowns]
                rest = join(*(piece for piece in pieces if not nodes.free(piece)))
                at_first = [fraction_of(part, problem.point(problem.lows), 5) for part in (rest, *parts)]
                if not is_product or (at_first[0] > 0 and min(at_first) >= 0):
                    return Separable(
                        problem, parts, rest, is_product, DIGITS if all(map(is_closed, parts)) else COSTLY_DIGITS
                    )
    return None


class NotPositive(Exception):
    """A factor is negative, so the product does not rise with each of them."""


@dataclass(frozen=True)
class Separable:
    """`rest` is the factor or the term that holds no count."""

    problem: Problem
    parts: list[sp.Expr]
    rest: sp.Expr
    is_product: bool
    digits: int
    _known: dict[int, dict[int, int | None]] = field(default_factory=dict, compare=False)

    @cached_property
    def _unit(self) -> Fraction:
        """What a loss of 1 stands for."""
        size = 1 if self.is_product else max(abs(self.problem.value(self.problem.lows)), Fraction(1, 10**300))
        return Fraction(size) / 10**self.digits

    @property
    def _slack(self) -> int:
        return _ROUNDING * len(self.parts)

    def _loss(self, value: Fraction) -> int | None:
        """None for a factor of 0."""
        if not self.is_product:
            return round(-value / self._unit)
        if value < 0:
            raise NotPositive
        with gmpy2.context(precision=4 * self.digits + 60):
            return int(-gmpy2.log(gmpy2.mpfr(gmpy2.mpq(value))) * 10**self.digits) if value else None

    def _losses(self, i: int, counts: range) -> list[int | None]:
        part, x, work = self.parts[i], self.problem.unknowns[i], self.problem.work
        quick: list[int | None] = [None] * len(counts)
        if self.is_product and is_closed(part) and not nodes.parts(part, nodes.Binder):
            quick = in_last_places(-sp.log(part, evaluate=False), x, counts, self.digits, work)
        return [
            self._loss(fraction_of(part, {x: sp.Integer(n)}, self.digits, work)) if loss is None else loss
            for n, loss in zip(counts, quick, strict=True)
        ]

    def tables(self, spending: Costs) -> list[list[tuple[int, int, Costs]]]:
        """For each count, its affordable values, each with its loss and its costs."""
        problem, found = self.problem, []
        spans = [range(low, problem.most(i, problem.lows, spending) + 1) for i, low in enumerate(problem.lows)]
        limits.within(sum(map(len, spans)), _MOST_OPTIONS, "the number of affordable counts", "narrow their ranges")
        for i, span in enumerate(spans):
            known = self._known.setdefault(i, {})
            rest = span[len(known) :]
            known.update(zip(rest, self._losses(i, rest), strict=True))
            row: list[tuple[int, int, Costs]] = []
            for n in span:  # a greater count costs no less, so it must lose less
                if (loss := known[n]) is not None and (not row or loss < row[-1][1]):
                    row.append((n, loss, tuple(cost.of(i, n) for cost in problem.costs)))
            if not row:
                raise InputError(f"the measure is 0 for every {problem.unknowns[i]} that can be afforded")
            found.append(row)
        return found

    def value(self, counts: Counts) -> Fraction:
        """From the tables."""
        loss = sum(self._known[i][n] or 0 for i, n in enumerate(counts))
        rest = fraction_of(self.rest, {}, self.digits)
        if not self.is_product:
            return rest - loss * self._unit
        with gmpy2.context(precision=4 * self.digits + 60):
            return rest * Fraction(*map(int, gmpy2.exp(-gmpy2.mpfr(loss) / 10**self.digits).as_integer_ratio()))

    def _in_whole_numbers(self, spending: Costs) -> tuple[list[list[Option]], tuple[int, ...]]:
        """Weights that are the loss and then the costs, and the limits on the costs."""
        tables = self.tables(spending)
        scales = [math.lcm(*{c[k].denominator for row in tables for *_, c in row}) for k in range(len(spending))]
        options = [
            [
                Option(n, (loss, *(int(c * scale) for c, scale in zip(costs, scales, strict=True))))
                for n, loss, costs in row
            ]
            for row in tables
        ]
        rooms = (limit - cost.fixed for limit, cost in zip(spending, self.problem.costs, strict=True))
        return options, tuple(math.floor(room * scale) for room, scale in zip(rooms, scales, strict=True))

    def within(self, budget: Costs) -> Counts:
        """Of the choices that tie, the cheapest."""
        options, rooms = self._in_whole_numbers(budget)
        found = best_sequences(options, rooms, self._slack, self.problem.work)
        if not found:
            raise InputError("the measure is 0 for every choice that can be afforded")
        floor = sum(min(option.weights[0] for option in row) for row in options)
        is_faint = self.is_product and max(found[0].weights[0] - floor, abs(found[0].weights[0])) < 10 ** (DIGITS // 2)
        if is_faint and DIGITS <= self.digits < limits.DIGITS // 2:  # the measure is so near 1 that its digits are 9s
            return Separable(self.problem, self.parts, self.rest, True, 3 * self.digits).within(budget)
        ties = [state for state in found if state.weights[0] <= found[0].weights[0] + self._slack]
        return min(ties, key=lambda state: (state.weights[1:], state.counts)).counts

    def allowed_loss(self) -> int:
        target = self.problem.target
        assert target is not None
        loss = self._loss(fraction_of(target / self.rest if self.is_product else target - self.rest, {}, self.digits))
        assert loss is not None, shown(target)
        return loss

    def reaching(self, spending: Costs) -> Counts:
        """The cheapest choice that reaches the target, given the cost of one that does."""
        options, _ = self._in_whole_numbers(spending)
        turned = [[Option(option.n, option.weights[::-1]) for option in row] for row in options]
        for slack in (self._slack, -self._slack):  # first with those that rounding leaves in doubt
            found = best_sequences(turned, (self.allowed_loss() + slack,), 0, self.problem.work)
            if found and self.problem.reaches(found[0].counts):
                return found[0].counts
        raise LimitError(f"the target is met or missed only beyond {self.digits} digits; move it a little")

    def front(self, spending: Costs) -> list[Counts]:
        options, rooms = self._in_whole_numbers(spending)
        found = sequences(options, rooms, self.problem.work)
        if len(spending) == 1:  # one that is better only by rounding is no better
            pairs = zip(found, [*found[1:], None], strict=True)
            found = [
                state for state, cheaper in pairs if not cheaper or cheaper.weights[0] > state.weights[0] + self._slack
            ]
        return [state.counts for state in found]
