"""Where a function is least, from its values alone: a scan of the whole range, and then a search round each dip.

A scan can step over a narrow dip, so this proves nothing. It is the witness against which a condition on the slope is
checked, and gives a value where ball arithmetic cannot.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy as sp
from gmpy2 import mpq

from symcascade.core.errors import EvaluationError, LimitError, NoSolution, SeveralSolutions
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import OPTIMA, Optimum, is_closed, with_formulas
from symcascade.numerics import floats, numbers
from symcascade.numerics.errors import Unsettled
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.marks import Kind, line_in, marks
from symcascade.numerics.numbers import Number, whole

# The scan's steps in the logarithm of the distance from an end, as far as the reach, and a few beyond.
_STEP, _COSTLY_STEP, _REACH, _BEYOND = 0.25, 0.5, 20, (24, 30, 40, 55, 75, 100, 140)
# The bits to which the scan finds each height, and those of them that are taken as noise.
_SCAN_BITS, _COSTLY_SCAN_BITS, _NOISE_BITS = 90, 30, 6
_MOST_BITS, _MOST_DIPS, _MOST_MARKS = 3_000, 6, 20
_ROUND_A_MARK = [mpq(k, 7) for k in (-30, -9, -2, 1, 8, 29)]
# The work allowed for one point of the scan. A series that is longer than that lies far out, and so do the next few.
_WORK_A_POINT, _SKIPPED = 1.5e5, 3
# Golden sections find so many bits of the place, and Newton's method doubles them.
_FIRST_BITS = 10
_GOLDEN = mpq(382, 1000)
# Functions with any number of teeth get finer scans, and each tooth is ranked by a place of so many bits.
_REPEATING = (sp.floor, sp.ceiling, sp.sin, sp.cos, sp.tan, nodes.Rank)
_FINE_POINTS, _MOST_FINE_POINTS, _MOST_ZOOMS, _CLOSER_LOOKS = 160, 1_600, 12, 4
_POINTS_A_TOOTH, _MOST_TEETH, _RANKING_BITS = 8, 60, 30
# So many integers are all tried, and then they grow by a quarter at a time.
_CONSECUTIVE, _FARTHEST = 64, 2**50
_FAILURES = (ArithmeticError, EvaluationError, *floats.OUT_OF_RANGE)

Bracket = tuple[Number, Number, Number]
Scan = list[tuple[Number, Fraction]]


class _Heights:
    """The function at exact places, each to as many bits as are asked for, whatever cancels."""

    def __init__(self, node: Optimum, frame: Frame) -> None:
        self.node, self.frame, self.name = node, frame, node.var.name
        self.is_costly = not is_closed(with_formulas(node.body))
        self.scan_bits = _COSTLY_SCAN_BITS if self.is_costly else _SCAN_BITS

    def at(self, x: Number, bits: int) -> Fraction:
        run, spare = self.frame.run, 0
        before = run.lost, run.lost_inside
        try:
            while bits + spare < _MOST_BITS:
                run.lost = run.lost_inside = 0
                with run.refined(bits + spare):
                    fresh = Frame(run, self.frame.bindings(nodes.free(self.node.body) - {self.node.var}))
                    value = fresh.bind(self.node.var, x, inside=True)(self.node.body)
                    if isinstance(value, numbers.EXACT) or max(run.lost, run.lost_inside) <= spare + _NOISE_BITS // 2:
                        return self.node.way * _fraction(value, run.mp)
                spare = max(2 * spare, run.lost + 8, run.lost_inside + 8)
        finally:
            run.lost, run.lost_inside = before
        raise Unsettled("the measure cancels too far here")

    def scanned(self, x: Number) -> Fraction | None:
        """None where it has no value, or too costly a one."""
        run = self.frame.run
        whole_budget, run.budget = run.budget, Budget(_WORK_A_POINT)
        audit, run.audit = run.audit, False
        try:
            return self.at(x, self.scan_bits)
        except (*_FAILURES, LimitError):
            return None
        finally:
            spent, run.budget, run.audit = run.budget.spent, whole_budget, audit
            run.budget.spend(spent)


def _fraction(value: Number, mp: Any) -> Fraction:
    if not isinstance(value, numbers.EXACT):
        if value.imag or not mp.isfinite(value) or (value and abs(mp.mag(value)) > 100_000):
            raise EvaluationError("the measure has no real value of ordinary size here")
        value = numbers.as_fraction(value.real)
    return Fraction(int(mpq(value).numerator), int(mpq(value).denominator))


def _is_below(a: Fraction, b: Fraction, bits: int) -> bool:
    """By more than noise."""
    return (b - a) * 2 ** (bits - _NOISE_BITS) > max(abs(a), abs(b))


def _not_found(f: _Heights, end: sp.Expr) -> Unsettled:
    way = "falls" if f.node.way > 0 else "rises"
    place = "grows" if end == sp.oo else f"nears {end}"
    return Unsettled(
        f"no best value of {f.name} was found: of all that were tried, the measure {way} most as it {place}"
    )


@rule(*OPTIMA.values())
def _optimum(node: Optimum, frame: Frame) -> Number:
    frame.run.took("search of the whole range", iterative=True, estimated=True)
    f = _Heights(node, frame)
    return _among_integers(f) if node.is_whole else _among_reals(f)


def _places(f: _Heights) -> Iterator[Number]:
    low, high = (None if end.is_infinite else mpq(numbers.as_fraction(f.frame(end))) for end in f.node.over[:2])
    step = _COSTLY_STEP if f.is_costly else _STEP
    steps = [i * step for i in range(round(_REACH / step))] + ([] if f.is_costly else list(_BEYOND))
    for u in sorted({way * size + 0.0123 + f.frame.run.shift * step for size in steps for way in (1, -1)}):
        e = mpq(math.exp(u))
        if low is None:
            yield e - 1 / e if high is None else high - 1 / e
        else:
            yield low + e if high is None else low + (high - low) * e / (1 + e)


def _landmarks(f: _Heights) -> Iterator[Number]:
    """Round each narrow peak, step or kink that the function's form shows, so that the scan does not step over it."""
    node, frame = f.node, f.frame
    low, high = (frame.float(end) for end in node.over[:2])
    for mark in marks(node.body, frozenset([node.var]))[:_MOST_MARKS]:
        if mark.indices or not (mark.hard or mark.kind is Kind.FEATURE):
            continue
        slope, intercept = line_in(mark.gap, node.var)
        with suppress(*_FAILURES):
            centre, width = (mpq(numbers.as_fraction(frame(e))) for e in (-intercept / slope, mark.width / slope))
            places = (centre + k * (abs(width) or abs(centre) / 1000) for k in _ROUND_A_MARK)
            yield from (x for x in places if low < numbers.inexact(frame.mp, x) < high)


