"""The standard integrals: powers of linear factors, perhaps with exp(−pu − q/u), and with logarithms of the factors."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from symcascade.algebra.derivatives import derivative
from symcascade.algebra.integrals.reductions import bessel_k, beta, gamma_between, gauss, kummer
from symcascade.algebra.integrals.terms import ONE, ZERO, Interval, Term
from symcascade.algebra.integrals.values import Need, Value
from symcascade.algebra.rational import factored, multiplied_out, simplest
from symcascade.algebra.signs import sign
from symcascade.algebra.tidy import logarithm, merged, raised, square_root
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.signs import Sign, is_integer
from symcascade.expressions.special import Phi
from symcascade.expressions.unsolved import Derivative

_MOST_LOGARITHMS = 4


@dataclass(frozen=True)
class Line:
    """(slope · u + intercept)^power. It is `positive` if that is known of the whole interval."""

    slope: sp.Expr
    intercept: sp.Expr
    power: sp.Expr
    positive: bool

    def at(self, u: sp.Expr) -> sp.Expr:
        if u.is_infinite:
            return sp.oo
        value = sp.Add(*(merged(self.slope * term) for term in sp.Add.make_args(u)), self.intercept)
        return ZERO if factored(value) == 0 else simplest(value)

    def mirrored(self) -> Line:
        return replace(self, slope=-self.slope)


def standard(term: Term, on: Interval) -> Value | None:
    """The integral over the interval, if it is in the table.

    >>> from symcascade.core.limits import Budget
    >>> a, u = sp.Symbol("a"), sp.Dummy("u", positive=True)
    >>> on = Interval(u, ZERO, ONE, Budget(100))
    >>> standard(on.term(u ** (a - 1) * sp.log(u)), on).expr
    -1/a**2
    """
    logarithms = {base: p for base, p in term.powers.items() if isinstance(base, sp.log)}
    if not all(p.is_Integer and 0 < p <= _MOST_LOGARITHMS for p in logarithms.values()):
        return None
    # Each logarithm is a derivative in an exponent.
    nudges = {base: sp.Dummy("epsilon", positive=True) for base in logarithms}
    nudged = on.product([term.without(*logarithms), *(Term(powers={log.args[0]: e}) for log, e in nudges.items())])
    found = _without_logarithms(nudged, on)
    if found is None or not nudges:
        return found
    value, at_zero = found.expr, dict.fromkeys(nudges.values(), ZERO)
    for base, nudge in nudges.items():
        value = derivative(value, nudge, int(logarithms[base]))
    value = nodes.replaced(value, at_zero)
    if value.has(Derivative, sp.nan, sp.zoo):
        return None
    needs = (
        need._replace(margin=need.margin.xreplace(at_zero), power=need.power.xreplace(at_zero)) for need in found.needs
    )
    # A logarithm that vanishes at an end lets the integral converge there for longer than these needs say.
    kept = tuple(needs)
    if any(sign(need.margin) is not Sign.POSITIVE and _is_at_a_one(need, term, on) for need in kept):
        return None
    return Value(nodes.rewritten(value, lambda p: logarithm(p.args[0]) if isinstance(p, sp.log) else p), kept)


def _is_at_a_one(need: Need, term: Term, on: Interval) -> bool:
    """Whether the need comes from a factor that vanishes at an end where some logarithm does too."""
    ends = [
        end
        for end in (on.low, on.high)
        for base in term.powers
        if isinstance(base, sp.log) and end.is_finite is not False and factored(base.args[0].xreplace({on.x: end})) == 1
    ]
    roots = (p for base, p in term.powers.items() for end in ends if factored(base.xreplace({on.x: end})) == 0)
    return any(multiplied_out(p + 1 - need.margin) == 0 for p in roots)


def _without_logarithms(term: Term, on: Interval) -> Value | None:
    u, lines = on.x, []
    for base, p in term.powers.items():
        if (line := linear(base, u)) is None:
            return None
        lines.append(Line(*line, p, not is_integer(p) or on.sign(base) == 1))
    if not term.rates.keys() <= {u, 1 / u}:
        return None
    rate, low, high = -term.rates.get(u, ZERO), on.low, on.high
    if 1 / u in term.rates:
        is_ready = term.powers.keys() <= {u} and rate != 0 and on.sign(u) == 1
        found = _bessel(term.powers.get(u, ZERO) + 1, rate, -term.rates[1 / u], low, high) if is_ready else None
        return found and found.times(term.coefficient)
    if low == -sp.oo or (high != sp.oo and not _root(lines, low) and _root(lines, high)):  # a singular end goes first
        lines, rate, low, high = [line.mirrored() for line in lines], -rate, -high, -low
    if low == -sp.oo:
        return None
    found = _algebraic(lines, low, high) if rate == 0 else _exponential(lines, rate, low, high)
    return found and found.times(term.coefficient)


def _root(lines: list[Line], end: sp.Expr) -> Line | None:
    return next((line for line in lines if line.at(end) == 0), None)


def _algebraic(lines: list[Line], low: sp.Expr, high: sp.Expr) -> Value | None:
    """The interval is mapped onto (0, 1), where Euler's integral allows one singular point besides the ends and ∞."""
    if len(lines) < 2:
        return _power(lines[0] if lines else Line(ONE, ZERO, ZERO, False), low, high)
    scale, a, b, others = _on_the_unit_interval(lines, low, high)
    is_regular_at_infinity = multiplied_out(a + b + sp.Add(*(line.power for line, _ in others))) == 0
    if len(others) == 2 and is_regular_at_infinity:  # a Möbius map then sends one of them there
        (line, rest), (_, far) = others
        ratio = factored(rest / far)
        factor = raised(far, -a) * gauss(-line.power, a, a + b, simplest(1 - ratio), ratio, _side(1 - ratio))
    elif len(others) == 1:
        ((line, rest),) = others
        way = _side(1 - rest) or (_side(-line.slope) if high != sp.oo and line.positive else None)
        factor = gauss(-line.power, a, a + b, simplest(1 - rest), rest, way)
    elif others:
        return None
    else:
        factor = ONE
    return Value(scale * beta(a, b) * factor, (Need(a), Need(b)))


