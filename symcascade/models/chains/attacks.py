"""A hierarchy of components under repeated attacks, after Swathi and Uma Maheswari (2015).

Its matrix is triangular, so a power of it is a sum over paths. A path through states with diagonal entries
d₁, …, dᵣ contributes the product of its jumps times the divided difference of x^k at those entries.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, cmp_to_key, lru_cache, partial
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp

from symcascade.algebra.identity import is_zero
from symcascade.algebra.partial_fractions import as_rational, by_poles, in_steps
from symcascade.algebra.rational import simplest
from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, NATURAL, PROBABILITY
from symcascade.core.scope import Scope, active, within_scope
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Occupation, Stepped
from symcascade.markov.elimination import EXIT
from symcascade.models.base import Model, Parameter, Place, fixed, measure, parameter, public, sums_to_one
from symcascade.models.chains.states import square
from symcascade.models.process import Process, ones
from symcascade.result import Label, Quantity, Result

_ATTACKS: Place = ("the number of attacks", COUNT, NATURAL)
_MOST_PATHS = 2**12
_MOST_COMPONENTS = 100
_IN_SYMPY_ORDER = cmp_to_key(lru_cache(maxsize=100_000)(sp.Basic.compare))
Diagonal = tuple[sp.Expr, ...]


@public
class AttackChain(Model):
    """Give n for the general chain in p_i, p_{i,j} and q_{i,n}, or an upper-triangular matrix of order n + 1.

    State i means that i components are lost, and the last state is failure.

    >>> print(AttackChain(2).survives("k", lost=1))
    p_1_2*(p_1^k/(p_1 - p_2) + p_2^k/(p_2 - p_1))
    """

    def __init__(self, matrix: Any = None, *, n: Parameter = None) -> None:
        if (matrix is None) == (n is None):
            raise InputError("AttackChain takes either a number of components or a matrix")
        if matrix is None or isinstance(matrix, int | sp.Expr) and not isinstance(matrix, sp.MatrixBase):
            count = self._read(n if matrix is None else matrix, "number of components", COUNT)
            matrix = _general(fixed(count, "the number of components", _MOST_COMPONENTS))
        rows = square(matrix, "the matrix of AttackChain")
        fixed(sp.Integer(len(rows) - 1), "the number of components", 10 * _MOST_COMPONENTS)
        if len(rows) < 2:
            raise InputError("the matrix of AttackChain needs a row for each component, and a last row for failure")
        self._rows = []
        for i, row in enumerate(rows):
            entries = [
                parameter(x, self._scope, f"the entry in row {i + 1}, column {j + 1}", PROBABILITY)
                for j, x in enumerate(row)
            ]
            if any(entry != 0 for entry in entries[:i]):
                raise InputError(
                    f"the matrix must be upper triangular, but row {i + 1} has an entry left of the diagonal"
                )
            sums_to_one(entries, self._scope, f"row {i + 1} of the matrix")
            self._rows.append({j: Quantity.of(entry) for j, entry in enumerate(entries) if entry != 0})
        self._rows.pop()

    @classmethod
    def _of(cls, rows: list[dict[int, Quantity]], scope: Scope, source: str) -> AttackChain:
        chain = cls.__new__(cls)
        chain._rows, chain._scope, chain._source = rows, scope, source
        return chain

    _source = ""

    def __repr__(self) -> str:
        return self._source or super().__repr__()

    @property
    def _n(self) -> int:
        return len(self._rows)

    def _side(self, side: str) -> Process:
        """The process whose entries are the formulas, or the definitions."""
        moves = {(i, j): getattr(entry, side) for i, row in enumerate(self._rows) for j, entry in row.items()}
        return Process(self._n + 1, moves | {(self._n, self._n): sp.S.One}, ones([0]), discrete=True)

    def _paths(self, ends: dict[int, sp.Expr]) -> Iterator[tuple[sp.Expr, Diagonal]]:
        """For each path from the start: the product of its jumps and its end's weight, and its diagonal entries."""
        stack: list[tuple[int, sp.Expr, Diagonal]] = [(0, sp.S.One, ())]
        while stack:
            i, weight, diagonal = stack.pop()
            row = self._rows[i]
            diagonal += (row[i].formula if i in row else sp.S.Zero,)
            if i in ends:
                yield weight * ends[i], diagonal
            stack += [(j, weight * entry.formula, diagonal) for j, entry in row.items() if i < j <= max(ends)]

    def _by_paths(self, ends: dict[int, sp.Expr], factor: Callable[[Diagonal], sp.Expr]) -> sp.Expr | None:
        """The sum over paths, unless the matrix is numeric or there are too many."""
        counts = [1] + [0] * self._n
        for i, row in enumerate(self._rows):
            for j in row:
                counts[j] += counts[i] * (j > i)
        numeric = all(entry.formula.is_Rational for row in self._rows for entry in row.values())
        if numeric or not ends or sum(counts[i] for i in ends) > _MOST_PATHS:
            return None
        weights: dict[Diagonal, list[sp.Expr]] = {}
        for weight, diagonal in self._paths(ends):
            weights.setdefault(diagonal, []).append(weight)
        return sp.Add(*(sp.Add(*alike) * factor(diagonal) for diagonal, alike in weights.items()))

    def _after(self, ends: dict[int, Quantity], k: sp.Expr) -> Quantity:
        """The mean weight of the state after k attacks."""
        shown, defined = ({i: getattr(w, side) for i, w in ends.items()} for side in ("formula", "definition"))
        formula = self._by_paths(shown, partial(_divided_difference, k=k))
        if formula is None:
            formula = self._side("formula").transient(shown, k).formula
        return Quantity(formula, self._side("definition").node(Stepped, defined, k) if ends else sp.S.Zero)

    def _alive(self) -> dict[int, Quantity]:
        return dict.fromkeys(range(self._n), Quantity.of(1))

    def _fatal(self) -> dict[int, Quantity]:
        return {i: row[self._n] for i, row in enumerate(self._rows) if self._n in row}

    @measure("", "the chance of surviving k attacks with exactly that many components lost", k=_ATTACKS)
    def survives(self, k: Parameter, lost: Parameter) -> Result:
        m = fixed(parameter(lost, active(), "the number lost", NATURAL), "the number lost", 10**6)
        if m >= self._n:
            raise InputError(f"a survivor has lost at most {self._n - 1} of its {self._n} components, not {m}")
        return Result(self._after({m: Quantity.of(1)}, k), active(), Label(f"R_{{{m},{self._n}}}(#)", (k,)))

    @measure("f(#)", "the chance of failing at attack k", k=("the number of the attack", COUNT))
    def fails_at(self, k: Parameter) -> Quantity:
        return self._after(self._fatal(), k - 1)

    @measure("R(#)", "the chance of surviving k attacks", k=_ATTACKS)
    def reliability(self, k: Parameter) -> Quantity:
        return self._after(self._alive(), k)

    @measure("F(#)", "the chance of failing within k attacks", k=_ATTACKS)
    def unreliability(self, k: Parameter) -> Quantity:
        failed = self._side("definition").node(Stepped, ones([self._n]), k)
        return Quantity(1 - self._after(self._alive(), k).formula, failed)

    def _discounted(self, ends: dict[int, Quantity], z: sp.Expr) -> Quantity:
        """Σ z^k times the mean weight of the state before attack k."""
        sides = []
        for side in ("formula", "definition"):
            process = self._side(side)
            live = process.live([self._n])
            moves = {(i, j): z * p for (i, j), p in process.moves.items() if i in live and i != j}
            moves |= {(i, self._n): moves.get((i, self._n), 0) + 1 - z for i in live if z != 1}
            reward = {live.index(i): z * getattr(w, side) for i, w in ends.items() if i in live}
            sides.append((Process(self._n + 1, moves, ones([0])).stopped([self._n]), reward))
        formula = self._by_paths(
            {i: w.formula for i, w in ends.items()}, lambda ds: sp.Mul(*(z / (1 - z * d) for d in ds))
        )
        if formula is None:
            formula = sides[0][0].accumulated_reward(sides[0][1]).formula
        process, reward = sides[1]
        moves = {(i, EXIT if j == process.last else j): p for (i, j), p in process.moves.items()}
        return Quantity(formula, process.node(Occupation, reward, 1, moves) if reward else sp.S.Zero)

    @measure(r"\operatorname{E}[N]", "the mean number of attacks, the fatal one included")
    def mean_attacks(self) -> Quantity:
        if stuck := self._side("formula").stuck([self._n]):
            raise InputError(f"the mean is infinite: once in row {stuck[-1] + 1}, the system never fails")
        return self._discounted(self._alive(), sp.S.One)

    @measure("G(#)", "the generating function of the fatal attack's number", z=("the argument z", PROBABILITY))
    def generating_function(self, z: Parameter) -> Quantity:
        return self._discounted(self._fatal(), z) if z != 0 else Quantity.of(0)