def _among_reals(f: _Heights) -> Number:
    scan, skipped = [], 0
    for x in sorted({*_places(f), *_landmarks(f)}):
        if skipped:
            skipped -= 1
        elif (y := f.scanned(x)) is not None:
            scan.append((x, y))
        elif f.is_costly:
            skipped = _SKIPPED
    if len(scan) < 3:
        raise Unsettled(f"the measure could not be evaluated along the range of {f.name}")
    found, dips = [], _dips(scan, f.scan_bits)[:_MOST_DIPS]
    if dips and _has_teeth(f.node):
        window = _through_the_teeth(f, scan)
        others = [dip for dip in dips if not window[0][0] < dip[1] < window[-1][0]]
        dips = sorted(_dips(window, f.scan_bits) + others, key=lambda dip: f.at(_narrowed(f, dip), f.scan_bits))[:2]
    for bracket in dips:
        x = _golden(f, bracket, _FIRST_BITS, f.scan_bits + _FIRST_BITS)
        found.append((f.at(x[1], f.scan_bits), x))
    if len(found) > 1:  # which is lowest may turn on their last digits
        found = [(f.at(x := _bottom(f, bracket), f.scan_bits), (bracket[0], x, bracket[2])) for _, bracket in found]
    found.sort()
    ends: list[tuple[Fraction, Number | None, sp.Expr]] = []
    for end, (_, nearest) in zip(f.node.over[:2], (scan[0], scan[-1]), strict=True):
        place = None if end.is_infinite else numbers.as_fraction(f.frame(end))
        at_end = None if place is None else f.scanned(place)
        if at_end is None or _is_below(nearest, at_end, f.scan_bits // 2):
            at_end, place = nearest, None
        ends.append((at_end, place, end))
    (height, place, end), other = sorted(ends, key=lambda item: item[0])
    if found and _is_below(found[0][0], height, f.scan_bits):
        if len(found) > 1 and not _is_below(found[0][0], found[1][0], f.scan_bits):
            listed = " and ".join(f"{float(bracket[1]):.6g}" for _, bracket in found[:2])
            raise SeveralSolutions(f"{listed} are equally good values of {f.name}; narrow its range under [symbols]")
        return numbers.inexact(f.frame.mp, _refined(f, found[0][1]))
    rivals = [other[0], *(value for value, _ in found)]
    if not all(_is_below(height, rival, f.scan_bits) for rival in rivals) and place is not None:
        raise SeveralSolutions(f"several values of {f.name} are equally good; narrow its range under [symbols]")
    if any(_is_below(y, height, f.scan_bits) for _, y in scan):
        raise Unsettled(f"no one best value of {f.name} was found: the measure is flat where it is best")
    if place is None:
        raise _not_found(f, end)
    return place


def _has_teeth(node: Optimum) -> bool:
    """Whether it may jump or turn any number of times."""
    varying = [part for part in nodes.parts(with_formulas(node.body)) if node.var in nodes.free(part)]
    return any(
        isinstance(part, _REPEATING) or (isinstance(part, nodes.Sum) and nodes.parts(part.body, nodes.Cases))
        for part in varying
    )


def _through_the_teeth(f: _Heights, scan: Scan) -> Scan:
    """The scan round its lowest points, made finer until each dip there has several points of its own."""
    window, lowest, count = scan, _MOST_DIPS // 2, _FINE_POINTS
    for _ in range(_MOST_ZOOMS):
        kept = _round_the_lowest(window, lowest, 2)
        count *= 2 if 2 * len(kept) > len(window) else 1
        if count > _MOST_FINE_POINTS:
            break
        window = _filled(f, kept, count)
        is_sparse = len(_dips(window, f.scan_bits)) <= min(count // _POINTS_A_TOOTH, _MOST_TEETH)
        if is_sparse and _is_one_dip(f, window):
            return window
        lowest = len(window) // _POINTS_A_TOOTH
    raise Unsettled(f"no best value of {f.name} was found: the measure has too many dips; narrow its range")


def _round_the_lowest(scan: Scan, count: int, margin: int) -> Scan:
    low = sorted(range(len(scan)), key=lambda i: scan[i][1])[:count]
    return scan[max(0, min(low) - margin) : max(low) + margin + 1]


def _filled(f: _Heights, scan: Scan, count: int) -> Scan:
    """With so many more points. They are uneven, so as not to keep step with the teeth."""
    heights = dict(scan)
    for k in range(count):
        i, share = divmod((k + k * k * _GOLDEN % 1) * (len(scan) - 1) / count, 1)
        (a, _), (b, _) = scan[int(i) : int(i) + 2]
        if (y := f.scanned(x := _rounded(a + share * (b - a), 2 * _RANKING_BITS))) is not None:
            heights[x] = y
    return sorted(heights.items())


def _is_one_dip(f: _Heights, scan: Scan) -> bool:
    """Whether the lowest stays one under ever closer looks. A slope can hide teeth from a coarse scan."""
    for _ in range(_CLOSER_LOOKS):
        scan = _filled(f, _round_the_lowest(scan, 1, 1), 2 * _POINTS_A_TOOTH)
        if len(_dips(scan, f.scan_bits)) > 1:
            return False
    return True


def _narrowed(f: _Heights, bracket: Bracket) -> Number:
    return _golden(f, bracket, _RANKING_BITS, f.scan_bits)[1]


def _bottom(f: _Heights, bracket: Bracket) -> Number:
    """A jump or a flat stretch matters only if its dip proves to be the lowest."""
    try:
        return _refined(f, bracket)
    except (NoSolution, Unsettled):
        return _narrowed(f, bracket)


def _dips(scan: Scan, bits: int) -> list[Bracket]:
    """The points that lie below both their neighbours, lowest first."""
    triples = zip(scan, scan[1:], scan[2:], strict=False)
    dips = [(b[1], (a[0], b[0], c[0])) for a, b, c in triples if _is_dip(a[1], b[1], c[1], bits)]
    return [bracket for _, bracket in sorted(dips)]


def _is_dip(a: Fraction, b: Fraction, c: Fraction, bits: int) -> bool:
    return b < a and b <= c and _is_below(b, max(a, c), bits)


def _golden(f: _Heights, bracket: Bracket, bits: int, height_bits: int) -> Bracket:
    a, b, c = bracket
    lowest, least_width = f.at(b, height_bits), (c - a) / mpq(2) ** (2 * bits + 20)
    while (c - a) * 2**bits > abs(b) and c - a > least_width:
        x = _rounded(b + _GOLDEN * (c - b if c - b > b - a else a - b), 2 * bits + 40)
        if (y := f.at(x, height_bits)) < lowest:
            (a, b, c), lowest = ((b, x, c) if x > b else (a, x, b)), y
        else:
            a, c = (a, x) if x > b else (x, c)
    return a, b, c


def _rounded(x: Number, bits: int) -> Number:
    unit = mpq(2) ** (x.numerator.bit_length() - x.denominator.bit_length() - bits)
    return (x // unit) * unit


def _refined(f: _Heights, bracket: Bracket) -> Number:
    goal = f.frame.run.goal
    if (smooth := _by_newton(f, bracket, goal)) is not None:
        return smooth
    sides = [f.at(place, f.scan_bits) for place in bracket]
    depth = max(sides) - min(sides)
    for power in (2, 4, 8):  # a kink, a jump, or a dip as flat as this power
        height_bits = power * goal + f.scan_bits
        a, x, c = _golden(f, bracket, goal, height_bits)
        if a < 0 < c:
            return mpq(0)
        before, here, after = (f.at(place, height_bits) for place in (x - 4 * (c - a), x, x + 4 * (c - a)))
        if (max(before, after) - here) * 2 ** (goal // 4) > depth:
            return _at_a_jump(f, x, here)
        if _is_below(here, min(before, after), height_bits):
            return x
    raise Unsettled(f"no one best value of {f.name} was found: the measure is flat where it is best")


def _by_newton(f: _Heights, bracket: Bracket, goal: int) -> Number | None:
    """On differences. The curvature must be the same over each step's length, as it is at no kink."""
    x, bits, curvatures = bracket[1], _FIRST_BITS, list[Fraction]()
    for _ in range(goal.bit_length() + 8):
        step = abs(x) / 2**bits
        if not step:
            return None
        height_bits = 3 * bits + f.scan_bits // 2 + _NOISE_BITS
        before, here, after = (f.at(x + way * step, height_bits) for way in (-1, 0, 1))
        bend = before + after - 2 * here
        curvatures.append(bend * 4**bits)
        is_clear = bend * 2 ** (height_bits - bits - _NOISE_BITS) > abs(here)
        if not is_clear or not 2 / 3 < curvatures[-1] / curvatures[0] < 3 / 2:
            return None
        move = mpq((before - after) / (2 * bend))
        x = _rounded(x + move * step, 2 * bits + 30)
        if not bracket[0] < x < bracket[2]:
            return None
        if abs(move) <= 1 and 2 * bits >= goal + 16 and len(curvatures) > 1:
            return x
        bits = min(2 * bits - 6, goal // 2 + 9) if abs(move) <= 1 else bits
    return None


def _at_a_jump(f: _Heights, x: Number, beside: Fraction) -> Number:
    """The place itself is best only if its value is that of the lower side."""
    goal = f.frame.run.goal
    simple = mpq(Fraction(int(x.numerator), int(x.denominator)).limit_denominator(2 ** (goal // 4)))
    if abs(simple - x) * 2 ** (goal - 8) > abs(x):
        raise Unsettled(f"no best value of {f.name} was found: the measure jumps at {float(x):.6g}, where it is best")
    there = f.scanned(simple)
    if there is None or _is_below(beside, there, min(goal // 2, f.scan_bits)):
        raise NoSolution(
            f"there is no best value: the measure improves as {f.name} nears {float(x):.6g}, and is broken there"
        )
    return simple


def _among_integers(f: _Heights) -> int:
    low, high = f.node.over
    first = whole(f.frame(low), "the least value of an unknown")
    last = _FARTHEST if high == sp.oo else whole(f.frame(high), "the greatest value of an unknown")
    heights, gaps, n = dict[int, Fraction](), set[int](), first
    while n <= last:
        if (y := f.scanned(n)) is not None:
            heights[n] = y
        elif n - first < _CONSECUTIVE and len(gaps) < _SKIPPED:  # a pole, beyond which there are values again
            gaps.add(n)
        else:
            break
        n = n + 1 if n - first < _CONSECUTIVE or n == last else min(last, n + (n - first) // 4)
    tried = list(heights)
    if not tried:
        raise Unsettled(f"the measure could not be evaluated along the range of {f.name}")
    dips = _dips(list(heights.items()), f.scan_bits)[:_MOST_DIPS]
    if len(tried) > 1 and heights[tried[-1]] <= heights[tried[-2]]:  # the last stretch is the costliest to search
        dips.append((tried[-2], tried[-1], tried[-1]))
    for a, _, c in dips:
        while c - a > 2 and c - first > _CONSECUTIVE:
            left, right = (2 * a + c) // 3, (a + 2 * c + 2) // 3
            a, c = (a, right) if f.at(left, f.scan_bits) <= f.at(right, f.scan_bits) else (left, c)
        heights |= {k: f.at(k, f.scan_bits) for k in range(a, c + 1) if k not in gaps}
    lowest = min(heights.values())
    best = [k for k in sorted(heights) if not _is_below(lowest, heights[k], f.scan_bits)]
    if best[-1] == tried[-1] and (high == sp.oo or tried[-1] < last):
        raise _not_found(f, sp.oo)
    finer = {k: f.at(k, 8 * f.scan_bits) for k in best} if len(best) > 1 else {best[0]: lowest}
    return min(k for k, y in finer.items() if not _is_below(min(finer.values()), y, 8 * f.scan_bits))
