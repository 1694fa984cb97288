"""Curves and state diagrams, drawn by matplotlib."""

from __future__ import annotations

import io
import logging
import math
import re
import textwrap
import warnings
from collections.abc import Callable
from itertools import product
from typing import Any

from symcascade.core import limits
from symcascade.core.errors import InputError
from symcascade.core.names import GREEK
from symcascade.documents.document import Document
from symcascade.documents.tables import Sweep, cell_text, tex_heading
from symcascade.markov.process import Process
from symcascade.models.chains.drawing import state_graph
from symcascade.printing.latex import printer_for
from symcascade.printing.latex import symbol as tex_symbol

FORMATS = ("pdf", "svg", "png")
_STYLE = {
    "font.family": "serif",
    "mathtext.fontset": "cm",
    "font.size": 10,
    "svg.hashsalt": "symcascade",
    "pdf.fonttype": 42,
}
# Okabe and Ito's colours, which readers with any kind of colour vision can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_DRAWN_STATES = 40
Drawing = Callable[[Any], None]


def saved(draw: Drawing, form: str) -> bytes:
    """The figure's file. It holds no date, so the same figure gives the same bytes."""
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("figures need matplotlib; install it with: pip install matplotlib") from None
    logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on the dates in matplotlib's own fonts
    dates = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(4.4, 3.2), layout="constrained")
        draw(figure)
        figure.savefig(out := io.BytesIO(), format=form, dpi=200, metadata=dates[form])
    return out.getvalue()


def _text(name: str) -> str:
    """A user's label. Matplotlib would read whatever stands between dollar signs as mathematics."""
    heading = tex_heading(name)
    return (
        heading
        if re.fullmatch(r"\$[^$]*\$", heading) and "text" not in heading
        else " ".join(name.split()).replace("$", r"\$")
    )


def _symbol(name: str) -> str:
    return f"${tex_symbol(name)}$" if name.isascii() else "".join(GREEK.get(c, c) for c in name)


def planned(document: Document, entry: dict[str, Any], progress: Callable[[str], None]) -> Drawing:
    """The drawing that a [[plot]] asks for."""
    if ("curves" in entry) == ("diagram" in entry):
        raise InputError("a plot needs either 'curves' or 'diagram'")
    if "diagram" in entry:
        return diagram(document.value(entry["diagram"]))
    results = {name: document.derivation(text) for name, text in entry["curves"].items()}
    return curves(
        Sweep.of(results, entry.get("over", {}), entry["at"]), entry.get("log", ""), entry.get("ylabel", ""), progress
    )


def curves(sweep: Sweep, log: str, ylabel: str = "", progress: Callable[[str], None] = lambda text: None) -> Drawing:
    """Each result against the first symbol that varies, with a curve for each value of the others."""
    if not sweep.over or not sweep.results or log not in ("", "x", "y", "xy"):
        raise InputError('a plot needs a result and a symbol to vary over, and its log axes are "x", "y" or "xy"')
    (x, xs), *families = sweep.over.items()
    members = [
        dict(zip(dict(families), values, strict=True)) for values in product(*(values for _, values in families))
    ]
    limits.within(len(members) * len(sweep.results), 40, "the number of curves", "draw several plots")
    lines: list[tuple[list[float], str, int, int]] = []
    for (row, name), (column, member) in product(enumerate(sweep.results), enumerate(members)):
        progress(f"curve {len(lines) + 1}")
        values = [sweep.value(name, {x: value, **member}, 4) for value in xs]
        words = [_text(name)] * (len(sweep.results) > 1) + [
            f"{_symbol(s)} = {cell_text(v).replace('-', '−')}" for s, v in member.items()
        ]
        both = len(members) > 1 and len(sweep.results) > 1
        colour, dash = (column, row) if both else (len(lines), len(lines))
        lines.append(([math.nan if v is None else float(v) for v in values], ", ".join(words), colour, dash))
    if not any(y > 0 if "y" in log else math.isfinite(y) for ys, *_ in lines for y in ys):
        raise InputError("there is nothing to draw: the results have no values here that the axes can show")

    def draw(figure: Any) -> None:
        axes = figure.add_subplot(xscale="log" if "x" in log else "linear", yscale="log" if "y" in log else "linear")
        drawn = [
            axes.plot(
                list(map(float, xs)),
                ys,
                _DASHES[dash % 4],
                color=_COLOURS[colour % 7],
                linewidth=1.3,
                marker="o" if len(xs) < 12 else "",
                markersize=3,
            )[0]
            for ys, _, colour, dash in lines
        ]
        axes.set(
            xlabel=_symbol(x), ylabel=_text(ylabel or (next(iter(sweep.results)) if len(sweep.results) == 1 else ""))
        )
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.92", linewidth=0.6)
        labels = [label for _, label, _, _ in lines]
        if any(labels):
            figure.legend(
                drawn, labels, loc="outside upper center", ncols=len(lines) if len(lines) < 5 else 3, frameon=False
            )

    return draw


