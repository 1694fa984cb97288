"""Nodes that are only ever printed: a number as it was typed, and a name such as P₀(t) in a step of a derivation."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.expressions.nodes import Data, Node


class Numeral(sp.Symbol):
    """A positive number, named by its digits. SymPy takes it for a symbol, and so does no arithmetic with it."""

    @property
    def value(self) -> sp.Rational:
        return sp.Rational(self.name)


class Name(Node):
    """Name(text, latex, *arguments). In either spelling, each # stands for the next argument."""

    @classmethod
    def of(cls, text: str, latex: str, *arguments: Any) -> Name:
        return cls(Data(text), Data(latex), *arguments)

    text = property(lambda self: self.args[0].value)
    latex = property(lambda self: self.args[1].value)
    arguments = property(lambda self: self.args[2:])
