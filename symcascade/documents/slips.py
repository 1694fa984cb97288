"""Slips that would pass as symbols. Any name is a symbol, and old files rely on that, so these are only warned of."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import sympy as sp

from symcascade.core.errors import warn
from symcascade.core.names import GREEK_NAMES
from symcascade.core.scope import Scope
from symcascade.files import MARKDOWN, TEX
from symcascade.notation.interpreter import VOCABULARY

# Shorter names differ by one letter on purpose. From the second length on, two slips are allowed for.
_SHORTEST, _LONG = 3, 7
_SUBSCRIPT = re.compile(r"(_.*|\d+|(?<=[a-z])[A-Z])$")


def distance(a: str, b: str) -> int:
    """The fewest letters to add, drop, change or swap (the optimal string alignment distance).

    >>> distance("vlave", "valve"), distance("pump", "pipe")
    (1, 3)
    """
    table = [[i + j for j in range(len(b) + 1)] for i in range(len(a) + 1)]
    for i, x in enumerate(a, 1):
        for j, y in enumerate(b, 1):
            table[i][j] = min(table[i - 1][j] + 1, table[i][j - 1] + 1, table[i - 1][j - 1] + (x != y))
            if i > 1 and j > 1 and (x, a[i - 2]) == (b[j - 2], y):
                table[i][j] = min(table[i][j], table[i - 2][j - 2] + 1)
    return table[-1][-1]


def _stem(name: str) -> str:
    return _SUBSCRIPT.sub("", name)


def _is_misspelt(name: str, meant: str, is_model: bool) -> bool:
    """λ₂ beside λ₁ is no slip, but pump2 beside a model pump1 is."""
    if name == meant or abs(len(name) - len(meant)) > 2 or len(name) > 50:
        return False
    if _stem(name) == _stem(meant) and name.replace("_", "") != meant.replace("_", ""):
        is_numbered = re.sub(r"\d", "", name) == re.sub(r"\d", "", meant)
        return is_model and (is_numbered or len(_stem(name)) >= _SHORTEST) and _stem(name) not in GREEK_NAMES
    if _stem(name) in GREEK_NAMES:
        return False
    plain, other = (text.replace("_", "").casefold() for text in (name, meant))
    if plain == other:
        return len(plain) >= _SHORTEST or (is_model and name.casefold() != meant.casefold())
    longest = max(len(plain), len(other))
    return longest >= _SHORTEST + (not is_model) and distance(plain, other) <= 1 + (longest >= _LONG)


def warn_of_slips(scope: Scope, defined: Mapping[str, bool], path: Path | None) -> None:
    """`defined` says of each of a file's names whether it is a model or a measure. A declared symbol is no slip."""
    strays = [s.name for s in scope.ordered if s not in scope.declared and s not in scope.laws and len(s.name) > 1]
    words = [name for name in strays if len(_stem(name)) > _SHORTEST and _stem(name) not in GREEK_NAMES]
    greek = [name for name in scope.names if _stem(name) in GREEK_NAMES] if words else []
    for name in strays:
        if name in VOCABULARY and name[0].isupper() and name not in ("Gamma", "Beta"):
            meant = f"{name}(...)"
        else:
            symbols = [*(symbol.name for symbol in scope.declared), *greek] if name in words else []
            symbols += _unlike_anagrams(name, words) if name in words else []
            known = dict(defined) | dict.fromkeys(symbols, False)
            meant = next((other for other, is_model in known.items() if _is_misspelt(name, other, is_model)), "")
        if meant:
            place, span = f"{path}: " if path else "", scope.range(sp.Symbol(name))
            advice = " If it is meant, declare it under [symbols]." if path else ""
            warn(f"{place}'{name}' is taken as a symbol, {span}. Did you mean '{meant}'?{advice}")


def _unlike_anagrams(name: str, words: list[str]) -> list[str]:
    """Of two undeclared symbols, only swapped letters are suspect: rate_a and rate_b, or mttf and mttr, are not."""
    return [other for other in words if other < name and sorted(_stem(other)) == sorted(_stem(name))]


def warn_of_a_path(target: str, examples: Iterable[str]) -> None:
    """A target that is read as a formula, though it looks like a file's name without its ending."""
    meant = next((target + end for end in (".toml", *TEX, *MARKDOWN) if os.path.isfile(target + end)), "")
    if not meant and target in examples:
        meant = f"example:{target}"
    folder = os.path.dirname(target)
    if meant:
        warn(f"'{target}' is taken as a formula. Did you mean {meant}?")
    elif folder.strip("/") and os.path.isdir(folder):
        warn(f"'{target}' is taken as a formula, since the folder {folder} has no such file")
