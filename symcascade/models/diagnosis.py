"""The order in which to test units, to find one that has failed."""

from __future__ import annotations

from dataclasses import replace
from functools import cmp_to_key
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.listings import Listing
from symcascade.core.ranges import PROBABILITY
from symcascade.core.scope import Scope, within_scope
from symcascade.definitions import diagnosis
from symcascade.formulas import Question
from symcascade.formulas.exact import Exact
from symcascade.models.measure import answered, measure
from symcascade.models.model import Model
from symcascade.models.parameters import balanced, key, listed, sums_to_one
from symcascade.models.vocabulary import in_vocabulary, public
from symcascade.result import Reason, Result

_MOST_UNITS = 200


class Order(Listing[int]):
    def _lines(self) -> list[str]:
        return [f"test in the order {', '.join(map(str, self))}"]

    def _keys(self) -> dict[str, Any]:
        return {"order": list(self)}


@public
class Search(Model[diagnosis.Search]):
    """Units, each (probability, cost), are tested in turn until a failed one is found or none is left.

    Exactly one has failed, so the probabilities sum to 1; or each has failed, `independent` of the others.

    >>> search = Search([(0.5, 4), (0.3, 1), (0.2, 2)])
    >>> print(search.order(), search.mean_cost())
    [2, 1, 3] 4.2
    """

    def __init__(self, units: Any, independent: bool = False) -> None:
        pairs = [listed(pair, "each (probability, cost) of Search", 2) for pair in listed(units, "the units of Search")]
        limits.within(len(pairs), _MOST_UNITS, "the number of units", "group some of them")
        if not pairs or not isinstance(independent, bool):
            raise InputError("Search needs one or more units, and independent must be true or false")
        given = [p for p, _ in pairs] if independent else balanced([p for p, _ in pairs])
        chances = [self._read(p, "probability", PROBABILITY) for p in given]
        if not independent:
            sums_to_one(chances, self._scope, "unless independent=true, the probabilities of Search")
        costs = [self._read(cost, "cost") for _, cost in pairs]
        self._description = diagnosis.Search(tuple(zip(chances, costs, strict=True)), independent)

    @in_vocabulary
    def order(self) -> list[int]:
        """The units' positions, from 1, in the order of least mean cost: that of cost over probability."""
        by, search = Exact(), self._description

        def compared(i: int, j: int) -> int:
            found = search.precedes(by, i, j, -sp.S.One, sp.S.One)
            if not found.is_Integer:
                raise InputError(f"which of units {min(i, j) + 1} and {max(i, j) + 1} is first depends on the symbols")
            return int(found)

        with within_scope(Scope.of(self._scope)):
            return Order(i + 1 for i in sorted(range(len(search.units)), key=cmp_to_key(compared)))

    @measure(r"\operatorname{E}[C]", "the mean cost of the search")
    def mean_cost(self, order: Any = None) -> Result:
        """In the best order, or in the one that is given."""
        search = self._description
        if order is None:
            why = (
                "To exchange two neighbours in the order changes the mean cost by a multiple of the difference of "
                "their costs over their probabilities. So the units are tested in the rising order of that ratio, and "
                "each one's cost counts by the chance that it is reached."
            )
            return replace(answered(Question(search.least_cost, search.simulate_least_cost)), reasons=(Reason(why),))
        places = [key(place, "a unit's position") for place in listed(order, "the order")]
        if sorted(map(str, places)) != sorted(str(i + 1) for i in range(len(search.units))):
            raise InputError(f"the order must hold each of the positions 1 to {len(search.units)} once")
        return answered(Question(search.cost_in, search.simulate_cost_in, (tuple(int(i) - 1 for i in places),)))
