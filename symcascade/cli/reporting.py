"""symcascade report."""

from __future__ import annotations

import sys
from pathlib import Path

from symcascade.cli.common import printable, status, tally, working
from symcascade.core.verdicts import HOLDING
from symcascade.documents.document import open_target
from symcascade.documents.report import report_files
from symcascade.files import write_files


def run(file: str, output: Path, columns: int, fragment: bool, templates: Path | None) -> int:
    with working("reporting") as progress:
        document = open_target(file, tolerant=True)
        files, verdicts = report_files(document, output, columns, fragment, templates, progress)
    write_files(files, [*document.inputs, *(templates.iterdir() if templates else [])])
    if failing := tally(verdict for verdict in verdicts if verdict not in HOLDING):
        print(printable(f"wrote {output}, in which {failing}"), file=sys.stderr)
    for fault in dict.fromkeys(map(str, document.faults.values())):
        print(printable(f"error: {fault}"), file=sys.stderr)
    return status([*verdicts, "unreadable"] if document.faults else verdicts)
