"""From a description to its formula: the theorems that shorten the way, and the algebra that does the sums."""

from symcascade.formulas import attacks, families, forms, quantiles, repair, strength, sums, systems  # noqa: F401  (they enrol rules)
from symcascade.formulas.questions import Question

__all__ = ["Question"]
