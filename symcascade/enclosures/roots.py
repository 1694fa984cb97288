"""Roots and searches that miss nothing: every part of the range is either shown to hold no solution, or searched."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from itertools import pairwise

import sympy as sp
from flint import acb, arb, fmpq

from symcascade.core.errors import NoSolution, SeveralSolutions
from symcascade.enclosures.balls import Ball, NoProof, Undecided, between, fraction, is_exact, real, sign, whole
from symcascade.enclosures.closures import Function, as_function
from symcascade.enclosures.frames import Frame, rule
from symcascade.enclosures.functions import is_negative
from symcascade.enclosures.growth import End, Unbounded
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import ChainNode, Expectation, Infimum, Least, Root, unsolved_parts

# An end is cleared from a distance of 2^±k on, for the least of these k that serves.
CUTS = (2, 4, 8, 16, 32, 64, 128, 256, 512, 1024)
# Where more intervals than this are left at one width, the bounds are too loose for the search to end.
MOST_INTERVALS = 3_000
# The secant is tried in a bracket that is so many times narrower than its ends are large.
_NARROW = 16
_DOUBLINGS = 62
_LARGEST_INTEGER = 2**_DOUBLINGS


@rule(Root)
def _root(node: Root, frame: Frame) -> Ball:
    """Intervals on which the function is not 0 are dropped, and the others halved, until only the roots' are left."""
    if frame.analytic:
        raise NoProof("ball arithmetic does not reach a root under an integral")
    if any(
        not isinstance(part, ChainNode | Expectation) and node.var in nodes.free(part)
        for part in unsolved_parts(node.body)
    ):
        raise NoProof("ball arithmetic does not search for the roots of an integral or a series")
    frame.run.iterative = True
    f, name = as_function(node.body, node.var, frame), node.var.name
    low, high = (_cleared(node, f, end, way, frame) for end, way in zip(node.over, (1, -1), strict=True))
    found = [_crossing(f, a, b) for a, b in _narrowed(f, low, high, frame.run.goal)]
    roots = [root for root in found if root is not None]
    if len(roots) > 1:
        listed = ", ".join(f"{float(root.real.mid()):.6g}" for root in roots[:4])
        raise SeveralSolutions(f"there are several solutions for {name} ({listed}); narrow its range under [symbols]")
    if len(roots) < len(found):
        raise Undecided("the function comes near 0 at a place where it was not shown to cross")
    return roots[0] if roots else _root_at_an_end(node, frame)


def _root_at_an_end(node: Root, frame: Frame) -> Ball:
    """An end of the range counts only where nothing inside it does."""
    for end in (frame(end) for end in node.over if not end.is_infinite):
        with suppress(ZeroDivisionError):
            value = frame.bind(node.var, end)(node.body)
            if sign(value) == 0:
                return end
            if sign(value) is None and value.is_finite():
                raise Undecided("it is not known whether an end of the range is a root")
    raise NoSolution(f"there is no solution: no value of {node.var.name} in its range reaches the target")


def _cleared(node: nodes.Binder, f: Function, end: sp.Expr, way: int, frame: Frame) -> fmpq:
    """A point such that the function is not 0 between it and an end of the range. `way` leads inwards."""
    origin = None if end.is_infinite else frame(end)
    if origin is not None and not is_exact(origin):
        raise NoProof("the end of a range is not a fraction")
    if origin is not None and sign(f(acb(origin), False)) in (1, -1) and f(acb(origin), False).is_finite():
        return origin
    for k in CUTS:
        far = fmpq(2) ** k
        with suppress(Unbounded):
            bound = End(frame, node.var, None if origin is None else end, -way if origin is None else way, far).of(
                node.body
            )
            if not bound.c.contains(0):
                return -way * far if origin is None else origin + way / far
    raise NoProof("the function was not shown to keep away from 0 at an end of the range")


def halfway(a: fmpq, b: fmpq) -> fmpq:
    """Halfway in the logarithm, where the ends are many times apart."""
    if a < 0 < b:
        return fmpq(0) if min(-a, b) > (b - a) / 2**10 or max(-a, b) > 1 else (a + b) / 2
    small, large = sorted((abs(a), abs(b)))
    if large > 4 * small and (small > 0 or large > 4):
        exponent = round(float((arb(small or 1).log() + arb(large).log()).mid()) / 1.3863)
        if small < (point := fmpq(2) ** exponent) < large:
            return point if b > 0 else -point
    return (a + b) / 2


def _narrowed(f: Function, low: fmpq, high: fmpq, goal: int) -> list[tuple[fmpq, fmpq]]:
    """Narrow intervals, apart from each other, outside which the function is not 0."""
    waiting, narrow = [(low, high)] if low < high else [], []
    least = fmpq(2) ** (-12 * goal)
    while waiting:
        if len(waiting) > MOST_INTERVALS:
            raise NoProof("the bounds on the function are too loose to isolate its roots")
        halves: list[tuple[fmpq, fmpq]] = []
        for a, b in waiting:
            if (value := f(between(a, b), False)).is_finite() and not value.contains(0):
                continue
            if (b - a) * 2**goal <= max(abs(a), abs(b)) or b - a < least:
                narrow.append((a, b))
            else:
                halves += pairwise((a, halfway(a, b), b))
        waiting = halves
    return joined(narrow)


def joined(narrow: list[tuple[fmpq, fmpq]]) -> list[tuple[fmpq, fmpq]]:
    """With those that lie close together as one."""
    found: list[tuple[fmpq, fmpq]] = []
    for a, b in sorted(narrow):
        if found and a - found[-1][1] <= 64 * (b - a):
            a = found.pop()[0]
        found.append((a, b))
    return found


