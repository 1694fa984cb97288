"""A result with values put in for some of its symbols, and the rest left free."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from symcascade.algebra.rational import factored
from symcascade.core.errors import InputError, SymcascadeError, located
from symcascade.core.scope import Scope
from symcascade.derivation import Derivation
from symcascade.derivation.points import point_in
from symcascade.documents.tables import cell_text
from symcascade.evaluation.instances import instance, is_general, sizes_of
from symcascade.evaluation.values import missing
from symcascade.expressions import nodes
from symcascade.expressions.choices import Choice, choosing
from symcascade.models.analysis import substitute
from symcascade.notation.interpreter import scalar
from symcascade.printing.latex import latex
from symcascade.result import Label, Result, result_of

Values = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Case:
    """`put` is in the formula, and `rest` is for working out its value. `obstacle` says why nothing was put in."""

    derivation: Derivation
    rest: dict[str, str]
    put: Values = field(default_factory=dict)
    obstacle: str = ""


def equations(values: Values, tex: bool = False) -> list[str]:
    spell = latex if tex else cell_text
    return [f"{spell(symbol)} = {spell(value)}" for symbol, value in values.items()]


def special_case(derivation: Derivation, given: Mapping[str, str]) -> Case:
    """The case that the values leave. If they are all that the formula needs, it stays general, and has a value.

    >>> from symcascade import Exponential, Standby
    >>> pair = Standby(Exponential("a"), Exponential("b")).density("t")
    >>> print(special_case(pair, {"a": "2", "b": "2"}).derivation)
    4*t*exp(-2*t)
    """
    rest = {name: text for name, text in given.items() if result_of(derivation).scope.takes(name)}
    if ties := _ties(derivation, rest):
        derivation = _restricted(derivation, ties)
        rest = {name: text for name, text in rest.items() if sp.Symbol(name) not in ties}
    result = result_of(derivation)
    point = point_in(result.scope, rest)
    if not point or not missing(result, point):
        return Case(derivation, rest, ties)
    try:
        special, values = _partly(derivation, point)
    except SymcascadeError as error:
        return Case(derivation, rest, ties, str(error))
    if values and special.verify().verdict == "undecided" and derivation.verify():
        return Case(derivation, rest, ties, "the special case could not be verified")
    scope = result_of(special).scope
    rest = {name: text for name, text in rest.items() if sp.Symbol(name) not in values and scope.takes(name)}
    return Case(special, rest, ties | values)


def with_values(derivation: Derivation, given: Mapping[str, Any]) -> Derivation:
    """The case with all of these put in at once: numbers, formulas or measures, and a sequence for a family."""
    scope, formulas, numbers = result_of(derivation).scope, {}, {}
    for name, value in given.items():
        with located(f"the value of {name}"):
            is_many = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
            read = value if is_many else scalar(value, Scope(), "it")
        if is_many or (isinstance(read, sp.Expr) and not nodes.free(read)):
            numbers[name] = read
        else:
            formulas[sp.Symbol(name)] = value if isinstance(value, sp.Expr) else read
    point = point_in(scope, numbers)
    whole = result_of(derivation)
    sizes = {symbol: value for symbol, value in point.items() if is_general(whole) and symbol in sizes_of(whole)}
    if sizes:
        derivation = _derived_anew(derivation, sizes)
    scope = result_of(derivation).scope
    for symbol in point.keys() - sizes.keys():
        members = [member for member in scope.symbols if symbol in whole.scope.families_of(member)]
        point |= {member: point[symbol] for member in members if member not in point and symbol not in scope.symbols}
    values = {symbol: value for symbol, value in point.items() if symbol in scope.symbols}
    if scope.is_open and (left := [symbol for symbol in point if symbol in scope.families or symbol not in values]):
        raise InputError(f"{left[0]} is of a family; give its size too")
    derivation = _restricted(derivation, values) if values else derivation
    return _all_at_once(derivation, formulas, point)


def _all_at_once(derivation: Derivation, formulas: dict[sp.Symbol, Any], numbers: Values) -> Derivation:
    """One formula is put in after another, which is right only if none holds a symbol that is given a value."""
    for symbol, value in formulas.items():
        held = set(value.symbols) if isinstance(value, Derivation) else {s.name for s in nodes.free(value)}
        if clash := held & {other.name for other in (*formulas, *numbers) if other != symbol}:
            raise InputError(f"the value of {symbol} holds {min(clash)}, which is given a value too; use two calls")
    for symbol, value in formulas.items():
        is_plain = isinstance(value, sp.Expr)
        derivation = _restricted(derivation, {symbol: value}) if is_plain else substitute(derivation, symbol, value)
    return derivation


def _partly(derivation: Derivation, point: Values) -> tuple[Derivation, Values]:
    """The special case, and the values that it holds. Sizes go in first, since they make members into symbols."""
    general = result_of(derivation)
    sizes = {symbol: value for symbol, value in point.items() if is_general(general) and symbol in sizes_of(general)}
    if sizes:
        derivation = _derived_anew(derivation, sizes)
    result = result_of(derivation)
    plain_symbols = set(result.scope.symbols) - set(result.scope.families)
    for symbol in point.keys() - sizes.keys() - plain_symbols:
        if symbol in general.scope.families or symbol not in general.scope.symbols:
            raise InputError(f"{symbol} is of a family; give its size, and then each member by its number")
    shown = nodes.free(sp.Tuple(result.formula, *(result.label.args if result.label else ())))
    values = {symbol: value for symbol, value in point.items() if symbol in shown}
    return _restricted(derivation, values) if values else derivation, sizes | values


def _derived_anew(derivation: Derivation, values: Values) -> Derivation:
    """The same question, put to the model that has these values."""
    whole = result_of(derivation)
    with choosing(Choice(size=values.get)):
        fixed = instance(whole, by_formula=False)
    return Derivation(replace(fixed, label=_label(whole, values), about=whole.about, source=whole.source))


def _label(whole: Result, values: Values) -> Label | None:
    return whole.label and replace(whole.label, args=tuple(nodes.replaced(arg, values) for arg in whole.label.args))


def _ties(derivation: Derivation, given: Mapping[str, str]) -> Values:
    """The values that are formulas in the model's other symbols, as in b=a."""
    found = {}
    for name, text in given.items():
        with located(f"the value of {name}"):
            value = scalar(text, Scope(), "it")
        used = {symbol.name for symbol in nodes.free(value)} if isinstance(value, sp.Expr) else set()
        if used and used <= set(derivation.symbols) - {name}:
            found[sp.Symbol(name)] = value
    for symbol, value in found.items():
        if tied := nodes.free(value) & found.keys():
            raise InputError(f"the value of {symbol} holds {min(map(str, tied))}, whose own value is a formula too")
    return found


def _restricted(derivation: Derivation, values: Values) -> Derivation:
    whole = result_of(derivation)
    try:
        special = _substituted(derivation, values)
    except InputError:
        if whole.trial is None or whole.again is None:
            raise
        return _derived_anew(derivation, values)  # a model needs no limit where several of its rates coincide
    return Derivation(replace(result_of(special), label=_label(whole, values), about=whole.about))


def _substituted(derivation: Derivation, values: Values) -> Derivation:
    special = _in_turn(derivation, list(values.items()))
    # At 0/0 each value is a limit, and limits that are taken in turn may depend on their order.
    if len(values) > 1 and nodes.replaced(result_of(derivation).formula, values).has(sp.nan, sp.zoo):
        other = _in_turn(derivation, list(reversed(values.items())))
        if factored(result_of(special).formula - result_of(other).formula) != 0:
            raise InputError(f"the limit at {', '.join(equations(values))} may depend on how that point is neared")
    return special


def _in_turn(derivation: Derivation, values: list[tuple[sp.Symbol, sp.Expr]]) -> Derivation:
    for symbol, value in values:
        derivation = substitute(derivation, symbol, value)
    return derivation
