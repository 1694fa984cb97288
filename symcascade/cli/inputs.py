"""What `check` and `report` are given: a manuscript or a derivation file, by name or on standard input."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

from symcascade.documents.document import STANDARD_INPUT, Document, from_text, is_toml, open_target
from symcascade.files import is_manuscript, standard_input

if TYPE_CHECKING:
    from symcascade.manuscripts.source import Source


def opened(target: str) -> Document | Source:
    if target != STANDARD_INPUT and not is_manuscript(target):
        return open_target(target, tolerant=True)
    from symcascade.manuscripts.source import Source

    if target != STANDARD_INPUT:
        return Source.read(Path(target))
    text = standard_input()
    if is_toml(text) or not re.search(r"\$\$|\\\[|\\begin|```math", text):
        return from_text(text, tolerant=True)
    is_markdown = re.search(r"(?m)^(#+ |```)", text) is not None and r"\begin{document}" not in text
    return Source.of(text, Path("stdin"), is_markdown)
