"""Ticks that can be read where the values lie close together, as reliabilities do below 1."""

from __future__ import annotations

import math
from typing import Any

# Nearer to 1 than this, the nines can no longer be counted at a glance.
_NEAR = 1e-4
# An axis that spans less than this share of its values has labels too long to stand six abreast.
_CROWDED = 0.01


def measured(values: list[list[Any]]) -> tuple[list[list[float]], int]:
    """The values less an origin, and that origin. It is 1 where a float would lose their differences from 1.

    >>> measured([[1 - 2**-20, None]])
    ([[-9.5367431640625e-07, nan]], 1)
    """
    gaps = [abs(_float(value - 1)) for row in values for value in row if value is not None]
    origin = 1 if gaps and 0 < max(gaps) < _NEAR else 0
    return [[math.nan if value is None else _float(value - origin) for value in row] for row in values], origin


def _float(value: Any) -> float:
    """A value past the range of floats leaves a gap in its curve."""
    try:
        return float(value)
    except OverflowError:
        return math.inf


def beside_one(gap: float) -> str:
    r"""
    >>> print(beside_one(-2.5e-9), beside_one(-1e-6), beside_one(0))
    $1 - 2.5 \times 10^{-9}$ $1 - 10^{-6}$ $1$
    """
    if gap == 0:
        return "$1$"
    digits, exponent = f"{abs(gap):.9e}".split("e")
    digits = digits.rstrip("0").rstrip(".")
    factor = "" if digits == "1" else rf"{digits} \times "
    return f"$1 {'-' if gap < 0 else '+'} {factor}10^{{{int(exponent)}}}$"


def make_readable(axis: Any, origin: int) -> None:
    """Each tick shows its whole value, with no offset in a corner to add to it."""
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    if origin:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        # The tick at 1 may miss it by a rounding error.
        axis.set_major_formatter(lambda gap, _: beside_one(gap if abs(gap) > 1e-9 * (high - low) else 0))
    elif axis.get_scale() == "linear" or high < 3 * low:  # within less than a decade, powers of ten mark nothing
        has_long_labels = axis.axis_name == "x" and high - low < _CROWDED * max(abs(low), abs(high))
        axis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]) if has_long_labels else ticker.AutoLocator())
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter(ticker.ScalarFormatter(useOffset=False, useMathText=high < 1e-4 or high > 1e6))
