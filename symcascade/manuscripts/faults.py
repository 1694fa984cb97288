"""A fault in one formula, even a fault of ours, costs only that formula."""

import os

from symcascade.core.errors import SymcascadeError

_NOTICES = {
    r"unknown command \EndlessMacro": "a macro in it is past the limits on depth and size",
    r"unknown command \UnclosedDisplay": "the display is never closed",
    r"unknown command \MissingFile": "it needs a file that is missing",
}


def cause(error: Exception) -> str:
    """Without its place, which is in the expanded text, and without its advice, which is for writers of claims.

    >>> cause(SymcascadeError("this is ambiguous; use brackets"))
    'this is ambiguous'
    """
    if isinstance(error, SymcascadeError):
        words = str(error.args[0])
        return _NOTICES.get(words, words.partition("; ")[0].partition("? ")[0])
    if isinstance(error, RecursionError):
        return "it is nested too deeply"
    if isinstance(error, ArithmeticError):
        return "a part of it has no value"
    if os.environ.get("SYMCASCADE_DEBUG"):
        raise error
    return f"symcascade failed on it ({type(error).__name__}), which please report"
