"""Evaluating roots, and least integers that reach a target."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy as sp

from symcascade.core.errors import EvaluationError, SeveralSolutions
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Least, Root
from symcascade.numerics import floats, numbers
from symcascade.numerics.bodies import as_function, examine
from symcascade.numerics.errors import Unsettled
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.numbers import Number, Undefined, whole

# A target is met exactly if the gap has cancelled at a precision above so many bits.
_TIE_BITS = 500
# The search for an integer goes out by doubling, as far as 2 to this power.
_DOUBLINGS = 60
# It gives up beyond this distance if a doubling gains less than the last did, and less than 2^-60 of the gap.
_STALLED_FROM = 2**11
# The function is known no better than the root is wanted, so its sign is tested this many bits further out.
_BLURRED_BITS = 12
# The scan goes only as far as the sums in the function have at most so many terms, or until it finds a root.
_SCANNED_TERMS, _MOST_SCANNED_TERMS = 400, 5_000_000
# A root that is still blurred with so many bits is given up.
FLAT_BITS = 1_400


def _not_found(name: str) -> Unsettled:
    """A scan cannot show that there is none."""
    return Unsettled(f"no solution was found: no value of {name} that was tried reaches the target")


@rule(Root)
def _root(node: Root, frame: Frame) -> Number:
    """Scan the whole range for changes of sign, insist on exactly one, and close in on it."""
    run, mp, name = frame.run, frame.mp, node.var.name
    run.took("bracketed root", iterative=True)
    low, high = (frame.float(end) for end in node.over)
    f = as_function(node.body, node.var, frame)

    def place(u: Number) -> Number:
        e = mp.exp(u)
        if mp.isinf(low):
            return e - 1 / e if mp.isinf(high) else high - 1 / e
        return low + e if mp.isinf(high) else low + (high - low) * e / (1 + e)

    costly = bool(nodes.parts(node.body, nodes.Integral))
    steps = [0, 1, 3, 7, 15, 40] if costly else [i / 4 for i in range(16)] + [4 * 1.25**i for i in range(22)]
    scan, terms_at = list[tuple[Number, Number]](), _terms_of_sums(node, frame)
    for u in sorted({way * step + 0.0123 for step in steps for way in (1, -1)}):
        try:
            x = place(mp.mpf(u))
            has_crossed = len({value.real < 0 for _, value in scan}) > 1
            if terms_at(x) > (_SCANNED_TERMS if has_crossed else _MOST_SCANNED_TERMS):
                continue
            scan += [(x, value)] if low < x < high and (value := f(x)) and not value.imag else []
        except (ZeroDivisionError, OverflowError, Undefined, Unsettled, *floats.OUT_OF_RANGE):
            continue
    scan = sorted(scan + [found for triple in zip(scan, scan[1:], scan[2:], strict=False) for found in _dip(f, triple)])
    changes = [(a, b) for a, b in zip(scan, scan[1:], strict=False) if (a[1].real < 0) != (b[1].real < 0)]
    roots = [x for a, b in changes if (x := _closed_in(mp, f, a, b, run.goal)) is not None]
    roots = [x for x in roots if len(roots) == 1 or _stands_out(node, frame, x)]
    roots += [end for end in (low, high) if not roots and _solves(node, frame, end)]
    if not roots:
        raise _not_found(name)
    if len(roots) > 1:
        found = ", ".join(mp.nstr(x, 6) for x in roots[:4])
        raise SeveralSolutions(f"there are several solutions for {name} ({found}); narrow its range under [symbols]")
    if low < roots[0] < high and not _is_sharp(mp, f, roots[0], run.goal):
        if mp.prec > FLAT_BITS:
            raise Unsettled(f"the function is too flat near its root for {name} to be found")
        frame.lose(mp.prec)  # the function has rounded to 0 over a stretch, and more precision must find where it is
    examine(node.body, node.var, frame, [roots[0] * (1 + mp.ldexp(1, -8)) or mp.ldexp(1, -8)])
    return roots[0]


def _terms_of_sums(node: Root, frame: Frame) -> Callable[[Number], Number]:
    """How long the function's sums are at a point. One over delays grows with the time."""
    lasts = [part.over[1] for part in nodes.parts(node.body, nodes.Sum) if node.var in nodes.free(part.over[1])]
    lengths = [as_function(last, node.var, frame) for last in lasts if nodes.free(last) <= nodes.free(node.body)]
    return lambda x: max((length(x).real for length in lengths), default=0)


def _is_sharp(mp: Any, f: Callable[[Number], Number], x: Number, goal: int) -> bool:
    """Whether the function changes sign within the last digits of x."""
    step = mp.ldexp(x, _BLURRED_BITS - goal)
    return not x or bool(f(x - step).real * f(x + step).real < 0)


