"""symcascade report."""

from __future__ import annotations

from pathlib import Path

from symcascade.cli.common import status, working
from symcascade.core.files import write_files
from symcascade.documents.document import open_target
from symcascade.documents.report import report_files


def run(file: str, output: Path, columns: int, fragment: bool, templates: Path | None) -> int:
    with working("reporting") as progress:
        document = open_target(file)
        files, verdicts = report_files(document, output, columns, fragment, templates, progress)
    write_files(files, [*document.inputs, *(templates.iterdir() if templates else [])])
    return status(verdicts)
