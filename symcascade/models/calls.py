"""A call as it would be typed, to say where a result came from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from symcascade.derivation import Derivation
from symcascade.printing.plain import plain
from symcascade.result import result_of

SHOWN_ITEMS = 12


def argument_text(value: Any) -> str:
    """Cut short if it is a long list."""
    if isinstance(value, sp.Expr):
        return plain(value)
    if isinstance(value, Derivation):
        return result_of(value).source() or str(value)
    if isinstance(value, str | bool):
        return f'"{value}"' if isinstance(value, str) else str(value).lower()
    if not isinstance(value, Iterable):
        return str(value)
    text = _items_text(list(value.tolist() if isinstance(value, sp.MatrixBase) else value))
    return f"({text})" if isinstance(value, tuple) else f"[{text}]"


def call_text(name: str, args: tuple[Any, ...], keywords: Mapping[str, Any]) -> str:
    """
    >>> call_text("Parallel", (0.9,), {"copies": 3})
    'Parallel(0.9, copies=3)'
    """
    texts = [_items_text(list(args))] if args else []
    texts += [f"{keyword}={argument_text(value)}" for keyword, value in keywords.items()]
    return f"{name}({', '.join(texts)})"


def _items_text(items: list[Any]) -> str:
    text = ", ".join(map(argument_text, items[:SHOWN_ITEMS]))
    return f"{text}, ..." if len(items) > SHOWN_ITEMS else text
