"""Integrals, by the trapezoidal rule after a double-exponential map."""

from collections.abc import Sequence
from typing import Any

from symcascade.codegen.kernels.constants import FAR, LONGEST_STEP, NARROW, WEIGHTY
from symcascade.codegen.kernels.precise.settling import Function, Number, mp, real, refuse_if_too_slow

# Two sums agree if they differ in no more than so many of their last bits.
SLACK_BITS = 20
# The nodes go no further than this t, where they are within exp(-3e6) of the ends.
LAST_REACH = 30
# The most nodes, for each bit of precision.
NODES_A_BIT = 100


def mapped(t: Number, low: Number, high: Number, centre: Number, scale: Number) -> tuple[Number, Number]:
    """A point of the interval and its weight. The ends are neared double-exponentially in t."""
    g = mp.exp(t / 2)
    v, slope = g - 1 / g, (g + 1 / g) / 2
    if mp.isinf(low) and mp.isinf(high):
        return centre + scale * v, scale * slope
    if mp.isinf(low) or mp.isinf(high):
        reach = scale * mp.exp(v)
        return (high - reach if mp.isinf(low) else low + reach), reach * slope
    e = mp.exp(-abs(v))
    near = (high - low) * e / (1 + e)
    return (low + near if v < 0 else high - near), near / (1 + e) * slope


def spacing(x: Number, low: Number, high: Number, centre: Number, scale: Number) -> Number:
    """How far apart the first nodes lie around x."""
    if mp.isinf(low) and mp.isinf(high):
        return mp.hypot(scale, (x - centre) / 2)
    near, far = min(x - low, high - x), max(x - low, high - x)
    v = mp.log(near / (scale if mp.isinf(far) else far))
    return near / (1 + near / far) * mp.sqrt(1 + v * v / 4)


def piece_end(low: Number, high: Number, centre: Number, scale: Number, marks: Any) -> Number:
    """How far a piece can run from low with no kink, narrow peak or steep step inside it."""
    while True:
        inside = [(place, width) for place, width, _ in marks if low < place < high]
        narrow = [place for place, width in inside if NARROW * width < spacing(place, low, high, centre, scale)]
        if not narrow:
            return high
        high = min(narrow)


def just_beside(x: Number, way: int) -> Number:
    """A number surely above x, or for a negative way below it, whatever rounding did."""
    return x if mp.isinf(x) else x + way * 8 * mp.eps * abs(x)


def piece(f: Function, noise: Function, fixed: Any, span: Sequence[Number], others: Number) -> tuple[Number, Number]:
    """The integral of a smooth f, and its rounding error in units of the last place of 1.

    `span` holds its ends, centre and scale. It need only be accurate beside `others`, the size of the other pieces.
    """
    inner_low, inner_high = just_beside(span[0], 1), just_beside(span[1], -1)
    if not inner_low < inner_high:
        return mp.zero, abs((span[1] - span[0]) * f((span[0] + span[1]) / 2, fixed)) / mp.eps
    values: dict[float, Number] = {}
    peak = rounded = sampled = mp.zero

    def visit(t: float) -> Number:
        nonlocal peak, rounded, sampled
        x, weight = mapped(mp.mpf(t), *span)
        x = min(max(x, inner_low), inner_high)
        values[t] = f(x, fixed) * weight
        size = abs(values[t])
        peak = max(peak, size)
        if size > WEIGHTY * peak and (len(values) % 5 == 0 or sampled < WEIGHTY * size):
            units = abs(noise(x, fixed))
            if mp.isfinite(units):  # there is no relative bound at a node that hits a zero exactly
                rounded += size * units
                sampled += size
        return size

    step = 2 * LONGEST_STEP
    visit(0.0)
    for way in (step, -step):  # outwards, until the tail is negligible and falling
        t, before = way, abs(values[0.0])
        while (size := visit(t)) > min(before, mp.eps * peak) or abs(t) < FAR:
            if abs(t) > LAST_REACH:
                raise ArithmeticError("the integral does not converge")
            t, before = t + way, size
    total, blur = mp.fsum(values.values()), mp.zero
    while peak:
        faint = mp.eps * peak
        heavy = [t for t, value in values.items() if abs(value) > faint]
        left, count = min(heavy) - step / 2, round((max(heavy) - min(heavy)) / step) + 2
        for i in range(count):
            visit(left + i * step)
        earlier, total, step = total, mp.fsum(values.values()), step / 2
        mass = mp.fsum(values.values(), absolute=True)
        blur = mass * rounded / sampled if sampled else mass / mp.eps
        if abs(total - 2 * earlier) <= mp.ldexp(mass + others / step, SLACK_BITS - mp.prec) + mp.eps * blur:
            break
        if len(values) > NODES_A_BIT * mp.prec:
            raise ArithmeticError("the quadrature did not converge")
    return total * step, blur * step


def quadrature(
    f: Function, noise: Function, fixed: Any, low: Number, high: Number, centre: Number, scale: Number, cuts: Any
) -> Number:
    """The integral of f. `noise` bounds the relative rounding error of f, which the context is told of.

    `cuts` holds a place, a width and a bound on the place's rounding error for each end, kink, peak and step.
    """
    refuse_if_too_slow()
    low, high = real(low), real(high)
    start, finish = min(low, high), max(low, high)
    marks = [cuts[i : i + 3] for i in range(0, len(cuts), 3) if not mp.im(cuts[i]) and mp.isfinite(cuts[i])]
    marks = [(mp.re(place), abs(width), abs(slip)) for place, width, slip in marks if start <= mp.re(place) <= finish]
    total = error = mp.zero
    for place, width, slip in marks:
        if 0 < width < mp.ldexp(abs(place), SLACK_BITS - mp.prec):
            raise ZeroDivisionError("a peak is too narrow for this precision")
        if slip > 0 and start < finish:  # a jump that is out of place gains or loses a sliver
            below = f(just_beside(place, -1), fixed) if place > start else 0
            above = f(just_beside(place, 1), fixed) if place < finish else 0
            error += slip * abs(above - below)
    spans = []
    while start < finish:
        end = piece_end(start, finish, centre, scale, marks)
        spans.append((start, end, centre, scale))
        start = end
    # A rough look at every piece spares those that are negligible from being found to full accuracy.
    rough = [abs(piece(f, noise, fixed, span, mp.inf)[0]) for span in spans] if len(spans) > 1 else [0]
    for span in spans:
        value, rounded = piece(f, noise, fixed, span, max(rough))
        total, error = total + value, error + rounded
    if total:
        mp.noise = max(mp.noise, error / abs(total))
    return total if low <= high else -total
