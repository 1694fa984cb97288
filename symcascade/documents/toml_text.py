"""Reading a derivation file's TOML, with checks on its keys and mercy for LaTeX in double quotes."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from symcascade.core import limits
from symcascade.core.errors import InputError, LimitError, suggestion
from symcascade.notation.pasted.spelling import is_command

_STRINGS = re.compile(r"""#.*|'''[\s\S]*?'''|'[^'\n]*'|(\"\"\"(?:\\[\s\S]|[^\\])*?\"\"\"|"(?:\\.|[^"\\\n])*")""")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[a-zA-Z]+|[\s\S])")


class Decimal(str):
    """A TOML float, as it was written: 0.4550 keeps its last zero."""


def _recovered(match: re.Match[str]) -> str:
    r"""A double-quoted string in which \frac and \rho would become control characters is taken as it looks."""
    string = match[1]
    if string is None:
        return match[0]

    def is_latex(word: str) -> bool:
        coded = word[0] in "uU" and len(word) in (5, 9) and not is_command(word)
        return word[0] not in '\\"\n' and not coded and (is_command(word) or word[0] not in "nt")

    if not any(is_latex(escape[1]) for escape in _ESCAPE.finditer(string)):
        return string
    doubled = re.search(r"(?<!\\)\\\\[a-zA-Z]{2}", string) is not None

    def literal(escape: re.Match[str]) -> str:
        if is_latex(escape[1]):
            return "\\" + escape[0]
        if escape[1] == "\\" and not doubled:  # LaTeX's line break, unless the writer doubles every backslash
            return escape[0] + escape[0]
        return escape[0]

    return _ESCAPE.sub(literal, string)


def parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(
            _STRINGS.sub(_recovered, text), parse_float=lambda number: Decimal(number.replace("_", ""))
        )
    except RecursionError:
        raise LimitError(f"the nesting of brackets is past the limit of {limits.NESTING}") from None
    except ValueError as error:
        hint = "; a formula must be in straight quotes" if "Invalid value" in str(error) else ""
        raise InputError(f"this is not valid TOML: {error}{hint}") from None


def keys(table: Any, kinds: Mapping[str, Any], required: tuple[str, ...] = ()) -> dict[str, Any]:
    """A table's entries under their proper names, each of its proper kind."""
    if not isinstance(table, dict):
        raise InputError("this must be a table of keys and values")
    words = {
        str: "text in quotes",
        dict: "a table",
        list: "an array of tables, in double square brackets",
        int: "an integer",
    }
    found = {}
    for written, value in table.items():
        key = written.strip().lower()
        if key not in kinds:
            raise InputError(
                f"unknown key '{written}'.{suggestion(key, kinds) or ' The keys are ' + ', '.join(kinds) + '.'}"
            )
        if key in found:
            raise InputError(f"the key '{key}' is given twice")
        if not isinstance(value, kinds[key]) or isinstance(value, bool):
            raise InputError(f"'{key}' must be {words.get(kinds[key], 'a formula or a number')}")
        found[key] = value
    for key in required:
        if key not in found:
            raise InputError(f"the key '{key}' is missing")
    return found
