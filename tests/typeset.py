"""A report put through pdfLaTeX."""

import re
import subprocess

from symcascade.documents import report


def done_once(work):
    """Slow work that gives the same each time it is asked for."""
    found = []

    def again(*args):
        if not found:
            found.append(work(*args))
        return found[0]

    return again


def assert_sets_well(document, pdflatex, folder, monkeypatch):
    """In one column and in two: nothing is undecided, and no line is overfull."""
    for slow in ("audit", "tables_of"):
        monkeypatch.setattr(report, slow, done_once(getattr(report, slow)))
    monkeypatch.setattr(document, "results", done_once(document.results))
    for columns in (1, 2):
        files, verdicts = report.report_files(document, folder / "r.tex", columns, False, None, lambda text: None)
        assert not {"undecided", "unreadable"} & set(verdicts)
        assert all(result.verify() for result in document.derivations().values())
        for path, content in files.items():
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        command = [pdflatex, "-interaction=nonstopmode", "-halt-on-error", "r.tex"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        assert not re.findall(r"Overfull \\[hv]box.*", (folder / "r.log").read_text(errors="replace"))
        document.sections["plot"].clear()
