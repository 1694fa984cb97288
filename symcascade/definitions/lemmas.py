"""The calculus that writes a definition for the verifier, with a lemma wherever a part has a formula of its own."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import sympy as sp

from symcascade.definitions.calculus import Calculus, Tails
from symcascade.expressions import nodes
from symcascade.expressions.unsolved import Lemma, is_closed, new_subject, takes_complex, with_formulas

T = TypeVar("T")
# An expectation takes a function that belongs to one calculus, and only the sign of `room` or `fall` is used.
_NO_LEMMA = ("expect", "mean_of", "room", "fall")


class WithLemmas(Calculus):
    """Integrals within integrals are slow, so a part's formula stands in for its definition, and is tested against it.

    The formulas come from the two calculi that are handed in, and are used nowhere but in lemmas. `whole` is the
    description whose measure is being defined.
    """

    def __init__(self, stable: Calculus, exact: Calculus, whole: object) -> None:
        super().__init__(exact.variables)
        self._stable, self._exact, self._whole = stable, exact, whole
        self._subjects: dict[Any, int] = {}

    @property
    def stable(self) -> Calculus:
        return self._stable

    def answer(self, question: Callable[..., T], *args: Any) -> T:
        defined: Any = question(self, *args)
        given = [arg for arg in args if isinstance(arg, sp.Expr)]
        is_whole = question.__self__.subject is self._whole and not any(map(self.is_bound, given))  # type: ignore[attr-defined]
        if is_whole or question.__name__ in _NO_LEMMA or not isinstance(defined, sp.Expr | Tails):
            return defined
        if isinstance(defined, Tails):
            return Tails(*(self._lemma(side, question, args, i) for i, side in enumerate(defined)))  # type: ignore[return-value]
        return self._lemma(defined, question, args, None)

    def _lemma(self, defined: sp.Expr, question: Any, args: tuple[Any, ...], side: int | None) -> sp.Expr:
        if is_closed(with_formulas(defined)):
            return defined
        for calculus in (self._stable, self._exact):  # the first cancels less
            found = calculus.ask(question, *args)
            formula = found if side is None else found[side]
            if is_closed(formula) and takes_complex(formula, self.variables.formal):
                key = (question.__self__, question.__name__, side)
                return Lemma(formula, defined, self._subjects.setdefault(key, new_subject()))
        return defined


def opened(definition: sp.Expr) -> sp.Expr:
    """The definition, without a lemma that stands for all of it."""
    if isinstance(definition, Lemma):
        return opened(definition.definition)
    if isinstance(definition, nodes.Cases):
        return nodes.Cases(definition.args[0], *map(opened, definition.args[1:]))
    return definition
