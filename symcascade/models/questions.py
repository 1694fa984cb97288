"""Turning a function of measures into a public one, which reads its arguments and returns a Derivation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import Any, ParamSpec

import sympy as sp

from symcascade.core.errors import InputError, suggestion
from symcascade.core.scope import Scope, active
from symcascade.derivation import Derivation, as_derivation
from symcascade.expressions import nodes
from symcascade.expressions.choices import choosing, chosen, put
from symcascade.models.calls import call_text
from symcascade.models.measure import deriving, finish
from symcascade.models.model import rebuilt
from symcascade.models.parameters import Parameter
from symcascade.models.vocabulary import public
from symcascade.notation.interpreter import VOCABULARY, scalar
from symcascade.result import Quantity, Result, result_of

P = ParamSpec("P")


def question(about: str) -> Callable[[Callable[P, Result]], Callable[P, Derivation]]:
    def decorate(function: Callable[P, Result]) -> Callable[P, Derivation]:
        @wraps(function)
        def asked(*args: Any, **keywords: Any) -> Derivation:
            with deriving():
                found = finish(function(*args, **keywords))
            call = function.__name__, args, keywords
            return Derivation(
                replace(found, source=partial(call_text, *call), about=about, again=partial(_again, *call))
            )

        return public(asked)

    return decorate


def _again(name: str, args: tuple[Any, ...], keywords: dict[str, Any]) -> Result:
    """These functions work on their measures' formulas, so those must be derived in full."""
    with choosing(replace(chosen(), lazy=False)):
        return result_of(VOCABULARY[name](*rebuilt(args), **rebuilt(keywords)))


def read_measure(value: Any, what: str) -> Result:
    read = scalar(value, active(), what)
    result = result_of(as_derivation(put(read) if isinstance(read, sp.Expr) else read))
    active().absorb(result.scope)
    if result.limit or result.second_search:
        active().premises[result] = None
    return result


def read_symbol(value: Parameter, of: Result | Quantity, needed: bool = False, what: str = "the variable") -> sp.Symbol:
    """A symbol of the model. If it is `needed`, the formula must depend on it."""
    symbol = scalar(value, Scope(), what)
    if not isinstance(symbol, sp.Symbol):
        raise InputError(f"{what} must be a symbol")
    if symbol in active().symbols and (symbol in active().families or symbol in active().laws):
        raise InputError(f"{what} must be one number, and {symbol} is a family or a law")
    if active().is_open and not active().symbols.isdisjoint(active().families_of(symbol)):
        raise InputError(f"{symbol} is a member of a family of any size; to work in it, put a number for the size")
    if symbol not in (nodes.free(of.formula) if needed else active().symbols):
        names = [s.name for s in active().symbols if s != symbol]
        raise InputError(f"the measure does not depend on {symbol}.{suggestion(symbol.name, names)}")
    return symbol


def made_from(*results: Result) -> dict[sp.Symbol, Result]:
    return {sp.Dummy(): result for result in results}
