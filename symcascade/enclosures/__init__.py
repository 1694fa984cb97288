"""Ball arithmetic: intervals that are proved to hold a value. It shares nothing with the algebra or with mpmath."""

from symcascade.enclosures.balls import Infinite, NoProof
from symcascade.enclosures.precision import Enclosure, enclose
from symcascade.enclosures.probes import Growing

__all__ = ["Enclosure", "Growing", "Infinite", "NoProof", "enclose"]
