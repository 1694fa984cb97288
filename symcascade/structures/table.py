"""A binary decision diagram as a table of nodes, and the fold that reads it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import Any

from gmpy2 import mpz

from symcascade.core import limits


@dataclass(frozen=True)
class Diagram:
    """Node 0 is false and node 1 is true. Node i + 2 is nodes[i] = (variable, if false, if true), children first.

    `order` lists the variables as every path meets them.
    """

    nodes: list[tuple[int, int, int]]
    root: int
    order: Sequence[int] = field(default=(), repr=False)

    @cached_property
    def _last_use(self) -> list[int]:
        last = [-1] * (len(self.nodes) + 2)
        for node, (_, low, high) in enumerate(self.nodes):
            last[low] = last[high] = node
        last[self.root] = -1
        return last

    def fold(self, false: Any, true: Any, pivot: Callable[[int, Any, Any], Any]) -> Any:
        """Combine from the leaves up. A value is dropped after its last use, since polynomials are large."""
        values, last_use = [false, true], self._last_use
        for node, (variable, low, high) in enumerate(self.nodes):
            values.append(pivot(variable, values[low], values[high]))
            if last_use[low] == node:
                values[low] = None
            if last_use[high] == node:
                values[high] = None
        return values[self.root]

    def chances(self, inputs: Sequence[Sequence[Any]]) -> tuple[Any, Any]:
        """The chances of true and of false, from those of each variable. One pass gives both, and subtracts nothing.

        >>> Diagram([(1, 0, 1), (0, 2, 1)], 3).chances([(0.5, 0.5), (0.75, 0.25)])
        (0.875, 0.125)
        """
        reaching: list[Any] = [0] * (len(self.nodes) + 2)
        reaching[self.root] = 1
        for variable, low, high in reversed(self.nodes):
            here, (p, q) = reaching.pop(), inputs[variable]
            reaching[low] += here * q
            reaching[high] += here * p
        return reaching[1], reaching[0]

    def exact_chance(self, fractions: Sequence[tuple[int, int]]) -> tuple[int, int]:
        """The chance of true, where those of the variables are (numerator, denominator). All the work is in integers.

        A path meets each variable once at most, so what reaches a node is a multiple of that node's denominator.
        """
        whole = prod(mpz(denominator) for _, denominator in fractions)
        inputs = [(mpz(numerator), mpz(denominator)) for numerator, denominator in fractions]
        reaching = [mpz(0)] * (len(self.nodes) + 2)
        reaching[self.root] = whole
        for variable, low, high in reversed(self.nodes):
            here, (numerator, denominator) = reaching.pop(), inputs[variable]
            upper = here // denominator * numerator
            reaching[low] += here - upper
            reaching[high] += upper
        return int(reaching[1]), int(whole)


def check_size(nodes: int, what: str) -> None:
    limits.within(nodes, limits.DIAGRAM_NODES, what, "split the system into modules, or give it fewer links")
