"""The rows of a spreadsheet that are no observations: its totals, averages and other statistics.

A word alone does not tell, since "total" is also a kind of failure, and N and S are also directions. So a summary
either has a number that bears its label out, or a label that says nothing else and a place at the table's foot.
"""

from __future__ import annotations

import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable
from decimal import Decimal, InvalidOperation

from symcascade.notation.cells import Row, is_numeral

_TOTAL = re.compile(
    r"(?:sub-?)?totals?|totale|totaal|sum|(?:gesamt|zwischen)?summe|somme|suma|gesamt|∑|合计|合計|итого"
)
_AVERAGE = re.compile(
    r"averages?|avg|mean|mittelwert|durchschnitt|moyenne|promedio|平均|median|stdev|stddev|deviation|dev|variance"
)
# These must be borne out. A capital sigma, for a sum, folds to σ.
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    f"tot|all|overall|σ|{_TOTAL.pattern}": sum,
    f"media|ave|ø|all|overall|{_AVERAGE.pattern}": statistics.fmean,
    "min(?:imum)?|smallest": min,
    "max(?:imum)?|largest": max,
    "count|n|number|anzahl": len,
    "sd|std|s|σ|stdev|stddev|deviation": statistics.stdev,
    "sd|std|σ|stdevp": statistics.pstdev,
    "range": lambda values: max(values) - min(values),
    "median": statistics.median,
}
# These count only below another summary.
_FURTHER = "cv|cov|se|sem|error|skew(?:ness)?|kurtosis|mode|var|iqr|quartile|percentile|variation"
_ANY_STATISTIC = re.compile("|".join([*_STATISTICS, _FURTHER]))
_QUALIFIER = re.compile(r"grand|sub|row|column|overall|sample|arithmetic|standard|std|st|values?|of|all")
_LONGEST_LABEL = 3
# A bare sum is remarked on only below so many values, since 1, 2, 3 is no total.
_FEWEST_SUMMED = 3


def _words(label: str) -> list[str]:
    """Less a unit in brackets."""
    return re.findall(r"[^\W\d_]+|∑", re.sub(r"(?<=.)[(\[].*[)\]]", "", label).casefold())


def _says(words: re.Pattern[str], label: str) -> bool:
    return any(map(words.fullmatch, _words(label)))


def _is_a_summary(label: str) -> bool:
    return _says(_TOTAL, label) or _says(_AVERAGE, label)


def _says_no_more(label: str) -> bool:
    """As "Grand total:" does, and "total failure" does not."""
    rest = [word for word in _words(label) if not _QUALIFIER.fullmatch(word)]
    return len(rest) == 1 and _is_a_summary(rest[0]) and _words(label) != ["dev"]


def is_a_total(text: str) -> bool:
    return _says_no_more(text) and _says(_TOTAL, text)


def _labels(row: Row) -> list[str]:
    return [cell.text for cell in row if cell.text and not is_numeral(cell.text)]


def summary_label(row: Row) -> str:
    """What calls a row a total or an average, if anything does.

    >>> from symcascade.notation.grids import read_grid
    >>> [summary_label(row) for row in read_grid("summit,1\\nGrand total:,1").rows]
    ['', 'Grand total:']
    """
    label = next(iter(_labels(row)), "")
    return label if len(_words(label)) <= _LONGEST_LABEL and _is_a_summary(label) else ""


