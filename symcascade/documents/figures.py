"""The figure that a file or a command asks for."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from symcascade.core.errors import InputError
from symcascade.documents.document import Document
from symcascade.documents.drawing.blocks import block_diagram
from symcascade.documents.drawing.canvas import Drawing
from symcascade.documents.drawing.curves import Names, curves
from symcascade.documents.drawing.graphs import network, state_diagram
from symcascade.documents.fronts import as_front, front_drawing
from symcascade.documents.tables import Sweep
from symcascade.models.chains.drawing import is_chain, state_graph
from symcascade.models.model import Model
from symcascade.models.systems.drawing import Links, blocks_of, is_structure

FORMATS = ("pdf", "svg", "png")


def planned(document: Document, entry: dict[str, Any], progress: Callable[[str], None]) -> Drawing:
    """The drawing that a [[plot]] asks for."""
    if sum(key in entry for key in ("curves", "diagram", "front")) != 1:
        raise InputError("a plot needs either 'curves' or 'diagram', or an allocation's 'front'")
    names = Names(entry.get("title", ""), entry.get("xlabel", ""), entry.get("ylabel", ""))
    if "front" in entry:
        return front_drawing(as_front(document.value(entry["front"])), names)
    if "diagram" in entry:
        return diagram(document.value(entry["diagram"]), names.title)
    results = {name: document.derivation(text) for name, text in entry["curves"].items()}
    return curves(Sweep.of(results, entry.get("over", {}), entry["at"]), entry.get("log", ""), names, progress)


def diagram(model: Any, title: str = "") -> Drawing:
    """A chain's states, or a structure's blocks."""
    if is_chain(model):
        return state_diagram(state_graph(model), title)
    if not (isinstance(model, Model) and is_structure(model)):
        raise InputError("a diagram needs a chain, or a structure: Series, Parallel, KOutOfN, Standby or Network")
    shown = blocks_of(model)
    return network(shown, title) if isinstance(shown, Links) else block_diagram(shown, title)
