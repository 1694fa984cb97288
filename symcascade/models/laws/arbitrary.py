"""A life of which nothing is known but that it is continuous."""

from __future__ import annotations

import re
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.names import canonical
from symcascade.definitions.laws import arbitrary
from symcascade.expressions.choices import chosen, put
from symcascade.models.laws.base import Distribution
from symcascade.models.vocabulary import public
from symcascade.notation.interpreter import Interpreter


@public
class Arbitrary(Distribution):
    """Any continuous life. Formulas write its distribution F(x), its tail F̄(x), its density f(x) and transform f*(s).

    Its name is a capital letter, perhaps with a subscript.

    >>> from symcascade import Exponential, StressStrength
    >>> print(StressStrength(Arbitrary("G"), Exponential("a")).reliability())
    gstar(a)
    """

    def __new__(cls, name: str = "F") -> Any:
        law = chosen().law
        definite = law(_symbol(name)) if law else None
        return super().__new__(cls, name) if definite is None else Interpreter().run(definite.text)

    def __init__(self, name: str) -> None:
        symbol = _symbol(name)
        self._scope.symbols.add(symbol)
        self._scope.laws.add(symbol)
        self._description = arbitrary.Arbitrary(symbol)


def _symbol(name: Any) -> sp.Symbol:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Z](_[A-Za-z0-9]+)*", canonical(name)):
        raise InputError('the name of an Arbitrary law is a capital letter in quotes, such as "F", "G_1" or "F_i"')
    return put(sp.Symbol(canonical(name)))
