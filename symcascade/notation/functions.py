"""The numbers and functions of the vocabulary, each guarded against results too large to hold."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import gmpy2
import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.expressions import nodes, special
from symcascade.expressions.landmarks import linear
from symcascade.expressions.special.hypergeometric import MOST_PARAMETERS
from symcascade.expressions.special.record import RESCALE
from symcascade.expressions.unsolved import OPTIMA, Infimum, InverseLaplace, Least, Root


def number(text: str) -> sp.Rational:
    """A decimal as the exact fraction that it spells.

    >>> number("1.25e-2")
    1/80
    """
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    power = int(exponent or 0) if len(exponent) < 10 else math.inf
    limits.within(abs(power) + len(mantissa), limits.NUMBER_DIGITS, "the number of digits in a number", RESCALE)
    return sp.Integer(int(gmpy2.mpz(whole + fraction))) * sp.Integer(10) ** (power - len(fraction))


def is_decimal(text: str) -> bool:
    return re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text) is not None


def _digits(expr: sp.Expr) -> float:
    """About how many digits the numbers in a product have."""
    if expr.is_Rational:
        return math.log10(max(abs(expr.p), expr.q))
    if expr.is_number and expr.is_finite:
        magnitude = abs(expr.evalf(5))
        return abs(float(sp.log(magnitude))) / 2.3 if magnitude.is_Float and magnitude else 0.0
    return sum(_digits(factor) for factor in expr.args if factor.is_number) if expr.is_Mul else 0.0


def checked(expr: sp.Expr) -> sp.Expr:
    """The expression, unless it is undefined or too large."""
    if expr in (sp.zoo, sp.nan) or sp.zoo in expr.args or isinstance(expr, sp.AccumBounds):
        raise InputError("this is undefined: it divides by zero, or takes a function where it has no value")
    if expr is sp.I or sp.I in expr.args or (expr.is_Pow and expr.is_number and expr.is_extended_real is False):
        raise InputError("this is not a real number")
    for factor in sp.Mul.make_args(expr):
        if factor.is_Rational:
            limits.within(_digits(factor), limits.NUMBER_DIGITS, "the number of digits in a number", RESCALE)
    limits.within(nodes.size(expr), limits.FORMULA_SIZE, "the size of the formula", "derive its parts one by one")
    return expr


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    constant = exponent.as_coeff_Add()[0] if exponent.is_Add and not exponent.is_number else exponent
    if constant.is_number and constant.is_finite:
        limits.within(abs(constant), limits.EXPONENT, "an exponent", RESCALE)
        limits.within(abs(constant) * _digits(base), limits.NUMBER_DIGITS, "the number of digits in a power", RESCALE)
    if exponent.is_Rational and not exponent.is_Integer:
        limits.within(_digits(base), 1000, "the number of digits under a root", RESCALE)
        if base.is_Rational and exponent.q > 100:  # SymPy would raise each prime to the numerator
            return sp.exp(exponent * sp.log(base), evaluate=False) if base > 0 else base**exponent
    return base**exponent


def _polynomial(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    polynomial = limits.bounded(lambda: expr.as_poly(x), 2_000_000, "expanding a polynomial")
    if polynomial is None or polynomial.degree() < 1:
        raise InputError(f"a sum over roots needs a polynomial in {x.name}")
    return polynomial.all_coeffs()


def root_sum(term: sp.Expr, x: sp.Dummy, polynomial: sp.Expr) -> sp.Expr:
    if (line := linear(polynomial, x)) and line[0] != 0:
        return nodes.replaced(term, {x: -line[1] / line[0]})
    return nodes.RootSum(term, x, _polynomial(polynomial, x))


@dataclass(frozen=True)
class Function:
    """`binds` means that the second argument is a variable, bound in the first.

    The first `lists` arguments are lists of formulas. The last may be given by the name `keyword`.
    """

    build: Callable[..., Any]
    arities: tuple[int, ...] | range = (1,)
    binds: bool = False
    lists: int = 0
    keyword: str | None = None

    def check_arity(self, name: str, count: int) -> None:
        if count not in self.arities:
            wanted = "one or more" if isinstance(self.arities, range) else " or ".join(map(str, self.arities))
            raise InputError(f"{name} takes {wanted} argument{'s' * (wanted != '1')}, not {count}")

    def flattened(self, arguments: list[Any]) -> tuple[Callable[..., Any], list[Any]]:
        """A function of formulas alone, and those formulas: the arguments with each list spread out."""
        lists = arguments[: self.lists]
        if not all(isinstance(entries, list) for entries in lists):
            raise InputError(f"the first {self.lists} arguments must be lists, such as [a, b] or []")

        def build(*formulas: sp.Expr) -> Any:
            rest = iter(formulas)
            return self.build(*[list(islice(rest, len(entries))) for entries in lists], *rest)

        return build, [*chain(*lists), *arguments[self.lists :]]


def _series(ranged: Any, over_subset: Any) -> Function:
    def build(term: sp.Expr, i: sp.Dummy, *over: sp.Expr) -> sp.Expr:
        if len(over) == 1 and not over[0].is_Dummy:
            raise InputError("a sum or product needs two limits, or the subset of a sum over subsets")
        if len(over) == 2 and any(end.is_number and not (end.is_Integer or end == sp.oo) for end in over):
            raise InputError("the limits of a sum or product must be integers")
        return ranged(term, i, *over) if len(over) == 2 else over_subset(term, i, *over)

    return Function(build, (3, 4), binds=True)


def _described(record: special.Record) -> Function:
    return Function(record.built, (record.arity,) if isinstance(record.arity, int) else record.arity)


def _hypergeometric(upper: Any, lower: Any, z: sp.Expr) -> sp.Expr:
    if not (isinstance(upper, list | tuple) and isinstance(lower, list | tuple)):
        raise InputError("hypergeometric takes two lists and an argument, as in hypergeometric([a, b], [c], z)")
    limits.within(max(len(upper), len(lower)), MOST_PARAMETERS, "the number of parameters in a list", "use fewer")
    return special.hypergeometric(upper, lower, z)


FUNCTIONS = {
    **{name: _described(record) for record in special.RECORDS.values() for name in record.names},
    "digamma": Function(lambda x: special.Polygamma(0, x)),
    "euler_gamma": Function(lambda: sp.EulerGamma, (0,)),
    "hypergeometric": Function(_hypergeometric, (3,), lists=2),
    "lambert_w": Function(special.LambertW, (1, 2), keyword="branch"),
    "sqrt": Function(lambda x: power(x, sp.S.Half)),
    "if_less": Function(lambda a, b, below, otherwise: nodes.Cases(a - b, below, otherwise), (4,)),
    "element": Function(lambda i, *entries: nodes.Element(i, entries), range(2, 2000)),
    "size": Function(nodes.Size),
    "sum": _series(nodes.Sum, nodes.SumOver),
    "product": _series(nodes.Product, nodes.ProductOver),
    "integral": Function(nodes.Integral, (4,), binds=True),
    "sum_subsets": Function(nodes.SubsetSum, (4,), binds=True),
    "sum_roots": Function(root_sum, (3,), binds=True),
    "coefficient": Function(nodes.Coefficient, (3,), binds=True),
    "inverse_laplace": Function(InverseLaplace, (3,), binds=True),
    "root": Function(Root, (4,), binds=True),
    "infimum": Function(Infimum, (4,), binds=True),
    "least": Function(Least, (4,), binds=True),
    **{name: Function(kind, (4,), binds=True) for name, kind in OPTIMA.items()},
}
CONSTANTS = {"e": sp.E, "pi": sp.pi, "oo": sp.oo}
