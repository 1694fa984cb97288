"""Reading a derivation file's TOML, with checks on its keys and mercy for LaTeX in double quotes."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable, Mapping
from typing import Any

from symcascade.core import limits
from symcascade.core.errors import InputError, LimitError, suggestion
from symcascade.notation.pasted.spelling import is_command

_STRINGS = re.compile(r"""#.*|'''[\s\S]*?'''|'[^'\n]*'|(\"\"\"(?:\\[\s\S]|[^\\])*?\"\"\"|"(?:\\.|[^"\\\n])*")""")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[a-zA-Z]+|[\s\S])")
# An escape that TOML does not have; and the control characters that \beta, \frac and \rho leave, but no line end.
_INVALID = re.compile(r'\\(?![btnfr"]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[ \t]*\n)')
_LOST = re.compile("[\b\f]|\rho|(?:^|[\n,;|$])\t(?:heta|au)")
_OF_OUR_KEYS = ("", "claim", "claim_table", "table", "plot")
_PROSE = ("title", "source", "id", "caption", "xlabel", "ylabel", "sheet")


class Decimal(str):
    """A TOML float, as it was written: 0.4550 keeps its last zero."""


def _recovered(match: re.Match[str]) -> str:
    r"""A double-quoted string in which \frac and \rho would become control characters is taken as it looks."""
    string = match[1]
    if string is None:
        return match[0]

    def is_latex(word: str) -> bool:
        coded = word[0] in "uU" and len(word) in (5, 9) and not is_command(word)
        is_line_end = word == "r"
        return not is_line_end and word[0] not in '\\"\n' and not coded and (is_command(word) or word[0] not in "nt")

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


def _recovered_in_prose(match: re.Match[str]) -> str:
    """A string that is valid TOML stays as TOML has it, but for its mathematics between dollar signs."""
    if match[1] is None or _INVALID.search(match[1].replace("\\\\", "")):
        return _recovered(match)
    return re.sub(r"(\$[^$]*\$)", _recovered, match[1])


def _merged(formulas: Any, prose: Any, key: str = "") -> Any:
    """Of the file's two readings, the one that suits each key. A user's own names are keys too, and are formulas'."""
    if isinstance(formulas, list):
        return [_merged(a, b, key) for a, b in zip(formulas, prose, strict=True)]
    if isinstance(formulas, dict) and key in _OF_OUR_KEYS:
        pairs = zip(formulas.items(), prose.values(), strict=True)
        return {name: _merged(a, b, name.strip().lower()) for (name, a), b in pairs}
    is_plain_table = key == "text" and isinstance(prose, str) and "&" not in prose and not _LOST.search(prose)
    return prose if key in _PROSE or is_plain_table else formulas


def parsed(text: str) -> dict[str, Any]:
    def loaded(recover: Callable[[re.Match[str]], str]) -> dict[str, Any]:
        return tomllib.loads(_STRINGS.sub(recover, text), parse_float=lambda number: Decimal(number.replace("_", "")))

    try:
        formulas = loaded(_recovered)
        return _merged(formulas, loaded(_recovered_in_prose)) if "\\" in text else formulas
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
