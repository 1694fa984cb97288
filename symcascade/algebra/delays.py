"""Inverse transforms with delays.

A factor exp(−τs) puts a kink or a jump at every multiple of τ, where numerical inversion fails. Expanded in powers of
the delays, the transform becomes a finite sum of terms that each start at one of those times and are smooth after it.
"""

from dataclasses import dataclass

import sympy as sp

from symcascade.algebra.exppoly import Expander
from symcascade.algebra.partial_fractions import as_rational, inverse_laplace
from symcascade.algebra.powers import inverse_of_powers
from symcascade.algebra.rational import factored
from symcascade.algebra.signs import sign
from symcascade.algebra.tidy import cases
from symcascade.core.errors import LimitError
from symcascade.expressions import nodes
from symcascade.expressions.landmarks import linear
from symcascade.expressions.signs import AT_LEAST_ZERO, Sign, is_integer
from symcascade.expressions.special import Choose
from symcascade.expressions.unsolved import InverseLaplace, is_closed

# The most distinct delays in a denominator, beside its first. Each adds a nested sum.
_MOST_DELAYS = 2
# A power of a sum of delays beyond this is expanded by the binomial theorem, and not multiplied out.
_WRITTEN_POWER = 3


@dataclass(frozen=True)
class _Delayed:
    """weight · exp(−delay·s), summed over each index, which counts one of the `steps` within the delay."""

    weight: sp.Expr
    delay: sp.Expr
    steps: tuple[tuple[sp.Dummy, sp.Expr], ...] = ()
    divisor: sp.Expr = sp.S.One  # the factor of the weight's denominator that may have roots on the right


def delayed_inverse(transform: sp.Expr, s: sp.Dummy, t: sp.Expr, stable: bool = True) -> sp.Expr:
    """The inverse as a finite sum, wherever the delays can be drawn out.

    The `stable` form is for evaluation: it holds where two rates coincide, and where a time left is rounded below 0.
    """
    whole = InverseLaplace(transform, s, t)
    if not _has_delay(transform, s):
        return whole
    try:
        terms = _by_binomials(transform, s) if _powers(transform, s) else _by_geometric_series(transform, s)
        return whole if terms is None else sp.Add(*(_inverse(term, s, t, stable) for term in terms))
    except LimitError:
        return whole


def _has_delay(expr: sp.Expr, s: sp.Dummy) -> bool:
    return any(s in nodes.free(e) and nodes.free(e) <= nodes.free(expr) for e in nodes.parts(expr, sp.exp))


def _powers(transform: sp.Expr, s: sp.Dummy) -> list[sp.Expr]:
    """The powers of delays that are too high, or too general, to be multiplied out."""
    powers = (p for p in nodes.parts(transform, sp.Pow) if not (p.exp.is_Integer and p.exp <= _WRITTEN_POWER))
    return [p for p in powers if _has_delay(p.base, s) and s not in nodes.free(p.exp)]


def _by_geometric_series(transform: sp.Expr, s: sp.Dummy) -> list[_Delayed] | None:
    """The denominator is expanded about its earliest term."""
    top, bottom = (_by_delay(side, s) for side in _fraction(transform, s))
    if top is None or bottom is None:
        return None
    origin = _earliest(bottom)
    if origin is None or len(bottom) > _MOST_DELAYS + 1:
        return None
    lead = factored(bottom.pop(origin))
    ks = [nodes.index(name) for name in "kj"[: len(bottom)]]
    weight = sp.Mul(*(factored(-c / lead) ** k for c, k in zip(bottom.values(), ks, strict=True))) / lead
    weight *= Choose(sum(ks), ks[0]) if len(ks) == 2 else 1
    steps = tuple((k, delay - origin) for k, delay in zip(ks, bottom, strict=True))
    return [_Delayed(factored(c) * weight, start - origin, steps, lead) for start, c in top.items()]


def _fraction(transform: sp.Expr, s: sp.Dummy) -> tuple[sp.Expr, sp.Expr]:
    """Top and bottom. What they share is cancelled, if it holds a delay, since it would make a sum of its own."""
    top, bottom = sp.fraction(sp.together(transform), exact=True)
    if sum(factor.as_base_exp()[0].is_Add and _has_delay(factor, s) for factor in sp.Mul.make_args(bottom)) > 1:
        return sp.fraction(sp.together(factored(transform)), exact=True)
    return top, bottom


