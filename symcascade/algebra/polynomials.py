"""The reliability polynomial of a structure: module by module, pivoting on the units that modules share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import sympy as sp

from symcascade.algebra.rational import Field, rational
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.expressions.special import Choose
from symcascade.structures.boolean import AtLeast, Connected, Not, Structure, Variable
from symcascade.structures.diagram import diagram

Chances = tuple[sp.Expr, sp.Expr]
_EXPANDED_UNLIKE = 8
_MOST_TERMS = 6000


def chances(structure: Structure, parts: Sequence[Chances]) -> Chances:
    """The chances that the structure holds and that it does not, from those of its variables.

    >>> from symcascade.structures.boolean import at_least
    >>> p = sp.Symbol("p")
    >>> chances(at_least(1, [Variable((), 0), Variable((), 1)]), [(p, 1 - p)] * 2)
    (1 - (1 - p)**2, (1 - p)**2)
    """
    known: dict[Structure, Chances] = {}
    budget = Budget(20_000, "the structure's formula")

    def of(node: Structure) -> Chances:
        if node not in known:
            budget.spend(1)
            known[node] = fresh(node)
        return known[node]

    def fresh(node: Structure) -> Chances:
        if isinstance(node, Variable):
            return parts[node.number]
        if isinstance(node, Not):
            return of(node.children[0])[::-1]
        uses = Counter(v for child in node.children for v in child.variables)
        if uses and (shared := uses.most_common(1)[0])[1] > 1:
            (p, q), up, down = parts[shared[0]], of(node.given(shared[0], True)), of(node.given(shared[0], False))
            return p * up[0] + q * down[0], p * up[1] + q * down[1]
        modules = [of(child) for child in node.children]
        return _threshold(node, modules) if isinstance(node, AtLeast) else _expanded(node, modules)

    return of(structure)


def of_copies(k: sp.Expr, n: sp.Expr, part: Chances) -> Chances:
    """At least k of n like parts."""
    p, q = part
    if k == n or k == 1:
        return (p**n, 1 - p**n) if k == n else (1 - q**n, q**n)
    j = nodes.index("j")
    term = Choose(n, j) * p**j * q ** (n - j)
    return nodes.short_sum(term, j, k, n), nodes.short_sum(term, j, 0, k - 1)


def _threshold(node: AtLeast, modules: list[Chances]) -> Chances:
    k, n = node.k, len(modules)
    if not modules:
        return sp.Integer(k <= 0), sp.Integer(k > 0)
    if k in (1, n):
        product = sp.Mul(*(module[k != n] for module in modules))
        return (product, 1 - product) if k == n else (1 - product, product)
    if len(set(modules)) == 1:
        return of_copies(sp.Integer(k), sp.Integer(n), modules[0])
    distinct = len({p for p, _ in modules if not p.is_Rational})
    if n <= _EXPANDED_UNLIKE or distinct <= 2:
        return _expanded(node, modules)
    # The coefficient of z^j is the chance that exactly j work; it is evaluated without being expanded.
    z, j = sp.Dummy("z"), nodes.index("j")
    exactly = nodes.Coefficient(sp.Mul(*(q + p * z for p, q in modules)), z, j)
    return nodes.Sum(exactly, j, k, n), nodes.Sum(exactly, j, 0, k - 1)


def _expanded(node: Structure, modules: list[Chances]) -> Chances:
    """Through the decision diagram, as a polynomial in the modules' distinct chances."""
    assert isinstance(node, AtLeast | Connected)
    names = {p: p if p.is_Rational or p.is_Symbol else sp.Dummy() for p, _ in modules}
    field, budget = Field(names.values()), Budget(4e8, "the network's polynomial")
    ps = [field(names[p]).top for p, _ in modules]
    many = len(field.generators) > 1

    def pivot(variable: int, low: object, high: object) -> object:
        value = low + ps[variable] * (high - low)  # type: ignore[operator]
        if many:
            budget.spend(len(value) if len(value) < _MOST_TERMS else budget.units)
        return value

    flat = node.over([Variable((), i) for i in range(len(modules))])
    polynomial = diagram(flat).fold(field.ring.constant(0), field.one, pivot)
    if polynomial.is_constant():
        value = rational(polynomial.leading_coefficient()) if not polynomial.is_zero() else sp.S.Zero
    else:
        value = nodes.replaced(field.expanded(polynomial), {name: p for p, name in names.items()})
    return value, 1 - value
