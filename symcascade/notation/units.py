"""A row of units under a table's header, told from a first observation that is missing or mistyped."""

from __future__ import annotations

import re

from symcascade.notation.cells import Row, is_numeral

_NAMED = (
    r"in \S+|units?:?|[%‰°]|(?:1|per)? ?/? ?"
    r"(?:(?:[GMkhcmµμun]?(?:N|Pa|g|m|s|h|V|A|W|J|Hz|Nm|Wh|bar|l|L)"
    r"|°?[CFK]|t|d|a|y|lbs?f?|[kp]si|kips?|ft|in|rpm|FIT|(?:hr|hour|day|week|month|yr|year|min|minute|sec|second|cycle"
    r"|mile|tonne|ton|newton|volt)s?)(?:\^?-?[123]|[²³]|⁻¹)?[ /·*.]?)+"
)
_PLAIN = re.compile(rf"(?:{_NAMED})|[(\[] ?(?:{_NAMED}|[-–—1]) ?[)\]]")
_BRACKETED = re.compile(r"[(\[](.*)[)\]]")
# These would read as newton-amperes and the like.
_MISSING = re.compile(r"N[/.]? ?A\.?|NaN|na|n/a|nan|[-–—]+")
_DASHES, _LONGEST = ("-", "–", "—"), 30


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text) is not None


def _is_a_unit(text: str) -> bool:
    return len(text) < _LONGEST and not is_missing(text) and _PLAIN.fullmatch(text) is not None


def _may_be_a_unit(text: str) -> bool:
    inside = _BRACKETED.fullmatch(text)
    return _is_a_unit(text) or (inside is not None and len(text) < _LONGEST and not is_numeral(inside[1]))


def is_of_units(row: Row, place: int, notes: list[str] | None = None) -> bool:
    """Whether a row, just under the header, gives the unit of a column and no number. A doubt goes into `notes`.

    >>> from symcascade.notation.grids import read_grid
    >>> [is_of_units(row, 1) for row in read_grid(",kN\\nh,-\\nkN,-\\n1,N/A\\nb,(5)").rows]
    [True, True, True, False, False]
    """
    texts = [cell.text.strip("$ ") for cell in row]
    if any(is_numeral(text) for text in texts if text != "1"):
        return False
    own = texts[place] if place < len(texts) else ""
    named = [text for text in texts if text and text not in _DASHES]
    is_blank = not own or own in _DASHES
    if not all(map(_may_be_a_unit, named if is_blank else [own])):
        return False
    # One letter beside an empty cell is as likely to be a specimen's name.
    is_sure = all(map(_is_a_unit, named)) and not (is_blank and len(named) == len(named[0]) == 1)
    if notes is not None and not is_sure:
        notes.append(f"line {row[0].line} ('{own or named[0]}') is taken as a row of units, so it is left out")
    return True