def _general(n: int) -> list[list[Any]]:
    def entry(i: int, j: int) -> Any:
        if j < i or i > n:
            return int(i == j)
        return sp.Symbol(f"p_{i}" if i == j else f"p_{i}_{j}" if j <= n else f"q_{i}_{n}")

    return [[entry(i, j) for j in range(1, n + 2)] for i in range(1, n + 2)]


def _divided_difference(diagonal: Diagonal, k: sp.Expr) -> sp.Expr:
    """The divided difference of x^k. Equal entries give its derivatives, and a zero entry a Kronecker delta."""
    stays = k - len(diagonal) + 1
    if stays.is_Integer and stays < 3:  # so few attacks leave a polynomial shorter than its partial fractions
        return (
            sp.Add(*(sp.Mul(*ds) for ds in combinations_with_replacement(diagonal, stays))) if stays >= 0 else sp.S.Zero
        )
    if not k.is_number and len(set(diagonal)) == len(diagonal) and all(d.is_Symbol for d in diagonal):
        # No two factors can combine, so only their order is needed. SymPy's own product would take far longer.
        terms = ([d**k, *(_reciprocal_gap(d, e) for e in diagonal if e != d)] for d in diagonal)
        return sp.Add(*(sp.Mul._from_args(sorted(factors, key=_IN_SYMPY_ORDER)) for factors in terms))
    entries = [next(e for e in diagonal if e == d or _equal(d, e)) for d in diagonal]
    if len(set(entries)) == len(entries) and 0 not in entries:
        return sp.Add(*(sp.Mul(d**k, *(_reciprocal_gap(d, e) for e in entries if e != d)) for d in entries))
    names = {d: d if d.is_Rational else sp.Dummy() for d in entries}
    z = sp.Dummy("z")
    resolvent = as_rational(1 / sp.Mul(*(z - names[d] for d in entries)), z)
    assert resolvent is not None
    return nodes.replaced(by_poles(resolvent, in_steps(k)), {name: d for d, name in names.items()})


@cache
def _reciprocal_gap(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return 1 / simplest(a - b) if a.args or b.args else 1 / (a - b)


@cache
def _equal(a: sp.Expr, b: sp.Expr) -> bool:
    with within_scope(Scope()):
        return bool(a.args or b.args) and bool(is_zero(a - b))
