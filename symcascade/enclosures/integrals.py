"""Enclosing a single integral.

Arb's quadrature is rigorous on a finite range, and cannot step over a narrow peak. It is used piece by piece. An end
that is infinite or singular is approached in the logarithm of the distance, as far as a bound on the rest calls for.
"""

from __future__ import annotations

from contextlib import suppress

import sympy as sp
from flint import acb, arb, ctx, fmpq

from symcascade.enclosures.balls import Ball, Infinite, NoProof, fraction, real, within
from symcascade.enclosures.closures import Function, as_function
from symcascade.enclosures.frames import Frame, rule, total
from symcascade.enclosures.growth import End, Unbounded
from symcascade.enclosures.pieces import Piece, branches, middle, order, stepping_nodes, steps
from symcascade.enclosures.probes import require_falling
from symcascade.expressions import nodes
from symcascade.expressions.special.balls import NAN, is_wide
from symcascade.expressions.unsolved import ChainNode, Expectation, unsolved_parts

# The size of an integral is guessed from samples at these distances from each end, in powers of 2.
_SAMPLED = range(-30, 31, 3)
# An end is bounded from a distance of 2^±k on, for the least of these k that serves.
_CUTS = sorted({round(1.25**step) for step in range(3, 46)})
# An end is regular if the integrand is analytic within this share of the piece's length from it.
_NEAR = fmpq(1, 2**60)
_EVALUATIONS_A_BIT = 3_000


@rule(nodes.Integral)
def _integral(node: nodes.Integral, frame: Frame) -> Ball:
    x, (low, high) = node.var, node.over
    inner = [part for part in unsolved_parts(node.body) if not isinstance(part, ChainNode | Expectation)]
    if frame.analytic or any(x in nodes.free(part) for part in inner):
        raise NoProof("ball arithmetic does not reach one numerical method inside another")
    if any(is_wide(acb(value)) for s in nodes.free(node) if not isinstance(value := frame(s), tuple)):
        raise NoProof("ball arithmetic takes an integral at one point only")
    frame.run.iterative = True
    way = order(low, high, frame)
    if not way:
        return fmpq(0)
    pieces = branches(Piece(node.body, *node.over[::way]), x, frame)
    pieces = [piece for piece in pieces if piece.body != 0]
    for piece in pieces:
        sums = nodes.parts(piece.body, nodes.Binder) if piece.low.is_infinite or piece.high.is_infinite else []
        if any(x in nodes.free(limit) for part in sums for limit in part.over):
            raise NoProof("no bound is known for the tail of an integral that holds a sum of growing length")
    size = max((_sampled_size(piece, x, frame) for piece in pieces), default=arb(0))
    quadrature = _Quadrature(x, frame, (size if size > 0 else arb(2) ** (-8 * ctx.prec)) * frame.run.tolerance)
    return way * total(map(quadrature.over, pieces))


def _sampled_size(piece: Piece, x: sp.Symbol, frame: Frame) -> arb:
    """Roughly the integral of the absolute value. It sets the tolerance, and a bad guess only costs time."""
    f, size = as_function(piece.body, x, frame), arb(0)
    ends = [(frame(end), way) for end, way in ((piece.low, 1), (piece.high, -1)) if not end.is_infinite]
    length = real(ends[1][0] - ends[0][0]) if len(ends) == 2 else None
    for origin, way in ends or [(fmpq(0), 1), (fmpq(0), -1)]:
        for k in _SAMPLED if length is None else [k for k in _SAMPLED if k < 0]:
            distance = arb(2) ** k * 1.1 * (1 if length is None else length)
            value = f(acb(origin + way * distance), False)
            size = max(size, (value.abs_lower() * distance).lower()) if value.is_finite() else size
    return size


