"""Users' text, kept as text in LaTeX."""

import re
import unicodedata

from symcascade.core.names import GREEK

_SPECIAL = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "…": r"\dots{}",
    "§": r"\S{}",
    "°": r"\textdegree{}",
    "€": r"\texteuro{}",
    "£": r"\pounds{}",
}
_LETTERS = {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "ı": "i"}
_MATHS = {"−": "-", "×": r"\times", "·": r"\cdot", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "→": r"\to", "∞": r"\infty"}
_MATHS |= {"²": "^2", "³": "^3", "µ": r"\mu", "ο": "o", "±": r"\pm"}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0323", "`'^~=u.\"rHvcd", strict=True)
)


def tex_text(text: str) -> str:
    r"""Text for pdfLaTeX with no font package. A character that it cannot set appears as its code point.

    >>> tex_text("R&D, 50% über_1")
    'R\\&D, 50\\% \\"{u}ber\\_1'
    """
    return "".join(map(_character, unicodedata.normalize("NFC", str(text))))


def from_tex_text(tex: str) -> str:
    """The text that `tex_text` was given."""
    spellings = {_character(c): c for c in (*_SPECIAL, *_LETTERS, *_MATHS, *GREEK) if _character(c)[0] in "\\{"}
    marks = {letter: mark for mark, letter in _ACCENTS.items()}
    tex = re.sub(r"\{\[\}U\+([0-9A-F]+)\{\]\}", lambda code: chr(int(code[1], 16)), tex)
    accent = re.compile(rf"\\([{re.escape(''.join(marks))}])\{{(\w[\u0300-\u036f]*)\}}")
    while accent.search(tex):
        tex = accent.sub(lambda found: found[2] + marks[found[1]], tex)
    pattern = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))
    return unicodedata.normalize("NFC", re.sub(pattern, lambda found: spellings[found[0]], tex))


def tex_prose(text: str) -> str:
    """Text in which even a very long word or number can break."""
    return " ".join(
        r"\allowbreak{}".join(tex_text(word[i : i + 14]) for i in range(0, len(word), 14))
        if len(word) > 24
        else tex_text(word)
        for word in unicodedata.normalize("NFC", text).split()
    )


def tex_code(text: str) -> str:
    """Text in typewriter type, which may break wherever it has to."""
    pieces = re.findall(r"[^-+*/,;(=_ ]{1,20}[-+*/,;(=_]?|.", text, re.S)
    return (
        r"\texttt{"
        + r"\allowbreak{}".join("".join(map(_typed, piece)) for piece in pieces).replace(
            r"\allowbreak{} \allowbreak{}", " "
        )
        + "}"
    )


def _typed(c: str) -> str:
    return rf"\char{ord(c)}{{}}" if c in '\\{}_^~"<>|' else tex_text(c)


def _character(c: str) -> str:
    if c in _SPECIAL:
        return _SPECIAL[c]
    if c.isspace() or not c.isprintable():
        return " "
    if c.isascii():
        return c
    if c in _LETTERS:
        return f"\\{_LETTERS[c]}{{}}"
    if c in _MATHS or c in GREEK:
        return "\\ensuremath{" + (_MATHS.get(c) or "\\" + GREEK[c]) + "}"
    text, *marks = list(unicodedata.normalize("NFD", c))
    if not (text.isascii() and marks and all(mark in _ACCENTS for mark in marks)):
        return f"{{[}}U+{ord(c):04X}{{]}}"
    for mark in marks:
        text = f"\\{_ACCENTS[mark]}{{{text}}}"
    return text
