"""An allocation's undominated choices, as a table and as a figure."""

from __future__ import annotations

from typing import Any

import gmpy2

from symcascade.core.errors import InputError
from symcascade.documents.drawing import canvas, ticks
from symcascade.documents.drawing.curves import Names
from symcascade.documents.tables import Table
from symcascade.models.fronts import Front, cells_of, points_of


def as_front(value: Any) -> Front:
    if not isinstance(value, Front):
        raise InputError("'front' must be an allocation's, as in Allocation(...).front()")
    return value


def front_table(front: Front, digits: int, caption: str = "", title: str = "") -> Table:
    header, *rows = cells_of(front, digits)
    return Table(caption, header, rows, len(front[0].counts), title)


def draw_front(front: Front, axes: Any, names: Names) -> None:
    """With one cost, a staircase: the best that each budget buys."""
    costs, values = zip(*points_of(front), strict=True)
    (heights,), origin = ticks.measured([[gmpy2.mpq(value) for value in values]])
    style = {"linestyle": "-" if len(front[0].spent) == 1 else "", "linewidth": 1, "markersize": 3, "color": "#0072B2"}
    axes.plot(list(map(float, costs)), heights, marker="o", drawstyle="steps-post", **style)
    axes.set_xlabel(canvas.label(names.xlabel) or "cost")
    axes.set_ylabel(canvas.label(names.ylabel) or "achieved")
    axes.set_title(canvas.label(names.title), fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92", linewidth=0.6)
    ticks.make_readable(axes.yaxis, origin)


def front_drawing(front: Front, names: Names) -> canvas.Drawing:
    return lambda figure: draw_front(front, figure.add_subplot(), names)