def _side(expr: sp.Expr) -> int | None:
    found = sign(expr)
    return None if not found else 1 if found > 0 else -1


def _on_the_unit_interval(
    lines: list[Line], low: sp.Expr, high: sp.Expr
) -> tuple[sp.Expr, sp.Expr, sp.Expr, list[tuple[Line, sp.Expr]]]:
    """As scale · v^(a − 1) (1 − v)^(b − 1) Π (1 − z v)^power: the scale, a, b, and each other line with its 1 − z."""
    first, last = _root(lines, low), _root(lines, high)
    if high == sp.oo:  # u = low + length · v/(1 − v), with the length that puts one line's root at v = ∞
        main = next((line for line in lines if line != first and not line.power.is_Integer), None)
        main = main or next(line for line in lines if line != first)
        length = factored(main.at(low) / main.slope)
        b = -1 - sp.Add(*(line.power for line in lines))
        at_the_end = {line: merged(line.slope * length) for line in lines} | {main: main.at(low)}
    else:
        length, b = simplest(high - low), 1 + (last.power if last else ZERO)
        at_the_end = {line: line.at(high) for line in lines}
    scale = sp.Mul(length, *(raised(at_the_end[line] if line == first else line.at(low), line.power) for line in lines))
    rests = [(line, simplest(merged(at_the_end[line] / line.at(low)))) for line in lines if line not in (first, last)]
    a = 1 + (first.power if first else ZERO)
    return scale, multiplied_out(a), multiplied_out(b), [(line, rest) for line, rest in rests if rest != 1]


