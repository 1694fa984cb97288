"""The sign of an expression over the ranges of the active scope.

A sign is 2 (positive), 1 (zero or more), 0 (zero), −1, −2, or None where it could not be shown.
"""

import sympy as sp

from symcascade.algebra.rational import Field, Polynomial, factored
from symcascade.core import nodes, special
from symcascade.core.errors import InputError, LimitError
from symcascade.core.ranges import POSITIVE, Range
from symcascade.core.scope import active

Sign = int | None
_POSITIVE = (sp.exp, sp.cosh, sp.erfc, special.Phi, special.GammaQ, sp.factorial)
_NONNEGATIVE = (sp.Abs, special.GammaP, special.BetaI, special.Phi2, special.Delta, nodes.Size, nodes.Rank)
_ODD = (special.OneMinusExp, special.Log1p, sp.sinh, sp.tanh, sp.atan, sp.erf)


def sign(expr: sp.Expr, constraints: bool = True) -> Sign:
    """
    >>> a, b = sp.symbols("a b")
    >>> sign((a + b) ** 2 - 2 * a * b), sign(a - b)
    (2, None)
    """
    if isinstance(expr, nodes.Large):
        return 2
    if expr.args and not expr.is_number:
        known, key = active().signs, (expr, constraints)
        if key not in known:
            known[key] = _sign(expr, constraints)
        return known[key]
    return _sign(expr, constraints)


def _sign(expr: sp.Expr, constraints: bool) -> Sign:
    if expr.is_number:
        return 2 if expr.is_extended_positive else -2 if expr.is_extended_negative else 0 if expr.is_zero else None
    if expr.is_Dummy:
        return 2 if expr.is_positive else 1 if expr.is_nonnegative else None
    found = _of_range(active().admitted(expr)) if expr.is_Symbol else _structural(expr, constraints)
    if (
        expr.is_Add
        and (large := nodes.parts(expr, nodes.Large))
        and not nodes.free(expr)
        and not expr.has(sp.Pow, sp.Function)
    ):
        return sign(expr.xreplace({node: node.args[0] for node in large}))
    if found is None and expr.is_Add and nodes.size(expr) < 400:
        found = _of_polynomial(expr)
    if found in (None, 1, -1) and constraints and not expr.is_Mul and nodes.size(expr) < 40:
        found = _from_constraints(expr) or found
    return found


def nonnegative(expr: sp.Expr) -> bool:
    return sign(expr) in (0, 1, 2)


def is_integer(expr: sp.Expr) -> bool:
    if expr.is_Symbol and not expr.is_Dummy:
        return active().admitted(expr).integer
    if expr.is_Add or expr.is_Mul:
        return all(map(is_integer, expr.args)) or _constrained_integer(expr)
    return bool(expr.is_integer) or isinstance(expr, sp.floor | sp.ceiling)


def _constrained_integer(expr: sp.Expr) -> bool:
    return any(c.range.integer and (c.expr - expr).is_Integer for c in active().constraints)


def require(expr: sp.Expr, what: str, refusal: str, span: Range = POSITIVE) -> None:
    """Refuse if `expr` is nowhere positive; if its sign is open, make it a condition of the formula."""
    found = sign(expr)
    if found is not None and found <= 0:
        raise InputError(refusal)
    if found is None and not any(symbol.is_Dummy for symbol in nodes.free(expr)):
        active().constrain(expr, what, span)


def _of_range(span: Range) -> Sign:
    if span.low >= 0:
        return 2 if span.low > 0 or span.low_open else 1
    return (-2 if span.high < 0 or span.high_open else -1) if span.high <= 0 else None


def _product(signs: list[Sign]) -> Sign:
    known = [s for s in signs if s is not None]
    if 0 in known or len(known) < len(signs):
        return 0 if 0 in known else None
    return min(map(abs, known)) * (-1) ** sum(s < 0 for s in known)


def _total(signs: list[Sign]) -> Sign:
    known = [s for s in signs if s is not None]
    if len(known) < len(signs) or min(known) < 0 < max(known):
        return None
    return max(known, key=abs)


