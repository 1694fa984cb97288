"""The sign of an expression over the ranges of the active scope, by its form, its polynomial and the constraints."""

import sympy as sp

from symcascade.algebra.rational import Field, Polynomial, factored
from symcascade.core.errors import InputError, LimitError
from symcascade.core.ranges import POSITIVE, Range
from symcascade.core.scope import Constraint, active
from symcascade.expressions import nodes
from symcascade.expressions.general import LawCdf, LawSurvival, Member
from symcascade.expressions.signs import AT_LEAST_ZERO, AT_MOST_ZERO, Sign, of_product, of_sum, structural_sign
from symcascade.expressions.special import GammaP, GammaQ, Phi

# Larger expressions, in nodes, are not multiplied out or held against the constraints: it would seldom pay.
_LARGEST_POLYNOMIAL = 400
_LARGEST_CONSTRAINED = 40


def sign(expr: sp.Expr, constraints: bool = True) -> Sign | None:
    """
    >>> a, b = sp.symbols("a b")
    >>> sign((a + b) ** 2 - 2 * a * b).name, sign(a - b)
    ('POSITIVE', None)
    """
    if expr.args and not expr.is_number:
        known, key = active().signs, (expr, constraints)
        if key not in known:
            known[key] = _sign(expr, constraints)
        return known[key]
    return _sign(expr, constraints)


def _sign(expr: sp.Expr, constraints: bool) -> Sign | None:
    found = structural_sign(expr, lambda part: sign(part, constraints))
    if expr.is_number or expr.is_Dummy:
        return found
    if found is None and expr.is_Add and nodes.size(expr) < _LARGEST_POLYNOMIAL:
        found = _of_polynomial(expr)
    may_improve = found in (None, Sign.NONNEGATIVE, Sign.NONPOSITIVE)
    if may_improve and constraints and not expr.is_Mul and nodes.size(expr) < _LARGEST_CONSTRAINED:
        found = _from_constraints(expr) or found
    return found


def nonnegative(expr: sp.Expr) -> bool:
    return sign(expr) in AT_LEAST_ZERO


def require(expr: sp.Expr, what: str, refusal: str, span: Range = POSITIVE) -> None:
    """Refuse if `expr` is nowhere positive; if its sign is open, make it a condition of the formula."""
    found = sign(expr)
    if found in AT_MOST_ZERO:
        raise InputError(refusal)
    if found is None and any(symbol.is_Dummy for symbol in nodes.free(expr)):
        active().deferred[Constraint(expr, span, what)] = None
    elif found is None:
        active().constrain(expr, what, span)


def _known_range(generator: sp.Expr) -> Range | None:
    if generator.is_Symbol and not generator.is_Dummy:
        return active().relied_on(generator)
    if isinstance(generator, Member):
        return _known_range(generator.family)
    if isinstance(generator, Phi | GammaP | GammaQ | LawCdf | LawSurvival):
        return Range(sp.S.Zero, sp.S.One, isinstance(generator, Phi), isinstance(generator, Phi))
    if isinstance(generator, sp.exp):
        way = sign(generator.args[0], False)
    elif generator.is_Pow and sign(generator.base, False) is Sign.POSITIVE:
        way = of_product([sign(generator.base - 1, False), sign(generator.exp, False)])
    else:
        return None
    if not way:
        return None
    return Range(sp.S.Zero, sp.S.One, True, way.strict) if way < 0 else Range(sp.S.One, low_open=way.strict)


def _of_polynomial(expr: sp.Expr) -> Sign | None:
    """Map each range onto (0, ∞), and see whether all the coefficients then share a sign."""
    changes, signs, reaches_top = {}, dict[sp.Expr, Sign | None](), False
    for generator in Field([expr]).generators:
        u, span = sp.Dummy(), _known_range(generator)
        if span is None or span.low == -sp.oo:
            found = sign(generator, False)
            changes[generator] = -u if found is not None and found < 0 else u
            signs[u] = None if found is None else Sign(abs(found))
            continue
        signs[u] = Sign.POSITIVE if span.low_open else Sign.NONNEGATIVE
        if span.high == sp.oo:
            changes[generator] = span.low + u
        else:
            changes[generator] = (span.low + span.high * u) / (1 + u)
            reaches_top |= not span.high_open  # that end is u = ∞, where a positive ratio may tend to 0
    mapped = expr.xreplace(changes)
    field = Field([mapped], work=2e5)
    known = [signs.get(generator) for generator in field.generators]

    def of(polynomial: Polynomial) -> Sign | None:
        terms = [Sign.ZERO]
        for exponents, c in polynomial.terms():
            used = [(s, e) for s, e in zip(known, exponents, strict=True) if e]
            if any(s is None and e % 2 for s, e in used):
                return None
            strict = not reaches_top and all(s is Sign.POSITIVE for s, _ in used)
            size = Sign.POSITIVE if strict else Sign.NONNEGATIVE
            terms.append(size if c > 0 else size.negated())
        return of_sum(terms)

    try:
        value = field(mapped)
    except (LimitError, ZeroDivisionError):
        return None
    return of_product([of(value.top), of(value.bottom)])


def _from_constraints(expr: sp.Expr) -> Sign | None:
    symbols = nodes.free(expr)
    for constraint in active().constraints:
        span = constraint.range
        if not nodes.free(constraint.expr) <= symbols:
            continue
        for end, is_open, way in ((span.low, span.low_open, 1), (span.high, span.high_open, -1)):
            if not end.is_finite:
                continue
            gap, known = way * (constraint.expr - end), Sign.POSITIVE if is_open else Sign.NONNEGATIVE
            if found := of_product([sign(factored(expr / gap), False), known]):
                return found
            for side in (1, -1):
                rest = sign(side * expr - gap, False)
                if rest is not None and rest in AT_LEAST_ZERO:
                    return Sign(side * max(known, rest))
    return None
