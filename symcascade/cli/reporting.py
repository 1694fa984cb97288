"""symcascade report."""

from __future__ import annotations

import sys
from pathlib import Path

from symcascade.cli.common import printable, status, working
from symcascade.cli.inputs import opened
from symcascade.core.verdicts import HOLDING, tally
from symcascade.documents.document import Document
from symcascade.documents.report import report_files
from symcascade.files import write_files


def run(file: str, output: Path, columns: int, fragment: bool, templates: Path | None) -> int:
    with working("reporting") as progress:
        document = opened(file)
        if isinstance(document, Document):
            inputs, faults = document.inputs, document.faults
            files, verdicts = report_files(document, output, columns, fragment, templates, progress)
        else:
            from symcascade.cli.reviewing import reported  # a derivation file need not wait for this to load

            inputs, faults = document.files, {}
            files, verdicts = reported(document, output, columns, fragment, templates, progress)
    write_files(files, [*inputs, *(templates.iterdir() if templates else [])])
    if failing := tally(verdict for verdict in verdicts if verdict not in HOLDING):
        print(printable(f"wrote {output}, in which {failing}"), file=sys.stderr)
    for fault in dict.fromkeys(map(str, faults.values())):
        print(printable(f"error: {fault}"), file=sys.stderr)
    return status([*verdicts, "unreadable"] if faults else verdicts)