def _structural(expr: sp.Expr, constraints: bool) -> Sign:
    def inner(args: tuple[sp.Expr, ...]) -> list[Sign]:
        return [sign(arg, constraints) for arg in args]

    if expr.is_Add or expr.is_Mul:
        return (_total if expr.is_Add else _product)(inner(expr.args))
    if expr.is_Pow:
        base = sign(expr.base, constraints)
        if expr.exp.is_Integer and expr.exp % 2 == 0:
            return 2 if base in (2, -2) else 1
        return base if expr.exp.is_Integer or base in (1, 2) else 1 if expr.exp == sp.S.Half else None
    if isinstance(expr, _POSITIVE + _NONNEGATIVE):
        return 2 if isinstance(expr, _POSITIVE) else 1
    if isinstance(expr, _ODD):
        return sign(expr.args[0], constraints)
    if isinstance(expr, sp.log):
        return sign(expr.args[0] - 1, constraints)
    if isinstance(expr, sp.gamma | sp.floor | sp.ceiling | special.Choose):
        return (2 if isinstance(expr, sp.gamma) else 1) if all(s in (1, 2) for s in inner(expr.args)) else None
    if isinstance(expr, sp.Max | sp.Min):
        way = 1 if isinstance(expr, sp.Max) else -1
        signs = inner(expr.args)
        best = max((way * s for s in signs if s is not None), default=-2)
        return way * max(best, 1) if best >= 0 else None if None in signs else way * best
    if isinstance(expr, nodes.Sum | nodes.SumOver | nodes.Product | nodes.ProductOver):
        return 1 if sign(expr.body, constraints) in (1, 2) else None
    if isinstance(expr, nodes.Element) and isinstance(expr.args[1], sp.Tuple):
        signs = inner(expr.args[1].args)
        return signs[0] if len(set(signs)) == 1 else None
    return None


def _of_polynomial(expr: sp.Expr) -> Sign:
    """Map each range onto (0, ∞), and see whether all the coefficients then share a sign."""
    changes, signs = {}, {}
    for generator in Field([expr]).generators:
        u = sp.Dummy()
        span = active().admitted(generator) if generator.is_Symbol and not generator.is_Dummy else None
        if isinstance(generator, sp.exp) and (way := sign(generator.args[0], False)):
            span = Range(sp.S.Zero, sp.S.One, True, way == -2) if way < 0 else Range(sp.S.One, low_open=way == 2)
        if span is None or span.low == -sp.oo:
            found = sign(generator, False)
            changes[generator], signs[u] = (-u if found in (-1, -2) else u), found and abs(found)
        elif span.high == sp.oo:
            changes[generator], signs[u] = span.low + u, 2 if span.low_open else 1
        else:
            changes[generator] = (span.low + span.high * u) / (1 + u)
            signs[u] = 2 if span.low_open and span.high_open else 1 if span.high_open else -1
    mapped = expr.xreplace(changes)
    field = Field([mapped], work=2e5)
    known = [signs.get(generator) for generator in field.generators]

    def of(polynomial: Polynomial) -> Sign:
        terms: list[Sign] = [0]
        for exponents, c in polynomial.terms():
            used = [(s, e) for s, e in zip(known, exponents, strict=True) if e]
            if any(s is None and e % 2 for s, e in used):
                return None
            strict = -1 not in signs.values() and all(s == 2 for s, _ in used)
            terms.append((1 + strict) * (1 if c > 0 else -1))
        return _total(terms)

    try:
        value = field(mapped)
    except (LimitError, ZeroDivisionError):
        return None
    return _product([of(value.top), of(value.bottom)])


def _from_constraints(expr: sp.Expr) -> Sign:
    symbols = nodes.free(expr)
    for constraint in active().constraints:
        span = constraint.range
        if not nodes.free(constraint.expr) <= symbols:
            continue
        for end, is_open, way in ((span.low, span.low_open, 1), (span.high, span.high_open, -1)):
            if not end.is_finite:
                continue
            gap, known = way * (constraint.expr - end), 2 if is_open else 1
            if found := _product([sign(factored(expr / gap), False), known]):
                return found
            for side in (1, -1):
                if (rest := sign(side * expr - gap, False)) in (0, 1, 2):
                    return side * max(known, rest)
    return None
