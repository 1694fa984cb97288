"""The registers of what the formulas know and the definitions do not.

A rule stands in for one question of one kind of description, and takes the same arguments: `rule(by, description,
...)`. It returns None to pass, and may call the description's own method for the plain answer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])
Register = dict[tuple[type, str], list[Callable[..., Any]]]

THEOREMS: Register = {}
FORMS: Register = {}
EQUIVALENCES: Register = {}
KERNELS: Register = {}


def _enrolling(register: Register, kind: type, questions: tuple[str, ...]) -> Callable[[F], F]:
    def enrol(rule: F) -> F:
        for question in questions:
            if question and not hasattr(kind, question):
                raise AttributeError(f"{kind.__name__} has no question '{question}'")
            register.setdefault((kind, question), []).append(rule)
        return rule

    return enrol


def theorem(kind: type, *questions: str) -> Callable[[F], F]:
    """A shorter way to an answer, in which nothing cancels. Generated code takes it too."""
    return _enrolling(THEOREMS, kind, questions)


def form(kind: type, *questions: str) -> Callable[[F], F]:
    """A way to the closed form, or the form that an author would write. It serves the printed formula alone."""
    return _enrolling(FORMS, kind, questions)


def kernel(kind: type, *questions: str) -> Callable[[F], F]:
    """A call of a numerical kernel that was made for this measure. It serves generated code in doubles alone."""
    return _enrolling(KERNELS, kind, questions)


def equivalence(kind: type) -> Callable[[F], F]:
    """A simpler law that is the same, such as a gamma law for a sum of two."""
    return _enrolling(EQUIVALENCES, kind, ("",))


def rules_for(description: object, question: str, *registers: Register) -> Iterator[Callable[..., Any]]:
    """Those for the most special kind come first."""
    for kind in type(description).__mro__:
        for register in registers:
            yield from register.get((kind, question), ())
