"""Numerical inversion of Laplace transforms.

The Bromwich integral becomes an alternating series, which is accelerated as by Cohen, Rodriguez Villegas and Zagier,
Experimental Mathematics 9 (2000). Every node has a positive real part, so the transform may itself be an integral.
The series is lengthened until two lengths agree; a jump or a kink near t prevents that, and is reported.
"""

from __future__ import annotations

from typing import Any

import gmpy2
import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.unsolved import InverseLaplace
from symcascade.numerics.closures import as_function
from symcascade.numerics.errors import InversionFailed
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.integrals import integral
from symcascade.numerics.numbers import Number, from_mpfr, mpfr_context, to_mpfr


@rule(InverseLaplace)
def _inverse_laplace(node: InverseLaplace, frame: Frame) -> Number:
    run, mp, t = frame.run, frame.mp, frame.float(node.over[0])
    run.took("numerical Laplace inversion", iterative=True)
    if t <= 0:  # the initial value theorem
        far = mp.ldexp(1, 3 * mp.prec)
        value = far * frame.bind(node.var, far, inside=True).float(node.body) if t == 0 else 0
        return value if abs(value) > mp.eps else 0
    goal = run.goal
    damping = (0.35 + 0.02 * run.shift) * goal + 2
    needed = int(1.45 * damping)  # the terms exceed their sum by exp(damping)
    run.lost_inside = max(run.lost_inside, needed)
    if mp.prec < goal + needed:
        return mp.zero
    run.goal = goal + needed
    length = int(0.4 * run.goal)
    try:
        for plain in (1, 40, 200):
            values = _along_line(node, frame, mp.mpf(damping) / t, mp.pi / t, plain + length + 6)
            terms = [values[0].real / 2] + [(-1) ** k * value.real for k, value in enumerate(values) if k]
            value, check = (
                (mp.fsum(terms[:n]) + _accelerated(mp, terms[n : n + m])) * mp.exp(damping) / t
                for n, m in ((plain, length + 6), (plain + 3, length))
            )
            scale = abs(terms[0]) * damping / t
            if abs(value - check) <= mp.ldexp(max(abs(value), scale), 4 - goal):
                frame.note_loss(scale, value)  # the aliasing error is absolute
                return value
    finally:
        run.goal = goal
    raise InversionFailed("the numerical inversion of a transform did not converge here")


def _along_line(node: InverseLaplace, frame: Frame, real: Number, step: Number, count: int) -> list[Number]:
    """The transform at real + k·step·i, for k below count."""
    s, points = node.var, [frame.mp.mpc(real, k * step) for k in range(count)]
    inner = [part for part in nodes.parts(node.body, nodes.Integral) if _is_transform(part, s)]
    if not inner:
        return list(map(as_function(node.body, s, frame), points))
    tables = [_tabulated(part, frame.bind(s, points[-1], inside=True), step, count) for part in inner]
    values = []
    for k, point in enumerate(points):
        child = frame.bind(s, point, inside=True)
        child.values |= {part: table[k] for part, table in zip(inner, tables, strict=True)}
        values.append(child.float(node.body))
    return values


def _is_transform(node: nodes.Integral, s: sp.Dummy) -> bool:
    """Whether this is ∫ g(x) exp(−sx) dx."""
    varying = [factor for factor in sp.Mul.make_args(node.body) if s in nodes.free(factor)]
    fixed_ends = not any(s in nodes.free(end) for end in node.over)
    return fixed_ends and varying == [sp.exp(-s * node.var)]


def _tabulated(node: nodes.Integral, frame: Frame, step: Number, count: int) -> list[Number]:
    """One quadrature, settled at the highest frequency, serves all the lower ones by a turn of each term's phase."""
    mp, found = frame.mp, []
    record: list[tuple[Number, Number]] = []
    integral(node, frame, record)
    frame.run.spend(count * len(record) / 3)
    with mpfr_context(mp):
        terms = [gmpy2.mpc(to_mpfr(share.real), to_mpfr(share.imag)) for _, share in record]
        turns = [gmpy2.exp(gmpy2.mpc(0, to_mpfr(step * x))) if share else 0 for x, share in record]
        for _ in range(count):
            total = gmpy2.mpc(sum(terms))
            found.append(mp.mpc(from_mpfr(mp, total.real), from_mpfr(mp, total.imag)))
            terms = [term * turn for term, turn in zip(terms, turns, strict=True)]
    return found[::-1]


def _accelerated(mp: Any, terms: list[Number]) -> Number:
    n = len(terms)
    d = (3 + mp.sqrt(8)) ** n
    d = (d + 1 / d) / 2
    b, c, total = -mp.one, -d, mp.zero
    for k, term in enumerate(terms):
        c = b - c
        total += c * term * (-1) ** k
        b *= mp.mpf(2 * (k + n) * (k - n)) / ((2 * k + 1) * (k + 1))
    return total / d
