"""symcascade plot."""

from __future__ import annotations

import sys
from pathlib import Path

from symcascade.cli.common import pairs, working
from symcascade.core.errors import InputError, suggestion
from symcascade.documents import figures
from symcascade.documents.document import open_target
from symcascade.documents.drawing.canvas import saved
from symcascade.documents.drawing.curves import Names, curves
from symcascade.documents.fronts import front_drawing
from symcascade.documents.tables import Sweep
from symcascade.files import write_files
from symcascade.models.fronts import Front
from symcascade.models.model import Model


def run(
    target: str,
    over: tuple[str, ...],
    at: tuple[str, ...],
    log: str | None,
    name: str | None,
    output: Path,
    **names: str,
) -> int:
    form = output.suffix.lower()[1:]
    if form not in figures.FORMATS:
        raise InputError(f"a figure is written as .pdf, .svg or .png, not as '{output.name}'")
    with working("plotting") as progress:
        document = open_target(target)
        plots = {entry["id"]: entry for entry in document.sections["plot"]}
        if over:
            sweep = Sweep.of(document.derivations(), pairs(over, "--over"), pairs(at, "--at"))
            drawing = curves(sweep, log or "", Names(**names), progress)
        elif document.path is None and isinstance(front := document.value(target), Front):
            drawing = front_drawing(front, Names(**names))
        elif document.path is None and isinstance(model := document.value(target), Model):
            if at or log or names["xlabel"] or names["ylabel"]:
                print("a diagram has no axes or values, so the options for those are ignored", file=sys.stderr)
            drawing = figures.diagram(model, names["title"])
        elif not plots:
            raise InputError("say which symbols vary, as in --over k=0.1:2:40, or give the file a [[plot]]")
        elif name in plots or (name is None and len(plots) == 1):
            entry = plots[name or next(iter(plots))]
            with document.at(f"plot '{entry['id']}'"):
                changes = {"at": entry["at"] | pairs(at, "--at")}
                changes |= {key: text for key, text in {"log": log, **names}.items() if text}
                drawing = figures.planned(document, entry | changes, progress)
        else:
            raise InputError(f"choose a plot with --id: {', '.join(map(repr, plots))}.{suggestion(name or '', plots)}")
        write_files({output: saved(drawing, form)}, document.inputs)
    return 0
