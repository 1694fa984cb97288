"""Partial fractions, and what follows from them: inverse transforms and integrals of rational functions.

A factor of the denominator that is not linear stays a sum over its roots. `real_form` turns the sums over two roots
into square roots, sines and cosines once nothing more is to be multiplied or integrated.
"""

from collections.abc import Callable, Iterator
from math import factorial
from typing import Any

import sympy as sp

from symcascade.algebra.rational import Field, Polynomial, Ratio, factored, simplest
from symcascade.algebra.signs import sign
from symcascade.algebra.tidy import cases, merged, square_root
from symcascade.core.errors import LimitError
from symcascade.expressions import nodes
from symcascade.expressions.nodes import free
from symcascade.expressions.signs import Sign
from symcascade.expressions.special import Choose, Delta

# What a term 1/(s − root)^(j + 1) contributes, given (root, j).
Image = Callable[[sp.Expr, int], sp.Expr]


def as_rational(expr: sp.Expr, s: sp.Symbol) -> Ratio | None:
    """The expression as a rational function of s, if it is one."""
    field = Field([expr], first=[s])
    return None if any(s in free(other) for other in field.generators[1:]) else field(expr)


def by_poles(f: Ratio, image: Image, real: bool = False) -> sp.Expr:
    """Replace each partial fraction of f, in its field's first generator, by its image. `real` says the poles are."""
    field, terms = f.field, []
    for factor, multiplicity in field.factors(f.bottom, always=True)[1]:
        coefficients = field.coefficients(factor)
        if len(coefficients) == 1:
            continue
        residues = list(_residues(f, factor, multiplicity))
        if len(coefficients) == 2:
            root = field.ratio(-coefficients[0], coefficients[1]).factored()
            terms += [c.factored() * image(root, j) for j, c in enumerate(reversed(residues)) if c]
            continue
        r = sp.Dummy("r", real=True) if real else sp.Dummy("r")
        at_root = {field.generators[0]: r}
        body = sp.Add(*(c.factored().xreplace(at_root) * image(r, j) for j, c in enumerate(reversed(residues))))
        lead = coefficients[-1] if coefficients[-1].is_constant() else field.one
        outside, inside = body.as_independent(r, as_Add=False)
        terms.append(outside * nodes.RootSum(inside, r, [field.expanded(c / lead) for c in reversed(coefficients)]))
    return sp.Add(*terms)


def _residues(f: Ratio, factor: Polynomial, multiplicity: int) -> Iterator[Ratio]:
    """The Taylor coefficients of f·(s − r)^multiplicity about a root r of the factor."""
    field = f.field
    coefficients = field.coefficients(factor)
    root = field.ratio(-coefficients[0], coefficients[1]) if len(coefficients) == 2 else None

    def series(polynomial: Polynomial, skip: int = 0) -> list[Ratio]:
        found = []
        for j in range(multiplicity + skip):
            value = field.ratio(polynomial / factorial(j))
            found.append(value if root is None else value.at(root))
            polynomial = polynomial.derivative(0)
        return found[skip:]

    top, bottom, own = series(f.top), series(f.bottom / factor**multiplicity), series(factor, skip=1)
    for _ in range(multiplicity):
        bottom = [sum((own[i] * bottom[j - i] for i in range(j + 1) if own[i]), field(0)) for j in range(multiplicity)]
    found: list[Ratio] = []
    for j in range(multiplicity):
        found.append((top[j] - sum((found[i] * bottom[j - i] for i in range(j)), field(0))) / bottom[0])
        yield found[-1]


def in_time(t: sp.Expr) -> Image:
    """The inverse Laplace transform."""
    return lambda root, j: t**j * sp.exp(root * t) / factorial(j)


def in_steps(k: sp.Expr) -> Image:
    """From the resolvent (z − P)⁻¹ to the power P^k."""
    return lambda root, j: Delta(k, j) if root == 0 else Choose(k, j) * root ** (k - j)


def inverse_laplace(transform: sp.Expr, s: sp.Symbol, t: sp.Expr) -> sp.Expr | None:
    """The inverse of a transform that is rational and vanishes at infinity.

    >>> s, t = sp.symbols("s t")
    >>> inverse_laplace(1 / (s * (s + 1)), s, t)
    1 - exp(-t)
    """
    try:
        f = as_rational(transform, s)
        return by_poles(f, in_time(t)) if f is not None and f.top.degrees()[0] < f.bottom.degrees()[0] else None
    except LimitError:
        return None


