"""The reliability polynomial of a structure: module by module, pivoting on the units that modules share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator, Iterator, Sequence

import sympy as sp

from symcascade.algebra.rational import Field, rational
from symcascade.core import limits
from symcascade.core.limits import Budget
from symcascade.expressions import nodes
from symcascade.expressions.special import Choose
from symcascade.structures.boolean import AtLeast, Connected, Not, Structure, Variable, postorder
from symcascade.structures.diagram import diagram
from symcascade.structures.modules import modules, skeleton

Chances = tuple[sp.Expr, sp.Expr]
# A k-out-of-n gate of up to so many unlike parts is multiplied out, and a polynomial may have so many terms.
_EXPANDED_UNLIKE = 8
_MOST_TERMS = 6000
# The work allowed, in gates walked. Building a pivot's formula costs as much as walking about ten.
_MOST_GATES, _GATES_A_PIVOT = 150_000, 10
# Expressions are walked by recursion, and this depth leaves room for that within Python's default limit.
_DEEPEST = 130
_UNEXPANDED = "keep it as the chance that the structure holds"


def chances(structure: Structure, parts: Sequence[Chances]) -> Chances:
    """The chances that the structure holds and that it does not, from those of its variables.

    >>> from symcascade.structures.boolean import at_least
    >>> p = sp.Symbol("p")
    >>> chances(at_least(1, [Variable((), 0), Variable((), 1)]), [(p, 1 - p)] * 2)
    (1 - (1 - p)**2, (1 - p)**2)
    """
    return _Solver(parts).solve(structure)


class _Solver:
    """Each module is solved once, and is from then on a further variable, whose chances are added to `parts`."""

    def __init__(self, parts: Sequence[Chances]) -> None:
        self.parts = list(parts)
        self.leaves = len(parts)
        self.numbers: dict[Structure, int] = {}
        self.known: dict[Structure, Chances] = {}
        self.depths: dict[sp.Basic, int] = {}
        self.budget = Budget(_MOST_GATES, "the structure's formula")

    def solve(self, structure: Structure) -> Chances:
        """Run `_task`, with a stack of our own, since pivots may nest as deep as there are parts."""
        stack = [self._task(structure)]
        while stack:
            needed = next(stack[-1], None)
            if needed is None:
                stack.pop()
            elif needed not in self.known:
                stack.append(self._task(needed))
        return self.known[structure]

    def _task(self, structure: Structure) -> Iterator[Structure]:
        """Add a structure to those that are known. It yields each smaller one that must be known first."""
        self.budget.spend(_GATES_A_PIVOT + len(postorder(structure)))
        # What is a module in one branch of a pivot need not be one in the other, so each has its own stand-ins.
        stand_ins: dict[Structure, Structure] = {}
        for module in modules(structure):
            if module not in self.numbers:
                found = yield from self._of_skeleton(skeleton(module, stand_ins))
                self.numbers[module] = len(self.parts)
                self.parts.append(self._bounded(found))
            stand_ins[module] = Variable((), self.numbers[module])
        self.known[structure] = self._of(stand_ins.get(structure, structure))

    def _of_skeleton(self, gate: Structure) -> Generator[Structure, None, Chances]:
        if not gate.children:
            return self._of(gate)
        if (shared := _most_shared(gate)) is not None:
            up, down = gate.given(shared, True), gate.given(shared, False)
            yield from (up, down)
            return self._pivoted(shared, self._of(up), self._of(down))
        yield from (child for child in gate.children if child.children)
        inputs = list(map(self._of, gate.children))
        if isinstance(gate, Not):
            return inputs[0][::-1]
        return _threshold(gate, inputs) if isinstance(gate, AtLeast) else _expanded(gate, inputs)

    def _of(self, solved: Structure) -> Chances:
        if isinstance(solved, Variable):
            return self.parts[solved.number]
        if solved.children:
            return self.known[solved]
        return (sp.S.One, sp.S.Zero) if solved.output([]) else (sp.S.Zero, sp.S.One)

    def _pivoted(self, variable: int, up: Chances, down: Chances) -> Chances:
        p, q = self.parts[variable]
        if variable < self.leaves:
            return p * up[0] + q * down[0], p * up[1] + q * down[1]
        # A module is mentioned once on each side, or the formula would double with each level of sharing.
        return down[0] + p * (up[0] - down[0]), up[1] + q * (down[1] - up[1])

    def _bounded(self, found: Chances) -> Chances:
        """Where one side is nested too deep it becomes the complement of the other, and where both are we give up."""
        works, fails = found
        limits.within(min(map(self._depth, found)), _DEEPEST, "the depth of the structure's formula", _UNEXPANDED)
        if self._depth(works) > _DEEPEST:
            works = 1 - fails
        elif self._depth(fails) > _DEEPEST:
            fails = 1 - works
        limits.within(nodes.size(works), limits.FORMULA_SIZE, "the size of the structure's formula", _UNEXPANDED)
        return works, fails

    def _depth(self, expr: sp.Basic) -> int:
        if expr not in self.depths:
            self.depths[expr] = 1 + max(map(self._depth, expr.args), default=0)
        return self.depths[expr]


def _most_shared(gate: Structure) -> int | None:
    """The variable that the most children of the gate depend on, if any is in more than one."""
    uses = Counter(variable for child in gate.children for variable in child.variables)
    return next((variable for variable, count in uses.most_common(1) if count > 1), None)


def of_copies(k: sp.Expr, n: sp.Expr, part: Chances) -> Chances:
    """At least k of n like parts."""
    p, q = part
    if k == n:
        return p**n, 1 - p**n
    if k == 1:
        return 1 - q**n, q**n
    j = nodes.index("j")
    term = Choose(n, j) * p**j * q ** (n - j)
    return nodes.short_sum(term, j, k, n), nodes.short_sum(term, j, 0, k - 1)


def _threshold(node: AtLeast, inputs: list[Chances]) -> Chances:
    k, n = node.k, len(inputs)
    if k == n:
        all_work = sp.Mul(*(p for p, _ in inputs))
        return all_work, 1 - all_work
    if k == 1:
        all_fail = sp.Mul(*(q for _, q in inputs))
        return 1 - all_fail, all_fail
    if len(set(inputs)) == 1:
        return of_copies(sp.Integer(k), sp.Integer(n), inputs[0])
    distinct = len({p for p, _ in inputs if not p.is_Rational})
    if n <= _EXPANDED_UNLIKE or distinct <= 2:
        return _expanded(node, inputs)
    # The coefficient of z^j is the chance that exactly j work; it is evaluated without being expanded.
    z, j = sp.Dummy("z"), nodes.index("j")
    exactly = nodes.Coefficient(sp.Mul(*(q + p * z for p, q in inputs)), z, j)
    return nodes.Sum(exactly, j, k, n), nodes.Sum(exactly, j, 0, k - 1)


def _expanded(node: Structure, inputs: list[Chances]) -> Chances:
    """Through the decision diagram, as a polynomial in the inputs' distinct chances."""
    assert isinstance(node, AtLeast | Connected)
    flat = node.over([Variable((), i) for i in range(len(inputs))])
    if all(p.is_Rational for p, _ in inputs):
        value = sp.Rational(*diagram(flat).exact_chance([(p.p, p.q) for p, _ in inputs]))
        return value, 1 - value
    names = {p: p if p.is_Rational or p.is_Symbol else sp.Dummy() for p, _ in inputs}
    field, budget = Field(names.values()), Budget(4e8, "the network's polynomial")
    ps = [field(names[p]).top for p, _ in inputs]
    many = len(field.generators) > 1

    def pivot(variable: int, low: object, high: object) -> object:
        value = low + ps[variable] * (high - low)  # type: ignore[operator]
        if many:
            budget.spend(len(value) if len(value) < _MOST_TERMS else budget.units)
        return value

    polynomial = diagram(flat).fold(field.ring.constant(0), field.one, pivot)
    if polynomial.is_constant():
        value = rational(polynomial.leading_coefficient()) if not polynomial.is_zero() else sp.S.Zero
    else:
        value = nodes.replaced(field.expanded(polynomial), {name: p for p, name in names.items()})
    return value, 1 - value
