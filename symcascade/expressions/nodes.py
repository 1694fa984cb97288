"""Sums, integrals and cases, as inert SymPy nodes.

SymPy's own Sum, Integral and Piecewise do algebra when they are built, without bound. These do none.
`sympy_bridge.py` converts at the public boundary.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any

import sympy as sp

from symcascade.core import limits


class Node(sp.Expr):
    is_commutative = True
    is_number = False

    def __new__(cls, *args: Any) -> Any:
        return sp.Expr.__new__(cls, *(_basic(arg) for arg in args))


def _basic(arg: Any) -> sp.Basic:
    if isinstance(arg, list | tuple):
        return sp.Tuple(*map(_basic, arg), sympify=False)
    return sp.Integer(arg) if isinstance(arg, int) else arg


class Data(sp.Atom):
    """A Python value inside an expression, which tree walks do not enter."""

    is_commutative = True

    def __new__(cls, value: Any) -> Any:
        node = sp.Atom.__new__(cls)
        node.value = value
        return node

    def __getnewargs__(self) -> tuple[Any]:
        return (self.value,)

    def _hashable_content(self) -> tuple[Any]:
        return (self.value,)

    def _sympystr(self, printer: object) -> str:
        return "..."


class Binder(Node):
    """Binds `var`, always a Dummy, in `body`. The further arguments say what it runs over."""

    body = property(lambda self: self.args[0])
    var = property(lambda self: self.args[1])
    over = property(lambda self: self.args[2:])

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set(free(self))

    def around(self, body: sp.Expr) -> sp.Expr:
        return self.func(body, *self.args[1:])


class Integral(Binder):
    """Integral(f, x, low, high)."""


class Sum(Binder):
    """Sum(term, i, first, last); 0 when last < first."""


class Product(Binder):
    """Product(factor, i, first, last); 1 when last < first."""


class AnyOf(Binder):
    """AnyOf((p, q), i, first, last): the chance that one of independent events occurs, as p₁ + q₁p₂ + q₁q₂p₃ + …"""


class SubsetSum(Binder):
    """SubsetSum(term, S, first, last): the sum over every subset S of {first, …, last}."""

    def doit(self, **hints: Any) -> sp.Expr:
        return written_out(self) if all(end.is_Integer for end in self.over) else self


class SumOver(Binder):
    """SumOver(term, i, S): the sum over the members of a subset."""


class ProductOver(Binder):
    """ProductOver(factor, i, S): the product over the members of a subset."""


class Size(Node):
    """Size(S): the number of members of a subset."""

    is_integer = True
    is_nonnegative = True


class RootSum(Binder):
    """RootSum(term, r, coefficients): the sum over the roots r of a polynomial, given from its leading coefficient."""

    @property
    def polynomial(self) -> sp.Expr:
        return sp.Add(*(c * self.var**power for power, c in enumerate(reversed(self.args[2]))))


class Coefficient(Binder):
    """Coefficient(polynomial, z, p): the coefficient of z^p."""


class Element(Node):
    """Element(i, entries): entry i, from 1, of a tuple of expressions or of a sample held as Data."""

    def __new__(cls, index: Any, entries: Any) -> Any:
        node = super().__new__(cls, index, entries)
        index, entries = node.args
        known = index.is_Integer and isinstance(entries, sp.Tuple) and 1 <= index <= len(entries)
        return entries[int(index) - 1] if known else node


class Rank(Node):
    """Rank(x, sample): how many values of a sorted sample are at most x."""

    is_nonnegative = True


class Large(Node):
    """Large(n): a count or an exponent so large that SymPy must not work out powers and factorials of it."""

    is_positive = True
    is_integer = property(lambda self: self.args[0].is_Integer)


class Cases(Node):
    """Cases(gap, below, otherwise): `below` where gap < 0."""

    def __new__(cls, gap: Any, below: Any, otherwise: Any) -> Any:
        node = super().__new__(cls, gap, below, otherwise)
        gap, below, otherwise = node.args
        if gap.is_number and gap.is_extended_negative is not None:
            return below if gap.is_extended_negative else otherwise
        if gap.is_Add and (sp.oo in gap.args or -sp.oo in gap.args):
            return otherwise if sp.oo in gap.args else below
        return below if below == otherwise else node


def index(name: str = "i") -> sp.Dummy:
    return sp.Dummy(name, integer=True, nonnegative=True)


@lru_cache(maxsize=200_000)
def free(expr: sp.Basic) -> frozenset[sp.Symbol]:
    """The free symbols, remembered for shared subexpressions."""
    if expr.is_Symbol:
        return frozenset([expr])
    found: frozenset[sp.Symbol] = frozenset().union(*map(free, expr.args))
    return found - {expr.var} if isinstance(expr, Binder) else found


@lru_cache(maxsize=200_000)
def size(expr: sp.Basic) -> int:
    """The number of nodes of the expression when it is written out."""
    return 1 + sum(map(size, expr.args))


def parts(expr: sp.Basic, kinds: Any = sp.Basic) -> list[Any]:
    """The distinct subexpressions of the given kinds, outermost first, in a repeatable order."""
    seen, queue = {expr}, [expr]
    for part in queue:
        for arg in part.args:
            if arg not in seen:
                seen.add(arg)
                queue.append(arg)
    return [part for part in queue if isinstance(part, kinds)]


def rewritten(expr: sp.Basic, rule: Callable[[Any], Any]) -> Any:
    """Apply a rule from the leaves up, once to each distinct subexpression."""
    done: dict[sp.Basic, sp.Basic] = {}

    def visit(part: sp.Basic) -> sp.Basic:
        if part not in done:
            args = tuple(map(visit, part.args))
            done[part] = rule(part if args == part.args else part.func(*args))
        return done[part]

    return visit(expr)


def replaced(expr: sp.Basic, changes: dict[Any, Any]) -> Any:
    """Substitute for symbols, all at once. Unlike xreplace, this visits a shared subexpression once."""
    done = dict(changes)

    def visit(part: sp.Basic) -> sp.Basic:
        if part not in done:
            args = tuple(map(visit, part.args))
            done[part] = part if args == part.args else part.func(*args)
        return done[part]

    return visit(expr)


def members(first: int, last: int) -> Sequence[int]:
    limits.within(last - first + 1, limits.EXPANDED_TERMS, "the number of terms", "keep the sum in compact form")
    return range(first, last + 1)


def subsets(items: Sequence[Any]) -> Any:
    """Every subset, by size and then in dictionary order, as a paper lists them."""
    limits.within(2 ** min(len(items), 64), limits.EXPANDED_TERMS, "the number of terms", "keep the compact sum")
    return (chosen for count in range(len(items) + 1) for chosen in combinations(items, count))


def at_subset(body: sp.Expr, subset: sp.Dummy, chosen: Sequence[int]) -> sp.Expr:
    """One term of a sum over subsets."""

    def rule(part: sp.Basic) -> sp.Basic:
        if isinstance(part, Size) and part.args[0] == subset:
            return sp.Integer(len(chosen))
        if isinstance(part, SumOver | ProductOver) and part.over[0] == subset:
            combine = sp.Add if isinstance(part, SumOver) else sp.Mul
            return combine(*(part.body.xreplace({part.var: sp.Integer(i)}) for i in chosen))
        return part

    return rewritten(body, rule)


def written_out(expr: sp.Expr, most: int = 2**14) -> sp.Expr:
    """The expression with each sum and product of fixed length written term by term."""
    budget = [most]

    def visit(part: sp.Basic) -> sp.Basic:
        if isinstance(part, Sum | Product | SubsetSum) and all(end.is_Integer for end in part.over):
            items = members(*map(int, part.over))
            budget[0] -= 2 ** min(len(items), 64) if isinstance(part, SubsetSum) else len(items)
            limits.within(most - budget[0], most, "the number of terms", "keep the sum in compact form")
            if isinstance(part, SubsetSum):
                return sp.Add(*(visit(at_subset(part.body, part.var, chosen)) for chosen in subsets(items)))
            terms = [visit(replaced(part.body, {part.var: sp.Integer(i)})) for i in items]
            return sp.Add(*terms) if isinstance(part, Sum) else sp.Mul(*terms)
        args = tuple(map(visit, part.args))
        return part if args == part.args else part.func(*args)

    return visit(expr)


def short_sum(term: sp.Expr, var: sp.Dummy, first: Any, last: Any, most: int = 12, kind: Any = Sum) -> sp.Expr:
    """A sum (or product), written out when it has few terms."""
    node = kind(term, var, first, last)
    first, last = node.over
    if not ((last - first).is_Integer and last - first < most):
        return node
    terms = [replaced(term, {var: first + i}) for i in range(int(last - first) + 1)]
    return sp.Add(*terms) if kind is Sum else sp.Mul(*terms)
