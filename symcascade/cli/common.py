"""What the commands share: progress, output, options and the exit status."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from symcascade.core.errors import InputError
from symcascade.core.names import canonical
from symcascade.documents.document import Document
from symcascade.files import write_files

COLOURS = {"proved": "green", "agrees": "green", "refuted": "red", "undecided": "yellow", "unreadable": "magenta"}
# The first of these that any claim or result has decides the exit status.
_EXIT_STATUSES = {"unreadable": 2, "refuted": 1, "undecided": 3}
_LOG_SECONDS = 10


def printable(text: str) -> str:
    """Users' text cannot steer the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() or c in "\n\t" else " " for c in text)


def console() -> Console:
    return Console(
        highlight=False, markup=False, emoji=False, soft_wrap=True, width=None if sys.stdout.isatty() else 10_000
    )


def say(*pieces: str | tuple[str, str]) -> None:
    """One line, of plain or (text, style) pieces."""
    if sys.stdout.isatty():
        console().print(
            Text.assemble(*((printable(p[0]), p[1]) if isinstance(p, tuple) else printable(p) for p in pieces))
        )
    else:
        print(printable("".join(piece if isinstance(piece, str) else piece[0] for piece in pieces)))


class _Log:
    """Only work that can count its steps writes to a log."""

    def __init__(self, verb: str) -> None:
        self.verb, self.last = verb, time.monotonic()

    def __call__(self, text: str) -> None:
        if isinstance(text, Count) and time.monotonic() - self.last > _LOG_SECONDS:
            self.last = time.monotonic()
            print(f"{self.verb} {text}", file=sys.stderr, flush=True)


class Count(str):
    """Progress such as "step 3 of 80"."""


@contextmanager
def working(verb: str) -> Iterator[Callable[[str], None]]:
    """Show what is being worked on: all the time on a terminal, and now and then in a log."""
    if not sys.stderr.isatty():
        yield _Log(verb)
        return
    with Console(stderr=True).status(verb) as status:
        yield lambda text: status.update(Text(f"{verb} {printable(text)}"))


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, ensure_ascii=False))


def deliver(text: str, output: Path | None, document: Document) -> None:
    if output is None:
        print(text, end="")
    else:
        write_files({output: text}, document.inputs)


def pairs(options: Iterable[str], flag: str) -> dict[str, str]:
    found = {}
    for option in options:
        name, _, value = option.partition("=")
        if not name.strip() or not value.strip():
            raise InputError(f"{flag} takes NAME=VALUE, not '{option}'")
        if canonical(name) in found:
            raise InputError(f"{flag} gives {name} more than once")
        found[canonical(name)] = value
    return found


def status(verdicts: Iterable[str]) -> int:
    found = set(verdicts)
    return next((code for verdict, code in _EXIT_STATUSES.items() if verdict in found), 0)
