"""The incomplete gamma and beta functions on Arb's balls, as `balls.py` describes, for parameters of any size."""

from __future__ import annotations

from flint import acb, arb, ctx

from symcascade.expressions.special.balls import (
    NAN,
    Enclosure,
    about_the_middle,
    accurately,
    exp,
    is_real,
    is_wide,
    monotone,
)

# Arb takes some a + x terms for an incomplete gamma function, so beyond this it is summed here.
_ARB_SERIES_UP_TO, _MOST_TERMS = 100, 2**21
# A series whose ratios stay above this is left to Arb, which transforms it.
_SLOW_RATIO = 0.99


def _falling_series(top: arb, rise: arb, bottom: arb, step: int) -> arb:
    """The series 1 + r₁ + r₁r₂ + …, where rⱼ = (top + j·rise)/(bottom + j·step) does not rise with j.

    It is summed in integers that count units of 2^−bits, which is quicker than Arb. Each of the n terms is cut short
    by under n units, and a geometric series bounds the rest. It is NaN unless every ratio lies between 0 and 1.
    """
    bits = ctx.prec + 3 * _MOST_TERMS.bit_length()
    one = 1 << bits
    if not (0 < top < one and 0 < bottom < one):
        return arb.nan()
    if 0 < (ratio := (top + rise) / (bottom + step)) < arb(2) ** -ctx.prec and top > -(rise * 4):
        return 1 + arb(0, 2 * ratio.abs_upper())
    with ctx.workprec(4 * bits):
        above, gain, below = (int((value.mid() * one).floor().unique_fmpz()) for value in (top, rise, bottom))
    total, term, n, first, growth = one, one, 0, above + gain, step * one
    while term > _MOST_TERMS:
        n, above, below = n + 1, above + gain, below + growth
        if n > _MOST_TERMS or not 0 < above < below:
            return arb.nan()
        term = term * above // below
        total += term
    falling, unit = arb(above) / arb(below - above), 1 / arb(one)
    cut_short = n * n + (term + n) * falling
    # Each ratio moves by at most this share within the balls, and a term has under n + falling + 1 ratios on average.
    share = (top.rad() + n * rise.rad() + (n + 1) * unit) * one / min(first, above) + (bottom.rad() + unit) / bottom
    moved = (4 * (n + falling + 1) * share).expm1()
    if not moved < 0.5:
        return arb.nan()
    return 1 + (total - one + arb(0, cut_short.abs_upper())) * unit * (1 + arb(0, moved.abs_upper()))


def _gamma_tail(upper: bool, a: arb, x: arb) -> arb:
    if a <= 0 or x <= 0:  # the limits that a sum with no terms, or a time of 0, calls for
        return arb(int(upper == bool(a > 0)))
    if upper != bool(x > a):
        return 1 - _gamma_tail(not upper, a, x)
    if a + x > _ARB_SERIES_UP_TO and (found := _gamma_series(upper, a, x)).is_finite():
        return found
    return x.gamma_upper(a, regularized=1) if upper else x.gamma_lower(a, regularized=1)


def _gamma_series(upper: bool, a: arb, x: arb) -> arb:
    """The smaller tail: P by DLMF 8.7.1, or Q by 8.11.2 as long as its terms are positive."""
    series = _falling_series(a, arb(-1), x, 0) if upper else _falling_series(x, arb(0), a, 1)
    power = a - 1 if upper else a
    return (power * x.log() - x - (power + 1).lgamma()).exp() * series


