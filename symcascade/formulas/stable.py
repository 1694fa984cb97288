"""The calculus that applies theorems and does no algebra. Its results subtract nothing that they need not."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import sympy as sp

from symcascade.algebra import signs
from symcascade.algebra.delays import delayed_inverse
from symcascade.algebra.derivatives import derivative
from symcascade.algebra.taylor import taylor_coefficient
from symcascade.definitions.calculus import ZERO, Calculus, Function, Tails
from symcascade.definitions.laws.law import Law
from symcascade.definitions.order import Variables
from symcascade.expressions.signs import Sign
from symcascade.expressions.unsolved import Labels, takes_complex
from symcascade.formulas.rules import EQUIVALENCES, THEOREMS, Register, rules_for
from symcascade.structures import minimal
from symcascade.structures.boolean import Structure, Variable

if TYPE_CHECKING:
    from symcascade.formulas.exact import Exact

T = TypeVar("T")
# The questions that an equivalent law answers in a law's place.
_OF_THE_MEASURE = {"support", "tails", "density", "mass", "never", "moment", "transform", "expect", "masses_beyond"}


class Stable(Calculus):
    registers: tuple[Register, ...] = (THEOREMS,)

    def __init__(self, variables: Variables, exact: Exact) -> None:
        super().__init__(variables)
        self.exact = exact
        self._equivalents: dict[Law, Law] = {}

    def sign_by_symbols(self, expr: sp.Expr) -> Sign | None:
        return signs.sign(expr) or super().sign_by_symbols(expr)

    def equivalent(self, law: Law) -> Law:
        """The simplest law that is known to be the same."""
        if law not in self._equivalents:
            found = (rule(self, law) for rule in rules_for(law, "", EQUIVALENCES))
            self._equivalents[law] = next((other for other in found if other is not None), law)
        return self._equivalents[law]

    def answer(self, question: Callable[..., T], *args: Any) -> T:
        """A transform that is to be inverted is wanted in closed form, if that form takes complex arguments."""
        if not (args and isinstance(args[0], sp.Expr) and self.is_formal(args[0]) and "transform" in question.__name__):
            return self.by_rules(question, *args)
        closed: Any = self.exact.by_rules(question, *args)
        return closed if takes_complex(closed, self.variables.formal) else self.stable.by_rules(question, *args)

    def by_rules(self, question: Callable[..., T], *args: Any) -> T:
        description, name = question.__self__, question.__name__  # type: ignore[attr-defined]
        if name in _OF_THE_MEASURE and isinstance(description, Law):
            other = self.equivalent(description)
            if other is not description:
                return self.by_rules(getattr(other, name), *args)
        for rule in rules_for(description, name, *self.registers):
            if (found := rule(self, description, *args)) is not None:
                return found
        return question(self, *args)

    @property
    def stable(self) -> Stable:
        return self

    def inverse(self, image: Callable[[Calculus, sp.Dummy], sp.Expr], t: sp.Expr) -> sp.Expr:
        s = self.formal("s")
        transform = image(self, s)
        return delayed_inverse(transform, s, t) if transform != 0 else ZERO

    def slope(self, f: Function, x: sp.Expr) -> sp.Expr:
        return derivative(f(x), x)

    def coefficient(self, series: sp.Expr, z: sp.Dummy, power: sp.Expr) -> sp.Expr:
        found = taylor_coefficient(series, z, int(power)) if power.is_Integer else None
        return super().coefficient(series, z, power) if found is None else found

    def cut_failed(self, structure: Structure, variable: int, leaves: Sequence[Tails], labels: Labels) -> sp.Expr:
        sound = minimal.no_cut_with(structure, variable)
        if labels:
            labels = (*labels, (sound.digest, f"a cut with {dict(labels).get(Variable((), variable).digest, 'it')}"))
        return self.chances(sound, leaves, labels).cdf

    def cut_count(self, structure: Structure) -> sp.Expr:
        return sp.Integer(minimal.count(structure, works=False))
