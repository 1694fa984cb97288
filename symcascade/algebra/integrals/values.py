"""The value of an integral, with what it needs in order to converge."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from symcascade.algebra.rational import factored, multiplied_out
from symcascade.algebra.shifts import neatest
from symcascade.algebra.signs import sign
from symcascade.algebra.tidy import without_positive_factors
from symcascade.expressions import nodes
from symcascade.expressions.signs import AT_LEAST_ZERO, AT_MOST_ZERO, Sign
from symcascade.expressions.special import BetaI, Hyp1F1, Hyp2F1


class Need(NamedTuple):
    """The `margin` must be positive. Terms with the same need grow alike at one end, and so may cancel there."""

    margin: sp.Expr
    what: str = "exponent"
    power: sp.Expr = sp.S.Zero


@dataclass(frozen=True)
class Value:
    expr: sp.Expr
    needs: tuple[Need, ...] = ()

    def times(self, factor: sp.Expr) -> Value:
        return Value(factor * self.expr, self.needs)

    @property
    def rank(self) -> int:
        """An incomplete beta function may hide something simpler, and a hypergeometric one is a last resort."""
        return 2 if self.expr.has(Hyp1F1, Hyp2F1) else int(self.expr.has(BetaI))


def binding(needs: Iterable[Need]) -> list[Need]:
    """Without those that always hold, or that another implies."""
    open_needs = [need._replace(margin=_plain(need.margin)) for need in needs]
    open_needs = [need for need in dict.fromkeys(open_needs) if sign(need.margin) is not Sign.POSITIVE]

    def implies(strong: Need, weak: Need) -> bool:
        return strong.margin != weak.margin and sign(multiplied_out(weak.margin - strong.margin)) in AT_LEAST_ZERO

    return [need for need in open_needs if not any(implies(other, need) for other in open_needs)]


def _plain(margin: sp.Expr) -> sp.Expr:
    has_powers = any(not power.exp.is_Integer for power in nodes.parts(margin, sp.Pow))
    return neatest(margin) if has_powers else multiplied_out(margin)


def _kind(need: Need) -> tuple[sp.Expr, sp.Expr]:
    """The same for needs that differ by a positive factor, as they do after unlike changes of variable."""
    if sign(need.margin) in AT_MOST_ZERO:
        return sp.S.Zero, sp.S.Zero
    return without_positive_factors(factored(need.margin)).primitive()[1], need.power


def total(values: Sequence[Value], signs: Sequence[int | None]) -> Value | None:
    """The integral of a sum, from those of its terms. None where terms that may diverge may also cancel."""
    each = [binding(value.needs) for value in values]
    needs = binding(need for own in each for need in own)
    for need in needs:
        sharing = [way for own, way in zip(each, signs, strict=True) if _kind(need) in map(_kind, own)]
        if len(sharing) > 1 and (None in sharing or len(set(sharing)) > 1):
            return None
    return Value(sp.Add(*(value.expr for value in values)), tuple(needs))
