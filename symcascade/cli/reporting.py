"""symcascade report."""

from __future__ import annotations

import sys
from collections import Counter
from pathlib import Path

from symcascade.cli.common import printable, status, working
from symcascade.core.files import write_files
from symcascade.core.verdicts import HOLDING
from symcascade.documents.document import open_target
from symcascade.documents.report import report_files


def run(file: str, output: Path, columns: int, fragment: bool, templates: Path | None) -> int:
    with working("reporting") as progress:
        document = open_target(file)
        files, verdicts = report_files(document, output, columns, fragment, templates, progress)
    write_files(files, [*document.inputs, *(templates.iterdir() if templates else [])])
    if failing := Counter(verdict for verdict in verdicts if verdict not in HOLDING):
        counts = ", ".join(f"{count} {verdict}" for verdict, count in sorted(failing.items()))
        print(printable(f"wrote {output}, in which {counts}"), file=sys.stderr)
    return status(verdicts)
