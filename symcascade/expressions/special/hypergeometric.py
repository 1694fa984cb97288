"""The hypergeometric series, Σ (a₁)ₖ … (aₚ)ₖ z^k/((b₁)ₖ … (b_q)ₖ k!), and their real continuations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.special import hypergeometric_values as values
from symcascade.expressions.special.record import Errors, Kernel, Record, Special, Typesetter, enrol
from symcascade.expressions.special.sensitivity import inherited

Parameters = Sequence[sp.Expr]
# To decide an identity, a series that ends is written out if it has no more terms than these.
_MOST_TERMS = 12
MOST_PARAMETERS = 20
# An argument of fewer nodes than these is put over one denominator, to see whether it is near 1.
_SMALL_ARGUMENT = 40


class Series(Special):
    """What the three nodes share. `upper` and `lower` are the parameters, and `argument` is z."""

    @staticmethod
    def split(*args: Any) -> tuple[Any, Any, Any]:
        """(upper, lower, z) from the node's arguments, or from their values."""
        raise NotImplementedError

    upper = property(lambda self: self.split(*self.args)[0])
    lower = property(lambda self: self.split(*self.args)[1])
    argument = property(lambda self: self.args[-1])

    @classmethod
    def eval(cls, *args: sp.Expr) -> Any:
        upper, _, z = cls.split(*args)
        return sp.S.One if z == 0 or 0 in upper else None


class Hyp1F1(Series):
    """Hyp1F1(a, b, z): Kummer's function, for any real z.

    >>> z = sp.Symbol("z")
    >>> Hyp1F1(1, 3, z).diff(z)
    Hyp1F1(2, 4, z)/3
    """

    @staticmethod
    def split(*args: Any) -> tuple[Any, Any, Any]:
        return args[:1], args[1:2], args[2]


class Hyp2F1(Series):
    """Hyp2F1(a, b, c, z): Gauss's function, for z < 1; for z = 1 if c > a + b; and for any z if the series ends.

    >>> Hyp2F1(1, 2, 3, 0)
    1
    """

    @staticmethod
    def split(*args: Any) -> tuple[Any, Any, Any]:
        return args[:2], args[2:3], args[3]


class HypPFQ(Series):
    """HypPFQ(p, a₁, …, aₚ, b₁, …, b_q, z): any other series. `hypergeometric` builds it from two lists."""

    @staticmethod
    def split(*args: Any) -> tuple[Any, Any, Any]:
        p = int(args[0].real.unique_fmpz() if hasattr(args[0], "unique_fmpz") else args[0])
        return args[1 : p + 1], args[p + 1 : -1], args[-1]


def hypergeometric(upper: Parameters, lower: Parameters, z: sp.Expr) -> sp.Expr:
    """The node for these numbers of parameters.

    >>> z = sp.Symbol("z")
    >>> hypergeometric([1, 2], [3], z), hypergeometric([], [3], z).lower
    (Hyp2F1(1, 2, 3, z), (3,))
    """
    kind = {(1, 1): Hyp1F1, (2, 1): Hyp2F1}.get((len(upper), len(lower)))
    return kind(*upper, *lower, z) if kind else HypPFQ(len(upper), *upper, *lower, z)


def _plain(text: Callable[[sp.Expr], str], upper: Parameters, lower: Parameters, z: sp.Expr) -> str:
    return f"hypergeometric([{', '.join(map(text, upper))}], [{', '.join(map(text, lower))}], {text(z)})"


def _latex(tex: Typesetter, upper: Parameters, lower: Parameters, z: sp.Expr) -> str:
    groups = [", ".join(map(tex.index, group)) for group in (upper, lower)]
    return f"{{}}_{{{len(upper)}}}F_{{{len(lower)}}}" + tex.parentheses("; ".join([*groups, tex(z)]))


def _slope(upper: Parameters, lower: Parameters, z: sp.Expr) -> sp.Expr:
    return sp.Mul(*upper) / sp.Mul(*lower) * hypergeometric([a + 1 for a in upper], [b + 1 for b in lower], z)


def _is_count(parameter: sp.Expr) -> bool:
    """Whether it is 0, −1, −2 or the like, at which a rising factorial comes to 0."""
    return bool(parameter.is_Integer and parameter <= 0)


