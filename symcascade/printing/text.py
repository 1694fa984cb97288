"""Users' text, kept as text in LaTeX."""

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
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0323", "`'^~=u.\"rHvcd", strict=True))


def tex_text(text: str) -> str:
    r"""Text for pdfLaTeX with no font package. A character that it cannot set appears as its code point.

    >>> tex_text("R&D, 50% über_1")
    'R\\&D, 50\\% \\"{u}ber\\_1'
    """
    return "".join(map(_character, unicodedata.normalize("NFC", str(text))))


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
    text, *marks = unicodedata.normalize("NFD", c)
    if not (text.isascii() and marks and all(mark in _ACCENTS for mark in marks)):
        return f"{{[}}U+{ord(c):04X}{{]}}"
    for mark in marks:
        text = f"\\{_ACCENTS[mark]}{{{text}}}"
    return text
