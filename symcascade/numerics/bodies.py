"""The function that a quadrature, a series or a search samples, and how closely it is evaluated at each point."""

from __future__ import annotations

from collections.abc import Callable
from itertools import accumulate

import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import InverseLaplace
from symcascade.numerics import floats, numbers
from symcascade.numerics.closures import Scope
from symcascade.numerics.errors import Unsettled
from symcascade.numerics.frames import Frame
from symcascade.numerics.numbers import Number
from symcascade.numerics.operations import EVERYTHING

# The nodes of a rule or the terms of a series, each with its share of the total.
Shares = list[tuple[Number, Number]]
# An inner iteration is asked for these bits beyond what its weight calls for: many such errors add up, and an
# estimate of an error is not a bound.
_MARGIN_BITS = 4
# However light a node is, its size must be right, since that steers the iteration.
LEAST_BITS = 12
_WORK_A_CALL, _WORK_A_CHARGE = 4, 500


class Noisy(Exception):
    """Rounding inside a body is above the tolerance, and floats of a higher precision would cure it."""


class Body:
    """An expression as a function of a scope's variable."""

    def __init__(self, expr: sp.Expr, scope: Scope) -> None:
        self.expr, self.scope, self.variable, self.meter = expr, scope, scope.variable, scope.meter
        self.nested = scope.iterates(expr)
        self.unit = self._cancelled = 0
        self.error = floats.NOTHING  # the size of the worst error that the finest goal has left in a value
        try:
            self._closure = scope.rounded(expr)
        except floats.OUT_OF_RANGE:
            self._closure = lambda: scope.by_frame(expr)

    def at(self, x: Number) -> Number:
        variable, meter = self.variable, self.meter
        variable.value = x
        variable.stamp += 1
        meter.units += _WORK_A_CALL
        if meter.units > _WORK_A_CHARGE:
            meter.settle()
        try:
            return self._closure()
        except floats.OUT_OF_RANGE:
            return self.scope.by_frame(self.expr, self.unit)

    def rescale(self, size: int) -> None:
        """From now on give values in a unit that is 2^size times larger, since they are too large for floats."""
        self.unit += size
        self._closure = lambda: self.scope.by_frame(self.expr, self.unit)

    def roughly(self, x: Number) -> Number:
        if self.nested:
            self.variable.goal = LEAST_BITS
        return self.at(x)

    def weighed(self, x: Number, weight: Number, guess: int, beside: int, goal: int) -> Number:
        """The value times a weight, good to `goal` bits of the larger of itself and 2^beside.

        Inner iterations run only as far as that needs. `guess` is the size that the result is expected to have.
        """
        if not self.nested:
            return self.at(x) * weight
        variable, finest = self.variable, self.scope.frame.run.finest
        needed = goal - max(0, beside - guess) + self._cancelled
        while True:
            bits = variable.goal = min(finest, max(LEAST_BITS, needed + _MARGIN_BITS))
            variable.cancelled = 0
            value = self.at(x) * weight
            self._cancelled = variable.cancelled
            if value == 0 and self._cancelled:
                needed = finest
            else:
                needed = goal - max(0, beside - floats.size(value)) + self._cancelled
            if bits == finest < needed and self._cancelled < EVERYTHING:
                self.error = max(self.error, floats.size(value) + self._cancelled - bits)
                self.scope.frame.run.starved = True
            if bits >= min(finest, needed + _MARGIN_BITS // 2):
                return value

    def is_noise(self, x: Number, matters: bool) -> bool:
        """Whether the value at x is nothing but rounding, of floats or of the pass's constants.

        If it is, and it matters, an error asks for more precision.
        """
        value = self.roughly(x)
        if not self.nested:
            with floats.context(2 * floats.precision()):
                changes = floats.size(self.at(x) - value) > floats.size(value) - LEAST_BITS // 2
            if changes and matters:
                raise Noisy
            if changes:
                return True
        cancelled = self._has_cancelled()
        if cancelled and matters:
            self.scope.frame.run.starved = True
            raise Unsettled("an integrand cancels to nothing in a tail here")
        return cancelled

    def _has_cancelled(self) -> bool:
        """Whether a frame finds no digit left in the value at the variable's present value."""
        run = self.scope.frame.run
        outer = Frame(run, self.scope.frame_here(self.expr).bindings(free(self.expr)))
        frame = outer.bind(self.variable.symbol, floats.to_mp(run.mp, self.variable.value), inside=True)
        before, run.audit = (run.audit, run.lost, run.lost_inside), False
        try:
            return frame.sign(self.expr) is None
        except ArithmeticError:
            return False
        finally:
            run.audit, run.lost, run.lost_inside = before


def as_function(expr: sp.Expr, x: sp.Symbol, frame: Frame) -> Callable[[Number], Number]:
    """A quick function on mpmath's numbers. It notes no cancellation: see `examine`."""
    mp = frame.mp
    with floats.context(mp.prec):
        body = Body(expr, Scope.of(frame, expr).within(x))

    def function(value: Number) -> Number:
        with floats.context(mp.prec):
            return floats.to_mp(mp, body.at(floats.fraction(floats.from_mp(value))))

    return function


def examine(expr: sp.Expr, x: sp.Symbol, frame: Frame, points: list[Number]) -> None:
    """Evaluate with full care at a few points, which notes the bits that cancel and the lemmas that are used."""
    for point in points:
        frame.bind(x, point, inside=True)(expr)


def examined(body: Body, frame: Frame, shares: Shares, total: Number) -> Number:
    """The total of an iteration as the value of a frame's node, with what has cancelled in it and in its body."""
    body.meter.settle()
    if shares and not frame.ordinary:
        shares = sorted(shares, key=lambda share: share[0])
        masses = list(accumulate(abs(share) for _, share in shares))
        if masses[-1]:
            frame.blur(floats.size(masses[-1]) + body.unit)
            _examine_where_heavy(body, frame, [x for x, _ in shares], masses)
        else:
            _examine_a_zero(body, frame, shares[len(shares) // 2][0])
    return floats.to_mp(frame.mp, total) * frame.mp.ldexp(1, body.unit)


def _examine_where_heavy(body: Body, frame: Frame, points: list[Number], masses: list[Number]) -> None:
    run, symbol = frame.run, body.variable.symbol

    def loss_at(share: Number) -> int:
        x = next(x for x, mass in zip(points, masses, strict=True) if mass >= share * masses[-1])
        child = frame.bind(symbol, x, inside=True)
        try:
            value, blur = child.measured(body.expr)
        except ZeroDivisionError:  # the distance to an irrational end, which closures keep, has cancelled
            return frame.mp.prec
        return 0 if blur is None else child.loss(value, blur)

    lost = max(map(loss_at, (0.5,) if frame.inside else (0.5, 0.1, 0.9)))
    if not frame.inside and not body.nested:
        # What cancels far out in a tail counts for as little as the tail does. No lemma need be tested there.
        audit, run.audit, depth = run.audit, False, run.goal // 2
        try:
            tail = floats.scaled(floats.ONE, -depth)
            lost = max(lost, loss_at(tail) - depth, loss_at(1 - tail) - depth)
            # A heavy tail falls so slowly that it loses bits faster than weight, to the last node that matters.
            last = next(i for i, mass in enumerate(masses) if mass >= (1 - tail * tail) * masses[-1])
            weight = floats.size(masses[last] - (masses[last - 1] if last else 0)) - floats.size(masses[-1])
            lost = max(lost, loss_at(1 - tail * tail) + max(weight, -2 * depth))
        finally:
            run.audit = audit
    if not frame.inside and (missed := body.error - floats.size(masses[-1]) + run.goal - _MARGIN_BITS) > 0:
        lost = max(lost, run.precision - run.goal + missed)
    run.lost_inside = max(run.lost_inside, lost)
    if not frame.inside and _holds_a_constant_iteration(body):  # which has only the outer goal's bits to lose
        frame.lose(lost)


def _examine_a_zero(body: Body, frame: Frame, x: Number) -> None:
    """A total of 0 may be true, or the result of cancellation or of underflow."""
    child = frame.bind(body.variable.symbol, x, inside=True)
    value, blur = child.measured(body.expr)
    frame.blur(blur)
    if value:
        frame.blur(max(frame.size(numbers.inexact(frame.mp, value)), -floats.LARGEST_SIZE) + frame.mp.prec)


def _holds_a_constant_iteration(body: Body) -> bool:
    iterations = nodes.parts(body.expr, (nodes.Integral, nodes.Sum, InverseLaplace))
    return any(body.variable.symbol not in free(part) and body.scope.knows(part) for part in iterations)
