"""One step of a derivation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

# A left side and a right. With no left side, it is the result's own.
Equation = tuple[sp.Expr | None, sp.Expr]


@dataclass(frozen=True)
class Stage:
    """A caption, and either a `form` that equals the result or `equations` on the way to it.

    Where the last equation gives the result by names, the `value` is that equation with their meanings put in.
    """

    text: str
    form: sp.Expr | None = None
    equations: Sequence[Equation] = ()
    value: sp.Expr | None = None
    relation: str = "="
