"""A formula as an ordinary SymPy expression, which `subs`, `evalf` and `lambdify` all handle.

What SymPy has no form for, or cannot evaluate, becomes a function of its free symbols that our numerics work out.
"""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import count
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symcascade.algebra.derivatives import derivative
from symcascade.core.errors import LimitError, SymcascadeError
from symcascade.core.names import natural
from symcascade.core.scope import Scope
from symcascade.evaluation.values import number_of
from symcascade.expressions import nodes
from symcascade.expressions.general import has_unknowns
from symcascade.expressions.sympy_bridge import Held, has_a_twin, to_sympy
from symcascade.numerics.evaluate import decimal
from symcascade.printing.latex import latex
from symcascade.printing.plain import plain

# A longer sum over subsets is slow to build in SymPy.
_WRITTEN_TERMS = 2**11
_DOUBLE_DIGITS = 17
_serial = count(1)


class Numerical(Held):
    """Its class holds one of our nodes, and its arguments are the values of that node's symbols."""

    def _eval_evalf(self, prec: int) -> sp.Float | None:
        digits = mpmath.libmp.prec_to_dps(prec)
        if not all(arg.is_number for arg in self.args):
            return None
        values = [arg if arg.is_Rational else arg.evalf(2 * digits) for arg in self.args]
        if not all(value.is_Number and value.is_finite for value in values):
            return None
        try:
            return sp.Float(self._text_at(list(map(sp.Rational, values)), digits + 2), precision=prec)
        except SymcascadeError:
            return None

    @classmethod
    def _text_at(cls, values: list[sp.Expr], digits: int) -> str:
        return decimal(number_of(cls.node, dict(zip(cls.symbols, values, strict=True)), digits), digits)

    @classmethod
    def _imp_(cls, *values: Any) -> Any:
        """What `lambdify` calls: with floats, arrays, or mpmath's numbers. It is NaN where there is no value."""
        if any(isinstance(value, mpmath.mpf) for value in values):
            exact = [sp.Rational(sp.Float(value, mpmath.mp.dps)) for value in values]
            return mpmath.mpf(cls._text_at(exact, mpmath.mp.dps + 2))

        def at(*point: float) -> float:
            try:
                return float(cls._text_at(list(map(sp.Rational, point)), _DOUBLE_DIGITS))
            except (SymcascadeError, TypeError):
                return float("nan")

        return np.vectorize(at, otypes=[float])(*(np.asarray(value, dtype=float) for value in values))[()]

    def doit(self, **hints: Any) -> sp.Expr:
        """In SymPy's own terms, where it has any."""
        released = self.released()
        return ordinary(released, Scope()) if nodes.parts(released, nodes.Node) else to_sympy(released, Scope())

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        if symbol.is_Dummy:
            return None
        return ordinary(derivative(self.released(), symbol, 1), Scope())

    def _sympystr(self, printer: Any) -> str:
        return plain(self.released()) if type(printer) is sp.StrPrinter else printer._print_Function(self)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = latex(self.released())
        text = text if isinstance(self.node, sp.Function) and exp is None else rf"\left[{text}\right]"
        return text if exp is None else f"{text}^{{{exp}}}"

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _applied, (self.node, self.symbols, self.args)


@lru_cache(maxsize=4096)
def _function(node: sp.Expr, symbols: tuple[sp.Symbol, ...]) -> Any:
    """`lambdify` finds a function by its name, so each has its own."""
    name = f"{re.sub('(?<=[a-z])(?=[A-Z])', '_', type(node).__name__).lower()}_{next(_serial)}"
    return type(name, (Numerical,), {"node": node, "symbols": symbols, "nargs": len(symbols)})


def _applied(node: sp.Expr, symbols: tuple[sp.Symbol, ...], args: tuple[sp.Expr, ...]) -> sp.Expr:
    return _function(node, symbols)(*args)


@lru_cache(maxsize=64)
def _places(count: int) -> tuple[sp.Dummy, ...]:
    return tuple(sp.Dummy() for _ in range(count))


def _held(part: sp.Basic) -> sp.Basic:
    """From the top down, since what is inside such a node is its own affair."""
    if isinstance(part, nodes.SubsetSum) and all(end.is_Integer for end in part.over):
        try:
            return _held(nodes.written_out(part, _WRITTEN_TERMS))
        except LimitError:
            pass
    if not has_a_twin(part) and not has_unknowns(part):
        if isinstance(part, sp.Pow):
            return _applied(part.base.func(*_places(2)), _places(2), tuple(map(_held, part.base.args))) ** _held(
                part.exp
            )
        if isinstance(part, sp.Function) and not any(isinstance(arg, sp.Tuple) for arg in part.args):
            places = _places(len(part.args))
            return _applied(part.func(*places), places, tuple(map(_held, part.args)))
        symbols = tuple(sorted(nodes.free(part), key=lambda symbol: natural(symbol.name))) or _places(1)
        return _applied(part, symbols, symbols if nodes.free(part) else (sp.S.Zero,))
    if not _holds_any(part):
        return part
    args = tuple(map(_held, part.args))
    return part if args == part.args else part.func(*args)


@lru_cache(maxsize=50_000)
def _holds_any(part: sp.Basic) -> bool:
    return not has_a_twin(part) or any(map(_holds_any, part.args))


def ordinary(expr: sp.Expr, scope: Scope) -> sp.Expr:
    """
    >>> from symcascade.expressions import special
    >>> x = sp.Symbol("x")
    >>> ordinary(special.Phi2(0, 0, x), Scope()).subs(x, sp.Rational(1, 2)).evalf(10)
    0.3333333333
    """
    return to_sympy(_held(expr), scope)
