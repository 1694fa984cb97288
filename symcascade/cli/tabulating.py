"""symcascade table."""

from __future__ import annotations

from pathlib import Path

from rich import box
from rich.table import Table as RichTable
from rich.text import Text

from symcascade.cli.common import console, deliver, pairs, printable, working
from symcascade.core.errors import InputError
from symcascade.documents.document import open_target
from symcascade.documents.fronts import front_table
from symcascade.documents.report import tables_of
from symcascade.documents.tables import Sweep, Table, arranged, check_across
from symcascade.models.fronts import Front

_ENDINGS = {".csv": "csv", ".md": "markdown", ".tex": "latex", ".html": "html"}


def run(
    target: str,
    over: tuple[str, ...],
    at: tuple[str, ...],
    across: str,
    title: str,
    digits: int | None,
    form: str | None,
    output: Path | None,
    templates: Path | None,
) -> int:
    form = form or (_ENDINGS.get(output.suffix.lower()) if output else "terminal")
    if form is None or (output and form == "terminal"):
        raise InputError("a table is written as .csv, .md, .tex or .html; for another ending, give --format")
    with working("tabulating") as progress:
        document = open_target(target)
        if document.path is None and isinstance(front := document.value(document.derive["result"]), Front):
            tables = [front_table(front, 6 if digits is None else digits, title=title)]
        elif over or at or across:
            sweep = Sweep.of(document.derivations(), pairs(over, "--over"), pairs(at, "--at"))
            across = check_across(sweep, across)
            table = Table.of(sweep, 6 if digits is None else digits, progress=progress)
            if document.path is None and form != "csv":  # programs find the column in CSV as "result"
                table = table.named("result", sweep.results["result"])
            tables = arranged(table, sweep, across, title)
        elif title:
            raise InputError("--title goes with --over; in a file, give each [[table]] its own 'title'")
        elif not (tables := tables_of(document, progress, digits)):
            raise InputError("say which symbols vary, as in --over k=0.5:2:4, or give the file a [[table]]")
    if form != "terminal":
        titled = len(tables) > 1 or bool(title)
        deliver("\n".join(table.text(form, templates, titled) for table in tables), output, document)
        return 0
    for table in tables:
        shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False)
        for name in table.header:
            shown.add_column(Text(printable(name)), justify="right", overflow="fold")  # a digit is never cut off
        for row in table.rows:
            shown.add_row(*row)
        console().print(
            *(Text(printable(text)) for text in (table.caption, table.title) if text), shown, sep="\n", soft_wrap=False
        )
    return 0
