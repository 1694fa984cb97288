"""A manuscript as a list of headings, prose and displays, with its macros expanded."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from symcascade.files import MARKDOWN, read_markup
from symcascade.manuscripts.blocks import Block, Display, blocks
from symcascade.manuscripts.markdown import as_tex
from symcascade.notation.tex import Expander

# A chunk of R in a Sweave or knitr file.
_CHUNK = re.compile(r"^<<.*?>>=.*?^@", re.S | re.M)


@dataclass(frozen=True)
class Source:
    name: str
    blocks: list[Block]
    files: list[Path]
    # About the files that could not be followed.
    warnings: list[str]

    @classmethod
    def read(cls, path: Path) -> Source:
        text, warning = read_markup(path)
        source = cls.of(text, path, path.suffix.lower() in MARKDOWN)
        source.warnings[:0] = [warning] if warning else []
        return source

    @classmethod
    def of(cls, text: str, path: Path, is_markdown: bool = False) -> Source:
        r"""
        >>> Source.of("\\def\\la{\\lambda}\n\\[ h = \\la \\]", Path("paper.tex")).displays[0].text
        ' h = \\lambda '
        """
        if is_markdown:
            text = as_tex(text)
        elif path.suffix.lower() == ".rnw":
            text = _CHUNK.sub(lambda chunk: "\n" * chunk[0].count("\n"), text)
        expander = Expander(path.parent)
        found = blocks(expander.expanded(text, str(path)), is_markdown)
        return cls(str(path), found, [path, *expander.files], expander.warnings)

    @property
    def displays(self) -> list[Display]:
        return [block for block in self.blocks if isinstance(block, Display)]
