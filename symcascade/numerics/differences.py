"""Evaluating a derivative by finite differences, at a precision that pays for what they cancel."""

from __future__ import annotations

from functools import cache

import sympy as sp
from gmpy2 import mpq

from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import Derivative
from symcascade.numerics import numbers
from symcascade.numerics.errors import Unsettled
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.numbers import Number, Undefined

# The error of a difference is of this order in its step.
_ACCURACY = 4
# The step is this many bits below what a function of ordinary scale needs, and then more, until two steps agree.
_FINER = (8, 14, 40, 46, 110, 116)


@cache
def _weights(order: int) -> list[Number]:
    found = sp.finite_diff_weights(order, range(order + _ACCURACY), 0)[order][-1]
    return [mpq(weight.p, weight.q) for weight in found]


@rule(Derivative)
def _derivative(node: Derivative, frame: Frame) -> Number:
    """From the right, as tails are continuous; or from the left, at the top of a range."""
    frame.run.took("finite differences", iterative=True, estimated=True)
    try:
        return _from_one_side(node, frame, 1)
    except Undefined:
        return _from_one_side(node, frame, -1)


def _from_one_side(node: Derivative, frame: Frame, side: int) -> Number:
    mp, goal, previous = frame.mp, frame.goal, None
    at = numbers.as_fraction(frame(node.over[0]))
    for finer in _FINER:
        bits = goal // _ACCURACY + finer
        value, blur = _difference(node, frame, at, side * mpq(2) ** ((frame.size(at) if at else 0) - bits), bits)
        noise = 0 if blur is None else mp.ldexp(1, blur - goal)
        if previous is not None and abs(value - previous) <= max(mp.ldexp(abs(value), -goal), noise):
            frame.blur(blur)
            return +value
        previous = value
    raise Unsettled("a numerical derivative did not settle here")


def _difference(node: Derivative, frame: Frame, at: Number, step: Number, bits: int) -> tuple[Number, int | None]:
    """With the size of the number whose error it has: about that of the function over a power of its argument."""
    run, mp, order = frame.run, frame.mp, int(node.over[1])
    spare = order * (bits + 3)
    with run.refined(frame.goal + spare):
        fresh = Frame(run, frame.bindings(free(node.body) - {node.var}))
        values = [fresh.bind(node.var, at + i * step, inside=True).float(node.body) for i in range(order + _ACCURACY)]
        if any(value.imag and not frame.complex for value in values):
            raise Undefined("the formula has no real value here")
        scale = numbers.inexact(mp, step) ** order
        total = mp.fsum(numbers.inexact(mp, w) * value for w, value in zip(_weights(order), values, strict=True))
        largest = max(map(abs, values))
        return total / scale, frame.size(largest / scale) - spare if largest else None
