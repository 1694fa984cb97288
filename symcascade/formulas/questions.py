"""A measure of a model, put to each of its three witnesses."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp

from symcascade.core.errors import EvaluationError
from symcascade.core.scope import Scope, active, within_scope
from symcascade.definitions.lemmas import WithLemmas, opened
from symcascade.expressions.choices import chosen
from symcascade.formulas.exact import Exact
from symcascade.formulas.kernels import InDoubles
from symcascade.result import Quantity
from symcascade.simulation.estimates import Estimate
from symcascade.simulation.run import Run


@dataclass(frozen=True)
class Question:
    """Two methods of a description, which take the same arguments: one states the measure, and one simulates it.

    A general description has no simulation. Its instances have.
    """

    stated: Callable[..., sp.Expr]
    simulated: Callable[..., Estimate] | None
    args: tuple[Any, ...] = ()

    def quantity(self, defined: Callable[..., sp.Expr] | None = None) -> Quantity:
        """In the active scope, which gains the conditions that the formula needs. `defined` is another statement."""
        exact = Exact()
        formula = (exact.stable if chosen().lazy else exact).ask(self.stated, *self.args)
        scope = Scope.of(active())
        steps = {caption: partial(self._step, caption, scope) for caption in exact.captions}
        # What the other witnesses come to require of the symbols is no condition of the formula.
        with within_scope(Scope.of(scope)):
            stable = exact.stable.ask(self.stated, *self.args)
            whole = self.stated.__self__.subject  # type: ignore[attr-defined]
            definition = WithLemmas(exact.stable, exact, whole).ask(defined or self.stated, *self.args)
        return Quantity(formula, opened(definition), steps, stable)

    def formula(self) -> sp.Expr:
        return Exact().ask(self.stated, *self.args)

    def in_doubles(self) -> sp.Expr:
        """The stable form, with a kernel in the place of each measure that has one."""
        exact = Exact()
        with within_scope(Scope.of(active())):
            return InDoubles(exact.variables, exact).ask(self.stated, *self.args)

    def trial(self, run: Run) -> Estimate:
        if self.simulated is None:
            raise EvaluationError("a model of symbolic size cannot be simulated")
        return self.simulated(run, *self.args)

    def _step(self, caption: str, scope: Scope) -> sp.Expr:
        with within_scope(Scope.of(scope)):
            return Exact(showing=caption).ask(self.stated, *self.args)
