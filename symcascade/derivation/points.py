"""The values that a caller gives to symbols, and a result's value there."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError, located, suggestion
from symcascade.core.names import canonical
from symcascade.core.scope import Scope
from symcascade.core.verdicts import Simulation
from symcascade.derivation.members import by_member, with_sizes_counted
from symcascade.evaluation.certified import enclosure_of, ends
from symcascade.evaluation.instances import is_general
from symcascade.evaluation.values import Found, checked_point, definite, lack, missing, require_solution, value_at
from symcascade.expressions import nodes
from symcascade.notation.interpreter import scalar
from symcascade.numerics.sampling import points
from symcascade.result import Operand, Result, result_of
from symcascade.verification.simulating import confirm_inversion, simulate


def check_names(scope: Scope, given: Iterable[str]) -> None:
    for name in given:
        if not scope.takes(canonical(name)) or sp.Symbol(canonical(name)) in scope.laws:
            names = [symbol.name for symbol in scope.ordered if symbol not in scope.laws]
            hint = suggestion(canonical(name), names) or f" It has {', '.join(names) or 'none'}."
            raise InputError(f"the model has no symbol '{name}'.{hint}")


def point_in(scope: Scope, at: Mapping[str, Any]) -> dict[sp.Symbol, sp.Expr]:
    """The values, read and checked against the symbols' ranges and constraints."""
    check_names(scope, at)
    point = {}
    for symbol, given in by_member(scope, with_sizes_counted(scope, at)):
        if symbol in point:
            raise InputError(f"{symbol} is given two values")
        with located(f"the value of {symbol}"):
            if getattr(given, "ndim", 0) or isinstance(given, list | tuple | range):
                raise InputError("it must be one number; for many, use evaluate(...) or table(...)")
            value = scalar(given, Scope(), "it")
            point[symbol] = result_of(value).formula if isinstance(value, Operand) else value
            if nodes.free(point[symbol]):
                raise InputError(f"{given} is not a number")
    return checked_point(scope.allowing_no_parts(), point)


def _check_digits(digits: int) -> None:
    if not isinstance(digits, int) or digits < 1:
        raise InputError(f"digits must be a positive integer, not {digits}")
    limits.within(digits, limits.DIGITS, "the number of digits", "ask for fewer")


def whole_point(result: Result, at: Mapping[str, Any]) -> dict[sp.Symbol, sp.Expr]:
    """The values, which must be enough for the formula."""
    point = point_in(result.scope, at)
    if absent := missing(result, point):
        raise InputError(lack(result.scope, absent))
    return point


def value_of(result: Result, point: Mapping[sp.Symbol, sp.Expr], digits: int) -> Found:
    _check_digits(digits)
    result, point = definite(result, point)
    found = value_at(result, point, digits)
    if not found.certified and abs(found.number) < sys.float_info.max:
        confirm_inversion(result, point, float(found.number))
    return found


def interval_of(result: Result, point: Mapping[sp.Symbol, sp.Expr], digits: int) -> tuple[sp.Number, sp.Number]:
    _check_digits(digits)
    result, point = definite(result, point)
    require_solution(result, point)
    return ends(enclosure_of(result, point, digits + 1, zero=True), digits)


def simulation_point(
    scope: Scope, at: Mapping[str, Any], needed: Set[sp.Symbol], samples: int, seed: int
) -> dict[sp.Symbol, sp.Expr]:
    """The values for a simulation. A model cannot run without a symbol that cancels, so that is given some value."""
    for name, value, least in (("the number of samples", samples, 1), ("the seed", seed, 0)):
        if not isinstance(value, Integral) or isinstance(value, bool) or value < least:
            raise InputError(f"{name} must be a whole number, at least {least}, not {value}")
    limits.within(samples, limits.SAMPLES, "the number of samples", "ask for fewer, with several seeds")
    point = point_in(scope, at)
    if absent := [symbol.name for symbol in scope.ordered if symbol in needed and symbol not in point]:
        raise InputError(f"a value is needed for {', '.join(absent)}")
    whole = next(points(scope, point, simple=5), None)
    if whole is None:
        raise InputError("at these values the model's conditions cannot be met")
    return whole


def simulation_of(result: Result, at: Mapping[str, Any], samples: int, seed: int) -> Simulation:
    if is_general(result) or result.scope.counts:
        result, given = definite(result, whole_point(result, at), to_simulate=True)
        at = {symbol.name: value for symbol, value in given.items()}
    point = simulation_point(result.scope, at, nodes.free(result.formula), samples, seed)
    return Simulation(*simulate(result, point, samples, seed))
