"""The base of laws that are stated by a density. A new one gives its density and its two tails, and nothing more."""

import sympy as sp

from symcascade.algebra.tidy import cases
from symcascade.models.laws.law import ONE, ZERO, Law, Tails, piecewise
from symcascade.result import Quantity


class Continuous(Law):
    """The three formulas need hold only between `_low` and `_high`."""

    _stated_by_mass = True

    def _density(self, x: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def _survival(self, x: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def _failure(self, x: sp.Expr) -> sp.Expr:
        """1 − survival, in a form that keeps its accuracy when it is tiny."""
        raise NotImplementedError

    def _inner_tails(self, x: sp.Expr) -> Tails:
        return Quantity.of(self._survival(x)), Quantity.of(self._failure(x))

    def _tails(self, x: sp.Expr, left: bool = False) -> Tails:
        if (x - self._low).is_extended_nonpositive:
            return ONE, ZERO
        return piecewise(x - self._low, (ONE, ZERO), piecewise(x - self._high, self._inner_tails(x), (ZERO, ONE)))

    def _inner_pdf(self, x: sp.Expr) -> Quantity:
        return Quantity.of(self._density(x))

    def _pdf(self, x: sp.Expr) -> Quantity:
        return Quantity.of(cases(x - self._low, 0, cases(x - self._high, self._density(x), 0)))