def _dip(f: Callable[[Number], Number], triple: Any) -> list[tuple[Number, Number]]:
    """Where |f| dips between scanned points, two close roots may hide. A point beyond zero, if the dip reaches it."""
    (a, fa), (b, fb), (c, fc) = ((x, value.real) for x, value in triple)
    if not (fa * fb > 0 and fb * fc > 0 and abs(fb) < min(abs(fa), abs(fc))):
        return []
    for _ in range(120):
        if abs(fb) > 4 * (max(abs(fa), abs(fc)) - abs(fb)):  # too shallow to reach zero
            break
        x = b + 0.382 * (c - b if c - b > b - a else a - b)
        if (fx := f(x).real) * fb < 0:
            return [(x, fx)]
        if abs(fx) < abs(fb):
            (a, fa), (b, fb), (c, fc) = ((b, fb), (x, fx), (c, fc)) if x > b else ((a, fa), (x, fx), (b, fb))
        else:
            (a, fa), (c, fc) = ((a, fa), (x, fx)) if x > b else ((x, fx), (c, fc))
    return []


def _solves(node: Root, frame: Frame, x: Number) -> bool:
    try:
        return bool(frame.mp.isfinite(x)) and frame.bind(node.var, numbers.as_fraction(x), True)(node.body) == 0
    except (ArithmeticError, EvaluationError):
        return False


def _stands_out(node: Root, frame: Frame, x: Number) -> bool:
    """Whether a change of sign is more than rounding noise."""
    run = frame.run
    before, run.lost_inside = run.lost_inside, 0
    examine(node.body, node.var, frame, [x * 1.01])
    noise, run.lost_inside = run.lost_inside > frame.mp.prec - 30, before
    return not noise


def _closed_in(mp: Any, f: Callable[[Number], Number], one: Any, other: Any, goal: int) -> Number | None:
    """Regula falsi in the Anderson–Björck form, with bisection while the bracket is wide. None at a pole or jump."""
    (a, fa), (b, fb) = ((x, value.real) for x, value in (one, other))
    height = max(abs(fa), abs(fb))
    for step in range(4 * goal + 200):
        wide = a * b > 0 and not 0.7 < a / b < 1.4
        x = mp.sign(a) * mp.sqrt(a * b) if wide else (a + b) / 2 if step % 8 == 7 else b - fb * (b - a) / (fb - fa)
        fx = f(x).real
        if not fx or abs(x - b) <= mp.ldexp(abs(x), -goal) and step % 8 != 7 and abs(fx) < mp.ldexp(height, -goal // 2):
            return x
        if (fx < 0) != (fb < 0):
            a, fa = b, fb
        else:
            fa *= m if (m := 1 - fx / fb) > 0 else 0.5
        b, fb = x, fx
        if abs(a - b) <= mp.ldexp(abs(x), -goal):
            return x if abs(fx) <= mp.ldexp(height, -goal // 4) else None
    raise Unsettled("a root did not converge here")


@rule(Least)
def _least(node: Least, frame: Frame) -> Number:
    frame.run.took("search over integers")
    first = whole(frame(node.over[0]), "the least value of an unknown")
    last = 2**_DOUBLINGS if node.over[1] == sp.oo else whole(frame(node.over[1]), "the greatest value of an unknown")

    losses: dict[int, int] = {}

    @cache
    def gap(n: int) -> Number:
        """0 where the target is met to within a precision far beyond what was asked for."""
        run, child = frame.run, frame.bind(node.var, n, inside=True)
        before, run.lost_inside = run.lost_inside, 0
        value, lost = child.float(node.body), run.lost_inside
        tied = lost > run.goal - 8 and frame.mp.prec > _TIE_BITS
        run.lost_inside = before
        losses[n] = lost
        frame.lose(0 if tied or lost < run.goal - 8 else frame.mp.prec)  # only the sign matters
        return frame.mp.zero if tied else value

    # A rising measure has reached its target once it is at or above it, and a falling one at or below.
    start = gap(first)
    tried = dict.fromkeys(min(last, first + 2**j - 1) for j in range(_DOUBLINGS + 1))
    later = next((value for n in tried if (value := gap(n)) != start), None)
    way = 1 if later is None or later > start else -1

    def margin(n: int) -> Number:
        return way * gap(n)

    bracket = _integer_bracket(margin, list(tried))
    if bracket is None:
        raise _not_found(node.var.name)
    below, above = bracket
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if margin(middle) < 0 else (below, middle)
    if gap(above) == 0 and losses.get(below, 0) > frame.run.goal // 2:
        raise _not_found(node.var.name)  # no tie, but a limit that the measure nears until the gap is lost in rounding
    return above


def _integer_bracket(margin: Callable[[int], Number], tried: list[int]) -> tuple[int, int] | None:
    """Two integers, of which only the second reaches the target. A function that turns back is searched at its peak."""
    for place, n in enumerate(tried):
        earlier, last = tried[max(0, place - 2)], tried[max(0, place - 1)]
        if margin(n) >= 0:
            return (last if place else n - 1), n
        if margin(earlier) <= margin(last) > margin(n) and margin(peak := _peak(margin, earlier, n)) >= 0:
            return earlier, peak
        gain, is_far = abs(margin(n) - margin(last)), n - tried[0] > _STALLED_FROM
        if is_far and gain < abs(margin(last) - margin(earlier)) and gain * 2**60 < abs(margin(n)):
            break
    return None


def _peak(margin: Callable[[int], Number], low: int, high: int) -> int:
    while high - low > 2:
        left, right = (2 * low + high) // 3, (low + 2 * high + 2) // 3
        low, high = (left, high) if margin(left) < margin(right) else (low, right)
    return max(range(low, high + 1), key=margin)
