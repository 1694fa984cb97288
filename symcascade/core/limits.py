"""Limits on size and work. They count work and not time, so the same input always meets the same limit."""

import sys
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar

from symcascade.core.errors import LimitError

FILE_BYTES = 20_000_000
FORMULA_CHARACTERS = 2_000_000
NESTING = 60
NUMBER_DIGITS = 100_000
EXPONENT = 1_000_000
FACTORIAL = 20_000
DIGITS = 1_000
# A larger count or shape is kept from SymPy, which would work out its powers and factorials in full.
WRITTEN_COUNT = 2_000
STAGES = 1_000
STATES = 100_000
# A chain that is given as a full matrix.
MATRIX_STATES = 5_000
# A chain of more states has no formula in time, and takes the methods for large chains.
LARGE_CHAIN = 64
PARTS = 2_000
DIAGRAM_NODES = 5_000_000
# Those made on the way to a diagram, which OxiDD holds in about 30 bytes each.
WORKING_NODES = 24_000_000
EVENTS = 20_000
LISTED_SETS = 1_000_000
EXPANDED_TERMS = 2**20
FORMULA_SIZE = 3_000_000
GRID_POINTS = 100_000
SAMPLES = 20_000_000

T = TypeVar("T")


def within(amount: Any, limit: int, what: str, instead: str) -> None:
    """Refuse an amount past its limit, and say what to do instead."""
    if amount > limit:
        raise LimitError(f"{what} is past the limit of {limit:,}; {instead}")


class Budget:
    """An allowance of work, in units of about one arithmetic operation."""

    def __init__(self, units: float, what: str = "this evaluation") -> None:
        self.units = units
        self.spent = 0.0
        self.what = what

    def spend(self, units: float) -> None:
        self.spent += float(units)
        if self.spent > self.units:
            raise LimitError(f"{self.what} is past the limit on work; try fewer digits or a smaller model")


def remembered(most: int) -> Callable[[Callable[[Any], T]], Callable[[Any], T]]:
    """Like `lru_cache`, for work so long that meeting its limit must be remembered too."""

    def decorate(work: Callable[[Any], T]) -> Callable[[Any], T]:
        @lru_cache(maxsize=most)
        def outcome(argument: Any) -> tuple[Any, str | None]:
            try:
                return work(argument), None
            except LimitError as error:
                return None, str(error)

        @wraps(work)
        def recalled(argument: Any) -> T:
            value, refusal = outcome(argument)
            if refusal is not None:
                raise LimitError(refusal)
            return value

        recalled.cache_clear = outcome.cache_clear  # type: ignore[attr-defined]
        return recalled

    return decorate


class _Exhausted(BaseException):
    """Not an Exception, so that no handler inside SymPy swallows it."""


def bounded(work: Callable[[], T], calls: int, what: str) -> T:
    """Run library code that has no bound of its own, and stop it after so many function calls."""
    left = calls

    def count(frame: object, event: str, argument: object) -> None:
        nonlocal left
        left -= 1
        if left < 0:
            raise _Exhausted

    outer = sys.gettrace()
    sys.settrace(count)
    try:
        return work()
    except _Exhausted:
        raise LimitError(f"{what} is past the limit on work; give some symbols values, or simplify it") from None
    finally:
        sys.settrace(outer)
