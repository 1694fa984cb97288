"""Putting sizes and laws into a general expression, and writing out its sums over members.

While a choice is active, a model that is built takes it too. So a general model, built again, is the fixed-size one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.expressions.general import (
    AtLeast,
    Member,
    OfLaw,
    Outside,
    PathSum,
    Stop,
    has_unknowns,
    indexed,
    runs_over_members,
)
from symcascade.expressions.trial_laws import TrialLaw

# The most nodes that one expression is written out to.
_WRITTEN_NODES = 150_000


@dataclass(frozen=True)
class Choice:
    """`size` and `law` give what is put for a symbol, or None. Under a `lazy` choice no closed form is sought.

    `held` gives the symbols that stand for fitted numbers among the parameters.
    """

    indices: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    size: Callable[[sp.Symbol], sp.Expr | None] | None = None
    law: Callable[[sp.Symbol], TrialLaw | None] | None = None
    lazy: bool = False
    held: Mapping[sp.Rational, sp.Symbol] = field(default_factory=dict)


_NONE = Choice()
_chosen: ContextVar[Choice] = ContextVar("choice", default=_NONE)


def chosen() -> Choice:
    return _chosen.get()


@contextmanager
def choosing(choice: Choice) -> Iterator[None]:
    token = _chosen.set(choice)
    try:
        yield
    finally:
        _chosen.reset(token)


def put(expr: Any) -> Any:
    """The expression under the active choice.

    >>> i, n = nodes.index("i"), sp.Symbol("n")
    >>> with choosing(Choice(size={n: sp.Integer(3)}.get)):
    ...     put(nodes.Sum(Member(sp.Symbol("p_i"), i), i, 1, n))
    p_1 + p_2 + p_3
    """
    choice = chosen()
    if choice is _NONE:
        return expr
    for index, value in choice.indices.items():
        expr = nodes.replaced(indexed(expr, index), {index: value})
    return _Writer(choice)(expr)


class _Writer:
    def __init__(self, choice: Choice) -> None:
        self.choice, self.budget = choice, Budget(_WRITTEN_NODES, "writing out the sums")
        self.done: dict[sp.Basic, sp.Basic] = {}

    def __call__(self, part: sp.Basic) -> Any:
        if part not in self.done:
            self.done[part] = self._fresh(part)
        return self.done[part]

    def _fresh(self, part: Any) -> Any:
        if part.is_Symbol:
            value = self.choice.size(part) if self.choice.size and not part.is_Dummy else None
            return part if value is None else self(value)
        if isinstance(part, nodes.Binder) and has_unknowns(part) and runs_over_members(part):
            ends = [self(end) for end in part.over]
            if all(end.is_Integer for end in ends):
                return self._written(part, *map(int, ends))
        if isinstance(part, nodes.Cases) and (gap := self(part.args[0])).is_Rational:
            return self(part.args[1 if gap < 0 else 2])
        is_member = isinstance(part, Member)  # a family's own symbol is no size, though its members may be
        args = tuple(arg if is_member and not position else self(arg) for position, arg in enumerate(part.args))
        found = part if args == part.args else part.func(*args)
        if isinstance(found, OfLaw) and found.law.is_Symbol and self.choice.law:
            law = self.choice.law(found.law)
            return found if law is None else law.of(type(found), found.at)
        return self(found) if is_member and found.is_Symbol else found

    def _written(self, node: nodes.Binder, first: int, last: int, *more: int) -> sp.Expr:
        items, cost = nodes.members(first, last), nodes.size(node.body)
        if isinstance(node, nodes.SubsetSum | PathSum):
            self.budget.spend(cost * 2 ** min(max(len(items) - 2 * isinstance(node, PathSum), 0), 64))
            sets = _paths(items) if isinstance(node, PathSum) else nodes.subsets(items)
            return sp.Add(*(self(_at_subset(node, chosen, items)) for chosen in sets))
        self.budget.spend(cost * len(items))
        terms = [self(nodes.replaced(node.body, {node.var: sp.Integer(i)})) for i in items]
        if isinstance(node, AtLeast):
            self.budget.spend(len(items) * min(more[0], len(items)))
            return _at_least(terms, *more)
        if isinstance(node, nodes.AnyOf):
            return _any_of(terms)
        return sp.Add(*terms) if isinstance(node, nodes.Sum) else sp.Mul(*terms)


def _paths(items: Sequence[int]) -> Iterator[Sequence[int]]:
    if len(items) < 2:
        return iter([items] if items else [])
    return ((items[0], *between, items[-1]) for between in nodes.subsets(items[1:-1]))


def _at_subset(node: nodes.Binder, chosen: Sequence[int], items: Sequence[int]) -> sp.Expr:
    body, subset, others = node.body, node.var, sp.Dummy("S")
    changes = {part: others for part in nodes.parts(body, Outside) if part.args[0] == subset}
    if changes:
        body = nodes.at_subset(nodes.replaced(body, changes), others, [i for i in items if i not in chosen])

    def rule(part: Any) -> Any:
        return nodes.Element(part.args[1], list(chosen)) if isinstance(part, Stop) and part.args[0] == subset else part

    return nodes.at_subset(nodes.rewritten(body, rule), subset, chosen)


def _any_of(events: Sequence[Any]) -> sp.Expr:
    """By halves, so that nothing is subtracted and the expression stays shallow."""
    if len(events) < 2:
        return events[0][0] if events else sp.S.Zero
    early, late = events[: len(events) // 2], events[len(events) // 2 :]
    return _any_of(early) + sp.Mul(*(q for _, q in early)) * _any_of(late)


def _at_least(events: Sequence[Any], k: int) -> sp.Expr:
    """`reached[j]` is the chance that j or more of the events so far occur."""
    reached = [sp.S.One] + [sp.S.Zero] * max(k, 0)
    for p, q in events:
        reached = [sp.S.One] + [p * reached[j - 1] + q * reached[j] for j in range(1, len(reached))]
    return reached[-1]
