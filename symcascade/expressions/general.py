"""The nodes of a general result: members of families, the functions of arbitrary laws, and sums over paths.

None of them has a value. `choices.py` puts in sizes and laws, which leaves an ordinary expression.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from symcascade.core.families import Family, stem, subscripts
from symcascade.expressions import nodes
from symcascade.expressions.nodes import Binder, Data, Node, free


class Member(Node):
    """Member(family, *subscripts): each subscript is an index, or a fixed label held as Data.

    The family is a plain symbol, such as lambda_i, whose range is that of every member. With numbers for its indices a
    member is a plain symbol too. To put a value in the family's place gives that value to all the members.
    """

    family = property(lambda self: self.args[0])
    indices = property(lambda self: [part for part in self.args[1:] if not isinstance(part, Data)])

    def __new__(cls, family: Any, *written: Any) -> Any:
        if not family.is_Symbol or family.is_Dummy or len(subscripts(family.name)) != len(written):
            return family
        node = super().__new__(cls, family, *written)
        return sp.Symbol(node.pattern.member(node.indices)) if all(i.is_Integer for i in node.indices) else node

    @property
    def pattern(self) -> Family:
        labels = tuple(part.value if isinstance(part, Data) else None for part in self.args[1:])
        return Family(stem(self.family.name), labels)


def member(family: sp.Symbol, pattern: Family, indices: list[sp.Expr]) -> sp.Expr:
    given = iter(indices)
    return Member(family, *(next(given) if label is None else Data(label) for label in pattern.labels))


class OfLaw(Node):
    """OfLaw(law, x): a function of an arbitrary life, which is named by a symbol or a member."""

    law = property(lambda self: self.args[0])
    at = property(lambda self: self.args[1])
    # Its values at 0 and at infinity, where every continuous life has the same.
    ends: tuple[int | None, int | None] = (None, None)
    # What is added to the letter in plain text, and whether the letter is a small one.
    mark, is_small = "", False

    def __new__(cls, law: Any, at: Any) -> Any:
        node = super().__new__(cls, law, at)
        known = cls.ends[0] if node.at == 0 else cls.ends[1] if node.at == sp.oo else None
        return node if known is None else sp.Integer(known)

    @classmethod
    def named(cls, law: str) -> str:
        """
        >>> LawSurvival.named("F_1"), LawTransform.named("G")
        ('Fbar_1', 'gstar')
        """
        return (law[0].lower() if cls.is_small else law[0]) + cls.mark + law[1:]


class LawCdf(OfLaw):
    ends = (0, 1)


class LawSurvival(OfLaw):
    ends, mark = (1, 0), "bar"


class LawDensity(OfLaw):
    is_small = True


class LawTransform(OfLaw):
    ends, mark, is_small = (1, 0), "star", True


class AtLeast(Binder):
    """AtLeast((p, q), i, first, last, k): the chance that k or more of independent events occur."""

    def over_subsets(self) -> sp.Expr:
        (p, q), (first, last, k), subset = self.body, self.over, sp.Dummy("S")
        others = nodes.ProductOver(q, self.var, Outside(subset, first, last))
        return subsets_from(k, nodes.ProductOver(p, self.var, subset) * others, subset, first, last)


class PathSum(Binder):
    """PathSum(term, S, first, last): the sum over the rising sequences S that lead from first to last."""


class Stop(Node):
    """Stop(S, l): the l-th least member of a subset or a path, from 1."""

    is_integer = True


class Outside(Node):
    """Outside(S, first, last): the integers of that range which a subset lacks."""


UNKNOWNS = (Member, OfLaw, AtLeast, PathSum, Stop, Outside)


@lru_cache(maxsize=50_000)
def has_unknowns(expr: sp.Basic) -> bool:
    """Whether sizes or laws must be put in before it has a value."""
    return bool(nodes.parts(expr, UNKNOWNS))


def subsets_from(least: Any, term: sp.Expr, subset: sp.Dummy, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    """The sum over the subsets that have at least so many members."""
    return nodes.SubsetSum(nodes.Cases(nodes.Size(subset) - least, 0, term), subset, first, last)


def least_size(node: Binder) -> sp.Expr | None:
    """For such a sum, that number."""
    if not isinstance(node, nodes.SubsetSum) or not isinstance(node.body, nodes.Cases) or node.body.args[1] != 0:
        return None
    least = nodes.Size(node.var) - node.body.args[0]
    return None if node.var in free(least) else least


def unless(j: sp.Expr, i: sp.Expr, term: sp.Expr, neutral: int) -> sp.Expr:
    """The term of a sum or a product over j ≠ i."""
    return nodes.Cases(-((j - i) ** 2), term, neutral)


def left_out(node: Binder) -> tuple[sp.Expr, sp.Expr] | None:
    """For a sum or a product over j ≠ i, its term and that i."""
    neutral = {nodes.Sum: 0, nodes.Product: 1, nodes.SumOver: 0, nodes.ProductOver: 1}.get(type(node))
    if not isinstance(node.body, nodes.Cases) or node.body.args[2] != neutral:
        return None
    difference, power = (-node.body.args[0]).as_base_exp()
    others = [other for other in (node.var - difference, node.var + difference) if node.var not in free(other)]
    return (node.body.args[1], others[0]) if power == 2 and others else None


def indexed(expr: Any, index: sp.Symbol) -> Any:
    """With each symbol that has this subscript as a member of a family.

    >>> i = sp.Symbol("i")
    >>> nodes.replaced(indexed(sp.Symbol("lambda_i") * i, i), {i: sp.Integer(3)})
    3*lambda_3
    """
    if not any(index.name in subscripts(symbol.name) for symbol in free(expr) if not symbol.is_Dummy):
        return expr
    label = Data(index.name)

    def opened(family: sp.Symbol, written: Any) -> sp.Expr:
        return Member(family, *(index if part == label else indexed(part, index) for part in written))

    changes = {node: opened(node.family, node.args[1:]) for node in nodes.parts(expr, Member)}
    for symbol in alone(expr):
        if index.name in subscripts(symbol.name):
            changes[symbol] = opened(symbol, map(Data, subscripts(symbol.name)))
    return nodes.replaced(expr, changes)


def alone(expr: sp.Basic) -> set[sp.Symbol]:
    """The free symbols that stand for themselves somewhere, and not for a family."""
    members = nodes.parts(expr, Member)
    outside = nodes.replaced(expr, {node: sp.Dummy() for node in members}) if members else expr
    found = {symbol for symbol in free(outside) if not symbol.is_Dummy}
    return found.union(*(alone(index) for node in members for index in node.indices))


def runs_over_members(node: sp.Basic) -> bool:
    """Whether it is a sum or the like that has a value only when it is written out."""
    if not isinstance(node, nodes.Sum | nodes.Product | nodes.AnyOf | nodes.SubsetSum):
        return isinstance(node, AtLeast | PathSum)
    inner = nodes.parts(node.body, (Member, Stop, Outside, Binder))
    return any(node.var in free(part) and has_unknowns(part) and _is_chosen_by(part, node.var) for part in inner)


def _is_chosen_by(part: sp.Basic, var: sp.Dummy) -> bool:
    if not isinstance(part, Binder):
        return True
    return not isinstance(part, nodes.Integral) and var in free(sp.Tuple(*part.over))


def sizes_in(expr: sp.Basic) -> set[sp.Symbol]:
    """The symbols that say which members there are."""
    ends = [end for node in nodes.parts(expr, Binder) if runs_over_members(node) for end in node.over]
    ends += [index for node in nodes.parts(expr, Member) for index in node.indices]
    return {symbol for end in ends for symbol in free(end) if not symbol.is_Dummy}


def extreme_indices(expr: sp.Basic, side: int) -> Mapping[sp.Symbol, list[sp.Expr]]:
    """For each family of one index: that index wherever it stands, with each sum at its start (0) or its end (1)."""
    found: dict[sp.Symbol, list[sp.Expr]] = {}
    for node, index in _at_the_end(expr, side):
        found.setdefault(node.family, []).append(index)
    return found


@lru_cache(maxsize=10_000)
def _at_the_end(expr: sp.Basic, side: int) -> tuple[tuple[Member, sp.Expr], ...]:
    """Sums with unlike ends may share an index, so each end is put only into its own body."""
    if isinstance(expr, Member) and len(expr.indices) == 1:
        index = nodes.rewritten(expr.indices[0], lambda part: part.args[0] if isinstance(part, Stop) else part)
        return ((expr, index), *_at_the_end(expr.indices[0], side))
    inner = dict.fromkeys(pair for arg in expr.args if has_unknowns(arg) for pair in _at_the_end(arg, side))
    if not isinstance(expr, Binder):
        return tuple(inner)
    end = expr.over[side] if len(expr.over) > 1 else next(iter(expr.over[0].args), expr.over[0])
    return tuple((node, nodes.replaced(index, {expr.var: end})) for node, index in inner)
