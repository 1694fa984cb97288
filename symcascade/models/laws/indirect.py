"""Laws that are known through something else: through their transform, or through another law."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symcascade.algebra.tidy import cases
from symcascade.core.scope import within_scope
from symcascade.expressions.unsolved import Transient, is_closed
from symcascade.models.calculus import inverse
from symcascade.models.laws.law import ONE, ZERO, Function, Law, Tails, piecewise
from symcascade.models.process import Process, ones
from symcascade.result import Quantity


class ByTransform(Law):
    """A life known by its transform. If it has phases they are its definition, which the transform must match."""

    def _inverted(
        self, image: Callable[[Quantity, sp.Dummy], Quantity], reward: Callable[[Process], Any], x: sp.Expr
    ) -> Quantity:
        s, phases = sp.Dummy("s", positive=True), self._phases()
        found = inverse(image(self._laplace(s), s), s, x)
        if phases is None:
            return found
        definition = phases.node(Transient, reward(phases), x)
        return Quantity(found.formula if is_closed(found.formula) else definition, definition, found.steps)

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        upper = self._inverted(lambda f, s: (ONE - f) / s, lambda phases: ones(range(phases.last)), x)
        lower = self._inverted(lambda f, s: f / s, lambda phases: ones([phases.last]), x)
        return piecewise(x, (ONE, ZERO), (upper, lower))

    def _pdf(self, x: sp.Expr) -> Quantity:
        if not self._has_density:
            return super()._pdf(x)
        return Quantity.combine(
            lambda f: cases(x, 0, f), self._inverted(lambda f, s: f, lambda phases: phases.exits, x)
        )

    def _moment(self, r: sp.Expr) -> Quantity:
        phases = self._phases()
        if phases is None or not r.is_Integer:
            return super()._moment(r)
        return phases.accumulated_reward(ones(range(phases.last)), int(r)) * sp.factorial(r)


class Delegating(Law):
    """A law that is another, which is built anew in the scope of each measure."""

    def _built(self) -> Law:
        raise NotImplementedError

    def _settle(self) -> None:
        with within_scope(self._scope):
            law = self._built()
        self._low, self._high, self._has_density, self._whole = law._low, law._high, law._has_density, law._whole
        self._stated_by_mass = law._stated_by_mass

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        return self._built()._tails(x, left)

    def _pdf(self, x: sp.Expr) -> Quantity:
        return self._built()._pdf(x)

    def _expect(self, h: Function, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Quantity:
        return self._built()._expect(h, low, high)

    def _moment(self, r: sp.Expr) -> Quantity:
        return self._built()._moment(r)

    def _laplace(self, s: sp.Expr) -> Quantity:
        return self._built()._laplace(s)

    def _phases(self) -> Process | None:
        return self._built()._phases()

    def _atoms(self) -> list[tuple[sp.Expr, sp.Expr]] | None:
        return self._built()._atoms()