def _crossing(f: Function, a: fmpq, b: fmpq) -> acb | None:
    """The interval, if the function is continuous on it and changes sign. A pole or a jump changes sign too."""
    a, b = a - (b - a), b + (b - a)
    signs = {sign(f(acb(end), False)) for end in (a, b)}
    return between(a, b) if signs == {1, -1} and f(between(a, b), True).is_finite() else None


@rule(Infimum)
def _infimum(node: Infimum, frame: Frame) -> Ball:
    """The function is known to rise, so its signs at two points hold the answer between them."""
    if frame.analytic:
        raise NoProof("ball arithmetic does not reach a root under an integral")
    frame.run.iterative = True

    @cache
    def value(x: fmpq) -> Ball:
        return frame.bind(node.var, x)(node.body)

    def reached(x: fmpq) -> bool | None:
        negative = is_negative(value(x))
        return None if negative is None else not negative

    low = None if node.over[0].is_infinite else frame(node.over[0])
    if low is not None and (not is_exact(low) or reached(low) is not False):
        if is_exact(low) and reached(low):
            return low
        raise Undecided("it is not known whether the level is reached at the start")
    distances = [fmpq(2) ** k for k in (0, 1, *CUTS)]
    a = low if low is not None else next((-far for far in distances if reached(-far) is False), None)
    b = None if a is None else next((a + far for far in distances if reached(a + far)), None)
    if a is None or b is None:
        raise NoProof("the level was not shown to be reached")
    for _ in range(4 * frame.run.goal):
        if (b - a) * 2**frame.run.goal <= max(abs(a), abs(b)):
            break
        before = b - a
        for x in _beside_the_secant((a, value(a)), (b, value(b)), frame.run.goal):
            if a < x < b and (known := reached(x)) is not None:
                a, b = (a, x) if known else (x, b)
        if 4 * (b - a) < before:
            continue
        # A point at which the sign is not known lies at the answer or on a plateau, and those beside it may do.
        options = ((x, reached(x)) for x in (halfway(a, b), (2 * a + b) / 3, (a + 2 * b) / 3))
        x, known = next((option for option in options if option[1] is not None), (None, None))
        if x is None:
            break
        a, b = (a, x) if known else (x, b)
    return between(a, b)


def _beside_the_secant(one: tuple[fmpq, Ball], other: tuple[fmpq, Ball], goal: int) -> list[fmpq]:
    """Two points that hold the root of a smooth function between them, once the bracket is narrow. It is a guess."""
    (a, fa), (b, fb) = one, other
    size = max(abs(a), abs(b))
    guess = a - real(fa) * (b - a) / (real(fb) - real(fa))
    if _NARROW * (b - a) > size or not guess.is_finite():
        return []
    step = max(fraction(arb((b - a) ** 2 / size)), size / 2 ** (goal + 2))
    return [fraction(guess - step), fraction(guess + step)]


@rule(Least)
def _least(node: Least, frame: Frame) -> Ball:
    """The least integer at which a rising measure is at or above its target, or a falling one at or below."""
    frame.run.iterative = True
    first = whole(frame(node.over[0]))
    last = _LARGEST_INTEGER if node.over[1] == sp.oo else whole(frame(node.over[1]))

    def gap(a: int, b: int) -> Ball:
        try:
            return frame.bind(node.var, a if a == b else between(fmpq(a), fmpq(b)))(node.body)
        except NoProof:
            if a == b:
                raise
            return acb(arb.nan())

    way = _direction(node, frame, first, last)
    waiting = [(min(last, first + 2**j - 1), min(last, first + 2 ** (j + 1) - 2)) for j in range(_DOUBLINGS, -1, -1)]
    waiting = list(dict.fromkeys(waiting))
    while waiting:
        a, b = waiting.pop()
        frame.run.spend(200)
        short = is_negative(way * gap(a, b))
        if a == b and short is None:
            raise Undecided("it is not known whether the target is met")
        if a == b and not short:
            return fmpq(a)
        if a < b and not short:
            waiting += [((a + b) // 2 + 1, b), (a, (a + b) // 2)]
        elif node.over[1] == sp.oo and b >= 4 and _is_short_for_good(node, frame, way, b):
            break
    else:
        if node.over[1] == sp.oo:
            raise NoProof("the target was not shown to be out of reach")
    raise NoSolution(f"there is no solution: no value of {node.var.name} in its range reaches the target")


def _direction(node: Least, frame: Frame, first: int, last: int) -> int:
    """1 if the function first rises, and −1 if it first falls. One that never changes counts as rising."""
    terms = [term for term in sp.Add.make_args(node.body) if node.var in nodes.free(term)]

    def varying(n: int) -> Ball:
        """Without the target, beside which a small change would be lost."""
        return frame.bind(node.var, n)(sp.Add(*terms))

    start, ways = varying(first), set()
    for n in dict.fromkeys(min(last, first + 2**j) for j in range(_DOUBLINGS)):
        if way := sign(varying(n) - start):
            return way
        ways.add(way)
    if None in ways:
        raise Undecided("it is not known whether the measure rises or falls")
    return 1


def _is_short_for_good(node: Least, frame: Frame, way: int, start: int) -> bool:
    try:
        return bool(End(frame, node.var, None, 1, fmpq(start)).of(node.body).c * way < 0)
    except Unbounded:
        return False