def diagram(chain: Any) -> Drawing:
    """States in columns by their distance from the start. Failed states are shaded."""
    process, names, failed = state_graph(chain)
    limits.within(process.size, _DRAWN_STATES, "the number of states in a diagram", "draw a smaller chain")
    places = _places(process)

    def draw(figure: Any) -> None:
        from matplotlib.patches import Circle, FancyArrowPatch

        axes, radius = figure.add_subplot(aspect="equal"), 0.3 if max(map(len, names)) < 4 else 0.38
        axes.set_axis_off()
        circles = [
            Circle(places[i], radius, facecolor="0.82" if i in failed else "white", edgecolor="black", zorder=3)
            for i in range(process.size)
        ]
        for i, circle in enumerate(circles):
            axes.add_patch(circle)
            label = textwrap.fill(" ".join(names[i].split()), 9).replace("$", r"\$")
            axes.text(*places[i], label, ha="center", va="center", fontsize=9 if radius < 0.35 else 7, zorder=4)
        extent = [(x + dx, y + dy) for x, y in places.values() for dx, dy in ((-0.7, -0.5), (0.45, 0.5))]
        for (i, j), weight in process.moves.items():
            if i == j and weight == 1:
                continue
            (xa, ya), (xb, yb) = places[i], places[j]
            bend = 0.0 if (j, i) not in process.moves and abs(xb - xa) < 2.5 else -0.35
            ends, middle = [places[i], places[j]], ((xa + xb + bend * (yb - ya)) / 2, (ya + yb - bend * (xb - xa)) / 2)
            if i == j:
                ends, middle, bend = (
                    [(xa - 0.15, ya + 0.04 - radius), (xa + 0.15, ya + 0.04 - radius)],
                    (xa, ya - 0.4 - radius),
                    1.7,
                )
            clipped: dict[str, Any] = {"patchA": circles[i], "patchB": circles[j]} if i != j else {}
            axes.add_patch(
                FancyArrowPatch(
                    *ends,
                    connectionstyle=f"arc3,rad={bend}",
                    arrowstyle="-|>",
                    mutation_scale=9,
                    linewidth=0.8,
                    color="black",
                    **clipped,
                )
            )
            tex = printer_for(weight).small(weight)
            label = (
                f"${tex}$"
                if len(tex) < 70 and not re.search(r"\\(?:text|operatorname|sum|int|begin|left)", tex)
                else "..."
            )
            axes.text(
                *middle,
                label,
                ha="center",
                va="center",
                fontsize=8,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
            )
            extent += [(middle[0], middle[1] + 0.2), (middle[0], middle[1] - 0.2)]
        x, y = places[next(iter(process.start))]
        axes.add_patch(
            FancyArrowPatch((x - 0.7, y), (x - radius, y), arrowstyle="-|>", mutation_scale=9, color="black")
        )
        xs, ys = zip(*extent, strict=True)
        axes.set(xlim=(min(xs), max(xs)), ylim=(min(ys), max(ys)))
        figure.set_size_inches(0.68 * (max(xs) - min(xs)), 0.68 * (max(ys) - min(ys)))

    return draw


def _places(process: Process) -> dict[int, tuple[float, float]]:
    columns, seen = [list(process.start)], set(process.start)
    while following := sorted({j for i, j in process.moves if i in columns[-1]} - seen):
        columns.append(following)
        seen.update(following)
    columns += [rest] if (rest := sorted(set(range(process.size)) - seen)) else []
    if any(i != j and i in column and j in column for column in columns for i, j in process.moves):
        columns = [[state] for column in columns for state in column]  # in one row, with arcs above and below
    return {
        s: (1.9 * x, 1.5 * ((len(column) - 1) / 2 - y))
        for x, column in enumerate(columns)
        for y, s in enumerate(column)
    }
