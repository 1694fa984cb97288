"""The least point at which a rising function has reached 0. It may get there by a jump, or stay at 0 on a plateau."""

from __future__ import annotations

from dataclasses import dataclass

import gmpy2
import sympy as sp

from symcascade.expressions.nodes import free
from symcascade.expressions.unsolved import Infimum
from symcascade.numerics import numbers
from symcascade.numerics.errors import Unsettled
from symcascade.numerics.frames import Frame, rule
from symcascade.numerics.numbers import EXACT, Number
from symcascade.numerics.roots import FLAT_BITS

# The search for a bracket goes out by factors of 2, 4, 16, 256 and so on, as far as 2^(2^13).
_OUTWARD_STEPS = 14
# A value of which all but so many of the wanted bits have cancelled is taken as 0.
_NOISE_BITS = 6
# The goal of the first points, of which half must be left for a sign to be believed.
_ROUGH_BITS = 24
# The slope is judged over a step of 2⁻⁴ of the answer.
_BITS_BEFORE = 4
# The start of a plateau is looked at from 2⁻¹⁰ of the answer away.
_BITS_NEAR = 10


@dataclass
class _Probe:
    """Points are exact fractions, so that one can land on a jump."""

    node: Infimum
    frame: Frame
    bits: int = _ROUGH_BITS  # the goal at which the next point is tried first

    def __call__(self, x: Number) -> Number:
        """The function at x. Far from the answer a few bits will do, and the secant method needs more as it nears."""
        run = self.frame.run
        if self.bits < run.goal - _ROUGH_BITS // 2:
            with run.refined(self.bits):
                apart = Frame(run, self.frame.bindings(free(self.node)))  # which keeps its rough constants to itself
                value, lost, _ = self.measured(x, apart)
            tried, self.bits = self.bits, max(self.bits, 3 * lost + _ROUGH_BITS // 2)
            if lost < tried - _ROUGH_BITS // 2:
                return value
        value, lost, excess = self.measured(x, self.frame)
        if lost <= run.goal - _NOISE_BITS:
            return value
        run.lost_inside = max(run.lost_inside, excess)  # it is a tie only if the terms themselves have their digits
        return 0

    def measured(self, x: Number, frame: Frame, counts: bool = False) -> tuple[Number, int, int]:
        """The value, the bits that it has lost, and those that its terms had lost before they were added.

        What cancels in inner iterations `counts` only at one point, where lemmas are noted too.
        """
        run, child = frame.run, frame.bind(self.node.var, x, inside=True)
        before = run.audit, run.lost, run.lost_inside
        run.audit &= counts
        try:
            value, blur = child.measured(self.node.body)
        finally:
            run.audit = before[0]
            if not counts:
                run.lost, run.lost_inside = before[1:]
        lost = excess = 0
        if blur is not None:
            terms = [child.measured(term)[0] for term in sp.Add.make_args(self.node.body)]
            largest = max((child.size(term) for term in terms if term), default=blur)
            lost, excess = child.loss(value, blur), min(blur - largest, frame.mp.prec)
        if not isinstance(value, EXACT):
            value = numbers.as_fraction(value.real) if abs(value.real.exp) < 10**6 else int(frame.mp.sign(value.real))
        return value, lost, excess


@rule(Infimum)
def _infimum(node: Infimum, frame: Frame) -> Number:
    frame.run.took("bisection", iterative=True, estimated=True)
    f, low = _Probe(node, frame), frame(node.over[0])
    origin = numbers.as_fraction(low) if isinstance(low, EXACT) or frame.mp.isfinite(low) else None
    if origin is not None and f(origin) >= 0:
        return low
    a, b = _bracket(f, origin)
    found = _closed_in(f, a, b, frame.run.goal)
    # The flatter the function, the more cancels a little before the answer, and the less sure the answer is.
    _, lost, _ = f.measured(found - abs(found - (origin or 0)) / 2**_BITS_BEFORE, frame, counts=True)
    frame.lose(lost if found else 0)
    if found and f(found + abs(found) / 2**_BITS_NEAR) == 0 and _fades(f, found):
        if frame.mp.prec > FLAT_BITS:
            raise Unsettled("the function is too flat near the answer for that to be found")
        frame.lose(frame.mp.prec)
    return found


def _fades(f: _Probe, start: Number) -> bool:
    """Whether a plateau is only where the function has sunk into rounding. Just before a true one it stands clear."""
    _, lost, _ = f.measured(start - abs(start) / 2**_BITS_NEAR, f.frame)
    return lost > f.frame.run.goal * 2 // 3


def _bracket(f: _Probe, origin: Number | None) -> tuple[Number, Number]:
    """a and b with f(a) < 0 ≤ f(b), and their distances from the origin within a factor of 2."""
    if origin is None:
        origin, way = gmpy2.mpq(0), -1 if f(gmpy2.mpq(0)) >= 0 else 1
    else:
        way = 1

    def is_beyond(power: int) -> bool:
        return (f(origin + way * gmpy2.mpq(2) ** power) >= 0) == (way > 0)

    outward = -1 if is_beyond(0) else 1
    near = 0
    for step in range(_OUTWARD_STEPS):
        far = outward * 2**step
        if is_beyond(far) == (outward > 0):
            break
        near = far
    else:
        if outward > 0:
            raise Unsettled("no solution was found: the level is not reached at any time that was tried")
        if way > 0:
            raise Unsettled("the solution is too close to the start to be found")
        return origin - gmpy2.mpq(2) ** near, origin
    inside, outside = sorted((near, far))
    while outside - inside > 1:
        middle = (inside + outside) // 2
        inside, outside = (inside, middle) if is_beyond(middle) else (middle, outside)
    a, b = sorted(origin + way * gmpy2.mpq(2) ** power for power in (inside, outside))
    return a, b


def _closed_in(f: _Probe, a: Number, b: Number, goal: int) -> Number:
    """The secant method while it gains, and otherwise the simplest fraction in the bracket, where jumps mostly are."""
    tolerance = gmpy2.mpq(2) ** -goal
    fa, fb = f(a), f(b)
    last, latest = (a, fa), (b, fb)
    is_smooth, tested = True, None
    for _ in range(8 * goal):
        size = max(abs(a), abs(b))
        if b - a <= tolerance * size or (b == 0 and size < tolerance**8):
            return b
        if b != tested and (fb == 0 or not is_smooth) and (fb == 0 or b == _simplest(a + (b - a) / 2**20, 2 * b - a)):
            # Is b the very point? If so, the function is below 0 just before it.
            tested, x = b, b - tolerance * size * (2**_NOISE_BITS * 16 if fb == 0 else 1)
            if x <= a or (value := f(x)) < 0:
                return b
            b, fb, is_smooth, tested = x, value, False, x  # on a plateau, the next step must be a long one
            continue
        x = _secant(last, latest, goal) if is_smooth else None
        if x is not None and abs(x - latest[0]) <= tolerance * size and a <= x <= b:
            return x
        by_secant = x is not None and a < x < b
        x = x if by_secant else _simplest(a + (b - a) / 4, b - (b - a) / 4)
        value = f(x)
        ends = min(abs(fa), abs(fb))
        is_smooth = value != 0 and abs(value) < ends / 2
        a, fa, b, fb = (x, value, b, fb) if value < 0 else (a, fa, x, value)
        last, latest = latest, (x, value)
    raise Unsettled("a root did not converge here")


def _secant(last: tuple[Number, Number], latest: tuple[Number, Number], goal: int) -> Number | None:
    (x0, f0), (x1, f1) = last, latest
    if f0 == f1 or f1 == 0:
        return None
    return gmpy2.mpq(gmpy2.mpfr(x1 - f1 * (x1 - x0) / gmpy2.mpq(f1 - f0), goal + 20))


def _simplest(a: Number, b: Number) -> Number:
    """The fraction with the least denominator from a to b, by their continued fractions.

    >>> print(_simplest(gmpy2.mpq(31, 100), gmpy2.mpq(35, 100)))
    1/3
    """
    if a <= 0 <= b:
        return gmpy2.mpq(0)
    if b < 0:
        return -_simplest(-b, -a)
    wholes = []
    while (ceiling := -(-a.numerator // a.denominator)) > b:
        wholes.append(ceiling - 1)
        a, b = 1 / (b - wholes[-1]), 1 / (a - wholes[-1])
    found = gmpy2.mpq(ceiling)
    for whole in reversed(wholes):
        found = whole + 1 / found
    return found
