"""The errors that users see. Each holds its cause and its places as records, and is put into words when printed."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches

# How many characters of a long line are shown before the caret, and from it on.
_BEFORE, _AFTER = 50, 30
# How alike two names must be, from 0 to 1, for one to be offered in place of the other.
_LIKENESS = 0.6
_MOST_NOTES = 8


@dataclass(frozen=True)
class Span:
    """A position in a formula's text. `parsed` is false where the text itself is not well formed.

    >>> print(error_at("unknown name", Span("1 + foo(2)", 4)))
    column 5: unknown name
        1 + foo(2)
            ^
    """

    text: str
    position: int
    parsed: bool = True

    @property
    def _before(self) -> list[str]:
        """The lines up to the position. The last is the start of the position's own line."""
        return self.text[: max(0, self.position)].split("\n")

    @property
    def name(self) -> str:
        column = f"column {len(self._before[-1]) + 1}"
        return f"line {len(self._before)}, {column}" if "\n" in self.text.strip() else column

    @property
    def excerpt(self) -> str:
        """Two further lines: the offending text, and a caret under the place."""
        before = self._before[-1][-_BEFORE:]
        after = self.text[max(0, self.position) :][:_AFTER].split("\n")[0]
        shown = "".join(c if c.isprintable() else " " for c in before + after)
        return f"\n    {shown}\n    {' ' * len(before)}^"


@dataclass(frozen=True)
class Place:
    """A named place, such as an entry of a file. A final one says all that is needed to find it."""

    name: str
    final: bool = False
    excerpt = ""


class SymcascadeError(ValueError):
    """Base of every error that symcascade raises on purpose."""

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        self.places: list[Span | Place] = []  # the innermost first

    def __str__(self) -> str:
        names = [place.name for place in reversed(self.places)]
        return ": ".join([*names, super().__str__()]) + "".join(place.excerpt for place in self.places)


class InputError(SymcascadeError):
    """A model, formula, value or file is not valid."""


class LimitError(SymcascadeError):
    """The work asked for is past a stated limit."""


class EvaluationError(SymcascadeError):
    """A quantity has no value at a point, or its digits could not be established."""


class NoSolution(EvaluationError):
    """An equation is shown to have no root in range, or more than one."""


class SeveralSolutions(NoSolution):
    """An equation has more than one root in range."""


class InputWarning(UserWarning):
    """Input was read in a way that its writer may not have meant."""


def warn(text: str) -> None:
    """The command line prints it on standard error."""
    warnings.warn(text, InputWarning, stacklevel=2)


@contextmanager
def noting(place: str) -> Iterator[list[str]]:
    """A list for notes, which become warnings about a place."""
    notes: list[str] = []
    yield notes
    for note in notes[:_MOST_NOTES]:
        warn(f"{place}: {note}")
    if len(notes) > _MOST_NOTES:
        warn(f"{place}: and {len(notes) - _MOST_NOTES:,} more like these")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or nothing if none is near.

    >>> suggestion("Exponental", ["Erlang", "Exponential"])
    " Did you mean 'Exponential'?"
    """
    names = sorted(known)
    near = [name for name in names if name.lower() == word.lower()] or get_close_matches(word, names, 1, _LIKENESS)
    return f" Did you mean '{near[0]}'?" if near else ""


def error_at(cause: str, span: Span) -> InputError:
    error = InputError(cause)
    error.places.append(span)
    return error


def add_place(error: SymcascadeError, place: Span | Place) -> None:
    """Note a further place around an error, unless it has all that it needs."""
    for known in error.places:
        # An error in a definition is reported there, and not again wherever the definition is used.
        if isinstance(known, Place) and known.final:
            return
        # The innermost part of a formula is pointed at, and not each part around it.
        if isinstance(known, Span) and isinstance(place, Span) and (known.parsed or known.text == place.text):
            return
    error.places.append(place)


@contextmanager
def located(place: str, final: bool = False) -> Iterator[None]:
    """Give any error raised inside the place that it came from."""
    try:
        yield
    except SymcascadeError as error:
        if place:
            add_place(error, Place(place, final))
        raise
