"""The errors that users see. Each message names the place and the cause."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class SymcascadeError(ValueError):
    """Base of every error that symcascade raises on purpose."""

    # Whether the message already shows a place in a formula, and whether it needs no further place at all.
    _pointed = False
    _final = False


class InputError(SymcascadeError):
    """A model, formula, value or file is not valid."""


class LimitError(SymcascadeError):
    """The work asked for is past a stated limit."""


class EvaluationError(SymcascadeError):
    """A quantity has no value at a point, or its digits could not be established."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or nothing if none is near.

    >>> suggestion("Exponental", ["Erlang", "Exponential"])
    " Did you mean 'Exponential'?"
    """
    names = sorted(known)
    near = [name for name in names if name.lower() == word.lower()] or get_close_matches(word, names, 1, 0.6)
    return f" Did you mean '{near[0]}'?" if near else ""


def pointing(message: str, text: str, position: int) -> str:
    """The message, with the offending line of text and a caret under the place."""
    position = max(0, min(position, len(text)))
    start = text.rfind("\n", 0, position) + 1
    line = text[start:].split("\n")[0]
    column = position - start
    first = max(0, column - 50)
    excerpt = "".join(c if c.isprintable() else " " for c in line[first : column + 30])
    place = f"line {text.count(chr(10), 0, start) + 1}, " if "\n" in text.strip() else ""
    return f"{place}column {column + 1}: {message}\n    {excerpt}\n    {' ' * (column - first)}^"


@contextmanager
def located(place: str, final: bool = False) -> Iterator[None]:
    """Prefix any error raised inside with the place that it came from."""
    try:
        yield
    except SymcascadeError as error:
        # An error in a definition is reported there, and not again wherever the definition is used.
        if place and not error._final:
            error.args = (f"{place}: {error}",)
            error._final = final
        raise