def rational_integral(integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The integral of a rational function over a finite interval that holds no pole."""
    f = None if low.is_infinite or high.is_infinite else as_rational(integrand, x)
    if f is None:
        return None

    def image(root: sp.Expr, j: int) -> sp.Expr:
        if j == 0:
            return sp.log(factored((high - root) / (low - root)))
        return ((low - root) ** -j - (high - root) ** -j) / j

    field, whole = f.field, sp.S.Zero
    top, bottom = ([field.ratio(c) for c in field.coefficients(p)] for p in (f.top, f.bottom))
    while len(top) >= len(bottom):
        power, c = len(top) - len(bottom) + 1, top[-1] / bottom[-1]
        whole += c.factored() * (high**power - low**power) / power
        top = top[: power - 1] + [a - c * b for a, b in zip(top[power - 1 : -1], bottom, strict=False)]
    return whole + by_poles(f, image)


def rational_primitive(f: Ratio, x: sp.Symbol) -> sp.Expr | None:
    """An antiderivative in logarithms and arctangents, of a proper fraction whose complex poles are simple pairs.

    >>> a, x = sp.symbols("a x")
    >>> rational_primitive(as_rational(a / (a**2 + x**2), x), x)
    atan(x/a)
    """
    logarithm = sp.Function("logarithm")

    def real(part: Any) -> Any:
        if not isinstance(part, nodes.RootSum) or len(part.over[0]) != 3:
            return part
        r, (a, b, c) = part.var, part.over[0]
        h, square, weight = factored(b / (2 * a)), factored(c / a - b**2 / (4 * a**2)), part.body / logarithm(part.var)
        if sign(square) is not Sign.POSITIVE or weight.has(logarithm):
            return part
        (u, v), omega = _reduced(weight, r, h, -square), square_root(square)
        return u * sp.log(part.polynomial.xreplace({r: x})) - simplest(2 * v * omega) * sp.atan((x + h) / omega)

    if f.top.degrees()[0] >= f.bottom.degrees()[0]:
        return None
    found = nodes.rewritten(by_poles(f, lambda root, j: -((x - root) ** -j) / j if j else logarithm(root)), real)
    return None if found.has(nodes.RootSum) else found.replace(logarithm, lambda root: sp.log((x - root) ** 2) / 2)


def real_form(expr: sp.Expr) -> sp.Expr:
    """With each sum over the roots of a quadratic written in real terms, where its form allows."""

    def rule(part: Any) -> Any:
        if not isinstance(part, nodes.RootSum) or len(part.over[0]) != 3:
            return part
        try:
            return _two_roots(part) or part
        except LimitError:
            return part

    return nodes.rewritten(expr, rule)


def _two_roots(node: nodes.RootSum) -> sp.Expr | None:
    """The roots are −h ± √gap."""
    r, (a, b, c) = node.var, node.over[0]
    h, gap = factored(b / (2 * a)), factored((b**2 - 4 * a * c) / (4 * a**2))
    groups = _grouped(node.body, r)
    if groups is None:
        return None
    w, omega = square_root(gap), square_root(-gap)
    real: list[sp.Expr] = []
    complex_: list[sp.Expr] = []
    for rest, coefficient in groups.items():
        u, v = _reduced(coefficient, r, h, gap)
        over_w = factored(v * gap)
        shared = u or sp.S.One
        for way in (1, -1):
            weight = u / shared + way * factored(over_w / shared) / w
            real.append(sp.Mul(shared, weight, rest.xreplace({r: way * w - h})))
        if rest == 1:
            real[-2:] = [2 * u]  # the square roots in the two terms cancel
            complex_.append(2 * u)
            continue
        polar = _polar(rest, r, h, omega, c / a)
        if polar is None:
            return None
        complex_.append(2 * u * polar[0] - 2 * -over_w / omega * polar[1])
    if r.is_real or not groups.keys() - {1}:
        return sp.Add(*real)
    test = gap.primitive()[1] if gap.is_Add else gap / abs(gap.as_coeff_Mul()[0])
    return cases(test, sp.Add(*complex_), sp.Add(*real)) if sign(gap) is not Sign.NONPOSITIVE else sp.Add(*complex_)


def _grouped(body: sp.Expr, r: sp.Dummy) -> dict[sp.Expr, sp.Expr] | None:
    """The body as {transcendental factor: rational function of r}."""
    groups: dict[sp.Expr, sp.Expr] = {}
    queue = [body]
    for term in queue:
        factors = sp.Mul.make_args(merged(term))
        hard = [f for f in factors if any(g != r and r in free(g) for g in Field([f]).generators)]
        if spread := next((f for f in hard if f.is_Add), None):
            queue += [sp.Mul(*(f for f in factors if f != spread), part) for part in spread.args]
            continue
        if len(hard) > 1 or len(queue) > 500:
            return None
        rest, coefficient = sp.Mul(*hard), sp.Mul(*(f for f in factors if f not in hard))
        if isinstance(rest, sp.exp):
            line = as_rational(rest.args[0], r)
            if line is None or line.top.degrees()[0] != 1 or line.bottom.degrees()[0]:
                return None
            coefficient *= sp.exp(line.at(line.field(0)).factored())
            rest = sp.exp(r * line.derivative().factored())
        groups[rest] = groups.get(rest, 0) + coefficient
    return groups


def _reduced(coefficient: sp.Expr, r: sp.Dummy, h: sp.Expr, gap: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(u, v) such that the coefficient is u + v·w at r = w − h, where w² = gap."""
    field = Field([coefficient, h, gap], first=[r], work=5e6)
    value, square, shift = field(coefficient), field(gap), field(h)

    def pair(polynomial: Polynomial) -> tuple[Ratio, Ratio]:
        u = v = field(0)
        for c in reversed(field.coefficients(polynomial)):
            u, v = v * square - u * shift + field.ratio(c), u - v * shift
        return u, v

    (a, b), (c, d) = pair(value.top), pair(value.bottom)
    norm = c * c - d * d * square
    return ((a * c - b * d * square) / norm).factored(), ((b * c - a * d) / norm).factored()


def _polar(rest: sp.Expr, r: sp.Dummy, h: sp.Expr, omega: sp.Expr, norm: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The real and imaginary parts of a factor at r = −h + iω."""
    if isinstance(rest, sp.exp):
        t = rest.args[0] / r
        length, angle = sp.exp(-h * t), omega * t
    elif rest.is_Pow and rest.base == r:
        length, angle = factored(norm) ** (rest.exp / 2), rest.exp * (sp.pi / 2 + sp.atan(simplest(h / omega)))
    elif isinstance(rest, sp.log) and (ratio := as_rational(rest.args[0], r)) is not None:
        u, v = _reduced(rest.args[0], r, h, -(omega**2))
        square = factored(u**2 + v**2 * omega**2)
        half = sp.atan(simplest(v * omega / (square_root(square) + u)))
        return (sp.log(square) / 2, 2 * half) if ratio else None
    else:
        return None
    return length * sp.cos(angle), length * sp.sin(angle)
