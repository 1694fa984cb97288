"""The order of what an approximation leaves out."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

import sympy as sp

from symcascade.core.errors import SymcascadeError
from symcascade.core.scope import Scope, within_scope
from symcascade.expressions.unsolved import Limit
from symcascade.formulas.analysis import expanded
from symcascade.printing.latex import latex
from symcascade.printing.plain import plain
from symcascade.result import Result


def is_an_expansion(result: Result) -> bool:
    return result.limit is not None and not isinstance(result.limit.shown, Limit)


def is_approximate(result: Result) -> bool:
    """Whether it is an expansion or another approximation, or is made from one."""
    return is_an_expansion(result) or bool(result.caution) or any(map(is_approximate, result.operands.values()))


@lru_cache(maxsize=64)
def _order(result: Result) -> tuple[str, sp.Expr]:
    """O of the first term that is left out; or, if that cannot be found, o of the last that is kept."""
    approach, (whole,) = result.limit, result.operands.values()
    assert approach is not None
    letter, term = "o", approach.last
    with suppress(SymcascadeError), within_scope(Scope.of(result.scope)) as scope:
        terms = expanded(whole, approach.symbol, approach.to, approach.terms + 1)
        if len(terms) > approach.terms and scope.constraints.keys() <= result.scope.constraints.keys():
            letter, term = "O", terms[-1]
    scales = {part.as_independent(approach.symbol, as_Add=False)[1] for part in sp.Add.make_args(term)}
    return letter, sp.Add(*scales)


def error_in_words(result: Result) -> str:
    """As in "with an error O(t^2) as t falls to 0"."""
    (letter, scale), approach = _order(result), result.limit
    assert approach is not None
    return (
        f"with an error {letter}({plain(scale)}) as {approach.symbol} {'falls to 0' if approach.to == 0 else 'grows'}"
    )


def error_in_latex(result: Result) -> str:
    (letter, scale), approach = _order(result), result.limit
    assert approach is not None
    limit = rf"{latex(approach.symbol)} \to {latex(approach.to)}"
    return rf"\text{{with an error }} {letter}({latex(scale)}) \text{{ as }} {limit}"
