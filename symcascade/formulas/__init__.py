"""From a description to its formula: the theorems that shorten the way, and the algebra that does the sums."""

from symcascade.formulas import (  # noqa: F401  (they enrol rules)
    attacks,
    constructions,
    diagnosis,
    families,
    forms,
    modes,
    quantiles,
    ranks,
    repair,
    shapes,
    strength,
    sums,
    systems,
    unlike,
)
from symcascade.formulas.questions import Question

__all__ = ["Question"]
