"""Inverse transforms with delays.

A factor exp(−τs) puts a kink or a jump at every multiple of τ, where numerical inversion fails. Expanded in powers of
the delays, the transform becomes a finite sum of terms that each start at one of those times and are smooth after it.
"""

import sympy as sp

from symcascade.algebra.exppoly import Expander
from symcascade.algebra.partial_fractions import as_rational
from symcascade.algebra.rational import factored
from symcascade.algebra.signs import sign
from symcascade.core.errors import LimitError
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.signs import AT_LEAST_ZERO
from symcascade.expressions.special import Choose
from symcascade.expressions.unsolved import InverseLaplace

# After so many delays the kinks are too smooth to matter, and the transform is inverted whole.
_SMOOTH_AFTER = 60


def delayed_inverse(transform: sp.Expr, s: sp.Dummy, t: sp.Expr) -> sp.Expr:
    """The inverse, as inversions that hold no delay wherever the delays can be drawn out."""
    whole = InverseLaplace(transform, s, t)
    if not any(s in nodes.free(e) and nodes.free(e) <= nodes.free(transform) for e in nodes.parts(transform, sp.exp)):
        return whole
    try:
        top, bottom = (_by_delay(side, s) for side in sp.fraction(sp.together(transform), exact=True))
    except LimitError:
        return whole
    if top is None or bottom is None:
        return whole
    origin = next((d for d in bottom if all(sign(other - d) in AT_LEAST_ZERO for other in bottom)), None)
    if origin is None or len(bottom) > 3:
        return whole
    lead = factored(bottom.pop(origin))
    shift, ks = _abscissa(lead, s), [nodes.index(name) for name in "kj"[: len(bottom)]]
    weight = sp.Mul(*(factored(-c / lead) ** k for c, k in zip(bottom.values(), ks, strict=True))) / lead
    weight *= Choose(sum(ks), ks[0]) if len(ks) == 2 else 1
    delays, total = [d - origin for d in bottom], sp.S.Zero
    for start, c in top.items():
        left = t - start + origin - sum(k * d for k, d in zip(ks, delays, strict=True))
        term = sp.exp(shift * left) * InverseLaplace(nodes.replaced(factored(c) * weight, {s: s + shift}), s, left)
        for k, d in reversed(list(zip(ks, delays, strict=True))):
            left += k * d
            term = nodes.Sum(term, k, 0, sp.floor(left / d))
        total += term
    return nodes.Cases(t - _SMOOTH_AFTER * sp.Max(*delays), total, whole) if delays else total


def _by_delay(expr: sp.Expr, s: sp.Dummy) -> dict[sp.Expr, sp.Expr] | None:
    """{τ: the coefficient of exp(−τs)}."""
    found: dict[sp.Expr, sp.Expr] = {}
    for kernel, c in Expander(s, 2000)(expr).items():
        rates, rest = dict(kernel.decay), kernel._replace(decay=()).expr(s)
        hidden = any(
            linear(e.args[0], s) for e in nodes.parts(rest, sp.exp) if nodes.free(e) <= nodes.free(rest) and e.has(s)
        )
        if kernel.sums or rates.keys() - {1} or hidden:
            return None
        delay = rates.get(1, sp.S.Zero)
        found[delay] = found.get(delay, 0) + c * rest
    return found


def _abscissa(lead: sp.Expr, s: sp.Dummy) -> sp.Expr:
    """A bound (Fujiwara's) on the real parts of those roots that are not known to lie on the left."""
    polynomial, bounds = as_rational(lead, s), [sp.S.Zero]
    if polynomial is None:
        return sp.S.Zero
    field = polynomial.field
    for factor, _ in field.factors(polynomial.top, always=True)[1]:
        *lower, top = (field.expanded(c) for c in field.coefficients(factor))
        if len(lower) > 2 or any(sign(c / top) not in AT_LEAST_ZERO for c in lower):
            bounds += [min(2, len(lower)) * abs(c / top) ** sp.Rational(1, len(lower) - i) for i, c in enumerate(lower)]
    return sp.Max(*bounds)
