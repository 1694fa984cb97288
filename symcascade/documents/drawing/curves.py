"""Results against one symbol."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.documents.drawing import canvas, ticks
from symcascade.documents.names import own_name
from symcascade.documents.tables import Sweep, cell_text
from symcascade.printing.latex import symbol as tex_symbol

# Okabe and Ito's colours, which readers with any kind of colour vision can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")
# The digits to try in turn, until the differences between the values have three of their own.
_DIGITS = (4, 8, 16, 32)
# In points: the legend's type, its greatest width, and what an entry takes beside its text.
_LEGEND_TYPE, _LEGEND_WIDTH, _HANDLE = 9, 300, 38


@dataclass(frozen=True)
class Names:
    """What the user has called the figure and its axes."""

    title: str = ""
    xlabel: str = ""
    ylabel: str = ""


def curves(sweep: Sweep, log: str, names: Names, progress: Callable[[str], None]) -> canvas.Drawing:
    """A whole figure."""
    on_axes = curves_on_axes(sweep, log, names, progress)

    def draw(figure: Any) -> None:
        figure.subplots_adjust(left=0.14, right=0.98, bottom=0.15, top=0.95)
        on_axes(figure.add_subplot())

    return draw


def curves_on_axes(sweep: Sweep, log: str, names: Names, progress: Callable[[str], None]) -> Callable[..., None]:
    """Each result against the first symbol that varies, with a curve for each value of the others."""
    if not sweep.over or not sweep.results or log not in ("", "x", "y", "xy"):
        raise InputError('a plot needs a result and a symbol to vary over, and its log axes are "x", "y" or "xy"')
    (x, xs), *families = sweep.over.items()
    members = [
        dict(zip(dict(families), values, strict=True)) for values in product(*(values for _, values in families))
    ]
    limits.within(len(members) * len(sweep.results), 40, "the number of curves", "draw several plots")
    lines = list(product(sweep.results, members))
    values = _resolved(sweep, [(name, [{x: value, **member} for value in xs]) for name, member in lines], progress)
    heights, origin = ticks.measured(values)
    is_log = "y" in log and not origin  # so near 1, a logarithm is a straight line
    if not any(y > 0 if is_log else math.isfinite(y) for ys in heights for y in ys):
        raise InputError("there is nothing to draw: the results have no values here that the axes can show")

    def draw(axes: Any, is_shared: bool = False) -> None:
        """On axes that others may draw on too, heights are the values themselves."""
        axes.set(**{f"{axis}scale": "log" for axis, wanted in (("x", "x" in log), ("y", is_log)) if wanted})
        shown = [[math.nan if y is None else float(y) for y in ys] for ys in values] if is_shared else heights
        drawn, marker, earlier = [], "o" if len(xs) < 12 else "", len(axes.lines)
        entries = [_entry(name if len(sweep.results) > 1 else "", member) for name, member in lines]
        for number, ys in enumerate(shown):
            both = len(members) > 1 and len(sweep.results) > 1
            dash, colour = divmod(number, len(members)) if both else (number, number)
            style = {"color": _COLOURS[(earlier + colour) % 7], "linewidth": 1.3, "marker": marker, "markersize": 3}
            drawn += axes.plot(list(map(float, xs)), ys, _DASHES[(earlier + dash) % 4], label=entries[number], **style)
        axes.set_xlabel(canvas.label(names.xlabel) or _symbol(x))
        axes.set_ylabel(canvas.wrapped(canvas.label(names.ylabel) or _measure(sweep), 10, 190))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.92", linewidth=0.6)
        if is_shared:
            if any(entries):
                axes.legend(frameon=False)
            return
        ticks.make_readable(axes.xaxis, 0)
        ticks.make_readable(axes.yaxis, origin)
        above = _legend(axes, drawn, entries) if any(entries) else 0
        if names.title:
            axes.set_title(canvas.wrapped(canvas.label(names.title), 10, _LEGEND_WIDTH), fontsize=10, pad=10 + above)

    return draw


def _resolved(
    sweep: Sweep, lines: list[tuple[str, list[dict[str, Any]]]], progress: Callable[[str], None]
) -> list[list[Any]]:
    """The values on each curve, to enough digits that 0.999991 and 0.999992 are drawn apart."""
    values: list[list[Any]] = []
    for digits in _DIGITS:
        finer = []
        for number, (name, points) in enumerate(lines, 1):
            progress(f"curve {number}")
            finer.append([sweep.value(name, point, digits) for point in points])
        if _gaps(finer) > _gaps(values) and values:
            break  # so many digits cannot be had everywhere
        values = finer
        heights, origin = ticks.measured(values)
        known = [y for ys in heights for y in ys if math.isfinite(y)]
        if not known or max(known) - min(known) >= (origin + max(map(abs, known))) * 10.0 ** (3 - digits):
            break
    return values


def _gaps(values: list[list[Any]]) -> int:
    return sum(value is None for row in values for value in row)


def _symbol(name: str) -> str:
    return canvas.formula(tex_symbol(name), name)


def _measure(sweep: Sweep) -> str:
    """A lone curve keeps a name of the user's that is mathematics. Otherwise it is the measure's own, if it has one."""
    lone = next(iter(sweep.results)) if len(sweep.results) == 1 else ""
    own = own_name(sweep.results.values())
    if own and not own.startswith(r"\text") and not canvas.label(lone).startswith("$"):
        return canvas.formula(own)
    return canvas.label(lone)


def _entry(name: str, member: dict[str, Any]) -> str:
    settings = [f"{_symbol(symbol)} = {cell_text(value).replace('-', '−')}" for symbol, value in member.items()]
    return ", ".join([canvas.label(name), *settings] if name else settings)


def _legend(axes: Any, drawn: list[Any], entries: list[str]) -> float:
    """Above the axes, in as many columns as fit. Returns its height in points."""
    entries = [canvas.wrapped(entry, _LEGEND_TYPE, _LEGEND_WIDTH - _HANDLE) for entry in entries]
    widths = [canvas.size(entry, _LEGEND_TYPE)[0] + _HANDLE for entry in entries]
    fitting = (n for n in range(len(entries), 1, -1) if sum(map(max, np.array_split(widths, n))) <= _LEGEND_WIDTH)
    rows = math.ceil(len(entries) / next(fitting, 1))
    legend = axes.legend(
        drawn,
        entries,
        loc="lower center",
        bbox_to_anchor=(0.46, 1),
        ncols=math.ceil(len(entries) / rows),
        fontsize=_LEGEND_TYPE,
        columnspacing=1.4,
        frameon=False,
    )
    return legend.get_window_extent().height * canvas.POINTS_AN_INCH / axes.figure.dpi
