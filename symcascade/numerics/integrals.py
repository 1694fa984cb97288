"""Evaluating integrals."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.expressions import landmarks, nodes, special
from symcascade.numerics.closures import as_function, examine
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.numbers import Number, Undefined
from symcascade.numerics.quadrature import Quadrature


@rule(*(kind for kind, record in special.RECORDS.items() if not record.value and not record.exact))
def _restated(node: Any, frame: Frame) -> Number:
    return frame(node.restated())


@rule(nodes.Integral)
def integral(node: nodes.Integral, frame: Frame, record: list[tuple[Number, Number]] | None = None) -> Number:
    run, (low, high) = frame.run, (frame.float(end).real for end in node.over)
    run.took("quadrature", iterative=True)
    if low == high:
        return 0
    way, low, high = (1, low, high) if low < high else (-1, high, low)
    marks = [_mark(kink, frame) for kink in landmarks.kinks(node.body, node.var)]
    for centre, width in landmarks.bells(node.body, node.var):
        middle, spread = _mark(centre, frame), _mark(width, frame)
        if middle is not None and spread and abs(middle) > 20 * abs(spread):  # so narrow that a survey could miss it
            marks.append(middle)
    edges = sorted({low, high, *(mark for mark in marks if mark is not None and low < mark < high)})
    rule = Quadrature(
        frame.mp, as_function(node.body, node.var, frame), run.goal, run.provisional, run.shift, record=record
    )
    try:
        value = rule.over(edges)
    finally:
        heaviest = sorted(rule.witnesses, key=lambda witness: -witness[0])[: 1 if frame.inside else 3]
        examine(node.body, node.var, frame, [point for _, point in heaviest])
    frame.lose(rule.lost if record is None else 0)
    return way * value


def _mark(expr: sp.Expr, frame: Frame) -> Number | None:
    try:
        return frame.float(expr).real
    except (ZeroDivisionError, Undefined):
        return None
