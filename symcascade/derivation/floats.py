"""A result as Python's own numbers: floats over arrays, and text in a format."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import sympy as sp

from symcascade.core.errors import EvaluationError, InputError
from symcascade.core.names import canonical
from symcascade.core.ranges import Range
from symcascade.core.scope import Scope
from symcascade.derivation.points import check_names, value_of, whole_point
from symcascade.expressions import nodes
from symcascade.notation.interpreter import scalar
from symcascade.numerics.evaluate import decimal
from symcascade.result import Result

_NUMERICAL = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?0?\d*[,_]?(?:(?:\.(\d+))?[eEfFgGn%]|\.(\d+))")
# A float has so many digits, and a format with more is given so many beyond its own.
_FLOAT_DIGITS, _SPARE_DIGITS = 15, 25


def is_numerical(spec: str) -> bool:
    return _NUMERICAL.fullmatch(spec) is not None


def formatted(result: Result, spec: str) -> str:
    """As a float would be, but with every digit right however many are asked for, and at any size."""
    match = _NUMERICAL.fullmatch(spec)
    assert match is not None
    places, point = int(match[1] or match[2] or 6), whole_point(result, {})
    number = Decimal(decimal(value_of(result, point, _FLOAT_DIGITS + 2).number, _FLOAT_DIGITS + 2))
    digits = places + 3 + (max(0, number.adjusted()) if spec[-1] in "fF%" else 0)
    if not number or (digits <= _FLOAT_DIGITS and abs(number.adjusted()) < 300):
        return format(float(number), spec)
    digits += _SPARE_DIGITS
    spec = f"{spec[:-1]}.{places}{spec[-1]}" if not (match[1] or match[2]) else spec  # a Decimal has no default
    return format(Decimal(decimal(value_of(result, point, digits).number, digits, zeros=True)), spec)


def integer_part(result: Result) -> int:
    if result.formula.is_Rational:
        return int(result.formula)
    return int(Decimal(formatted(result, f".{_SPARE_DIGITS}f")))


def floats_at(result: Result, evaluator: Callable[..., Any], at: Mapping[str, Any]) -> Any:
    """Generated code trusts its arguments, so they are checked here."""
    scope, parameters = Scope.of(result.scope).allowing_no_parts(), inspect.signature(evaluator).parameters
    check_names(scope, at)
    names = dict(zip((s.name for s in scope.ordered if s not in scope.laws), parameters, strict=True))
    arrays = {canonical(name): _array(name, value) for name, value in at.items()}
    if members := [name for name in arrays if name not in names]:
        raise InputError(f"{members[0]} is a member of a family; give the whole family, as a sequence")
    needed = (name for name, argument in names.items() if parameters[argument].default is inspect.Parameter.empty)
    if absent := [name for name in needed if name not in arrays]:
        raise InputError(f"a value is needed for {', '.join(absent)}")
    for name, array in arrays.items():
        _check_range(name, array, scope.admitted(sp.Symbol(name)))
    try:
        values = evaluator(**{names[name]: array for name, array in arrays.items()})
    except (TypeError, ValueError) as error:  # shapes that do not broadcast, or a family of the wrong length
        raise InputError(str(error)) from None
    return values if np.ndim(values) else float(values)


def point_by_point(result: Result) -> Callable[..., Any]:
    """A slow stand-in for a generated evaluator."""
    if result.scope.is_open or result.scope.laws:
        raise InputError("this general result has no evaluator; put its size and its laws in, or use value(...)")
    symbols = {f"x{place}": symbol for place, symbol in enumerate(result.scope.ordered)}

    def at(**values: float) -> float:
        try:
            point = whole_point(result, {symbols[name].name: value for name, value in values.items()})
            return float(value_of(result, point, _FLOAT_DIGITS).number)
        except (InputError, EvaluationError):
            return math.nan

    def evaluator(**arrays: Any) -> Any:
        return np.vectorize(at, otypes=[float])(**arrays)[()] if arrays else at()

    needed, kind = nodes.free(result.formula), inspect.Parameter
    evaluator.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [kind(name, kind.KEYWORD_ONLY, default=kind.empty if s in needed else None) for name, s in symbols.items()]
    )
    return evaluator


def _array(name: str, value: Any) -> Any:
    try:
        given = scalar(value, Scope(), name) if isinstance(value, str) else value
        if np.asarray(given).dtype.kind not in "cmM":  # a date or a duration has a unit of its own
            return np.ma.filled(np.ma.asarray(given, dtype=float), np.nan)
    except (TypeError, ValueError):
        pass
    raise InputError(f"the value of {name} must be a real number, or an array of them")


def _check_range(name: str, values: Any, span: Range) -> None:
    """NaN is a missing value, and gives NaN. So may infinity."""
    low, high = float(span.low), float(span.high)
    outside = (values <= low if span.low_open else values < low) | (values >= high if span.high_open else values > high)
    outside = (outside & ~(np.isinf(values) & np.isin(values, (low, high)))) | (
        span.integer & (values > np.floor(values))
    )
    if np.any(outside):
        raise InputError(f"{name} must be {span}, not {values[outside].flat[0]:g}")