def _power(line: Line, low: sp.Expr, high: sp.Expr) -> Value:
    q, ends = multiplied_out(line.power + 1), (line.at(low), line.at(high))
    needs = tuple(Need(q if end == 0 else -q) for end in ends if end in (0, sp.oo))
    if line.power == 0:
        return Value(ZERO, (Need(-ONE),)) if high == sp.oo else Value(high - low)
    if q == 0:
        return Value(ZERO if needs else sp.log(simplest(ends[1] / ends[0])) / line.slope, needs)
    start, end = (ZERO if edge in (0, sp.oo) else raised(edge, q) for edge in ends)
    return Value((end - start) / (q * line.slope), needs)


def _exponential(lines: list[Line], rate: sp.Expr, low: sp.Expr, high: sp.Expr) -> Value | None:
    """With exp(−rate · u): an incomplete gamma function, Kummer's integral, or one of Bessel's."""
    decays = (Need(rate, "rate", sp.Add(*(line.power for line in lines))),) if high == sp.oo else ()
    if not lines:
        return Value((sp.exp(-rate * low) - (0 if decays else sp.exp(-rate * high))) / rate, decays)
    first, line = _root(lines, low), lines[0]
    if len(lines) == 1:
        q, steep = multiplied_out(line.power + 1), factored(rate / line.slope)
        if (q.is_Integer and q > 0) or (line.positive and (decays or sign(steep) is Sign.POSITIVE)):
            start, end = (sp.oo if edge == sp.oo else merged(steep * line.at(edge)) for edge in (low, high))
            scale = sp.exp(merged(steep * line.intercept)) * raised(steep, -q) / line.slope
            return Value(scale * gamma_between(q, start, end), decays + ((Need(q),) if first else ()))
    if high != sp.oo:
        scale, a, b, others = _on_the_unit_interval(lines, low, high)
        value = scale * sp.exp(-rate * low) * beta(a, b) * kummer(a, a + b, simplest(rate * (low - high)))
        return None if others else Value(value, (Need(a), Need(b)))
    if len(lines) != 2 or first is None:
        return None
    (other,) = (line for line in lines if line != first)
    a, gap = multiplied_out(first.power + 1), factored(other.at(low) / other.slope)
    scale, z = (
        raised(first.slope, first.power) * raised(other.slope, other.power) * sp.exp(-rate * low),
        merged(rate * gap),
    )
    if other.power == -1:
        value = sp.gamma(a) * raised(gap, a - 1) * sp.exp(z) * gamma_between(1 - a, z, sp.oo)
    elif other.power == first.power:
        order = a - sp.S.Half
        value = sp.gamma(a) / sp.sqrt(sp.pi) * raised(gap / rate, order) * sp.exp(z / 2) * bessel_k(order, z / 2)
    else:
        return None
    return Value(scale * value, (*decays, Need(a)))


def _bessel(a: sp.Expr, p: sp.Expr, q: sp.Expr, low: sp.Expr, high: sp.Expr) -> Value | None:
    """∫ u^(a − 1) exp(−pu − q/u) du. Over part of the line it is closed for a = ±1/2."""
    needs = (Need(p, "rate", a), Need(q, "rate", a))
    root_p, root_q = square_root(p), square_root(q)
    z = merged(2 * root_p * root_q)
    if (low, high) == (0, sp.oo):
        return Value(2 * raised(root_q / root_p, a) * bessel_k(a, z), needs)
    if abs(a) != sp.S.Half or (low != 0 and high != sp.oo) or any(sign(c) is not Sign.POSITIVE for c in (p, q)):
        return None
    t, way = (high, 1) if low == 0 else (low, -1)
    rising, falling = merged(root_p * raised(2 * t, sp.S.Half)), merged(root_q * raised(t / 2, -sp.S.Half))
    near, far = sp.exp(-z) * Phi(way * (rising - falling)), sp.exp(z) * Phi(-rising - falling)
    return Value(sp.sqrt(sp.pi) * ((near + way * far) / root_q if a < 0 else (near - way * far) / root_p))
