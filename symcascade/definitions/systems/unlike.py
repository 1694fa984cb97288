"""A structure of unlike parts, whose number is a symbol."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import sympy as sp

from symcascade.definitions.calculus import ZERO, Calculus, Tails
from symcascade.definitions.description import Description, described
from symcascade.definitions.indices import Index, only_at_a_fixed_size
from symcascade.definitions.laws.law import Law
from symcascade.definitions.laws.support import Support
from symcascade.definitions.systems.layout import Leaves
from symcascade.definitions.systems.system import System, View
from symcascade.expressions import nodes
from symcascade.expressions.general import unless
from symcascade.structures.boolean import Structure


@described
class Unlike(System):
    """At least k of the members must work. In a structure it is one leaf."""

    k: sp.Expr
    one: System
    index: Index

    def compose(self, leaves: Leaves) -> Structure:
        return leaves.add_leaf(self)

    @property
    def count(self) -> sp.Expr:
        return self.index.count

    @cached_property
    def elements(self) -> list[Description]:
        return self.one.elements

    @cached_property
    def is_series(self) -> bool:
        return self.k == self.index.count and self.one.is_series

    @cached_property
    def constant_hazard(self) -> sp.Expr | None:
        rate, index = self.one.constant_hazard, self.index
        return nodes.Sum(rate, index.var, index.first, index.last) if rate is not None and self.is_series else None

    @cached_property
    def mended(self) -> Law | None:
        if self.holds_repair and not self.is_series:
            raise only_at_a_fixed_size("the life of unlike units that are repaired", self.index.count)
        return None

    def seen(self, by: Calculus, view: View) -> Tails:
        index = self.index
        return by.unlike(self.k, self.one.seen(by, view), index.var, index.first, index.last)

    def flow(self, by: Calculus, view: View, rate: Callable[[Description], sp.Expr]) -> sp.Expr:
        own = self.one.flow(by, view, rate)
        return self.index.total(by, own * by.ask(self.decisive, self.one.seen(by, view))) if own != 0 else ZERO

    def decisive(self, by: Calculus, one: Tails) -> sp.Expr:
        """The chance that just k − 1 of the other members work."""
        i, other = self.index.var, self.index.another("j")
        p, q = (self.index.at(chance, other.var) for chance in one)
        if self.k in (1, self.index.count):
            return other.product(by, unless(other.var, i, p if self.k == self.index.count else q, 1))
        rest = Tails(unless(other.var, i, p, 0), unless(other.var, i, q, 1))
        enough, more = (by.unlike(k, rest, other.var, other.first, other.last) for k in (self.k - 1, self.k))
        return enough.survival - more.survival

    def masses_beyond(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.tails(self, x).survival if by.support(self).places else ZERO

    def support(self, by: Calculus) -> Support:
        return self.index.shared(by, by.support(self.mended or self.one))

    def mass(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.fall(by.tails(self, x, left=True), by.tails(self, x))
