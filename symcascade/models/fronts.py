"""The undominated choices of an allocation, as users get them."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import gmpy2

from symcascade.allocation.problem import DIGITS, text_of
from symcascade.allocation.solution import Solution
from symcascade.core.listings import Listing
from symcascade.numerics.evaluate import decimal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symcascade.documents.notebook import Tabulated


@dataclass(frozen=True)
class Choice:
    """`spent` has an entry for each cost."""

    counts: dict[str, int]
    spent: tuple[float, ...]
    achieved: float


class Front(Listing[Choice]):
    """The choices that no other matches in the measure and in every cost, cheapest first."""

    def __init__(self, solution: Solution) -> None:
        problem = solution.problem
        self._names = [x.name for x in problem.unknowns]
        self._exact = [(counts, problem.spent(counts), solution.value(counts)) for counts in solution.front]
        super().__init__(
            Choice(dict(zip(self._names, counts, strict=True)), tuple(map(float, spent)), float(value))
            for counts, spent, value in self._exact
        )

    def _cells(self, digits: int = 6) -> list[list[str]]:
        """A header, and a row for each choice. Values near 1 get the digits that tell them apart."""
        values, costs = [value for *_, value in self._exact], len(self._exact[0][1])
        header = [*self._names, *(["cost"] if costs == 1 else [f"cost {k + 1}" for k in range(costs)]), "achieved"]
        rows = ([*map(str, counts), *map(text_of, spent)] for counts, spent, _ in self._exact)
        return [header, *([*row, _with_its_nines(value, digits)] for row, value in zip(rows, values, strict=True))]

    def _lines(self) -> list[str]:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]

    def _keys(self) -> dict[str, Any]:
        return {"front": [{"counts": c.counts, "spent": list(c.spent), "achieved": c.achieved} for c in self]}

    def table(self, digits: int = 6) -> Tabulated:
        from symcascade.documents.notebook import front_tabulated

        return front_tabulated(self, digits)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The measure against the first cost."""
        from symcascade.documents.notebook import front_plotted

        return front_plotted(self, ax)

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


def _with_its_nines(value: Fraction, digits: int) -> str:
    nines = next(
        (k for k in range(DIGITS - digits - 2) if not 0 < (1 - value) * 10 ** (k + 1) <= 1), DIGITS - digits - 2
    )
    shown = max(digits, nines + 3)
    return decimal(gmpy2.mpq(value), shown, zeros=True).removesuffix(".")


def cells_of(front: Front, digits: int) -> list[list[str]]:
    return front._cells(digits)


def points_of(front: Front) -> list[tuple[Fraction, Fraction]]:
    """The first cost and the measure."""
    return [(spent[0], value) for _, spent, value in front._exact]
