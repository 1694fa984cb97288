"""The best order of tests is that of cost over probability."""

import sympy as sp

from symcascade.definitions.diagnosis import Search
from symcascade.formulas.rules import theorem
from symcascade.formulas.stable import Stable


@theorem(Search, "least_cost")
def _least_cost(by: Stable, search: Search) -> sp.Expr:
    return search.by_ratios(by)
