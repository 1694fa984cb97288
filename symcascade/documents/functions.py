"""The functions that a derivation file defines, as in "S(x)" = "stress.reliability(x)"."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.names import canonical
from symcascade.derivation import Derivation
from symcascade.expressions import nodes
from symcascade.notation.functions import Function
from symcascade.notation.interpreter import describe
from symcascade.notation.pasted.lexer import Lexer
from symcascade.notation.pasted.reader import UNDEFINED
from symcascade.result import result_of

_WORD = r"[^\W\d_][^\W_]*(?:_[^\W_]+)*"


def are_macros(value: Any) -> bool:
    """Under [define], `macros` is an ordinary name unless it holds LaTeX definitions or names a file of them."""
    return isinstance(value, str) and re.search(r"\\(\w*command|def|let|Declare)|\.(tex|sty)\s*$", value) is not None


@dataclass
class DefinedFunction:
    r"""Its name may have an accent or a star: \bar F and f^* are called Fbar and fstar in an expression.

    >>> DefinedFunction.of(r"\bar F_1(x, a)", "exp(-a*x)", lambda function, arguments: None).name
    'Fbar_1'
    """

    written: str
    name: str
    parameters: tuple[str, ...]
    text: str
    read: Callable[[DefinedFunction, list[Any]], Any]
    _general: list[Any] = field(default_factory=list)

    @classmethod
    def of(cls, written: str, text: Any, read: Callable[[DefinedFunction, list[Any]], Any]) -> DefinedFunction:
        head = re.fullmatch(r"\s*([^()]+?)\s*\(([^()]+)\)\s*", written)
        parameters = tuple(map(canonical, re.split(r"[,;](?![^{]*\})", head[2]))) if head else ()
        name = canonical(head[1]) if head else ""
        if head and re.search(r"\\(bar|overline|hat|tilde|wide)|[*\u0300-\u036f]|\\(ast|star)", head[1]):
            tokens = Lexer(re.sub(r"(?<![\^{])\*", "^*", head[1]), (), manuscript=True).tokens()
            name = tokens[0].name if len(tokens) == 1 else ""
        if not all(re.fullmatch(_WORD, word) for word in (name, *parameters)):
            raise InputError('a function is defined as in "f(x)" or "f(x, a)", with a name for each parameter')
        if len(set(parameters)) < len(parameters):
            raise InputError("a parameter is named twice")
        if isinstance(text, bool) or not isinstance(text, str | int):
            raise InputError("this must be an expression in quotes")
        return cls(written, name, parameters, str(text), read)

    def __call__(self, *arguments: Any) -> Any:
        Function(self, (len(self.parameters),)).check_arity(self.name, len(arguments))
        return self.read(self, list(arguments))

    def general(self) -> Any:
        """Its value with a symbol for each parameter."""
        if not self._general:
            self._general.append(self(*map(sp.Symbol, self.parameters)))
        return self._general[0]

    def for_claims(self) -> Function:
        return Function(self._formula, (len(self.parameters),))

    def _formula(self, *arguments: sp.Expr) -> sp.Expr:
        """A formula that was derived for times says nothing of negative ones."""
        value = self.general()
        if not isinstance(value, Derivation | sp.Expr):
            raise InputError(f"{self.name} must give a measure or a formula, not {describe(value)}")
        given = dict(zip(map(sp.Symbol, self.parameters), arguments, strict=True))
        if isinstance(value, sp.Expr):
            return nodes.replaced(value, given)
        result = result_of(value)
        formula = nodes.replaced(result.formula, given)
        for parameter, argument in given.items():
            is_plain = all(not symbol.is_Dummy for symbol in nodes.free(argument)) and not any(
                number.is_negative for number in nodes.parts(argument, sp.Number)
            )
            if parameter in result.scope.allowed and result.scope.admitted(parameter).low == 0 and not is_plain:
                formula = nodes.Cases(argument, UNDEFINED, formula)
        return formula
