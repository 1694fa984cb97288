"""A binary decision diagram as a table of nodes, and the fold that reads it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symcascade.core import limits


@dataclass(frozen=True)
class Diagram:
    """Node 0 is false and node 1 is true. Node i + 2 is nodes[i] = (variable, if false, if true), children first."""

    nodes: list[tuple[int, int, int]]
    root: int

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


def check_size(nodes: int, what: str) -> None:
    limits.within(nodes, limits.DIAGRAM_NODES, what, "split the system into modules, or give it fewer links")
