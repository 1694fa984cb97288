"""What the reader leaves for others to work out: calls of a paper's own functions, derivatives, limits, decimals."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.expressions import nodes


class Call(nodes.Node):
    """Call(name, arguments, order): a function that the text may define, differentiated so many times.

    A quantity such as E[X^2] or P[T>t] is a call too. Its name is all of its text.

    >>> Call.of("f", [sp.Symbol("x")]).name, Call.of("E[X]", []).is_quantity
    ('f', True)
    """

    name = property(lambda self: self.args[0].value)
    arguments = property(lambda self: tuple(self.args[1]))
    order = property(lambda self: int(self.args[2]))
    is_quantity = property(lambda self: self.name.endswith("]"))

    @classmethod
    def of(cls, name: str, arguments: list[sp.Expr], order: int = 0) -> Call:
        return cls(_Name(name), arguments, order)


class _Name(nodes.Data):
    def sort_key(self, order: Any = None) -> Any:
        return self.class_key(), (1, (self.value,)), sp.S.One.sort_key(), sp.S.One


class Slope(nodes.Binder):
    """Slope(f, x, at, order): a derivative."""


class Limit(nodes.Binder):
    """Limit(f, x, to, side): from above if the side is 1, and from below if it is −1."""


class Rounded(nodes.Node):
    """Rounded(value, unit): a decimal, and the value of its last place."""

    value = property(lambda self: self.args[0])
    unit = property(lambda self: self.args[1])
    digits = property(lambda self: len(str(abs(int(self.value / self.unit)))))
    is_nonnegative = property(lambda self: self.value.is_nonnegative)


def as_exact(expr: sp.Expr) -> sp.Expr:
    """With each decimal taken at its word.

    >>> as_exact(3 * Rounded(sp.Rational(333, 1000), sp.Rational(1, 1000)))
    999/1000
    """
    return nodes.replaced(expr, {decimal: decimal.value for decimal in nodes.parts(expr, Rounded)})
