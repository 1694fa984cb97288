"""What figures show, read from their axes."""

from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from symcascade import Exponential, KOutOfN, Network, Parallel, RepairableGroup, Series, Standby, Unit
from symcascade.documents import figures
from symcascade.documents.document import Document
from symcascade.models.systems.drawing import Block, Group, Kind, Omitted, blocks_of


def drawn(drawing):
    figure = Figure(figsize=(4.4, 3.2), dpi=72)
    FigureCanvasAgg(figure)
    drawing(figure)
    figure.draw_without_rendering()
    return figure.axes[0]


def plotted(**entry):
    return drawn(figures.planned(Document({}, None), {"at": {}, **entry}, lambda text: None))


def test_values_near_one():
    axes = plotted(curves={"result": "Parallel(Exponential(1e-6), copies=3).reliability(t)"}, over={"t": "0:2:3"})
    assert list(axes.lines[0].get_ydata()) == pytest.approx([0, -1e-18, -8e-18], rel=1e-4, abs=0)
    assert r"$1 - 4 \times 10^{-18}$" in [tick.get_text() for tick in axes.get_yticklabels()]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$t$", "$R(t)$")


def test_a_legend_fits_its_figure_and_names_can_be_set():
    curves = {f"a curve with a long name, {i}": f"{i}*t" for i in range(1, 6)}
    axes = plotted(curves=curves, over={"t": [1, 2]}, title="Costs in $", xlabel=r"age $\tau$")
    legend = axes.get_legend().get_window_extent()
    assert 0 <= legend.x0 < legend.x1 <= 4.4 * 72 and not legend.overlaps(axes.title.get_window_extent())
    assert (axes.get_title(), axes.get_xlabel()) == (r"Costs in \$", r"age $\tau$")


def test_fourteen_states_are_legible():
    axes = drawn(figures.diagram(RepairableGroup(2, "lambda", "mu", hot=11)))
    boxes = [text.get_window_extent() for text in axes.texts]
    assert len(boxes) == 14 + 2 * 13 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert axes.figure.get_figwidth() < 4.8  # the width of a page's text


def test_block_diagrams():
    spares = Standby(Exponential("a"), copies=2, switch="c")
    model = Series(Unit("pump", "p"), KOutOfN(2, "q", copies=3), Parallel("r", copies="n"), spares)
    q, r = Block("", "q"), Block("", "r")
    assert blocks_of(model).members == [
        Block("pump"),
        Group(Kind.VOTE, [q, q, q], "2/3"),
        Group(Kind.PARALLEL, [r, Omitted("n"), r]),
        Group(Kind.STANDBY, [Block("Exponential", "(a)")] * 2, "c"),
    ]
    boxes = [text.get_window_extent() for text in drawn(figures.diagram(model)).texts if text.get_text()]
    assert len(boxes) == 11 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    network = Network([("s", "a", "p"), ("a", "t", "q"), ("s", "t", "r")], ["s", "t"])
    assert {text.get_text() for text in drawn(figures.diagram(network)).texts} == {"s", "a", "t", "$p$", "$q$", "$r$"}


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("Exponential(a)", "a chain, or a structure"),
        ("Series(p_i, over=(i, 1, n))", "a fixed number"),
        ("Series(p, Network([(1, 2, q)], [1, 2]))", "only on its own"),
    ],
)
def test_what_cannot_be_drawn(run, tmp_path, model, cause):
    assert cause in run("plot", model, "-o", "d.svg", status=2).stderr
    assert not list(tmp_path.iterdir())
