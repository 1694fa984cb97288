"""The rows of a spreadsheet that are no observations: the units under its header, and its totals and averages."""

from __future__ import annotations

import re
import statistics
from collections import Counter
from collections.abc import Callable
from decimal import Decimal, InvalidOperation

from symcascade.notation.cells import Row, is_numeral

# A label with one of these words is never a specimen's name.
_TOTAL = re.compile(r"(?:sub-?)?totals?|totale|totaal|sum|summe|somme|suma|gesamt|∑|合计|合計|итого")
# These may be a grade or a name, so they must end the table, or be borne out by their numbers.
_AVERAGE = re.compile(
    r"averages?|avg|mean|mittelwert|durchschnitt|moyenne|promedio|平均|median|stdev|stddev|deviation|dev|variance"
)
# These must be borne out.
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    "min(?:imum)?": min,
    "max(?:imum)?": max,
    "count|n|number|anzahl": len,
    "sd|std|s|σ": statistics.stdev,
    "range": lambda values: max(values) - min(values),
    "median": statistics.median,
    f"media|all|overall|{_AVERAGE.pattern}": statistics.fmean,
}
_ANY_STATISTIC = re.compile("|".join(_STATISTICS))
_LONGEST_LABEL = 3
_UNIT = re.compile(
    r"[(\[].*[)\]]|in \S+|units?:?|[-–—%‰°]|(?:1|per)? ?/? ?"
    r"(?:(?:[GMkhcmµμun]?(?:N|Pa|g|m|s|h|V|A|W|J|Hz|Nm|Wh|bar|l|L)"
    r"|°?[CFK]|t|d|a|y|lbs?f?|[kp]si|kips?|ft|in|rpm|FIT|(?:hr|hour|day|week|month|yr|year|min|minute|sec|second|cycle"
    r"|mile|tonne|ton|newton|volt)s?)(?:\^?-?[123]|[²³]|⁻¹)?[ /·*.]?)+"
)
# A bare sum is remarked on only below so many values, since 1, 2, 3 is no total.
_FEWEST_SUMMED = 3


def is_of_units(row: Row, place: int) -> bool:
    """Whether a row, just under the header, gives the unit of a column and no number."""
    texts = [cell.text.strip("$ ") for cell in row]
    if any(is_numeral(text) for text in texts if text != "1"):
        return False
    filled = [text for text in texts[place : place + 1] if text] or [text for text in texts if text]
    return all(len(text) < 30 and text != "1" and _UNIT.fullmatch(text) for text in filled)


def is_a_total(text: str) -> bool:
    return _TOTAL.fullmatch(text.casefold().strip(" .:*")) is not None


def _label(row: Row) -> str:
    return next((cell.text for cell in row if cell.text and not is_numeral(cell.text)), "")


def _says(words: re.Pattern[str], label: str) -> bool:
    found = re.findall(r"[^\W\d_]+|∑", label.casefold())
    return len(found) <= _LONGEST_LABEL and any(map(words.fullmatch, found))


def summary_label(row: Row) -> str:
    """What calls a row a total or an average, if anything does.

    >>> from symcascade.notation.grids import read_grid
    >>> [summary_label(row) for row in read_grid("summit,1\\nGrand total:,1").rows]
    ['', 'Grand total:']
    """
    label = _label(row)
    return label if _says(_TOTAL, label) or _says(_AVERAGE, label) else ""


def observations(rows: list[Row], place: int, notes: list[str]) -> list[Row]:
    """The rows, less those that summarise the column. Whatever is left out or doubted is noted."""
    if all(map(summary_label, rows)):  # a table of averages
        return rows
    labels, kept, values = Counter(map(_label, rows)), list[Row](), list[float]()
    for number, row in enumerate(rows):
        text, label, line = row[place].text if place < len(row) else "", _label(row), f"line {row[0].line}"
        is_lone = labels[label] == 1
        ends_it = is_lone and summary_label(row) and _are_statistics(rows, number + 1, values, place)
        if _says(_TOTAL, label) or ends_it or (is_lone and _is_statistic(row, values, place)):
            notes.append(f"{line} ('{label}') summarises the others, so it is left out")
            continue
        if summary_label(row):
            notes.append(f"{line} ('{label}') is taken as an observation")
        if row is rows[-1] and len(values) > 1:
            is_unlabelled = place > 0 and not row[0].text and all(above[0].text for above in kept)
            if is_unlabelled and (_is(text, sum(values)) or _is(text, statistics.fmean(values))):
                notes.append(f"{line} has no label, and is the sum or the mean of those above, so it is left out")
                continue
            if len(values) >= _FEWEST_SUMMED and _is(text, sum(values)):
                notes.append(f"{line} is the sum of those above; if it is a total, take it out or label it")
        kept.append(row)
        values += [float(value)] if (value := _decimal(text)) is not None else []
    return kept


def _is_statistic(row: Row, values: list[float], place: int) -> bool:
    name = _label(row).casefold().strip(" .:*=")
    if len(values) < 2 or place >= len(row) or not _ANY_STATISTIC.fullmatch(name):
        return False
    named = (statistic for words, statistic in _STATISTICS.items() if re.fullmatch(words, name))
    return any(_is(row[place].text, statistic(values)) for statistic in named)


def _are_statistics(rows: list[Row], first: int, values: list[float], place: int) -> bool:
    return all(summary_label(rows[i]) or _is_statistic(rows[i], values, place) for i in range(first, len(rows)))


def _decimal(text: str) -> Decimal | None:
    try:
        number = Decimal(text.replace("−", "-"))
    except InvalidOperation:
        return None
    return number if number.is_finite() and abs(number.adjusted()) < 300 else None


def _is(text: str, value: float) -> bool:
    """To the digits that are printed."""
    number = _decimal(text)
    if number is None:
        return False
    last_place = 10.0 ** max(-300, int(number.as_tuple().exponent))
    return abs(float(number) - value) <= last_place / 2 + abs(value) * 1e-12
