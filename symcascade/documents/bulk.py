"""A long column of a table, all at once.

Each value comes as a ball, and is printed only if the whole ball rounds alike. A closed formula's balls are proved.
Any other's come from its evaluator in doubles, widened by what that may be out by. What is left in doubt, and every
row that may break a range or a constraint, is left to be worked out on its own.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, fmpq

from symcascade.core.errors import SymcascadeError
from symcascade.core.precision import flint_precision
from symcascade.core.ranges import POSITIVE, Range
from symcascade.derivation.points import value_of
from symcascade.documents.cells import printed, rounded
from symcascade.enclosures import columns
from symcascade.evaluation.instances import has_members_or_laws
from symcascade.expressions import nodes
from symcascade.expressions.special import Delta
from symcascade.expressions.unsolved import LongRun, Occupation, Optimum, Root, Stationary, with_formulas
from symcascade.result import Result

Rows = Any
# So many rows are taken at once, which bounds the memory.
_CHUNK = 4096
# The spare bits of the first pass of ball arithmetic, and of the second.
_SPARE_BITS = (70, 900)
# A formula that takes more products than these, over all its rows, goes to doubles first.
_QUICK_WORK = 8e6
# Doubles serve for at most so many digits, and only from so many rows on.
_DOUBLE_DIGITS, _DOUBLE_ROWS = 10, 500
# The relative error allowed to an evaluator, which is three times its aim; below the second, it promises nothing.
_DOUBLE_ERROR, _SMALLEST = 3e-12, 1e-280
# An argument that no double holds is moved by this share, several times its rounding, to see what that does.
_NUDGE = 2.0**-50
# So many of the values from doubles are also worked out on their own. If one differs, none is used.
_SPOT_CHECKS = 3
_ZERO = Range(sp.S.Zero, sp.S.Zero, False, False)


class Column:
    """One result at every point of a grid, whose last symbol varies fastest. `fixed` has the other symbols' values."""

    def __init__(
        self,
        result: Result,
        axes: Mapping[sp.Symbol, Sequence[sp.Expr]],
        fixed: Mapping[sp.Symbol, sp.Expr],
        digits: int,
    ) -> None:
        self.result, self.scope, self.digits = result, result.scope, digits
        places = np.indices([len(values) for values in axes.values()]).reshape(len(axes), -1)
        self.cells: list[str | None] = [None] * places.shape[1]
        taken = [
            (s, values, at) for (s, values), at in zip(axes.items(), places, strict=True) if self.scope.takes(s.name)
        ]
        self.axes, self.places = {s: values for s, values, _ in taken}, {s: at for s, _, at in taken}
        self.fixed = dict(fixed)

    def found(self, progress: Callable[[str], None]) -> list[str | None]:
        """The text of each cell, or None for one that is left in doubt."""
        if not self._is_plain():
            return self.cells
        with suppress(SymcascadeError):
            rows, work = self._valid_rows(), columns.work(self.formula)
            is_long = len(rows) >= _DOUBLE_ROWS and work * len(rows) > _QUICK_WORK
            if is_long and self.digits <= _DOUBLE_DIGITS and not self.result.stable.has(Delta):
                progress("in doubles")
                self._by_doubles(rows)
            for spare in _SPARE_BITS if work < float("inf") else ():
                left = np.array([row for row in rows if self.cells[row] is None], dtype=int)
                for start in range(0, len(left), _CHUNK):
                    progress(f"row {left[start] + 1}")
                    self._by_balls(left[start : start + _CHUNK], 4 * self.digits + spare)
        return self.cells

    @cached_property
    def formula(self) -> sp.Expr:
        formula = with_formulas(self.result.formula)
        with suppress(SymcascadeError):
            formula = nodes.written_out(formula)
        return nodes.rewritten(formula, lambda part: part.args[0] if isinstance(part, nodes.Large) else part)

    def _is_plain(self) -> bool:
        """Whether a row needs no more care than its ranges and constraints."""
        result, given = self.result, [*self.fixed.values(), *(x for values in self.axes.values() for x in values)]
        if has_members_or_laws(result) or not all(x.is_Rational for x in given):
            return False
        if any(not self.axes.keys().isdisjoint(nodes.free(r.expr)) for r in self.scope.requirements):
            return False
        # A closed form of an equation's solution is searched for again at each point, since there may be a second.
        is_solved = nodes.parts(result.stable, (Root, Optimum)) and result.question is None
        return not is_solved and self.axes.keys().isdisjoint(self.scope.relations)

    def _columns(self, rows: Rows, bits: int) -> columns.Columns:
        values: dict[sp.Symbol, Any] = {symbol: _ball(value) for symbol, value in self.fixed.items()}
        for symbol, axis in self.axes.items():
            used, places = np.unique(self.places[symbol][rows], return_inverse=True)
            values[symbol] = np.array([_ball(axis[place]) for place in used.tolist()], dtype=object)[places]
        found = columns.Columns(values, bits)
        for symbol, value in self.scope.relations.items():
            if symbol not in values and nodes.free(value) <= values.keys():
                found.values[symbol] = found(value)
        return found

    def _valid_rows(self) -> Rows:
        """Those that are sure to meet every range and constraint, and to leave every chain its moves."""
        valid, scope = np.full(len(self.cells), True), self.scope
        for symbol, axis in self.axes.items():
            valid &= np.array(list(map(_test_of(scope.admitted(symbol)), axis)))[self.places[symbol]]
        checks = self._conditions()
        for start in range(0, len(valid) if checks else 0, _CHUNK):
            rows = np.arange(start, min(start + _CHUNK, len(valid)))
            with flint_precision(128):
                found = self._columns(rows, 64)
                for expr, span in checks:
                    valid[rows] &= _within(found(expr), span)
        return np.flatnonzero(valid)

    def _conditions(self) -> list[tuple[sp.Expr, Range]]:
        """Each expression of the symbols that have values, with the range in which it must lie."""
        scope, chains = self.scope, nodes.parts(self.result.stable, (LongRun, Occupation, Stationary))
        wanted = [(c.expr, c.range) for c in scope.constraints] + [(count, POSITIVE) for count in scope.counts]
        wanted += [(weight, POSITIVE) for chain in chains for weight in chain.weights]
        for symbol, value in scope.relations.items():
            wanted.append((value - symbol, _ZERO) if symbol in self.fixed else (value, scope.admitted(symbol)))
        known = {*self.axes, *self.fixed, *scope.relations}
        return [(expr, span) for expr, span in dict.fromkeys(wanted) if nodes.free(expr) and nodes.free(expr) <= known]

    def _by_balls(self, rows: Rows, bits: int) -> None:
        with flint_precision(bits):
            balls = np.broadcast_to(np.asarray(self._columns(rows, bits)(self.formula), dtype=object), rows.shape)
            for row, ball in zip(rows.tolist(), balls, strict=True):
                self.cells[row] = rounded(ball, self.digits)

    def _by_doubles(self, rows: Rows) -> None:
        try:
            values, errors = self._doubles(rows)
        except (SymcascadeError, ArithmeticError):
            return
        with flint_precision(4 * self.digits + _SPARE_BITS[0]):
            sure = np.isfinite(errors) & (np.abs(values) > _SMALLEST)
            found = zip(rows[sure].tolist(), values[sure].tolist(), errors[sure].tolist(), strict=True)
            cells = [(row, text) for row, x, error in found if (text := rounded(arb(x, error), self.digits))]
        for row, text in cells[:: len(cells) // _SPOT_CHECKS + 1]:
            point = self.fixed | {symbol: axis[self.places[symbol][row]] for symbol, axis in self.axes.items()}
            point |= {
                s: nodes.replaced(x, point) for s, x in self.scope.relations.items() if nodes.free(x) <= point.keys()
            }
            if printed(value_of(self.result, point, self.digits).number, self.digits) != text:
                return
        for row, text in cells:
            self.cells[row] = text

    def _doubles(self, rows: Rows) -> tuple[Any, Any]:
        """The evaluator's values, and how far each may be from the true value at the exact arguments."""
        from symcascade.codegen import generate

        module = generate({"result": self.result}, "numpy", in_doubles_only=True)
        function, symbols = module.load()["result"], module.functions["result"].arguments
        given = {symbol: [value] for symbol, value in self.fixed.items()} | self.axes
        places = {symbol: self.places[symbol][rows] if symbol in self.axes else 0 for symbol in given}
        at = {symbol: np.array([x.p / x.q for x in axis])[places[symbol]] for symbol, axis in given.items()}

        def evaluated(moved: Mapping[sp.Symbol, Any]) -> Any:
            return np.broadcast_to(function(*(moved.get(s, at.get(s)) for s in symbols)), rows.shape)

        values = evaluated({})
        errors = _DOUBLE_ERROR * np.abs(values)
        # At a jump, the rounding of the formula's own numbers counts too, and either side may be the wrong one.
        jumps = nodes.parts(sp.Tuple(self.result.stable, self.formula), (nodes.Cases, nodes.Rank, sp.floor, sp.ceiling))
        jumping = nodes.free(sp.Tuple(*(jump.args[0] for jump in jumps)))
        for symbol, axis in given.items():
            may_jump = symbol in jumping and not self.scope.admitted(symbol).integer
            if may_jump or not all(x.q & (x.q - 1) == 0 and abs(x.p) < 2**53 for x in axis):
                for way in (-4, 4) if may_jump else (-1,):
                    errors = errors + np.abs(evaluated({symbol: at[symbol] * (1 + way * _NUDGE)}) - values)
        return values, errors


def _ball(value: sp.Rational) -> arb:
    return arb(fmpq(value.p, value.q))


def _test_of(span: Range) -> Callable[[sp.Rational], bool]:
    """Whether a fraction lies in the range, without SymPy's slow comparisons."""
    if not all(end.is_Rational or end.is_infinite for end in (span.low, span.high)):
        return span.__contains__
    ends = [
        (end, way, is_open) for end, way, is_open in ((span.low, 1, span.low_open), (span.high, -1, span.high_open))
    ]
    finite = [(end.p, end.q, way, int(is_open)) for end, way, is_open in ends if end.is_Rational]
    return lambda x: (
        (x.q == 1 or not span.integer) and all(way * (x.p * q - p * x.q) >= gap for p, q, way, gap in finite)
    )


def _within(column: Any, span: Range) -> Any:
    balls, found = np.atleast_1d(np.asarray(column, dtype=object)), columns.Columns({}, 64)
    tests = [arb.is_integer if span.integer else arb.is_finite]
    if span.low.is_finite:
        tests.append(found(span.low).__lt__ if span.low_open else found(span.low).__le__)
    if span.high.is_finite:
        tests.append(found(span.high).__gt__ if span.high_open else found(span.high).__ge__)
    return np.all([list(map(test, balls)) for test in tests], axis=0)
