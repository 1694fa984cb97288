"""Where a graph's nodes, edges and labels go. Several layouts are tried, and the one that reads best is kept.

A place is a complex number, in points.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Places = dict[int, complex]
# The room in a column of a page, in points. A larger drawing is shrunk.
_WIDTH, _HEIGHT = 300, 460
# How far an edge may bow, as a share of its length, and where along it its label may stand.
_BENDS = (0.0, -0.22, 0.22, -0.4, 0.4, -0.6, 0.6, -0.85, 0.85, -1.15, 1.15)
_SPOTS = (0.5, 0.38, 0.62, 0.28, 0.72)
_ALONG = np.linspace(0, 1, 33)
# With more edges than this no layout is clear, so only the ring is tried.
_SEARCHED_EDGES = 80
# What each flaw costs.
_THROUGH_A_NODE, _COVERED_LABEL, _CROSSED_LABEL, _CROSSING, _HALF_SIZE = 40, 20, 4, 2, 25


@dataclass(frozen=True)
class Edge:
    """`room` is the width and height of its label."""

    start: int
    end: int
    room: complex


@dataclass(frozen=True)
class Route:
    """A quadratic curve, and the place of its label."""

    start: complex
    control: complex
    end: complex
    spot: complex


@dataclass(frozen=True)
class Layout:
    places: Places
    routes: list[Route]
    cost: float


def laid_out(size: int, edges: list[Edge], first: list[int], radius: float, directed: bool = True) -> Layout:
    """Nodes 0 to size − 1, of this radius, starting from the `first`.

    >>> path = [Edge(i, i + 1, 10 + 10j) for i in range(13)]
    >>> max(abs(place.real) for place in laid_out(14, path, [0], 12).places.values()) < 300
    True
    """
    widest, highest = max((e.room.real for e in edges), default=0), max((e.room.imag for e in edges), default=0)
    step = complex(2 * radius + max(widest + 24, 38), 2 * radius + max(highest + 24, 38))
    ways = edges if directed else [*edges, *(Edge(edge.end, edge.start, edge.room) for edge in edges)]
    candidates = list(_candidates(_levels(size, ways, first), step))
    tried = candidates if len(edges) <= _SEARCHED_EDGES else candidates[-1:]
    return min((_routed(places, edges, radius) for places in tried), key=lambda layout: layout.cost)


def _levels(size: int, edges: list[Edge], first: list[int]) -> list[list[int]]:
    """The nodes by their distance from the first, each level in the order of the one before."""
    levels, seen = [first], set(first)
    while True:
        reached = (edge.end for node in levels[-1] for edge in edges if edge.start == node)
        following = [node for node in dict.fromkeys(reached) if node not in seen]
        if not following:
            rest = sorted(set(range(size)) - seen)
            return [*levels, rest] if rest else levels
        levels.append(following)
        seen.update(following)


def _candidates(levels: list[list[int]], step: complex) -> Iterator[Places]:
    """Levels from left to right, and downwards; one row that folds back and forth; and a ring."""
    ranks = {
        node: (depth, rank - (len(level) - 1) / 2)
        for depth, level in enumerate(levels)
        for rank, node in enumerate(level)
    }
    yield {node: complex(depth * step.real, -rank * step.imag) for node, (depth, rank) in ranks.items()}
    count = len(ranks)
    for order in dict.fromkeys([tuple(ranks), tuple(sorted(ranks))]):
        for across in dict.fromkeys(min(count, across) for across in (6, 5, 4, 3)):
            cells = (divmod(position, across) for position in range(count))
            folded = (complex((across - 1 - x if y % 2 else x) * step.real, -y * step.imag) for y, x in cells)
            yield dict(zip(order, folded, strict=True))
    if count > 4:
        yield {node: complex(rank * step.real, -depth * step.imag) for node, (depth, rank) in ranks.items()}
        reach = step.real / (2 * math.sin(math.pi / count))
        yield {node: -reach * cmath.exp(-2j * math.pi * node / count) for node in ranks}


def _curve(start: complex, control: complex, end: complex, along: NDArray[np.float64]) -> NDArray[np.complex128]:
    return np.asarray((1 - along) ** 2 * start + 2 * along * (1 - along) * control + along**2 * end)


def _within(offsets: NDArray[np.complex128], room: Any) -> NDArray[np.bool_]:
    return (abs(offsets.real) < room.real / 2 + 1) & (abs(offsets.imag) < room.imag / 2 + 1)


class _Router:
    """Takes the edges one at a time, and keeps each clear of the nodes and of what is already drawn."""

    def __init__(self, places: Places, radius: float, bends: tuple[float, ...]) -> None:
        self.places, self.radius, self.bends = places, radius, bends
        self.nodes = np.array(list(places.values()))
        self.curves = np.empty((0, len(_ALONG)), complex)
        self.spots, self.rooms = np.empty(0, complex), np.empty(0, complex)

    def add(self, edge: Edge, is_paired: bool) -> tuple[float, Route]:
        best: tuple[float, Route] | None = None
        for option in self._loops(edge) if edge.start == edge.end else self._arcs(edge, is_paired):
            best = option if best is None or option[0] < best[0] else best
            if best[0] < _CROSSING / 2:
                break
        assert best is not None
        route = best[1]
        self.curves = np.vstack([self.curves, _curve(route.start, route.control, route.end, _ALONG)])
        self.spots, self.rooms = np.append(self.spots, route.spot), np.append(self.rooms, edge.room)
        return best

    def _arcs(self, edge: Edge, is_paired: bool) -> Iterator[tuple[float, Route]]:
        """An edge that has a partner bows, and far enough that their labels stand apart."""
        start, end = self.places[edge.start], self.places[edge.end]
        direction = (end - start) / abs(end - start)
        thickness = abs(direction.real) * edge.room.imag + abs(direction.imag) * edge.room.real
        least = max(0.3, (thickness + 8) / abs(end - start))
        for bend in (-least, least, *_BENDS[3:]) if is_paired else self.bends:
            control = (start + end) / 2 - 1j * bend * (end - start)
            cost = self._line_cost(_curve(start, control, end, _ALONG), start, end) + abs(bend) / 2
            for spot in _curve(start, control, end, np.array(_SPOTS)):
                yield cost + self._label_cost(spot, edge.room), Route(start, control, end, spot)

    def _loops(self, edge: Edge) -> Iterator[tuple[float, Route]]:
        centre = self.places[edge.start]
        for turn in (-2, 2, -1, 1, -3, 3, 0, 4):
            way = cmath.exp(1j * math.pi * turn / 4)
            start, end = (centre + self.radius * way * cmath.exp(side * 0.5j) for side in (-1, 1))
            control = centre + (self.radius + 32) * way
            aside = complex(way.real * edge.room.real, way.imag * edge.room.imag) / 2
            spot = centre + (self.radius + 19) * way + aside
            cost = 5 * self._line_cost(_curve(start, control, end, _ALONG), centre, centre)
            yield cost + self._label_cost(spot, edge.room), Route(start, control, end, spot)

    def _line_cost(self, curve: NDArray[np.complex128], start: complex, end: complex) -> float:
        others = self.nodes[(self.nodes != start) & (self.nodes != end)]
        through = (abs(curve[:, None] - others) < self.radius + 4).any(axis=0).sum()
        visible = curve[(abs(curve - start) > self.radius + 5) & (abs(curve - end) > self.radius + 5)]
        near = self.curves[(abs(self.curves[:, ::4] - curve[16]) < abs(end - start) + 40).any(axis=1)]
        reach = max(3, abs(end - start) / len(_ALONG) / 2)
        crossings = (abs(near[:_SEARCHED_EDGES, :, None] - visible) < reach).any(axis=(1, 2)).sum()
        labels = _within(curve[:, None] - self.spots, self.rooms).any(axis=0).sum()
        return float(_THROUGH_A_NODE * through + _CROSSING * crossings + _CROSSED_LABEL * labels)

    def _label_cost(self, spot: complex, room: complex) -> float:
        covered = _within(self.spots - spot, self.rooms + room).sum()
        covered += _within(self.nodes - spot, room + 2 * self.radius * (1 + 1j)).sum()
        return float(_COVERED_LABEL * covered + _CROSSED_LABEL * _within(self.curves - spot, room).any(axis=1).sum())


def _routed(places: Places, edges: list[Edge], radius: float) -> Layout:
    router = _Router(places, radius, _BENDS if len(edges) <= _SEARCHED_EDGES else _BENDS[:3])
    routes, cost = {}, 0.0
    lengths = [abs(places[edge.start] - places[edge.end]) or math.inf for edge in edges]
    ends = [frozenset((edge.start, edge.end)) for edge in edges]
    for number in sorted(range(len(edges)), key=lengths.__getitem__):  # short edges have least choice; loops most
        flaws, routes[number] = router.add(edges[number], ends.count(ends[number]) > 1)
        cost += flaws
    drawn = np.concatenate([router.nodes, router.curves.ravel()])
    excess = max(1, (np.ptp(drawn.real) + 2 * radius) / _WIDTH, (np.ptp(drawn.imag) + 2 * radius) / _HEIGHT)
    cost += _HALF_SIZE * (excess - 1) + np.ptp(drawn.imag) / _HEIGHT
    return Layout(places, [routes[number] for number in range(len(edges))], cost)
