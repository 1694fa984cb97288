"""The last rewrite of each measure's formula, into the form that an author would give it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symcascade.algebra.cases import case_by_case
from symcascade.algebra.exppoly import collected
from symcascade.algebra.rational import multiplied_out, simplest
from symcascade.algebra.reading import effort
from symcascade.algebra.shifts import neatest
from symcascade.core.errors import LimitError
from symcascade.definitions.laws.measures import Measures
from symcascade.definitions.repair.renewal import Renewal
from symcascade.definitions.repair.repairable import Repairable
from symcascade.definitions.systems.importance import Importance
from symcascade.definitions.systems.measures import Modes, SystemMeasures
from symcascade.expressions import nodes
from symcascade.expressions.general import has_unknowns
from symcascade.expressions.unsolved import Module
from symcascade.formulas.exact import Exact
from symcascade.formulas.rules import form

# A polynomial of more nodes is not multiplied out to see whether that is shorter.
_LARGEST_POLYNOMIAL = 2_000


def shorter(formula: sp.Expr) -> sp.Expr:
    """As it is, or multiplied out."""
    try:
        small = nodes.size(formula) < _LARGEST_POLYNOMIAL
        return min(formula, multiplied_out(formula), key=nodes.size) if small else formula
    except LimitError:
        return formula


def _in_time(by: Exact, formula: sp.Expr, t: sp.Expr | None) -> sp.Expr:
    """With one term for each exponential of t, unless that makes it much longer."""
    if t is None or not t.is_Symbol or (has_unknowns(formula) and nodes.parts(formula, nodes.Product)):
        return formula
    terms = by.polished(formula, lambda expr: collected(expr, t))
    if formula.has(sp.gamma) or any(not power.exp.is_Integer for power in nodes.parts(formula, sp.Pow)):
        terms = min(terms, by.polished(formula, neatest), key=effort)
    if nodes.size(terms) > 1.5 * nodes.size(formula) + 20:
        return formula
    return by.step("From the parts", terms, lambda: formula)


def _finish(kind: type, question: str, *rewrites: Callable[[sp.Expr], sp.Expr], time: int | None = None) -> None:
    """Rewrite a question's answer, and then collect it in the argument at the position `time`, if there is one."""

    @form(kind, question)
    def finished(by: Exact, description: Any, *args: Any) -> sp.Expr:
        formula = getattr(description, question)(by, *args)
        if nodes.parts(formula, Module):  # there is nothing to gain, and it holds the chances of many parts
            return formula
        formula = by.polished(formula, *rewrites)
        return formula if time is None else _in_time(by, formula, args[time])


for _question in ("survival", "cdf", "density", "mass"):
    _finish(Measures, _question, time=0)
for _question in ("hazard", "discrete_hazard"):
    _finish(Measures, _question, lambda ratio: case_by_case(ratio, neatest))
for _question in ("moment", "variance", "transform"):
    _finish(Measures, _question, neatest)
_finish(Repairable, "availability", time=0)
_finish(Repairable, "failure_frequency", simplest)
_finish(Repairable, "mean_period", simplest)
_finish(Renewal, "probability", time=1)
_finish(Renewal, "residual", time=0)
_finish(SystemMeasures, "chance", shorter, time=1)
_finish(Importance, "birnbaum", shorter, time=0)
_finish(Modes, "effectiveness", simplest, time=0)
