"""An answer that is a list, and no formula."""

from typing import Any, TypeVar

T = TypeVar("T")


class Listing(list[T]):
    def _lines(self) -> list[str]:
        """As it is printed."""
        raise NotImplementedError

    def _keys(self) -> dict[str, Any]:
        """What it adds to its entry in JSON."""
        raise NotImplementedError


def lines_of(answer: list[Any]) -> list[str]:
    """A plain list is one of minimal paths or cuts."""
    return answer._lines() if isinstance(answer, Listing) else [f"{{{', '.join(names)}}}" for names in answer]


def keys_of(answer: list[Any]) -> dict[str, Any]:
    return answer._keys() if isinstance(answer, Listing) else {"sets": answer}
