"""symcascade examples."""

from __future__ import annotations

import tomllib

from symcascade.cli.common import say
from symcascade.documents.document import EXAMPLE, example, examples
from symcascade.files import read_text


def run(name: str | None) -> int:
    if name is not None:
        print(read_text(example(name)), end="")
        return 0
    width = max(map(len, examples()))
    for stem, path in examples().items():
        say((f"{EXAMPLE}{stem.ljust(width)}", "bold"), f"  {tomllib.loads(read_text(path))['title']}")
    return 0
