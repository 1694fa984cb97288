"""The index of a family of parts, and what a description does with it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.definitions.calculus import ZERO, Calculus
from symcascade.definitions.description import mapped
from symcascade.definitions.laws.support import Support, Unlisted
from symcascade.expressions import nodes

T = TypeVar("T")


@dataclass(frozen=True)
class Index:
    """It runs from `first` to `last`, and takes at least one value."""

    var: sp.Dummy
    first: sp.Expr
    last: sp.Expr

    @property
    def count(self) -> sp.Expr:
        return self.last - self.first + 1

    def at(self, value: T, index: sp.Expr) -> T:
        """A description, or an expression, for one member."""
        return mapped(value, lambda expr: nodes.replaced(expr, {self.var: index}))

    def another(self, name: str) -> Index:
        return replace(self, var=sp.Dummy(name, **self.var.assumptions0))

    def total(self, by: Calculus, term: sp.Expr) -> sp.Expr:
        return by.total(term, self.var, self.first, self.last)

    def product(self, by: Calculus, factor: sp.Expr) -> sp.Expr:
        return by.product(factor, self.var, self.first, self.last)

    def shared(self, by: Calculus, one: Support, join: Callable[[sp.Expr], sp.Expr] | None = None) -> Support:
        """A support that holds that of every member. `join` makes an end of their sum from that of one."""

        def end(value: sp.Expr, loose: sp.Expr) -> sp.Expr:
            if value.is_infinite or value == 0:
                return value
            return join(value) if join else loose if self.var in nodes.free(value) else value

        differ = self.at(one.places, ZERO) != one.places
        return replace(
            one, low=end(one.low, ZERO), high=end(one.high, sp.oo), places=(Unlisted(),) if differ else one.places
        )


def only_at_a_fixed_size(what: str, *sizes: sp.Expr) -> InputError:
    names = sorted({symbol.name for size in sizes for symbol in nodes.free(size)})
    advice = f"put a number for {' and '.join(names)}" if names else "use fewer copies, or see RepairableGroup"
    return InputError(f"{what} has a formula only at a fixed{'' if names else ' and small'} size; {advice}")
