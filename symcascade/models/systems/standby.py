"""Cold standby."""

from __future__ import annotations

from functools import reduce
from typing import Any

import sympy as sp

from symcascade.core.ranges import COUNT, PROBABILITY
from symcascade.core.scope import Scope
from symcascade.expressions import nodes
from symcascade.models.base import Model, Parameter, fixed, parameter, public
from symcascade.models.laws.altered import mixture
from symcascade.models.laws.finite import constant
from symcascade.models.laws.law import Function, Law, life_law
from symcascade.models.laws.sums import NESTED_CONVOLUTIONS, Compound, Convolution, Total
from symcascade.models.systems.structures import Parallel, Series
from symcascade.notation.interpreter import Interpreter
from symcascade.result import Quantity


@public
class Standby(Total):
    """Cold spares, used in order. Each changeover succeeds with probability `switch`.

    >>> from symcascade import Exponential
    >>> print(Standby(Exponential("a"), Exponential("b"), switch="c").mttf())
    1/a + c/b
    """

    def __new__(cls, *parts: Any, switch: Parameter = 1, copies: Parameter = None) -> Any:
        given = [Interpreter().run(part) if isinstance(part, str) else part for part in parts]
        if not parts or any(isinstance(part, Model) for part in given):
            return super().__new__(
                cls,
                *parts,
                **({"switch": switch} if switch != 1 else {}),
                **({} if copies is None else {"copies": copies}),
            )
        # With plain probabilities there is no time, and a spare is one more branch, behind its switch.
        count = 1 if copies is None else fixed(parameter(copies, Scope(), "copies", COUNT), "the number of copies", 50)
        *earlier, last = list(parts) * count
        whole: Model = Series(last)
        for part in reversed(earlier):
            whole = Parallel(part, Series(switch, whole))
        return whole

    def __init__(self, *parts: Any, switch: Parameter = 1, copies: Parameter = None) -> None:
        self._switch = self._read(switch, "switch", PROBABILITY)
        self._take([life_law(self, part, "part") for part in parts], copies)

    def _built(self) -> Law:
        switch, copies = self._switch, self._copies
        if switch == 1:
            return super()._built()
        if copies is not None and not (copies.is_Integer and copies <= NESTED_CONVOLUTIONS):
            return Compound(_Changeovers(copies, switch), self._terms[0])

        def backed(spares: Law, part: Law) -> Law:
            return Convolution(part, mixture([(switch, spares), (1 - switch, constant(sp.S.Zero))]))

        return reduce(backed, reversed(self._terms * int(copies or 1)))


class _Changeovers(Law):
    """How many of n parts are put to work before a changeover fails."""

    _low, _has_density, _whole = sp.S.One, False, True

    def __init__(self, n: sp.Expr, switch: sp.Expr) -> None:
        self._high, self._switch = n, switch

    def _expect(self, h: Function, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Quantity:
        j, n, c = sp.Dummy("j", integer=True, positive=True), self._high, self._switch
        if n.is_Integer and n <= 12:
            return Quantity.total(h(sp.Integer(i)) * (c ** (i - 1) * (1 - c if i < n else 1)) for i in range(1, n + 1))
        stops = Quantity.combine(lambda term: (1 - c) * nodes.Sum(c ** (j - 1) * term, j, 1, n - 1), h(j).lemma())
        return stops + h(n) * c ** (n - 1)
