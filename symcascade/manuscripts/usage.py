"""What a whole paper does with each letter: how often it defines it, and by formulas in which others."""

from __future__ import annotations

from collections import Counter

import sympy as sp

from symcascade.expressions import nodes
from symcascade.manuscripts.chains import Chain
from symcascade.manuscripts.laws import use_of
from symcascade.manuscripts.names import key_of
from symcascade.manuscripts.paper import Passage
from symcascade.notation.pasted.pending import Call

INDICES, VARIABLES = frozenset("ijklmn"), frozenset("stuvwxyz")
# The functions of a law that may be constant.
_RATES = ("f", "h", "z", "r", "lambda")


def letters_of(expr: sp.Expr) -> frozenset[str]:
    return frozenset(symbol.name.split("_")[0] for symbol in nodes.free(expr))


def letter_of(key: str) -> str:
    """
    >>> letter_of("R_s()"), letter_of("rho_1"), letter_of("E[X_1]")
    ('R()', 'rho', 'E[X_1]')
    """
    return key if key.endswith("]") else key.removesuffix("()").split("_")[0] + "()" * key.endswith("()")


def parameters_of(name: sp.Expr) -> tuple[sp.Symbol, ...] | None:
    """None if it cannot be the left side of a definition, as R(100) cannot."""
    arguments = name.arguments if isinstance(name, Call) else ()
    return arguments if all(a.is_Symbol for a in arguments) and len(set(arguments)) == len(arguments) else None


def is_an_equation(name: sp.Expr, value: sp.Expr) -> bool:
    """F(m) = 1/2 is an equation for m, while h(t) = λ is a definition."""
    if not isinstance(name, Call) or name.is_quantity or name.arguments[0] in nodes.free(value):
        return False
    use = use_of(name)
    return not nodes.parts(value, Call) and not (use and use.letter in _RATES)


class Usage:
    def __init__(self, passages: list[Passage]) -> None:
        self._times_defined = Counter[str]()
        # For each letter, the letters of every formula that it is set equal to. Custom makes ρ a ratio of rates.
        self.abbreviations = {"rho": {frozenset(("lambda", "mu"))}}
        for passage in passages:
            for formula in (passage.formula, *passage.earlier, *passage.trailing):
                for chain in formula.chains:
                    self._note(chain, is_displayed=formula is passage.formula)

    def _note(self, chain: Chain, is_displayed: bool) -> None:
        head, *rest = chain.links
        if not head.is_name or head.member is None or parameters_of(head.member.expr) is None:
            return
        letter = letter_of(key_of(head.member.expr))
        self._times_defined[letter] += is_displayed
        if head.member.expr.is_Symbol and letter not in VARIABLES | INDICES:
            formulas = (
                letters_of(link.member.expr) - {letter} for link in rest if link.member and link.relation == "="
            )
            self.abbreviations.setdefault(letter, set()).update(filter(None, formulas))

    def is_reused(self, key: str) -> bool:
        return self._times_defined[letter_of(key)] > 1