def gamma_tail(upper: bool) -> Enclosure:
    """The regularised Q(a, x) if `upper`, and otherwise P(a, x)."""

    def tail(a: arb, x: arb) -> arb:
        return _gamma_tail(upper, a, x)

    def enclosed(analytic: bool, a: acb, z: acb) -> acb:
        def slope(w: acb) -> acb:
            """Its logarithm is expanded about the middle, since the two large terms would otherwise widen it."""
            m = acb(w.real.mid())
            logarithm = (a - 1) * m.log() - m - a.lgamma() + ((a - 1) / w - 1) * (w - m)
            return exp(False, logarithm) * (-1 if upper else 1)

        if is_real(a) and is_real(z) and not analytic and (is_wide(a) or is_wide(z)):
            return monotone(tail, (a.real, z.real), (upper, not upper))
        if is_real(a) and (a.real <= 0 or (is_real(z) and z.real <= 0 and a.real > 0)):
            return acb(tail(a.real, z.real))
        if not (is_real(a) and a.real > 0) or is_wide(a):
            return NAN
        if not z.real > 0:  # only a whole number of stages leaves no branch point at 0
            is_entire = a.is_exact() and a.unique_fmpz() is not None and a.real < _ARB_SERIES_UP_TO
            function = z.gamma_upper if upper else z.gamma_lower
            return function(a, regularized=1) if is_entire and analytic else NAN
        return about_the_middle(lambda x: accurately(tail, a.real, x), slope, z)

    return enclosed


def upper_gamma(analytic: bool, a: acb, z: acb) -> acb:
    return z.gamma_upper(a) if z.real > 0 else NAN


def lower_gamma(analytic: bool, a: acb, z: acb) -> acb:
    return z.gamma_lower(a) if z.real > 0 else NAN


def _beta_tail(a: arb, b: arb, x: arb) -> arb:
    if b <= 0 or (x <= 0 and a > 0):
        return arb(0)
    if a <= 0 or x >= 1:
        return arb(1)
    if x * (a + b + 2) > a + 1:
        return 1 - _beta_series(b, a, 1 - x)
    return _beta_series(a, b, x)


def _beta_series(a: arb, b: arb, x: arb) -> arb:
    """DLMF 8.17.8, whose terms are all positive."""
    front = (a * x.log() + b * (-x).log1p() + (a + b).lgamma() - a.lgamma() - b.lgamma()).exp() / a
    is_quick = b >= 1 and (x < _SLOW_RATIO or b > _ARB_SERIES_UP_TO)
    series = _falling_series((a + b - 1) * x, x, a, 1) if is_quick else arb.nan()
    return front * (series if series.is_finite() else acb(x).hypgeom([a + b, 1], [a + 1]).real)


def beta_tail(analytic: bool, a: acb, b: acb, z: acb) -> acb:
    """The regularised incomplete beta function I_z(a, b)."""

    def slope(w: acb) -> acb:
        scale, m = (a + b).lgamma() - a.lgamma() - b.lgamma(), acb(w.real.mid())
        if not 0 < w.real < 1:
            return w ** (a - 1) * (1 - w) ** (b - 1) * scale.exp()
        logarithm = (a - 1) * m.log() + (b - 1) * (1 - m).log() + ((a - 1) / w - (b - 1) / (1 - w)) * (w - m)
        return exp(False, logarithm + scale)

    if not (is_real(a) and is_real(b)):
        return NAN
    inside = bool(0 < z.real < 1)
    if is_real(z) and not analytic and (any(map(is_wide, (a, b, z))) or not inside):
        if z.is_exact() and not is_wide(a) and not is_wide(b):
            return acb(_beta_tail(a.real, b.real, z.real))
        return monotone(_beta_tail, (a.real, b.real, z.real), (False, True, True))
    if is_wide(a) or is_wide(b):
        return NAN
    if not (a.real > 0 and b.real > 0):
        return acb(_beta_tail(a.real, b.real, arb(0.5))) if a.real <= 0 or b.real <= 0 else NAN
    if not inside:  # only whole a and b leave a polynomial, with no branch points
        whole = all(x.is_exact() and x.unique_fmpz() is not None for x in (a, b))
        nearest = acb(int(z.real.mid() > 0.5))
        return nearest + (z - nearest) * slope(z.union(nearest)) if whole else NAN
    return about_the_middle(lambda x: accurately(_beta_tail, a.real, b.real, x), slope, z)
