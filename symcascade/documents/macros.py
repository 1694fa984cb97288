"""Results as LaTeX macros, for a paper to input."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

from symcascade.core.errors import InputError
from symcascade.core.names import canonical
from symcascade.derivation import Derivation
from symcascade.derivation.conditions import condition_texts
from symcascade.documents.tables import tex_number
from symcascade.files import TEX
from symcascade.printing.templates import Folder
from symcascade.result import result_of

# No command of LaTeX or amsmath starts with these letters and then a capital.
_START = "sc"
_DIGITS = "Zero One Two Three Four Five Six Seven Eight Nine".split()
_ENDINGS = ("", "Equation", "Display", "Conditions", "Value", "At")


def macro_name(name: str) -> str:
    """TeX's names hold only letters.

    >>> macro_name("series_mean"), macro_name("R12"), macro_name("λ_é")
    ('scSeriesMean', 'scROneTwo', 'scLambdaE')
    """
    letters = unicodedata.normalize("NFKD", "_".join(map(canonical, name.split()))).encode("ascii", "ignore").decode()
    words = [_DIGITS[int(word)] if word.isdigit() else word for word in re.findall("[A-Za-z]+|[0-9]", letters)]
    if not words:
        raise InputError(f"a macro needs a name with Latin or Greek letters, and '{name}' has none; rename it")
    return _START + "".join(word[0].upper() + word[1:] for word in words)


def macro_names(names: list[str], prefix: str) -> dict[str, str]:
    """A clash is refused: a name that was made up to avoid it could pass to another formula when the file changes."""
    if not re.fullmatch(r"[A-Za-z0-9_]*", prefix):
        raise InputError(f"--prefix takes letters and digits, not '{prefix}'")
    found = {name: macro_name(f"{prefix} {name}") for name in names}
    owners: dict[str, str] = {}
    for name, stem in found.items():
        for macro in (stem + ending for ending in _ENDINGS):
            if owners.setdefault(macro, name) != name:
                raise InputError(f"'{owners[macro]}' and '{name}' would both define \\{macro}; rename one of them")
    return found


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in (*TEX, ".sty"):
        raise InputError(f"macros are written to a .tex file, not to '{path.name}'")
    try:
        old = path.read_bytes() if path.is_file() else b""
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if re.search(rb"\\(documentclass|begin\{document\}|(sub)?section|chapter)", old):
        raise InputError(f"{path} holds a document, which the macros would replace; name a file for it to \\input")


def bodies(
    derivation: Derivation, value: str | None, at: list[str], expand: bool | None, width: float, templates: Folder
) -> dict[str, str]:
    """What each of a result's macros stands for, by the ending of its name. `at` holds equations in LaTeX."""
    formulas = {
        "": derivation.latex(expand=expand, lhs=False, templates=templates),
        "Equation": derivation.latex(expand=expand, templates=templates),
        "Conditions": r",\ ".join(condition_texts(result_of(derivation), tex=True)),
        "Value": tex_number(value).strip("$") if value else "",
        "At": r",\ ".join(at),
    }
    found = {ending: rf"\ensuremath{{{tex}}}" for ending, tex in formulas.items() if tex}
    return found | {"Display": derivation.latex(expand=expand, width=width, templates=templates)}
