"""Any continuous life, known only by the names of its functions."""

from __future__ import annotations

import sympy as sp

from symcascade.definitions.calculus import ALIVE, ZERO, Calculus, Tails
from symcascade.definitions.description import described
from symcascade.definitions.laws.law import ByTails
from symcascade.definitions.laws.support import Support
from symcascade.expressions.general import LawCdf, LawDensity, LawSurvival, LawTransform


@described
class Arbitrary(ByTails):
    name: sp.Expr

    def support(self, by: Calculus) -> Support:
        return Support()

    def density(self, by: Calculus, x: sp.Expr) -> sp.Expr:
        return by.if_less(x, ZERO, 0, LawDensity(self.name, x))

    def tails(self, by: Calculus, x: sp.Expr, left: bool) -> Tails:
        return by.tails_if_less(x, ZERO, ALIVE, Tails(LawSurvival(self.name, x), LawCdf(self.name, x)))

    def transform(self, by: Calculus, s: sp.Expr) -> sp.Expr:
        return LawTransform(self.name, s)
