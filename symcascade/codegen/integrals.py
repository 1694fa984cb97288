"""An integral as a call of the quadrature, which is told where to cut the range and how noisy the integrand is."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.algebra.signs import sign
from symcascade.codegen.building import Builder
from symcascade.codegen.cuts import Cut, bell, bell_centres, cuts, peaks, size
from symcascade.codegen.exponentials import rising_integral
from symcascade.codegen.plan import Unsupported, Vector, call
from symcascade.codegen.products import in_logarithms
from symcascade.codegen.rounding import Bounds
from symcascade.codegen.substitution import without_steps
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.signs import AT_LEAST_ZERO, Sign
from symcascade.expressions.special import RECORDS

# Numba takes no tuple of over 1000 numbers, and a cut is three.
_MOST_CUTS = 300
# An integral over more steps of a floor than these is declined, for the time that it would take.
_MOST_STEPS, _MOST_PRECISE_STEPS = 5000, 200
# A product or a sum of a fixed length is written out up to these lengths, so that each part's cuts are seen.
_WRITTEN_FACTORS, _WRITTEN_TERMS = 1000, 16
# The scale of an integrand comes from so many of its factors.
_SCALING_FACTORS = 4
# A step may be so many times narrower than a peak, before the range is cut there.
_TOLERATED = 4
# The exponential of this, and of its negative, are well within the range of doubles.
_LARGEST_EXPONENT = 660
# A number that changes no other which is far from underflow.
_TINY = sp.Float("1e-306")


def lowered(lower: Builder, node: nodes.Integral) -> sp.Expr:
    node = node.around(nodes.rewritten(node.body, _written_out))
    smooth = without_steps(node, _MOST_PRECISE_STEPS if lower.precise else _MOST_STEPS)
    if not isinstance(smooth, nodes.Integral):
        return lower(smooth)
    body, x, (low, high) = smooth.body, smooth.var, smooth.over
    if (special_case := rising_integral(lower, body, x, low, high)) is not None:
        return special_case
    marks = [cut for cut in cuts(body, x) if not _outside(cut.place, low, high)]
    centre, scale = _bell_of(body, x) or Cut(sp.S.Zero, _scale(body, x, low, marks))
    if _has_one_hump(body, x):
        marks = _widened(marks, peaks(body, x), low)
    if (low, high) == (-sp.oo, sp.oo) and not _bell_of(body, x):
        marks.append(Cut(centre))  # the map of the whole line reaches only a few hundred scales; two halves go further
    if len(marks) > _MOST_CUTS:
        raise Unsupported
    bounds = Bounds(lower.precise)
    listed = []
    for place, width in dict.fromkeys([Cut(low), Cut(high), *marks]):
        slip = bounds.absolute(place) if width == 0 else sp.S.Zero
        if slip != 0 or place not in (low, high):
            listed += [place, width, slip]
    integrand = body if lower.precise else in_logarithms(_without_log_of_zero(body))
    functions = lower.functions_of(
        x,
        integrand=("The integrand.", integrand),
        noise=(
            "A bound on its relative error, in units of the last place.",
            Bounds(lower.precise, x).relative(integrand),
        ),
    )
    # Numba cannot index an empty tuple, so with no cut it is given one at the start, where it changes nothing.
    vector = Vector(*map(lower, listed or [low, sp.S.Zero, sp.S.Zero]))
    value = call("quadrature", *functions, *map(lower, (low, high, centre, scale)), vector)
    for place in [] if lower.precise else bell_centres(body, x):
        for part in nodes.parts(place, sp.exp):  # no node can come near a peak that lies beyond the doubles
            value = nodes.Cases(lower(size(part.args[0]) - _LARGEST_EXPONENT), value, sp.nan)
    return value


def _without_log_of_zero(body: sp.Expr) -> sp.Expr:
    """In f log f, as an entropy has, f may underflow. The product is then 0, and not 0 times infinity."""
    factors = set(sp.Mul.make_args(body))
    changes = {}
    for logarithm in nodes.parts(body, sp.log):
        f = logarithm.args[0]
        if factors.issuperset(sp.Mul.make_args(f.as_coeff_Mul()[1])):
            changes[logarithm] = sp.log(f + _TINY, evaluate=False)
    for cases in nodes.parts(body, nodes.Cases):
        gap, where_positive, elsewhere = cases.args
        if elsewhere == 0 and -where_positive in changes and (-where_positive).args[0] == -gap:
            changes[cases] = -changes[-where_positive]
    return nodes.replaced(body, changes) if changes else body


def _written_out(part: Any) -> Any:
    if type(part) in RECORDS and callable(code := RECORDS[type(part)].code) and not RECORDS[type(part)].selects:
        return code(*part.args)
    if not isinstance(part, nodes.Product | nodes.Sum) or not all(end.is_Integer for end in part.over):
        return part
    most = _WRITTEN_FACTORS if isinstance(part, nodes.Product) else _WRITTEN_TERMS
    return nodes.short_sum(part.body, part.var, part.over[0], part.over[1], most, type(part))


def _has_one_hump(body: sp.Expr, x: sp.Dummy) -> bool:
    """Whether it is a plain product of densities and tails, with no sum in which a second hump could hide."""
    sums = [part for part in nodes.parts(body, (sp.Add, nodes.Node)) if x in nodes.free(part)]
    return all(isinstance(part, nodes.Cases) or (part.is_Add and linear(part, x)) for part in sums)


def _widened(marks: list[Cut], own: list[Cut], low: sp.Expr) -> list[Cut]:
    """On a single hump a step cannot be missed, so it is cut only if it is steep enough to slow the quadrature."""
    kept = []
    for place, width in marks:
        if Cut(place, width) in own or width == 0:
            kept.append(Cut(place, width))
        elif not (low == 0 and (share := width / size(place)).is_Rational and share * _TOLERATED > 1):
            kept.append(Cut(place, _TOLERATED * width))
    return kept


def _bell_of(body: sp.Expr, x: sp.Dummy) -> Cut | None:
    """The centre and the width of a normal density of which the integrand is a multiple."""
    for factor in sp.Mul.make_args(body):
        for term in sp.Add.make_args(factor.args[0]) if isinstance(factor, sp.exp) else ():
            found = bell(term, x)
            if found and linear(found[0], x) and x not in nodes.free(found[1]) and sign(found[1]) is Sign.NEGATIVE:
                return next(iter(peaks(sp.exp(term, evaluate=False), x)), None)
    return None


def _scale(body: sp.Expr, x: sp.Dummy, low: sp.Expr, marks: list[Cut]) -> sp.Expr:
    """A length over which the integrand decays. It need only be within some decades of the truth."""
    chosen = peaks(body, x)[:1] or [cut for cut in marks if cut.width != 0][:_SCALING_FACTORS]
    lengths = [size(place) if low == 0 and place != 0 else width for place, width in chosen]
    lengths = [length for length in lengths if sign(length) is Sign.POSITIVE]
    return 1 / sp.Add(*(1 / length for length in lengths)) if lengths else sp.S.One


def _outside(place: sp.Expr, low: sp.Expr, high: sp.Expr) -> bool:
    if low != -sp.oo and sign(low - place) in AT_LEAST_ZERO:
        return True
    return high != sp.oo and sign(place - high) in AT_LEAST_ZERO
