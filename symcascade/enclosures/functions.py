"""Enclosing the functions of the vocabulary, and whatever takes a decision: cases, extremes, floors and ranks."""

from __future__ import annotations

from bisect import bisect_right
from functools import reduce
from typing import Any

import gmpy2
import sympy as sp
from flint import acb, fmpq

from symcascade.enclosures.balls import Ball, NoProof, between, fraction, is_exact, real, sign, whole
from symcascade.enclosures.frames import Frame, rule
from symcascade.expressions import nodes, special
from symcascade.expressions.landmarks import linear
from symcascade.expressions.special import RECORDS, hypergeometric_values
from symcascade.expressions.special.balls import NAN
from symcascade.expressions.unsolved import Lemma, TermWithRest

# A factorial beyond this is rounded.
_EXACT_FACTORIALS = 300


@rule(sp.Function)
def _function(node: sp.Function, frame: Frame) -> Ball:
    record = RECORDS.get(type(node))
    if record is None or record.ball is None:
        if isinstance(node, special.Special):
            return frame(node.restated())
        raise NoProof(f"ball arithmetic has no method for {type(node).__name__}")
    args = [frame(arg) for arg in node.args]
    is_long = isinstance(node, sp.factorial | sp.gamma) and not abs(real(args[0])) < _EXACT_FACTORIALS
    if record.exact is not None and all(map(is_exact, args)) and not is_long:
        exact = record.exact(*(gmpy2.mpq(int(x.p), int(x.q)) for x in args))
        if exact is not None:
            return fmpq(int(exact.numerator), int(exact.denominator))
    frame.run.spend(record.cost)
    return record.ball(frame.analytic, *map(acb, args))


@rule(special.Phi)
def _normal_cdf(node: special.Phi, frame: Frame) -> Ball:
    """At a time of 0 the logarithm in a lognormal law is −∞, which no ball holds."""
    found = _function(node, frame)
    if is_exact(found) or found.is_finite() or frame.analytic:
        return found
    logarithms, stand_in = nodes.parts(node.args[0], sp.log), sp.Dummy()
    infinite = [log for log in logarithms if nodes.free(log) <= nodes.free(node) and sign(frame(log.args[0])) == 0]
    line = linear(node.args[0].xreplace({infinite[0]: stand_in}), stand_in) if len(infinite) == 1 else None
    way = sign(frame(line[0])) if line and acb(frame(line[1])).is_finite() else None
    return fmpq(int(way < 0)) if way else found


@rule(special.Hyp2F1)
def _gauss(node: special.Hyp2F1, frame: Frame) -> Ball:
    """Arb must take a limit where parameters differ by a whole number, which the balls of fractions do not show."""
    a, b, c, z = node.args
    gaps = {"ab": frame(a - b), "ac": frame(a - c), "bc": frame(b - c), "abc": frame(a + b - c)}
    flags = {name: bool(is_exact(gap) and gap.q == 1) for name, gap in gaps.items()}
    frame.run.spend(RECORDS[type(node)].cost)
    upper, lower = [acb(frame(a)), acb(frame(b))], [acb(frame(c))]
    return hypergeometric_values.ball(frame.analytic, upper, lower, acb(frame(z)), **flags)


@rule(nodes.Large, Lemma, TermWithRest)
def _first_argument(node: sp.Expr, frame: Frame) -> Ball:
    return frame(node.args[0])


def is_negative(gap: Ball) -> bool | None:
    x = gap if is_exact(gap) else real(gap)
    return True if x < 0 else False if x >= 0 else None


def either(analytic: bool, one: Ball, other: Ball) -> Ball:
    """Where it is not known which of two formulas holds."""
    return NAN if analytic else acb(one).union(acb(other))


@rule(nodes.Cases)
def _cases(node: nodes.Cases, frame: Frame) -> Ball:
    gap, below, otherwise = node.args
    negative = is_negative(frame(gap))
    if negative is not None:
        return frame(below if negative else otherwise)
    return NAN if frame.analytic else either(False, frame(below), frame(otherwise))


@rule(sp.Abs)
def _absolute(node: sp.Abs, frame: Frame) -> Ball:
    value = frame(node.args[0])
    if not frame.analytic:
        return abs(value) if is_exact(value) else acb(abs(value))
    way = sign(value)
    return NAN if way is None else way * value


@rule(sp.Max, sp.Min)
def _extreme(node: sp.Expr, frame: Frame) -> Ball:
    def better(a: Ball, b: Ball) -> Ball:
        negative = is_negative(a - b)
        if negative is None:
            return either(frame.analytic, a, b)
        return b if negative == isinstance(node, sp.Max) else a

    return reduce(better, map(frame, node.args))


def stepped(value: Ball, step: Any, analytic: bool) -> Ball:
    """A monotone function of a fraction that takes whole values."""
    if is_exact(value):
        return fmpq(step(value))
    x = real(value)
    if not x.is_finite():
        return NAN
    low, high = (fmpq(step(fraction(end))) for end in (x.lower(), x.upper()))
    return low if low == high else NAN if analytic else between(low, high)


@rule(sp.floor, sp.ceiling)
def _rounded(node: sp.Expr, frame: Frame) -> Ball:
    return stepped(frame(node.args[0]), fmpq.floor if isinstance(node, sp.floor) else fmpq.ceil, frame.analytic)


@rule(nodes.Rank)
def _rank(node: nodes.Rank, frame: Frame) -> Ball:
    sample = node.args[1].value
    return stepped(frame(node.args[0]), lambda x: bisect_right(sample, gmpy2.mpq(int(x.p), int(x.q))), frame.analytic)


@rule(special.Delta)
def _delta(node: special.Delta, frame: Frame) -> Ball:
    way = sign(frame(node.args[0]) - frame(node.args[1]))
    return either(frame.analytic, fmpq(0), fmpq(1)) if way is None else fmpq(int(way == 0))


@rule(nodes.Element)
def _element(node: nodes.Element, frame: Frame) -> Ball:
    position, entries = whole(frame(node.args[0])), node.args[1]
    sample = entries.value if isinstance(entries, nodes.Data) else None
    if not 1 <= position <= len(sample or entries):
        raise NoProof(f"there is no entry {position}")
    if sample is None:
        return frame(entries[position - 1])
    return fmpq(int(sample[position - 1].numerator), int(sample[position - 1].denominator))
