"""What results are called in headings and on axes."""

from __future__ import annotations

import re
from collections.abc import Iterable

from symcascade.core.names import GREEK_NAMES, canonical
from symcascade.derivation import Derivation
from symcascade.derivation.remainders import is_approximate
from symcascade.documents.captions import tex_caption
from symcascade.printing.latex import left_side
from symcascade.printing.latex import symbol as tex_symbol
from symcascade.printing.text import from_tex_text
from symcascade.result import result_of

_ACRONYMS = frozenset("mttf mtbf mttr mttff mttdl mut mdt tmr raid cdf pdf".split())
_LONGEST_HEADING = 80


def tex_heading(name: str) -> str:
    r"""As mathematics if it is plainly a symbol such as R_2 or R(1), or its value, and otherwise as a caption.

    >>> print(tex_heading("rho = 0.5"), tex_heading("mean_life"), tex_heading("cost in $k^2$"))
    $\rho = 0.5$ mean\_life cost in $k^{2}$
    """
    symbol = r"(\\?[A-Za-z]+|[α-ω])(?:_\{?(\w+)\}?)?(\([A-Za-z0-9, ]*\))?"
    match = re.fullmatch(rf"\$?{symbol}( ?= ?-?[0-9./]+)?\$?", name)
    if match and "mathit" not in (letter := tex_symbol("_".join(filter(None, (canonical(match[1]), match[2]))))):
        return f"${letter}{match[3] or ''}{match[4] or ''}$"
    return tex_caption(name)


def own_name(derivations: Iterable[Derivation]) -> str:
    """The LaTeX for the measure that these all are, such as R(t), or nothing if they differ."""
    results = list(map(result_of, derivations))
    labels = [result.label for result in results]
    names = {left_side(label) if label else "" for label in labels}
    if len(names) > 1:  # R(1) and R(2) are both R
        names = {label.template.replace("(#)", "") if label else "" for label in labels}
    name = names.pop() if len(names) == 1 and "#" not in min(names) else ""
    return rf"\approx {name}" if name and any(map(is_approximate, results)) else name


def as_text(tex: str) -> str:
    r"""A measure's name where nothing is typeset.

    >>> as_text(r"\mathrm{MTTF}"), as_text(r"\bar{A}(t_{0})"), as_text(r"R(\tau)")
    ('MTTF', 'Abar(t_0)', 'R(tau)')
    """
    tex = re.sub(r"\\text\{([^{}]*)\}", lambda words: from_tex_text(words[1]), tex)
    tex = re.sub(r"\\(bar|hat|tilde|overline|underline)\s*\{?(\w)\}?", r"\2\1", tex)
    tex = tex.replace(r"\approx", "≈")
    tex = re.sub(r"\^\{([^{}]{2,})\}", r"^(\1)", tex)
    return re.sub(r"\\(?:math[a-z]+|operatorname|left|right|[,;!])|[\\{}]", "", tex)


def in_words(name: str, about: str = "") -> str:
    """The heading for a result of this name, as a caption. A name that is only a symbol is given its meaning.

    >>> in_words("series_mean"), in_words("hot_mttf"), in_words("R3", "the reliability")
    ('Series mean', 'Hot MTTF', 'The reliability, $R_{3}$')
    """
    short = re.fullmatch(r"([A-Za-z]+)_?([0-9]*)", canonical(name))
    if short and (len(short[1]) == 1 or (short[1] in GREEK_NAMES and not short[2])):
        symbol = tex_symbol("_".join(filter(None, short.groups())))
        meaning = re.split("[:,]", about)[0]
        return f"{_capital(meaning)}, ${symbol}$" if 0 < len(meaning) <= _LONGEST_HEADING else f"The result ${symbol}$"
    if not re.fullmatch(r"\w+", name):
        return name
    words = [word.upper() if word in _ACRONYMS else word for word in name.split("_")]
    text = " ".join(words)
    return _capital(text) if len(words[0]) > 1 else text


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


class Numbering:
    """Numbers for a report's equations, and labels that no two of them share.

    >>> numbered = Numbering("my file")
    >>> numbered("R_1"), numbered("R 1")
    ({'key': 'eq:my-file:R-1', 'number': 1}, {'key': 'eq:my-file:R-1-2', 'number': 2})
    """

    def __init__(self, file: str) -> None:
        self.file, self.keys = file, set[str]()

    def __call__(self, *names: object) -> dict[str, object]:
        parts = (re.sub(r"[^A-Za-z0-9]+", "-", str(name)).strip("-") for name in ("eq", self.file, *names))
        key = stem = ":".join(filter(None, parts))
        repeats = 1
        while key in self.keys:
            repeats += 1
            key = f"{stem}-{repeats}"
        self.keys.add(key)
        return {"key": key, "number": len(self.keys)}
