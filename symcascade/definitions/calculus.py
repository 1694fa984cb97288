"""The operations in which a measure is stated. Here each of them only writes itself down.

A description answers a question, such as its tails at x, in terms of a calculus: `by.integral(...)`, `by.tails(part,
x)`. This calculus gives the definition. Those in `formulas` take the same statement, apply theorems, and do the sums.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import sympy as sp

from symcascade.definitions.order import Order, Variables
from symcascade.expressions import general, nodes
from symcascade.expressions.special import BetaI
from symcascade.expressions.unsolved import (
    CutCount,
    CutFailed,
    Derivative,
    Expectation,
    InverseLaplace,
    Labels,
    LongRun,
    Occupation,
    Stationary,
    Stepped,
    TermWithRest,
    Transient,
    packed,
)
from symcascade.markov.elimination import EXIT
from symcascade.markov.process import Moves, Process, Vector, merged_moves
from symcascade.structures.boolean import Not, Structure, Variable, at_least

if TYPE_CHECKING:
    from symcascade.definitions.laws.law import Law
    from symcascade.definitions.laws.support import Between, Support

T = TypeVar("T")
Function = Callable[[sp.Expr], sp.Expr]
ONE, ZERO = sp.S.One, sp.S.Zero
# A sum of up to so many terms is written out.
WRITTEN_TERMS = 12


class Tails(NamedTuple):
    """Two chances that add up to 1, neither found as 1 less the other: of lasting and of failing, or up and down."""

    survival: sp.Expr
    cdf: sp.Expr


ALIVE, DEAD = Tails(ONE, ZERO), Tails(ZERO, ONE)


class Calculus(Order):
    def __init__(self, variables: Variables | None = None) -> None:
        super().__init__(variables or Variables())
        self._answers: dict[Any, Any] = {}

    def ask(self, question: Callable[..., T], *args: Any) -> T:
        """The answer to a question, which is a description's method that takes this calculus first."""
        key = (question.__self__, question.__name__, args)  # type: ignore[attr-defined]
        if key not in self._answers:
            self._answers[key] = self.answer(question, *args)
        return self._answers[key]

    def answer(self, question: Callable[..., T], *args: Any) -> T:
        return question(self, *args)

    # The questions that every law answers.

    def support(self, law: Law) -> Support:
        return self.ask(law.support)

    def tails(self, law: Law, x: sp.Expr, left: bool = False) -> Tails:
        """Pr(X > x) and Pr(X ≤ x); from the `left`, Pr(X ≥ x) and Pr(X < x). x may be infinite."""
        if x == sp.oo:
            return Tails(self.never(law), 1 - self.never(law)) if left else DEAD
        if x == -sp.oo or self.is_less(x, self.support(law).low):
            return ALIVE
        return self.ask(law.tails, x, left and bool(self.support(law).places))

    def density(self, law: Law, x: sp.Expr) -> sp.Expr:
        """The slope of the distribution function, between its jumps."""
        return self.ask(law.density, x) if self.support(law).has_density and not x.is_infinite else ZERO

    def mass(self, law: Law, x: sp.Expr) -> sp.Expr:
        """Pr(X = x), for a finite x."""
        places = () if x.is_infinite else self.support(law).places
        return self.ask(law.mass, x) if any(place.holds(self, x) != 0 for place in places) else ZERO

    def never(self, law: Law) -> sp.Expr:
        """The mass at infinity."""
        return self.ask(law.never) if self.support(law).endless else ZERO

    def moment(self, law: Law, r: sp.Expr | int) -> sp.Expr:
        if r == 0:
            return ONE
        law.require_finite(self)
        return self.ask(law.moment, sp.sympify(r, strict=True))

    def transform(self, law: Law, s: sp.Expr) -> sp.Expr:
        """E[exp(−sX); X finite]."""
        return self.ask(law.transform, s) if s != 0 else 1 - self.never(law)

    def expect(self, law: Law, h: Function, between: Between | None = None) -> sp.Expr:
        """E[h(X); X lies between]. Where X may be infinite, h is asked for its value there too."""
        return self.answer(law.expect, h, between)

    # Integrals and sums.

    def tails_if_less(self, a: sp.Expr, b: sp.Expr, then: Any, otherwise: Any) -> Tails:
        """One pair of tails where a < b, and another elsewhere. Either may be a function that gives the pair."""
        known = self.is_less(a, b)
        pairs = [then, otherwise] if known is None else [then if known else otherwise]
        pairs = [pair() if callable(pair) else pair for pair in pairs]
        return (
            pairs[0]
            if known is not None
            else Tails(*(nodes.Cases(a - b, *sides) for sides in zip(*pairs, strict=True)))
        )

    def fall(self, before: Tails, after: Tails) -> sp.Expr:
        """How far the survival falls from one pair of tails to a later one, by whichever difference cancels less."""
        return self.if_less(before.cdf, sp.S.Half, after.cdf - before.cdf, before.survival - after.survival)

    def integral(self, f: Function, lows: Sequence[sp.Expr], highs: Sequence[sp.Expr], name: str = "x") -> sp.Expr:
        """∫ f from the greatest of `lows` to the least of `highs`, and 0 if nothing lies between them."""
        low, high = self.greatest(*lows), self.least(*highs)
        if any(self.at_most(b, a) for a in lows for b in highs):
            return ZERO
        x = self.variable(name, lows, highs)
        body = f(x)
        if not all(self.at_most(a, b) for a in lows for b in highs):
            high = sp.Max(low, high, evaluate=False)
        return self.integrated(body, x, low, high) if body != 0 else ZERO

    def integrated(self, body: sp.Expr, x: sp.Dummy, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        return nodes.Integral(body, x, low, high)

    def series(
        self,
        term: Function,
        firsts: Sequence[sp.Expr],
        lasts: Sequence[sp.Expr],
        name: str = "n",
        rest: Function | None = None,
    ) -> sp.Expr:
        """Σ term(n) from the greatest of `firsts` to the least of `lasts`. `rest(n)` is the size of what follows n."""
        first, last = self.greatest(*firsts), self.least(*lasts)
        if any(self.is_less(b, a) for a in firsts for b in lasts):
            return ZERO
        if (last - first).is_Integer and last - first < WRITTEN_TERMS:
            return sp.Add(*(term(first + i) for i in range(last - first + 1)))
        n = self.index(name, firsts, lasts)
        body = term(n)
        if body == 0:
            return ZERO
        closed = self.summed(body, n, first, last)
        if closed is not None:
            return closed
        bounded = rest is not None and last == sp.oo and not self.is_formal(body)
        return nodes.Sum(TermWithRest(body, rest(n)) if rest and bounded else body, n, first, last)

    def summed(self, body: sp.Expr, n: sp.Dummy, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
        """The sum in a better form, if this calculus finds one."""
        return None

    def total(self, term: sp.Expr, i: sp.Dummy, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        """A sum over the members of a family."""
        return nodes.Sum(term, i, first, last) if term != 0 else ZERO

    def product(self, factor: sp.Expr, i: sp.Dummy, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        return nodes.short_sum(factor, i, first, last, WRITTEN_TERMS, nodes.Product) if factor != 1 else ONE

    def inverse(self, image: Callable[[Calculus, sp.Dummy], sp.Expr], t: sp.Expr) -> sp.Expr:
        """The function of t whose Laplace transform is `image`, continuous from the right."""
        s = self.formal("s")
        transform = image(self, s)
        return InverseLaplace(transform, s, t) if transform != 0 else ZERO

    def slope(self, f: Function, x: sp.Expr) -> sp.Expr:
        y = sp.Dummy(x.name, **x.assumptions0)
        return Derivative(nodes.replaced(f(x), {x: y}), y, x, 1)

    def coefficient(self, series: sp.Expr, z: sp.Dummy, power: sp.Expr) -> sp.Expr:
        return nodes.Coefficient(series, z, power)

    @property
    def stable(self) -> Calculus:
        """The calculus for what only steers a numerical method, and so need not be independent."""
        return self

    # Chains.

    def transient(self, process: Process, reward: Vector, t: sp.Expr) -> sp.Expr:
        """The expected reward of the state at time, or step, t."""
        if not process.meets(reward):
            return ZERO
        return chain_node(Stepped if process.discrete else Transient, process, process.moves, reward, t)

    def accumulated(self, process: Process, reward: Vector, order: int = 1, s: sp.Expr | None = None) -> sp.Expr:
        """The reward gathered before the last state is entered, discounted at rate s; for higher orders, iterated."""
        last, alive = process.last, unabsorbed(process)
        if not alive.meets(reward):
            return ZERO
        moves = [(i, EXIT if j == last else j, w) for (i, j), w in process.moves.items() if i not in (j, last)]
        if s is not None:
            moves += [(i, EXIT, s) for i in range(last)]
        return chain_node(Occupation, alive, merged_moves(moves), reward, order)

    def stationary(self, process: Process, *rewards: Vector) -> list[sp.Expr]:
        """The long-run mean of each reward. There must be just one closed class."""
        inner, vectors = process.recurrent(rewards)
        if inner.size == 1:
            return [vector.get(0, ZERO) for vector in vectors]
        return [chain_node(Stationary, inner, inner.moves, vector, 0) if vector else ZERO for vector in vectors]

    def long_run(self, process: Process, reward: Vector) -> sp.Expr:
        """The long-run mean of the reward, from the start. A periodic chain has it too, as a mean over time."""
        if not process.meets(reward):
            return ZERO
        moves = {(i, j): weight for (i, j), weight in process.moves.items() if i != j}
        return chain_node(LongRun, process, moves, reward, 0)

    # Structures.

    def chances(self, structure: Structure, leaves: Sequence[Tails], labels: Labels = ()) -> Tails:
        """The chances that a structure holds and that it fails, given those of its variables.

        It has `labels` if it holds a fault tree.
        """
        if isinstance(structure, Variable):
            return leaves[structure.number]
        if not structure.variables:
            return ALIVE if structure.holds([]) else DEAD
        return Tails(*(Expectation(nodes.Data(side), list(leaves)) for side in (structure, Not((structure,)))))

    def decisive(self, up: Structure, down: Structure, leaves: Sequence[Tails], labels: Labels = ()) -> sp.Expr:
        """The chance that a structure holds with some part `up`, and does not with that part `down`. It is coherent."""
        return self.chances(at_least(2, [up, Not((down,))]), leaves).survival

    def effect(self, up: Structure, down: Structure, leaves: Sequence[Tails], labels: Labels) -> sp.Expr:
        """The same where the part's failure may also mend the structure, less the chance of that."""
        return self.decisive(up, down, leaves) - self.decisive(down, up, leaves)

    def cut_failed(self, structure: Structure, variable: int, leaves: Sequence[Tails], labels: Labels) -> sp.Expr:
        """The chance that all the parts have failed of some minimal cut that holds this one."""
        return CutFailed(nodes.Data(structure), list(leaves), variable)

    def cut_count(self, structure: Structure) -> sp.Expr:
        return CutCount(nodes.Data(structure))

    def copies(self, k: sp.Expr, n: sp.Expr, part: Tails) -> Tails:
        """The chances that at least k of n like parts work, and that fewer do."""
        return Tails(BetaI(k, n - k + 1, part.survival), BetaI(n - k + 1, k, part.cdf))

    def unlike(self, k: sp.Expr, part: Tails, i: sp.Dummy, first: sp.Expr, last: sp.Expr) -> Tails:
        """The same for the members of a family."""
        count, turned = last - first + 1, part[::-1]
        if k == count:
            return Tails(self.product(part.survival, i, first, last), self.any_of(Tails(*turned), i, first, last))
        if k == 1:
            return Tails(self.any_of(part, i, first, last), self.product(part.cdf, i, first, last))
        return Tails(general.AtLeast(part, i, first, last, k), general.AtLeast(turned, i, first, last, count - k + 1))

    def any_of(self, part: Tails, i: sp.Dummy, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        return nodes.AnyOf(part, i, first, last)


def unabsorbed(process: Process) -> Process:
    """The process, without the chance that it starts in its last state."""
    start = {i: w for i, w in process.start.items() if i != process.last}
    return Process(process.size, process.moves, start, process.discrete)


def chain_node(kind: Any, process: Process, moves: Moves, reward: Vector, parameter: Any) -> sp.Expr:
    return kind(
        _own_moves(process) if moves is process.moves else _listed(moves),
        list(process.start.items()),
        list(reward.items()),
        parameter,
    )


def _listed(moves: Moves) -> Any:
    return packed([(i, j, weight) for (i, j), weight in moves.items()])


@lru_cache(maxsize=4)
def _own_moves(process: Process) -> Any:
    """Each calculus asks for the same ones, for each of the two tails."""
    return _listed(process.moves)
