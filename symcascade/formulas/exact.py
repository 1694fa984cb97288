"""The calculus that does each integral, sum, inversion and elimination by exact algebra, where it can."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from symcascade.algebra import indexed, polynomials, trees
from symcascade.algebra.chains import mean_reward, resolvent, stationary_means, transient_of
from symcascade.algebra.conditions import finished
from symcascade.algebra.delays import delayed_inverse
from symcascade.algebra.exppoly import by_generating_function, collected
from symcascade.algebra.integration import integrate, require_convergence
from symcascade.algebra.partial_fractions import inverse_laplace
from symcascade.algebra.rational import simplest
from symcascade.algebra.shifts import neatest
from symcascade.algebra.tidy import common_factor
from symcascade.algebra.traps import require_one_class
from symcascade.core.errors import LimitError
from symcascade.definitions.calculus import ZERO, Calculus, Tails, unabsorbed
from symcascade.definitions.order import Variables
from symcascade.expressions import nodes
from symcascade.expressions.signs import Sign
from symcascade.expressions.unsolved import InverseLaplace, Labels, is_closed
from symcascade.formulas.rules import FORMS, THEOREMS
from symcascade.formulas.stable import Stable
from symcascade.markov.elimination import EXIT
from symcascade.markov.long_run import Moves, long_run_mean
from symcascade.markov.process import Process, Vector, merged_moves
from symcascade.structures.boolean import Structure, Variable


class Exact(Stable):
    """With `showing`, a caption, it stops at that step of the derivation, and leaves the rest undone."""

    registers = (FORMS, THEOREMS)

    def __init__(self, showing: str = "") -> None:
        super().__init__(Variables(), self)
        self._stable = Stable(self.variables, self)
        self.showing = showing
        self.captions: dict[str, None] = {}

    @property
    def stable(self) -> Stable:
        return self._stable

    def step(self, caption: str, result: sp.Expr, earlier: Callable[[], sp.Expr]) -> sp.Expr:
        """The result, noting that it was reached from an earlier form. Only the outermost operations are told."""
        if self.is_bound(result):
            return result
        self.captions[caption] = None
        return earlier() if caption == self.showing else result

    def polished(self, expr: sp.Expr, *rewrites: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """Rewritten into its final form, unless a step on the way is wanted."""
        for rewrite in rewrites if not self.showing or self.is_bound(expr) else ():
            expr = rewrite(expr)
        return expr

    def decided(self, expr: sp.Expr) -> sp.Expr:
        """With the cases and absolute values that the ranges of the bound variables decide."""

        def rule(part: Any) -> Any:
            if isinstance(part, nodes.Cases):
                return self.if_less(part.args[0], ZERO, part.args[1], part.args[2])
            known = self.is_less(part.args[0], ZERO) if isinstance(part, sp.Abs) else None
            return part if known is None else -part.args[0] if known else part.args[0]

        return finished(nodes.rewritten(expr, rule))

    def fall(self, before: Tails, after: Tails) -> sp.Expr:
        return min(after.cdf - before.cdf, before.survival - after.survival, key=nodes.size)

    def integrated(self, body: sp.Expr, x: sp.Dummy, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        def multiplied_out() -> sp.Expr:
            outside, inside = body.as_independent(x, as_Add=False)
            return outside * nodes.Integral(common_factor(collected(inside, x)), x, low, high)

        outer = self._furthest(low, 0), self._furthest(high, 1)
        found = integrate(body, x, low, high, outer if outer != (low, high) else None)
        if isinstance(found, nodes.Integral) and not self.is_bound(found):
            require_convergence(found)
        return (
            self.step("Multiplied out, to be integrated term by term", found, multiplied_out)
            if is_closed(found)
            else found
        )

    def _furthest(self, end: sp.Expr, side: int) -> sp.Expr:
        """The bound below (side 0) or above (1) on an end that is an outer variable."""
        if end not in self.variables.ranges:
            return end
        return next(iter(self.variables.ranges[end][side]), (-sp.oo, sp.oo)[side])

    def summed(self, body: sp.Expr, n: sp.Dummy, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
        if last != sp.oo:
            outside, inside = body.as_independent(n, as_Add=False)
            return outside * nodes.Sum(inside, n, first, last)
        m = nodes.index("n")
        return by_generating_function(nodes.replaced(body, {n: first + m}), m, lambda z: 1 / (1 - z), endless=True)

    def total(self, term: sp.Expr, i: sp.Dummy, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        return indexed.total(term if nodes.parts(term, nodes.Binder) else neatest(term), i, first, last)

    def product(self, factor: sp.Expr, i: sp.Dummy, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        if (last - first).is_Integer:
            return super().product(factor, i, first, last)
        return indexed.product(
            finished(factor), i, first, last, is_positive=lambda base: self.sign(base) is Sign.POSITIVE
        )

    def any_of(self, part: Tails, i: sp.Dummy, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        return 1 - self.product(part.cdf, i, first, last)

    def inverse(self, image: Callable[[Calculus, sp.Dummy], sp.Expr], t: sp.Expr) -> sp.Expr:
        s = self.formal("s")
        transform = image(self, s)
        if transform == 0:
            return ZERO
        found = inverse_laplace(transform, s, t)
        if found is None:
            return delayed_inverse(transform, s, t, stable=False)
        return self.step("From the Laplace transform", found, lambda: InverseLaplace(transform, s, t))

    def transient(self, process: Process, reward: Vector, t: sp.Expr) -> sp.Expr:
        if not process.meets(reward):
            return ZERO
        s = sp.Dummy("s")
        try:
            transform = resolvent(process, reward, s)
            found = transient_of(process, transform, t)
        except LimitError:
            return super().transient(process, reward, t)
        if not process.discrete:
            found = self.step(
                "Solved for the Laplace transform", found, lambda: InverseLaplace(transform.factored(), s, t)
            )
        return self.step("Inverted, pole by pole", found, lambda: found)

    def accumulated(self, process: Process, reward: Vector, order: int = 1, s: sp.Expr | None = None) -> sp.Expr:
        if unabsorbed(process).meets(reward):
            with suppress(LimitError):
                return mean_reward(unabsorbed(process), reward, order, s)
        return super().accumulated(process, reward, order, s)

    def stationary(self, process: Process, *rewards: Vector) -> list[sp.Expr]:
        inner, vectors = process.recurrent(rewards)
        if inner.size < process.size:
            require_one_class(process)
        if inner.size > 1:
            with suppress(LimitError):
                return stationary_means(inner, vectors)
        return super().stationary(process, *rewards)

    def long_run(self, process: Process, reward: Vector) -> sp.Expr:
        def in_a_class(moves: Moves, gains: Vector) -> sp.Expr:
            return self.stationary(Process(1 + max(i for i, _, _ in moves), merged_moves(moves), {}), gains)[0]

        def on_the_way(moves: Moves, start: Vector, gains: Vector) -> sp.Expr:
            last = 1 + max(i for i, _, _ in moves)
            stopped = merged_moves((i, last if j == EXIT else j, weight) for i, j, weight in moves)
            by = self if all(map(is_closed, gains.values())) else self.stable
            return by.accumulated(Process(last + 1, stopped, start), gains)

        moves = [(i, j, weight) for (i, j), weight in process.moves.items()]
        found = ZERO + long_run_mean(moves, process.start, reward, in_a_class, on_the_way)
        return self.polished(found, simplest) if is_closed(found) else super().long_run(process, reward)

    def chances(self, structure: Structure, leaves: Sequence[Tails], labels: Labels = ()) -> Tails:
        if isinstance(structure, Variable) or not structure.variables:
            return super().chances(structure, leaves)
        if labels:
            return Tails(*trees.chances(structure, leaves, labels))
        with suppress(LimitError):
            return Tails(*polynomials.chances(structure, leaves))
        return Tails(*trees.as_module(structure, leaves, labels))

    def decisive(self, up: Structure, down: Structure, leaves: Sequence[Tails], labels: Labels = ()) -> sp.Expr:
        if labels:
            return self.chances(down, leaves, labels).cdf - self.chances(up, leaves, labels).cdf
        return self.chances(up, leaves).survival - self.chances(down, leaves).survival

    def effect(self, up: Structure, down: Structure, leaves: Sequence[Tails], labels: Labels) -> sp.Expr:
        return self.decisive(up, down, leaves, labels)

    def copies(self, k: sp.Expr, n: sp.Expr, part: Tails) -> Tails:
        return Tails(*polynomials.of_copies(k, n, part))
