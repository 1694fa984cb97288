"""A number of copies that is written as a part: Parallel(unit, 3) for Parallel(unit, copies=3)."""

from __future__ import annotations

import re
from numbers import Integral
from typing import Any

import sympy as sp

from symcascade.core.errors import InputError, warn
from symcascade.models.model import Model, scope_of

_COUNT = re.compile(r"[nmkNMK](_?[a-zA-Z0-9])?( [-+] \d+)?|(n|num)_\w+|num|number|count|copies|size|units|spares")


def _is_named_as_a_count(part: Any) -> bool:
    return isinstance(part, str | sp.Expr) and _COUNT.fullmatch(str(part).strip()) is not None


def _advice(model: Model[Any], count: Any) -> str:
    k = "k, " if type(model).__name__ == "KOutOfN" else ""
    return f"for that many like parts, write {type(model).__name__}({k}part, copies={count})"


def refuse_a_count(model: Model[Any], parts: tuple[Any, ...], symbols_too: bool = False) -> None:
    """It could be no part of this model anyway."""
    for part in parts if len(parts) == 2 else ():
        if (isinstance(part, Integral) and int(part) > 1) or (symbols_too and _is_named_as_a_count(part)):
            raise InputError(f"{part} cannot be a part of {type(model).__name__}; {_advice(model, part)}")


def warn_of_a_count(model: Model[Any], parts: tuple[Any, ...]) -> None:
    """It is a valid probability, so the model stands. Two such names, or a declared one, are taken as meant."""
    counts = [part for part in parts if _is_named_as_a_count(part)] if len(parts) == 2 else []
    if len(counts) == 1 and sp.Symbol(str(counts[0])) not in scope_of(model).declared:
        taken = f"{counts[0]} is taken as a part of {type(model).__name__}, a probability from 0 to 1"
        warn(f"{taken}; {_advice(model, counts[0])}")