def _by_binomials(transform: sp.Expr, s: sp.Dummy) -> list[_Delayed] | None:
    """For a transform that is linear in the n-th power of two delayed terms."""
    (power, *others), stand_in = _powers(transform, s), sp.Dummy()
    line = None if others or not is_integer(power.exp) else linear(transform.xreplace({power: stand_in}), stand_in)
    top, bottom = sp.fraction(sp.together(power.base), exact=True)
    terms = None if line is None or _has_delay(bottom, s) else _by_delay(top, s)
    origin = _earliest(terms) if terms is not None and len(terms) == 2 else None
    if line is None or terms is None or origin is None or sign(power.exp) is not Sign.POSITIVE:
        return None
    with_power, without = (_by_delay(side, s) for side in line)
    if with_power is None or without is None:
        return None
    n, k, first = power.exp, nodes.index("k"), terms.pop(origin)
    ((later, second),) = terms.items()
    weight = Choose(n, k) * factored(second / first) ** k * factored(first / bottom) ** n
    steps = ((k, later - origin),)
    found = [_Delayed(factored(c) * weight, start + n * origin, steps) for start, c in with_power.items()]
    return found + [_Delayed(factored(c), start) for start, c in without.items()]


def _earliest(terms: dict[sp.Expr, sp.Expr]) -> sp.Expr | None:
    return next((d for d in terms if all(sign(other - d) in AT_LEAST_ZERO for other in terms)), None)


def _inverse(term: _Delayed, s: sp.Dummy, t: sp.Expr, stable: bool) -> sp.Expr:
    left = t - term.delay - sum(k * step for k, step in term.steps)
    found = _undelayed(term, s, left, stable)
    if not term.steps and is_closed(found):
        return cases(left, sp.S.Zero, found)
    for k, step in reversed(term.steps):
        left += k * step
        last = sp.floor(left / step)
        outside, inside = found.as_independent(k, as_Add=False)
        found = outside * (nodes.Sum(inside, k, 0, last) if inside != 1 else cases(left, sp.S.Zero, last + 1))
    return found


def _undelayed(term: _Delayed, s: sp.Dummy, t: sp.Expr, stable: bool) -> sp.Expr:
    u = sp.Dummy("u", nonnegative=True)
    outside, inside = term.weight.as_independent(s, as_Add=False)
    found = None if stable else inverse_laplace(inside, s, u)
    found = inverse_of_powers(inside, s, u, may_coincide=not stable) if found is None else found
    if found is not None:
        left = sp.Max(0, t, evaluate=False) if stable and term.steps else t
        return _one_exponential(nodes.replaced(_tidied(outside * found), {u: left}))
    shift = _abscissa(term.divisor, s)  # numerical inversion wants every pole on the left
    return outside * sp.exp(shift * t) * InverseLaplace(nodes.replaced(inside, {s: s + shift}), s, t)


def _tidied(expr: sp.Expr) -> sp.Expr:
    """With the powers of each base joined. The indices are whole, so (−1)^−k is (−1)^k."""
    if expr.is_Add:
        return sp.Add(*map(_tidied, expr.args))
    exponents: dict[sp.Expr, sp.Expr] = {}
    for factor in sp.Mul.make_args(expr):
        base, exponent = factor.as_base_exp() if factor.is_Pow else (factor, sp.S.One)
        exponents[base] = exponents.get(base, 0) + exponent
    sign_power = sp.expand(exponents.pop(-sp.S.One, sp.S.Zero))
    signs = [
        (-1) ** (rest if c % 2 else 0) for c, rest in (term.as_coeff_Mul() for term in sp.Add.make_args(sign_power))
    ]
    return sp.Mul(*signs, *(base ** sp.expand(exponent) for base, exponent in exponents.items()))


def _one_exponential(product: sp.Expr) -> sp.Expr:
    """The delays may cancel between its exponentials."""
    exponentials, others = sp.sift(sp.Mul.make_args(product), lambda factor: isinstance(factor, sp.exp), binary=True)
    if len(exponentials) < 2:
        return product
    return sp.Mul(*others, sp.exp(sp.expand(sp.Add(*(factor.args[0] for factor in exponentials)))))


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
