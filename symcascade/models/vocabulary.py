"""Making models, functions and methods known to the expression language."""

from typing import TypeVar

from symcascade.notation.interpreter import VOCABULARY

T = TypeVar("T")


def public(entry: T) -> T:
    """Enrol a model or a function."""
    VOCABULARY[entry.__name__] = entry  # type: ignore[attr-defined, assignment]
    return entry


def in_vocabulary(method: T) -> T:
    """Let the language call a model's method."""
    method.in_vocabulary = True  # type: ignore[attr-defined]
    return method
