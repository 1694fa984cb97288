"""Ball arithmetic: intervals that are proved to hold a value. It shares nothing with the algebra or with mpmath."""

from symcascade.enclosures.balls import Infinite, NoProof
from symcascade.enclosures.precision import Enclosure, enclose

__all__ = ["Enclosure", "Infinite", "NoProof", "enclose"]
