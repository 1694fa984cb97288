"""Enclosing a coefficient of a power series."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import sympy as sp
from flint import acb, acb_series, ctx, fmpq

from symcascade.enclosures.balls import Ball, NoProof, Undecided, is_exact, whole
from symcascade.enclosures.frames import Frame, rule
from symcascade.enclosures.sums import domain
from symcascade.expressions import nodes

_FINITE = (nodes.Sum, nodes.SumOver, nodes.Product, nodes.ProductOver)
_LEAST_LENGTH = 16


@rule(nodes.Coefficient)
def _coefficient(node: nodes.Coefficient, frame: Frame) -> Ball:
    """The series is kept, since a sum over powers asks for one coefficient after another."""
    power, key = whole(frame(node.over[0])), (node.body, node.var)
    if power < 0:
        return fmpq(0)
    owner = frame
    while owner.parent is not None and owner.var not in nodes.free(node.body):
        owner = owner.parent
    length, series = owner.values.get(key, (0, None))
    if length <= power:
        length = max(power + 1, 2 * length, _LEAST_LENGTH)
        with _series_length(length):
            series = _series(node.body, node.var, owner)
        if series.prec < length:
            raise NoProof("a power series is divided by one that starts with 0")
        owner.values[key] = length, series
    return series[power]


@contextmanager
def _series_length(length: int) -> Iterator[None]:
    before, ctx.cap = ctx.cap, length
    try:
        yield
    finally:
        ctx.cap = before


def _series(expr: sp.Expr, z: sp.Symbol, frame: Frame) -> acb_series:
    if z not in nodes.free(expr):
        return acb_series([acb(frame(expr))])
    if expr == z:
        return acb_series([0, 1])
    frame.run.spend(5 * ctx.cap)
    if isinstance(expr, sp.exp):
        return _series(expr.args[0], z, frame).exp()
    if expr.is_Pow and z not in nodes.free(expr.exp):
        return _power(_series(expr.base, z, frame), frame(expr.exp))
    if expr.is_Add or expr.is_Mul:
        operands = [_series(arg, z, frame) for arg in expr.args]
    elif isinstance(expr, _FINITE) and sp.oo not in expr.over and (values := domain(expr, frame)) is not None:
        operands = [_series(expr.body, z, frame.bind(expr.var, i)) for i in values]
    else:
        raise NoProof(f"ball arithmetic has no power series for {type(expr).__name__}")
    adds = expr.is_Add or isinstance(expr, nodes.Sum | nodes.SumOver)
    found = acb_series([] if adds else [1])
    for operand in operands:
        frame.run.spend(found.length() + operand.length())
        found = found + operand if adds else found * operand
    return found


def _power(base: acb_series, exponent: Ball) -> acb_series:
    is_whole = is_exact(exponent) and exponent.q == 1
    if is_whole and exponent >= 0:
        found = acb_series([1])
        for bit in bin(int(exponent.p))[2:]:
            found = found * found * base if bit == "1" else found * found
        return found
    if base[0].is_zero() or (not is_whole and base[0].real < 0):
        raise NoProof("a power has no series at 0")
    if base[0].contains(0):
        raise Undecided("a series that divides may start with 0")
    return 1 / _power(base, -exponent) if is_whole else (base.log() * acb(exponent)).exp()