def _canonical(upper: Parameters, lower: Parameters, z: sp.Expr) -> sp.Expr | None:
    """A short polynomial written out; or the parameters in order, without those that are both above and below."""
    if any(map(_is_count, lower)):
        return None
    if (last := min((-a for a in upper if _is_count(a)), default=sp.oo)) <= _MOST_TERMS:
        terms = [sp.S.One]
        for k in range(last):
            terms.append(terms[-1] * z * sp.Mul(*(a + k for a in upper)) / sp.Mul(k + 1, *(b + k for b in lower)))
        return sp.Add(*terms)
    above, below = (sorted(group, key=sp.default_sort_key) for group in (upper, lower))
    for a in upper:
        if a in below:
            above.remove(a)
            below.remove(a)
    if not below and len(above) < 2:
        return (1 - z) ** -above[0] if above else sp.exp(z)
    return hypergeometric(above, below, z)


def _record(node: type[Series], arity: int | range, **fields: Any) -> Record:
    split = node.split

    def rounding(errors: Errors, *args: sp.Expr) -> sp.Expr:
        return errors.estimated(node(*args)) + inherited(errors, node, *args)

    return Record(
        node=node,
        arity=arity,
        names=("hypergeometric",),
        plain=lambda text, *args: _plain(text, *split(*args)),
        latex=lambda tex, *args: _latex(tex, *split(*args)),
        restated=lambda *args: sp.hyper(*split(*args), evaluate=False),
        canonical=lambda *args: _canonical(*split(*args)),
        slope=lambda *args: _slope(*split(*args)),
        value=lambda mp, *args: values.value(mp, *split(*args)),
        ball=lambda analytic, *args: values.ball(analytic, *split(*args)),
        loses=lambda mp, *args: values.lost_near_one(mp, *split(*args)),
        rounding=rounding,
        rounding_is_absolute=True,
        loses_digits=True,
        underflows=True,
        overflows=True,
        **fields,
    )


def _kummer_is_positive(a: sp.Expr, b: sp.Expr, z: sp.Expr) -> list[sp.Expr]:
    """By its own series, or for a negative z by that of Kummer's transformation."""
    return [b - a, b, -z] if z.could_extract_minus_sign() else [a, b, z]


def _gauss_is_positive(a: sp.Expr, b: sp.Expr, c: sp.Expr, z: sp.Expr) -> list[sp.Expr]:
    """By Euler's integral, or by its own series."""
    inner = b if _subtracts(c - a) or (c - a).could_extract_minus_sign() else a
    return [inner, c - inner, 1 - z] if z.could_extract_minus_sign() or _subtracts(z) else [a, b, c, z]


def _scaled_kummer(a: sp.Expr, b: sp.Expr, z: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """It goes as a power for a negative z, and Kummer's transformation takes the exponential out for a positive one."""
    return (Hyp1F1(a, b, z), sp.S.Zero) if z.could_extract_minus_sign() else (Hyp1F1(b - a, b, -z), z)


def _subtracts(expr: sp.Expr) -> bool:
    return any(term.could_extract_minus_sign() for total in nodes.parts(expr, sp.Add) for term in total.args)


def _scaled_gauss(a: sp.Expr, b: sp.Expr, c: sp.Expr, z: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A z = 1 − r loses a small r when it is rounded, and Pfaff's transformation has 1 − 1/r in its place."""
    rest = sp.together(1 - z) if nodes.size(z) < _SMALL_ARGUMENT else 1 - z
    if z.is_number or not nodes.parts(z, sp.Add) or _subtracts(rest):
        return Hyp2F1(a, b, c, z), sp.S.Zero
    return Hyp2F1(a, c - b, c, -z / rest), -a * sp.log(rest)


enrol(_record(Hyp1F1, 3, sign_if_positive=_kummer_is_positive, cost=200, code=Kernel("hyp1f1"), scaled=_scaled_kummer))
enrol(_record(Hyp2F1, 4, sign_if_positive=_gauss_is_positive, cost=600, code=Kernel("hyp2f1"), scaled=_scaled_gauss))
enrol(_record(HypPFQ, range(2, 2 * MOST_PARAMETERS + 3), cost=1500, code=Kernel("hyppfq", takes_vector=True)))
