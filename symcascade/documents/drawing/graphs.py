"""A chain's state diagram, and a network's links."""

from __future__ import annotations

import cmath
import math
import textwrap
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.documents.drawing import canvas
from symcascade.documents.drawing.blocks import text_of
from symcascade.documents.drawing.placing import Edge, Layout, Route, laid_out
from symcascade.models.chains.drawing import StateGraph
from symcascade.models.systems.drawing import Links
from symcascade.printing.latex import printer_for
from symcascade.printing.plain import plain

_DRAWN_NODES, _DRAWN_EDGES = 40, 900
# In points: the type, the widest label on an edge, and the arrow into the first state.
_TYPE, _WIDEST, _ENTRY = 9, 75, 18
_LINE: dict[str, Any] = {"linewidth": 0.8, "edgecolor": "black"}


def state_diagram(graph: StateGraph, title: str) -> canvas.Drawing:
    """Failed states are shaded. A rate that is too long for its arrow is given in a key below."""
    process = graph.process
    limits.within(process.size, _DRAWN_NODES, "the number of states in a diagram", "draw a smaller chain")
    moves = {(i, j): weight for (i, j), weight in process.moves.items() if i != j or weight != 1}

    def draw(figure: Any) -> None:
        key: dict[str, str] = {}
        rates = [_rate(weight, key) for weight in moves.values()]
        edges = [Edge(i, j, complex(*canvas.size(rate, _TYPE))) for (i, j), rate in zip(moves, rates, strict=True)]
        names, radius = _names(list(map(str, graph.names)))
        layout = laid_out(process.size, edges, list(process.start), radius)
        entries = [_entry(layout, state, radius) for state in process.start]
        corners = _corners(layout, edges, radius) + [tail for tail, _ in entries]
        axes = canvas.sheet(figure, corners, title)
        circles = _nodes(axes, layout, names, graph.failed, radius)
        for edge, route, rate in zip(edges, layout.routes, rates, strict=True):
            ends = {} if edge.start == edge.end else {"patchA": circles[edge.start], "patchB": circles[edge.end]}
            _edge(axes, route, "-|>", ends)
            _label(axes, route.spot, rate, {"facecolor": "white", "edgecolor": "none", "pad": 0.8})
        for tail, head in entries:
            _edge(axes, Route(tail, (tail + head) / 2, head, head), "-|>", {})
        if key:
            lines = "\n".join(f"{mark}  {rate}" for rate, mark in key.items())
            axes.annotate(lines, (0, 0), (0, -6), "axes fraction", "offset points", va="top", fontsize=_TYPE)

    return draw


def network(links: Links, title: str) -> canvas.Drawing:
    """Each link has its block, and the terminals are shaded."""
    limits.within(len(links.nodes), _DRAWN_NODES, "the number of nodes in a diagram", "draw a smaller network")
    limits.within(len(links.ends), _DRAWN_EDGES, "the number of links in a diagram", "draw a smaller network")

    def draw(figure: Any) -> None:
        texts, (names, radius) = list(map(text_of, links.blocks)), _names(links.nodes)
        rooms = [complex(*canvas.size(text, _TYPE)) + 8 + 8j for text in texts]
        edges = [Edge(a, b, room) for (a, b), room in zip(links.ends, rooms, strict=True)]
        layout = laid_out(len(names), edges, [links.terminals[0]], radius, directed=False)
        axes = canvas.sheet(figure, _corners(layout, edges, radius), title)
        _nodes(axes, layout, names, set(links.terminals), radius)
        for route, text in zip(layout.routes, texts, strict=True):
            _edge(axes, route, "-", {})
            _label(axes, route.spot, text, {"facecolor": "white", "pad": 4, **_LINE})

    return draw


def _rate(weight: sp.Expr, key: dict[str, str]) -> str:
    text = canvas.formula(printer_for(weight).small(weight), plain(weight))
    return text if canvas.size(text, _TYPE)[0] <= _WIDEST else key.setdefault(text, f"[{len(key) + 1}]")


def _names(names: list[str]) -> tuple[list[str], float]:
    """The nodes' names in short lines, and a radius that holds each of them."""
    texts = ["\n".join(map(canvas.words, textwrap.wrap(name, 10))) for name in names]
    return texts, max(11, *(math.hypot(*canvas.size(text, _TYPE)) / 2 + 1.5 for text in texts))


def _entry(layout: Layout, state: int, radius: float) -> tuple[complex, complex]:
    """The arrow into a first state comes from the left, or else from the side with most room."""
    centre = layout.places[state]
    taken = [place for route in layout.routes for place in (route.spot, route.control)]
    taken += [place for place in layout.places.values() if place != centre]

    def room(way: complex) -> float:
        return min([_ENTRY, *(abs(centre + (radius + _ENTRY) * way - place) for place in taken)])

    way = max((-cmath.exp(-1j * math.pi * turn / 4) for turn in range(8)), key=room)
    return centre + (radius + _ENTRY) * way, centre + radius * way


def _corners(layout: Layout, edges: list[Edge], radius: float) -> list[complex]:
    boxes = [(place, 2 * radius * (1 + 1j)) for place in layout.places.values()]
    for edge, route in zip(edges, layout.routes, strict=True):
        boxes += [(route.spot, edge.room), ((route.start + 2 * route.control + route.end) / 4, 4 + 4j)]
    return [place + side * room / 2 for place, room in boxes for side in (-1, 1)]


def _xy(place: complex) -> tuple[float, float]:
    return place.real, place.imag


def _nodes(axes: Any, layout: Layout, names: list[str], shaded: set[int], radius: float) -> dict[int, Any]:
    from matplotlib.patches import Circle

    circles = {}
    for node, place in layout.places.items():
        colour = "0.82" if node in shaded else "white"
        circles[node] = axes.add_artist(Circle(_xy(place), radius, facecolor=colour, zorder=2, **_LINE))
        _label(axes, place, names[node], None)
    return circles


def _edge(axes: Any, route: Route, head: str, ends: dict[str, Any]) -> None:
    from matplotlib.patches import FancyArrowPatch

    bend = (1j * (route.control - (route.start + route.end) / 2) / (route.end - route.start)).real
    style = {"arrowstyle": head, "mutation_scale": 8, "shrinkA": 0, "shrinkB": 0, "facecolor": "black", **_LINE}
    arrow = FancyArrowPatch(_xy(route.start), _xy(route.end), connectionstyle=f"arc3,rad={bend}", **style, **ends)
    axes.add_artist(arrow).set_clip_on(False)


def _label(axes: Any, place: complex, text: str, box: dict[str, Any] | None) -> None:
    axes.text(*_xy(place), text, ha="center", va="center", fontsize=_TYPE, bbox=box)