class _Column:
    """Each row has its number's text, and the label by which it may be a summary, or else none."""

    def __init__(self, rows: list[Row], place: int) -> None:
        self.texts = [row[place].text if place < len(row) else "" for row in rows]
        self.labels = [next((text for text in _labels(row) if _says(_ANY_STATISTIC, text)), "") for row in rows]
        self.uses = Counter(self.labels)
        named = max((i for i, row in enumerate(rows) if row[0].text and not self.labels[i]), default=0)
        is_named = place > 0 and all(row[0].text for row in rows[: named + 1])
        self.is_nameless = [is_named and not row[0].text and not _labels(row) for row in rows]
        self.foot = len(rows)
        while self.foot and (self.labels[i := self.foot - 1] or self.is_nameless[i] or not self.texts[i]):
            self.foot -= 1
        self.interim = self._interim()

    def _interim(self) -> set[str]:
        """The labels whose every row has the sum or the mean of a group above it, of all above it, or of all."""
        values = [None if _is_a_summary(a) else _float(b) for a, b in zip(self.labels, self.texts, strict=True)]
        whole = [value for value in values[: self.foot] if value is not None]
        everything, above, group = (sum(whole), len(whole)), (0.0, 0), (0.0, 0)
        borne, was_summary = defaultdict[str, list[bool]](list), False
        for label, text, value in zip(self.labels, self.texts, values, strict=True):
            if value is not None:
                group = (value, 1) if was_summary else (group[0] + value, group[1] + 1)
                above, was_summary = (above[0] + value, above[1] + 1), False
            elif _is_a_summary(label):
                spans = [(total, count) for total, count in (group, above, everything) if count]
                borne[label].append(any(_is(text, t if _says(_TOTAL, label) else t / n) for t, n in spans))
                was_summary = True
        return {label for label, each in borne.items() if all(each)}

    def is_borne_out(self, i: int, values: list[float]) -> bool:
        words = ["all"] if self.is_nameless[i] else _words(self.labels[i])
        named = (f for names, f in _STATISTICS.items() if any(re.fullmatch(names, word) for word in words))
        return len(values) > 1 and any(_is(self.texts[i], statistic(values)) for statistic in named)

    def is_summary(self, i: int, values: list[float], is_below_one: bool) -> bool:
        label = self.labels[i]
        if label in self.interim:
            return True
        if i < self.foot or not self.texts[i] or (label and self.uses[label] > 1):
            return is_below_one and _says_no_more(label)
        if is_below_one and label:
            return True
        is_an_initial = label.isascii() and len(label) == 1 and i == len(self.texts) - 1
        return _says_no_more(label) or (not is_an_initial and self.is_borne_out(i, values))


def observations(rows: list[Row], place: int, notes: list[str]) -> list[Row]:
    """The rows, less those that summarise the column. Whatever is left out or doubted is noted."""
    if all(map(summary_label, rows)):  # a table of averages
        return rows
    column, kept, values, last_summary = _Column(rows, place), list[Row](), list[float](), -2
    for i, (row, label, text) in enumerate(zip(rows, column.labels, column.texts, strict=True)):
        line = f"line {row[0].line}"
        if (label or column.is_nameless[i]) and column.is_summary(i, values, last_summary == i - 1):
            why = f"('{label}') summarises the others" if label else "has no label, and is the sum or the mean above"
            notes.append(f"{line} {why}, so it is left out")
            last_summary = i
            continue
        is_last, is_lone = i == len(rows) - 1, label and column.uses[label] == 1
        may_be_one = is_lone and (_says_no_more(label) or (is_last and column.is_borne_out(i, values)))
        if may_be_one or summary_label(row[:1]):
            notes.append(f"{line} ('{label}') is taken as an observation")
        elif is_last and last_summary > 0 and text:
            notes.append(f"line {rows[last_summary + 1][0].line} follows a summary, and is taken as an observation")
        elif is_last and len(values) >= _FEWEST_SUMMED and _is(text, sum(values)):
            notes.append(f"{line} is the sum of those above; if it is a total, take it out or label it")
        kept.append(row)
        values += [value] if (value := _float(text)) is not None else []
    return kept


def is_their_sum(text: str, others: list[str]) -> bool:
    """It is taken on trust where there are symbols."""
    values = [_float(other or "0") for other in others]
    return None in values or _is(text, sum(value or 0 for value in values))


def _decimal(text: str) -> Decimal | None:
    try:
        number = Decimal(text.replace("−", "-").rstrip("% "))
    except InvalidOperation:
        return None
    return number if number.is_finite() and abs(number.adjusted()) < 300 else None


def _float(text: str) -> float | None:
    return None if (number := _decimal(text)) is None else float(number)


def _is(text: str, value: float) -> bool:
    """To the digits that are printed."""
    number = _decimal(text)
    if number is None:
        return False
    last_place = 10.0 ** max(-300, int(number.as_tuple().exponent))
    return abs(float(number) - value) <= last_place / 2 + abs(value) * 1e-12
