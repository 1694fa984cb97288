"""Cutting a range where an integrand changes its formula, and finding the formula on each piece."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise

import sympy as sp
from flint import fmpq

from symcascade.core.rationals import rational
from symcascade.enclosures.balls import Ball, NoProof, Undecided, fraction, is_exact, real, sign, whole
from symcascade.enclosures.frames import Frame
from symcascade.enclosures.functions import is_negative
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear

_MOST_STEPS = 3_000
_BRANCHING, _STEPPING = (nodes.Cases, sp.Abs, sp.Max, sp.Min), (sp.floor, sp.ceiling, nodes.Rank)


@dataclass(frozen=True)
class Piece:
    """The integrand between two ends, which may be infinite."""

    body: sp.Expr
    low: sp.Expr
    high: sp.Expr


def branches(whole_range: Piece, x: sp.Symbol, frame: Frame) -> list[Piece]:
    """Cut where a case changes, and where a power or a logarithm may be singular, as far as those places are plain."""
    body, gaps = whole_range.body, {}
    for node in nodes.parts(body, _BRANCHING):
        tests = [a - b for a, b in combinations(node.args, 2)] if isinstance(node, sp.Max | sp.Min) else node.args[:1]
        if all(_is_line(gap, x, body) for gap in tests) and any(x in nodes.free(gap) for gap in tests):
            gaps[node] = tests
    singular = [
        p.args[0] for p in nodes.parts(body, (sp.Pow, sp.log)) if not (p.is_Pow and p.exp.is_Integer and p.exp > 0)
    ]
    lines = [gap for tests in gaps.values() for gap in tests] + [base for base in singular if _is_line(base, x, body)]
    edges = [edge for gap in lines if (edge := _zero_of(gap, x, frame)) is not None]
    return list(_cut(whole_range, edges, list(gaps), x, frame))


def steps(piece: Piece, x: sp.Symbol, frame: Frame) -> list[Piece]:
    """Cut a finite piece wherever a floor, a ceiling or a rank steps."""
    stepping = stepping_nodes(piece.body, x)
    edges = []
    for node in stepping:
        ends = [fraction(real(frame.bind(x, frame(end))(node.args[0]))) for end in (piece.low, piece.high)]
        if isinstance(node, nodes.Rank):
            levels = [rational(v) for v in dict.fromkeys(node.args[1].value)]
        elif max(ends) - min(ends) < _MOST_STEPS:
            levels = list(map(sp.Integer, range(int(min(ends).floor()) - 1, int(max(ends).ceil()) + 2)))
        else:
            raise NoProof("an integrand has too many steps")
        edges += [edge for level in levels if (edge := _zero_of(node.args[0] - level, x, frame)) is not None]
    return list(_cut(piece, edges, stepping, x, frame))


def stepping_nodes(body: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    return [n for n in nodes.parts(body, _STEPPING) if x in nodes.free(n) and _is_line(n.args[0], x, body)]


def _is_line(expr: sp.Expr, x: sp.Symbol, body: sp.Expr) -> bool:
    return nodes.free(expr) <= nodes.free(body) and linear(expr, x) is not None


def _zero_of(expr: sp.Expr, x: sp.Symbol, frame: Frame) -> sp.Expr | None:
    slope, intercept = linear(expr, x) or (sp.S.Zero, sp.S.Zero)
    way = sign(frame(slope))
    if way is None:
        raise Undecided("it is not known whether a slope is 0")
    return -intercept / slope if way else None


def order(a: sp.Expr, b: sp.Expr, frame: Frame) -> int:
    """The sign of b − a. Either may be infinite."""
    if a == b:
        return 0
    if a.is_infinite or b.is_infinite:
        return 1 if a == -sp.oo or b == sp.oo else -1
    way = sign(frame(b) - frame(a))
    way = sign(frame(b - a)) if way is None else way
    if way is None:
        raise Undecided("two places at which an integrand bends could not be told apart")
    return way


def _cut(piece: Piece, edges: list[sp.Expr], deciding: list[sp.Expr], x: sp.Symbol, frame: Frame) -> Iterator[Piece]:
    """The deciding nodes do not change between two edges, so each is decided in the middle."""
    inside = [e for e in dict.fromkeys(edges) if order(piece.low, e, frame) > 0 and order(e, piece.high, frame) > 0]
    inside.sort(key=lambda edge: frame(edge) if is_exact(frame(edge)) else fraction(real(frame(edge))))
    for low, high in pairwise([piece.low, *inside, piece.high]):
        way = order(low, high, frame)
        if way < 0:
            raise Undecided("the places at which an integrand bends could not be put in order")
        if way > 0:
            frame.run.spend(20 * nodes.size(piece.body) if deciding else 0)
            yield Piece(_decided(piece.body, set(deciding), frame.bind(x, middle(low, high, frame))), low, high)


def middle(low: sp.Expr, high: sp.Expr, frame: Frame) -> Ball:
    if low.is_infinite and high.is_infinite:
        return fmpq(0)
    if low.is_infinite or high.is_infinite:
        return frame(high) - 1 if low.is_infinite else frame(low) + 1
    return (frame(low) + frame(high)) / 2


def _decided(expr: sp.Expr, deciding: set[sp.Expr], frame: Frame) -> sp.Expr:
    done: dict[sp.Basic, sp.Basic] = {}

    def negative(gap: sp.Expr) -> bool:
        found = is_negative(frame(gap))
        if found is None:
            raise Undecided("it is not known which case holds")
        return found

    def fresh(part: sp.Basic) -> sp.Basic:
        if part not in deciding:
            args = tuple(map(visit, part.args))
            return part if args == part.args else part.func(*args)
        if isinstance(part, nodes.Cases):
            return visit(part.args[1 if negative(part.args[0]) else 2])
        if isinstance(part, sp.Abs):
            return -part.args[0] if negative(part.args[0]) else part.args[0]
        if isinstance(part, sp.Max | sp.Min):
            way = 1 if isinstance(part, sp.Max) else -1
            return visit(next(a for a in part.args if not any(negative(way * (a - b)) for b in part.args)))
        count = whole(frame(part))
        return sp.Integer(count) if abs(count) < 1000 else nodes.Large(count) if count > 0 else -nodes.Large(-count)

    def visit(part: sp.Basic) -> sp.Basic:
        if part not in done:
            done[part] = fresh(part)
        return done[part]

    return visit(expr)
