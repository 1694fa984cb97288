"""Evaluating integrals, in a frame and as closures inside other iterations."""

from __future__ import annotations

from functools import cache
from typing import Any

from gmpy2 import mpc

from symcascade.expressions import nodes, special
from symcascade.numerics import floats
from symcascade.numerics.bodies import Body, examined
from symcascade.numerics.closures import Closure, Scope, rounded_rule
from symcascade.numerics.errors import Diverges
from symcascade.numerics.floats import ZERO
from symcascade.numerics.frames import Frame, Pass, rule
from symcascade.numerics.layout import Survey
from symcascade.numerics.numbers import EXACT, Number
from symcascade.numerics.operations import EVERYTHING
from symcascade.numerics.quadrature import PROVISIONAL_TRUST, TRUST, Habits, integrated
from symcascade.numerics.trapezoid import Estimate

_WORK_AN_INTEGRAL, _WORK_A_PREPARED_NODE = 30, 8
# An integrand that outgrows the floats so many times over is taken to grow for ever.
_RESCALINGS = 4


def habits_of(run: Pass) -> Habits:
    return Habits(PROVISIONAL_TRUST if run.provisional else TRUST, run.shift)


class _Prepared:
    """An integrand, ready to be integrated over any range for any values of the outer variables."""

    def __init__(self, node: nodes.Integral, outer: Scope) -> None:
        run, scope = outer.frame.run, outer.within(node.var)
        run.took("quadrature", iterative=True, estimated=True)
        self.body, self.survey, self.habits = Body(node.body, scope), Survey(node.body, scope), habits_of(run)

    def over(self, low: Number, high: Number, goal: int, with_shares: bool = False) -> Estimate:
        self.body.meter.units += _WORK_AN_INTEGRAL
        a, b = sorted((low, high))
        found = integrated(self.body, self.survey.over(a, b), a, b, goal, self.habits, with_shares)
        return found if low < high else Estimate(-found.total, found.mass, found.shares)


def _ends(node: nodes.Integral, scope: Scope) -> list[Closure]:
    def real(closure: Closure) -> Closure:
        return lambda: floats.fraction(value.real) if type(value := closure()) is mpc else value

    return [real(scope.exact(end)) for end in node.over]


@rule(nodes.Integral)
def _integral(node: nodes.Integral, frame: Frame) -> Number:
    with floats.context(frame.mp.prec):
        scope = Scope.of(frame, node)
        low, high = (end() for end in _ends(node, scope))
        rounded = [end for end in map(frame, node.over) if not isinstance(end, EXACT) and frame.mp.isfinite(end)]
        if rounded and isinstance(high - low, EXACT) and node.over[0] != node.over[1]:
            frame.note_loss(max(map(abs, rounded)), high - low)
        if low == high:
            frame.run.took("quadrature", iterative=True, estimated=True)
            return 0
        frame.run.spend(_WORK_A_PREPARED_NODE * len(scope.uses))
        prepared = _Prepared(node, scope)
        for _ in range(_RESCALINGS):
            try:
                found = prepared.over(low, high, frame.goal, with_shares=True)
            except floats.TooLarge as overflow:
                prepared.body.rescale(overflow.size)
                continue
            if prepared.body.unit and floats.size(found.mass) < -frame.mp.prec:  # it has lost the value that overflowed
                break
            return examined(prepared.body, frame, found.shares, found.total)
    raise Diverges("an integral diverges here")


@rounded_rule(nodes.Integral)
def _inner_integral(node: nodes.Integral, scope: Scope) -> Closure:
    (low, high), variable = _ends(node, scope), scope.variable
    prepared = cache(lambda: _Prepared(node, scope))
    moving = any(scope.iterates(end) for end in node.over)

    def integral() -> Number:
        a, b = low(), high()
        if a == b:
            return ZERO
        found = prepared().over(a, b, variable.goal)
        cancelled = EVERYTHING if moving else floats.size(found.mass) - floats.size(found.total)
        if cancelled > 1:
            variable.cancelled += min(cancelled, EVERYTHING)
        return found.total

    return integral


_RESTATED = [kind for kind, record in special.RECORDS.items() if not record.value and not record.exact]


@rule(*_RESTATED)
def _restated(node: Any, frame: Frame) -> Number:
    return frame.passed(node.restated())


@rounded_rule(*_RESTATED)
def _restated_closure(node: Any, scope: Scope) -> Closure:
    closure, variable, finest = scope.rounded(node.restated()), scope.variable, scope.frame.run.finest

    def value() -> Number:
        goal, variable.goal = variable.goal, finest  # the enclosing body does not know that this iterates
        try:
            return closure()
        finally:
            variable.goal = goal

    return value