class _Quadrature:
    def __init__(self, x: sp.Symbol, frame: Frame, tolerance: arb) -> None:
        self.x, self.frame, self.tolerance = x, frame, tolerance.lower()

    def over(self, piece: Piece) -> Ball:
        frame, (low, high) = self.frame, (piece.low, piece.high)
        if low.is_infinite and high.is_infinite:
            return self.over(Piece(piece.body, low, sp.S.Zero)) + self.over(Piece(piece.body, sp.S.Zero, high))
        if low.is_infinite or high.is_infinite:
            return self._to_infinity(piece.body, *((high, -1) if low.is_infinite else (low, 1)))
        if stepping_nodes(piece.body, self.x):
            return total(self.over(step) for step in steps(piece, self.x, frame) if step.body != 0)
        f, length = as_function(piece.body, self.x, frame), frame(high) - frame(low)
        near = within(real(length) * _NEAR)
        singular = [not f(frame(end) + acb(near, near), True).is_finite() for end in (low, high)]
        if not any(singular):
            return self._along(f, frame(low), frame(high))
        halves = [(low, 1, singular[0]), (high, -1, singular[1])]
        return total(
            self._from_singular(piece.body, end, way, length / 2)
            if is_singular
            else way * self._along(f, frame(end), middle(low, high, frame))
            for end, way, is_singular in halves
        )

    def _to_infinity(self, body: sp.Expr, start: sp.Expr, way: int) -> Ball:
        reach = real(self.frame(start)).abs_upper()
        k, rest = self._cut(body, None, way, 2 * reach + 2)
        far, next_to = way * sp.Integer(2) ** k, start + way
        if stepping_nodes(body, self.x):
            return self.over(Piece(body, *(start, far)[::way])) + rest
        near = self.over(Piece(body, *(start, next_to)[::way]))
        origin = self.frame(start)
        return near + self._in_logarithms(body, origin, way, arb(1), abs(real(self.frame(far) - origin))) + rest

    def _from_singular(self, body: sp.Expr, end: sp.Expr, way: int, length: Ball) -> Ball:
        k, rest = self._cut(body, end, way, 2 / real(length).lower())
        origin = self.frame(end)
        # The distance from the end must survive being added to it.
        with ctx.workprec(
            ctx.prec + (k + max(0, fraction(real(origin).abs_upper()).ceil().bit_length()) if origin != 0 else 0)
        ):
            return self._in_logarithms(body, origin, way, arb(2) ** -k, real(length)) + rest

    def _cut(self, body: sp.Expr, origin: sp.Expr | None, way: int, least: arb) -> tuple[int, arb]:
        """k such that what lies beyond w = 2^k is within the tolerance, and a ball that holds it."""
        first = max(0, int(fraction(least.upper()).ceil()).bit_length())
        for k in (first + more for more in _CUTS):
            end = End(self.frame, self.x, origin, way, fmpq(2) ** k)
            bound = end.integral(body)
            if bound is not None and bound <= self.tolerance:
                return k, within(bound)
            with suppress(Unbounded):
                if end.integrand(body).diverges:
                    raise Infinite("the result is infinite: its integral diverges")
        if origin is None:
            require_falling(body, self.x, way, self.frame)
        raise NoProof("no bound is known for an end of an integral")

    def _in_logarithms(self, body: sp.Expr, origin: Ball, way: int, near: arb, far: arb) -> Ball:
        """Over the points from `near` to `far` away from the origin."""
        f, start = as_function(body, self.x, self.frame), acb(origin)

        def mapped(u: acb, analytic: bool) -> acb:
            distance = u.exp()
            return f(start + way * distance, analytic) * distance

        return self._along(mapped, near.log(), far.log())

    def _along(self, f: Function, a: Ball, b: Ball) -> Ball:
        run, stopped = self.frame.run, list[BaseException]()

        def guarded(z: acb, analytic: bool) -> acb:
            """An error cannot pass through Arb, which is given zeros until it has finished."""
            try:
                return acb(0) if stopped else f(z, analytic)
            except BaseException as error:
                stopped.append(error)
                return acb(0)

        value = acb.integral(
            guarded,
            acb(a),
            acb(b),
            rel_tol=run.tolerance,
            abs_tol=self.tolerance,
            eval_limit=_EVALUATIONS_A_BIT * run.goal,
            depth_limit=10_000,
            use_heap=True,
        )
        if stopped:
            raise stopped[0]
        return value if value.is_finite() else NAN
