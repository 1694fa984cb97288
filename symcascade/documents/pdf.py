"""Running pdflatex."""

import os
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

from symcascade.core.errors import InputError
from symcascade.core.programs import run_program


def check_installed() -> None:
    if not shutil.which("pdflatex"):
        raise InputError(
            "a PDF needs pdflatex, which was not found; install TeX Live or MiKTeX, or write .tex or .html"
        )


def typeset(tex: str, files: dict[str, Any]) -> bytes:
    """The PDF of a document, given the figures that it includes. The same input gives the same bytes."""
    with tempfile.TemporaryDirectory() as folder:
        for name, data in {**files, "report.tex": tex.encode()}.items():
            Path(folder, name).write_bytes(data)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "report.tex"]
        fixed_date = os.environ | {"SOURCE_DATE_EPOCH": "0"}
        done = run_program(command, "pdflatex", folder, fixed_date)
        if done.returncode:
            errors = re.findall(r"^! .*", done.stdout, re.M) or ["no message"]
            raise InputError(f"pdflatex failed: {errors[0].lstrip('! ')} Write a .tex report to see why.")
        return Path(folder, "report.pdf").read_bytes()
